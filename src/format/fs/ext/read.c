/* Inodes, directories, and where a file's data lies. */
#include <inttypes.h>
#include <string.h>
#include <sys/stat.h>

#include "base/bytes.h"
#include "base/limits.h"
#include "format/fs/ext/internal.h"
#include "format/fs/findings.h"

bool bp_ext_read_inode(struct bp_ext *ext, uint64_t number, struct ext2_inode *inode, struct bp_error *err)
{
	return bp_ext_ok(ext, ext->lib.ext2fs_read_inode(ext->handle, (ext2_ino_t)number, inode),
			 "read the inode", err);
}

bool bp_ext_stat(struct bp_fs *fs, struct bp_fs_node *node, struct bp_error *err)
{
	struct bp_ext *ext = fs->state;
	struct ext2_inode inode;

	if (!bp_ext_read_inode(ext, node->handle, &inode, err))
		return false;
	if (inode.i_links_count == 0 ||
	    (node->handle != fs->root && node->handle < EXT2_FIRST_INODE(ext->handle->super)))
		return bp_invalid(err, "its inode, %" PRIu64 ", is deleted or reserved", node->handle);
	node->id = node->handle;
	node->size = S_ISREG(inode.i_mode) || S_ISLNK(inode.i_mode) ? EXT2_I_SIZE(&inode) : 0;
	node->file = (struct bp_file_attributes){
		.mode = inode.i_mode,
		.uid = inode.i_uid | (uint32_t)inode.osd2.linux2.l_i_uid_high << 16,
		.gid = inode.i_gid | (uint32_t)inode.osd2.linux2.l_i_gid_high << 16,
		.links = inode.i_links_count,
		.mtime = inode.i_mtime
	};
	/* The first word has the old form of 16 bits, of which the new one is an extension. */
	bp_fs_set_device(node, inode.i_block[0] ? inode.i_block[0] & 0xffff : inode.i_block[1]);
	return node->size / ext->handle->blocksize <= UINT32_MAX ||
	       bp_invalid(err, "its size, %" PRIu64 " bytes, is more than a file can have", node->size);
}

/* Blocks that list each other could stand for far more than there are. */
static bool count_block(const struct bp_ext *ext, uint64_t *count, struct bp_error *err)
{
	uint64_t sharing = ext2fs_has_feature_shared_blocks(ext->handle->super) ? BP_MAX_SHARING : 1;

	ext->fs->mapped += ext->handle->blocksize;
	return ++*count <= ext->block_count * sharing || bp_invalid(err, "its list of blocks runs in a loop");
}

struct block_visitor {
	struct bp_ext *ext;
	bp_ext_block_visit *visit;
	void *user;
	uint64_t count;
	struct bp_error *err;
	bool failed;
};

/* NOLINTNEXTLINE(readability-non-const-parameter): the type is the library's */
static int on_block(ext2_filsys handle, blk64_t *block, e2_blkcnt_t index, blk64_t parent, int offset,
		    void *user)
{
	struct block_visitor *visitor = user;
	struct bp_ext *ext = visitor->ext;

	(void)parent, (void)offset;
	if (*block < handle->super->s_first_data_block || *block >= ext->fs->size / handle->blocksize)
		visitor->failed =
			!bp_invalid(visitor->err, "its block %llu lies outside the file system", *block);
	else
		visitor->failed =
			!count_block(ext, &visitor->count, visitor->err) ||
			(visitor->visit && !visitor->visit(visitor->user, *block, index, visitor->err));
	return visitor->failed ? BLOCK_ABORT : 0;
}

bool bp_ext_each_block(struct bp_ext *ext, ext2_ino_t number, struct ext2_inode *inode,
		       bp_ext_block_visit *visit, void *user, struct bp_error *err)
{
	struct block_visitor visitor = { .ext = ext, .visit = visit, .user = user, .err = err };

	if (!ext->lib.ext2fs_inode_has_valid_blocks2(ext->handle, inode))
		return true;

	errcode_t code = ext->lib.ext2fs_block_iterate3(ext->handle, number, BLOCK_FLAG_READ_ONLY, NULL,
							on_block, &visitor);

	return !visitor.failed && bp_ext_ok(ext, code, "list its blocks", err);
}

struct name_visitor {
	bp_fs_visit *visit;
	void *user;
	struct bp_error *err;
	bool failed;
};

/* NOLINTNEXTLINE(readability-non-const-parameter): the type is the library's */
static int on_name(ext2_ino_t directory, int kind, struct ext2_dir_entry *entry, int offset, int size,
		   char *block, void *user)
{
	struct name_visitor *visitor = user;
	size_t length = entry->name_len & 0xff;

	(void)directory, (void)kind, (void)offset, (void)size, (void)block;
	if (length > 0 && length <= 2 && memcmp(entry->name, "..", length) == 0)
		return 0;
	visitor->failed = !visitor->visit(visitor->user, entry->name, length, entry->inode, visitor->err);
	return visitor->failed ? DIRENT_ABORT : 0;
}

bool bp_ext_list(struct bp_fs *fs, const struct bp_fs_node *directory, bp_fs_visit *visit, void *user,
		 struct bp_error *err)
{
	struct name_visitor visitor = { .visit = visit, .user = user, .err = err };
	ext2_ino_t number = (ext2_ino_t)directory->handle;
	struct bp_ext *ext = fs->state;
	struct ext2_inode inode;

