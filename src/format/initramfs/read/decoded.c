/* Decoding streams again on demand, with one decoder at a time. */
#include "format/initramfs/read/decoded.h"

#include <pthread.h>
#include <string.h>

#include "base/bytes.h"
#include "base/limits.h"

/* Going back means decoding from a stream's start. A reader that keeps doing so gets a scratch file. */
#define MAX_REWINDS 8
#define SPOOL_PIECE (256 * BP_KIB)

struct bp_decoded_streams {
	struct bp_source source;
	struct bp_context *ctx;
	struct bp_stream_places places;
	uint64_t size;

	pthread_mutex_t lock; /* guards the rest */
	struct bp_cursor cursor;
	const struct bp_stream_place *current;
	uint64_t furthest;
	unsigned rewinds;
	bool spooled;
	struct bp_blob spool;
};

/** The stream that holds an offset below the total size. */
static const struct bp_stream_place *place_of(const struct bp_stream_places *places, uint64_t offset)
{
	const struct bp_stream_place *first = places->items;

	return first + bp_piece_at(&first->end, places->count, sizeof(*first), offset);
}

static bool decode(struct bp_decoded_streams *streams, uint64_t offset, uint8_t *bytes, size_t size,
		   struct bp_error *err)
{
	struct bp_cursor *cursor = &streams->cursor;

	while (size > 0) {
		const struct bp_stream_place *place = place_of(&streams->places, offset);
		size_t piece = (size_t)bp_min(size, place->end - offset);

		if (place != streams->current || offset < cursor->position) {
			bp_cursor_decode(cursor, place->codec, place->offset, place->start);
			streams->current = place;
			streams->rewinds += offset < streams->furthest;
		}
		bp_cursor_skip(cursor, offset - cursor->position, NULL);
		if (bp_cursor_read(cursor, bytes, piece) < piece) {
			if (!cursor->failed)
				return bp_system(err, "the initramfs changed while it was being read");
			*err = cursor->error;
			return false;
		}
		offset += piece;
		bytes += piece;
		size -= piece;
		streams->furthest = bp_max(streams->furthest, offset);
	}
	return true;
}

static bool spool(struct bp_decoded_streams *streams, struct bp_error *err)
{
	struct bp_output *scratch;
	uint8_t *piece;

	if (streams->spooled)
		return true;
	scratch = bp_output_scratch(streams->ctx, err);
	piece = scratch ? bp_alloc(streams->ctx, SPOOL_PIECE, err) : NULL;
	if (!piece)
		return false;
	for (uint64_t offset = 0; offset < streams->size; offset += SPOOL_PIECE) {
		size_t size = (size_t)bp_min(SPOOL_PIECE, streams->size - offset);

		if (!decode(streams, offset, piece, size, err) || !bp_output_write(scratch, piece, size, err))
			return false;
	}
	bp_cursor_seek(&streams->cursor, 0);
	streams->spool = bp_output_blob(scratch);
	streams->spooled = true;
	return true;
}

static bool read_streams(struct bp_source *source, uint64_t offset, void *buffer, size_t size,
			 struct bp_error *err)
{
	struct bp_decoded_streams *streams = (struct bp_decoded_streams *)source;
	size_t stored = offset < streams->size ? (size_t)bp_min(size, streams->size - offset) : 0;
	bool ok, spooled;

	memset((uint8_t *)buffer + stored, 0, size - stored);
	if (stored == 0)
		return true;
	pthread_mutex_lock(&streams->lock);
	ok = streams->rewinds < MAX_REWINDS || spool(streams, err);
	spooled = streams->spooled;
	if (ok && !spooled)
		ok = decode(streams, offset, buffer, stored, err);
	pthread_mutex_unlock(&streams->lock);
	return ok && (!spooled || bp_blob_read(streams->spool, offset, buffer, stored, err));
}

struct bp_decoded_streams *bp_decoded_streams_open(struct bp_context *ctx, const struct bp_scan *scan,
						   struct bp_error *err)
{
	struct bp_decoded_streams *streams = bp_alloc(ctx, sizeof(*streams), err);

	if (!streams)
		return NULL;
	*streams = (struct bp_decoded_streams){
		.source = { .read = read_streams, .sequential = true },
		.ctx = ctx,
		.places = scan->streams,
		.size = scan->decoded_size,
		.lock = PTHREAD_MUTEX_INITIALIZER,
	};
	return bp_cursor_init(ctx, &streams->cursor, scan->bootconfig.before, err) ? streams : NULL;
}

struct bp_blob bp_decoded_streams_blob(struct bp_decoded_streams *streams)
{
	return bp_blob_source(&streams->source, streams->size + UINT32_MAX);
}

bool bp_decoded_streams_spool(struct bp_decoded_streams *streams, struct bp_error *err)
{
	streams->source.sequential = false;
	return spool(streams, err);
}
