/* Decoding on demand, by blocks or from the start. */
#include "codec/lazy.h"

#include <pthread.h>
#include <string.h>

#include "codec/backend.h"
#include "io/output.h"

#define PIECE_SIZE ((size_t)64 * 1024)
/* An index that claims more may be forged, and no scratch file could be that long. */
#define LARGEST_INDEXED (1024 * BP_GIB)
#define PAGE_SIZE_4K ((size_t)4096)

struct bp_lazy_decoder {
	struct bp_source source;
	struct bp_context *ctx;
	const struct bp_codec *codec;
	struct bp_blob input;
	pthread_mutex_t lock;
	struct bp_output *cache;
	uint8_t *piece;
	uint64_t size, consumed;
	bool finished, failed;
	struct bp_error failure; /* of `decoder`, which cannot go on after one */

	struct bp_blocks blocks;
	bool *is_decoded; /* for each of the blocks */

	struct bp_decoder *decoder; /* where there are none */
	uint64_t decoded;
};

static bool is_zero(const uint8_t *bytes, size_t size)
{
	return bytes[0] == 0 && memcmp(bytes, bytes + 1, size - 1) == 0;
}

/* Most of a card is zeros, which take no room as holes. */
static bool store(struct bp_lazy_decoder *lazy, uint64_t offset, size_t size, struct bp_error *err)
{
	size_t start = 0;

	for (size_t at = 0, page; at < size; at += page) {
		page = (size_t)bp_min(PAGE_SIZE_4K, size - at);
		if (!is_zero(lazy->piece + at, page))
			continue;
		if (!bp_output_write_at(lazy->cache, offset + start, lazy->piece + start, at - start, err))
			return false;
		start = at + page;
	}
	return bp_output_write_at(lazy->cache, offset + start, lazy->piece + start, size - start, err);
}

/* Decodes one piece to `*offset`, and moves that on. */
static bool decode_piece(struct bp_lazy_decoder *lazy, struct bp_decoder *decoder, uint64_t *offset,
			 bool *ended, struct bp_error *err)
{
	uint64_t position = bp_decoder_consumed(decoder);
	struct bp_error cause;
	size_t got;
	bool ok = bp_decoder_read(decoder, lazy->piece, PIECE_SIZE, &got, &cause);

	if (!store(lazy, *offset, got, err))
		return false;
	*offset += got;
	*ended = got < PIECE_SIZE;
	bp_advance(lazy->ctx, bp_decoder_consumed(decoder) - position);
	if (!ok)
		*err = cause;
	return ok;
}

static bool decode_block(struct bp_lazy_decoder *lazy, size_t index, struct bp_error *err)
{
	if (lazy->is_decoded[index])
		return true;

	const struct bp_block *block = &lazy->blocks.items[index];
	uint64_t offset = index ? block[-1].end : 0;
	struct bp_context *scope = bp_scope_new(lazy->ctx, err);
	struct bp_decoder *decoder = NULL;
	struct bp_blob stream;

	if (scope && lazy->codec->block_stream(scope, block, block->end - offset, &stream, err))
		decoder = bp_decoder_open(scope, lazy->codec, stream, err);

	bool ok = decoder != NULL;

	/* A block that is longer than the index says may not reach into the next. */
	for (bool ended = false; ok && !ended;) {
		size_t got, size = (size_t)bp_min(PIECE_SIZE, block->end - offset);

		if (size == PIECE_SIZE) {
			ok = decode_piece(lazy, decoder, &offset, &ended, err);
			continue;
		}
		ended = true;
		ok = bp_decoder_read(decoder, lazy->piece, size + 1, &got, err) &&
		     (got == size ||
		      bp_invalid(err, "a block of the %s stream is not as long as its index says",
				 lazy->codec->name)) &&
		     store(lazy, offset, size, err);
	}
	bp_context_free(scope);
	lazy->is_decoded[index] = ok;
	return ok;
}

static bool decode_blocks(struct bp_lazy_decoder *lazy, uint64_t offset, uint64_t end, struct bp_error *err)
{
	const struct bp_block *blocks = lazy->blocks.items;

	for (size_t i = bp_piece_at(&blocks->end, lazy->blocks.count, sizeof(*blocks), offset); offset < end;
	     offset = blocks[i++].end) {
		if (!decode_block(lazy, i, err))
			return false;
	}
	return true;
}

