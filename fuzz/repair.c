/* Making the checksums of a mutated input right again. */
#include "repair.h"

#include <libfdt.h>
#include <string.h>
#include <zlib.h>

#include "base/bytes.h"
#include "crypto/digest.h"
#include "crypto/word_sum.h"

static void put_digest(uint8_t *to, enum bp_digest_kind kind, const void *bytes, size_t size)
{
	struct bp_context *ctx = bp_context_new();
	struct bp_digest digest;
	struct bp_error err;

	if (ctx && bp_digest_blob(ctx, kind, bp_blob_memory(bytes, size), &digest, &err))
		memcpy(to, digest.bytes, bp_digest_size(kind));
	bp_context_free(ctx);
}

static void repair_hash(void *tree, int node, const void *data, size_t size)
{
	int name_size, value_size;
	const char *name = fdt_getprop(tree, node, "algo", &name_size);
	uint8_t *value = fdt_getprop_w(tree, node, "value", &value_size);
	enum bp_digest_kind kind;

	if (name && value && memchr(name, 0, (size_t)name_size) && bp_digest_named(name, &kind) &&
	    bp_digest_size(kind) == (size_t)value_size)
		put_digest(value, kind, data, size);
}

void repair_fit(uint8_t *bytes, size_t size)
{
	int image, node, data_size;

	if (size < sizeof(struct fdt_header) || fdt_version(bytes) != 17 || fdt_check_full(bytes, size) != 0)
		return;
	fdt_for_each_subnode(image, bytes, fdt_subnode_offset(bytes, 0, "images"))
	{
		const void *data = fdt_getprop(bytes, image, "data", &data_size);

		fdt_for_each_subnode(node, bytes, image)
		{
			if (data)
				repair_hash(bytes, node, data, (size_t)data_size);
		}
	}
}

void repair_uimage(uint8_t *bytes, size_t size)
{
	enum {
		HEADER_CRC = 4,
		DATA_SIZE = 12,
		DATA_CRC = 24,
		HEADER_SIZE = 64
	};

	if (size < HEADER_SIZE)
		return;

	size_t data_size = (size_t)bp_min(bp_be32(bytes + DATA_SIZE), size - HEADER_SIZE);

	bp_put_be(bytes + DATA_SIZE, 4, data_size);
	put_digest(bytes + DATA_CRC, BP_CRC32, bytes + HEADER_SIZE, data_size);
	bp_put_be(bytes + HEADER_CRC, 4, 0);
	put_digest(bytes + HEADER_CRC, BP_CRC32, bytes, HEADER_SIZE);
}

void repair_env(uint8_t *bytes, size_t size)
{
	if (size < 5)
		return;

	size_t header_size = bytes[4] <= 1 ? 5 : 4; /* with a redundant copy's flag */

	bp_put_le(bytes, 4, bp_crc32(0, bytes + header_size, size - header_size));
}

static void make_sum_all_ones(uint8_t *word, const uint8_t *bytes, size_t size)
{
	bp_put_le(word, 4, 0);
	bp_put_le(word, 4, ~bp_word_sum(bytes, size));
}

void repair_aicboot(uint8_t *bytes, size_t size)
{
	enum {
		CHECKSUM = 4,
		MD5_START = 8,
		LENGTH = 12,
		SIGNATURE = 32,
		TRAILER = 40,
		HEADER_SIZE = 256
	};

	for (size_t at = 0; bp_fits(at, HEADER_SIZE, size); at += 512) {
		uint8_t *stage = bytes + at;
		uint32_t length = bp_le32(stage + LENGTH), trailer = bp_le32(stage + TRAILER);

		if (memcmp(stage, "AIC ", 4) != 0 || bp_le32(stage + SIGNATURE) || !bp_fits(at, length, size))
			continue;
		if (trailer >= HEADER_SIZE && bp_fits(trailer, bp_digest_size(BP_MD5), length))
			put_digest(stage + trailer, BP_MD5, stage + MD5_START, trailer - MD5_START);
		make_sum_all_ones(stage + CHECKSUM, stage, length);
	}
}

void repair_aicfw(uint8_t *bytes, size_t size)
{
	enum {
		OFFSET = 136,
		SIZE = 140,
		CRC = 144,
		RECORD_SIZE = 512
	};

	for (size_t at = 0; bp_fits(at, RECORD_SIZE, size); at += RECORD_SIZE) {
		uint8_t *record = bytes + at;
		uint32_t offset = bp_le32(record + OFFSET), data_size = bp_le32(record + SIZE);

		if (memcmp(record, "META", 4) == 0 && bp_fits(offset, data_size, size))
			bp_put_le(record + CRC, 4, bp_crc32(0, bytes + offset, data_size));
	}
}

