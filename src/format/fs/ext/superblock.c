/* The superblock, which names the file system even where libext2fs is missing. */
#include <string.h>

#include "base/bytes.h"
#include "base/limits.h"
#include "format/fs/ext/ext.h"
#include "format/fs/findings.h"
#if BP_HAVE_EXT2FS
#include "format/fs/ext/internal.h"
#endif

#define SUPER_OFFSET 1024
#define SUPER_SIZE 1024
#define MAGIC 0xef53
#define ROOT_INODE 2
#define LABEL_SIZE 16

enum {
	AT_INODES = 0x00,
	AT_BLOCKS = 0x04,
	AT_FREE_BLOCKS = 0x0c,
	AT_FREE_INODES = 0x10,
	AT_FIRST_BLOCK = 0x14,
	AT_BLOCK_LOG = 0x18,
	AT_GROUP_BLOCKS = 0x20,
	AT_GROUP_INODES = 0x28,
	AT_MAGIC = 0x38,
	AT_GROUP_NUMBER = 0x5a,
	AT_COMPAT = 0x5c,
	AT_INCOMPAT = 0x60,
	AT_RO_COMPAT = 0x64,
	AT_UUID = 0x68,
	AT_LABEL = 0x78,
	AT_DESCRIPTOR_SIZE = 0xfe,
	AT_BLOCKS_HIGH = 0x150,
	AT_FREE_BLOCKS_HIGH = 0x158,
};

#define COMPAT_JOURNAL 0x4
#define INCOMPAT_RECOVER 0x4
#define INCOMPAT_64BIT 0x80
#define INCOMPAT_OF_EXT3 0x16
#define RO_COMPAT_OF_EXT3 0x7

/* With these, an edit would have to keep more in step than blocks, inodes and directories. */
static const struct {
	unsigned field, bit;
	const char *name;
} unwritten_features[] = {
	{ AT_RO_COMPAT, 0x100, "quota" },
	{ AT_RO_COMPAT, 0x1000, "read-only" },
	{ AT_RO_COMPAT, 0x4000, "shared_blocks" },
	{ AT_INCOMPAT, 0x400, "ea_inode" },
};

static uint64_t count_at(const uint8_t *super, unsigned low, unsigned high)
{
	bool is_wide = bp_le32(super + AT_INCOMPAT) & INCOMPAT_64BIT;

	return bp_le32(super + low) | (is_wide ? (uint64_t)bp_le32(super + high) << 32 : 0);
}

static uint64_t block_size(const uint8_t *super)
{
	return BP_KIB << bp_le32(super + AT_BLOCK_LOG);
}

static uint64_t group_count(const uint8_t *super)
{
	return bp_le32(super + AT_INODES) / bp_le32(super + AT_GROUP_INODES);
}

/* The groups have to come out the same by blocks and by inodes. A backup has its group's number. */
static bool is_superblock(const uint8_t *super)
{
	uint64_t blocks = count_at(super, AT_BLOCKS, AT_BLOCKS_HIGH), first = bp_le32(super + AT_FIRST_BLOCK),
		 per_group = bp_le32(super + AT_GROUP_BLOCKS);

	return bp_le16(super + AT_MAGIC) == MAGIC && bp_le32(super + AT_BLOCK_LOG) <= 6 && first <= 1 &&
	       blocks > first && blocks >> 47 == 0 && per_group && bp_le32(super + AT_GROUP_INODES) &&
	       bp_le16(super + AT_GROUP_NUMBER) == 0 &&
	       bp_round_up(blocks - first, per_group) / per_group == group_count(super);
}

static bool read_superblock(struct bp_blob data, uint8_t super[SUPER_SIZE], struct bp_error *err)
{
	return bp_blob_read(data, SUPER_OFFSET, super, SUPER_SIZE, err) &&
	       (is_superblock(super) || bp_invalid(err, "the superblock is damaged"));
}

static bool ext_probe(const struct bp_probe *probe)
{
	uint8_t super[SUPER_SIZE];
	struct bp_error ignored;

	return read_superblock(probe->data, super, &ignored);
}

