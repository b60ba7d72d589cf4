/* UBIFS, EROFS, btrfs and f2fs: a function for each, which judges its superblock. All are little-endian. */
#include <string.h>

#include "base/bytes.h"
#include "base/unicode.h"
#include "crypto/digest.h"
#include "format/fs/named/named.h"

#define SUPERBLOCK_SIZE 4096
#define F2FS_LABEL_UNITS 512

struct superblock {
	uint8_t bytes[SUPERBLOCK_SIZE]; /* filled up with zeros */
	uint64_t available;		/* the size of the data that holds the file system */
	/* What it says. */
	uint64_t size;
	const uint8_t *uuid;
	char label[3 * F2FS_LABEL_UNITS + 1];
};

struct kind {
	const char *type, *remedy;
	uint32_t offset, magic_offset; /* of the superblock, and within it */
	const char *magic;
	bool (*parse)(struct superblock *superblock);
	uint32_t copy_distance; /* 0, or how far behind the superblock its like lies */
};

/* Without the final inversion. It is slow, but runs once for a file system. */
static uint32_t crc32c(const uint8_t *bytes, size_t size)
{
	uint32_t crc = UINT32_MAX;

	for (size_t i = 0; i < size; i++) {
		crc ^= bytes[i];
		for (int bit = 0; bit < 8; bit++)
			crc = crc >> 1 ^ (crc & 1 ? 0x82f63b78 : 0);
	}
	return crc;
}

static bool parse_ubifs(struct superblock *superblock)
{
	enum {
		SUPERBLOCK_NODE = 6
	};
	const uint8_t *node = superblock->bytes;
	uint32_t leb_size = bp_le32(node + 36);

	if (node[20] != SUPERBLOCK_NODE || bp_le32(node + 16) != SUPERBLOCK_SIZE ||
	    leb_size < SUPERBLOCK_SIZE || bp_le32(node + 4) != ~bp_crc32(0, node + 8, SUPERBLOCK_SIZE - 8))
		return false;
	superblock->size = (uint64_t)leb_size * bp_le32(node + 40);
	/* It grows to fill its UBI volume, which ends with the last erase block that was written. */
	if (superblock->available % leb_size == 0)
		superblock->size = bp_min(superblock->size, superblock->available);
	superblock->uuid = node + 108;
	return true;
}

static bool parse_erofs(struct superblock *superblock)
{
	enum {
		OFFSET = 1024,
		HAS_CHECKSUM = 1
	};
	uint8_t *bytes = superblock->bytes;
	uint32_t checksum = bp_le32(bytes + 4), blocks = bp_le32(bytes + 36);

	if (bytes[12] < 9 || bytes[12] > 16 || bp_le64(bytes + 16) == 0 || bp_le32(bytes + 40) >= blocks)
		return false;

	size_t block_size = (size_t)1 << bytes[12], covered = block_size - (block_size > OFFSET ? OFFSET : 0);

	superblock->size = (uint64_t)blocks * block_size;
	superblock->uuid = bytes + 48;
	memcpy(superblock->label, bytes + 64, 16);
	bp_put_le(bytes + 4, 4, 0);
	return !(bytes[8] & HAS_CHECKSUM) || covered > SUPERBLOCK_SIZE || crc32c(bytes, covered) == checksum;
}

/* Of its checksums, only the usual CRC-32C is checked. A copy of the superblock has another offset in it. */
static bool parse_btrfs(struct superblock *superblock)
{
	const uint8_t *bytes = superblock->bytes;
	uint32_t sector_size = bp_le32(bytes + 144), node_size = bp_le32(bytes + 148);

	superblock->size = bp_le64(bytes + 209); /* of this device */
	superblock->uuid = bytes + 32;
	memcpy(superblock->label, bytes + 299, 256);
	return bp_le64(bytes + 48) == 0x10000 && bp_is_power_of_two(sector_size) &&
	       bp_is_power_of_two(node_size) && node_size >= sector_size &&
	       (bp_le16(bytes + 196) != 0 || bp_le32(bytes) == ~crc32c(bytes + 32, SUPERBLOCK_SIZE - 32));
}

/* Its checksum is optional, but its sizes and the starts of its areas have to add up. */
static bool parse_f2fs(struct superblock *superblock)
{
	enum {
		SEGMENT_BITS = 9
	};
	const uint8_t *bytes = superblock->bytes;
	uint32_t block_bits = bp_le32(bytes + 16);
	uint64_t blocks = bp_le64(bytes + 36), checkpoint_blocks = (uint64_t)bp_le32(bytes + 52)
								   << SEGMENT_BITS;

	if (block_bits < 12 || block_bits > 16 || bp_le32(bytes + 8) + bp_le32(bytes + 12) != block_bits ||
	    bp_le32(bytes + 20) != SEGMENT_BITS || blocks > UINT32_MAX ||
	    (uint64_t)bp_le32(bytes + 48) << SEGMENT_BITS > blocks ||
	    bp_le32(bytes + 76) + checkpoint_blocks != bp_le32(bytes + 80))
		return false;
	superblock->size = blocks << block_bits;
	superblock->uuid = bytes + 108;
	bp_utf16_to_utf8(bytes + 124, F2FS_LABEL_UNITS, superblock->label);
	return true;
}