/* The first table, with pages of 2 KiB. A row is a page's addresses and then its check value. */
void repair_aicnand(uint8_t *bytes, size_t size)
{
	enum {
		PAGE = 2048,
		ROW = 20,
		ROWS = 101,
		CHECK = 16
	};

	if (size < PAGE)
		return;
	for (size_t row = 1; row <= ROWS; row++) {
		uint64_t offset = (uint64_t)bp_le32(bytes + row * ROW) * PAGE;

		if (offset && bp_fits(offset, PAGE, size))
			bp_put_le(bytes + row * ROW + CHECK, 4, ~bp_word_sum(bytes + offset, PAGE));
	}
	if (bp_le32(bytes + ROW) == 0)
		make_sum_all_ones(bytes + ROW + CHECK, bytes, PAGE);
}

static void repair_lzop(uint8_t *bytes, size_t size)
{
	enum {
		MAGIC_SIZE = 9,
		FLAGS = 17,
		NAME_SIZE = 33,
		HAS_FILTER = 0x800,
		USES_CRC32 = 0x1000
	};

	if (size < NAME_SIZE + 5)
		return;

	uint32_t flags = bp_be32(bytes + FLAGS);
	unsigned name = NAME_SIZE + (flags & HAS_FILTER ? 4 : 0), end = name + 1 + bytes[name];

	if (bp_fits(end, 4, size))
		bp_put_be(bytes + end, 4,
			  flags & USES_CRC32 ? bp_crc32(0, bytes + MAGIC_SIZE, end - MAGIC_SIZE)
					     : adler32(1, bytes + MAGIC_SIZE, end - MAGIC_SIZE));
}

/* The stream's header, and the first block's. */
static void repair_xz(uint8_t *bytes, size_t size)
{
	enum {
		FLAGS = 6,
		FLAGS_CRC = 8,
		BLOCK = 12
	};
	size_t block_header_size = (size_t)bytes[BLOCK] * 4;

	bp_put_le(bytes + FLAGS_CRC, 4, bp_crc32(0, bytes + FLAGS, FLAGS_CRC - FLAGS));
	if (block_header_size && bp_fits(BLOCK + block_header_size, 4, size))
		bp_put_le(bytes + BLOCK + block_header_size, 4,
			  bp_crc32(0, bytes + BLOCK, block_header_size));
}

void repair_codec(uint8_t *bytes, size_t size)
{
	if (size < 16)
		return;
	if (memcmp(bytes + 1, "LZO", 3) == 0)
		repair_lzop(bytes, size);
	else if (memcmp(bytes + 1, "7zXZ", 4) == 0)
		repair_xz(bytes, size);
}

/* Only the primary, with sectors of 512 bytes. */
void repair_gpt(uint8_t *bytes, size_t size)
{
	if (size < 1024 || memcmp(bytes + 512, "EFI PART", 8) != 0)
		return;

	uint8_t *header = bytes + 512;
	uint64_t at = (uint64_t)bp_le32(header + 72) * 512;
	uint64_t length = (uint64_t)bp_le32(header + 80) * bp_le32(header + 84);

	if (bp_fits(at, length, size))
		bp_put_le(header + 88, 4, bp_crc32(0, bytes + at, (size_t)length));
	bp_put_le(header + 16, 4, 0);
	bp_put_le(header + 16, 4, bp_crc32(0, header, (size_t)bp_min(bp_le32(header + 12), 512)));
}

static void put_ubi_crc(uint8_t *bytes, size_t size)
{
	bp_put_be(bytes + size - 4, 4, ~bp_crc32(0, bytes, size - 4));
}

/* Every header, and the records that follow a header of the layout volume directly. */
void repair_ubi(uint8_t *bytes, size_t size)
{
	enum {
		HEADER = 64,
		RECORD = 172,
		RECORDS = 5
	};

	for (size_t at = 0; at + HEADER <= size; at += 16) {
		if (memcmp(bytes + at, "UBI", 3) != 0)
			continue;
		put_ubi_crc(bytes + at, HEADER);
		if (bp_be32(bytes + at + 8) != 0x7fffefff || !bp_fits(at, HEADER + RECORDS * RECORD, size))
			continue;
		for (size_t i = 0; i < RECORDS; i++)
			put_ubi_crc(bytes + at + HEADER + i * RECORD, RECORD);
	}
}
