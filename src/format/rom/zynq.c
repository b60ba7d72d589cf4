/* AMD's Zynq-7000 and ZynqMP: the boot header, with registers to set and the first stage's place. */
#include "format/rom/zynq.h"

#include <stdlib.h>
#include <string.h>

#include "format/rom/findings.h"
#include "format/rom/types.h"
#include "io/file.h"

enum {
	VECTOR_COUNT = 8,
	MAGIC = 0x20,
	ENCRYPTION = 0x28,
	OFFSET = 0x30,
	STORED_LENGTH = 0x40,
	ATTRIBUTES = 0x44,
	CHECKSUM = 0x48,
	TABLE = 0x98,
	REGISTER_COUNT = 256,

	ZYNQ_USER = 0x2c,
	MP_PMU_LENGTH = 0x34,
	MP_PMU_STORED_LENGTH = 0x38,
	MP_SIZE = 0x9c0,
};

#define MAGIC_WORDS UINT64_C(0x584c4e58aa995566)
#define USUAL_VECTOR 0xeafffffe
#define NO_REGISTER 0xffffffff

/** Where the two chips' headers differ; the index is `mp`. */
static const struct layout {
	size_t entry, length, registers, size;
	uint32_t unused_value, usual_entry, usual_attributes;
} layouts[] = {
	{ 0x3c, 0x34, 0xa0, 0x8c0, UINT32_MAX, 0, 0 },
	{ 0x2c, 0x3c, 0xb8, MP_SIZE, 0, 0xfffc0000, 0x800 },
};

static bool has_magic(const struct bp_rom *rom)
{
	return bp_le64(rom->head + MAGIC) == MAGIC_WORDS;
}

/* A Zynq-7000 has at most 1 for attributes, and its registers start where ZynqMP has zeros. */
static bool is_mp(const uint8_t *header)
{
	return bp_le32(header + ATTRIBUTES) > 1 ||
	       (bp_le32(header + layouts[0].registers) == 0 && bp_le32(header + OFFSET) >= MP_SIZE);
}

static bool probe_zynq(const struct bp_rom *rom)
{
	return has_magic(rom) && !is_mp(rom->head);
}

static bool probe_mp(const struct bp_rom *rom)
{
	return has_magic(rom) && is_mp(rom->head) && bp_le32(rom->head + TABLE) == 0;
}

static bool probe_bif(const struct bp_rom *rom)
{
	return has_magic(rom) && is_mp(rom->head) && bp_le32(rom->head + TABLE) != 0;
}

static bool read_first_stage(struct bp_rom *rom, struct bp_zynq *zynq, struct bp_error *err)
{
	const struct layout *layout = &layouts[zynq->mp];
	uint64_t offset = bp_le32(rom->head + OFFSET), length = bp_le32(rom->head + layout->length);
	uint32_t pmu_length = zynq->mp ? bp_le32(rom->head + MP_PMU_LENGTH) : 0;

	if (length + pmu_length > 0 && offset < layout->registers + (size_t)8 * REGISTER_COUNT) {
		bp_invalid(err, "the header puts the first stage at %#x, inside the header",
			   (unsigned)offset);
		return bp_remedy(err, "copy the file again, or rebuild it");
	}
	if (pmu_length > 0 && !bp_rom_add_part(rom, "pmufw", offset, pmu_length, err))
		return false;
	if (zynq->mp)
		offset += bp_le32(rom->head + MP_PMU_STORED_LENGTH);
	/* mkimage gives a Zynq-7000 the length of the whole file. */
	else if (offset == layout->size && length > offset && offset + length != rom->data.size)
		zynq->counted = (uint32_t)offset;
	if (length > 0 && !bp_rom_add_part(rom, "payload", offset, length - zynq->counted, err))
		return false;
	for (size_t i = 0; i < rom->parts.count; i++)
		rom->parts.items[i].padded = bp_le32(rom->head + TABLE) != 0;
	zynq->stage_parts = rom->parts.count;
	zynq->stage_offset = bp_le32(rom->head + OFFSET);
	zynq->stage_size = offset + length - zynq->counted - zynq->stage_offset;
	return true;
}

