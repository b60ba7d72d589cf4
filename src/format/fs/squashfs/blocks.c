/* Decoding blocks, and reading a file from them. */
#include "format/fs/squashfs/blocks.h"

#include <inttypes.h>
#include <pthread.h>
#include <string.h>

#include "base/bytes.h"

struct slot {
	/* Under the cache's lock. */
	uint64_t wanted, last_use;
	/* Under its own, which is held while decoding, so that a second reader of the block waits for the
	 * first. */
	pthread_mutex_t lock;
	struct bp_squashfs_block held;
	uint8_t *bytes;
	size_t size;
};

struct bp_squashfs_cache {
	struct bp_fs *fs;
	enum bp_raw_codec codec;
	size_t block_size, count;
	pthread_mutex_t lock;
	uint64_t uses;
	struct slot slots[];
};

struct bp_squashfs_cache *bp_squashfs_cache_new(struct bp_fs *fs, enum bp_raw_codec codec, size_t block_size,
						size_t count, struct bp_error *err)
{
	struct bp_squashfs_cache *cache =
		bp_alloc(fs->ctx, sizeof(*cache) + count * sizeof(struct slot), err);

	if (!cache)
		return NULL;
	*cache = (struct bp_squashfs_cache){ .fs = fs,
					     .codec = codec,
					     .block_size = block_size,
					     .count = count,
					     .lock = PTHREAD_MUTEX_INITIALIZER };
	for (size_t i = 0; i < count; i++)
		cache->slots[i] = (struct slot){ .lock = PTHREAD_MUTEX_INITIALIZER };
	return cache;
}

/* `plain` has room for a whole block. */
static bool decode(const struct bp_squashfs_cache *cache, struct bp_squashfs_block block, void *plain,
		   size_t *size, struct bp_error *err)
{
	struct bp_fs *fs = cache->fs;
	uint8_t *stored = bp_grow(fs->ctx, NULL, 0, cache->block_size, err);
	struct bp_raw_block raw = { stored, block.size, plain, cache->block_size, 0 };
	bool ok = stored && bp_blob_read(fs->data, block.offset, stored, block.size, err) &&
		  bp_decode_raw(cache->codec, &raw, err) && bp_count_decoded(fs->ctx, raw.size, err);

	if (stored)
		bp_release(fs->ctx, stored, cache->block_size);
	*size = raw.size;
	return ok;
}

static struct slot *choose_slot(struct bp_squashfs_cache *cache, uint64_t offset)
{
	struct slot *chosen = cache->slots;

	pthread_mutex_lock(&cache->lock);
	for (struct slot *slot = cache->slots; chosen->wanted != offset && slot < cache->slots + cache->count;
	     slot++) {
		if (slot->wanted == offset || slot->last_use < chosen->last_use)
			chosen = slot;
	}
	chosen->wanted = offset;
	chosen->last_use = ++cache->uses;
	pthread_mutex_unlock(&cache->lock);
	return chosen;
}

static bool fill_slot(struct bp_squashfs_cache *cache, struct slot *slot, struct bp_squashfs_block block,
		      struct bp_error *err)
{
	if (slot->held.offset == block.offset && slot->held.size == block.size)
		return true;
	slot->held.size = 0;
	if (!slot->bytes)
		slot->bytes = bp_grow(cache->fs->ctx, NULL, 0, cache->block_size, err);
	if (!slot->bytes || !decode(cache, block, slot->bytes, &slot->size, err))
		return false;
	slot->held = block;
	return true;
}

static size_t available(size_t total, size_t offset, size_t wanted)
{
	return (size_t)bp_min(wanted, total - bp_min(total, offset));
}

bool bp_squashfs_cache_read(struct bp_squashfs_cache *cache, struct bp_squashfs_block block, size_t offset,
			    void *buffer, size_t *size, struct bp_error *err)
{
	const struct bp_fs *fs = cache->fs;

	if (block.size == 0 || block.size > cache->block_size ||
	    !bp_fits(block.offset, block.size, bp_min(fs->size, fs->data.size)))
		return bp_invalid(err,
				  "the block at offset 0x%" PRIx64 " is empty, too large or passes the end",
				  block.offset);
	if (!block.is_compressed) {
		*size = available(block.size, offset, *size);
		return *size == 0 || bp_blob_read(fs->data, block.offset + offset, buffer, *size, err);
	}

	struct slot *slot = choose_slot(cache, block.offset);

	pthread_mutex_lock(&slot->lock);

	bool ok = fill_slot(cache, slot, block, err);

	*size = ok ? available(slot->size, offset, *size) : 0;
	if (*size)
		memcpy(buffer, slot->bytes + offset, *size);
	pthread_mutex_unlock(&slot->lock);
	return ok;
}

static bool read_piece(const struct bp_squashfs_file *file, uint64_t offset, void *buffer, size_t size,
		       struct bp_error *err)
{
	struct bp_squashfs_cache *cache = file->cache;
	size_t index = (size_t)(offset / cache->block_size), got = size;
	size_t within = (size_t)(offset % cache->block_size);
	struct bp_squashfs_block block = file->blocks.items[index];

	if (block.size == 0) {
		memset(buffer, 0, size);
		return bp_count_decoded(cache->fs->ctx, size, err);
	}
	within += index == file->blocks.count - 1 ? file->tail_offset : 0;
	/* A block that is read whole will not be needed again, and would push the fragments out of the cache.
	 */
	if (size == cache->block_size && block.is_compressed && block.size <= size
		    ? !decode(cache, block, buffer, &got, err)
		    : !bp_squashfs_cache_read(cache, block, within, buffer, &got, err))
		return false;
	return got == size || bp_invalid(err, "the block at offset 0x%" PRIx64 " is too short", block.offset);
}

static bool read_file(struct bp_source *source, uint64_t offset, void *buffer, size_t size,
		      struct bp_error *err)
{
	const struct bp_squashfs_file *file = (struct bp_squashfs_file *)source;
	size_t block_size = file->cache->block_size;

	for (size_t done = 0, piece; done < size; done += piece) {
		piece = (size_t)bp_min(size - done, block_size - (offset + done) % block_size);
		if (!read_piece(file, offset + done, (uint8_t *)buffer + done, piece, err))
			return false;
	}
	return true;
}

/* It looks only so far ahead, since it is asked again for each piece of a large file. */
static struct bp_blob locate_holes(struct bp_source *source, uint64_t offset, uint64_t size, bool *hole)
{
	const struct bp_squashfs_file *file = (struct bp_squashfs_file *)source;
	uint64_t block_size = file->cache->block_size;
	size_t index = (size_t)(offset / block_size),
	       limit = (size_t)bp_min(file->blocks.count, index + 1024);

	*hole = file->blocks.items[index].size == 0;
	while (index < limit && (file->blocks.items[index].size == 0) == *hole)
		index++;
	return bp_blob_slice(bp_blob_source(source, file->size), offset,
			     bp_min(size, index * block_size - offset));
}

struct bp_blob bp_squashfs_file_blob(struct bp_squashfs_file *file)
{
	file->source = (struct bp_source){ .read = read_file, .locate = locate_holes };
	return bp_blob_source(&file->source, file->size);
}
