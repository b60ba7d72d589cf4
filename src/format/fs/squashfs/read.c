/* Inodes, directories, and the blocks of a file. */
#include <string.h>
#include <sys/stat.h>

#include "base/bytes.h"
#include "base/limits.h"
#include "format/fs/squashfs/internal.h"

#define BASE_SIZE 16
#define LARGEST_BODY 40
#define NO_FRAGMENT UINT32_MAX
#define NOWHERE 0xff

/** Where the fields of a type of inode lie, behind those that all have. */
struct layout {
	uint32_t type;
	uint8_t size, links;
};

static const struct layout layouts[] = {
	[SQFS_INODE_DIR] = { S_IFDIR, 16, 4 },	      [SQFS_INODE_EXT_DIR] = { S_IFDIR, 24, 0 },
	[SQFS_INODE_FILE] = { S_IFREG, 16, NOWHERE }, [SQFS_INODE_EXT_FILE] = { S_IFREG, 40, 24 },
	[SQFS_INODE_SLINK] = { S_IFLNK, 8, 0 },	      [SQFS_INODE_EXT_SLINK] = { S_IFLNK, 8, 0 },
	[SQFS_INODE_BDEV] = { S_IFBLK, 8, 0 },	      [SQFS_INODE_EXT_BDEV] = { S_IFBLK, 8, 0 },
	[SQFS_INODE_CDEV] = { S_IFCHR, 8, 0 },	      [SQFS_INODE_EXT_CDEV] = { S_IFCHR, 8, 0 },
	[SQFS_INODE_FIFO] = { S_IFIFO, 4, 0 },	      [SQFS_INODE_EXT_FIFO] = { S_IFIFO, 4, 0 },
	[SQFS_INODE_SOCKET] = { S_IFSOCK, 4, 0 },     [SQFS_INODE_EXT_SOCKET] = { S_IFSOCK, 4, 0 },
};

struct inode {
	uint16_t type;
	uint8_t base[BASE_SIZE], body[LARGEST_BODY];
};

static bool read_on(struct bp_squashfs *squashfs, void *buffer, size_t size, struct bp_error *err)
{
	return bp_squashfs_ok(squashfs, squashfs->lib.sqfs_meta_reader_read(squashfs->inodes, buffer, size),
			      "its inode", err);
}

/*
 * Stops before a symlink's target or a file's list of blocks. The library's own function would read those for
 * every `stat`, into as much memory as a damaged inode asks for.
 */
static bool read_inode(struct bp_squashfs *squashfs, uint64_t handle, struct inode *inode,
		       struct bp_error *err)
{
	*inode = (struct inode){ 0 };
	if (!bp_squashfs_ready(squashfs, err))
		return false;

	int code = squashfs->lib.sqfs_meta_reader_seek(
		squashfs->inodes, squashfs->super.inode_table_start + (handle >> 16), handle & 0xffff);

	if (!bp_squashfs_ok(squashfs, code, "its inode", err) ||
	    !read_on(squashfs, inode->base, BASE_SIZE, err))
		return false;
	inode->type = bp_le16(inode->base);
	if (inode->type == 0 || inode->type >= BP_COUNT(layouts))
		return bp_invalid(err, "its inode has the unknown type %u", inode->type);
	return read_on(squashfs, inode->body, layouts[inode->type].size, err);
}

bool bp_squashfs_stat(struct bp_fs *fs, struct bp_fs_node *node, struct bp_error *err)
{
	struct inode inode;

	if (!read_inode(fs->state, node->handle, &inode, err))
		return false;

	const struct layout *layout = &layouts[inode.type];

	node->id = node->handle;
	node->file.mode = layout->type | (bp_le16(inode.base + 2) & 07777);
	node->file.mtime = bp_le32(inode.base + 8);
	node->file.links = layout->links == NOWHERE ? 1 : bp_le32(inode.body + layout->links);
	if (S_ISREG(layout->type))
		node->size =
			inode.type == SQFS_INODE_FILE ? bp_le32(inode.body + 12) : bp_le64(inode.body + 8);
	if (S_ISLNK(layout->type))
		node->size = bp_le32(inode.body + 4);
	bp_fs_set_device(node, bp_le32(inode.body + 4));
	return bp_squashfs_owner(fs->state, bp_le16(inode.base + 4), &node->file.uid, err) &&
	       bp_squashfs_owner(fs->state, bp_le16(inode.base + 6), &node->file.gid, err);
}

bool bp_squashfs_list(struct bp_fs *fs, const struct bp_fs_node *directory, bp_fs_visit *visit, void *user,
		      struct bp_error *err)
{
	sqfs_inode_generic_t listed = { .base.type = SQFS_INODE_EXT_DIR };
	struct bp_squashfs *squashfs = fs->state;
	sqfs_readdir_state_t position;
	struct inode inode;

