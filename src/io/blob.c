/* Slicing, reading and combining blobs. */
#include "io/blob.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "base/bytes.h"
#include "io/system.h"

/* Small enough to be hashed and written while still in the CPU's cache. */
#define PIECE_SIZE (256 * 1024)
#define STACK_PIECE_SIZE (32 * 1024)

struct bp_blob bp_blob_memory(const void *bytes, size_t size)
{
	return (struct bp_blob){ .bytes = bytes, .size = size };
}

struct bp_blob bp_blob_source(struct bp_source *source, uint64_t size)
{
	return (struct bp_blob){ .source = source, .size = size };
}

struct bp_blob bp_blob_slice(struct bp_blob blob, uint64_t offset, uint64_t size)
{
	offset = bp_min(offset, blob.size);
	if (blob.source)
		blob.offset += offset;
	else if (offset)
		blob.bytes += offset;
	blob.size = bp_min(size, blob.size - offset);
	return blob;
}

struct bp_blob bp_blob_from(struct bp_blob blob, uint64_t offset)
{
	return bp_blob_slice(blob, offset, UINT64_MAX);
}

struct bp_blob bp_blob_extent(struct bp_blob blob, bool *hole)
{
	struct bp_source *asked = NULL;

	*hole = false;
	while (!*hole && blob.size && blob.source && blob.source->locate && blob.source != asked) {
		asked = blob.source;
		blob = asked->locate(asked, blob.offset, blob.size, hole);
	}
	return blob;
}

bool bp_source_read_located(struct bp_source *source, uint64_t offset, void *buffer, size_t size,
			    struct bp_error *err)
{
	for (size_t done = 0; done < size;) {
		bool hole;
		struct bp_blob piece = source->locate(source, offset + done, size - done, &hole);

		if (!bp_blob_read(piece, 0, (uint8_t *)buffer + done, (size_t)bp_max(piece.size, 1), err))
			return false;
		done += (size_t)piece.size;
	}
	return true;
}

bool bp_blob_read(struct bp_blob blob, uint64_t offset, void *buffer, size_t size, struct bp_error *err)
{
	if (!bp_fits(offset, size, blob.size)) {
		bp_invalid(err, "cut short: %zu bytes are due at offset %" PRIu64 ", but it ends at %" PRIu64,
			   size, offset, blob.size);
		return bp_remedy(err, "copy or build it again");
	}
	if (size == 0)
		return true;
	if (blob.source)
		return blob.source->read(blob.source, blob.offset + offset, buffer, size, err);
	memcpy(buffer, blob.bytes + offset, size);
	return true;
}

uint8_t *bp_blob_load(struct bp_context *ctx, struct bp_blob blob, struct bp_error *err)
{
	uint8_t *bytes = bp_alloc(ctx, (size_t)bp_min(blob.size, SIZE_MAX - 1) + 1, err);

	return bytes && bp_blob_read(blob, 0, bytes, (size_t)blob.size, err) ? bytes : NULL;
}

bool bp_blob_pump(struct bp_context *ctx, struct bp_blob blob, struct bp_sink *sink, struct bp_error *err)
{
	if (blob.size == 0)
		return true;
	if (!blob.source)
		return sink->write(sink, blob.bytes, (size_t)blob.size, err);

	uint8_t *piece = malloc((size_t)bp_min(blob.size, PIECE_SIZE));
	bool ok = piece || bp_no_memory(err);

	for (uint64_t done = 0; ok && done < blob.size; done += PIECE_SIZE) {
		size_t size = (size_t)bp_min(PIECE_SIZE, blob.size - done);

		ok = bp_blob_read(blob, done, piece, size, err) && sink->write(sink, piece, size, err);
		bp_advance(ctx, size);
	}
	free(piece);
	return ok;
}

struct descriptor_sink {
	struct bp_sink sink;
	int fd;
	const char *name;
};

static bool write_descriptor(struct bp_sink *sink, const void *bytes, size_t size, struct bp_error *err)
{
	const struct descriptor_sink *to = (struct descriptor_sink *)sink;

	return bp_io_write(to->fd, bytes, size) || bp_errno(err, "cannot write \"%s\"", to->name);
}

bool bp_blob_send(struct bp_context *ctx, struct bp_blob blob, int fd, const char *name, struct bp_error *err)
{
	struct descriptor_sink to = { .sink.write = write_descriptor, .fd = fd, .name = name };

	return bp_blob_pump(ctx, blob, &to.sink, err);
}

static bool have_equal_bytes(struct bp_blob a, struct bp_blob b, bool *equal, struct bp_error *err)
{
	uint8_t piece_a[STACK_PIECE_SIZE], piece_b[STACK_PIECE_SIZE];
	size_t used = (size_t)bp_min(STACK_PIECE_SIZE, a.size);
	bool ok = true;

	for (uint64_t done = 0; ok && *equal && done < a.size; done += STACK_PIECE_SIZE) {
		size_t size = (size_t)bp_min(STACK_PIECE_SIZE, a.size - done);

		ok = bp_blob_read(a, done, piece_a, size, err) && bp_blob_read(b, done, piece_b, size, err);
		*equal = ok && memcmp(piece_a, piece_b, size) == 0;
	}
	/* A control DTB that is compared may hold a cipher key. */
	explicit_bzero(piece_a, used);
	explicit_bzero(piece_b, used);
	return ok;
}

