/* The stretches of a disk that belong to no partition and no table, where boot loaders and environments lie.
 */
#include <stdlib.h>

#include "base/bytes.h"
#include "base/limits.h"
#include "format/disk/tables.h"

/* No loader lies further in. Behind a partition there is seldom more than alignment, or the unused card. */
#define SEARCHED_BEFORE_PARTITIONS (64 * BP_MIB)
#define SEARCHED_BEHIND_A_PARTITION (4 * BP_MIB)

struct extent {
	uint64_t start, end;
	bool is_partition;
};

static int by_start(const void *a, const void *b)
{
	const struct extent *first = a, *second = b;

	return (first->start > second->start) - (first->start < second->start);
}

bool bp_disk_list_gaps(struct bp_image *image, const struct bp_disk *disk, struct bp_error *err)
{
	size_t count = 0;
	struct extent *used = bp_alloc_array(image->ctx, disk->partitions.count + disk->tables.count + 1,
					     sizeof(*used), err);
	uint64_t at = 0, size = image->data.size;
	bool behind = false;

	if (!used)
		return false;
	bp_list_each(partition, &disk->partitions)
		used[count++] =
			(struct extent){ partition->offset, partition->offset + partition->size, true };
	bp_list_each(table, &disk->tables)
		used[count++] = (struct extent){ table->offset, table->offset + table->size, false };
	used[count++] = (struct extent){ size, size, false };
	qsort(used, count, sizeof(*used), by_start);
	for (const struct extent *next = used; at < size; next++) {
		const struct bp_gap gap = { at, bp_max(next->start, at) - at,
					    behind ? SEARCHED_BEHIND_A_PARTITION : SEARCHED_BEFORE_PARTITIONS,
					    .deferred = behind && image->lazy };

		if (gap.size && !bp_list_add(image->ctx, &image->gaps, gap, err))
			return false;
		at = bp_max(at, next->end);
		behind |= next->is_partition;
	}
	return true;
}
