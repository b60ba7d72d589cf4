/* ST's STM32MP: a header with the sum of the payload's bytes, and room for a signature. */
#include <string.h>

#include "format/rom/family.h"
#include "format/rom/types.h"

enum {
	SIGNATURE = 4,
	CHECKSUM = 0x44,
	MINOR = 0x49,
	MAJOR = 0x4a,
	LENGTH = 0x4c,
	ENTRY = 0x50,
	LOAD = 0x58,
	ROLLBACK = 0x60,
	OPTIONS = 0x64,

	V1_CURVE = 0x68,
	V1_BINARY_TYPE = 0xff,
	V1_SIZE = 0x100,

	V2_EXTENSIONS_SIZE = 0x68,
	V2_BINARY_TYPE = 0x6c,
	V2_EXTENSIONS = 0x80,
	V2_LATER_EXTENSIONS = 0xa0, /* from version 2.3 on */
	V2_SIZE = 0x200,
};

#define MAGIC 0x324d5453
#define V1_UNSIGNED 1U
#define V2_SIGNED 1U
#define V2_ENCRYPTED 2U
#define V2_PADDED 0x80000000U
#define PADDING_EXTENSION 0xffff5453

static bool has_version(const struct bp_rom *rom, uint8_t major)
{
	return bp_le32(rom->head) == MAGIC && rom->head[MAJOR] == major && rom->head[MAJOR + 1] == 0;
}

static bool probe_v1(const struct bp_rom *rom)
{
	return has_version(rom, 1);
}

static bool probe_v2(const struct bp_rom *rom)
{
	return has_version(rom, 2);
}

static bool is_v1(const uint8_t *header)
{
	return header[MAJOR] == 1;
}

static uint64_t header_size(const uint8_t *header)
{
	if (is_v1(header))
		return V1_SIZE;
	/* Every extension's kind starts with "ST". */
	bool later = memcmp(header + V2_EXTENSIONS, "ST", 2) != 0 &&
		     memcmp(header + V2_LATER_EXTENSIONS, "ST", 2) == 0;

	return (uint64_t)bp_le32(header + V2_EXTENSIONS_SIZE) + (later ? V2_LATER_EXTENSIONS : V2_EXTENSIONS);
}

static const char *signature(const uint8_t *header)
{
	static const uint8_t blank[CHECKSUM - SIGNATURE];
	uint32_t options = bp_le32(header + OPTIONS);
	bool demanded = is_v1(header) ? !(options & V1_UNSIGNED) : options & V2_SIGNED;

	if (demanded || memcmp(header + SIGNATURE, blank, sizeof(blank)) != 0)
		return "an ECDSA signature";
	return !is_v1(header) && options & V2_ENCRYPTED ? "AES encryption" : NULL;
}

static bool read_image(struct bp_rom *rom, struct bp_error *err)
{
	rom->signature = signature(rom->head);
	return bp_rom_add_part(rom, "payload", header_size(rom->head), bp_le32(rom->head + LENGTH), err);
}

static void describe(const struct bp_rom *rom, struct bp_fields *fields)
{
	const uint8_t *header = rom->head;

	bp_fields_text(fields, "header-version", "%u.%u", header[MAJOR], header[MINOR]);
	bp_fields_number(fields, "load", BP_FIELD_ADDRESS, bp_le32(header + LOAD));
	bp_fields_number(fields, "entry", BP_FIELD_ADDRESS, bp_le32(header + ENTRY));
	bp_fields_number(fields, "rollback-version", BP_FIELD_NUMBER, bp_le32(header + ROLLBACK));
	bp_fields_number(fields, "binary-type", BP_FIELD_ADDRESS,
			 is_v1(header) ? header[V1_BINARY_TYPE] : bp_le32(header + V2_BINARY_TYPE));
	bp_fields_number(fields, "flags", BP_FIELD_ADDRESS, bp_le32(header + OPTIONS));
	fields->nature = BP_FIELD_DERIVED;
	bp_fields_number(fields, "checksum", BP_FIELD_ADDRESS, bp_le32(header + CHECKSUM));
}

struct byte_sum {
	struct bp_sink sink;
	uint32_t value;
};

static bool add_bytes(struct bp_sink *sink, const void *bytes, size_t size, struct bp_error *err)
{
	struct byte_sum *sum = (struct byte_sum *)sink;

	(void)err;
	for (size_t i = 0; i < size; i++)
		sum->value += ((const uint8_t *)bytes)[i];
	return true;
}

