/* Altera's SoCFPGA: a header inside the program, a CRC after it, and often four copies of the whole. */
#include <inttypes.h>
#include <string.h>

#include "format/rom/family.h"
#include "format/rom/types.h"

enum {
	HEADER = 0x40,
	VERSION = 0x44,
	FLAGS = 0x45,
	V0_WORDS = 0x46,
	V0_CHECKSUM = 0x4a,
	V1_HEADER_SIZE = 0x46,
	V1_LENGTH = 0x48,
	V1_ENTRY = 0x4c, /* counted from the header */
	V1_CHECKSUM = 0x52,
	V1_END = 0x54,
};

#define MAGIC 0x31305341
#define CRC_SIZE 4
#define LEAST_SIZE 0x80
#define MOST_COPIES 4

static bool is_v1(const uint8_t *image)
{
	return image[VERSION] == 1;
}

static uint32_t image_size(const uint8_t *image)
{
	return is_v1(image) ? bp_le32(image + V1_LENGTH) : 4U * bp_le16(image + V0_WORDS);
}

/** The most that the ROM loads, which is also how far apart it looks for copies. */
static uint32_t slot_size(const uint8_t *image)
{
	return is_v1(image) ? 0x40000 : 0x10000;
}

static size_t checksum_offset(const uint8_t *image)
{
	return is_v1(image) ? V1_CHECKSUM : V0_CHECKSUM;
}

static uint16_t header_checksum(const uint8_t *image)
{
	uint16_t sum = 0;

	for (size_t at = HEADER; at < checksum_offset(image); at++)
		sum = (uint16_t)(sum + image[at]);
	return sum;
}

/** CRC-32/BZIP2: zlib's polynomial, but with the most significant bit first. */
static uint32_t program_crc(const uint8_t *bytes, size_t size)
{
	return ~bp_rom_crc(32, 0x04c11db7, UINT32_MAX, bytes, size);
}

static bool has_version(const struct bp_rom *rom, uint8_t version)
{
	return bp_le32(rom->head + HEADER) == MAGIC && rom->head[VERSION] == version;
}

static bool probe_v0(const struct bp_rom *rom)
{
	return has_version(rom, 0);
}

static bool probe_v1(const struct bp_rom *rom)
{
	return has_version(rom, 1);
}

static size_t copy_count(const struct bp_rom *rom)
{
	return (size_t)((rom->size - 1) / slot_size(rom->head) + 1);
}

static struct bp_blob copy_at(const struct bp_rom *rom, size_t index)
{
	return bp_blob_slice(rom->data, (uint64_t)index * slot_size(rom->head), image_size(rom->head));
}

/** A copy has the same header and CRC. Its program may be damaged, which is for `verify` to find. */
static bool is_copy(struct bp_blob first, struct bp_blob other, bool *same, struct bp_error *err)
{
	*same = other.size == first.size;
	if (*same && !bp_blob_equal(bp_blob_slice(first, HEADER, V0_CHECKSUM - HEADER),
				    bp_blob_slice(other, HEADER, V0_CHECKSUM - HEADER), same, err))
		return false;
	return !*same || bp_blob_equal(bp_blob_from(first, first.size - CRC_SIZE),
				       bp_blob_from(other, other.size - CRC_SIZE), same, err);
}

static bool read_image(struct bp_rom *rom, struct bp_error *err)
{
	uint32_t size = image_size(rom->head), slot = slot_size(rom->head);
	struct bp_rom_part *part;

	if (size < V1_END + CRC_SIZE || size > slot) {
		bp_invalid(err, "the header gives a length of %u bytes, but the boot ROM loads %d to %u",
			   size, V1_END + CRC_SIZE, slot);
		return bp_remedy(err, "copy the file again, or rebuild it");
	}
	part = bp_rom_add_part(rom, "payload", 0, size - CRC_SIZE, err);
	if (!part)
		return false;
	part->padded = part->stamped = true;
	if (!bp_rom_add_header(rom, size - CRC_SIZE, CRC_SIZE, err))
		return false;

	bool same = rom->data.size > slot;

	for (size_t i = 1; same && i < MOST_COPIES; i++)
		if (!is_copy(copy_at(rom, 0), copy_at(rom, i), &same, err) ||
		    (same && !bp_rom_add_header(rom, (uint64_t)i * slot, size, err)))
			return false;
	return true;
}

static void describe(const struct bp_rom *rom, struct bp_fields *fields)
{
	if (is_v1(rom->head))
		bp_fields_number(fields, "entry-offset", BP_FIELD_ADDRESS,
				 (uint64_t)bp_le32(rom->head + V1_ENTRY) + HEADER);
	bp_fields_number(fields, "flags", BP_FIELD_ADDRESS, rom->head[FLAGS]);
	bp_fields_number(fields, "copies", BP_FIELD_NUMBER, copy_count(rom));
}

static bool verify(struct bp_rom *rom, struct bp_error *err)
{
	static const char *const names[MOST_COPIES] = { "CRC", "CRC of copy 2", "CRC of copy 3",
							"CRC of copy 4" };
	size_t covered = image_size(rom->head) - CRC_SIZE;

	bp_rom_check_number(rom, "header checksum", BP_ROM_NO_PART,
			    bp_le16(rom->head + checksum_offset(rom->head)), header_checksum(rom->head));
	for (size_t i = 0; i < copy_count(rom); i++) {
		const uint8_t *copy = bp_rom_load(rom->ctx, copy_at(rom, i), err);

		if (!copy)
			return false;
		bp_rom_check_number(rom, names[i], i == 0 ? BP_ROM_ALL_PARTS : BP_ROM_NO_PART,
				    bp_le32(copy + covered), program_crc(copy, covered));
	}
	return true;
}

