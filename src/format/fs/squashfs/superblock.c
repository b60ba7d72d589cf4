/* The superblock of any version and byte order, which names the file system even where it cannot be read. */
#include <string.h>

#include "base/bytes.h"
#include "codec/raw.h"
#include "format/fs/squashfs/squashfs.h"
#if BP_HAVE_SQUASHFS
#include "format/fs/squashfs/internal.h"
#endif

#define MAGIC "hsqs"
#define AT_VERSION 28
#define METADATA_SIZE 8192
#define PADDING 4096

struct field {
	uint8_t offset, size;
};

struct layout {
	struct field block_size, block_log, time, size, inode_table, directory_table, compression;
};

/* By version, from 1. */
static const struct layout layouts[] = {
	{ { 32, 2 }, { 34, 2 }, { 39, 4 }, { 8, 4 }, { 20, 4 }, { 24, 4 }, { 0, 0 } },
	{ { 51, 4 }, { 34, 2 }, { 39, 4 }, { 8, 4 }, { 20, 4 }, { 24, 4 }, { 0, 0 } },
	{ { 51, 4 }, { 34, 2 }, { 39, 4 }, { 63, 8 }, { 87, 8 }, { 95, 8 }, { 0, 0 } },
	{ { 12, 4 }, { 22, 2 }, { 8, 4 }, { 40, 8 }, { 64, 8 }, { 72, 8 }, { 20, 2 } },
};

/* By the superblock's number, from 1. */
static const struct compression {
	const char *name;
	enum bp_raw_codec codec;
} compressions[] = {
	{ "gzip", BP_RAW_ZLIB }, { "lzma", BP_RAW_LZMA }, { "lzo", BP_RAW_LZO },
	{ "xz", BP_RAW_XZ },	 { "lz4", BP_RAW_LZ4 },	  { "zstd", BP_RAW_ZSTD },
};

static const struct bp_dialect vendor_dialect = {
	.name = "vendor-squashfs",
	.meaning = "its magic or its codec is not the one that it should be, so mainline Linux and U-Boot do "
		   "not "
		   "read it",
	.remedy = "for a mainline kernel, extract it and build it again with mksquashfs",
	.breaks_mainline = true,
};

struct super {
	bool is_big_endian, has_usual_magic;
	uint64_t major, minor, inodes, block_size, time, size, inode_table;
	const struct compression *compression; /* NULL if it is not known */
};

static uint64_t value_of(const uint8_t *bytes, struct field field, bool is_big_endian)
{
	uint64_t value = 0;

	for (unsigned i = 0; i < field.size; i++)
		value = value << 8 | bytes[field.offset + (is_big_endian ? i : field.size - 1 - i)];
	return value;
}

/* Vendors change the magic, so only the structure counts. */
static bool parse(const uint8_t head[BP_PROBE_SIZE], struct super *super)
{
	bool big = head[AT_VERSION] == 0;
	uint64_t major = value_of(head, (struct field){ AT_VERSION, 2 }, big);

	if (major < 1 || major > BP_COUNT(layouts))
		return false;

	const struct layout *layout = &layouts[major - 1];
	uint64_t block_log = value_of(head, layout->block_log, big),
		 codec = value_of(head, layout->compression, big),
		 directory_table = value_of(head, layout->directory_table, big);

	*super = (struct super){
		.is_big_endian = big,
		.has_usual_magic = memcmp(head, MAGIC, strlen(MAGIC)) == 0,
		.major = major,
		.minor = value_of(head, (struct field){ AT_VERSION + 2, 2 }, big),
		.inodes = value_of(head, (struct field){ 4, 4 }, big),
		.block_size = value_of(head, layout->block_size, big),
		.time = value_of(head, layout->time, big),
		.size = value_of(head, layout->size, big),
		.inode_table = value_of(head, layout->inode_table, big),
		.compression =
			codec >= 1 && codec <= BP_COUNT(compressions) ? &compressions[codec - 1] : NULL,
	};
	return block_log >= 9 && block_log <= 20 && super->block_size == 1U << block_log && super->inodes &&
	       super->inode_table > AT_VERSION && super->inode_table < directory_table &&
	       directory_table <= super->size && super->size >> 62 == 0;
}

static bool squashfs_probe(const struct bp_probe *probe)
{
	struct super super;

	return parse(probe->head, &super);
}

static bool is_current(const struct super *super)
{
	return super->major == 4 && super->minor == 0 && !super->is_big_endian;
}