static const char *type_of(const uint8_t *super)
{
	if (bp_le32(super + AT_INCOMPAT) & ~(uint32_t)INCOMPAT_OF_EXT3 ||
	    bp_le32(super + AT_RO_COMPAT) & ~(uint32_t)RO_COMPAT_OF_EXT3)
		return "ext4";
	return bp_le32(super + AT_COMPAT) & COMPAT_JOURNAL ? "ext3" : "ext2";
}

static bool decide_on_writing(struct bp_fs *fs, const uint8_t *super, struct bp_error *err)
{
	if (bp_le32(super + AT_INCOMPAT) & INCOMPAT_RECOVER) {
		fs->read_only = "it has a journal to replay, which would undo or spoil the edit";
		fs->remedy = "replay the journal with `e2fsck -p`, or mount and unmount the file system";
		bp_report(fs->ctx, BP_WARNING, fs->place, ID_FS_JOURNAL, fs->remedy,
			  "it has a journal to replay, so Linux may see other files than are read here");
		return true;
	}
	for (size_t i = 0; i < BP_COUNT(unwritten_features); i++) {
		if (!(bp_le32(super + unwritten_features[i].field) & unwritten_features[i].bit))
			continue;
		fs->read_only = bp_printf(fs->ctx, err, "it has the feature %s", unwritten_features[i].name);
		fs->remedy = "build it without that feature, or replace it as a whole";
		return fs->read_only != NULL;
	}
	return true;
}

static bool ext_open(struct bp_fs *fs, struct bp_error *err)
{
	uint8_t super[SUPER_SIZE];

	if (!read_superblock(fs->data, super, err) || !decide_on_writing(fs, super, err) ||
	    !bp_fs_set_names(fs, super + AT_LABEL, LABEL_SIZE, super + AT_UUID, err))
		return false;
	fs->type = type_of(super);
	fs->size = count_at(super, AT_BLOCKS, AT_BLOCKS_HIGH) * block_size(super);
	fs->free = bp_min(count_at(super, AT_FREE_BLOCKS, AT_FREE_BLOCKS_HIGH) * block_size(super), fs->size);
	fs->root = ROOT_INODE;
	if (group_count(super) * bp_max(bp_le16(super + AT_DESCRIPTOR_SIZE), 32) > BP_MAX_FS_TABLE)
		return bp_invalid(err, "the group descriptors pass the limit of %s",
				  bp_size_text(BP_MAX_FS_TABLE).text);
#if BP_HAVE_EXT2FS
	return bp_ext_start(fs, err);
#else
	fs->unreadable = "this build of bootpack has no libext2fs";
	fs->remedy = "build bootpack with -Dext2fs=enabled";
	return true;
#endif
}

static bool ext_describe(struct bp_fs *fs, struct bp_fields *fields, struct bp_error *err)
{
	uint8_t super[SUPER_SIZE];

	if (!read_superblock(fs->data, super, err))
		return false;
	bp_fields_number(fields, "block-size", BP_FIELD_SIZE, block_size(super));
	fields->nature = BP_FIELD_DERIVED;
	bp_fields_number(fields, "inodes", BP_FIELD_NUMBER,
			 bp_le32(super + AT_INODES) -
				 bp_min(bp_le32(super + AT_FREE_INODES), bp_le32(super + AT_INODES)));
	return true;
}

static bool ext_may_start(const uint8_t *head)
{
	return bp_le16(head + SUPER_OFFSET + AT_MAGIC) == MAGIC;
}

static const struct bp_search_rule search_rule = {
	.may_start = ext_may_start,
	.measure = bp_fs_format_measure,
};

const struct bp_fs_driver bp_fs_ext = {
	.format = { BP_FS_FORMAT, .name = "ext", .title = "ext2/3/4 file system", .probe = ext_probe,
		    .search = &search_rule },
	.open = ext_open,
	.describe = ext_describe,
#if BP_HAVE_EXT2FS
	.stat = bp_ext_stat,
	.list = bp_ext_list,
	.read = bp_ext_read,
	.verify = bp_ext_verify,
	.verify_locally = bp_ext_verify_locally,
	.write = bp_ext_write,
	.create = bp_ext_create,
	.remove = bp_ext_remove,
	.flush = bp_ext_flush,
#endif
};
