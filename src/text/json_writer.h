/*
 * Writing indented JSON into a buffer, which the caller may empty at any time. json-c would hold a
 * whole listing in memory and pass invalid UTF-8 through; here such a byte is written as the text `\xNN`.
 */
#ifndef BP_TEXT_JSON_WRITER_H
#define BP_TEXT_JSON_WRITER_H

#include "base/buffer.h"

/** Start with `{ .out = &buffer }`. In each call, `key` is NULL at the top and inside an array. */
struct bp_json_writer {
	struct bp_buffer *out;
	unsigned depth;	   /* at most 64 */
	uint64_t is_array; /* a bit for each open bracket */
	bool has_members;
};

void bp_json_begin_object(struct bp_json_writer *json, const char *key);
void bp_json_end_object(struct bp_json_writer *json);
void bp_json_begin_array(struct bp_json_writer *json, const char *key);
void bp_json_end_array(struct bp_json_writer *json);
/** Closes whatever is open below `depth`, so that the text is valid even after a failure. */
void bp_json_unwind(struct bp_json_writer *json, unsigned depth);

/** NULL is written as null. */
void bp_json_add_string(struct bp_json_writer *json, const char *key, const char *value);
void bp_json_add_number(struct bp_json_writer *json, const char *key, uint64_t value);
/** As a "0x..." string, since many readers lose the low bits of a 64-bit number. */
void bp_json_add_address(struct bp_json_writer *json, const char *key, uint64_t value);
void bp_json_add_bool(struct bp_json_writer *json, const char *key, bool value);

#endif
