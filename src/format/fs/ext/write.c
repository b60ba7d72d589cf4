/* Changing files and directories. The library allocates; a file's data is only referred to by the patch. */
#include <string.h>
#include <sys/stat.h>

#include "base/bytes.h"
#include "format/fs/ext/internal.h"

/* The superblock's own count may be stale. */
static uint64_t free_blocks(const struct bp_ext *ext)
{
	uint64_t clusters = 0;

	for (dgrp_t group = 0; group < ext->handle->group_desc_count; group++)
		clusters += ext->lib.ext2fs_bg_free_blocks_count(ext->handle, group);
	return clusters << ext->handle->cluster_ratio_bits;
}

/* The same as bp_ext_ok(), for a call that needs `blocks` more blocks. */
static bool allocated(struct bp_ext *ext, errcode_t code, uint64_t blocks, const char *what,
		      struct bp_error *err)
{
	if (code != EXT2_ET_BLOCK_ALLOC_FAIL)
		return bp_ext_ok(ext, code, what, err);

	uint64_t unit = ext->handle->blocksize, available = free_blocks(ext);

	return bp_fs_no_room(bp_max(blocks, available + 1) * unit, available * unit, err);
}

static bool write_inode(struct bp_ext *ext, ext2_ino_t number, struct ext2_inode *inode, struct bp_error *err)
{
	return bp_ext_ok(ext, ext->lib.ext2fs_write_inode(ext->handle, number, inode), "write the inode",
			 err);
}

static bool read_plain_inode(struct bp_ext *ext, uint64_t number, struct ext2_inode *inode,
			     struct bp_error *err)
{
	if (!bp_ext_read_inode(ext, number, inode, err))
		return false;
	if (!(inode->i_flags & (EXT4_ENCRYPT_FL | EXT4_VERITY_FL | EXT4_CASEFOLD_FL)))
		return true;
	bp_usage(err, "it, or its directory, is encrypted, under fs-verity or case-insensitive");
	return bp_remedy(err, "mount the file system to change it");
}

struct release {
	struct bp_ext *ext;
	uint64_t clusters;
};

static bool release_block(void *user, uint64_t block, int64_t index, struct bp_error *err)
{
	struct release *release = user;
	struct bp_ext *ext = release->ext;

	(void)index, (void)err;
	/* With bigalloc, a cluster goes with the first of its blocks. */
	if (ext->lib.ext2fs_test_generic_bmap(ext->handle->block_map, block)) {
		ext->lib.ext2fs_block_alloc_stats2(ext->handle, block, -1);
		release->clusters++;
	}
	return true;
}

/* Leaves the inode unwritten. */
static bool release_blocks(struct bp_ext *ext, ext2_ino_t number, struct ext2_inode *inode,
			   struct bp_error *err)
{
	struct release release = { .ext = ext };

	if (!bp_ext_each_block(ext, number, inode, release_block, &release, err))
		return false;
	memset(inode->i_block, 0, sizeof(inode->i_block));
	return bp_ext_ok(ext, ext->lib.ext2fs_iblk_sub_blocks(ext->handle, inode, release.clusters),
			 "free its blocks", err);
}

static bool drop_inline_data(struct bp_ext *ext, ext2_ino_t number, struct ext2_inode *inode,
			     struct bp_error *err)
{
	struct ext2_xattr_handle *attributes;
	errcode_t code = ext->lib.ext2fs_xattrs_open(ext->handle, number, &attributes);

	if (!code) {
		code = ext->lib.ext2fs_xattrs_read(attributes);
		code = code ? code : ext->lib.ext2fs_xattr_remove(attributes, "system.data");
		ext->lib.ext2fs_xattrs_close(&attributes);
	}
	if (!bp_ext_ok(ext, code, "change its attributes", err) ||
	    !bp_ext_read_inode(ext, number, inode, err))
		return false;
	memset(inode->i_block, 0, sizeof(inode->i_block));
	inode->i_flags &= ~(uint32_t)EXT4_INLINE_DATA_FL;
	inode->i_flags |= ext2fs_has_feature_extents(ext->handle->super) ? EXT4_EXTENTS_FL : 0;
	return true;
}

/* Opening the extents of an inode that has none writes their header. */
static bool start_extents(struct bp_ext *ext, ext2_ino_t number, struct ext2_inode *inode,
			  struct bp_error *err)
{
	ext2_extent_handle_t extents = NULL;
	errcode_t code = inode->i_flags & EXT4_EXTENTS_FL
				 ? ext->lib.ext2fs_extent_open2(ext->handle, number, inode, &extents)
				 : 0;

