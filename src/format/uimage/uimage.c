/* Showing and verifying a uImage. */
#include <inttypes.h>
#include <string.h>

#include "base/bytes.h"
#include "format/uimage/findings.h"
#include "format/uimage/internal.h"

static bool uimage_probe(const struct bp_probe *probe)
{
	struct bp_uimage_header header = bp_uimage_decode_header(probe->head);

	/* Vendors and OpenWrt change the magic; the header's CRC still tells. */
	return header.magic == BP_UIMAGE_MAGIC || header.header_crc == bp_uimage_header_crc(&header);
}

static bool uimage_open(struct bp_image *image, struct bp_error *err)
{
	struct bp_uimage *uimage = bp_alloc(image->ctx, sizeof(*uimage), err);

	if (!uimage || !bp_uimage_read(image->ctx, image->data, uimage, err))
		return false;
	image->state = uimage;
	image->part_count = uimage->part_count;
	image->size = BP_UIMAGE_HEADER_SIZE + uimage->body.size;
	/* The header's size includes the room for a HABv4 signature. */
	if (uimage->has_csf)
		image->size = bp_min(BP_UIMAGE_HEADER_SIZE + (uint64_t)uimage->header.size, image->data.size);
	return bp_uimage_find_dialect(uimage, &image->dialect, err);
}

static void uimage_part(struct bp_part *part)
{
	static const char *const multi_roles[] = { "kernel", "ramdisk", "flat_dt" };
	const struct bp_uimage *uimage = part->image->state;
	const struct bp_code *type = bp_code_numbered(BP_CODE_TYPE, uimage->header.type);

	part->name = uimage->parts[part->index].name;
	part->kind = BP_PART_PAYLOAD;
	part->data = uimage->parts[part->index].data;
	if (part->index == 0)
		part->label = bp_codec_named(
			bp_uimage_code_text(BP_CODE_COMPRESSION, uimage->header.compression).text);
	part->padded = uimage->header.type == BP_UIMAGE_FIRMWARE_IVT;
	if (uimage->header.type == BP_UIMAGE_MULTI)
		part->role = part->index < BP_COUNT(multi_roles) ? multi_roles[part->index] : NULL;
	else
		part->role = type ? type->name : NULL;
}

static void describe_name(const struct bp_uimage_header *header, struct bp_fields *fields)
{
	size_t length = strnlen(header->name, sizeof(header->name));

	if (length > 0)
		bp_fields_text(fields, "name", "%.*s", (int)length, header->name);
	/* Some vendors keep numbers after the name's end. */
	while (length < sizeof(header->name) && header->name[length] == 0)
		length++;
	if (length < sizeof(header->name))
		bp_fields_hex(fields, "name-bytes", header->name, sizeof(header->name));
}

static bool uimage_describe(struct bp_image *image, struct bp_fields *fields, struct bp_error *err)
{
	const struct bp_uimage *uimage = image->state;
	const struct bp_uimage_header *header = &uimage->header;
	struct bp_error damage;

	if (!bp_uimage_require_sound(uimage, &damage))
		bp_fields_text(fields, "damage", "%s", damage.message);
	describe_name(header, fields);
	if (header->magic != BP_UIMAGE_MAGIC)
		bp_fields_number(fields, "magic", BP_FIELD_ADDRESS, header->magic);
	bp_fields_number(fields, "time", BP_FIELD_TIME, header->time);
	bp_fields_text(fields, "type", "%s", bp_uimage_code_text(BP_CODE_TYPE, header->type).text);
	bp_fields_text(fields, "arch", "%s", bp_uimage_code_text(BP_CODE_ARCH, header->arch).text);
	bp_fields_text(fields, "os", "%s", bp_uimage_code_text(BP_CODE_OS, header->os).text);
	bp_fields_number(fields, "load", BP_FIELD_ADDRESS, header->load);
	bp_fields_number(fields, "entry", BP_FIELD_ADDRESS, header->entry);
	if (uimage->trailing.size > 0)
		bp_fields_number(fields, "trailing-size", BP_FIELD_SIZE, uimage->trailing.size);
	fields->nature = BP_FIELD_PACKING;
	bp_fields_text(fields, "compression", "%s",
		       bp_uimage_code_text(BP_CODE_COMPRESSION, header->compression).text);
	fields->nature = BP_FIELD_DERIVED;
	bp_fields_number(fields, "header-crc", BP_FIELD_ADDRESS, header->header_crc);
	bp_fields_number(fields, "data-crc", BP_FIELD_ADDRESS, header->data_crc);
	return bp_fields_ok(fields, err);
}

