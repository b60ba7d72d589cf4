/* Allwinner's eGON. */
#include <inttypes.h>
#include <string.h>

#include "crypto/word_sum.h"
#include "format/rom/sunxi.h"
#include "format/rom/types.h"

/* What stands for the checksum while the words are added up. */
#define CHECKSUM_SEED 0x5f0a6c39

static bool compute_checksum(struct bp_blob image, uint32_t stored, uint32_t *sum, struct bp_error *err)
{
	if (!bp_blob_word_sum(image, sum, err))
		return false;
	*sum += CHECKSUM_SEED - stored;
	return true;
}

bool bp_sunxi_verify_checksum(struct bp_rom *rom, struct bp_blob image, struct bp_error *err)
{
	uint32_t stored = bp_le32(rom->head + BP_SUNXI_CHECKSUM), sum;

	if (!compute_checksum(image, stored, &sum, err))
		return false;
	bp_rom_check_number(rom, "checksum", BP_ROM_ALL_PARTS, stored, sum);
	return true;
}

enum {
	EGON_MAGIC = 4,
	EGON_LENGTH = 0x10,
	SPL_MAGIC = 0x14,
	SPL_VERSION = 0x17,
	SPL_NAME_OFFSET = 0x20,
	SPL_NAME = 0x2c,
	SPL_HEADER_SIZE = 0x60,
};

#define ARM_JUMP_OVER_HEADER 0xea000016
#define RISCV_JUMP_OVER_HEADER 0x0600006f
#define SPL_VERSION_WITH_NAME 2
#define SECTOR_SIZE 512
#define USUAL_BLOCK_SIZE 8192
/* The SPL looks for U-Boot here, or at its own end if that is further on. */
#define LEAST_NEXT_STAGE 0x8000

/* From SPI NAND, the ROMs of older chips read only this much of each page. */
#define READ_PER_PAGE 1024
#define LONGEST_IN_PAGES 0x40000

struct egon {
	struct bp_blob image; /* as the ROM loads it */
	uint32_t page;	      /* 0 unless it is spread over pages */
};

static bool egon_probe(const struct bp_rom *rom)
{
	return memcmp(rom->head + EGON_MAGIC, "eGON.BT0", 8) == 0;
}

static bool is_riscv(const struct bp_rom *rom)
{
	return rom->head[3] != 0xea && (bp_le32(rom->head) & 0xfff) == 0x06f;
}

/* The first instruction jumps over the header, which is longer in Allwinner's own boot0. */
static uint32_t egon_header_size(const struct bp_rom *rom)
{
	uint32_t jump = bp_le32(rom->head);
	uint32_t target = is_riscv(rom) ? (jump >> 20 & 0x7fe) | (jump >> 9 & 0x800) | (jump & 0xff000)
					: (jump & 0xffffff) * 4 + 8;

	return target >= SPL_MAGIC && target < bp_le32(rom->head + EGON_LENGTH) ? target : SPL_HEADER_SIZE;
}

/* The header does not say that an image is spread over pages. It is if its checksum holds only that way. */
static bool gather_pages(struct bp_rom *rom, struct egon *egon, struct bp_error *err)
{
	static const uint32_t pages[] = { READ_PER_PAGE, 4096, 2048 }; /* the first leaves no gaps */
	uint32_t length = bp_le32(rom->head + EGON_LENGTH), stored = bp_le32(rom->head + BP_SUNXI_CHECKSUM);
	struct bp_blob pieces[LONGEST_IN_PAGES / READ_PER_PAGE], image;
	size_t count = length / READ_PER_PAGE;
	uint32_t sum = ~stored, page = 0;

	if (length % READ_PER_PAGE || count > BP_COUNT(pieces))
		return true;
	for (size_t tried = 0; sum != stored && tried < BP_COUNT(pages); tried++) {
		page = pages[tried];
		for (size_t i = 0; i < count; i++)
			pieces[i] = bp_blob_slice(rom->data, i * page, READ_PER_PAGE);
		if (!bp_blob_join(rom->ctx, pieces, count, &image, err) ||
		    (image.size == length && !compute_checksum(image, stored, &sum, err)))
			return false;
	}
	if (sum != stored || page == READ_PER_PAGE)
		return true;
	*egon = (struct egon){ image, page };
	for (size_t i = 0; i < count; i++) {
		if (!bp_rom_add_header(rom, i * page, READ_PER_PAGE, err))
			return false;
	}
	rom->size = bp_min(count * page, rom->data.size);
	return true;
}

