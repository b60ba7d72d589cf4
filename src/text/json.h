/* Reading JSON, through json-c. */
#ifndef BP_TEXT_JSON_H
#define BP_TEXT_JSON_H

#include <json-c/json.h>

#include "text/text.h"

/**
 * Parses an object, allowing comments and trailing commas. A syntax error names line and column.
 * The result goes with `ctx`.
 */
struct json_object *bp_json_parse(struct bp_context *ctx, const struct bp_text *text, struct bp_error *err);
/** Reads a config, which may have only so many values. */
struct json_object *bp_json_read(struct bp_context *ctx, const char *path, struct bp_error *err);
/** Reads a file that bootpack wrote. It has as many values as its image needed, and has to open again. */
struct json_object *bp_json_read_stored(struct bp_context *ctx, const char *path, struct bp_error *err);

/* These take any value, NULL too, and give NULL if it is not what they ask for. */

/** A string without NULs. */
const char *bp_json_as_string(struct json_object *value);
/** That, or a whole number that does not overflow, in decimal. */
const char *bp_json_as_text(struct json_object *value);
/** A member of an object. */
struct json_object *bp_json_get(struct json_object *object, const char *key);
/** One of that type. */
struct json_object *bp_json_member(struct json_object *object, const char *key, enum json_type type);
/** One that is a string without NULs. */
const char *bp_json_string(struct json_object *object, const char *key);

/** Whether it is the number at either end of 64 bits, which json-c puts in the place of any beyond. */
bool bp_json_overflows(struct json_object *value);

/** Reads a file of ours; refuses another "format", and a "version" above `version`. */
struct json_object *bp_json_read_versioned(struct bp_context *ctx, const char *path, const char *format,
					   int version, struct bp_error *err);

#endif