static const struct kind ubifs = {
	"ubifs", "mount it on nandsim, or use ubireader_extract_files", 0, 0, "\x31\x18\x10\x06", parse_ubifs,
	0
};
static const struct kind erofs = {
	"erofs", "mount it, or use `fsck.erofs --extract`", 1024, 0, "\xe2\xe1\xf5\xe0", parse_erofs, 0
};
static const struct kind btrfs = {
	"btrfs", "mount it, or use `btrfs restore`", 0x10000, 64, "_BHRfS_M", parse_btrfs, 0
};
static const struct kind f2fs = { "f2fs", "mount it", 1024, 0, "\x10\x20\xf5\xf2", parse_f2fs, 4096 };

static bool read_superblock(const struct kind *kind, struct bp_blob data, struct superblock *superblock,
			    struct bp_error *err)
{
	struct bp_blob there = bp_blob_slice(data, kind->offset, SUPERBLOCK_SIZE);

	*superblock = (struct superblock){ .available = data.size };
	return bp_blob_read(there, 0, superblock->bytes, (size_t)there.size, err) &&
	       ((kind->parse(superblock) && superblock->size > kind->offset) ||
		bp_invalid(err, "its superblock is damaged"));
}

static bool probe_kind(const struct kind *kind, const struct bp_probe *probe)
{
	size_t size = strlen(kind->magic), offset = kind->offset + kind->magic_offset;
	struct bp_blob start =
		offset < BP_PROBE_SIZE ? bp_blob_memory(probe->head, BP_PROBE_SIZE) : probe->data;
	struct superblock superblock;
	struct bp_error ignored;

	return bp_fits(offset, size, start.size) &&
	       bp_blob_read(start, offset, superblock.bytes, size, &ignored) &&
	       memcmp(superblock.bytes, kind->magic, size) == 0 &&
	       (probe->is_start || read_superblock(kind, probe->data, &superblock, &ignored));
}

/* btrfs has its superblock too far in for this, and is not found in dumps. */
static bool kind_may_start(const struct kind *kind, const uint8_t *head)
{
	size_t offset = kind->offset + kind->magic_offset;

	return offset < BP_SEARCH_HEAD_SIZE && memcmp(head + offset, kind->magic, BP_MAGIC_SIZE) == 0;
}

/* A superblock that no copy follows is the copy itself, behind a damaged original. */
static bool measure_kind(const struct kind *kind, struct bp_image *image, struct bp_extent *extent,
			 struct bp_error *err)
{
	struct superblock copy;

	return (!kind->copy_distance ||
		read_superblock(kind, bp_blob_from(image->data, kind->copy_distance), &copy, err)) &&
	       bp_fs_format_measure(image, extent, err);
}

static bool open_kind(const struct kind *kind, struct bp_fs *fs, struct bp_error *err)
{
	struct superblock superblock;

	if (!read_superblock(kind, fs->data, &superblock, err))
		return false;
	fs->type = kind->type;
	fs->size = superblock.size;
	fs->remedy = kind->remedy;
	fs->unreadable = bp_printf(fs->ctx, err, "bootpack only names %s", kind->type);
	return fs->unreadable && bp_fs_set_names(fs, (uint8_t *)superblock.label, sizeof(superblock.label),
						 superblock.uuid, err);
}

#define NAMED_DRIVER(kind, title_)                                                                         \
	static bool kind##_probe(const struct bp_probe *probe)                                             \
	{                                                                                                  \
		return probe_kind(&(kind), probe);                                                         \
	}                                                                                                  \
	static bool kind##_open(struct bp_fs *fs, struct bp_error *err)                                    \
	{                                                                                                  \
		return open_kind(&(kind), fs, err);                                                        \
	}                                                                                                  \
	static bool kind##_may_start(const uint8_t *head)                                                  \
	{                                                                                                  \
		return kind_may_start(&(kind), head);                                                      \
	}                                                                                                  \
	static bool kind##_measure(struct bp_image *image, struct bp_extent *extent, struct bp_error *err) \
	{                                                                                                  \
		return measure_kind(&(kind), image, extent, err);                                          \
	}                                                                                                  \
	static const struct bp_search_rule kind##_search = { .may_start = kind##_may_start,                \
							     .measure = kind##_measure };                  \
	const struct bp_fs_driver bp_fs_##kind = {                                                         \
		.format = { BP_FS_FORMAT, .name = #kind, .title = (title_), .probe = kind##_probe,         \
			    .search = &kind##_search },                                                    \
		.open = kind##_open,                                                                       \
	}

NAMED_DRIVER(ubifs, "UBIFS file system");
NAMED_DRIVER(erofs, "EROFS file system");
NAMED_DRIVER(btrfs, "btrfs file system");
NAMED_DRIVER(f2fs, "f2fs file system");
