/* Sample data and the reference compressors, for the codec tests. */
#ifndef TESTS_UNIT_CODEC_SUPPORT_H
#define TESTS_UNIT_CODEC_SUPPORT_H

#include <stdio.h>

#include "support.h"

#include "build_config.h"
#include "codec/codec.h"

struct collector {
	struct bp_sink sink;
	struct bp_buffer buffer;
};

static inline bool collect(struct bp_sink *sink, const void *bytes, size_t size, struct bp_error *err)
{
	struct bp_buffer *buffer = &((struct collector *)sink)->buffer;

	bp_buffer_add(buffer, bytes, size);
	return bp_buffer_ok(buffer, err);
}

static inline struct collector new_collector(struct bp_context *ctx)
{
	return (struct collector){ .sink = { collect }, .buffer = { .ctx = ctx } };
}

static inline uint32_t next_random(uint32_t *seed)
{
	*seed = *seed * 1664525 + 1013904223;
	return *seed >> 16;
}

/** Words drawn from `variety` different ones; with 0, noise that does not compress. */
static inline struct bp_blob sample(struct bp_context *ctx, size_t size, unsigned variety)
{
	struct bp_buffer buffer = { .ctx = ctx };
	uint32_t seed = (uint32_t)size;

	while (buffer.size < size) {
		if (variety)
			bp_buffer_printf(&buffer, "a line that says %u\n", next_random(&seed) % variety);
		else
			bp_buffer_add_be(&buffer, 2, next_random(&seed));
	}
	return bp_blob_memory(size ? (const void *)buffer.bytes : "", size);
}

static inline struct bp_blob joined(struct bp_context *ctx, struct bp_blob first, struct bp_blob second)
{
	struct bp_buffer buffer = { .ctx = ctx };

	bp_buffer_add(&buffer, first.bytes, first.size);
	bp_buffer_add(&buffer, second.bytes, second.size);
	return bp_buffer_blob(&buffer);
}

/** A copy with `size` bytes at `offset` set to a little-endian value. */
static inline struct bp_blob patched(struct bp_context *ctx, struct bp_blob blob, size_t offset, size_t size,
				     uint64_t value)
{
	struct bp_buffer buffer = { .ctx = ctx };

	bp_buffer_add(&buffer, blob.bytes, blob.size);
	bp_put_le(buffer.bytes + offset, size, value);
	return bp_buffer_blob(&buffer);
}

/** What a shell command, which must succeed, makes of this input. */
static inline struct bp_blob through(struct bp_context *ctx, const char *command, struct bp_blob input)
{
	struct bp_buffer line = { .ctx = ctx }, output = { .ctx = ctx };
	FILE *file = tmpfile();
	char piece[4096];

	assert_non_null(file);
	assert_int_equal(fwrite(input.bytes, 1, input.size, file), input.size);
	rewind(file);
	bp_buffer_printf(&line, "cat <&%d | %s", fileno(file), command);
	FILE *pipe = popen(bp_buffer_text(&line), "r");

	assert_non_null(pipe);
	for (size_t got; (got = fread(piece, 1, sizeof(piece), pipe)) > 0;)
		bp_buffer_add(&output, piece, got);
	if (pclose(pipe) != 0)
		fail_msg("%s failed", command);
	fclose(file);
	return bp_buffer_blob(&output);
}

static inline const struct bp_codec *detected(struct bp_blob stream)
{
	const struct bp_codec *codec =
		bp_codec_detect(stream.bytes, bp_min(stream.size, BP_CODEC_MAGIC_SIZE));

	assert_non_null(codec);
	return codec;
}

static inline bool in_this_build(const struct bp_codec *codec)
{
	return BP_HAVE_LZO || codec != bp_codec_named("lzo");
}

#endif
