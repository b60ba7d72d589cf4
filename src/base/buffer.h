/*
 * Bytes or text that grow at the end. Start with `{ .ctx = ctx }`. Adding never fails by itself:
 * a lack of memory is remembered, and bp_buffer_ok() is asked once at the end.
 */
#ifndef BP_BASE_BUFFER_H
#define BP_BASE_BUFFER_H

#include <stdarg.h>

#include "base/context.h"

struct bp_buffer {
	struct bp_context *ctx;
	uint8_t *bytes;
	size_t size, capacity;
	bool failed;
};

/** Where `size` more bytes go, with room for a NUL after them; NULL once memory has run out. */
uint8_t *bp_buffer_extend(struct bp_buffer *buffer, size_t size);
void bp_buffer_add(struct bp_buffer *buffer, const void *bytes, size_t size);
void bp_buffer_add_text(struct bp_buffer *buffer, const char *text);
void bp_buffer_fill(struct bp_buffer *buffer, uint8_t byte, size_t count);
void bp_buffer_add_be(struct bp_buffer *buffer, size_t size, uint64_t value);
void bp_buffer_add_hex(struct bp_buffer *buffer, const void *bytes, size_t size);
void bp_buffer_printf(struct bp_buffer *buffer, const char *format, ...) BP_PRINTF(2);
void bp_buffer_vprintf(struct bp_buffer *buffer, const char *format, va_list args)
	__attribute__((format(printf, 2, 0)));

bool bp_buffer_ok(const struct bp_buffer *buffer, struct bp_error *err);

/** The contents, valid until more is added. The text ends in a NUL and is never NULL. */
const char *bp_buffer_text(struct bp_buffer *buffer);

#endif