/** Makes an image of a program, with the header that `model` has. */
static bool wrap(struct bp_context *ctx, const uint8_t *model, struct bp_blob program, struct bp_blob *image,
		 struct bp_error *err)
{
	uint64_t size = bp_round_up(program.size + CRC_SIZE, 16);

	if (size < LEAST_SIZE || size > slot_size(model)) {
		bp_invalid(err, "the program has %" PRIu64 " bytes, but must have %d to %u", program.size,
			   LEAST_SIZE - 16 - CRC_SIZE + 1, slot_size(model) - CRC_SIZE);
		return bp_remedy(err, "give the SPL alone, such as u-boot-spl.bin");
	}

	uint8_t *bytes = bp_alloc(ctx, (size_t)size, err);

	if (!bytes || !bp_blob_read(program, 0, bytes, (size_t)program.size, err))
		return false;
	memcpy(bytes + HEADER, model + HEADER, checksum_offset(model) - HEADER);
	if (is_v1(model))
		bp_put_le(bytes + V1_LENGTH, 4, size);
	else
		bp_put_le(bytes + V0_WORDS, 2, size / 4);
	bp_put_le(bytes + checksum_offset(bytes), 2, header_checksum(bytes));
	bp_put_le(bytes + size - CRC_SIZE, CRC_SIZE, program_crc(bytes, (size_t)size - CRC_SIZE));
	*image = bp_blob_memory(bytes, (size_t)size);
	return true;
}

/** Writes what lay between one copy and the next, as far as the new image leaves it. */
static bool keep_gap(const struct bp_rom *rom, uint64_t slot_start, struct bp_output *output,
		     struct bp_error *err)
{
	uint64_t from = bp_max(slot_start + image_size(rom->head), bp_output_size(output));
	struct bp_blob gap = bp_blob_slice(rom->data, from, slot_start + slot_size(rom->head) - from);

	return bp_output_fill(output, 0, from - bp_output_size(output), err) &&
	       bp_output_copy(output, gap, err);
}

/* The ROM falls back on the copies, so none may keep the old program. */
static bool replace(const struct bp_rom *rom, size_t index, struct bp_blob data, struct bp_output *output,
		    struct bp_error *err)
{
	struct bp_blob image;

	(void)index;
	if (!wrap(rom->ctx, rom->head, data, &image, err))
		return false;
	for (uint64_t i = 0; i + 1 < copy_count(rom); i++)
		if (!bp_output_copy(output, image, err) ||
		    !keep_gap(rom, i * slot_size(rom->head), output, err))
			return false;
	return bp_output_copy(output, image, err);
}

static bool build(const struct bp_rom_request *request, uint8_t *model, struct bp_output *output,
		  struct bp_error *err)
{
	struct bp_blob program, image;

	bp_put_le(model + HEADER, 4, MAGIC);
	if (!bp_rom_open_input(request->ctx, request->input, &program, err))
		return false;
	if (!wrap(request->ctx, model, program, &image, err))
		return bp_at(err, "%s", request->input);
	return bp_output_copy(output, image, err);
}

static bool build_v0(const struct bp_rom_request *request, struct bp_output *output, struct bp_error *err)
{
	uint8_t model[V1_END] = { 0 };

	return build(request, model, output, err);
}

static bool build_v1(const struct bp_rom_request *request, struct bp_output *output, struct bp_error *err)
{
	uint8_t model[V1_END] = { [VERSION] = 1, [V1_HEADER_SIZE] = V1_END - HEADER };
	uint32_t entry = request->has_entry ? request->entry : V1_END - HEADER;

	if (entry < V1_END - HEADER || entry % 4 != 0) {
		bp_usage(err, "-e %#x lies within the header, or is no multiple of 4", entry);
		return bp_remedy(err, "count it from the header at %#x; the least is %#x", HEADER,
				 V1_END - HEADER);
	}
	bp_put_le(model + V1_ENTRY, 4, entry);
	return build(request, model, output, err);
}

static bool list(const struct bp_rom *rom, const struct bp_rom_request *built, struct bp_buffer *text,
		 struct bp_error *err)
{
	const uint8_t *image = rom->head;

	if (!built && !bp_rom_require_sound(rom, err))
		return false;
	bp_buffer_printf(text, "Image Type\t: %s SoC Image\n",
			 is_v1(image) ? "Arria 10" : "Cyclone V / Arria V");
	bp_buffer_printf(text, "Validation word\t: 0x%08x\nVersion\t\t: 0x%08x\nFlags\t\t: 0x%08x\n", MAGIC,
			 image[VERSION], image[FLAGS]);
	if (is_v1(image))
		bp_buffer_printf(
			text, "Header length\t: 0x%08x\nProgram length\t: 0x%08x\nProgram entry\t: 0x%08x\n",
			bp_le16(image + V1_HEADER_SIZE), image_size(image), bp_le32(image + V1_ENTRY));
	else
		bp_buffer_printf(text, "Program length\t: 0x%08x\n", bp_le16(image + V0_WORDS));
	bp_buffer_printf(text, "Header checksum\t: 0x%08x\n", bp_le16(image + checksum_offset(image)));
	return true;
}

const struct bp_rom_type bp_rom_socfpgaimage = {
	.name = "socfpgaimage",
	.title = "Altera Cyclone V or Arria V",
	.probe = probe_v0,
	.read = read_image,
	.describe = describe,
	.verify = verify,
	.replace = replace,
	.build = build_v0,
	.list = list,
};

const struct bp_rom_type bp_rom_socfpgaimage_v1 = {
	.name = "socfpgaimage_v1",
	.title = "Altera Arria 10",
	.probe = probe_v1,
	.read = read_image,
	.describe = describe,
	.verify = verify,
	.replace = replace,
	.build = build_v1,
	.list = list,
};
