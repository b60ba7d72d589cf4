/* NXP i.MX: an image vector table (IVT) of addresses, register writes (the DCD), and a payload. */
#include <inttypes.h>
#include <string.h>

#include "format/rom/family.h"
#include "format/rom/types.h"

enum {
	IVT_ENTRY = 4,
	IVT_DCD = 0xc,
	IVT_BOOT_DATA = 0x10,
	IVT_SELF = 0x14,
	IVT_CSF = 0x18,
	IVT_SIZE = 0x20,
	/* The boot data, where mkimage and NXP's tools put it. */
	BOOT_START = 0x20,
	BOOT_SIZE = 0x24,
	BOOT_PLUGIN = 0x28,
	TABLE_SIZE = 0x2c,
};

/* Version 1, of the i.MX25, 35 and 51. */
enum {
	V1_BARKER = 4,
	V1_CSF = 8,
	V1_DCD_POINTER = 0xc, /* the address of the next field but one */
	V1_DCD_FIELD = 0x14,
	V1_START = 0x18,
	V1_DCD = 0x1c,
	V1_DCD_LENGTH = 0x20,
	V1_WRITES = 0x24,
	V1_HEADER_SIZE = 0x2f8,
};

#define V1_MOST_WRITES_SIZE (60 * 12)
#define DCD_TAG 0xd2
#define LONGEST_DCD 1768
#define CSF_TAG 0xd4
#define LONGEST_PLUGIN 0x10000
#define PAGE 4096
#define IMX8M_UNIT 512
#define IMX8M_HEADER_SIZE 0x40
#define IMX8M_HDMI_SIZE 0x1a000

/** Addresses are as in the header; `base` is the one at which the file's first byte would be loaded. */
struct imx {
	unsigned version;
	uint32_t base, entry, start, size, csf;
	uint32_t table;	     /* where in the file the table for the payload is */
	uint32_t size_field; /* and where `size` is */
	uint32_t dcd, dcd_size, payload;
	bool plugin, imx8m;
};

static bool is_ivt(const uint8_t *table)
{
	return bp_be32(table) >> 4 == 0xd100204 &&
	       bp_le32(table + IVT_BOOT_DATA) == bp_le32(table + IVT_SELF) + IVT_SIZE;
}

/* False unless the table and the entry point lie inside what the boot data says is loaded. */
static bool parse_ivt(const uint8_t *table, uint32_t offset, struct imx *imx)
{
	uint32_t self = bp_le32(table + IVT_SELF), dcd = bp_le32(table + IVT_DCD);

	*imx = (struct imx){ .version = 2,
			     .base = self - offset,
			     .entry = bp_le32(table + IVT_ENTRY),
			     .start = bp_le32(table + BOOT_START),
			     .size = bp_le32(table + BOOT_SIZE),
			     .csf = bp_le32(table + IVT_CSF),
			     .table = offset,
			     .size_field = offset + BOOT_SIZE,
			     .dcd = dcd ? dcd - self + offset : 0,
			     .plugin = bp_le32(table + BOOT_PLUGIN) != 0 };
	imx->payload = imx->entry - imx->base;
	return is_ivt(table) && self - imx->start < imx->entry - imx->start &&
	       imx->entry - imx->start < imx->size && imx->entry - self >= TABLE_SIZE;
}

static bool parse_v1(const uint8_t *head, struct imx *imx)
{
	uint32_t writes = bp_le32(head + V1_DCD_LENGTH);

	if (bp_le32(head + V1_BARKER) != 0xb1 || bp_le32(head + V1_DCD) != 0xb17219e9 ||
	    writes > V1_MOST_WRITES_SIZE)
		return false;
	*imx = (struct imx){ .version = 1,
			     .base = bp_le32(head + V1_DCD_POINTER) - V1_DCD_FIELD,
			     .entry = bp_le32(head),
			     .start = bp_le32(head + V1_START),
			     .size = bp_le32(head + V1_WRITES + writes),
			     .csf = bp_le32(head + V1_CSF),
			     .size_field = V1_WRITES + writes,
			     .dcd = V1_DCD,
			     .dcd_size = V1_WRITES - V1_DCD + writes };
	imx->payload = imx->entry - imx->base;
	/* For NOR flash, mkimage computes the addresses as if the header ended at its DCD. */
	if (imx->payload == V1_DCD) {
		imx->start -= V1_HEADER_SIZE - V1_DCD;
		imx->base -= V1_HEADER_SIZE - V1_DCD;
		imx->payload = V1_HEADER_SIZE;
	}
	return imx->payload >= imx->size_field + 4 && imx->entry - imx->start < imx->size;
}

