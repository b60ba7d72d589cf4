/* The flash or card that an ArtInChip burn image makes: its components in the partitions that it lists. */
#include <string.h>

#include "base/bytes.h"
#include "boot/chain/medium.h"
#include "format/artinchip/aicfw/aicfw.h"
#include "format/artinchip/aicfw/partition_list.h"
#include "format/env/env.h"
#include "io/path.h"
#include "ops/image.h"
#include "text/mtdparts.h"

/** The list in the first environment that has one. */
static bool read_list(struct bp_medium *medium, struct bp_mtd_partitions *partitions, struct bp_error *err)
{
	struct bp_aic_partition_lists lists = { 0 };

	for (size_t i = 0; i < medium->image->part_count && !lists.partitions; i++) {
		const struct bp_part part = bp_image_part(medium->image, i);
		struct bp_image *inner;

		if (!bp_name_within(part.name, "target") || part.data.size > BP_ENV_MAX_SIZE)
			continue;
		if (!bp_part_open(&part, BP_REACH_CHEAP, &inner, err) && err->kind != BP_ERROR_INVALID)
			return false;
		if (!inner || inner->format != &bp_format_env)
			continue;
		bp_list_each(variable, &((const struct bp_env *)inner->state)->variables)
			bp_aic_partition_lists_offer(&lists, medium->media, (*variable)->name,
						     (*variable)->value);
	}
	return !lists.partitions || bp_mtdparts_read(medium->ctx, &lists.partitions, partitions, err);
}

static struct bp_volume *volume_named(struct bp_medium *medium, const char *name, struct bp_error *err)
{
	struct bp_device *device = &medium->device;
	const struct bp_volume added = { (unsigned)device->partitions.count + 1, name,
					 .place = medium->place };

	bp_list_each(volume, &device->partitions)
		if (strcmp(volume->name, name) == 0)
			return volume;
	return bp_list_add(medium->ctx, &device->partitions, added, err)
		       ? &device->partitions.items[added.number - 1]
		       : NULL;
}

static bool burn(struct bp_medium *medium, const struct bp_part *part, struct bp_error *err)
{
	struct bp_strings names = { 0 };

	if (!bp_aicfw_part_partitions(part, &names, err))
		return false;
	bp_list_each(name, &names) {
		if (strchr(*name, ':') || medium->device.partitions.count >= BP_MAX_MTD_PARTITIONS)
			continue;
		struct bp_volume *volume = volume_named(medium, *name, err);

		if (!volume)
			return false;
		volume->data = part->data;
		volume->place = bp_image_place(part->image, part->name);
	}
	return true;
}

/** Fills each listed partition up as erased flash, and joins them into the whole device. */
static bool lay_out(struct bp_medium *medium, const struct bp_mtd_partitions *listed, struct bp_error *err)
{
	struct bp_blob *whole = &medium->device.whole.data;

	for (size_t i = 0; i < listed->count; i++) {
		const struct bp_mtd_partition *entry = &listed->items[i];
		struct bp_volume *volume = volume_named(medium, entry->name, err);
		struct bp_blob pieces[4] = { *whole };

		if (!volume)
			return false;
		uint64_t size = entry->size == BP_MTD_REST ? volume->data.size : entry->size;

		if (entry->offset < whole->size || !bp_fits(entry->offset, size, UINT64_MAX / 2))
			continue;
		pieces[2] = bp_blob_slice(volume->data, 0, size);
		if (!bp_blob_fill(medium->ctx, 0xff, entry->offset - whole->size, &pieces[1], err) ||
		    !bp_blob_fill(medium->ctx, 0xff, size - pieces[2].size, &pieces[3], err) ||
		    !bp_blob_join(medium->ctx, pieces, BP_COUNT(pieces), whole, err))
			return false;
		volume->offset = entry->offset;
		volume->data = bp_blob_from(*whole, entry->offset);
	}
	return true;
}

bool bp_medium_list_components(struct bp_medium *medium, struct bp_error *err)
{
	size_t first = bp_finding_count(medium->ctx);
	struct bp_mtd_partitions listed = { 0 };
	bool ok = (medium->media = bp_aicfw_media(medium->image, err)) && read_list(medium, &listed, err);

	/* The list gives the partitions their numbers. */
	bp_list_each(entry, &listed)
		ok = ok && volume_named(medium, entry->name, err);
	for (size_t i = 0; ok && i < medium->image->part_count; i++) {
		const struct bp_part part = bp_image_part(medium->image, i);

		ok = !bp_name_within(part.name, "target") || burn(medium, &part, err);
	}
	ok = ok && lay_out(medium, &listed, err);
	bp_list_each(volume, &medium->device.partitions)
		ok = ok && bp_volume_inspect(medium, volume, err);
	/* The components are verified as parts of the image. */
	bp_report_truncate(medium->ctx, first);
	return ok;
}
