/* Opening, showing and verifying a UBI image. */
#include <inttypes.h>

#include "base/bytes.h"
#include "format/search.h"
#include "format/ubi/findings.h"
#include "format/ubi/internal.h"
#include "format/ubi/ubi.h"

#define REMEDY "build the image again, or read the flash again with error correction"

static bool ubi_probe(const struct bp_probe *probe)
{
	struct ubi_geometry geometry;

	return bp_ubi_parse_ec_header(probe->head, &geometry);
}

static bool attach(struct ubi *ubi, struct bp_blob data, uint32_t page_size, struct bp_error *err)
{
	if (!bp_ubi_map_flash(ubi, data, page_size, err))
		return false;
	return ubi->geometry.peb_size <= ubi->geometry.data_offset ||
	       (bp_ubi_scan(ubi, err) && bp_ubi_read_volumes(ubi, err));
}

/* Several sizes of page give one stride. The volume table spans pages, so its CRCs hold for only one. */
static bool attach_with_spare_bytes(struct ubi *ubi, struct bp_blob data, struct bp_error *err)
{
	static const uint32_t page_sizes[] = { 2048, 4096, 512, 1024, 8192, 16384 };

	for (size_t i = 0; !ubi->table_copies && i < BP_COUNT(page_sizes); i++) {
		struct ubi tried = { .ctx = ubi->ctx, .geometry = ubi->geometry };

		if (!bp_ubi_oob_size(ubi->geometry.stride, page_sizes[i]))
			continue;
		if (!attach(&tried, data, page_sizes[i], err))
			return false;
		if (tried.table_copies)
			*ubi = tried;
	}
	return true;
}

static uint64_t whole_size(const struct ubi *ubi)
{
	return (uint64_t)ubi->peb_count * ubi->geometry.stride;
}

static bool ubi_open(struct bp_image *image, struct bp_error *err)
{
	struct ubi *ubi = bp_alloc(image->ctx, sizeof(*ubi), err);
	uint8_t header[UBI_HEADER_SIZE];

	if (!ubi || !bp_blob_read(image->data, 0, header, sizeof(header), err))
		return false;
	ubi->ctx = image->ctx;
	bp_ubi_parse_ec_header(header, &ubi->geometry);
	if (!bp_ubi_find_stride(image->data, &ubi->geometry, err) || !attach(ubi, image->data, 0, err) ||
	    !attach_with_spare_bytes(ubi, image->data, err))
		return false;
	image->state = ubi;
	image->part_count = ubi->volumes.count;
	image->size = bp_min(whole_size(ubi), image->data.size);
	return true;
}

static const struct ubi_volume *volume_of(const struct bp_part *part)
{
	return &((const struct ubi *)part->image->state)->volumes.items[part->index];
}

static void ubi_part(struct bp_part *part)
{
	const struct ubi_volume *volume = volume_of(part);

	part->kind = BP_PART_PAYLOAD;
	part->name = volume->name;
	part->data = volume->data;
	part->damage = volume->damage;
	part->padded = !volume->is_static;
}

static void ubi_describe_part(const struct bp_part *part, struct bp_fields *fields)
{
	const struct ubi_volume *volume = volume_of(part);

	bp_fields_number(fields, "volume-id", BP_FIELD_NUMBER, volume->id);
	bp_fields_text(fields, "volume-type", "%s", volume->is_static ? "static" : "dynamic");
	bp_fields_number(fields, "reserved-size", BP_FIELD_SIZE,
			 (uint64_t)volume->reserved_lebs * volume->leb_size);
	if (volume->auto_resize)
		bp_fields_text(fields, "volume-flags", "autoresize");
}

static bool ubi_describe(struct bp_image *image, struct bp_fields *fields, struct bp_error *err)
{
	const struct ubi *ubi = image->state;
	const struct ubi_geometry *geometry = &ubi->geometry;

	bp_fields_number(fields, "peb-size", BP_FIELD_SIZE, geometry->peb_size);
	bp_fields_number(fields, "leb-size", BP_FIELD_SIZE, ubi_leb_size(ubi));
	bp_fields_number(fields, "vid-header-offset", BP_FIELD_NUMBER, geometry->vid_offset);
	bp_fields_number(fields, "image-sequence", BP_FIELD_NUMBER, geometry->image_sequence);
	if (geometry->oob_size) {
		bp_fields_number(fields, "page-size", BP_FIELD_SIZE, geometry->page_size);
		bp_fields_number(fields, "oob-size", BP_FIELD_SIZE, geometry->oob_size);
	}
	fields->nature = BP_FIELD_DERIVED;
	bp_fields_number(fields, "used-blocks", BP_FIELD_NUMBER, ubi->blocks.count);
	bp_fields_number(fields, "free-blocks", BP_FIELD_NUMBER, ubi->free_pebs + ubi->stale_pebs);
	bp_fields_number(fields, "bad-blocks", BP_FIELD_NUMBER, ubi->bad_pebs.count);
	return bp_fields_ok(fields, err);
}

