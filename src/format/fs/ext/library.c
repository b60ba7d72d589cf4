/* Loading libext2fs, and the I/O manager through which it reads a blob and writes a patch. */
#include <inttypes.h>
#include <stdio.h>

#include "base/bytes.h"
#include "format/fs/ext/internal.h"

#define LIBRARY "libext2fs.so.2"

bool bp_ext_ok(struct bp_ext *ext, errcode_t code, const char *what, struct bp_error *err)
{
	const struct error_table *table = ext->lib.et_ext2_error_table;

	/* The library passes over some failures to read. */
	if (ext->io_failed) {
		ext->io_failed = false;
		*err = ext->io_error;
		return false;
	}
	if (code == EXT2_ET_NO_MEMORY || code == ENOMEM)
		return bp_no_memory(err);
	if (code >= table->base && code < table->base + table->n_msgs)
		return bp_invalid(err, "cannot %s: %s", what, table->msgs[code - table->base]);
	return code == 0 || bp_invalid(err, "cannot %s: libext2fs fails with %ld", what, code);
}

/* A negative count is one of bytes. */
static bool range_of(struct bp_ext *ext, uint64_t block, int64_t count, struct bp_fs_run *range)
{
	uint64_t unit = (uint64_t)ext->channel.block_size, total = ext->fs->data.size;
	uint64_t size = count < 0 ? (uint64_t)-count : (uint64_t)count * unit;

	*range = (struct bp_fs_run){ block * unit, block * unit + size };
	return (block <= total / unit && bp_fits(range->offset, size, total)) ||
	       bp_invalid(&ext->io_error, "block %" PRIu64 " lies past the end of the %s", block,
			  total < ext->fs->size ? "image, which is cut short" : "file system");
}

static errcode_t outcome(struct bp_ext *ext, bool ok, errcode_t failure)
{
	ext->io_failed |= !ok;
	return ok ? 0 : failure;
}

static errcode_t read_blocks(io_channel channel, unsigned long long block, int count, void *buffer)
{
	struct bp_ext *ext = (struct bp_ext *)channel;
	struct bp_fs_run range;

	return outcome(ext,
		       range_of(ext, block, count, &range) &&
			       bp_blob_read(ext->fs->data, range.offset, buffer,
					    (size_t)(range.end - range.offset), &ext->io_error),
		       EXT2_ET_SHORT_READ);
}

static errcode_t write_blocks(io_channel channel, unsigned long long block, int count, const void *bytes)
{
	struct bp_ext *ext = (struct bp_ext *)channel;
	struct bp_fs_run range;

	if (!ext->fs->patch)
		return EXT2_ET_RO_FILSYS;
	return outcome(ext,
		       range_of(ext, block, count, &range) &&
			       bp_patch_write(ext->fs->patch, range.offset, bytes,
					      (size_t)(range.end - range.offset), &ext->io_error),
		       EXT2_ET_SHORT_WRITE);
}

/* Without this, the library would zero blocks from a buffer that all threads share. */
static errcode_t zero_blocks(io_channel channel, unsigned long long block, unsigned long long count)
{
	struct bp_ext *ext = (struct bp_ext *)channel;
	struct bp_fs_run range;

	return outcome(ext,
		       range_of(ext, block, (int64_t)count, &range) &&
			       bp_patch_put(ext->fs->patch, range.offset,
					    bp_blob_slice(ext->zeros, range.offset, range.end - range.offset),
					    &ext->io_error),
		       EXT2_ET_SHORT_WRITE);
}

static errcode_t read_low_blocks(io_channel channel, unsigned long block, int count, void *buffer)
{
	return read_blocks(channel, block, count, buffer);
}

static errcode_t write_low_blocks(io_channel channel, unsigned long block, int count, const void *bytes)
{
	return write_blocks(channel, block, count, bytes);
}

static errcode_t set_block_size(io_channel channel, int size)
{
	channel->block_size = size;
	return 0;
}

static errcode_t do_nothing(io_channel channel)
{
	(void)channel;
	return 0;
}

/* The library hands a manager nothing but a device's name, so the name is the channel's address. */
static errcode_t open_channel(const char *name, int flags, io_channel *channel)
{
	void *address = NULL;

	(void)flags;
	if (sscanf(name, "%p", &address) != 1)
		return EXT2_ET_BAD_DEVICE_NAME;
	*channel = address;
	return 0;
}

/* Unlike closing, this writes nothing. */
static void free_handle(void *resource)
{
	struct bp_ext *ext = resource;

	ext->lib.ext2fs_free(ext->handle);
}

static bool open_handle(struct bp_ext *ext, struct bp_error *err)
{
	struct bp_fs *fs = ext->fs;
	int flags = EXT2_FLAG_64BITS | EXT2_FLAG_SKIP_MMP | (fs->patch ? EXT2_FLAG_RW : 0);
	errcode_t code = ext->lib.ext2fs_open2(bp_phrase("%p", (void *)ext).text, NULL, flags, 0, 0,
					       &ext->manager, &ext->handle);

	if (code == EXT2_ET_UNSUPP_FEATURE) {
		fs->unreadable = "it has a feature that this libext2fs does not know";
		fs->remedy = "install a later libext2fs";
		return true;
	}
	if ((code == 0 && !bp_defer(fs->ctx, free_handle, ext, err)) ||
	    !bp_ext_ok(ext, code, "open the file system", err))
		return false;
	ext->handle->default_bitmap_type = EXT2FS_BMAP64_RBTREE;
	ext->block_count = bp_min(fs->size, fs->data.size) / ext->handle->blocksize;
	fs->state = ext;
	return !fs->patch ||
	       (bp_blob_fill(fs->ctx, 0, fs->data.size, &ext->zeros, err) &&
		bp_ext_ok(ext, ext->lib.ext2fs_read_bitmaps(ext->handle), "read the bitmaps", err));
}

bool bp_ext_start(struct bp_fs *fs, struct bp_error *err)
{
	static const struct bp_symbol symbols[] = { BP_EXT_SYMBOLS(BP_SYMBOL){ 0 } };
	struct bp_ext *ext = bp_alloc(fs->ctx, sizeof(*ext), err);

	if (!ext)
		return false;
	if (!bp_shared_library_load(LIBRARY, symbols, &ext->lib, err))
		return bp_fs_lacks_library(fs, "libext2fs",
					   "install libext2fs 1.46 or later (on Debian: libext2fs2)", err);
	ext->fs = fs;
	ext->manager = (struct struct_io_manager){
		.magic = EXT2_ET_MAGIC_IO_MANAGER,
		.name = "bootpack",
		.open = open_channel,
		.close = do_nothing,
		.flush = do_nothing,
		.set_blksize = set_block_size,
		.read_blk = read_low_blocks,
		.write_blk = write_low_blocks,
		.read_blk64 = read_blocks,
		.write_blk64 = write_blocks,
		.zeroout = zero_blocks,
	};
	ext->channel = (struct struct_io_channel){
		.magic = EXT2_ET_MAGIC_IO_CHANNEL, .manager = &ext->manager, .block_size = 1024, .refcount = 1
	};
	return open_handle(ext, err);
}
