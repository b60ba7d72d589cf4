/* Buffered reading of a blob from front to back, for decoders and header parsers. For src/codec/ alone. */
#ifndef BP_CODEC_READER_H
#define BP_CODEC_READER_H

#include "io/blob.h"

struct bp_reader {
	struct bp_blob blob;
	const char *codec_name; /* for errors */
	uint64_t position;	/* of `next` in the blob */
	uint8_t *next;
	size_t available; /* bytes at `next` */
	uint8_t *buffer;
	size_t capacity;
};

/** The most that bp_reader_fill() can be asked for. */
#define BP_READER_MAX_FILL 1024

bool bp_reader_start(struct bp_context *ctx, struct bp_reader *reader, struct bp_blob blob,
		     const char *codec_name, struct bp_error *err);
/** Makes `size` bytes available, or all that are left. */
bool bp_reader_fill(struct bp_reader *reader, size_t size, struct bp_error *err);
/** The same, but fewer are an error. */
bool bp_reader_need(struct bp_reader *reader, size_t size, struct bp_error *err);
/** Moves past bytes that are available. */
void bp_reader_advance(struct bp_reader *reader, size_t size);
/** Copies out any number of bytes and moves past them. */
bool bp_reader_take(struct bp_reader *reader, void *buffer, size_t size, struct bp_error *err);
bool bp_reader_be32(struct bp_reader *reader, uint32_t *value, struct bp_error *err);
uint64_t bp_reader_left(const struct bp_reader *reader);

/* These set an error and are false. */
bool bp_reader_not_compressed(const struct bp_reader *reader, struct bp_error *err);
bool bp_reader_cut_short(const struct bp_reader *reader, struct bp_error *err);
bool bp_reader_damaged(const struct bp_reader *reader, const char *cause, struct bp_error *err);

#endif
