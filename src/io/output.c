/* Writing to outputs, and reading them back. */
#include "io/output_state.h"

#include <string.h>
#include <unistd.h>

#include "io/copy.h"

#define LARGEST_IN_MEMORY (256 * 1024)

static bool cannot_write(const struct bp_output *output, struct bp_error *err)
{
	if (!output->path || output->stream)
		return bp_errno(err, "cannot write a scratch file in \"%s\"", output->file.path);
	return bp_errno(err, "cannot write \"%s\"", output->path);
}

static bool read_back(struct bp_source *source, uint64_t offset, void *buffer, size_t size,
		      struct bp_error *err)
{
	const struct bp_output *output = (struct bp_output *)source;
	size_t got;

	if (output->refers)
		return bp_blob_read(output->referred, offset, buffer, size, err);
	if (output->file.fd < 0)
		return bp_blob_read(bp_buffer_blob(&output->memory), offset, buffer, size, err);
	if (!bp_io_read_at(output->file.fd, offset, buffer, size, &got))
		return bp_errno(err, "cannot read back from \"%s\"", output->file.path);
	return got == size || bp_system(err, "cannot read back from \"%s\"", output->file.path);
}

static struct bp_blob locate(struct bp_source *source, uint64_t offset, uint64_t size, bool *hole)
{
	const struct bp_output *output = (struct bp_output *)source;

	*hole = false;
	if (output->refers)
		return bp_blob_slice(output->referred, offset, size);
	if (output->has_holes)
		size = bp_io_extent(output->file.fd, offset, size, hole);
	return (struct bp_blob){ .source = source, .offset = offset, .size = size };
}

static bool append(struct bp_sink *sink, const void *bytes, size_t size, struct bp_error *err)
{
	return bp_output_write((struct bp_output *)((char *)sink - offsetof(struct bp_output, sink)), bytes,
			       size, err);
}

static void close_output(void *resource)
{
	const struct bp_output *output = resource;

	if (output->file.fd >= 0)
		close(output->file.fd);
	if (output->file.directory_fd >= 0)
		close(output->file.directory_fd);
}

struct bp_output *bp_output_scratch(struct bp_context *ctx, struct bp_error *err)
{
	struct bp_output *output = bp_alloc(ctx, sizeof(*output), err);

	if (!output)
		return NULL;
	*output = (struct bp_output){
		.source = { .read = read_back, .locate = locate },
		.sink.write = append,
		.ctx = ctx,
		.file = { .fd = -1, .directory_fd = -1 },
		.memory.ctx = ctx,
	};
	return bp_defer(ctx, close_output, output, err) ? output : NULL;
}

static bool move_to_disk(struct bp_output *output, struct bp_error *err)
{
	output->file.fd = bp_io_open_scratch(0600, &output->file.path);

	bool ok = (output->file.fd >= 0 &&
		   bp_io_write(output->file.fd, output->memory.bytes, output->memory.size)) ||
		  cannot_write(output, err);

	bp_release(output->ctx, output->memory.bytes, output->memory.capacity);
	output->memory = (struct bp_buffer){ .ctx = output->ctx };
	return ok;
}

/* Raises the size. A file is not extended here: a write or a reservation follows. */
static bool grow(struct bp_output *output, uint64_t size, struct bp_error *err)
{
	if (size > INT64_MAX)
		return bp_invalid(err, "the output would be larger than any file can be");
	if (output->file.fd < 0 && size > LARGEST_IN_MEMORY && !move_to_disk(output, err))
		return false;
	if (output->file.fd < 0)
		bp_buffer_fill(&output->memory, 0, (size_t)(size - output->size));
	output->size = size;
	return bp_buffer_ok(&output->memory, err);
}

static bool extend(struct bp_output *output, uint64_t size, struct bp_error *err)
{
	if (size <= output->size)
		return true;
	if (!grow(output, size, err))
		return false;
	output->has_holes = output->file.fd >= 0;
	return !output->has_holes || bp_io_extend(output->file.fd, size) || cannot_write(output, err);
}

void bp_output_refer(struct bp_output *output, struct bp_blob blob)
{
	output->refers = true;
	output->referred = blob;
	output->size = blob.size;
}

bool bp_output_store(struct bp_output *output, struct bp_error *err)
{
	struct bp_blob blob = output->referred;

	if (!output->refers)
		return true;
	output->refers = false;
	output->size = 0;
	if (!extend(output, blob.size, err))
		return false;
	if (output->file.fd < 0)
		return bp_blob_read(blob, 0, output->memory.bytes, (size_t)blob.size, err);
	return bp_copy_to_file(output->ctx, blob, output->file.fd, output->file.path, err);
}

bool bp_output_extend(struct bp_output *output, uint64_t size, struct bp_error *err)
{
	return bp_output_store(output, err) && extend(output, size, err);
}

bool bp_output_reserve(struct bp_output *output, uint64_t size, struct bp_error *err)
{
	if (!bp_output_store(output, err))
		return false;
	if (size <= output->size)
		return true;
	if (!grow(output, size, err))
		return false;
	return output->file.fd < 0 || bp_io_reserve(output->file.fd, size) || cannot_write(output, err);
}

bool bp_output_write_at(struct bp_output *output, uint64_t offset, const void *bytes, size_t size,
			struct bp_error *err)
{
	if (size == 0)
		return true;
	if (!bp_output_store(output, err) ||
	    (offset + size > output->size && !grow(output, offset + size, err)))
		return false;
	if (output->file.fd >= 0)
		return bp_io_write_at(output->file.fd, offset, bytes, size) || cannot_write(output, err);
	memcpy(output->memory.bytes + offset, bytes, size);
	return true;
}

struct positioned_sink {
	struct bp_sink sink;
	struct bp_output *output;
	uint64_t offset;
};

static bool write_positioned(struct bp_sink *sink, const void *bytes, size_t size, struct bp_error *err)
{
	struct positioned_sink *positioned = (struct positioned_sink *)sink;

	positioned->offset += size;
	return bp_output_write_at(positioned->output, positioned->offset - size, bytes, size, err);
}

bool bp_output_copy_at(struct bp_output *output, uint64_t offset, struct bp_blob blob, struct bp_error *err)
{
	struct positioned_sink positioned = { .sink.write = write_positioned,
					      .output = output,
					      .offset = offset };

	return bp_blob_pump(output->ctx, blob, &positioned.sink, err);
}

bool bp_output_write(struct bp_output *output, const void *bytes, size_t size, struct bp_error *err)
{
	return bp_output_write_at(output, output->size, bytes, size, err);
}

bool bp_output_copy(struct bp_output *output, struct bp_blob blob, struct bp_error *err)
{
	return bp_output_copy_at(output, output->size, blob, err);
}

bool bp_output_fill(struct bp_output *output, uint8_t byte, uint64_t count, struct bp_error *err)
{
	struct bp_blob filler;

	return bp_blob_fill(output->ctx, byte, count, &filler, err) && bp_output_copy(output, filler, err);
}

struct bp_sink *bp_output_sink(struct bp_output *output)
{
	return &output->sink;
}

uint64_t bp_output_size(const struct bp_output *output)
{
	return output->size;
}

struct bp_blob bp_output_blob(struct bp_output *output)
{
	return bp_blob_source(&output->source, output->size);
}

const char *bp_output_path(const struct bp_output *output)
{
	return output->path;
}