static void verify_blocks(const struct bp_image *image)
{
	const struct ubi *ubi = image->state;

	if (image->data.size < whole_size(ubi))
		bp_report(image->ctx, BP_ERROR, image->place, ID_UBI_DAMAGED, REMEDY,
			  "it is cut short: its last erase block lacks %" PRIu64 " bytes",
			  whole_size(ubi) - image->data.size);
	/* Freshly formatted flash has no table until it is first attached. */
	if (ubi->table_copies < 2 && (ubi->blocks.count || ubi->bad_pebs.count))
		bp_report(image->ctx, ubi->table_copies ? BP_WARNING : BP_ERROR, image->place, ID_UBI_DAMAGED,
			  REMEDY, "%s of the volume table %s missing or damaged",
			  ubi->table_copies ? "one copy" : "both copies", ubi->table_copies ? "is" : "are");
	if (ubi->ambiguous)
		bp_report(image->ctx, BP_ERROR, image->place, ID_UBI_DAMAGED, REMEDY,
			  "two erase blocks hold block %" PRIu32 " of volume %" PRIu32
			  " with one sequence number",
			  ubi->ambiguous->leb, ubi->ambiguous->volume);
	if (ubi->bad_pebs.count)
		bp_report(image->ctx, BP_WARNING, image->place, ID_UBI_BAD_BLOCK,
			  "if they are not the chip's bad blocks, " REMEDY,
			  "erase blocks with no sound headers: %zu, the first at offset 0x%" PRIx64,
			  ubi->bad_pebs.count, (uint64_t)ubi->bad_pebs.items[0] * ubi->geometry.stride);
}

static bool verify_volume(const struct bp_image *image, const struct ubi_volume *volume, bool quick,
			  enum bp_coverage *coverage, struct bp_error *err)
{
	const char *place = bp_image_place(image, volume->name);

	*coverage = BP_IGNORED;
	if (volume->damage) {
		bp_report(image->ctx, BP_ERROR, place, ID_UBI_DAMAGED, REMEDY, "%s", volume->damage);
		return true;
	}
	*coverage = BP_UNPROTECTED;
	if (quick || !volume->is_static || !volume->block_count)
		return true;
	for (size_t i = 0; i < volume->block_count; i++) {
		bool holds;

		if (!bp_ubi_data_holds(image->state, &volume->blocks[i], &holds, err))
			return false;
		if (!holds) {
			bp_report(image->ctx, BP_ERROR, place, ID_UBI_CRC, REMEDY,
				  "the CRC of its block %zu, in erase block %" PRIu32 ", does not match", i,
				  volume->blocks[i].peb);
			*coverage = BP_IGNORED;
			return true;
		}
	}
	bp_report(image->ctx, BP_PASSED, place, ID_UBI_CRC, "", "the CRC of each block matches");
	*coverage = BP_CHECKSUMMED;
	return true;
}

static bool ubi_verify(struct bp_image *image, struct bp_verification *verification, struct bp_error *err)
{
	const struct ubi *ubi = image->state;

	verify_blocks(image);
	for (size_t i = 0; i < ubi->volumes.count; i++) {
		if (!verify_volume(image, &ubi->volumes.items[i], verification->quick,
				   &verification->coverage[i], err))
			return false;
	}
	return true;
}

static bool ubi_refuse_edit(struct bp_image *image, const struct bp_change *change, struct bp_patch *patch,
			    struct bp_error *err)
{
	(void)image, (void)change, (void)patch;
	bp_usage(err,
		 "a UBI image cannot be edited: which erase blocks a volume may take depends on the chip's "
		 "wear and bad blocks, and a dump's error correction would have to be recomputed");
	return bp_remedy(err, "take the volume out with `bootpack cat` and edit that; then use ubinize, or "
			      "ubiupdatevol on the board");
}

static bool ubi_may_start(const uint8_t *head)
{
	struct ubi_geometry geometry;

	return bp_ubi_parse_ec_header(head, &geometry);
}

static const struct bp_search_rule search_rule = {
	.magics = { { "UBI#", 0 } },
	.may_start = ubi_may_start,
};

const struct bp_format bp_format_ubi = {
	.name = "ubi",
	.title = "UBI image",
	.is_storage = true,
	.container = true,
	.search = &search_rule,
	.probe = ubi_probe,
	.open = ubi_open,
	.describe = ubi_describe,
	.verify = ubi_verify,
	.part = ubi_part,
	.describe_part = ubi_describe_part,
	.patch = ubi_refuse_edit,
};
