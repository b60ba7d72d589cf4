/* Microchip's AT91: the program has its length in an unused ARM vector, and for NAND a header in front. */
#include "format/rom/family.h"
#include "format/rom/types.h"

enum {
	LENGTH = 0x14, /* in the program, as is the next */
	VECTORS_SIZE = 0x1c,
	NAND_HEADER_SIZE = 52 * 4,
};

/* How much padding has to follow a program that neither ends the file nor has a NAND header. */
#define LEAST_PADDING 16

static size_t nand_header_size(const uint8_t *head)
{
	for (size_t at = 0; at < NAND_HEADER_SIZE; at += 4)
		if (bp_le32(head + at) >> 28 != 0xc)
			return 0;
	return NAND_HEADER_SIZE;
}

/** Whether each is a branch or a load of the program counter, as the ROM demands. */
static bool has_vectors(const uint8_t *program)
{
	for (size_t at = 0; at < VECTORS_SIZE; at += 4) {
		uint32_t word = bp_le32(program + at);

		if (at != LENGTH && word >> 24 != 0xea && word >> 12 != 0xe59ff)
			return false;
	}
	return true;
}

/* Most ARM programs start with such vectors, so the length has to prove right. */
static bool probe(const struct bp_rom *rom)
{
	size_t start = nand_header_size(rom->head);
	uint32_t length = bp_le32(rom->head + start + LENGTH);

	if (!has_vectors(rom->head + start) || length < VECTORS_SIZE)
		return false;
	if (start > 0 || length == rom->data.size)
		return true;
	return bp_fits(length, LEAST_PADDING, rom->data.size) &&
	       bp_rom_is_padding(bp_blob_slice(rom->data, length, LEAST_PADDING));
}

static bool read_image(struct bp_rom *rom, struct bp_error *err)
{
	size_t start = nand_header_size(rom->head);
	struct bp_rom_part *part =
		bp_rom_add_part(rom, "payload", start, bp_le32(rom->head + start + LENGTH), err);

	if (!part)
		return false;
	part->stamped = true;
	return true;
}

static void describe(const struct bp_rom *rom, struct bp_fields *fields)
{
	static const uint8_t ecc_bits[8] = { 2, 4, 8, 12, 24, 32 };
	uint32_t word = bp_le32(rom->head);

	if (nand_header_size(rom->head) == 0)
		return;
	bp_fields_text(fields, "pmecc", "%s", word & 1 ? "on" : "off");
	bp_fields_number(fields, "sectors-per-page", BP_FIELD_NUMBER, 1U << (word >> 1 & 7));
	bp_fields_number(fields, "sector-size", BP_FIELD_SIZE, word >> 16 & 3 ? 1024 : 512);
	bp_fields_number(fields, "spare-size", BP_FIELD_SIZE, word >> 4 & 0x1ff);
	bp_fields_number(fields, "ecc-bits", BP_FIELD_NUMBER, ecc_bits[word >> 13 & 7]);
	bp_fields_number(fields, "ecc-offset", BP_FIELD_NUMBER, word >> 18 & 0x1ff);
}

static bool replace(const struct bp_rom *rom, size_t index, struct bp_blob data, struct bp_output *output,
		    struct bp_error *err)
{
	uint8_t vectors[VECTORS_SIZE] = { 0 };

	(void)index;
	if (data.size >= sizeof(vectors) && !bp_blob_read(data, 0, vectors, sizeof(vectors), err))
		return false;
	if (!has_vectors(vectors)) {
		bp_invalid(err,
			   "the new program does not start with ARM vectors, so the boot ROM would skip it");
		return bp_remedy(err, "give the raw binary, such as u-boot-spl.bin, without a NAND header");
	}
	bp_put_le(vectors + LENGTH, 4, data.size);
	return bp_output_write(output, rom->head, nand_header_size(rom->head), err) &&
	       bp_output_write(output, vectors, sizeof(vectors), err) &&
	       bp_output_copy(output, bp_blob_from(data, sizeof(vectors)), err);
}

const struct bp_rom_type bp_rom_atmelimage = {
	.name = "atmelimage",
	.title = "Microchip AT91",
	.probe = probe,
	.read = read_image,
	.describe = describe,
	.replace = replace,
};