/* Vendors have put lzma and xz under gzip's number. The first block of inodes tells. */
static const struct compression *actual_compression(const struct bp_fs *fs, const struct super *super)
{
	const struct compression *candidates[] = { super->compression, &compressions[3], &compressions[1] };
	uint8_t stored[2 + METADATA_SIZE], plain[METADATA_SIZE];
	struct bp_error ignored;

	if (!is_current(super) || !bp_blob_read(fs->data, super->inode_table, stored, 2, &ignored))
		return super->compression;

	struct bp_raw_block block = { stored + 2, bp_le16(stored), plain, sizeof(plain), 0 };

	if (block.stored_size > METADATA_SIZE ||
	    !bp_blob_read(fs->data, super->inode_table + 2, stored + 2, block.stored_size, &ignored))
		return super->compression;
	for (size_t i = 0; i < BP_COUNT(candidates); i++) {
		/* An inode starts with its type, a small number. */
		if (candidates[i] && bp_decode_raw(candidates[i]->codec, &block, &ignored) &&
		    block.size >= 2 && plain[0] != 0 && bp_le16(plain) < 16)
			return candidates[i];
	}
	return super->has_usual_magic ? super->compression : NULL;
}

static bool read_super(struct bp_fs *fs, struct super *super, struct bp_error *err)
{
	uint8_t head[BP_PROBE_SIZE];

	if (!bp_read_head(fs->ctx, fs->data, NULL, head, err))
		return false;
	if (!parse(head, super))
		return bp_invalid(err, "the superblock is damaged");

	const struct compression *declared = super->compression;

	super->compression = actual_compression(fs, super);
	if (is_current(super) && super->compression &&
	    (super->compression != declared || !super->has_usual_magic))
		fs->dialect = &vendor_dialect;
	return true;
}

static bool squashfs_open(struct bp_fs *fs, struct bp_error *err)
{
	struct super super;

	if (!read_super(fs, &super, err))
		return false;
	fs->type = "squashfs";
	fs->size = super.size;
	fs->alignment = PADDING;
	fs->is_compressed = true;
	fs->read_only = "its files are compressed together, so all of it would have to be built again";
	fs->remedy = "extract it, change the files, build it with mksquashfs, and replace it as a whole";
	if (!is_current(&super) || !super.compression) {
		fs->unreadable = is_current(&super) ? "its blocks are in a vendor's own codec"
						    : "bootpack reads only version 4.0, little-endian";
		fs->remedy = "take it out with `bootpack cat`, and try unsquashfs or sasquatch";
		return true;
	}
#if BP_HAVE_SQUASHFS
	return bp_squashfs_start(fs, super.compression->codec, err);
#else
	fs->unreadable = "this build of bootpack has no libsquashfs";
	fs->remedy = "build bootpack with -Dsquashfs=enabled";
	return true;
#endif
}

static bool squashfs_describe(struct bp_fs *fs, struct bp_fields *fields, struct bp_error *err)
{
	struct super super;

	if (!read_super(fs, &super, err))
		return false;
	bp_fields_text(fields, "version", "%u.%u%s", (unsigned)super.major, (unsigned)super.minor,
		       super.is_big_endian ? ", big-endian" : "");
	bp_fields_number(fields, "time", BP_FIELD_TIME, super.time);
	fields->nature = BP_FIELD_DERIVED;
	if (super.compression)
		bp_fields_text(fields, "compression", "%s", super.compression->name);
	bp_fields_number(fields, "block-size", BP_FIELD_SIZE, super.block_size);
	bp_fields_number(fields, "inodes", BP_FIELD_NUMBER, super.inodes);
	return true;
}

static bool squashfs_may_start(const uint8_t *head)
{
	struct super super;

	return parse(head, &super);
}

static const struct bp_search_rule search_rule = {
	/* The usual magic in either byte order, and those of vendors who added lzma. */
	.magics = { { MAGIC, 0 }, { "sqsh", 0 }, { "shsq", 0 }, { "qshs", 0 }, { "sqlz", 0 }, { "hsqt", 0 } },
	.may_start = squashfs_may_start,
	.measure = bp_fs_format_measure,
};

const struct bp_fs_driver bp_fs_squashfs = {
	.format = { BP_FS_FORMAT, .name = "squashfs", .title = "SquashFS", .probe = squashfs_probe,
		    .search = &search_rule },
	.open = squashfs_open,
	.describe = squashfs_describe,
#if BP_HAVE_SQUASHFS
	.stat = bp_squashfs_stat,
	.list = bp_squashfs_list,
	.read = bp_squashfs_read,
	.verify = bp_squashfs_verify,
#endif
};
