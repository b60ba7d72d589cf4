/* Reading, editing and listing MediaTek's images. */
#include "format/rom/mediatek.h"

#include <inttypes.h>
#include <string.h>

#include "format/listing.h"
#include "format/rom/types.h"

enum form {
	PLAIN,
	NFI,
	HSM,
	SPIM,
	BARE, /* a file header with no device header, as in a preloader.bin */
	LK,
	MT7621,
};

static const struct kind {
	enum form form;
	const char *magic;
	size_t magic_size;
	const char *medium; /* in mkimage's words */
} kinds[] = {
	{ PLAIN, "SF_BOOT", 8, "Serial NOR" },
	{ PLAIN, "EMMC_BOOT", 10, "eMMC" },
	{ PLAIN, "SDMMC_BOOT", 11, "SD/MMC" },
	{ NFI, "BOOTLOADER!\0V006NFIINFO", 24, "Serial NAND (SNFI/AP)" },
	{ HSM, "NANDCFG!\1\0\0", 12, "Serial NAND (SNFI/HSM)" },
	{ SPIM, "SPINAND!\1\0\0", 12, "Serial NAND (SPIM)" },
	{ BARE, "MMM\1\x38\0\0\0FILE_INFO", 18, "any" },
	{ LK, "\x88\x16\x88\x58", 4, NULL },
	{ MT7621, "\x27\x05\x19\x56", 4, NULL },
};

struct mediatek {
	enum form form;
	const char *medium;
	uint32_t page, spare;
	uint32_t layout, start; /* where the layout block is, or 0; and the file header */
	uint8_t block[LAYOUT_SIZE], file[FILE_HEADER_SIZE];
};

/* LK's magic is short, so a name has to follow it: text, and then only zeros. */
static bool has_lk_name(const uint8_t *header)
{
	const uint8_t *at = header + LK_NAME, *end = at + LK_NAME_SIZE;

	while (at < end && *at >= ' ')
		at++;
	while (at < end && *at == 0)
		at++;
	return at == end && end[-1] == 0;
}

static const struct kind *kind_of(const uint8_t *head)
{
	const struct kind *kind = kinds;

	while (memcmp(head, kind->magic, kind->magic_size) != 0) {
		if (++kind == kinds + BP_COUNT(kinds))
			return NULL;
	}
	if (kind->form == MT7621)
		return memcmp(head + MT7621_NAME, MT7621_TITLE, sizeof(MT7621_TITLE)) == 0 ? kind : NULL;
	return kind->form != LK || has_lk_name(head) ? kind : NULL;
}

static bool mediatek_probe(const struct bp_rom *rom)
{
	return kind_of(rom->head) != NULL;
}

/* Leaves the bytes alone where the data has none. */
static bool read_if_there(const struct bp_rom *rom, uint64_t offset, uint8_t *bytes, size_t size,
			  struct bp_error *err)
{
	return !bp_fits(offset, size, rom->data.size) || bp_blob_read(rom->data, offset, bytes, size, err);
}

/* A signed LK image has its certificates behind it, each under a header of the same kind. */
static bool read_lk(struct bp_rom *rom, struct bp_error *err)
{
	uint8_t next[LK_NAME + sizeof("cert1")] = { 0 };

	if (!bp_rom_add_part(rom, "payload", LK_HEADER_SIZE, bp_le32(rom->head + LK_SIZE), err) ||
	    !read_if_there(rom, bp_round_up(rom->size, 16), next, sizeof(next), err))
		return false;
	if (bp_le32(next) == LK_MAGIC && memcmp(next + LK_NAME, "cert1", sizeof("cert1")) == 0) {
		rom->signature = "MediaTek's certificates";
		rom->signs_next_stage = true;
	}
	return true;
}

static bool is_file_header(const uint8_t *file)
{
	const struct kind *kind = kind_of(file);

	return kind && kind->form == BARE;
}

