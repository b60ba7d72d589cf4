/* StarFive's JH7110: a header with the payload's length and CRC-32. */
#include <inttypes.h>
#include <string.h>

#include "format/rom/family.h"
#include "format/rom/types.h"

enum {
	BACKUP = 4,
	MBR_SIGNATURE = 0x1fe,
	VERSION = 0x284,
	LENGTH = 0x288,
	OFFSET = 0x28c,
	CRC = 0x290,
	FIELDS_END = 0x294,
	HEADER_SIZE = 0x400,
};

#define FIRST_WORD 0x240
#define KNOWN_VERSION 0x01010101
#define USUAL_BACKUP 0x200000

static bool accepts(const struct bp_rom *rom)
{
	return bp_le32(rom->head + VERSION) == KNOWN_VERSION;
}

/* A disk for eMMC has this header around its MBR, with a wrong CRC that sends the ROM to the backup. */
static bool probe(const struct bp_rom *rom)
{
	return bp_le32(rom->head) == FIRST_WORD && accepts(rom) &&
	       bp_le16(rom->head + MBR_SIGNATURE) != 0xaa55;
}

static bool read_image(struct bp_rom *rom, struct bp_error *err)
{
	uint32_t offset = bp_le32(rom->head + OFFSET);

	if (offset >= FIELDS_END)
		return bp_rom_add_part(rom, "payload", offset, bp_le32(rom->head + LENGTH), err);
	bp_invalid(err, "the header puts the payload at %#x, inside the header", offset);
	return bp_remedy(err, "copy the file again, or rebuild it");
}

static void describe(const struct bp_rom *rom, struct bp_fields *fields)
{
	bp_fields_number(fields, "backup-offset", BP_FIELD_ADDRESS, bp_le32(rom->head + BACKUP));
	fields->nature = BP_FIELD_DERIVED;
	bp_fields_number(fields, "checksum", BP_FIELD_ADDRESS, bp_le32(rom->head + CRC));
}

static bool verify(struct bp_rom *rom, struct bp_error *err)
{
	uint32_t crc;

	if (!bp_blob_crc32(rom->ctx, rom->parts.items[0].data, &crc, err))
		return false;
	bp_rom_check_number(rom, "CRC", BP_ROM_ALL_PARTS, bp_le32(rom->head + CRC), crc);
	return true;
}

/** Writes `header` with the payload's length and CRC, and then the payload. */
static bool write_image(struct bp_context *ctx, struct bp_blob header, struct bp_blob payload,
			struct bp_output *output, struct bp_error *err)
{
	uint8_t *bytes = bp_rom_load(ctx, header, err);
	uint32_t crc;

	if (!bytes || !bp_blob_crc32(ctx, payload, &crc, err))
		return false;
	bp_put_le(bytes + LENGTH, 4, payload.size);
	bp_put_le(bytes + CRC, 4, crc);
	return bp_output_write(output, bytes, (size_t)header.size, err) &&
	       bp_output_copy(output, payload, err);
}

static bool replace(const struct bp_rom *rom, size_t index, struct bp_blob data, struct bp_output *output,
		    struct bp_error *err)
{
	(void)index;
	return write_image(rom->ctx, bp_blob_slice(rom->data, 0, bp_le32(rom->head + OFFSET)), data, output,
			   err);
}

static bool build(const struct bp_rom_request *request, struct bp_output *output, struct bp_error *err)
{
	uint8_t header[HEADER_SIZE] = { 0 };
	struct bp_blob payload;

	if (request->arch && strcmp(request->arch, "riscv") != 0) {
		bp_usage(err, "-T sfspl is for RISC-V, not for -A %s", request->arch);
		return bp_remedy(err, "give -A riscv, or leave out -A");
	}
	bp_put_le(header, 4, FIRST_WORD);
	bp_put_le(header + BACKUP, 4, USUAL_BACKUP);
	bp_put_le(header + VERSION, 4, KNOWN_VERSION);
	bp_put_le(header + OFFSET, 4, HEADER_SIZE);
	return bp_rom_open_input(request->ctx, request->input, &payload, err) &&
	       write_image(request->ctx, bp_blob_memory(header, sizeof(header)), payload, output, err);
}

static bool list(const struct bp_rom *rom, const struct bp_rom_request *built, struct bp_buffer *text,
		 struct bp_error *err)
{
	if (!built && !bp_rom_require_sound(rom, err))
		return false;
	if (rom->size < rom->data.size)
		bp_buffer_printf(text, "File too long, expected %" PRIu64 " bytes\n", rom->size);
	bp_buffer_printf(text, "Header size: %u\nPayload size: %u\n", bp_le32(rom->head + OFFSET),
			 bp_le32(rom->head + LENGTH));
	return true;
}

const struct bp_rom_type bp_rom_sfspl = {
	.name = "sfspl",
	.title = "StarFive JH7110",
	.probe = probe,
	.accepts = accepts,
	.read = read_image,
	.describe = describe,
	.verify = verify,
	.replace = replace,
	.build = build,
	.list = list,
};
