/* json-c, with positions in errors and results that go with a context. */
#include "text/json.h"

#include <errno.h>
#include <string.h>

#include "base/unicode.h"
#include "text/json_keys.h"

/* json-c takes some 100 bytes for a value, and 800 for an object. */
#define MOST_VALUES 2000000
#define VALUES_PER_OBJECT 8

static void release(void *object)
{
	json_object_put(object);
}

/* json-c stops at the fault or, if a quote is missing, later in its line or at the next line's key. */
static void advise(const struct bp_text *text, size_t offset, struct bp_error *err)
{
	const char *at = text->bytes + offset, *start = at;
	struct bp_lookalike lookalike = bp_find_lookalike(at, strnlen(at, 3));

	for (int lines = 0; start > text->bytes && (start[-1] != '\n' || ++lines < 2);)
		start--;
	if (!lookalike.at)
		lookalike = bp_find_lookalike(start, (size_t)(at - start));
	if (lookalike.at == at)
		bp_remedy(err, "%s: retype it", lookalike.explanation);
	else if (offset > 0 && (at[-1] == '\\' || (offset > 1 && at[-2] == '\\' && at[-1] == 'u')))
		bp_remedy(err, "a backslash starts an escape: write a path with slashes");
	else if (offset > 0 && at[-1] == '0' && (*at == 'x' || *at == 'X'))
		bp_remedy(err, "JSON has no hex numbers: put this one in double quotes");
	else
		bp_remedy(err, "look for a missing comma, quote or bracket at or just before this place%s%s",
			  lookalike.at ? ", where " : "", lookalike.explanation);
}

static void syntax_error(const struct bp_text *text, size_t offset, const char *cause, struct bp_error *err)
{
	size_t line, column;

	bp_text_position(text, offset, &line, &column);
	bp_invalid(err, "not valid JSON: %s", cause);
	bp_at(err, "%s:%zu:%zu", text->name, line, column);
	advise(text, offset, err);
}

/* The punctuation is counted, in strings and comments too: json-c cannot be stopped once it runs. */
static bool within_limit(const struct bp_text *text, struct bp_error *err)
{
	size_t values = 0;

	for (const char *at = text->bytes; values <= MOST_VALUES && (at = strpbrk(at, "{[,")); at++)
		values += *at == '{' ? VALUES_PER_OBJECT : 1;
	if (values <= MOST_VALUES)
		return true;
	bp_invalid(err, "it has more than the limit of %d values, of which an object counts as %d",
		   MOST_VALUES, VALUES_PER_OBJECT);
	return bp_at(err, "%s", text->name);
}

struct json_object *bp_json_parse(struct bp_context *ctx, const struct bp_text *text, struct bp_error *err)
{
	struct json_tokener *tokener = json_tokener_new_ex(BP_JSON_DEEPEST);

	if (!tokener) {
		bp_no_memory(err);
		return NULL;
	}

	errno = 0;
	/* The newline ends a last comment, and the NUL tells json-c that nothing more will come. */
	struct json_object *object = json_tokener_parse_ex(tokener, text->bytes, (int)text->size);
	size_t end = json_tokener_get_parse_end(tokener);

	if (json_tokener_get_error(tokener) == json_tokener_continue)
		object = json_tokener_parse_ex(tokener, "\n", 2);

	enum json_tokener_error status = json_tokener_get_error(tokener);
	/* Without memory, json-c 0.16 stops where it is and reports success. */
	bool starved = errno == ENOMEM && bp_json_skip_blanks(text, end) < text->size;

	json_tokener_free(tokener);
	if (object && !bp_defer(ctx, release, object, err))
		return NULL;
	if (starved)
		bp_no_memory(err);
	else if (status != json_tokener_success)
		syntax_error(text, end, json_tokener_error_desc(status), err);
	else if (!json_object_is_type(object, json_type_object))
		syntax_error(text, 0, "the file must hold one object, in { }", err);
	else if (bp_json_skip_blanks(text, end) < text->size)
		syntax_error(text, bp_json_skip_blanks(text, end), "more follows the closing brace", err);
	else if (bp_json_report_repeated_keys(ctx, text, err))
		return object;
	return NULL;
}

struct json_object *bp_json_read(struct bp_context *ctx, const char *path, struct bp_error *err)
{
	struct bp_text text;

	if (!bp_text_read(ctx, path, &text, err) || !within_limit(&text, err))
		return NULL;
	return bp_json_parse(ctx, &text, err);
}

struct json_object *bp_json_read_stored(struct bp_context *ctx, const char *path, struct bp_error *err)
{
	struct bp_text text;

	return bp_text_read(ctx, path, &text, err) ? bp_json_parse(ctx, &text, err) : NULL;
}

struct json_object *bp_json_get(struct json_object *object, const char *key)
{
	struct json_object *member;

	return json_object_object_get_ex(object, key, &member) ? member : NULL;
}

struct json_object *bp_json_member(struct json_object *object, const char *key, enum json_type type)
{
	struct json_object *member = bp_json_get(object, key);

	return json_object_is_type(member, type) ? member : NULL;
}

const char *bp_json_as_string(struct json_object *value)
{
	const char *text =
		json_object_is_type(value, json_type_string) ? json_object_get_string(value) : NULL;

	return text && strlen(text) == (size_t)json_object_get_string_len(value) ? text : NULL;
}

bool bp_json_overflows(struct json_object *value)
{
	return json_object_is_type(value, json_type_int) &&
	       (json_object_get_uint64(value) == UINT64_MAX || json_object_get_int64(value) == INT64_MIN);
}

const char *bp_json_as_text(struct json_object *value)
{
	if (!json_object_is_type(value, json_type_int))
		return bp_json_as_string(value);
	return bp_json_overflows(value) ? NULL : json_object_get_string(value);
}

const char *bp_json_string(struct json_object *object, const char *key)
{
	return bp_json_as_string(bp_json_get(object, key));
}

struct json_object *bp_json_read_versioned(struct bp_context *ctx, const char *path, const char *format,
					   int version, struct bp_error *err)
{
	struct json_object *object = bp_json_read_stored(ctx, path, err);

	if (!object)
		return NULL;

	const char *its_format = bp_json_string(object, "format");
	int its_version = json_object_get_int(bp_json_member(object, "version", json_type_int));

	if (!its_format || strcmp(its_format, format) != 0 || its_version < 1) {
		bp_invalid(err, "this is not a %s file with a version", format);
	} else if (its_version > version) {
		bp_invalid(err, "it has version %d, and this bootpack reads up to %d", its_version, version);
		bp_remedy(err, "use a newer bootpack");
	} else {
		return object;
	}
	bp_at(err, "%s", path);
	return NULL;
}