static bool find_file_header(const struct bp_rom *rom, struct mediatek *mtk, struct bp_error *err)
{
	size_t page_field = mtk->form == NFI ? NFI_PAGE : mtk->form == HSM ? HSM_PAGE : SPIM_PAGE;

	if (mtk->form != PLAIN && mtk->form != BARE) {
		mtk->page = bp_le16(rom->head + page_field);
		mtk->spare = bp_le16(rom->head + page_field + 4);
	}
	mtk->layout = mtk->form == PLAIN ? PLAIN_LAYOUT : mtk->form == NFI ? mtk->page : 0;
	mtk->start = mtk->form == PLAIN ? PLAIN_HEADER_SIZE : mtk->form == NFI ? 2 * mtk->page : mtk->page;
	if (!read_if_there(rom, mtk->layout, mtk->block, sizeof(mtk->block), err) ||
	    !read_if_there(rom, mtk->start, mtk->file, sizeof(mtk->file), err))
		return false;
	if (mtk->form == NFI && bp_le32(mtk->block + LAYOUT_MEDIUM) == MEDIUM_NAND)
		mtk->medium = "Parallel NAND";
	/* On a whole medium it is where the layout block says; in a file of its own, it need not be. */
	if (mtk->form != PLAIN || is_file_header(mtk->file))
		return true;
	mtk->start = bp_le32(mtk->block + LAYOUT_START);
	return read_if_there(rom, mtk->start, mtk->file, sizeof(mtk->file), err);
}

/* No signature is this short, so damage to the field for its kind does not turn the check off. */
static bool has_hash(const struct mediatek *mtk)
{
	return bp_le32(mtk->file + FILE_SIGNATURE_SIZE) == SHA256_SIZE;
}

static bool read_for_rom(struct bp_rom *rom, struct mediatek *mtk, struct bp_error *err)
{
	if (!find_file_header(rom, mtk, err))
		return false;

	uint64_t size = bp_le32(mtk->file + FILE_SIZE), header = bp_le32(mtk->file + FILE_PAYLOAD);
	uint64_t signature = bp_le32(mtk->file + FILE_SIGNATURE_SIZE);

	if (!is_file_header(mtk->file) || header < FILE_ENTRY + 4 || header + signature > size ||
	    (mtk->file[FILE_SIGNATURE_KIND] == SIGNATURE_SHA256 && !has_hash(mtk))) {
		bp_invalid(err, "the MediaTek device header is not followed by a sound file header");
		return bp_remedy(err, "copy or build the image again");
	}
	if (signature && !has_hash(mtk))
		rom->signature = "MediaTek's secure-boot signature";
	return bp_rom_add_header(rom, 0,
				 mtk->form == PLAIN ? bp_min(mtk->start, PLAIN_HEADER_SIZE) : mtk->start,
				 err) &&
	       bp_rom_add_header(rom, mtk->start, size, err) &&
	       bp_rom_add_part(rom, "payload", mtk->start + header, size - header - signature, err);
}

static bool mediatek_read(struct bp_rom *rom, struct bp_error *err)
{
	struct mediatek *mtk = rom->state = bp_alloc(rom->ctx, sizeof(*mtk), err);
	const struct kind *kind = kind_of(rom->head);

	if (!mtk)
		return false;
	if (!kind)
		return bp_invalid(err, "this is no header of MediaTek's");
	mtk->form = kind->form;
	mtk->medium = kind->medium;
	if (mtk->form == MT7621)
		return bp_rom_add_part(rom, "payload", MT7621_HEADER_SIZE, bp_be32(rom->head + MT7621_SIZE),
				       err);
	return mtk->form == LK ? read_lk(rom, err) : read_for_rom(rom, mtk, err);
}

static uint32_t entry_point(const struct mediatek *mtk)
{
	return bp_le32(mtk->file + FILE_LOAD) + bp_le32(mtk->file + FILE_ENTRY);
}

