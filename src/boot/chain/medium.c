/* Making a medium from an image or from directories. */
#include "boot/chain/medium.h"

#include <string.h>

#include "format/artinchip/aicfw/aicfw.h"
#include "format/uimage/uimage.h"
#include "ops/image.h"
#include "ops/regions/partitions.h"
#include "ops/regions/regions.h"

static bool add_partition(struct bp_medium *medium, size_t index, struct bp_error *err)
{
	const struct bp_partition *entry = &medium->disk->partitions.items[index];
	const struct bp_part part = bp_image_part(medium->image, index);
	struct bp_volume volume = {
		.number = entry->number,
		.name = entry->label,
		.uuid = entry->uuid,
		.type = strncmp(entry->type, "0x", 2) == 0 ? entry->type + 2 : entry->type,
		.bootable = entry->bootable || entry->is_efi_system,
		.offset = entry->offset,
		.data = part.data,
		.place = bp_image_place(medium->image, entry->name),
	};

	return bp_volume_inspect(medium, &volume, err) &&
	       bp_list_add(medium->ctx, &medium->device.partitions, volume, err);
}

static bool list_partitions(struct bp_medium *medium, struct bp_error *err)
{
	for (size_t i = 0; i < medium->disk->partitions.count; i++)
		if (!add_partition(medium, i, err))
			return false;
	return true;
}

static bool list_mtd_partitions(struct bp_medium *medium, struct bp_error *err)
{
	size_t first = bp_finding_count(medium->ctx);
	const struct bp_flash_layout *layout = bp_flash_layout_of(medium->image, err);
	bool ok = layout && bp_volume_inspect(medium, &medium->device.whole, err);

	for (size_t i = 0; ok && i < layout->partitions.count; i++) {
		const struct bp_mtd_partition *entry = &layout->partitions.items[i];
		struct bp_volume volume = {
			(unsigned)i + 1,
			entry->name,
			.offset = entry->offset,
			.data = bp_blob_slice(medium->image->data, entry->offset, entry->size),
			.place = bp_image_place(medium->image, entry->name),
		};

		ok = bp_volume_inspect(medium, &volume, err) &&
		     bp_list_add(medium->ctx, &medium->device.partitions, volume, err);
	}
	/* What they hold is verified as the dump's regions. */
	bp_report_truncate(medium->ctx, first);
	return ok;
}

static struct bp_medium *new_medium(struct bp_context *ctx, enum bp_medium_kind kind, const char *place,
				    struct bp_error *err)
{
	struct bp_medium *medium = bp_alloc(ctx, sizeof(*medium), err);
	struct bp_contents *nothing = medium ? bp_alloc(ctx, sizeof(*nothing), err) : NULL;

	if (!nothing)
		return NULL;
	*medium = (struct bp_medium){
		.storage = { .open = bp_medium_open_file, .open_ubi = bp_medium_open_ubi },
		.ctx = ctx,
		.kind = kind,
		.place = place,
		.device = { .number = BP_ANY_DEVICE,
			    .whole = { .place = place, .user = nothing },
			    .is_directory = kind == BP_MEDIUM_FILES },
	};
	if (kind == BP_MEDIUM_FILES)
		medium->device.whole.file_system = "";
	return medium;
}

/** Some chips start U-Boot from a uImage at the start of their flash. */
static bool is_loader_with_more(const struct bp_image *image)
{
	const struct bp_uimage *uimage = image->format == &bp_format_uimage ? image->state : NULL;

	return uimage && image->size < image->data.size &&
	       (uimage->header.type == BP_UIMAGE_STANDALONE || uimage->header.type == BP_UIMAGE_FIRMWARE);
}

static bool kind_of(const struct bp_image *image, enum bp_medium_kind *kind)
{
	if (bp_image_disk(image))
		*kind = BP_MEDIUM_CARD;
	else if (bp_image_fs(image))
		*kind = BP_MEDIUM_FILES;
	else if (image->format == &bp_format_aicfw)
		*kind = BP_MEDIUM_BURN_IMAGE;
	else if (image->regions.count > 0 || is_loader_with_more(image))
		*kind = BP_MEDIUM_FLASH;
	else
		return false;
	return true;
}

bool bp_may_be_medium(const struct bp_image *image)
{
	enum bp_medium_kind kind;

	return image->format->transparent || kind_of(image, &kind);
}

bool bp_medium_open(struct bp_image *image, struct bp_medium **result, struct bp_error *err)
{
	enum bp_medium_kind kind;

	*result = NULL;
	if (image->format->transparent && image->part_count > 0) {
		const struct bp_part part = bp_image_part(image, 0);

		if (!bp_part_open(&part, BP_REACH_ALL, &image, err))
			return err->kind == BP_ERROR_INVALID;
	}
	if (!image || !kind_of(image, &kind))
		return true;
	if (kind == BP_MEDIUM_FLASH && !bp_regions_holder(image, &image, err))
		return false;
	struct bp_medium *medium = *result = new_medium(image->ctx, kind, image->place, err);

	if (!medium)
		return false;
	medium->image = image;
	medium->disk = bp_image_disk(image);
	if (kind == BP_MEDIUM_FILES)
		return bp_list_add(medium->ctx, &medium->directories, bp_image_fs(image), err);
	if (!bp_image_index(image, err))
		return false;
	if (kind == BP_MEDIUM_BURN_IMAGE)
		return bp_medium_list_components(medium, err);
	medium->device.whole.data = image->data;
	return kind == BP_MEDIUM_CARD ? list_partitions(medium, err) : list_mtd_partitions(medium, err);
}

struct bp_medium *bp_medium_of_directories(struct bp_context *ctx, const struct bp_strings *paths,
					   struct bp_error *err)
{
	struct bp_medium *medium = new_medium(ctx, BP_MEDIUM_FILES, paths->items[0], err);

	for (size_t i = 0; medium && i < paths->count; i++) {
		struct bp_fs *fs = bp_fs_of_directory(ctx, paths->items[i], err);

		if (!fs || !bp_list_add(ctx, &medium->directories, fs, err))
			return NULL;
	}
	return medium;
}
