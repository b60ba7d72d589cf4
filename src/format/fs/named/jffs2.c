/*
 * JFFS2 has no superblock: it is a log of nodes amid erased flash, in either byte order, and ends with the
 * last of them. A node starts with a magic and a type of 16 bits each, its size, and a CRC of those.
 */
#include <string.h>

#include "base/bytes.h"
#include "codec/lazy.h"
#include "crypto/digest.h"
#include "format/fs/named/named.h"

#define MAGIC 0x1985
#define HEADER_SIZE 12
#define ALIGNMENT 4
/* NOR flash marks a node as obsolete by clearing this bit of the type, and leaves the CRC. */
#define ACCURATE 0x20
/* A power cut can leave a node with a page of data but no header. More than that is another partition. */
#define MOST_TORN 8192

/* 0 if it is no node's header. */
static uint32_t node_size(const uint8_t *stored, bool big_endian)
{
	uint32_t (*read32)(const uint8_t *) = big_endian ? bp_be32 : bp_le32;
	uint8_t header[HEADER_SIZE];

	memcpy(header, stored, sizeof(header));
	header[big_endian ? 2 : 3] |= ACCURATE;
	if ((big_endian ? bp_be16(header) : bp_le16(header)) != MAGIC ||
	    read32(header + 8) != ~bp_crc32(UINT32_MAX, header, 8) || read32(header + 4) < HEADER_SIZE)
		return 0;
	return read32(header + 4);
}

static bool jffs2_probe(const struct bp_probe *probe)
{
	return node_size(probe->head, false) || node_size(probe->head, true);
}

/** Nodes are small, and torn ones are passed word by word, so more than one header is read at a time. */
struct window {
	uint8_t bytes[1024];
	uint64_t start, end;
};

static const uint8_t *header_at(struct bp_blob data, struct window *window, uint64_t offset,
				struct bp_error *err)
{
	if (offset + HEADER_SIZE > window->end) {
		size_t size = data.size == BP_OPEN_ENDED ? HEADER_SIZE : sizeof(window->bytes);

		window->start = offset;
		window->end = bp_min(offset + size, data.size);
		if (!bp_blob_read(data, offset, window->bytes, (size_t)(window->end - offset), err))
			return NULL;
	}
	return window->bytes + (offset - window->start);
}

static bool find_end(struct bp_fs *fs, bool big_endian, struct bp_error *err)
{
	struct window window = { .end = 0 };
	uint64_t torn = 0, erased;

	for (uint64_t at = 0; torn <= MOST_TORN && bp_fits(at, HEADER_SIZE, fs->data.size);) {
		const uint8_t *header = header_at(fs->data, &window, at, err);

		if (!header)
			return false;

		uint32_t size = node_size(header, big_endian);

		if (size) {
			fs->size = at + size;
			at = bp_round_up(fs->size, ALIGNMENT);
			torn = 0;
		} else if (bp_le32(header) == UINT32_MAX) {
			if (!bp_blob_span(bp_blob_from(fs->data, at), 0xff, &erased, err))
				return false;
			at += erased - erased % ALIGNMENT;
		} else {
			at += ALIGNMENT;
			torn += ALIGNMENT;
		}
	}
	return true;
}

static bool jffs2_open(struct bp_fs *fs, struct bp_error *err)
{
	uint8_t magic[2];

	fs->type = "jffs2";
	fs->alignment = ALIGNMENT;
	fs->unreadable = "bootpack only names jffs2";
	fs->remedy = "mount it on mtdram, or use jefferson";
	/* Compressed data need not know its size, and then shows its end by an error. */
	return bp_blob_read(fs->data, 0, magic, sizeof(magic), err) &&
	       (find_end(fs, bp_be16(magic) == MAGIC, err) ||
		(fs->data.size == BP_OPEN_ENDED && err->kind == BP_ERROR_INVALID));
}

static bool jffs2_may_start(const uint8_t *head)
{
	return (bp_le16(head) == MAGIC && node_size(head, false)) ||
	       (bp_be16(head) == MAGIC && node_size(head, true));
}

static const struct bp_search_rule search_rule = {
	.may_start = jffs2_may_start,
	.measure = bp_fs_format_measure,
};

const struct bp_fs_driver bp_fs_jffs2 = {
	.format = { BP_FS_FORMAT, .name = "jffs2", .title = "JFFS2 file system", .probe = jffs2_probe,
		    .search = &search_rule },
	.open = jffs2_open,
};
