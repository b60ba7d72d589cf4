/* TI's images: a "GP header" of length and load address, on OMAP and Sitara behind a table of settings. */
#include <string.h>

#include "format/rom/family.h"
#include "format/rom/findings.h"
#include "format/rom/types.h"
#include "text/escape.h"

enum {
	TABLE_SIZE = 0x200,
	ENTRY_SIZE = 0x20,
	ENTRY_NAME = 0x14,
	NAME_SIZE = 12,
	SECTION_SIZE = 12,
	GP_SIZE = 8,
};

#define SETTINGS_KEY 0xc0c0c0c1

struct omap {
	uint8_t header[TABLE_SIZE + GP_SIZE]; /* in the usual byte order */
	size_t gp;			      /* where the GP header is: 0 without the table */
	uint32_t counted;		      /* GP_SIZE if the length includes the GP header, else 0 */
	bool swapped;			      /* every word is reversed, for SPI flash */
	bool last_word_cut;
};

/** Reverses the bytes of each word. A last word that is not whole is filled up with zeros first. */
static bool swap_words(struct bp_context *ctx, struct bp_blob *data, struct bp_error *err)
{
	struct bp_blob pieces[] = { *data, bp_blob_memory("\0\0\0", -data->size % 4) };
	uint8_t *bytes = bp_blob_join(ctx, pieces, 2, data, err) ? bp_rom_load(ctx, *data, err) : NULL;

	if (!bytes)
		return false;
	for (size_t at = 0; at < data->size; at += 4)
		bp_put_be(bytes + at, 4, bp_le32(bytes + at));
	*data = bp_blob_memory(bytes, (size_t)data->size);
	return true;
}

static bool has_table(const uint8_t *head)
{
	return memcmp(head + ENTRY_NAME, "CHSETTINGS\0", NAME_SIZE) == 0;
}

static bool has_swapped_table(const uint8_t *head)
{
	return memcmp(head + ENTRY_NAME, "ESHCNITT\0\0SG", NAME_SIZE) == 0;
}

/* Without the table there is no magic: it takes the exact length, an address in SRAM, and an ARM branch. */
static bool probe_omap(const struct bp_rom *rom)
{
	uint64_t length = bp_le32(rom->head);

	return has_table(rom->head) || has_swapped_table(rom->head) ||
	       ((length == rom->data.size || length + GP_SIZE == rom->data.size) &&
		bp_le32(rom->head + 4) >> 21 == 0x40200000 >> 21 && rom->head[GP_SIZE + 3] == 0xea);
}

/** mkimage counts the GP header in the length; its early versions, and TI's signGP, do not. */
static uint32_t counted_bytes(struct bp_blob rest, uint32_t length)
{
	if (length <= GP_SIZE || rest.size == length)
		return 0;
	if (rest.size < length)
		return GP_SIZE;
	return bp_rom_is_padding(bp_blob_slice(rest, length - GP_SIZE, GP_SIZE)) ? GP_SIZE : 0;
}

static bool unswap_payload(struct bp_rom *rom, struct bp_rom_part *part, struct bp_error *err)
{
	struct omap *omap = rom->state;
	uint64_t size = part->data.size, whole = bp_round_up(size, 4);
	struct bp_blob words = bp_blob_slice(rom->data, omap->gp + GP_SIZE, whole);

	omap->last_word_cut = words.size < whole;
	rom->size = omap->gp + GP_SIZE + words.size;
	if (!swap_words(rom->ctx, &words, err))
		return false;
	part->data = bp_blob_slice(words, 0, size);
	return true;
}

static bool read_omap(struct bp_rom *rom, struct bp_error *err)
{
	struct omap *omap = bp_alloc(rom->ctx, sizeof(*omap), err);
	struct bp_blob header = bp_blob_memory(rom->head, sizeof(omap->header));

	if (!omap)
		return false;
	rom->state = omap;
	omap->swapped = has_swapped_table(rom->head);
	omap->gp = omap->swapped || has_table(rom->head) ? TABLE_SIZE : 0;
	if (omap->swapped && !swap_words(rom->ctx, &header, err))
		return false;
	memcpy(omap->header, header.bytes, sizeof(omap->header));

	uint32_t length = bp_le32(omap->header + omap->gp);
	struct bp_rom_part *part;

	omap->counted = counted_bytes(bp_blob_from(rom->data, omap->gp + GP_SIZE), length);
	part = bp_rom_add_part(rom, "payload", omap->gp + GP_SIZE, length - omap->counted, err);
	return part && (!omap->swapped || part->cut_short || unswap_payload(rom, part, err));
}

