/* The blocks of a SquashFS, decoded on demand. Any number of threads may read at once. */
#ifndef BP_FORMAT_FS_SQUASHFS_BLOCKS_H
#define BP_FORMAT_FS_SQUASHFS_BLOCKS_H

#include "codec/raw.h"
#include "format/fs/fs.h"

/** Keeps the blocks that were last read in part. */
struct bp_squashfs_cache;

struct bp_squashfs_cache *bp_squashfs_cache_new(struct bp_fs *fs, enum bp_raw_codec codec, size_t block_size,
						size_t count, struct bp_error *err);

/** Where a block is stored. */
struct bp_squashfs_block {
	uint64_t offset;
	uint32_t size; /* 0 for a hole */
	bool is_compressed;
};

/** Copies up to `*size` bytes from `offset` in the decoded block, and sets `*size` to how many it had. */
bool bp_squashfs_cache_read(struct bp_squashfs_cache *cache, struct bp_squashfs_block block, size_t offset,
			    void *buffer, size_t *size, struct bp_error *err);

/** A file: whole blocks, and perhaps a tail in a fragment block that it shares with other files. */
struct bp_squashfs_file {
	struct bp_source source;
	struct bp_squashfs_cache *cache;
	uint64_t size;
	BP_LIST(struct bp_squashfs_block) blocks; /* the fragment block is the last */
	uint32_t tail_offset;			  /* in that; or 0 */
};

/** All but `source` is set. The file has to outlive the blob. */
struct bp_blob bp_squashfs_file_blob(struct bp_squashfs_file *file);

#endif
