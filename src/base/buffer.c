/* Growing bytes and text. */
#include "base/buffer.h"

#include <stdio.h>
#include <string.h>

#include "base/bytes.h"

uint8_t *bp_buffer_extend(struct bp_buffer *buffer, size_t size)
{
	if (buffer->failed || size > SIZE_MAX / 4 - buffer->size) {
		buffer->failed = true;
		return NULL;
	}
	if (buffer->size + size >= buffer->capacity) {
		size_t capacity =
			(size_t)bp_max(buffer->size + size + 64, buffer->capacity + buffer->capacity / 2);
		struct bp_error ignored;
		uint8_t *bytes = bp_grow(buffer->ctx, buffer->bytes, buffer->capacity, capacity, &ignored);

		if (!bytes) {
			buffer->failed = true;
			return NULL;
		}
		buffer->bytes = bytes;
		buffer->capacity = capacity;
	}
	buffer->size += size;
	return buffer->bytes + buffer->size - size;
}

void bp_buffer_add(struct bp_buffer *buffer, const void *bytes, size_t size)
{
	uint8_t *end = bp_buffer_extend(buffer, size);

	if (end && size)
		memcpy(end, bytes, size);
}

void bp_buffer_add_text(struct bp_buffer *buffer, const char *text)
{
	bp_buffer_add(buffer, text, strlen(text));
}

void bp_buffer_fill(struct bp_buffer *buffer, uint8_t byte, size_t count)
{
	uint8_t *end = bp_buffer_extend(buffer, count);

	if (end)
		memset(end, byte, count);
}

void bp_buffer_add_be(struct bp_buffer *buffer, size_t size, uint64_t value)
{
	uint8_t *end = bp_buffer_extend(buffer, size);

	if (end)
		bp_put_be(end, size, value);
}

void bp_buffer_add_hex(struct bp_buffer *buffer, const void *bytes, size_t size)
{
	static const uint8_t digits[] = "0123456789abcdef";
	const uint8_t *byte = bytes;
	uint8_t *end = bp_buffer_extend(buffer, 2 * size);

	for (size_t i = 0; end && i < size; i++) {
		end[2 * i] = digits[byte[i] >> 4];
		end[2 * i + 1] = digits[byte[i] & 15];
	}
}

void bp_buffer_vprintf(struct bp_buffer *buffer, const char *format, va_list args)
{
	char short_text[256];
	va_list again;

	va_copy(again, args);
	int length = vsnprintf(short_text, sizeof(short_text), format, args);
	uint8_t *end = bp_buffer_extend(buffer, length < 0 ? SIZE_MAX : (size_t)length);

	if (end && (size_t)length < sizeof(short_text))
		memcpy(end, short_text, (size_t)length);
	else if (end)
		vsnprintf((char *)end, (size_t)length + 1, format, again);
	va_end(again);
}

void bp_buffer_printf(struct bp_buffer *buffer, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	bp_buffer_vprintf(buffer, format, args);
	va_end(args);
}

bool bp_buffer_ok(const struct bp_buffer *buffer, struct bp_error *err)
{
	return !buffer->failed || bp_no_memory(err);
}

const char *bp_buffer_text(struct bp_buffer *buffer)
{
	if (!buffer->bytes)
		return "";
	buffer->bytes[buffer->size] = '\0';
	return (const char *)buffer->bytes;
}