static bool verify(struct bp_rom *rom, struct bp_error *err)
{
	struct byte_sum sum = { .sink.write = add_bytes };

	if (!bp_blob_pump(rom->ctx, rom->parts.items[0].data, &sum.sink, err))
		return false;
	bp_rom_check_number(rom, "checksum", BP_ROM_ALL_PARTS, bp_le32(rom->head + CHECKSUM), sum.value);
	return true;
}

/** Writes `header` with the payload's length and checksum, and then the payload. */
static bool write_image(struct bp_context *ctx, struct bp_blob header, struct bp_blob payload,
			struct bp_output *output, struct bp_error *err)
{
	struct byte_sum sum = { .sink.write = add_bytes };
	uint8_t *bytes = bp_rom_load(ctx, header, err);

	if (!bytes || !bp_blob_pump(ctx, payload, &sum.sink, err))
		return false;
	bp_put_le(bytes + CHECKSUM, 4, sum.value);
	bp_put_le(bytes + LENGTH, 4, payload.size);
	return bp_output_write(output, bytes, (size_t)header.size, err) &&
	       bp_output_copy(output, payload, err);
}

static bool replace(const struct bp_rom *rom, size_t index, struct bp_blob data, struct bp_output *output,
		    struct bp_error *err)
{
	(void)index;
	return write_image(rom->ctx, bp_blob_slice(rom->data, 0, header_size(rom->head)), data, output, err);
}

static bool build(const struct bp_rom_request *request, uint8_t *header, struct bp_output *output,
		  struct bp_error *err)
{
	struct bp_blob payload;

	bp_put_le(header, 4, MAGIC);
	bp_put_le(header + ENTRY, 4, request->entry);
	bp_put_le(header + LOAD, 4, request->load);
	return bp_rom_open_input(request->ctx, request->input, &payload, err) &&
	       write_image(request->ctx, bp_blob_memory(header, (size_t)header_size(header)), payload, output,
			   err);
}

static bool build_v1(const struct bp_rom_request *request, struct bp_output *output, struct bp_error *err)
{
	uint8_t header[V2_SIZE] = { [MAJOR] = 1, [OPTIONS] = V1_UNSIGNED, [V1_CURVE] = 1 };

	return build(request, header, output, err);
}

static bool build_v2(const struct bp_rom_request *request, struct bp_output *output, struct bp_error *err)
{
	uint8_t header[V2_SIZE] = { [MAJOR] = 2 };

	bp_put_le(header + OPTIONS, 4, V2_PADDED);
	bp_put_le(header + V2_EXTENSIONS_SIZE, 4, V2_SIZE - V2_EXTENSIONS);
	bp_put_le(header + V2_EXTENSIONS, 4, PADDING_EXTENSION);
	bp_put_le(header + V2_EXTENSIONS + 4, 4, V2_SIZE - V2_EXTENSIONS);
	return build(request, header, output, err);
}

static bool list(const struct bp_rom *rom, const struct bp_rom_request *built, struct bp_buffer *text,
		 struct bp_error *err)
{
	const uint8_t *header = rom->head;

	(void)built, (void)err;
	bp_buffer_printf(text, "Image Type   : STMicroelectronics STM32 V%u.%u\n", header[MAJOR],
			 header[MINOR]);
	bp_buffer_printf(text, "Image Size   : %u bytes\n", bp_le32(header + LENGTH));
	bp_buffer_printf(text, "Image Load   : 0x%08x\n", bp_le32(header + LOAD));
	bp_buffer_printf(text, "Entry Point  : 0x%08x\n", bp_le32(header + ENTRY));
	bp_buffer_printf(text, "Checksum     : 0x%08x\n", bp_le32(header + CHECKSUM));
	if (is_v1(header))
		bp_buffer_printf(text, "Option     : 0x%08x\nBinaryType : 0x%08x\n",
				 bp_le32(header + OPTIONS), header[V1_BINARY_TYPE]);
	else
		bp_buffer_printf(text, "Extension    : 0x%08x\n", bp_le32(header + OPTIONS));
	return true;
}

const struct bp_rom_type bp_rom_stm32image = {
	.name = "stm32image",
	.title = "ST STM32MP",
	.probe = probe_v1,
	.read = read_image,
	.describe = describe,
	.verify = verify,
	.replace = replace,
	.build = build_v1,
	.list = list,
};

const struct bp_rom_type bp_rom_stm32imagev2 = {
	.name = "stm32imagev2",
	.title = "ST STM32MP, version 2",
	.probe = probe_v2,
	.read = read_image,
	.describe = describe,
	.verify = verify,
	.replace = replace,
	.build = build_v2,
	.list = list,
};
