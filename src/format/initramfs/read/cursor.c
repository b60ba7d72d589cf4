/* A buffer in front of a blob or a decoder. */
#include "format/initramfs/read/cursor.h"

#include <string.h>

#include "base/bytes.h"
#include "base/limits.h"
#include "format/cpio.h"

#define BUFFER_SIZE (256 * BP_KIB)
/* Plain file data is mostly skipped, so reading far ahead of a header would be wasted. */
#define PLAIN_READ_AHEAD (8 * BP_KIB)

bool bp_cursor_init(struct bp_context *ctx, struct bp_cursor *cursor, struct bp_blob input,
		    struct bp_error *err)
{
	*cursor = (struct bp_cursor){ .ctx = ctx, .input = input, .buffer = bp_alloc(ctx, BUFFER_SIZE, err) };
	return cursor->buffer != NULL;
}

void bp_cursor_seek(struct bp_cursor *cursor, uint64_t offset)
{
	bp_decoder_close(cursor->decoder);
	cursor->decoder = NULL;
	cursor->position = offset;
	cursor->next = cursor->filled = 0;
	cursor->drained = cursor->failed = false;
}

void bp_cursor_decode(struct bp_cursor *cursor, const struct bp_codec *codec, uint64_t offset,
		      uint64_t position)
{
	bp_cursor_seek(cursor, position);
	cursor->decoder =
		bp_decoder_open(cursor->ctx, codec, bp_blob_from(cursor->input, offset), &cursor->error);
	cursor->drained = cursor->failed = !cursor->decoder;
}

uint64_t bp_cursor_consumed(const struct bp_cursor *cursor)
{
	return cursor->decoder ? bp_decoder_consumed(cursor->decoder) : 0;
}

/** Fetches the bytes at `position`. The buffer must be empty. */
static size_t fetch(struct bp_cursor *cursor, uint8_t *bytes, size_t size)
{
	size_t got = 0;

	if (cursor->drained)
		return 0;
	if (cursor->decoder) {
		cursor->failed = !bp_decoder_read(cursor->decoder, bytes, size, &got, &cursor->error);
	} else {
		size_t wanted = (size_t)bp_min(size, cursor->input.size - cursor->position);

		cursor->failed =
			!bp_blob_read(cursor->input, cursor->position, bytes, wanted, &cursor->error);
		got = cursor->failed ? 0 : wanted;
	}
	cursor->drained = cursor->failed || got < size;
	return got;
}

/** How many bytes are in the buffer, after refilling an empty one. */
static size_t available(struct bp_cursor *cursor)
{
	if (cursor->next == cursor->filled) {
		cursor->next = 0;
		cursor->filled =
			fetch(cursor, cursor->buffer, cursor->decoder ? BUFFER_SIZE : PLAIN_READ_AHEAD);
	}
	return cursor->filled - cursor->next;
}

static void advance(struct bp_cursor *cursor, size_t size)
{
	cursor->next += size;
	cursor->position += size;
}

int bp_cursor_peek(struct bp_cursor *cursor)
{
	return available(cursor) ? cursor->buffer[cursor->next] : -1;
}

size_t bp_cursor_read(struct bp_cursor *cursor, void *buffer, size_t size)
{
	uint8_t *bytes = buffer;
	size_t done = 0;

	while (done < size) {
		size_t piece;

		if (cursor->next == cursor->filled && size - done >= BUFFER_SIZE / 4) {
			piece = fetch(cursor, bytes + done, size - done);
			cursor->position += piece;
			return done + piece;
		}
		piece = (size_t)bp_min(available(cursor), size - done);
		if (!piece)
			break;
		memcpy(bytes + done, cursor->buffer + cursor->next, piece);
		advance(cursor, piece);
		done += piece;
	}
	return done;
}

uint64_t bp_cursor_skip(struct bp_cursor *cursor, uint64_t size, uint32_t *sum)
{
	uint64_t done = 0;

	if (!cursor->decoder && !cursor->drained && !sum && size > cursor->filled - cursor->next) {
		done = bp_min(size, cursor->input.size - cursor->position);
		bp_cursor_seek(cursor, cursor->position + done);
		return done;
	}
	while (done < size) {
		size_t piece = (size_t)bp_min(available(cursor), size - done);

		if (!piece)
			break;
		if (sum)
			*sum = bp_byte_sum(*sum, cursor->buffer + cursor->next, piece);
		advance(cursor, piece);
		done += piece;
	}
	return done;
}

void bp_cursor_skip_nuls(struct bp_cursor *cursor)
{
	for (size_t size; (size = available(cursor)) != 0;) {
		const uint8_t *bytes = cursor->buffer + cursor->next;
		size_t nuls = 0;

		if (bytes[0] == 0 && memcmp(bytes, bytes + 1, size - 1) == 0)
			nuls = size;
		while (nuls < size && bytes[nuls] == 0)
			nuls++;
		advance(cursor, nuls);
		if (nuls < size)
			return;
	}
}
