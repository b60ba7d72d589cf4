/* Buffered reading, forwards only, of plain bytes or of one compressed stream. */
#ifndef BP_FORMAT_INITRAMFS_READ_CURSOR_H
#define BP_FORMAT_INITRAMFS_READ_CURSOR_H

#include "codec/codec.h"

/** Nothing here fails by itself: a failure ends the bytes early and is kept in `error`. */
struct bp_cursor {
	struct bp_context *ctx;
	uint64_t position; /* of the next byte to be handed out */
	bool failed;
	struct bp_error error;

	struct bp_blob input;
	struct bp_decoder *decoder; /* NULL for plain bytes */
	bool drained;		    /* all that is left is in the buffer */
	uint8_t *buffer;
	size_t next, filled;
};

/** Starts on the plain bytes of `input`. */
bool bp_cursor_init(struct bp_context *ctx, struct bp_cursor *cursor, struct bp_blob input,
		    struct bp_error *err);
/** Goes to an offset of the plain bytes. */
void bp_cursor_seek(struct bp_cursor *cursor, uint64_t offset);
/** Goes to what the compressed stream at `offset` decodes to, and calls its first byte's place `position`. */
void bp_cursor_decode(struct bp_cursor *cursor, const struct bp_codec *codec, uint64_t offset,
		      uint64_t position);
/** At the end of a compressed stream: its length in the input. */
uint64_t bp_cursor_consumed(const struct bp_cursor *cursor);

/** The next byte, without taking it; -1 at the end. */
int bp_cursor_peek(struct bp_cursor *cursor);
/** Gives fewer than `size` bytes only at the end. */
size_t bp_cursor_read(struct bp_cursor *cursor, void *buffer, size_t size);
/** Skips fewer than `size` bytes only at the end. Adds the bytes to `*sum`, unless that is NULL. */
uint64_t bp_cursor_skip(struct bp_cursor *cursor, uint64_t size, uint32_t *sum);
void bp_cursor_skip_nuls(struct bp_cursor *cursor);

#endif
