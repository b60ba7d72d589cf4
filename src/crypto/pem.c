/* Finding the words of PEM blocks, and laying them out again. */
#include "crypto/pem.h"

#include <string.h>

#include "base/buffer.h"
#include "text/text.h"

#define DASHES "-----"
#define BLANKS " \t\r\n"
#define LINE_LENGTH 64

/** Turns escaped line breaks, quotes and no-break spaces into blanks. Only header values need the rest. */
static void blank_out_wrapping(char *text)
{
	for (; *text; text++) {
		if (*text == '\\' && text[1] && strchr("nrt", text[1]))
			text[1] = ' ';
		if (*text & 0x80 || strchr("\\\"'", *text))
			*text = ' ';
	}
}

/** The headers of an encrypted key in the traditional form are pairs of words: "Proc-Type: 4,ENCRYPTED". */
static const char *add_headers(struct bp_buffer *out, const char *at, const char *end)
{
	size_t start = out->size;

	for (;;) {
		const char *name = at + strspn(at, BLANKS), *value = name + strcspn(name, BLANKS ":");

		if (value >= end || *value++ != ':')
			break;
		bp_buffer_add(out, name, (size_t)(value - name));
		value += strspn(value, BLANKS);
		at = value + strcspn(value, BLANKS);
		bp_buffer_fill(out, ' ', 1);
		bp_buffer_add(out, value, (size_t)(at - value));
		bp_buffer_fill(out, '\n', 1);
	}
	bp_buffer_fill(out, '\n', out->size > start);
	return at;
}

static void add_body(struct bp_buffer *out, const char *at, const char *end)
{
	size_t count = 0;

	for (at = add_headers(out, at, end); at < end; at++) {
		if (strchr(BLANKS, *at))
			continue;
		bp_buffer_add(out, at, 1);
		bp_buffer_fill(out, '\n', ++count % LINE_LENGTH == 0);
	}
	bp_buffer_fill(out, '\n', count % LINE_LENGTH != 0);
}

/** Adds the BEGIN or END line at `at`, and returns what follows it. */
static const char *add_boundary(struct bp_buffer *out, const char *at)
{
	const char *dashes = strstr(at + strlen(DASHES), DASHES);
	const char *end = dashes ? dashes + strlen(DASHES) : at + strlen(at);

	bp_buffer_add(out, at, (size_t)(end - at));
	bp_buffer_fill(out, '\n', 1);
	return end;
}

bool bp_pem_normalise(struct bp_context *ctx, struct bp_blob file, struct bp_secret *pem,
		      struct bp_error *err)
{
	struct bp_buffer out = { .ctx = bp_scope_new_secret(ctx, err) };
	struct bp_text text;

	*pem = (struct bp_secret){ 0 };
	if (!out.ctx)
		return false;
	if (!bp_text_decode(out.ctx, file, "", &text, err))
		return err->kind == BP_ERROR_INVALID;
	blank_out_wrapping(text.bytes);
	for (const char *at = text.bytes; at && (at = strstr(at, DASHES "BEGIN "));) {
		const char *body = add_boundary(&out, at), *end = strstr(body, DASHES "END ");

		if (end)
			add_body(&out, body, end);
		at = end ? add_boundary(&out, end) : NULL;
	}
	bp_buffer_fill(&out, 0, 1);
	if (!bp_buffer_ok(&out, err))
		return false;
	*pem = (struct bp_secret){ .bytes = out.bytes, .size = out.size - 1 };
	return true;
}