static bool is_arm64(const struct mediatek *mtk)
{
	size_t end = (size_t)bp_min(bp_le32(mtk->file + FILE_PAYLOAD), sizeof(mtk->file));

	for (size_t at = 0; at + SETTINGS_FLAGS + 4 <= end;
	     at += (size_t)bp_max(bp_le16(mtk->file + at + RECORD_SIZE), 4)) {
		if (bp_le16(mtk->file + at + RECORD_KIND) == SETTINGS_RECORD)
			return bp_le32(mtk->file + at + SETTINGS_FLAGS) & SETTINGS_ARM64;
	}
	return false;
}

/* This and the next two never see the MT7621's form, which opens as the uImage that it is. */
static void mediatek_describe(const struct bp_rom *rom, struct bp_fields *fields)
{
	const struct mediatek *mtk = rom->state;

	if (mtk->form == LK) {
		bp_fields_text(fields, "lk-name", "%s", (const char *)rom->head + LK_NAME);
		bp_fields_number(fields, "load", BP_FIELD_ADDRESS, bp_le32(rom->head + LK_LOAD));
		return;
	}
	bp_fields_text(fields, "medium", "%s", mtk->medium);
	if (mtk->page) {
		bp_fields_number(fields, "page-size", BP_FIELD_SIZE, mtk->page);
		bp_fields_number(fields, "spare-size", BP_FIELD_SIZE, mtk->spare);
	}
	bp_fields_text(fields, "arch", "%s", is_arm64(mtk) ? "arm64" : "arm");
	bp_fields_number(fields, "entry", BP_FIELD_ADDRESS, entry_point(mtk));
}

static bool mediatek_verify(struct bp_rom *rom, struct bp_error *err)
{
	const struct mediatek *mtk = rom->state;
	struct bp_digest stored = { .kind = BP_SHA256 };
	uint64_t end = rom->size - SHA256_SIZE;

	if (mtk->form == SPIM)
		bp_rom_check_number(rom, "device header's CRC", BP_ROM_NO_PART, bp_le16(rom->head + SPIM_CRC),
				    bp_mediatek_spim_crc(rom->head));
	return !has_hash(mtk) ||
	       (bp_blob_read(rom->data, end, stored.bytes, SHA256_SIZE, err) &&
		bp_rom_check_digest(rom, "SHA-256", BP_ROM_ALL_PARTS, &stored,
				    bp_blob_slice(rom->data, mtk->start, end - mtk->start), err));
}

/*
 * Some fields have the image's end in one maker's files, and the end of its room in another's. The first kind
 * follows the image; the second has to hold it.
 */
static bool move_end(struct bp_output *output, uint64_t offset, uint32_t stored, uint64_t old_end,
		     uint64_t end, struct bp_error *err)
{
	uint8_t word[4];

	bp_put_le(word, sizeof(word), end);
	if (stored == (uint32_t)old_end)
		return bp_output_write_at(output, offset, word, sizeof(word), err);
	if (stored >= end || stored < old_end)
		return true;
	bp_invalid(err, "the payload is too large for the room that the header gives it");
	return bp_remedy(err, "make it smaller, or build the image again with `mkimage -T mtk_image`");
}

static bool move_layout_end(const struct mediatek *mtk, uint64_t size, struct bp_output *output,
			    struct bp_error *err)
{
	uint64_t unit = mtk->form == NFI ? mtk->page : 1, start = bp_le32(mtk->block + LAYOUT_START);
	uint64_t old_end = start + bp_round_up(bp_le32(mtk->file + FILE_SIZE), unit) / unit;
	uint64_t end = start + bp_round_up(size, unit) / unit;

	return move_end(output, mtk->layout + LAYOUT_END, bp_le32(mtk->block + LAYOUT_END), old_end, end,
			err) &&
	       move_end(output, mtk->layout + LAYOUT_END_AGAIN, bp_le32(mtk->block + LAYOUT_END_AGAIN),
			old_end, end, err);
}

