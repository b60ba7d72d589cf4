/* A pass over valid JSON that looks only at braces and keys. */
#include "text/json_keys.h"

#include <string.h>

#include "base/bytes.h"
#include "base/map.h"
#include "text/findings.h"

/* Each costs a count of the lines. */
#define MOST_REPORTED 20

struct object {
	struct bp_context *scope;
	struct bp_map keys; /* where each was first seen */
};

struct scan {
	struct bp_context *ctx;
	const struct bp_text *text;
	struct object open[BP_JSON_DEEPEST + 1];
	size_t depth, reported;
};

size_t bp_json_skip_blanks(const struct bp_text *text, size_t offset)
{
	for (;;) {
		const char *at = text->bytes + offset + strspn(text->bytes + offset, " \t\r\n\f\x1a");
		const char *comment_end = strncmp(at, "/*", 2) == 0 ? strstr(at + 2, "*/") : NULL;

		offset = (size_t)(at - text->bytes);
		if (strncmp(at, "//", 2) == 0)
			offset += strcspn(at, "\n");
		else if (comment_end)
			offset += (size_t)(comment_end - at) + 2;
		else
			return offset;
	}
}

/** The offset of the quote that closes the string at `offset`. json-c takes single quotes too. */
static size_t closing_quote(const struct bp_text *text, size_t offset)
{
	char quote = text->bytes[offset++];

	while (offset < text->size && text->bytes[offset] != quote)
		offset += text->bytes[offset] == '\\' ? 2 : 1;
	return (size_t)bp_min(offset, text->size - 1);
}

static bool add_key(struct scan *scan, size_t offset, size_t size, struct bp_error *err)
{
	struct object *object = &scan->open[scan->depth - 1];
	char *key = scan->text->bytes + offset + 1;
	const char *first = bp_map_get(&object->keys, key, size);
	size_t line, column, first_line;

	if (!first)
		return bp_map_put(object->scope, &object->keys, key, size, key, err);
	bp_text_position(scan->text, (size_t)(first - scan->text->bytes), &first_line, &column);
	bp_text_position(scan->text, offset, &line, &column);
	bp_report(scan->ctx, BP_WARNING, bp_phrase("%s:%zu:%zu", scan->text->name, line, column).text,
		  ID_CONFIG_REPEATED_KEY, "rename or remove one of them",
		  "the key \"%.*s\" is repeated, so its value on line %zu is ignored", (int)bp_min(size, 200),
		  key, first_line);
	scan->reported++;
	return true;
}

/** Moves `*offset` to the last character of the token there. */
static bool scan_token(struct scan *scan, size_t *offset, struct bp_error *err)
{
	const struct bp_text *text = scan->text;
	size_t start = *offset;
	char first = text->bytes[start];

	if (first == '{' && scan->depth < BP_COUNT(scan->open)) {
		scan->open[scan->depth] = (struct object){ .scope = bp_scope_new(scan->ctx, err) };
		return scan->open[scan->depth++].scope != NULL;
	}
	if (first == '}' && scan->depth > 0)
		bp_context_free(scan->open[--scan->depth].scope);
	if (first != '"' && first != '\'')
		return true;
	*offset = closing_quote(text, start);
	return scan->depth == 0 || text->bytes[bp_json_skip_blanks(text, *offset + 1)] != ':' ||
	       add_key(scan, start, *offset - start - 1, err);
}

bool bp_json_report_repeated_keys(struct bp_context *ctx, const struct bp_text *text, struct bp_error *err)
{
	struct scan scan = { .ctx = ctx, .text = text };

	for (size_t offset = bp_json_skip_blanks(text, 0);
	     offset < text->size && scan.reported < MOST_REPORTED;
	     offset = bp_json_skip_blanks(text, offset + 1)) {
		if (!scan_token(&scan, &offset, err))
			return false;
	}
	return true;
}
