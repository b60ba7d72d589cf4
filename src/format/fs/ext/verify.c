/* Whether the allocation can be trusted: each block that is in use is marked so, and has one owner. */
#include <inttypes.h>
#include <string.h>

#include "base/bytes.h"
#include "format/fs/ext/internal.h"

/* Up to so many files, checking all of them adds little to an edit. */
#define MOST_CHECKED_BY_EDIT 1000

struct audit {
	struct bp_ext *ext;
	ext2fs_block_bitmap owned;
};

static bool is_marked(const struct bp_ext *ext, uint64_t block, struct bp_error *err)
{
	/* The library would print a complaint about a block that its bitmap does not have. */
	if (block < ext->handle->super->s_first_data_block || block >= ext->fs->size / ext->handle->blocksize)
		return bp_invalid(err, "block %" PRIu64 " lies outside the file system", block);
	return ext->lib.ext2fs_test_generic_bmap(ext->handle->block_map, block) ||
	       bp_invalid(err, "block %" PRIu64 " is in use, but marked as free", block);
}

static bool take_block(void *user, uint64_t block, int64_t index, struct bp_error *err)
{
	const struct audit *audit = user;
	const struct bp_ext *ext = audit->ext;

	(void)index;
	return is_marked(ext, block, err) && (!ext->lib.ext2fs_mark_generic_bmap(audit->owned, block) ||
					      ext2fs_has_feature_shared_blocks(ext->handle->super) ||
					      bp_invalid(err, "block %" PRIu64 " is used twice", block));
}

static bool take_blocks(struct audit *audit, uint64_t first, uint64_t count, struct bp_error *err)
{
	for (uint64_t i = 0; first && i < count; i++) {
		if (!take_block(audit, first + i, 0, err))
			return false;
	}
	return true;
}

static bool check_group(struct audit *audit, dgrp_t group, struct bp_error *err)
{
	struct bp_ext *ext = audit->ext;
	ext2_filsys handle = ext->handle;
	blk64_t super, descriptors, own_descriptor;

	if (!ext->lib.ext2fs_group_desc_csum_verify(handle, group))
		return bp_invalid(err, "the descriptor of group %" PRIu32 " fails its checksum", group);
	ext->lib.ext2fs_super_and_bgd_loc2(handle, group, &super, &descriptors, &own_descriptor, NULL);
	return take_blocks(audit, super, 1, err) && take_blocks(audit, own_descriptor, 1, err) &&
	       take_blocks(audit, descriptors,
			   ext2fs_has_feature_meta_bg(handle->super) ? handle->super->s_first_meta_bg
								     : handle->desc_blocks,
			   err) &&
	       take_blocks(audit, ext->lib.ext2fs_block_bitmap_loc(handle, group), 1, err) &&
	       take_blocks(audit, ext->lib.ext2fs_inode_bitmap_loc(handle, group), 1, err) &&
	       take_blocks(audit, ext->lib.ext2fs_inode_table_loc(handle, group),
			   handle->inode_blocks_per_group, err);
}

static bool check_inode(struct audit *audit, ext2_ino_t number, struct ext2_inode *inode,
			struct bp_error *err)
{
	struct bp_ext *ext = audit->ext;
	uint64_t attributes = ext->lib.ext2fs_file_acl_block(ext->handle, inode);

	if (!ext->lib.ext2fs_test_generic_bmap(ext->handle->inode_map, number))
		return bp_invalid(err, "it is in use, but marked as free");
	/* Files may share a block of extended attributes. */
	return (!attributes || is_marked(ext, attributes, err)) &&
	       bp_ext_each_block(ext, number, inode, take_block, audit, err);
}

static bool check_inodes(struct audit *audit, ext2_inode_scan scan, struct bp_error *err)
{
	struct bp_ext *ext = audit->ext;

	for (uint64_t start = ext->fs->mapped; bp_fs_limit_sharing(ext->fs, start, err);) {
		struct ext2_inode inode = { 0 };
		ext2_ino_t number = 0;
		errcode_t code = ext->lib.ext2fs_get_next_inode(scan, &number, &inode);
		bool is_unused = number && inode.i_links_count == 0;

		if (!code && !number)
			return true;
		/* A table that was never zeroed may hold anything. */
		if (is_unused && (!code || code == EXT2_ET_INODE_CSUM_INVALID))
			continue;
		if (bp_ext_ok(ext, code, "read it", err) && check_inode(audit, number, &inode, err))
			continue;
		return err->kind == BP_ERROR_INVALID &&
		       bp_invalid(err, "inode %" PRIu32 ": %s", number, bp_phrase("%s", err->message).text);
	}
	return false;
}

static bool check_all_inodes(struct audit *audit, struct bp_error *err)
{
	struct bp_ext *ext = audit->ext;
	ext2_inode_scan scan;

	if (!bp_ext_ok(ext, ext->lib.ext2fs_open_inode_scan(ext->handle, 0, &scan), "read the inodes", err))
		return false;

	bool ok = check_inodes(audit, scan, err);

	ext->lib.ext2fs_close_inode_scan(scan);
	return ok;
}