static bool read_image(struct bp_rom *rom, struct bp_error *err)
{
	struct bp_zynq *zynq = bp_alloc(rom->ctx, sizeof(*zynq), err);

	if (!zynq)
		return false;
	rom->state = zynq;
	zynq->mp = is_mp(rom->head);
	if (bp_le32(rom->head + ENCRYPTION) != 0)
		rom->signature = "AES encryption";
	else if (bp_le32(rom->head + STORED_LENGTH) > bp_le32(rom->head + layouts[zynq->mp].length) ||
		 (zynq->mp && bp_le32(rom->head + MP_PMU_STORED_LENGTH) > bp_le32(rom->head + MP_PMU_LENGTH)))
		rom->signature = "a certificate or hash after the first stage";
	return read_first_stage(rom, zynq, err) && bp_rom_add_header(rom, 0, layouts[zynq->mp].size, err) &&
	       bp_zynq_read_partitions(rom, bp_le32(rom->head + TABLE), err);
}

/** The address and value that the ROM writes at `index`, or NULL past the last. */
static const uint8_t *register_at(const uint8_t *header, size_t index)
{
	const uint8_t *pair = header + layouts[is_mp(header)].registers + 8 * index;

	return index < REGISTER_COUNT && bp_le32(pair) != NO_REGISTER ? pair : NULL;
}

static void describe(const struct bp_rom *rom, struct bp_fields *fields)
{
	static const char *const processors[] = { "r5", "a53-32", "a53-64", "r5-dual" };
	const struct bp_zynq *zynq = rom->state;
	const uint8_t *pair;

	bp_fields_number(fields, "entry", BP_FIELD_ADDRESS, bp_le32(rom->head + layouts[zynq->mp].entry));
	if (zynq->mp)
		bp_fields_text(fields, "processor", "%s",
			       processors[bp_le32(rom->head + ATTRIBUTES) >> 10 & 3]);
	fields->nature = BP_FIELD_DERIVED;
	bp_fields_number(fields, "checksum", BP_FIELD_ADDRESS, bp_le32(rom->head + CHECKSUM));
	for (size_t i = 0; (pair = register_at(rom->head, i)); i++) {
		bp_fields_numbered_section(fields, "register", i + 1);
		bp_fields_number(fields, "address", BP_FIELD_ADDRESS, bp_le32(pair));
		bp_fields_number(fields, "value", BP_FIELD_ADDRESS, bp_le32(pair + 4));
	}
	bp_zynq_describe_partitions(rom, fields);
}

static uint32_t header_checksum(const uint8_t *header)
{
	return bp_zynq_checksum(header + MAGIC, CHECKSUM - MAGIC);
}

static bool verify(struct bp_rom *rom, struct bp_error *err)
{
	bp_rom_check_number(rom, "header checksum", BP_ROM_NO_PART, bp_le32(rom->head + CHECKSUM),
			    header_checksum(rom->head));
	return bp_zynq_verify_partitions(rom, err);
}

static void set_lengths(uint8_t *header, bool mp, uint64_t pmu_length, uint64_t length)
{
	if (mp) {
		bp_put_le(header + MP_PMU_LENGTH, 4, pmu_length);
		bp_put_le(header + MP_PMU_STORED_LENGTH, 4, pmu_length);
	}
	bp_put_le(header + layouts[mp].length, 4, length);
	bp_put_le(header + STORED_LENGTH, 4, length);
	bp_put_le(header + CHECKSUM, 4, header_checksum(header));
}

static bool pad_to_word(struct bp_context *ctx, struct bp_blob *data, struct bp_error *err)
{
	const struct bp_blob pieces[] = { *data, bp_blob_memory("\0\0\0", -data->size % 4) };

	return bp_blob_join(ctx, pieces, 2, data, err);
}

static bool replace_first_stage(const struct bp_rom *rom, size_t index, struct bp_blob data,
				struct bp_output *output, struct bp_error *err)
{
	const struct bp_zynq *zynq = rom->state;
	struct bp_blob pieces[2] = { 0 }, stage; /* the PMU firmware and the payload */
	uint8_t header[CHECKSUM + 4];
	bool written;