static bool decode_next_piece(struct bp_lazy_decoder *lazy, struct bp_error *err)
{
	bool ended, more = true;

	if (!decode_piece(lazy, lazy->decoder, &lazy->decoded, &ended, err) ||
	    (ended && !bp_decoder_next(lazy->decoder, &more, err)))
		return false;
	if (!more) {
		lazy->finished = true;
		lazy->size = lazy->decoded;
		lazy->consumed = bp_decoder_consumed(lazy->decoder);
		bp_decoder_close(lazy->decoder);
	}
	return true;
}

/* What came before damage in the stream can still be read. */
static bool decode_up_to(struct bp_lazy_decoder *lazy, uint64_t end, struct bp_error *err)
{
	while (lazy->decoded < end && !lazy->finished && !lazy->failed)
		lazy->failed = !decode_next_piece(lazy, &lazy->failure);
	if (lazy->decoded < end && lazy->failed) {
		*err = lazy->failure;
		return false;
	}
	return bp_output_extend(lazy->cache, lazy->decoded, err);
}

static bool read_decoded(struct bp_source *source, uint64_t offset, void *buffer, size_t size,
			 struct bp_error *err)
{
	struct bp_lazy_decoder *lazy = (struct bp_lazy_decoder *)source;

	pthread_mutex_lock(&lazy->lock);
	bool ok = (lazy->blocks.count ? decode_blocks(lazy, offset, offset + size, err)
				      : decode_up_to(lazy, offset + size, err)) &&
		  bp_blob_read(bp_output_blob(lazy->cache), offset, buffer, size, err);

	pthread_mutex_unlock(&lazy->lock);
	return ok;
}

static struct bp_blob locate(struct bp_source *source, uint64_t offset, uint64_t size, bool *hole)
{
	struct bp_lazy_decoder *lazy = (struct bp_lazy_decoder *)source;

	pthread_mutex_lock(&lazy->lock);
	bool cached = lazy->finished && offset < lazy->size;

	pthread_mutex_unlock(&lazy->lock);
	*hole = false;
	return bp_blob_slice(cached ? bp_output_blob(lazy->cache) : bp_blob_source(source, BP_OPEN_ENDED),
			     offset, size);
}

/* One block is better read from its start, since little of it may be needed. Its index still gives the size.
 */
static bool read_index(struct bp_lazy_decoder *lazy, struct bp_error *err)
{
	struct bp_blocks *blocks = &lazy->blocks;

	if (lazy->codec->list_blocks && !lazy->codec->list_blocks(lazy->ctx, lazy->input, blocks, err))
		return false;
	if (blocks->count && blocks->items[blocks->count - 1].end < BP_OPEN_ENDED)
		lazy->size = blocks->items[blocks->count - 1].end;
	if (blocks->count < 2 || lazy->size > LARGEST_INDEXED) {
		blocks->count = 0;
		lazy->decoder = bp_decoder_open(lazy->ctx, lazy->codec, lazy->input, err);
		return lazy->decoder != NULL;
	}
	lazy->consumed = lazy->input.size;
	lazy->is_decoded = bp_alloc_array(lazy->ctx, blocks->count, sizeof(bool), err);
	return lazy->is_decoded && bp_output_extend(lazy->cache, lazy->size, err);
}

struct bp_lazy_decoder *bp_lazy_open(struct bp_context *ctx, const struct bp_codec *codec,
				     struct bp_blob input, struct bp_error *err)
{
	struct bp_lazy_decoder *lazy = bp_alloc(ctx, sizeof(*lazy), err);

	if (!lazy)
		return NULL;
	*lazy = (struct bp_lazy_decoder){ .source = { .read = read_decoded, .locate = locate },
					  .ctx = ctx,
					  .codec = codec,
					  .input = input,
					  .lock = PTHREAD_MUTEX_INITIALIZER,
					  .cache = bp_output_scratch(ctx, err),
					  .piece = bp_alloc(ctx, PIECE_SIZE, err),
					  .size = BP_OPEN_ENDED };
	bp_expect(ctx, input.size);
	return lazy->cache && lazy->piece && read_index(lazy, err) ? lazy : NULL;
}

struct bp_blob bp_lazy_blob(struct bp_lazy_decoder *lazy)
{
	return bp_blob_source(&lazy->source, lazy->size);
}

bool bp_lazy_finish(struct bp_lazy_decoder *lazy, uint64_t *consumed, struct bp_error *err)
{
	pthread_mutex_lock(&lazy->lock);
	bool ok = lazy->blocks.count ? decode_blocks(lazy, 0, lazy->size, err)
				     : decode_up_to(lazy, UINT64_MAX, err);

	lazy->finished = ok;
	*consumed = lazy->consumed;
	pthread_mutex_unlock(&lazy->lock);
	return ok;
}
