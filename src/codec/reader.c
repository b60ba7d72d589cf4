/* Buffered reading of a blob from front to back. */
#include "codec/reader.h"

#include <string.h>

#include "base/bytes.h"
#include "base/limits.h"

#define FIRST_READ (4 * BP_KIB)
#define BUFFER_SIZE (64 * BP_KIB)

bool bp_reader_start(struct bp_context *ctx, struct bp_reader *reader, struct bp_blob blob,
		     const char *codec_name, struct bp_error *err)
{
	size_t capacity = (size_t)bp_min(blob.size, BUFFER_SIZE);
	uint8_t *buffer = bp_grow(ctx, NULL, 0, capacity + 1, err);

	*reader = (struct bp_reader){
		.blob = blob, .codec_name = codec_name, .next = buffer, .buffer = buffer, .capacity = capacity
	};
	return buffer != NULL;
}

uint64_t bp_reader_left(const struct bp_reader *reader)
{
	return reader->blob.size - reader->position;
}

bool bp_reader_fill(struct bp_reader *reader, size_t size, struct bp_error *err)
{
	if (reader->available >= bp_min(size, bp_reader_left(reader)))
		return true;
	/* Reads start small, so that a look at a header or a tiny stream is cheap. */
	uint64_t wanted = bp_min(bp_max(reader->position, FIRST_READ), reader->capacity);
	size_t total = (size_t)bp_min(wanted, bp_reader_left(reader));

	memmove(reader->buffer, reader->next, reader->available);
	reader->next = reader->buffer;
	if (!bp_blob_read(reader->blob, reader->position + reader->available,
			  reader->buffer + reader->available, total - reader->available, err))
		return false;
	reader->available = total;
	return true;
}

bool bp_reader_need(struct bp_reader *reader, size_t size, struct bp_error *err)
{
	if (size > bp_reader_left(reader))
		return bp_reader_cut_short(reader, err);
	return bp_reader_fill(reader, size, err);
}

void bp_reader_advance(struct bp_reader *reader, size_t size)
{
	reader->next += size;
	reader->available -= size;
	reader->position += size;
}

bool bp_reader_take(struct bp_reader *reader, void *buffer, size_t size, struct bp_error *err)
{
	if (!bp_reader_need(reader, (size_t)bp_min(size, BP_READER_MAX_FILL), err))
		return false;
	if (size > bp_reader_left(reader))
		return bp_reader_cut_short(reader, err);
	size_t buffered = (size_t)bp_min(size, reader->available);

	memcpy(buffer, reader->next, buffered);
	bp_reader_advance(reader, buffered);
	if (buffered == size)
		return true;
	if (!bp_blob_read(reader->blob, reader->position, (uint8_t *)buffer + buffered, size - buffered, err))
		return false;
	reader->position += size - buffered;
	return true;
}

bool bp_reader_be32(struct bp_reader *reader, uint32_t *value, struct bp_error *err)
{
	if (!bp_reader_need(reader, 4, err))
		return false;
	*value = bp_be32(reader->next);
	bp_reader_advance(reader, 4);
	return true;
}

bool bp_reader_not_compressed(const struct bp_reader *reader, struct bp_error *err)
{
	bp_invalid(err, "the data is not compressed with %s", reader->codec_name);
	return bp_remedy(err, "compress it, or declare it as uncompressed");
}

bool bp_reader_cut_short(const struct bp_reader *reader, struct bp_error *err)
{
	bp_invalid(err, "the %s stream is cut short", reader->codec_name);
	return bp_remedy(err, "copy or build the file again");
}

bool bp_reader_damaged(const struct bp_reader *reader, const char *cause, struct bp_error *err)
{
	bp_invalid(err, "the %s stream is damaged: %s", reader->codec_name, cause);
	return bp_remedy(err, "copy or build the file again");
}
