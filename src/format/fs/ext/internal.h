/* What the files of the ext driver have in common. */
#ifndef BP_FORMAT_FS_EXT_INTERNAL_H
#define BP_FORMAT_FS_EXT_INTERNAL_H

#include <sys/types.h>

#include <ext2fs/ext2fs.h>

#include "base/shared_library.h"
#include "format/fs/ext/ext.h"

/* clang-format off */
#define BP_EXT_SYMBOLS(each) \
	each(et_ext2_error_table) each(ext2fs_open2) each(ext2fs_free) each(ext2fs_flush) \
	each(ext2fs_read_inode) each(ext2fs_write_inode) each(ext2fs_write_new_inode) \
	each(ext2fs_write_inode_full) each(ext2fs_inode_has_valid_blocks2) each(ext2fs_inode_size_set) \
	each(ext2fs_open_inode_scan) each(ext2fs_get_next_inode) each(ext2fs_close_inode_scan) \
	each(ext2fs_dir_iterate2) each(ext2fs_link) each(ext2fs_unlink) each(ext2fs_mkdir) \
	each(ext2fs_expand_dir) each(ext2fs_block_iterate3) each(ext2fs_bmap2) each(ext2fs_iblk_sub_blocks) \
	each(ext2fs_extent_open2) each(ext2fs_extent_get) each(ext2fs_extent_free) \
	each(ext2fs_inline_data_size) each(ext2fs_inline_data_get) each(ext2fs_free_ext_attr) \
	each(ext2fs_xattrs_open) each(ext2fs_xattrs_read) each(ext2fs_xattr_remove) each(ext2fs_xattrs_close) \
	each(ext2fs_new_inode) each(ext2fs_inode_alloc_stats2) each(ext2fs_block_alloc_stats2) \
	each(ext2fs_read_bitmaps) each(ext2fs_allocate_subcluster_bitmap) each(ext2fs_free_block_bitmap) \
	each(ext2fs_test_generic_bmap) each(ext2fs_mark_generic_bmap) each(ext2fs_check_desc) \
	each(ext2fs_group_desc_csum_verify) each(ext2fs_super_and_bgd_loc2) each(ext2fs_block_bitmap_loc) \
	each(ext2fs_inode_bitmap_loc) each(ext2fs_inode_table_loc) each(ext2fs_bg_free_blocks_count) \
	each(ext2fs_free_blocks_count_set) each(ext2fs_file_acl_block) \
	each(ext2fs_get_generic_bmap_range) each(ext2fs_bg_free_inodes_count)
/* clang-format on */

/** A file system's `state`. */
struct bp_ext {
	struct struct_io_channel channel; /* first, so that the I/O manager finds the rest */
	struct struct_io_manager manager;
	struct {
		BP_EXT_SYMBOLS(BP_SYMBOL_MEMBER)
	} lib;
	struct bp_fs *fs;
	ext2_filsys handle;
	uint64_t block_count; /* as far as the image has them */
	struct bp_blob zeros; /* for an edit: as many as the image has bytes */
	bool io_failed;
	struct bp_error io_error;
};

/* library.c */

/** Sets `fs->state`; or `fs->unreadable`, if the library is missing or does not know a feature. */
bool bp_ext_start(struct bp_fs *fs, struct bp_error *err);
/** Whether a call of the library went well. If not, the error says that `what` failed, and why. */
bool bp_ext_ok(struct bp_ext *ext, errcode_t code, const char *what, struct bp_error *err);

/* read.c */

bool bp_ext_read_inode(struct bp_ext *ext, uint64_t number, struct ext2_inode *inode, struct bp_error *err);

/** Hears of a block. `index` is its place in the file; it is negative for a block that lists others. */
typedef bool bp_ext_block_visit(void *user, uint64_t block, int64_t index, struct bp_error *err);
/** Visits an inode's blocks, if `visit` is not NULL. They lie in the file system, and their number is
 * bounded. */
bool bp_ext_each_block(struct bp_ext *ext, ext2_ino_t number, struct ext2_inode *inode,
		       bp_ext_block_visit *visit, void *user, struct bp_error *err);

/* The driver's functions, in read.c, verify.c and write.c. */

bool bp_ext_stat(struct bp_fs *fs, struct bp_fs_node *node, struct bp_error *err);
bool bp_ext_list(struct bp_fs *fs, const struct bp_fs_node *directory, bp_fs_visit *visit, void *user,
		 struct bp_error *err);
bool bp_ext_read(struct bp_fs *fs, struct bp_context *ctx, const struct bp_fs_node *node,
		 struct bp_blob *data, struct bp_error *err);
bool bp_ext_verify(struct bp_fs *fs, const char **covered, struct bp_error *err);
bool bp_ext_verify_locally(struct bp_fs *fs, const struct bp_fs_trail *path, struct bp_error *err);
bool bp_ext_write(struct bp_fs *fs, const struct bp_fs_node *file, struct bp_blob data, struct bp_error *err);
bool bp_ext_create(struct bp_fs *fs, const struct bp_fs_node *directory, const char *name,
		   const struct bp_file_attributes *attributes, uint64_t *handle, struct bp_error *err);
bool bp_ext_remove(struct bp_fs *fs, const struct bp_fs_node *directory, const struct bp_fs_entry *entry,
		   struct bp_error *err);
bool bp_ext_flush(struct bp_fs *fs, struct bp_error *err);

#endif