	for (size_t i = 0; i < zynq->stage_parts; i++) {
		const struct bp_rom_part *part = &rom->parts.items[i];

		pieces[strcmp(part->name, "payload") == 0] = i == index ? data : part->data;
	}
	memcpy(header, rom->head, sizeof(header));
	set_lengths(header, zynq->mp, pieces[0].size, pieces[1].size + zynq->counted);
	if (!bp_blob_join(rom->ctx, pieces, 2, &stage, err))
		return false;
	if (zynq->table_offset)
		written = bp_zynq_replace_partition(rom, index, stage, output, err);
	else
		written = bp_output_copy(output, bp_blob_slice(rom->data, 0, zynq->stage_offset), err) &&
			  bp_output_copy(output, stage, err);
	return written && bp_output_write_at(output, 0, header, sizeof(header), err);
}

static bool replace(const struct bp_rom *rom, size_t index, struct bp_blob data, struct bp_output *output,
		    struct bp_error *err)
{
	const struct bp_zynq *zynq = rom->state;

	/* Partitions count their lengths in words. */
	if (zynq->table_offset && !pad_to_word(rom->ctx, &data, err))
		return false;
	if (index < zynq->stage_parts)
		return replace_first_stage(rom, index, data, output, err);
	return bp_zynq_replace_partition(rom, index, data, output, err);
}

static bool scan_hex(const char **text, uint32_t *value)
{
	char *end;

	*text += strspn(*text, " \t\n\v\f\r");
	*value = (uint32_t)strtoull(*text, &end, 16);
	if (end == *text)
		return false;
	*text = end;
	return true;
}

/** A line of -R's file that starts with two hex numbers is a pair; the second may be on a later line. */
static bool read_registers(const struct bp_rom_request *request, uint8_t *pairs, struct bp_error *err)
{
	struct bp_blob file;
	const char *text;
	size_t count = 0;

	/* U-Boot's build names its source directory when a board has no such file. */
	if (!request->registers[0] || bp_is_directory(request->registers))
		return true;
	if (!bp_file_open(request->ctx, request->registers, &file, err))
		return false;
	text = (const char *)bp_rom_load(request->ctx, file, err);
	if (!text)
		return bp_at(err, "%s", request->registers);
	for (const char *end = text + file.size; text && text < end;
	     text = memchr(text, '\n', (size_t)(end - text))) {
		uint32_t address, value;

		if (scan_hex(&text, &address) && scan_hex(&text, &value) && count++ < REGISTER_COUNT)
			bp_put_le(pairs + 8 * (count - 1), 8, (uint64_t)value << 32 | address);
	}
	if (count > REGISTER_COUNT)
		bp_report(request->ctx, BP_WARNING, request->registers, ID_ROM_INPUT_DROPPED,
			  "let the first stage set the others",
			  "only the first %d of its %zu registers fit the header", REGISTER_COUNT, count);
	return true;
}

/** Without a file at -n, the original goes on, and pads the payload. */
static bool open_pmu_firmware(const struct bp_rom_request *request, struct bp_blob *firmware,
			      struct bp_blob *payload, struct bp_error *err)
{
	if (bp_file_exists(request->ctx, request->name))
		return bp_file_open(request->ctx, request->name, firmware, err) &&
		       (firmware->size == 0 || bp_rom_open_input(request->ctx, request->name, firmware, err));
	if (!bp_is_directory(request->name))
		bp_report(request->ctx, BP_WARNING, request->name, ID_ROM_INPUT_DROPPED,
			  "correct -n, or leave it out",
			  "there is no such file, so the image has no PMU firmware");
	return pad_to_word(request->ctx, payload, err);
}

static void start_header(const struct bp_rom_request *request, const struct layout *layout, uint8_t *header)
{
	for (size_t i = 0; i < VECTOR_COUNT; i++)
		bp_put_le(header + 4 * i, 4, USUAL_VECTOR);
	bp_put_le(header + MAGIC, 8, MAGIC_WORDS);
	bp_put_le(header + OFFSET, 4, layout->size);
	bp_put_le(header + layout->entry, 4, request->has_entry ? request->entry : layout->usual_entry);
	bp_put_le(header + ATTRIBUTES, 4, layout->usual_attributes);
	for (size_t i = 0; i < REGISTER_COUNT; i++)
		bp_put_le(header + layout->registers + 8 * i, 8,
			  (uint64_t)layout->unused_value << 32 | NO_REGISTER);
}

