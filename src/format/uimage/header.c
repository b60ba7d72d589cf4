/* The 64 bytes of a uImage's header. */
#include <stdio.h>
#include <string.h>

#include "base/bytes.h"
#include "base/units.h"
#include "crypto/digest.h"
#include "crypto/word_sum.h"
#include "format/uimage/internal.h"

struct bp_uimage_header bp_uimage_decode_header(const uint8_t *bytes)
{
	struct bp_uimage_header header = {
		.magic = bp_be32(bytes),
		.header_crc = bp_be32(bytes + 4),
		.time = bp_be32(bytes + 8),
		.size = bp_be32(bytes + 12),
		.load = bp_be32(bytes + 16),
		.entry = bp_be32(bytes + 20),
		.data_crc = bp_be32(bytes + 24),
		.os = bytes[28],
		.arch = bytes[29],
		.type = bytes[30],
		.compression = bytes[31],
	};

	memcpy(header.name, bytes + 32, sizeof(header.name));
	return header;
}

void bp_uimage_encode_header(const struct bp_uimage_header *header, uint8_t *bytes)
{
	const uint32_t words[] = { header->magic, header->header_crc, header->time,    header->size,
				   header->load,  header->entry,      header->data_crc };
	const uint8_t codes[] = { header->os, header->arch, header->type, header->compression };

	for (size_t i = 0; i < BP_COUNT(words); i++)
		bp_put_be(bytes + 4 * i, 4, words[i]);
	memcpy(bytes + 28, codes, sizeof(codes));
	memcpy(bytes + 32, header->name, sizeof(header->name));
}

uint32_t bp_uimage_header_crc(const struct bp_uimage_header *header)
{
	struct bp_uimage_header blanked = *header;
	uint8_t bytes[BP_UIMAGE_HEADER_SIZE];

	blanked.header_crc = 0;
	bp_uimage_encode_header(&blanked, bytes);
	return header->word_sums ? bp_word_sum(bytes, sizeof(bytes)) : bp_crc32(0, bytes, sizeof(bytes));
}

bool bp_uimage_set_name(struct bp_uimage_header *header, const char *name)
{
	size_t length = strlen(name);

	memset(header->name, 0, sizeof(header->name));
	memcpy(header->name, name, (size_t)bp_min(length, sizeof(header->name)));
	return length <= sizeof(header->name);
}

bool bp_uimage_is_legacy_type(unsigned type)
{
	return (type >= BP_UIMAGE_STANDALONE && type <= BP_UIMAGE_FLAT_DT) ||
	       type == BP_UIMAGE_KERNEL_NOLOAD || type == BP_UIMAGE_FIRMWARE_IVT ||
	       type == BP_UIMAGE_FDT_LEGACY;
}

struct bp_short_text bp_uimage_code_text(enum bp_code_table table, uint8_t number)
{
	const struct bp_code *code = bp_code_numbered(table, number);
	struct bp_short_text text;

	if (code && code->name)
		snprintf(text.text, sizeof(text.text), "%s", code->name);
	else
		snprintf(text.text, sizeof(text.text), "%u", number);
	return text;
}