static bool mediatek_replace(const struct bp_rom *rom, size_t index, struct bp_blob data,
			     struct bp_output *output, struct bp_error *err)
{
	const struct mediatek *mtk = rom->state;
	uint64_t old_payload = rom->parts.items[index].data.size, start = mtk->start;
	uint32_t old_size = bp_le32(mtk->file + FILE_SIZE), largest = bp_le32(mtk->file + FILE_LARGEST_SIZE);
	uint64_t header = mtk->form == LK ? LK_HEADER_SIZE : start + bp_le32(mtk->file + FILE_PAYLOAD);
	uint64_t size = old_size - old_payload + data.size;
	/* mkimage counts the device header into the largest size. */
	uint64_t lead = largest == rom->size ? start : 0;

	if (!bp_output_copy(output, bp_blob_slice(rom->data, 0, header), err) ||
	    !bp_output_copy(output, data, err))
		return false;
	if (mtk->form == LK)
		return move_end(output, LK_SIZE, (uint32_t)old_payload, old_payload, data.size, err);
	return move_end(output, start + FILE_SIZE, old_size, old_size, size, err) &&
	       move_end(output, start + FILE_LARGEST_SIZE, largest, lead + old_size, lead + size, err) &&
	       (!mtk->layout || move_layout_end(mtk, size, output, err)) &&
	       (!has_hash(mtk) || bp_mediatek_add_hash(rom->ctx, output, start, err));
}

static bool list_mt7621(const struct bp_rom *rom, struct bp_buffer *text, struct bp_error *err)
{
	struct bp_blob payload = rom->parts.items[0].data;
	uint8_t header[MT7621_HEADER_SIZE];
	struct bp_digest crc;

	memcpy(header, rom->head, sizeof(header));
	bp_mediatek_finish_mt7621(header);
	if (!bp_digest_blob(rom->ctx, BP_CRC32, payload, &crc, err))
		return false;
	if (memcmp(header, rom->head, sizeof(header)) != 0 ||
	    memcmp(crc.bytes, header + MT7621_DATA_CRC, 4) != 0) {
		bp_invalid(err, "a checksum of the MT7621 image is wrong");
		return bp_remedy(err, "copy or build the image again");
	}
	bp_buffer_printf(text, "Load Address: %08" PRIx32 "\n", bp_be32(header + MT7621_LOAD));
	bp_buffer_add_text(text, "Image Name:   " MT7621_TITLE "\nCreated:      ");
	bp_listing_add_time(text, bp_be32(header + MT7621_TIME));
	bp_buffer_add_text(text, "Data Size:    ");
	bp_listing_add_size(text, payload.size);
	return true;
}

static bool mediatek_list(const struct bp_rom *rom, const struct bp_rom_request *built,
			  struct bp_buffer *text, struct bp_error *err)
{
	const struct mediatek *mtk = rom->state;

	if (mtk->form == LK) {
		bp_buffer_printf(text, "Image Type:   MediaTek LK Image\nLoad Address: %08" PRIx32 "\n",
				 bp_le32(rom->head + LK_LOAD));
		return true;
	}
	bp_buffer_add_text(text, "Image Type:   MediaTek BootROM Loadable Image\n");
	if (mtk->form == MT7621)
		return list_mt7621(rom, text, err);
	bp_buffer_printf(text, "Boot Media:   %s\n", mtk->medium);
	if (mtk->page) {
		bool large = mtk->page >= 1024;

		bp_buffer_printf(text, "Page Size:    %" PRIu32 "%sB\nSpare Size:   %" PRIu32 "B\n",
				 large ? mtk->page / 1024 : mtk->page, large ? "K" : "", mtk->spare);
	}
	/* mkimage takes the architecture from its own command line, and so a plain -l always says ARM. */
	bp_buffer_printf(text, "Load Address: %08" PRIx32 "\nArchitecture: %s\n", entry_point(mtk),
			 built && is_arm64(mtk) ? "ARM64" : "ARM");
	return true;
}

const struct bp_rom_type bp_rom_mtk_image = {
	.name = "mtk_image",
	.title = "MediaTek",
	.names_hardware = true,
	.probe = mediatek_probe,
	.read = mediatek_read,
	.describe = mediatek_describe,
	.verify = mediatek_verify,
	.replace = mediatek_replace,
	.build = bp_mediatek_build,
	.list = mediatek_list,
};
