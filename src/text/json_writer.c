/* JSON, one value at a time. */
#include "text/json_writer.h"

#include <inttypes.h>
#include <string.h>

#include "base/unicode.h"
#include "text/escape.h"

/* Returns how many bytes of the text it stood for. */
static size_t add_escape(struct bp_buffer *out, const uint8_t *text, size_t size)
{
	uint32_t character = 0;
	size_t length = bp_utf8_decode(text, size, &character);

	if (length == 0)
		bp_buffer_printf(out, "\\\\x%02x", text[0]);
	else if (character == '"' || character == '\\')
		bp_buffer_printf(out, "\\%c", text[0]);
	else if (character == '\n')
		bp_buffer_add_text(out, "\\n");
	else
		bp_buffer_printf(out, "\\u%04" PRIx32, character);
	return length ? length : 1;
}

static void add_quoted(struct bp_buffer *out, const char *string)
{
	const uint8_t *text = (const uint8_t *)string;
	size_t size = strlen(string), added = 0;

	bp_buffer_add(out, "\"", 1);
	for (size_t i = 0; i < size;) {
		size_t length =
			text[i] == '"' || text[i] == '\\' ? 0 : bp_printable_length(text + i, size - i);

		if (length == 0) {
			bp_buffer_add(out, text + added, i - added);
			i += add_escape(out, text + i, size - i);
			added = i;
		}
		i += length;
	}
	bp_buffer_add(out, text + added, size - added);
	bp_buffer_add(out, "\"", 1);
}

static void new_line(const struct bp_json_writer *json)
{
	bp_buffer_add(json->out, "\n", 1);
	bp_buffer_fill(json->out, ' ', 2 * (size_t)json->depth);
}

static void begin_value(struct bp_json_writer *json, const char *key)
{
	if (json->has_members)
		bp_buffer_add(json->out, ",", 1);
	if (json->depth > 0)
		new_line(json);
	if (key) {
		add_quoted(json->out, key);
		bp_buffer_add(json->out, ": ", 2);
	}
	json->has_members = true;
}

static void begin(struct bp_json_writer *json, const char *key, const char *bracket)
{
	begin_value(json, key);
	bp_buffer_add_text(json->out, bracket);
	json->is_array = json->is_array << 1 | (bracket[0] == '[');
	json->depth++;
	json->has_members = false;
}

static void end(struct bp_json_writer *json)
{
	json->depth--;
	if (json->has_members)
		new_line(json);
	bp_buffer_add_text(json->out, json->is_array & 1 ? "]" : "}");
	json->is_array >>= 1;
	json->has_members = json->depth > 0;
	if (json->depth == 0)
		bp_buffer_add(json->out, "\n", 1);
}

void bp_json_begin_object(struct bp_json_writer *json, const char *key)
{
	begin(json, key, "{");
}

void bp_json_end_object(struct bp_json_writer *json)
{
	end(json);
}

void bp_json_begin_array(struct bp_json_writer *json, const char *key)
{
	begin(json, key, "[");
}

void bp_json_end_array(struct bp_json_writer *json)
{
	end(json);
}

void bp_json_unwind(struct bp_json_writer *json, unsigned depth)
{
	while (json->depth > depth)
		end(json);
}

void bp_json_add_string(struct bp_json_writer *json, const char *key, const char *value)
{
	begin_value(json, key);
	if (value)
		add_quoted(json->out, value);
	else
		bp_buffer_add_text(json->out, "null");
}

void bp_json_add_number(struct bp_json_writer *json, const char *key, uint64_t value)
{
	begin_value(json, key);
	bp_buffer_printf(json->out, "%" PRIu64, value);
}

void bp_json_add_address(struct bp_json_writer *json, const char *key, uint64_t value)
{
	begin_value(json, key);
	bp_buffer_printf(json->out, "\"0x%" PRIx64 "\"", value);
}

void bp_json_add_bool(struct bp_json_writer *json, const char *key, bool value)
{
	begin_value(json, key);
	bp_buffer_add_text(json->out, value ? "true" : "false");
}