static bool check_path(struct audit *audit, const struct bp_fs_trail *path, struct bp_error *err)
{
	struct ext2_inode inode;

	for (; path; path = path->parent) {
		ext2_ino_t number = (ext2_ino_t)path->entry.node.handle;

		if (!bp_ext_read_inode(audit->ext, number, &inode, err) ||
		    !check_inode(audit, number, &inode, err))
			return false;
	}
	return true;
}

/* Checks the groups, and then the inodes of `path`; or all, if that is NULL. */
static bool check_allocation(struct bp_ext *ext, const struct bp_fs_trail *path, struct bp_error *err)
{
	struct audit audit = { .ext = ext };
	ext2_filsys handle = ext->handle;
	bool ok = true;

	if (!bp_ext_ok(ext, ext->lib.ext2fs_check_desc(handle), "use the group descriptors", err) ||
	    !bp_ext_ok(ext, ext->lib.ext2fs_read_bitmaps(handle), "read the bitmaps", err) ||
	    !bp_ext_ok(ext, ext->lib.ext2fs_allocate_subcluster_bitmap(handle, NULL, &audit.owned),
		       "check the bitmaps", err))
		return false;
	for (dgrp_t group = 0; ok && group < handle->group_desc_count; group++)
		ok = check_group(&audit, group, err);
	ok = ok && (path ? check_path(&audit, path, err) : check_all_inodes(&audit, err));
	ext->lib.ext2fs_free_block_bitmap(audit.owned);
	return ok;
}

bool bp_ext_verify(struct bp_fs *fs, const char **covered, struct bp_error *err)
{
	struct bp_ext *ext = fs->state;

	/* Until the journal is replayed, the bitmaps need not agree with the inodes. */
	if (ext2fs_has_feature_journal_needs_recovery(ext->handle->super))
		return true;
	*covered = ext2fs_has_feature_metadata_csum(ext->handle->super)
			   ? "the bitmaps and the metadata's checksums"
			   : "the bitmaps";
	return check_allocation(ext, NULL, err);
}

static bool has_free_bits(struct bp_ext *ext, ext2fs_generic_bitmap bitmap, uint64_t first, uint32_t count,
			  uint32_t expected, struct bp_error *err)
{
	uint64_t words[EXT2_MAX_BLOCK_SIZE / sizeof(uint64_t)];
	size_t word_count = (size_t)(bp_round_up(count, 64) / 64);
	uint32_t clear = count;

	if (word_count > BP_COUNT(words))
		return bp_invalid(err, "a group is larger than its bitmap");
	memset(words, 0, word_count * sizeof(*words));
	if (!bp_ext_ok(ext, ext->lib.ext2fs_get_generic_bmap_range(bitmap, first, count, words),
		       "read a bitmap", err))
		return false;
	/* The library may end the last byte with bits past the range, as it does on 32-bit ARM. */
	if (count % 8)
		((uint8_t *)words)[count / 8] &= (uint8_t)((1U << count % 8) - 1);
	for (size_t i = 0; i < word_count; i++)
		clear -= (uint32_t)__builtin_popcountll(words[i]);
	return clear == expected || bp_invalid(err, "a bitmap does not agree with its group's count");
}

/* A bit that is wrongly clear shows here, whichever file it belongs to. */
static bool check_counts(struct bp_ext *ext, dgrp_t group, struct bp_error *err)
{
	ext2_filsys handle = ext->handle;
	uint32_t clusters = handle->super->s_clusters_per_group, inodes = handle->super->s_inodes_per_group;
	uint64_t first = EXT2FS_B2C(handle, handle->super->s_first_data_block) + (uint64_t)group * clusters;
	uint64_t end = EXT2FS_B2C(handle, ext->fs->size / handle->blocksize - 1) + 1;

	return has_free_bits(ext, handle->block_map, first, (uint32_t)bp_min(clusters, end - first),
			     ext->lib.ext2fs_bg_free_blocks_count(handle, group), err) &&
	       has_free_bits(ext, handle->inode_map, 1 + (uint64_t)group * inodes, inodes,
			     ext->lib.ext2fs_bg_free_inodes_count(handle, group), err);
}

bool bp_ext_verify_locally(struct bp_fs *fs, const struct bp_fs_trail *path, struct bp_error *err)
{
	struct bp_ext *ext = fs->state;
	const struct ext2_super_block *super = ext->handle->super;

	if (super->s_inodes_count - super->s_free_inodes_count <= MOST_CHECKED_BY_EDIT)
		return bp_invalid(err, "it has few files");
	if (super->s_state != EXT2_VALID_FS || super->s_last_orphan)
		return bp_invalid(err, "it was not unmounted, or Linux has found errors in it");
	if (!check_allocation(ext, path, err))
		return false;
	for (dgrp_t group = 0; group < ext->handle->group_desc_count; group++) {
		if (!check_counts(ext, group, err))
			return false;
	}
	return true;
}
