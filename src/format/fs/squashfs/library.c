/* Loading libsquashfs, the file and the compressor that it is given, and its tables. */
#include <stddef.h>
#include <string.h>

#include "base/bytes.h"
#include "base/limits.h"
#include "format/fs/squashfs/internal.h"

#define LIBRARY "libsquashfs.so.1"
#define METADATA_CACHE_SIZE BP_MIB
#define DATA_CACHE_SIZE (16 * BP_MIB)
#define MOST_CACHED_BLOCKS 256

bool bp_squashfs_ok(struct bp_squashfs *squashfs, int code, const char *what, struct bp_error *err)
{
	bool io_failed = squashfs->io_failed;

	squashfs->io_failed = false;
	if (code >= 0)
		return true;
	squashfs->has_failed = true;
	if (code == SQFS_ERROR_ALLOC)
		return bp_no_memory(err);
	if (!io_failed)
		return bp_invalid(err, "%s is damaged", what);
	*err = squashfs->io_error;
	return false;
}

static int read_at(sqfs_file_t *file, sqfs_u64 offset, void *buffer, size_t size)
{
	struct bp_squashfs *squashfs = (struct bp_squashfs *)file;

	squashfs->last_read = offset;
	squashfs->io_failed = !bp_blob_read(squashfs->fs->data, offset, buffer, size, &squashfs->io_error);
	/* A vendor's own magic is no reason not to read the rest. */
	if (offset == 0 && size >= sizeof(uint32_t))
		bp_put_le(buffer, sizeof(uint32_t), SQFS_MAGIC);
	return squashfs->io_failed ? SQFS_ERROR_IO : 0;
}

static sqfs_u64 get_size(const sqfs_file_t *file)
{
	return ((const struct bp_squashfs *)file)->fs->data.size;
}

/* The library keeps one block of metadata and decodes what it has just read, so the cache can go by that. */
static sqfs_s32 decode_metadata(sqfs_compressor_t *compressor, const sqfs_u8 *stored, sqfs_u32 stored_size,
				sqfs_u8 *plain, sqfs_u32 room)
{
	struct bp_squashfs *squashfs =
		(void *)((char *)compressor - offsetof(struct bp_squashfs, compressor));
	struct bp_squashfs_block block = { squashfs->last_read, stored_size, true };
	size_t size = room;

	(void)stored;
	squashfs->io_failed =
		!bp_squashfs_cache_read(squashfs->metadata, block, 0, plain, &size, &squashfs->io_error);
	return squashfs->io_failed ? SQFS_ERROR_COMPRESSOR : (sqfs_s32)size;
}

static void destroy(void *object)
{
	sqfs_destroy(object);
}

static void *adopt(struct bp_context *ctx, void *object, struct bp_error *err)
{
	return (object ? bp_defer(ctx, destroy, object, err) : bp_no_memory(err)) ? object : NULL;
}

bool bp_squashfs_owner(struct bp_squashfs *squashfs, uint16_t index, uint32_t *id, struct bp_error *err)
{
	const char *what = "the table of owners";

	if (!squashfs->ids) {
		sqfs_id_table_t *ids = adopt(squashfs->fs->ctx, squashfs->lib.sqfs_id_table_create(0), err);

		if (!ids ||
		    !bp_squashfs_ok(squashfs,
				    squashfs->lib.sqfs_id_table_read(ids, &squashfs->file, &squashfs->super,
								     &squashfs->compressor),
				    what, err))
			return false;
		squashfs->ids = ids;
	}
	return bp_squashfs_ok(squashfs, squashfs->lib.sqfs_id_table_index_to_id(squashfs->ids, index, id),
			      what, err);
}

bool bp_squashfs_fragment(struct bp_squashfs *squashfs, uint32_t index, sqfs_fragment_t *fragment,
			  struct bp_error *err)
{
	const char *what = "the table of fragments";

	if (squashfs->super.fragment_entry_count > BP_MAX_FS_TABLE / sizeof(*fragment))
		return bp_invalid(err, "%s passes the limit of %s", what, bp_size_text(BP_MAX_FS_TABLE).text);
	/* One that fails to load stays empty, so it is read only once. */
	if (!squashfs->fragments) {
		squashfs->fragments = adopt(squashfs->fs->ctx, squashfs->lib.sqfs_frag_table_create(0), err);
		if (!squashfs->fragments || !bp_squashfs_ok(squashfs,
							    squashfs->lib.sqfs_frag_table_read(
								    squashfs->fragments, &squashfs->file,
								    &squashfs->super, &squashfs->compressor),
							    what, err))
			return false;
	}
	return bp_squashfs_ok(squashfs,
			      squashfs->lib.sqfs_frag_table_lookup(squashfs->fragments, index, fragment),
			      what, err);
}

static sqfs_meta_reader_t *new_reader(struct bp_squashfs *squashfs, uint64_t start, uint64_t end,
				      struct bp_error *err)
{
	return adopt(
		squashfs->readers,
		squashfs->lib.sqfs_meta_reader_create(&squashfs->file, &squashfs->compressor, start, end),
		err);
}

bool bp_squashfs_ready(struct bp_squashfs *squashfs, struct bp_error *err)
{
	const sqfs_super_t *super = &squashfs->super;

	if (squashfs->readers && !squashfs->has_failed)
		return true;
	bp_context_free(squashfs->readers);
	squashfs->readers = bp_scope_new(squashfs->fs->ctx, err);
	if (!squashfs->readers)
		return false;
	squashfs->inodes = new_reader(squashfs, super->inode_table_start, super->directory_table_start, err);
	squashfs->directories = new_reader(squashfs, super->directory_table_start, super->bytes_used, err);
	squashfs->has_failed = !squashfs->inodes || !squashfs->directories;
	return !squashfs->has_failed;
}

bool bp_squashfs_start(struct bp_fs *fs, enum bp_raw_codec codec, struct bp_error *err)
{
	static const struct bp_symbol symbols[] = { BP_SQUASHFS_SYMBOLS(BP_SYMBOL){ 0 } };
	struct bp_squashfs *squashfs = bp_alloc(fs->ctx, sizeof(*squashfs), err);

	if (!squashfs)
		return false;
	if (!bp_shared_library_load(LIBRARY, symbols, &squashfs->lib, err))
		return bp_fs_lacks_library(fs, "libsquashfs",
					   "install libsquashfs 1.2 or later (on Debian: libsquashfs1)", err);

	sqfs_super_t *super = &squashfs->super;

	squashfs->fs = fs;
	squashfs->codec = codec;
	squashfs->file.read_at = read_at;
	squashfs->file.get_size = get_size;
	squashfs->compressor.do_block = decode_metadata;
	if (!bp_squashfs_ok(squashfs, squashfs->lib.sqfs_super_read(super, &squashfs->file), "the superblock",
			    err))
		return false;
	fs->state = squashfs;
	fs->root = super->root_inode_ref;
	squashfs->metadata = bp_squashfs_cache_new(fs, codec, SQFS_META_BLOCK_SIZE,
						   METADATA_CACHE_SIZE / SQFS_META_BLOCK_SIZE, err);
	squashfs->data = bp_squashfs_cache_new(
		fs, codec, super->block_size,
		(size_t)bp_min(DATA_CACHE_SIZE / super->block_size, MOST_CACHED_BLOCKS), err);
	return squashfs->metadata && squashfs->data;
}