/** The table's entry at `index`, if it has one that points at a section within it; else NULL. */
static const uint8_t *entry_at(const struct omap *omap, size_t index)
{
	if (index >= omap->gp / ENTRY_SIZE)
		return NULL;

	const uint8_t *entry = omap->header + index * ENTRY_SIZE;
	uint64_t offset = bp_le32(entry), size = bp_max(bp_le32(entry + 4), SECTION_SIZE);

	return offset > 0 && bp_fits(offset, size, TABLE_SIZE) ? entry : NULL;
}

static void describe_omap(const struct bp_rom *rom, struct bp_fields *fields)
{
	const struct omap *omap = rom->state;
	const uint8_t *entry;

	bp_fields_number(fields, "load", BP_FIELD_ADDRESS, bp_le32(omap->header + omap->gp + 4));
	if (omap->swapped)
		bp_fields_text(fields, "byte-order", "swapped, for SPI flash");
	for (size_t i = 0; (entry = entry_at(omap, i)); i++) {
		bp_fields_numbered_section(fields, "settings", i + 1);
		bp_fields_text(fields, "label", "%.*s", NAME_SIZE, (const char *)entry + ENTRY_NAME);
		bp_fields_text(fields, "valid", "%s", omap->header[bp_le32(entry) + 4] ? "yes" : "no");
	}
}

static void report_cut_word(struct bp_context *ctx, const char *place)
{
	bp_report(ctx, BP_WARNING, place, ID_ROM_INPUT_DROPPED,
		  "pad the program to a multiple of 4 bytes, and build the image again",
		  "the program's last word is not whole, so swapping its bytes loses some of them");
}

static bool verify_omap(struct bp_rom *rom, struct bp_error *err)
{
	const struct omap *omap = rom->state;

	(void)err;
	if (omap->last_word_cut)
		report_cut_word(rom->ctx, rom->verdict->place);
	return true;
}

/** The header with the payload's length, and the payload; if swapped, in whole words. */
static bool assemble_omap(struct bp_context *ctx, struct omap *omap, struct bp_blob payload,
			  struct bp_blob *image, struct bp_error *err)
{
	const struct bp_blob pieces[] = { bp_blob_memory(omap->header, omap->gp + GP_SIZE), payload };

	bp_put_le(omap->header + omap->gp, 4, payload.size + omap->counted);
	return bp_blob_join(ctx, pieces, 2, image, err) && (!omap->swapped || swap_words(ctx, image, err));
}

/** Whether the table ends with its mark, and so lists nothing outside itself. */
static bool is_general_purpose(const struct omap *omap)
{
	size_t count = 0;

	while (entry_at(omap, count))
		count++;
	return omap->gp == 0 || bp_le32(omap->header + count * ENTRY_SIZE) == UINT32_MAX;
}

static bool replace_omap(const struct bp_rom *rom, size_t index, struct bp_blob data,
			 struct bp_output *output, struct bp_error *err)
{
	struct omap omap = *(const struct omap *)rom->state;
	struct bp_blob image;

	(void)index;
	if (!is_general_purpose(&omap)) {
		bp_invalid(err, "the table lists more than settings: the image is damaged, or signed for a "
				"high-security chip");
		return bp_remedy(err, "build the image again");
	}
	return assemble_omap(rom->ctx, &omap, data, &image, err) && bp_output_copy(output, image, err);
}

static bool open_payload(const struct bp_rom_request *request, struct bp_blob *payload, struct bp_error *err)
{
	if (request->load != 0)
		return bp_rom_open_input(request->ctx, request->input, payload, err);
	bp_usage(err, "the load address must not be 0");
	return bp_remedy(err, "give it with -a");
}

static bool build_omap(const struct bp_rom_request *request, struct bp_output *output, struct bp_error *err)
{
	struct omap omap = { .header = { 2 * ENTRY_SIZE, [4] = SECTION_SIZE, [2 * ENTRY_SIZE + 5] = 1 },
			     .gp = TABLE_SIZE,
			     .counted = GP_SIZE,
			     .swapped = strncmp(request->name, "byteswap", 8) == 0 };
	struct bp_blob payload, image;

	memcpy(omap.header + ENTRY_NAME, "CHSETTINGS", sizeof("CHSETTINGS"));
	memset(omap.header + ENTRY_SIZE, 0xff, ENTRY_SIZE);
	bp_put_le(omap.header + omap.header[0], 4, SETTINGS_KEY);
	bp_put_le(omap.header + TABLE_SIZE + 4, 4, request->load);
	if (!open_payload(request, &payload, err) ||
	    !assemble_omap(request->ctx, &omap, payload, &image, err))
		return false;
	if (omap.swapped && payload.size % 4 != 0)
		report_cut_word(request->ctx, request->input);
	return bp_output_copy(output, bp_blob_slice(image, 0, sizeof(omap.header) + payload.size), err);
}

