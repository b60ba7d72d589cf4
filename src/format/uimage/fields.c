/* The header's fields as lines of NAME=VALUE, to read and to change. */
#include <inttypes.h>
#include <stddef.h>
#include <string.h>

#include "base/bytes.h"
#include "format/uimage/internal.h"
#include "text/escape.h"
#include "text/mistyped.h"
#include "text/number.h"
#include "text/text.h"

enum field_type {
	FIELD_NAME,
	FIELD_CODE,
	FIELD_ADDRESS,
	FIELD_NUMBER,
};

struct field {
	const char *key;
	size_t offset; /* in struct bp_uimage_header */
	enum field_type type;
	enum bp_code_table table;
};

#define FIELD(member, ...)                                                              \
	{                                                                               \
#member, offsetof(struct bp_uimage_header, member), .type = __VA_ARGS__ \
	}

static const struct field fields[] = {
	FIELD(name, FIELD_NAME),
	FIELD(type, FIELD_CODE, .table = BP_CODE_TYPE),
	FIELD(arch, FIELD_CODE, .table = BP_CODE_ARCH),
	FIELD(os, FIELD_CODE, .table = BP_CODE_OS),
	FIELD(compression, FIELD_CODE, .table = BP_CODE_COMPRESSION),
	FIELD(load, FIELD_ADDRESS),
	FIELD(entry, FIELD_ADDRESS),
	FIELD(time, FIELD_NUMBER),
	FIELD(magic, FIELD_ADDRESS),
};

static const struct field *field_named(const char *key)
{
	for (const struct field *field = fields; field < fields + BP_COUNT(fields); field++) {
		if (strcmp(field->key, key) == 0)
			return field;
	}
	return NULL;
}

void bp_uimage_print_name(struct bp_buffer *text, const struct bp_uimage_header *header)
{
	size_t size = sizeof(header->name);

	while (size > 0 && header->name[size - 1] == 0)
		size--;
	bp_escape(text, header->name, size);
}

static void print_value(struct bp_buffer *text, const struct bp_uimage_header *header,
			const struct field *field)
{
	const uint8_t *member = (const uint8_t *)header + field->offset;
	uint32_t word;

	if (field->type == FIELD_NAME) {
		bp_uimage_print_name(text, header);
	} else if (field->type == FIELD_CODE) {
		bp_buffer_add_text(text, bp_uimage_code_text(field->table, *member).text);
	} else {
		memcpy(&word, member, sizeof(word));
		bp_buffer_printf(text, field->type == FIELD_ADDRESS ? "0x%" PRIx32 : "%" PRIu32, word);
	}
}

bool bp_uimage_header_item(struct bp_image *image, const char *path, struct bp_header_item *item,
			   struct bp_error *err)
{
	const struct bp_uimage *uimage = image->state;
	const struct field *only = field_named(path);
	struct bp_buffer text = { .ctx = image->ctx };

	if (path[0] && !only)
		return true;
	for (const struct field *field = fields; field < fields + BP_COUNT(fields); field++) {
		if (only && field != only)
			continue;
		if (!only)
			bp_buffer_printf(&text, "%s=", field->key);
		print_value(&text, &uimage->header, field);
		bp_buffer_add_text(&text, "\n");
	}
	item->name = path;
	item->exists = true;
	item->is_group = !only;
	item->file_name = "header.txt";
	item->text = bp_buffer_blob(&text);
	item->value = bp_blob_slice(item->text, 0, only ? text.size - 1 : 0);
	return bp_buffer_ok(&text, err);
}

bool bp_uimage_parse_code(enum bp_code_table table, const char *text, uint8_t *number, struct bp_error *err)
{
	const struct bp_code *code;
	uint64_t value;

	if (bp_parse_number(text, &value) && value <= UINT8_MAX) {
		*number = (uint8_t)value;
		return true;
	}
	code = bp_code_parse(table, text, err);
	if (code)
		*number = code->number;
	return code != NULL;
}

bool bp_uimage_parse_name(struct bp_context *ctx, struct bp_uimage_header *header, const char *text,
			  struct bp_error *err)
{
	struct bp_buffer old = { .ctx = ctx };

	bp_uimage_print_name(&old, header);
	if (strcmp(text, bp_buffer_text(&old)) == 0 || bp_uimage_set_name(header, text))
		return bp_buffer_ok(&old, err);
	bp_invalid(err, "the name is longer than %d bytes", BP_UIMAGE_NAME_SIZE);
	return bp_remedy(err, "shorten it");
}

static bool parse_value(struct bp_context *ctx, struct bp_uimage_header *header, const struct field *field,
			const char *text, struct bp_error *err)
{
	uint8_t *member = (uint8_t *)header + field->offset;
	uint64_t number;

	if (field->type == FIELD_NAME)
		return bp_uimage_parse_name(ctx, header, text, err);
	if (field->type == FIELD_CODE)
		return bp_uimage_parse_code(field->table, text, member, err);
	if (!bp_parse_number(text, &number) || number > UINT32_MAX) {
		bp_usage(err, "%s is a number of 32 bits, and \"%.80s\" is not", field->key, text);
		return bp_remedy(err, "write it in decimal, or in hex after 0x");
	}
	if (field->type == FIELD_ADDRESS && bp_hex_was_meant(text))
		bp_report_hex_was_meant(ctx, "", field->key, text);
	memcpy(member, &(uint32_t){ (uint32_t)number }, sizeof(uint32_t));
	return true;
}

static bool parse_line(struct bp_context *ctx, struct bp_uimage_header *header, char *line,
		       struct bp_error *err)
{
	const struct field *field = field_named(strsep(&line, "="));

	if (field && line)
		return parse_value(ctx, header, field, line, err);
	bp_invalid(err, "this line is not FIELD=VALUE");
	return bp_remedy(err, BP_UIMAGE_FIELDS);
}

static bool parse_lines(struct bp_context *ctx, struct bp_uimage_header *header,
			const struct bp_change *change, struct bp_error *err)
{
	const char *file = change->file ? change->file : "header";
	struct bp_text text;
	size_t number = 1;

	if (!bp_text_decode(ctx, change->data, file, &text, err))
		return false;
	for (char *line, *cursor = text.bytes; (line = bp_text_next_line(&cursor)); number++) {
		if (line[0] && line[0] != '#' && !parse_line(ctx, header, line, err))
			return bp_at(err, "%s:%zu", file, number);
	}
	return true;
}

bool bp_uimage_change_header(struct bp_context *ctx, struct bp_uimage_header *header,
			     const struct bp_change *change, struct bp_error *err)
{
	const struct field *field = field_named(change->name);
	struct bp_buffer stored = { .ctx = ctx };

	if (!field)
		return parse_lines(ctx, header, change, err);
	if (!parse_value(ctx, header, field, (const char *)change->data.bytes, err))
		return false;
	print_value(&stored, header, field);
	*change->stored = bp_buffer_blob(&stored);
	return bp_buffer_ok(&stored, err);
}
