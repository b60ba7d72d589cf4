/* Choosing a type for bare text. */
#include "devicetree/bare_value.h"

#include <string.h>

#include "devicetree/cells.h"
#include "text/number.h"

static bool is_address(const char *name)
{
	return strcmp(name, "load") == 0 || strcmp(name, "entry") == 0;
}

/* These hold strings even if they are all digits. */
static bool is_named_as_string(const char *name)
{
	static const char *const names[] = { "bootargs",      "cmdline", "compatible",
					     "description",   "label",	 "model",
					     "serial-number", "status",	 NULL };

	return bp_is_one_of(name, names);
}

/* A cell such as 0x40204000 reads as a string too, so for four bytes the name or the new text decides. */
static bool holds_string(const struct bp_dt_property *old, const char *text)
{
	static const char *const numbers[] = { "reg", "timestamp", "phandle", NULL };
	uint64_t ignored;
	bool is_hex = strncmp(text, "0x", 2) == 0 && bp_parse_number(text, &ignored);

	if (old->value.size == 1)
		return !old->value.bytes[0];
	if (old->value.size == 4 && !is_named_as_string(old->name) &&
	    (is_hex || is_address(old->name) || bp_is_one_of(old->name, numbers) ||
	     strstr(old->name, "frequency") || strstr(old->name, "-hz")))
		return false;
	return bp_dt_is_text(old) || is_named_as_string(old->name);
}

/* As in 02:11:22:33:44:55. */
static bool parse_bytes(struct bp_buffer *value, const char *text, uint64_t size)
{
	if (strlen(text) + 1 != 3 * size)
		return false;
	for (size_t i = 0; i < size; i++) {
		if (bp_hex_pair(text + 3 * i) < 0 || (i > 0 && !strchr(": -", text[3 * i - 1])))
			return false;
	}
	for (size_t i = 0; i < size; i++)
		bp_buffer_fill(value, (uint8_t)bp_hex_pair(text + 3 * i), 1);
	return true;
}

static bool parse_like(struct bp_buffer *value, const char *name, const char *text, uint64_t size,
		       struct bp_error *err)
{
	bool is_numbers = false;

	if (size % 4 != 0 && parse_bytes(value, text, size))
		return true;
	if (size % 4 == 0 && !bp_dt_parse_cells(value, name, text, size, &is_numbers, err))
		return false;
	if (is_numbers)
		return true;
	bp_usage(err, "the property holds %s, and \"%.80s\" is not %s", size % 4 ? "bytes" : "cells", text,
		 size % 4 ? "as many" : "a number");
	return bp_remedy(err, "give the value as source, in single quotes for the shell: '<1 0x20>', "
			      "'[01 ff]' or '\"text\"'");
}

/* A FIT's addresses have as many cells as its root says. */
static uint64_t size_of_new_number(const struct bp_dt_node *node, const char *name)
{
	uint64_t cells = 1;

	while (node->parent)
		node = node->parent;
	return is_address(name) && bp_dt_number(node, "#address-cells", &cells) && cells == 2 ? 8 : 4;
}

bool bp_dt_parse_bare(struct bp_buffer *value, const struct bp_dt_node *node, const char *name,
		      const char *text, struct bp_error *err)
{
	const struct bp_dt_property *old = bp_dt_find_property(node, name);
	bool has_type = old && old->value.size > 0;
	uint64_t number;

	if (has_type && !holds_string(old, text))
		return parse_like(value, name, text, old->value.size, err) && bp_buffer_ok(value, err);
	if (!has_type && !is_named_as_string(name)) {
		if (is_address(name) || bp_parse_number(text, &number))
			return parse_like(value, name, text, size_of_new_number(node, name), err);
		if (!text[0] || (strstr(name, "mac-address") && parse_bytes(value, text, 6)))
			return bp_buffer_ok(value, err);
	}
	bp_buffer_add(value, text, strlen(text) + 1);
	return bp_buffer_ok(value, err);
}