static bool start_together(struct bp_blob a, struct bp_blob b)
{
	return a.source && a.source == b.source && a.offset == b.offset;
}

bool bp_blob_equal(struct bp_blob a, struct bp_blob b, bool *equal, struct bp_error *err)
{
	*equal = a.size == b.size;
	while (*equal && a.size && !start_together(a, b)) {
		bool hole_a, hole_b;
		struct bp_blob from_a = bp_blob_extent(a, &hole_a);
		struct bp_blob from_b = bp_blob_extent(bp_blob_slice(b, 0, from_a.size), &hole_b);

		from_a.size = from_b.size;
		if (!(hole_a && hole_b) && !start_together(from_a, from_b) &&
		    !have_equal_bytes(from_a, from_b, equal, err))
			return false;
		a = bp_blob_from(a, from_a.size);
		b = bp_blob_from(b, from_a.size);
	}
	return true;
}

bool bp_blob_span(struct bp_blob blob, uint8_t byte, uint64_t *count, struct bp_error *err)
{
	uint8_t piece[STACK_PIECE_SIZE];
	uint64_t next_look = STACK_PIECE_SIZE;

	/* Most runs are short, so the first read is too. */
	for (*count = 0; *count < blob.size;) {
		bool hole = false;

		if (byte == 0 && *count >= next_look) {
			struct bp_blob extent = bp_blob_extent(bp_blob_from(blob, *count), &hole);

			next_look = *count + extent.size;
			*count += hole ? extent.size : 0;
		}
		if (hole)
			continue;

		size_t size = (size_t)bp_min(*count ? STACK_PIECE_SIZE : 512, blob.size - *count), same = 0;

		if (!bp_blob_read(blob, *count, piece, size, err))
			return false;
		if (piece[0] == byte && memcmp(piece, piece + 1, size - 1) == 0)
			same = size;
		while (same < size && piece[same] == byte)
			same++;
		*count += same;
		if (same < size)
			break;
	}
	return true;
}

struct filler {
	struct bp_source source;
	uint8_t byte;
};

static bool read_filler(struct bp_source *source, uint64_t offset, void *buffer, size_t size,
			struct bp_error *err)
{
	(void)offset, (void)err;
	memset(buffer, ((struct filler *)source)->byte, size);
	return true;
}

static struct bp_blob locate_filler(struct bp_source *source, uint64_t offset, uint64_t size, bool *hole)
{
	(void)offset;
	*hole = ((struct filler *)source)->byte == 0;
	return bp_blob_source(source, size);
}

bool bp_blob_fill(struct bp_context *ctx, uint8_t byte, uint64_t size, struct bp_blob *blob,
		  struct bp_error *err)
{
	struct filler *filler = bp_alloc(ctx, sizeof(*filler), err);

	if (!filler)
		return false;
	*filler = (struct filler){ .source = { .read = read_filler, .locate = locate_filler }, .byte = byte };
	*blob = bp_blob_source(&filler->source, size);
	return true;
}

struct joined {
	struct bp_source source;
	size_t count;
	struct joined_piece {
		struct bp_blob blob;
		uint64_t end;
	} * pieces;
};

size_t bp_piece_at(const uint64_t *ends, size_t count, size_t stride, uint64_t offset)
{
	size_t low = 0, high = count;

	while (low < high) {
		size_t middle = low + (high - low) / 2;
		const void *end = (const uint8_t *)ends + middle * stride;

		if (*(const uint64_t *)end <= offset)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

static struct bp_blob locate_joined(struct bp_source *source, uint64_t offset, uint64_t size, bool *hole)
{
	const struct joined *joined = (struct joined *)source;
	const struct joined_piece *piece =
		&joined->pieces[bp_piece_at(&joined->pieces->end, joined->count, sizeof(*piece), offset)];

	*hole = false;
	return bp_blob_slice(piece->blob, piece->blob.size - (piece->end - offset), size);
}

bool bp_blob_join(struct bp_context *ctx, const struct bp_blob *pieces, size_t count, struct bp_blob *blob,
		  struct bp_error *err)
{
	struct joined *joined = bp_alloc(ctx, sizeof(*joined), err);
	struct joined_piece *copies = bp_alloc_array(ctx, count, sizeof(*copies), err);
	uint64_t end = 0;

	if (!joined || !copies)
		return false;
	*joined = (struct joined){ .source = { .read = bp_source_read_located, .locate = locate_joined },
				   .count = count,
				   .pieces = copies };
	for (size_t i = 0; i < count; i++) {
		end += pieces[i].size;
		copies[i] = (struct joined_piece){ .blob = pieces[i], .end = end };
		joined->source.sequential |= bp_blob_is_sequential(pieces[i]);
	}
	*blob = bp_blob_source(&joined->source, end);
	return true;
}

bool bp_buffer_add_blob(struct bp_buffer *buffer, struct bp_blob blob, struct bp_error *err)
{
	uint8_t *end = bp_buffer_extend(buffer, (size_t)bp_min(blob.size, SIZE_MAX));

	return end ? bp_blob_read(blob, 0, end, (size_t)blob.size, err) : bp_no_memory(err);
}

struct bp_blob bp_buffer_blob(const struct bp_buffer *buffer)
{
	return bp_blob_memory(buffer->bytes, buffer->size);
}