static void list_gp_header(uint32_t length, uint32_t load, struct bp_buffer *text)
{
	bp_buffer_printf(text, "GP Header: Size %x LoadAddr %x\n", length, load);
}

static bool list_omap(const struct bp_rom *rom, const struct bp_rom_request *built, struct bp_buffer *text,
		      struct bp_error *err)
{
	const struct omap *omap = rom->state;
	/* While it builds, the original prints a swapped table as it is stored. */
	const uint8_t *shown = built ? rom->head : omap->header, *entry;

	(void)err;
	for (size_t i = 0; (entry = entry_at(omap, i)); i++) {
		const uint8_t *section = shown + bp_le32(entry), *name = shown + i * ENTRY_SIZE + ENTRY_NAME;

		bp_buffer_add_text(text, "Section ");
		bp_escape(text, name, strnlen((const char *)name, NAME_SIZE));
		bp_buffer_printf(text, " offset %x length %x\n", bp_le32(name - ENTRY_NAME),
				 bp_le32(name - ENTRY_NAME + 4));
		bp_buffer_printf(text, "%s (%x) valid:%x version:%x reserved:%x flags:%x\n",
				 bp_le32(section) ? "CHSETTINGS" : "UNKNOWNKEY", bp_le32(section), section[4],
				 section[5], bp_le16(section + 6), bp_le32(section + 8));
	}
	list_gp_header(bp_le32(omap->header + omap->gp), bp_le32(omap->header + omap->gp + 4), text);
	return true;
}

const struct bp_rom_type bp_rom_omapimage = {
	.name = "omapimage",
	.title = "TI OMAP or Sitara",
	.probe = probe_omap,
	.read = read_omap,
	.describe = describe_omap,
	.verify = verify_omap,
	.replace = replace_omap,
	.build = build_omap,
	.list = list_omap,
};

/* Keystone 2 has the GP header alone, big-endian. */

static bool accepts_gp(const struct bp_rom *rom)
{
	return bp_be32(rom->head) != 0 && bp_be32(rom->head + 4) != 0;
}

/* There is no magic, so the length has to be the file's, but for the empty block that may end it. */
static bool probe_gp(const struct bp_rom *rom)
{
	uint64_t end = (uint64_t)bp_be32(rom->head) + GP_SIZE;

	return accepts_gp(rom) && bp_be32(rom->head + 4) % 4 == 0 &&
	       (end == rom->data.size ||
		(end + GP_SIZE == rom->data.size && bp_rom_is_padding(bp_blob_from(rom->data, end))));
}

static bool read_gp(struct bp_rom *rom, struct bp_error *err)
{
	return bp_rom_add_part(rom, "payload", GP_SIZE, bp_be32(rom->head), err) &&
	       (rom->data.size != rom->size + GP_SIZE || bp_rom_add_header(rom, 0, rom->data.size, err));
}

static void describe_gp(const struct bp_rom *rom, struct bp_fields *fields)
{
	bp_fields_number(fields, "load", BP_FIELD_ADDRESS, bp_be32(rom->head + 4));
}

static bool write_gp(uint32_t load, struct bp_blob payload, struct bp_output *output, struct bp_error *err)
{
	uint8_t header[GP_SIZE];

	bp_put_be(header, 4, payload.size);
	bp_put_be(header + 4, 4, load);
	return bp_output_write(output, header, sizeof(header), err) && bp_output_copy(output, payload, err);
}

static bool replace_gp(const struct bp_rom *rom, size_t index, struct bp_blob data, struct bp_output *output,
		       struct bp_error *err)
{
	uint64_t end = GP_SIZE + rom->parts.items[index].data.size;

	return write_gp(bp_be32(rom->head + 4), data, output, err) &&
	       bp_output_copy(output, bp_blob_slice(rom->data, end, rom->size - end), err);
}

static bool build_gp(const struct bp_rom_request *request, struct bp_output *output, struct bp_error *err)
{
	struct bp_blob payload;

	return open_payload(request, &payload, err) && write_gp(request->load, payload, output, err);
}

static bool list_gp(const struct bp_rom *rom, const struct bp_rom_request *built, struct bp_buffer *text,
		    struct bp_error *err)
{
	(void)built, (void)err;
	list_gp_header(bp_be32(rom->head), bp_be32(rom->head + 4), text);
	return true;
}

const struct bp_rom_type bp_rom_gpimage = {
	.name = "gpimage",
	.title = "TI Keystone 2",
	.probe = probe_gp,
	.accepts = accepts_gp,
	.read = read_gp,
	.describe = describe_gp,
	.replace = replace_gp,
	.build = build_gp,
	.list = list_gp,
};