	ext->lib.ext2fs_extent_free(extents);
	return bp_ext_ok(ext, code, "start its extents", err);
}

/* How many blocks it takes to list `blocks` without extents: singly, doubly and triply indirect. */
static uint64_t indirect_blocks(uint64_t blocks, uint64_t per_block)
{
	uint64_t left = blocks - bp_min(blocks, EXT2_NDIR_BLOCKS), total = 0;

	for (uint64_t reach = per_block; left > 0; reach *= per_block) {
		uint64_t here = bp_min(left, reach);

		for (uint64_t each = per_block; each <= reach; each *= per_block)
			total += bp_round_up(here, each) / each;
		left -= here;
	}
	return total;
}

/* The library has zeroed the blocks, which takes care of the last one's rest. */
static bool store(struct bp_ext *ext, ext2_ino_t number, struct ext2_inode *inode, struct bp_blob data,
		  struct bp_error *err)
{
	uint64_t unit = ext->handle->blocksize, blocks = bp_round_up(data.size, unit) / unit;
	uint64_t needed = blocks + (inode->i_flags & EXT4_EXTENTS_FL ? 0 : indirect_blocks(blocks, unit / 4));
	uint64_t available = free_blocks(ext), start = 0;
	struct bp_fs_runs runs = { .ctx = ext->fs->ctx, .fs = ext->fs };

	if (needed > available)
		return bp_fs_no_room(needed * unit, available * unit, err);
	for (uint64_t i = 0; i < blocks; i++) {
		blk64_t block = 0;
		errcode_t code =
			ext->lib.ext2fs_bmap2(ext->handle, number, inode, NULL, BMAP_ALLOC, i, NULL, &block);

		/* The extents have needed blocks of their own. */
		if (code == EXT2_ET_BLOCK_ALLOC_FAIL)
			return bp_fs_no_room((available + blocks - i) * unit, available * unit, err);
		if (!bp_ext_ok(ext, code, "allocate its blocks", err) ||
		    !bp_fs_runs_add(&runs, block * unit, unit, err))
			return false;
	}
	bp_list_each(run, &runs.list) {
		if (!bp_patch_put(ext->fs->patch, run->offset, bp_blob_slice(data, start, run->end - start),
				  err))
			return false;
		start = run->end;
	}
	return true;
}

bool bp_ext_write(struct bp_fs *fs, const struct bp_fs_node *file, struct bp_blob data, struct bp_error *err)
{
	ext2_ino_t number = (ext2_ino_t)file->handle;
	struct bp_ext *ext = fs->state;
	struct ext2_inode inode;

	return read_plain_inode(ext, number, &inode, err) &&
	       (inode.i_flags & EXT4_INLINE_DATA_FL ? drop_inline_data : release_blocks)(ext, number, &inode,
											 err) &&
	       start_extents(ext, number, &inode, err) &&
	       bp_ext_ok(ext, ext->lib.ext2fs_inode_size_set(ext->handle, &inode, (ext2_off64_t)data.size),
			 "set its size", err) &&
	       write_inode(ext, number, &inode, err) && store(ext, number, &inode, data, err) &&
	       write_inode(ext, number, &inode, err);
}

static bool add_name(struct bp_ext *ext, ext2_ino_t directory, const char *name, ext2_ino_t number, int type,
		     struct bp_error *err)
{
	errcode_t code = ext->lib.ext2fs_link(ext->handle, directory, name, number, type);

	if (code == EXT2_ET_DIR_NO_SPACE) {
		code = ext->lib.ext2fs_expand_dir(ext->handle, directory);
		code = code ? code : ext->lib.ext2fs_link(ext->handle, directory, name, number, type);
	}
	return allocated(ext, code, 1, "add the name to its directory", err);
}

static bool make_file(struct bp_ext *ext, ext2_ino_t number, uint32_t mode, struct bp_error *err)
{
	struct ext2_inode inode = { .i_mode = (uint16_t)mode,
				    .i_links_count = 1,
				    .i_flags = ext2fs_has_feature_extents(ext->handle->super)
						       ? EXT4_EXTENTS_FL
						       : 0 };

	ext->lib.ext2fs_inode_alloc_stats2(ext->handle, number, +1, 0);
	return start_extents(ext, number, &inode, err) &&
	       bp_ext_ok(ext, ext->lib.ext2fs_write_new_inode(ext->handle, number, &inode), "write the inode",
			 err);
}