static bool egon_read(struct bp_rom *rom, struct bp_error *err)
{
	uint32_t length = bp_le32(rom->head + EGON_LENGTH), start = egon_header_size(rom);
	struct egon *egon = rom->state = bp_alloc(rom->ctx, sizeof(*egon), err);

	if (!egon)
		return false;
	if (length < start) {
		bp_invalid(err,
			   "the eGON header gives a length of %" PRIu32 " bytes, which is less than itself",
			   length);
		return bp_remedy(err, "copy the image again, or build it with `mkimage -T sunxi_egon`");
	}
	egon->image = bp_blob_slice(rom->data, 0, length);
	if (!gather_pages(rom, egon, err))
		return false;

	struct bp_rom_part *payload = bp_rom_add_part(rom, "payload", start, length - start, err);

	if (!payload)
		return false;
	payload->data = bp_blob_from(egon->image, start);
	payload->padded = true;
	return true;
}

static bool egon_verify(struct bp_rom *rom, struct bp_error *err)
{
	return bp_sunxi_verify_checksum(rom, ((const struct egon *)rom->state)->image, err);
}

static bool is_spl(const struct bp_rom *rom)
{
	return memcmp(rom->head + SPL_MAGIC, "SPL", 3) == 0;
}

/* The name of the board's device tree, of at most `*room` bytes; or NULL. */
static const char *dt_name(const struct bp_rom *rom, int *room)
{
	uint32_t offset = bp_le32(rom->head + SPL_NAME_OFFSET);

	if (!is_spl(rom) || rom->head[SPL_VERSION] < SPL_VERSION_WITH_NAME || offset == 0 ||
	    offset >= BP_ROM_HEAD_SIZE)
		return NULL;
	*room = (int)(BP_ROM_HEAD_SIZE - offset);
	return (const char *)rom->head + offset;
}

static void egon_describe(const struct bp_rom *rom, struct bp_fields *fields)
{
	const struct egon *egon = rom->state;
	unsigned version = rom->head[SPL_VERSION];
	int room = 0;
	const char *name = dt_name(rom, &room);

	bp_fields_text(fields, "arch", "%s", is_riscv(rom) ? "riscv" : "arm");
	if (is_spl(rom))
		bp_fields_text(fields, "header-version", "%u.%u", version >> 5, version & 31);
	if (name)
		bp_fields_text(fields, "dt-name", "%.*s", room, name);
	if (egon->page)
		bp_fields_number(fields, "page-size", BP_FIELD_SIZE, egon->page);
	fields->nature = BP_FIELD_DERIVED;
	bp_fields_number(fields, "length", BP_FIELD_SIZE, bp_le32(rom->head + EGON_LENGTH));
	bp_fields_number(fields, "checksum", BP_FIELD_ADDRESS, bp_le32(rom->head + BP_SUNXI_CHECKSUM));
}

static bool egon_write(struct bp_blob header, struct bp_blob payload, uint64_t length,
		       struct bp_output *output, struct bp_error *err)
{
	uint8_t words[8] = { 0 };
	uint32_t sum;

	bp_put_le(words + 4, 4, length);
	if (!bp_output_copy(output, header, err) || !bp_output_copy(output, payload, err) ||
	    !bp_output_reserve(output, length, err) ||
	    !bp_output_write_at(output, BP_SUNXI_CHECKSUM, words, sizeof(words), err) ||
	    !compute_checksum(bp_output_blob(output), 0, &sum, err))
		return false;
	bp_put_le(words, 4, sum);
	return bp_output_write_at(output, BP_SUNXI_CHECKSUM, words, sizeof(words), err);
}

static bool write_in_pages(uint32_t page, struct bp_blob image, struct bp_output *output,
			   struct bp_error *err)
{
	for (uint64_t at = 0; at < image.size; at += READ_PER_PAGE) {
		if (!bp_output_copy(output, bp_blob_slice(image, at, READ_PER_PAGE), err) ||
		    !bp_output_fill(output, 0, page - READ_PER_PAGE, err))
			return false;
	}
	return true;
}

