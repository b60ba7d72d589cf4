/* Reading JSON, through json-c. */
#ifndef BP_BASE_JSON_H
#define BP_BASE_JSON_H

#include <json-c/json.h>

#include "base/text.h"

/**
 * Parses an object, allowing comments and trailing commas. A syntax error names line and column.
 * The result goes with `ctx`.
 */
struct json_object *bp_json_parse(struct bp_context *ctx, const struct bp_text *text, struct bp_error *err);
struct json_object *bp_json_read(struct bp_context *ctx, const char *path, struct bp_error *err);

/** A member, if `object` is an object and has one of that type; else NULL. */
struct json_object *bp_json_member(struct json_object *object, const char *key, enum json_type type);
/** A member that is a string without NULs; else NULL. */
const char *bp_json_string(struct json_object *object, const char *key);

/** Reads a file of ours; refuses another "format", and a "version" above `version`. */
struct json_object *bp_json_read_versioned(struct bp_context *ctx, const char *path, const char *format,
					   int version, struct bp_error *err);

#endif