bool bp_ext_create(struct bp_fs *fs, const struct bp_fs_node *directory, const char *name,
		   const struct bp_file_attributes *attributes, uint64_t *handle, struct bp_error *err)
{
	ext2_ino_t parent = (ext2_ino_t)directory->handle, number = 0;
	bool is_directory = S_ISDIR(attributes->mode);
	struct bp_ext *ext = fs->state;
	struct ext2_inode inode;

	if (strlen(name) > EXT2_NAME_LEN) {
		bp_usage(err, "a name has %zu bytes, and the file system allows %d", strlen(name),
			 EXT2_NAME_LEN);
		return bp_remedy(err, "choose a shorter one");
	}
	if (!read_plain_inode(ext, parent, &inode, err))
		return false;

	errcode_t code = ext->lib.ext2fs_new_inode(ext->handle, parent, (int)attributes->mode, NULL, &number);

	if (code == EXT2_ET_INODE_ALLOC_FAIL) {
		bp_invalid(err, "the file system has no free inode for \"%s\"", name);
		return bp_remedy(err, "remove other files first, or build it with more inodes (mke2fs -N)");
	}
	*handle = number;
	/* With 0 the library would take the clock's time. */
	ext->handle->now = (time_t)bp_max(attributes->mtime, 1);
	return bp_ext_ok(ext, code, "allocate an inode", err) &&
	       add_name(ext, parent, name, number, is_directory ? EXT2_FT_DIR : EXT2_FT_REG_FILE, err) &&
	       (is_directory ? allocated(ext, ext->lib.ext2fs_mkdir(ext->handle, parent, number, NULL), 1,
					 "make the directory", err)
			     : make_file(ext, number, attributes->mode, err));
}

/* An inode of zeros is a free one to every checker, whereas a time of deletion may pass for an orphan's link.
 */
static bool free_inode(struct bp_ext *ext, ext2_ino_t number, bool is_directory, struct bp_error *err)
{
	int size = EXT2_INODE_SIZE(ext->handle->super);
	struct ext2_inode inode, *zeros = bp_alloc(ext->fs->ctx, (size_t)size, err);

	if (!zeros || !bp_ext_read_inode(ext, number, &inode, err) ||
	    !bp_ext_ok(ext, ext->lib.ext2fs_free_ext_attr(ext->handle, number, NULL), "free its attributes",
		       err) ||
	    !release_blocks(ext, number, &inode, err))
		return false;
	ext->lib.ext2fs_inode_alloc_stats2(ext->handle, number, -1, is_directory);
	return bp_ext_ok(ext, ext->lib.ext2fs_write_inode_full(ext->handle, number, zeros, size),
			 "free the inode", err);
}

static bool drop_link(struct bp_ext *ext, ext2_ino_t number, struct bp_error *err)
{
	struct ext2_inode inode;

	if (!bp_ext_read_inode(ext, number, &inode, err))
		return false;
	inode.i_links_count--;
	return write_inode(ext, number, &inode, err);
}

bool bp_ext_remove(struct bp_fs *fs, const struct bp_fs_node *directory, const struct bp_fs_entry *entry,
		   struct bp_error *err)
{
	ext2_ino_t parent = (ext2_ino_t)directory->handle, number = (ext2_ino_t)entry->node.handle;
	bool is_directory = S_ISDIR(entry->node.file.mode);
	struct bp_ext *ext = fs->state;
	struct ext2_inode inode;

	/* An encrypted directory only seems empty. */
	if ((is_directory && !read_plain_inode(ext, number, &inode, err)) ||
	    !bp_ext_ok(ext, ext->lib.ext2fs_unlink(ext->handle, parent, entry->name, number, 0),
		       "remove the name", err))
		return false;
	if (!is_directory && entry->node.file.links > 1)
		return drop_link(ext, number, err);
	/* A directory with too many subdirectories to count has one link. */
	return free_inode(ext, number, is_directory, err) &&
	       (!is_directory || directory->file.links <= 2 || drop_link(ext, parent, err));
}

bool bp_ext_flush(struct bp_fs *fs, struct bp_error *err)
{
	struct bp_ext *ext = fs->state;
	ext2_filsys handle = ext->handle;

	ext->lib.ext2fs_free_blocks_count_set(handle->super, free_blocks(ext));
	/* The time of the last write stays, and so do the backups of the superblock, as under Linux. */
	handle->now = (time_t)bp_max(handle->super->s_wtime, 1);
	handle->flags |= EXT2_FLAG_MASTER_SB_ONLY;
	return bp_ext_ok(ext, ext->lib.ext2fs_flush(handle), "write the superblock", err);
}
