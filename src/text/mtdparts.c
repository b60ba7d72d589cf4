/* Reading a partition list. It may stand amid other text, as on a kernel's command line. */
#include "text/mtdparts.h"

#include <string.h>

#include "base/bytes.h"
#include "text/number.h"

/* What may follow the last list: the end of a word, or of a quoted text. */
#define ENDINGS " \t\r\n\"'"

static bool skip(const char **text, const char *word)
{
	bool is_there = strncmp(*text, word, strlen(word)) == 0;

	*text += is_there ? strlen(word) : 0;
	return is_there;
}

static bool scan_size(const char **text, uint64_t *size)
{
	static const char units[] = "kKmMgG";

	if (!bp_scan_digits(text, skip(text, "0x") || skip(text, "0X") ? 16 : 10, size))
		return false;

	const char *unit = **text ? strchr(units, **text) : NULL;
	unsigned shift = unit ? 10 * (unsigned)((unit - units) / 2 + 1) : 0;

	*text += unit != NULL;
	if (*size > (uint64_t)INT64_MAX >> shift)
		return false;
	*size <<= shift;
	return true;
}

/* `SIZE[@OFFSET][(NAME)][ro][lk][slc]`. The partition comes with the offset at which the one before it ends.
 */
static bool scan_partition(const char **text, struct bp_mtd_partition *partition, size_t *name_size)
{
	partition->size = BP_MTD_REST;
	if ((!skip(text, "-") && !scan_size(text, &partition->size)) ||
	    (skip(text, "@") && !scan_size(text, &partition->offset)))
		return false;

	bool is_named = skip(text, "(");

	partition->name = *text;
	*name_size = is_named ? strcspn(*text, "()\n") : 0;
	*text += *name_size;
	if (is_named && !skip(text, ")"))
		return false;
	while (skip(text, "ro") || skip(text, "lk") || skip(text, "slc"))
		continue;
	return true;
}

bool bp_mtdparts_read(struct bp_context *ctx, const char **text, struct bp_mtd_partitions *partitions,
		      struct bp_error *err)
{
	/* A device's name may have colons of its own, as a PCI address does. */
	const char *at = memrchr(*text, ':', strcspn(*text, "(;=" ENDINGS));
	struct bp_mtd_partition partition = { .offset = 0 };
	bool is_sound = at != NULL;
	size_t name_size;

	*partitions = (struct bp_mtd_partitions){ 0 };
	for (size_t count = 0; is_sound && skip(&at, count ? "," : ":"); count++) {
		is_sound = count < BP_MAX_MTD_PARTITIONS && scan_partition(&at, &partition, &name_size);
		if (is_sound && name_size &&
		    (!(partition.name = bp_copy(ctx, partition.name, name_size, err)) ||
		     !bp_list_add(ctx, partitions, partition, err)))
			return false;
		partition.offset += bp_min(partition.size, UINT64_MAX - partition.offset);
	}
	*text = is_sound && skip(&at, ";") ? at : NULL;
	if (!*text && !(is_sound && strchr(ENDINGS, *at)))
		partitions->count = 0;
	return true;
}