static bool build(const struct bp_rom_request *request, bool mp, struct bp_output *output,
		  struct bp_error *err)
{
	const struct layout *layout = &layouts[mp];
	struct bp_blob firmware = { 0 }, payload;
	uint8_t header[MP_SIZE] = { 0 };

	if (request->load != 0 || request->entry % 64 != 0) {
		bp_usage(err,
			 "this type takes no load address, and only an entry point that is a multiple of 64");
		return bp_remedy(err, request->load ? "leave out -a" : "correct -e");
	}
	start_header(request, layout, header);
	if (!bp_rom_open_input(request->ctx, request->input, &payload, err) ||
	    (mp && request->name[0] && !open_pmu_firmware(request, &firmware, &payload, err)) ||
	    !read_registers(request, header + layout->registers, err))
		return false;
	set_lengths(header, mp, firmware.size, payload.size + (mp ? 0 : layout->size));
	return bp_output_write(output, header, layout->size, err) && bp_output_copy(output, firmware, err) &&
	       bp_output_copy(output, payload, err);
}

static bool build_zynq(const struct bp_rom_request *request, struct bp_output *output, struct bp_error *err)
{
	return build(request, false, output, err);
}

static bool build_mp(const struct bp_rom_request *request, struct bp_output *output, struct bp_error *err)
{
	return build(request, true, output, err);
}

static bool list(const struct bp_rom *rom, const struct bp_rom_request *built, struct bp_buffer *text,
		 struct bp_error *err)
{
	const uint8_t *header = rom->head, *pair;
	bool mp = is_mp(header);

	if (!built && !bp_rom_require_sound(rom, err))
		return false;
	bp_buffer_printf(text, "Image Type   : Xilinx Zynq%s Boot Image support\n", mp ? "MP" : "");
	bp_buffer_printf(text, "Image Offset : 0x%08x\n", bp_le32(header + OFFSET));
	bp_buffer_printf(text, "Image Size   : %u bytes (%u bytes packed)\n",
			 bp_le32(header + layouts[mp].length), bp_le32(header + STORED_LENGTH));
	if (mp && bp_le32(header + MP_PMU_LENGTH) > 0)
		bp_buffer_printf(text, "PMUFW Size   : %u bytes (%u bytes packed)\n",
				 bp_le32(header + MP_PMU_LENGTH), bp_le32(header + MP_PMU_STORED_LENGTH));
	bp_buffer_printf(text, "Image Load   : 0x%08x\n", bp_le32(header + layouts[mp].entry));
	if (!mp)
		bp_buffer_printf(text, "User Field   : 0x%08x\n", bp_le32(header + ZYNQ_USER));
	bp_buffer_printf(text, "Checksum     : 0x%08x\n", bp_le32(header + CHECKSUM));
	for (size_t i = 0; i < VECTOR_COUNT; i++)
		if (bp_le32(header + 4 * i) != USUAL_VECTOR)
			bp_buffer_printf(text, "Modified Interrupt Vector Address [%zu]: 0x%08x\n", i,
					 bp_le32(header + 4 * i));
	for (size_t i = 0; (pair = register_at(header, i)); i++)
		bp_buffer_printf(text, "%s    @ 0x%08x -> 0x%08x\n",
				 i == 0 ? "Custom Register Initialization:\n" : "", bp_le32(pair),
				 bp_le32(pair + 4));
	return true;
}

const struct bp_rom_type bp_rom_zynqimage = {
	.name = "zynqimage",
	.title = "AMD Zynq-7000",
	.probe = probe_zynq,
	.read = read_image,
	.describe = describe,
	.verify = verify,
	.replace = replace,
	.build = build_zynq,
	.list = list,
};

const struct bp_rom_type bp_rom_zynqmpimage = {
	.name = "zynqmpimage",
	.title = "AMD ZynqMP",
	.probe = probe_mp,
	.read = read_image,
	.describe = describe,
	.verify = verify,
	.replace = replace,
	.build = build_mp,
	.list = list,
};

const struct bp_rom_type bp_rom_zynqmpbif = {
	.name = "zynqmpbif",
	.title = "AMD ZynqMP with partitions",
	.probe = probe_bif,
	.read = read_image,
	.describe = describe,
	.verify = verify,
	.replace = replace,
};