static bool parse_imx8m(const struct bp_rom *rom, struct imx *imx)
{
	uint8_t table[TABLE_SIZE];
	struct bp_error ignored;

	/* The i.MX8MQ's display firmware comes first, and has a table of its own. */
	for (int hdmi = 1; hdmi >= 0; hdmi--) {
		uint32_t offset = hdmi ? IMX8M_HDMI_SIZE : 0;

		if (bp_fits(offset, sizeof(table), rom->data.size) &&
		    bp_blob_read(rom->data, offset, table, sizeof(table), &ignored) &&
		    parse_ivt(table, offset, imx) && table[3] == 0x41 && !imx->dcd &&
		    imx->payload == offset + IMX8M_HEADER_SIZE)
			return imx->imx8m = true;
	}
	return false;
}

static bool imximage_probe(const struct bp_rom *rom)
{
	struct imx imx;

	return parse_ivt(rom->head, 0, &imx) || parse_v1(rom->head, &imx);
}

static bool imx8m_probe(const struct bp_rom *rom)
{
	struct imx imx;

	return parse_imx8m(rom, &imx);
}

/* The table for the payload stands somewhere behind a plugin's code. Without one, the plugin is the payload.
 */
static bool pass_plugin(struct bp_rom *rom, struct imx *imx, struct bp_error *err)
{
	struct bp_blob area = bp_blob_slice(rom->data, 0, LONGEST_PLUGIN + TABLE_SIZE);
	const uint8_t *bytes = bp_rom_load(rom->ctx, area, err);
	struct imx second;

	for (uint32_t at = TABLE_SIZE; bytes && at + TABLE_SIZE <= area.size; at++) {
		if (is_ivt(bytes + at) && parse_ivt(bytes + at, at, &second)) {
			*imx = second;
			imx->plugin = true;
			return bp_rom_add_part(rom, "plugin", TABLE_SIZE, at - TABLE_SIZE, err) != NULL;
		}
	}
	return bytes != NULL;
}

/* The length of the record at `offset` if it has that tag, else 0. */
static uint32_t record_size(struct bp_blob data, uint64_t offset, uint8_t tag)
{
	struct bp_error ignored;
	uint8_t header[4];

	return bp_fits(offset, sizeof(header), data.size) &&
			       bp_blob_read(data, offset, header, sizeof(header), &ignored) &&
			       header[0] == tag && header[3] >> 4 == 4
		       ? bp_be16(header + 1)
		       : 0;
}

/* How far from the start of the loaded image the payload ends: at the signature, or else with the image. */
static uint32_t payload_end(const struct imx *imx)
{
	uint32_t csf = imx->csf - imx->start;

	return imx->csf && csf > imx->entry - imx->start && csf <= imx->size ? csf : imx->size;
}

static bool add_payload(struct bp_rom *rom, const struct imx *imx, struct bp_error *err)
{
	uint64_t size = payload_end(imx) - (imx->entry - imx->start), room = imx->size - payload_end(imx);
	uint64_t end = imx->payload + size, present = bp_blob_from(rom->data, imx->payload).size, zeros;

	/* mkimage rounds the size up to a page, and does not always write that much. */
	if (!imx->imx8m && present < size && size - present < PAGE)
		size = present;

	struct bp_rom_part *payload = bp_rom_add_part(rom, "payload", imx->payload, size, err);
	struct bp_blob behind = bp_blob_slice(rom->data, end, room);

	if (!payload || !bp_blob_span(behind, 0, &zeros, err))
		return false;
	payload->padded = true;
	if (imx->version == 1 ? imx->csf != 0
			      : imx->csf && record_size(rom->data, imx->csf - imx->base, CSF_TAG)) {
		rom->signature = "a HAB signature";
		rom->signs_next_stage = true;
		return behind.size == 0 || bp_rom_add_part(rom, "csf", end, behind.size, err);
	}
	/* Only imx8mimage writes the room for a signature. */
	if (imx->imx8m && zeros == room)
		rom->size += room;
	return true;
}

static bool add_parts(struct bp_rom *rom, struct imx *imx, struct bp_error *err)
{
	if (imx->version == 2 && imx->dcd)
		imx->dcd_size = record_size(rom->data, imx->dcd, DCD_TAG);
	if (imx->imx8m && imx->table && !bp_rom_add_part(rom, "hdmi", 0, imx->table, err))
		return false;
	return (!imx->dcd_size || bp_rom_add_part(rom, "dcd", imx->dcd, imx->dcd_size, err)) &&
	       add_payload(rom, imx, err);
}

static bool imximage_read(struct bp_rom *rom, struct bp_error *err)
{
	struct imx *imx = rom->state = bp_alloc(rom->ctx, sizeof(*imx), err);

	if (!imx)
		return false;
	if (!parse_ivt(rom->head, 0, imx) && !parse_v1(rom->head, imx))
		return bp_invalid(err, "this is no i.MX header");
	return (!imx->plugin || pass_plugin(rom, imx, err)) && add_parts(rom, imx, err);
}

static bool imx8m_read(struct bp_rom *rom, struct bp_error *err)
{
	struct imx *imx = rom->state = bp_alloc(rom->ctx, sizeof(*imx), err);

	if (!imx)
		return false;
	return parse_imx8m(rom, imx) ? add_parts(rom, imx, err) : bp_invalid(err, "this is no i.MX8M header");
}

