/* What the files of the SquashFS driver have in common. */
#ifndef BP_FORMAT_FS_SQUASHFS_INTERNAL_H
#define BP_FORMAT_FS_SQUASHFS_INTERNAL_H

#include <sqfs/block.h>
#include <sqfs/compressor.h>
#include <sqfs/dir.h>
#include <sqfs/error.h>
#include <sqfs/frag_table.h>
#include <sqfs/id_table.h>
#include <sqfs/inode.h>
#include <sqfs/io.h>
#include <sqfs/meta_reader.h>

#include "base/shared_library.h"
#include "format/fs/squashfs/blocks.h"
#include "format/fs/squashfs/squashfs.h"

/* clang-format off */
#define BP_SQUASHFS_SYMBOLS(each) \
	each(sqfs_free) each(sqfs_super_read) each(sqfs_meta_reader_create) each(sqfs_meta_reader_seek) \
	each(sqfs_meta_reader_read) each(sqfs_readdir_state_init) each(sqfs_meta_reader_readdir) \
	each(sqfs_id_table_create) each(sqfs_id_table_read) each(sqfs_id_table_index_to_id) \
	each(sqfs_frag_table_create) each(sqfs_frag_table_read) each(sqfs_frag_table_lookup)
/* clang-format on */

/** A file system's `state`. */
struct bp_squashfs {
	sqfs_file_t file;	      /* first, so that its functions find the rest */
	sqfs_compressor_t compressor; /* ours: Debian's library has no lzo, and none reads vendors' lzma */
	struct {
		BP_SQUASHFS_SYMBOLS(BP_SYMBOL_MEMBER)
	} lib;
	struct bp_fs *fs;
	sqfs_super_t super;
	enum bp_raw_codec codec;
	struct bp_squashfs_cache *metadata, *data;
	struct bp_context *readers; /* holds the next two */
	bool has_failed;
	sqfs_meta_reader_t *inodes, *directories;
	sqfs_id_table_t *ids; /* this and the next are NULL until they are needed */
	sqfs_frag_table_t *fragments;
	uint64_t last_read;
	bool io_failed;
	struct bp_error io_error;
};

/* library.c */

/** Sets `fs->state`; or `fs->unreadable`, if the library is missing. */
bool bp_squashfs_start(struct bp_fs *fs, enum bp_raw_codec codec, struct bp_error *err);
/** Whether a call of the library went well. If not, the error says that `what` is damaged. */
bool bp_squashfs_ok(struct bp_squashfs *squashfs, int code, const char *what, struct bp_error *err);
/** Makes `inodes` and `directories` usable. After a failure, a reader takes other bytes for the block it had.
 */
bool bp_squashfs_ready(struct bp_squashfs *squashfs, struct bp_error *err);
bool bp_squashfs_owner(struct bp_squashfs *squashfs, uint16_t index, uint32_t *id, struct bp_error *err);
bool bp_squashfs_fragment(struct bp_squashfs *squashfs, uint32_t index, sqfs_fragment_t *fragment,
			  struct bp_error *err);

/* The driver's functions, in read.c. */

bool bp_squashfs_stat(struct bp_fs *fs, struct bp_fs_node *node, struct bp_error *err);
bool bp_squashfs_list(struct bp_fs *fs, const struct bp_fs_node *directory, bp_fs_visit *visit, void *user,
		      struct bp_error *err);
bool bp_squashfs_read(struct bp_fs *fs, struct bp_context *ctx, const struct bp_fs_node *node,
		      struct bp_blob *data, struct bp_error *err);
bool bp_squashfs_verify(struct bp_fs *fs, const char **covered, struct bp_error *err);

#endif