	if (!read_inode(squashfs, directory->handle, &inode, err))
		return false;

	bool is_basic = inode.type == SQFS_INODE_DIR, ok = true;

	listed.data.dir_ext.start_block = bp_le32(inode.body + (is_basic ? 0 : 8));
	listed.data.dir_ext.size = is_basic ? bp_le16(inode.body + 8) : bp_le32(inode.body + 4);
	listed.data.dir_ext.offset = bp_le16(inode.body + (is_basic ? 10 : 18));

	int code = squashfs->lib.sqfs_readdir_state_init(&position, &squashfs->super, &listed);

	while (ok && code == 0) {
		sqfs_dir_entry_t *entry;
		sqfs_u64 handle;

		code = squashfs->lib.sqfs_meta_reader_readdir(squashfs->directories, &position, &entry, NULL,
							      &handle);
		if (code == 0) {
			ok = visit(user, (const char *)entry->name, (size_t)entry->size + 1, handle, err);
			squashfs->lib.sqfs_free(entry);
		}
	}
	return ok && bp_squashfs_ok(squashfs, code, "the directory", err);
}

static struct bp_squashfs_block block_at(uint64_t offset, uint32_t word)
{
	return (struct bp_squashfs_block){ offset, SQFS_ON_DISK_BLOCK_SIZE(word),
					   SQFS_IS_BLOCK_COMPRESSED(word) };
}

static bool list_blocks(struct bp_squashfs *squashfs, struct bp_context *ctx, const struct inode *inode,
			struct bp_squashfs_file *file, struct bp_error *err)
{
	bool is_basic = inode->type == SQFS_INODE_FILE;
	uint64_t offset = is_basic ? bp_le32(inode->body) : bp_le64(inode->body);
	uint32_t fragment_index = bp_le32(inode->body + (is_basic ? 4 : 28)),
		 unit = squashfs->super.block_size;
	bool has_tail = file->size % unit, has_fragment = has_tail && fragment_index != NO_FRAGMENT;
	uint64_t count = file->size / unit + (has_tail && !has_fragment);
	sqfs_fragment_t fragment;

	if (count > BP_MAX_ENTRIES)
		return bp_invalid(err, "the file passes the limit of %d blocks", BP_MAX_ENTRIES);
	while (file->blocks.count < count) {
		uint8_t word[4];

		if (!read_on(squashfs, word, sizeof(word), err) ||
		    !bp_list_add(ctx, &file->blocks, block_at(offset, bp_le32(word)), err))
			return false;
		offset += SQFS_ON_DISK_BLOCK_SIZE(bp_le32(word));
	}
	/* Many files can share one long list, which is as much work as decoding it for each. */
	if (!bp_count_decoded(ctx, count * sizeof(*file->blocks.items), err))
		return false;
	if (!has_fragment)
		return true;
	file->tail_offset = bp_le32(inode->body + (is_basic ? 8 : 32));
	if (!bp_squashfs_fragment(squashfs, fragment_index, &fragment, err))
		return false;
	if (file->tail_offset >= unit || SQFS_IS_SPARSE_BLOCK(fragment.size))
		return bp_invalid(err, "its end lies outside its fragment");
	return bp_list_add(ctx, &file->blocks, block_at(fragment.start_offset, fragment.size), err);
}

bool bp_squashfs_read(struct bp_fs *fs, struct bp_context *ctx, const struct bp_fs_node *node,
		      struct bp_blob *data, struct bp_error *err)
{
	struct bp_squashfs *squashfs = fs->state;
	struct inode inode;

	if (!read_inode(squashfs, node->handle, &inode, err))
		return false;
	if (S_ISLNK(node->file.mode)) {
		uint8_t *target = bp_alloc(ctx, (size_t)node->size, err);

		*data = bp_blob_memory(target, (size_t)node->size);
		return target && read_on(squashfs, target, (size_t)node->size, err);
	}

	struct bp_squashfs_file *file = bp_alloc(ctx, sizeof(*file), err);

	if (!file)
		return false;
	*file = (struct bp_squashfs_file){ .cache = squashfs->data, .size = node->size };
	*data = bp_squashfs_file_blob(file);
	return list_blocks(squashfs, ctx, &inode, file, err);
}

bool bp_squashfs_verify(struct bp_fs *fs, const char **covered, struct bp_error *err)
{
	const struct bp_squashfs *squashfs = fs->state;

	(void)err;
	*covered = squashfs->codec == BP_RAW_ZLIB || squashfs->codec == BP_RAW_XZ
			   ? "the checksums of the compressed blocks"
			   : "the decoding of all blocks, which have no checksums";
	return true;
}