static bool report_damage(struct bp_image *image, const struct bp_error *damage)
{
	const struct bp_uimage *uimage = image->state;

	if (!uimage->header_intact)
		return bp_report_invalid(image->ctx, image->place, ID_UIMAGE_HEADER_CRC, damage);
	if (uimage->cut_short)
		return bp_report_invalid(image->ctx, image->place, ID_UIMAGE_CUT_SHORT, damage);
	return bp_report_invalid(image->ctx, image->place, ID_UIMAGE_PART_TABLE, damage);
}

static bool verify_data(struct bp_image *image, bool *intact, struct bp_error *err)
{
	const struct bp_uimage *uimage = image->state;
	uint32_t crc;
	bool padding;

	if (!bp_uimage_data_crc(image->ctx, uimage, &crc, err) ||
	    !bp_uimage_only_padding_follows(uimage, &padding, err))
		return false;
	*intact = crc == uimage->header.data_crc;
	if (*intact)
		bp_report(image->ctx, BP_PASSED, image->place, ID_UIMAGE_DATA_CRC, "",
			  "the data's CRC is right");
	else
		bp_report(image->ctx, BP_ERROR, image->place, ID_UIMAGE_DATA_CRC,
			  "copy the file again, or rebuild it",
			  "the data's CRC is %08x, but the header says %08x", crc, uimage->header.data_crc);
	if (uimage->trailing.size > 0)
		bp_report(image->ctx, BP_NOTE, image->place, ID_UIMAGE_TRAILING_DATA,
			  bp_phrase("this is usual in flash images; `tail -c +%" PRIu64 "` cuts them out",
				    BP_UIMAGE_HEADER_SIZE + uimage->body.size + 1)
				  .text,
			  "%" PRIu64 " bytes of %s follow the image, and no CRC covers them",
			  uimage->trailing.size, padding ? "padding" : "other data");
	return true;
}

static bool uimage_verify(struct bp_image *image, struct bp_verification *verification, struct bp_error *err)
{
	const struct bp_uimage *uimage = image->state;
	struct bp_error damage;
	bool intact = bp_uimage_require_sound(uimage, &damage);

	verification->reported_tail = intact;
	if (!intact && !report_damage(image, &damage))
		return false;
	if (intact)
		bp_report(image->ctx, BP_PASSED, image->place, ID_UIMAGE_HEADER_CRC, "",
			  "the header's CRC is right");
	if (intact && !verification->quick && !verify_data(image, &intact, err))
		return false;
	if (verification->keys->demands_signature)
		bp_report(image->ctx, BP_ERROR, image->place, ID_UIMAGE_UNSIGNED,
			  "build a signed FIT instead, and turn off CONFIG_LEGACY_IMAGE_FORMAT in U-Boot",
			  "a key was given, but a legacy image has no signature: anyone can recompute its "
			  "CRCs");
	for (size_t i = 0; i < image->part_count; i++)
		verification->coverage[i] = intact ? BP_CHECKSUMMED : BP_IGNORED;
	return true;
}

const struct bp_format bp_format_uimage = {
	.name = "uimage",
	.title = "uImage",
	.entered_by_name = true,
	.wrapper = true,
	.takes_several = true,
	.joins_payloads = true,
	.search = &bp_uimage_search,
	.probe = uimage_probe,
	.open = uimage_open,
	.describe = uimage_describe,
	.verify = uimage_verify,
	.part = uimage_part,
	.header = bp_uimage_header_item,
	.text = bp_uimage_text,
	.replace = bp_uimage_replace,
	.report_moved = bp_uimage_report_moved,
	.unpack = bp_uimage_unpack,
	.repack = bp_uimage_repack,
};