static bool egon_replace(const struct bp_rom *rom, size_t index, struct bp_blob data,
			 struct bp_output *output, struct bp_error *err)
{
	const struct egon *egon = rom->state;
	struct bp_output *whole = egon->page ? bp_output_scratch(rom->ctx, err) : output;
	struct bp_blob header = bp_blob_slice(egon->image, 0, egon_header_size(rom));
	uint64_t least_unit = egon->page ? READ_PER_PAGE : SECTOR_SIZE;
	uint64_t length = bp_round_up(header.size + data.size,
				      egon->image.size % USUAL_BLOCK_SIZE ? least_unit : USUAL_BLOCK_SIZE);

	(void)index;
	/* With less, the SPL would look for U-Boot ahead of where it lies. */
	if (egon->image.size > LEAST_NEXT_STAGE)
		length = bp_max(length, egon->image.size);
	return whole && egon_write(header, data, length, whole, err) &&
	       (!egon->page || write_in_pages(egon->page, bp_output_blob(whole), output, err));
}

static bool egon_build(const struct bp_rom_request *request, struct bp_output *output, struct bp_error *err)
{
	uint64_t block =
		request->block_size ? bp_round_up(request->block_size, SECTOR_SIZE) : USUAL_BLOCK_SIZE;
	bool riscv = request->arch && strcmp(request->arch, "riscv") == 0;
	size_t name_size = strlen(request->name);
	uint8_t header[SPL_HEADER_SIZE] = { 0 };
	struct bp_blob payload;

	if (request->arch && !riscv && strcmp(request->arch, "arm") != 0) {
		bp_usage(err, "an eGON image cannot be for %s", request->arch);
		return bp_remedy(err, "give -A riscv, or -A arm, which is also how 64-bit chips start");
	}
	if (block > BP_MAX_ROM_SIZE) {
		bp_usage(err, "the block size is more than the limit of %s",
			 bp_size_text(BP_MAX_ROM_SIZE).text);
		return bp_remedy(err, "-B is in hex");
	}
	if (!bp_rom_open_input(request->ctx, request->input, &payload, err))
		return false;
	bp_put_le(header, 4, riscv ? RISCV_JUMP_OVER_HEADER : ARM_JUMP_OVER_HEADER);
	memcpy(header + EGON_MAGIC, "eGON.BT0", sizeof("eGON.BT0"));
	memcpy(header + SPL_MAGIC, "SPL\1", sizeof("SPL\1"));
	if (name_size >= SPL_HEADER_SIZE - SPL_NAME) {
		bp_buffer_add_text(request->remarks, "WARNING: DT name too long for SPL header!\n");
	} else if (name_size) {
		header[SPL_VERSION] = SPL_VERSION_WITH_NAME;
		header[SPL_NAME_OFFSET] = SPL_NAME;
		memcpy(header + SPL_NAME, request->name, name_size);
	}
	/* mkimage rounds with a mask, even where the block size is no power of two. */
	return egon_write(bp_blob_memory(header, sizeof(header)), payload,
			  (sizeof(header) + payload.size + block - 1) & ~(block - 1), output, err);
}

static bool egon_list(const struct bp_rom *rom, const struct bp_rom_request *built, struct bp_buffer *text,
		      struct bp_error *err)
{
	unsigned version = rom->head[SPL_VERSION];
	uint32_t length = bp_le32(rom->head + EGON_LENGTH);
	int room = 0;
	const char *name = dt_name(rom, &room);

	(void)built;
	if (length > rom->data.size || length % SECTOR_SIZE) {
		bp_invalid(err,
			   "the eGON header's length is past the file's end, or no multiple of a sector");
		return bp_remedy(err, "copy or build the image again");
	}
	bp_buffer_printf(text, "Allwinner eGON image, size: %" PRIu32 " bytes\n", length);
	if (is_spl(rom))
		bp_buffer_printf(text, "\tSPL header version %u.%u\n", version >> 5, version & 31);
	if (name)
		bp_buffer_printf(text, "\tDT name: %.*s\n", room, name);
	return true;
}

const struct bp_rom_type bp_rom_sunxi_egon = {
	.name = "sunxi_egon",
	.title = "Allwinner eGON",
	.probe = egon_probe,
	.read = egon_read,
	.describe = egon_describe,
	.verify = egon_verify,
	.replace = egon_replace,
	.build = egon_build,
	.list = egon_list,
};