	if (!bp_ext_read_inode(ext, number, &inode, err) ||
	    !bp_ext_each_block(ext, number, &inode, NULL, NULL, err))
		return false;
	if (inode.i_flags & EXT4_ENCRYPT_FL) {
		bp_report(fs->ctx, BP_WARNING, fs->place, ID_FS_ENCRYPTED,
			  "mount the file system, and give Linux the key",
			  "the directory with inode %" PRIu32 " is encrypted, and is taken as empty", number);
		return true;
	}

	errcode_t code = ext->lib.ext2fs_dir_iterate2(ext->handle, number, 0, NULL, on_name, &visitor);

	return !visitor.failed && bp_ext_ok(ext, code, "read the directory", err);
}

struct mapping {
	struct bp_fs_runs runs;
	uint64_t block_size, size;
};

/* What lies past the file's size has only been set aside for it. */
static bool add_blocks(struct mapping *map, uint64_t index, uint64_t block, uint64_t count,
		       struct bp_error *err)
{
	uint64_t start = index * map->block_size;

	if (start >= map->size)
		return true;
	if (start < map->runs.size)
		return bp_invalid(err, "its extents overlap, or are out of order");
	return bp_fs_runs_add(&map->runs, BP_FS_HOLE, start - map->runs.size, err) &&
	       bp_fs_runs_add(&map->runs, block * map->block_size,
			      bp_min(count * map->block_size, map->size - start), err);
}

static bool add_block(void *user, uint64_t block, int64_t index, struct bp_error *err)
{
	return index < 0 || add_blocks(user, (uint64_t)index, block, 1, err);
}

/* Going by blocks would not tell which of them were never written, and read as zeros. */
static bool add_extents(struct bp_ext *ext, ext2_ino_t number, struct ext2_inode *inode, struct mapping *map,
			struct bp_error *err)
{
	ext2_extent_handle_t extents = NULL;
	errcode_t code = ext->lib.ext2fs_extent_open2(ext->handle, number, inode, &extents);
	struct ext2fs_extent extent;
	uint64_t count = 0;
	bool ok = true;

	for (int step = EXT2_EXTENT_ROOT; ok && !code; step = EXT2_EXTENT_NEXT) {
		code = ext->lib.ext2fs_extent_get(extents, step, &extent);
		ok = code || (count_block(ext, &count, err) &&
			      (!(extent.e_flags & EXT2_EXTENT_FLAGS_LEAF) ||
			       extent.e_flags & EXT2_EXTENT_FLAGS_UNINIT ||
			       add_blocks(map, extent.e_lblk, extent.e_pblk, extent.e_len, err)));
	}
	ext->lib.ext2fs_extent_free(extents);
	return ok && bp_ext_ok(ext, code == EXT2_ET_EXTENT_NO_NEXT ? 0 : code, "read its extents", err);
}

static bool read_inline(struct bp_ext *ext, struct bp_context *ctx, const struct bp_fs_node *node,
			struct ext2_inode *inode, struct bp_blob *data, struct bp_error *err)
{
	ext2_ino_t number = (ext2_ino_t)node->handle;
	struct bp_blob pieces[2];
	size_t size = 0;

	if (!bp_ext_ok(ext, ext->lib.ext2fs_inline_data_size(ext->handle, number, &size), "read its data",
		       err))
		return false;

	uint8_t *bytes = bp_alloc(ctx, size, err);

	pieces[0] = bp_blob_memory(bytes, (size_t)bp_min(size, node->size));
	return bytes &&
	       bp_ext_ok(ext, ext->lib.ext2fs_inline_data_get(ext->handle, number, inode, bytes, NULL),
			 "read its data", err) &&
	       bp_blob_fill(ctx, 0, node->size - pieces[0].size, &pieces[1], err) &&
	       bp_blob_join(ctx, pieces, BP_COUNT(pieces), data, err);
}

bool bp_ext_read(struct bp_fs *fs, struct bp_context *ctx, const struct bp_fs_node *node,
		 struct bp_blob *data, struct bp_error *err)
{
	struct bp_ext *ext = fs->state;
	struct mapping map = { { .ctx = ctx, .fs = fs }, ext->handle->blocksize, node->size };
	ext2_ino_t number = (ext2_ino_t)node->handle;
	struct ext2_inode inode;

	if (!bp_ext_read_inode(ext, number, &inode, err))
		return false;
	if (inode.i_flags & EXT4_INLINE_DATA_FL)
		return read_inline(ext, ctx, node, &inode, data, err);
	if (S_ISLNK(inode.i_mode) && node->size < sizeof(inode.i_block)) {
		*data = bp_blob_memory(bp_copy(ctx, inode.i_block, (size_t)node->size, err),
				       (size_t)node->size);
		return data->bytes != NULL;
	}
	return (inode.i_flags & EXT4_EXTENTS_FL
			? add_extents(ext, number, &inode, &map, err)
			: bp_ext_each_block(ext, number, &inode, add_block, &map, err)) &&
	       bp_fs_runs_add(&map.runs, BP_FS_HOLE, map.size - map.runs.size, err) &&
	       bp_fs_runs_blob(&map.runs, data, err);
}