static void imx_describe(const struct bp_rom *rom, struct bp_fields *fields)
{
	const struct imx *imx = rom->state;

	bp_fields_number(fields, "header-version", BP_FIELD_NUMBER, imx->version);
	bp_fields_number(fields, "entry", BP_FIELD_ADDRESS, imx->entry);
	bp_fields_number(fields, "start", BP_FIELD_ADDRESS, imx->start);
	fields->nature = BP_FIELD_DERIVED;
	bp_fields_number(fields, "length", BP_FIELD_SIZE, imx->size);
	if (imx->csf)
		bp_fields_number(fields, "csf", BP_FIELD_ADDRESS, imx->csf);
}

static bool put_word(struct bp_output *output, uint64_t offset, uint64_t value, struct bp_error *err)
{
	uint8_t word[4];

	bp_put_le(word, sizeof(word), value);
	return bp_output_write_at(output, offset, word, sizeof(word), err);
}

/* The room for a signature stays as large as it was, and moves with the payload's end. */
static bool replace_payload(const struct bp_rom *rom, struct bp_blob data, struct bp_output *output,
			    struct bp_error *err)
{
	const struct imx *imx = rom->state;
	uint64_t lead = imx->entry - imx->start, room = imx->size - payload_end(imx);
	uint64_t padded =
		imx->imx8m ? bp_round_up(lead + data.size, IMX8M_UNIT) - lead : bp_round_up(data.size, PAGE);
	uint64_t end = imx->imx8m ? lead + padded : bp_round_up(lead + padded, PAGE);

	if (end + room > UINT32_MAX) {
		bp_invalid(err, "the image would be larger than its header can say");
		return bp_remedy(err, "the header is damaged: build the image again");
	}
	return bp_output_copy(output, bp_blob_slice(rom->data, 0, imx->payload), err) &&
	       bp_output_copy(output, data, err) &&
	       bp_output_reserve(output, imx->payload + padded + (imx->imx8m ? bp_min(room, rom->size) : 0),
				 err) &&
	       put_word(output, imx->size_field, end + room, err) &&
	       (imx->csf - imx->start != payload_end(imx) ||
		put_word(output, imx->table + IVT_CSF, imx->start + end, err));
}

/* Another DCD takes the place of the old one and of the zeros behind it. */
static bool replace_dcd(const struct bp_rom *rom, struct bp_blob data, struct bp_output *output,
			struct bp_error *err)
{
	const struct imx *imx = rom->state;
	uint64_t end = (uint64_t)imx->dcd + imx->dcd_size, zeros;

	if (record_size(data, 0, DCD_TAG) != data.size) {
		bp_invalid(err, "the new data is no DCD: that starts with 0xd2, its length and a version");
		return bp_remedy(err, "take it from another image, with `bootpack cat IMAGE dcd`");
	}
	if (!bp_blob_span(bp_blob_from(bp_blob_slice(rom->data, 0, imx->payload), end), 0, &zeros, err))
		return false;

	uint64_t room = bp_min(imx->dcd_size + zeros, LONGEST_DCD);

	if (data.size > room) {
		bp_invalid(err, "the DCD is %" PRIu64 " bytes too large", data.size - room);
		return bp_remedy(err, "leave some of the register writes to the SPL");
	}
	return bp_output_copy(output, bp_blob_slice(rom->data, 0, imx->dcd), err) &&
	       bp_output_copy(output, data, err) &&
	       bp_output_reserve(output, bp_max(end, imx->dcd + data.size), err) &&
	       bp_output_copy(output,
			      bp_blob_from(bp_blob_slice(rom->data, 0, rom->size), bp_output_size(output)),
			      err);
}

static bool imx_replace(const struct bp_rom *rom, size_t index, struct bp_blob data, struct bp_output *output,
			struct bp_error *err)
{
	const struct imx *imx = rom->state;
	const char *name = rom->parts.items[index].name;

	if (strcmp(name, "payload") == 0)
		return replace_payload(rom, data, output, err);
	if (strcmp(name, "dcd") == 0 && imx->version == 2)
		return replace_dcd(rom, data, output, err);
	bp_usage(err, "the part \"%s\" of this image cannot be replaced", name);
	return bp_remedy(err, "build the image again with U-Boot's `mkimage -T %s`", rom->type->name);
}

const struct bp_rom_type bp_rom_imximage = {
	.name = "imximage",
	.title = "NXP i.MX",
	.probe = imximage_probe,
	.read = imximage_read,
	.describe = imx_describe,
	.replace = imx_replace,
};

const struct bp_rom_type bp_rom_imx8mimage = {
	.name = "imx8mimage",
	.title = "NXP i.MX8M",
	.probe = imx8m_probe,
	.read = imx8m_read,
	.describe = imx_describe,
	.replace = imx_replace,
};
