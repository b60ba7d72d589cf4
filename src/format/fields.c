/* Collecting fields. */
#include "format/fields.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "base/buffer.h"
#include "base/units.h"
#include "codec/codec.h"

static bool add_section(struct bp_fields *fields, const char *kind, const char *name)
{
	struct bp_error ignored;
	struct bp_section section = { .kind = kind };

	if (name)
		section.name = bp_copy(fields->ctx, name, strlen(name), &ignored);
	return (!name || section.name) && bp_list_add(fields->ctx, &fields->sections, section, &ignored);
}

static bool has_own_section(struct bp_fields *fields)
{
	return fields->sections.count > 0 || add_section(fields, NULL, NULL);
}

void bp_fields_section(struct bp_fields *fields, const char *kind, const char *name)
{
	fields->nature = BP_FIELD_CONTENT;
	fields->failed |= !has_own_section(fields) || !add_section(fields, kind, name);
}

void bp_fields_numbered_section(struct bp_fields *fields, const char *kind, size_t number)
{
	struct bp_short_text name;

	snprintf(name.text, sizeof(name.text), "%zu", number);
	bp_fields_section(fields, kind, name.text);
}

static void add_field(struct bp_fields *fields, struct bp_field field)
{
	struct bp_error ignored;

	field.nature = fields->nature;
	field.key = bp_copy(fields->ctx, field.key, strlen(field.key), &ignored);
	fields->failed |=
		!field.key || !has_own_section(fields) ||
		!bp_list_add(fields->ctx, &fields->sections.items[fields->sections.count - 1].fields, field,
			     &ignored);
}

static void add_text(struct bp_fields *fields, const char *key, struct bp_buffer *text)
{
	struct bp_field field = { .key = key, .type = BP_FIELD_TEXT, .text = bp_buffer_text(text) };

	fields->failed |= text->failed;
	add_field(fields, field);
}

void bp_fields_text(struct bp_fields *fields, const char *key, const char *format, ...)
{
	struct bp_buffer text = { .ctx = fields->ctx };
	va_list args;

	va_start(args, format);
	bp_buffer_vprintf(&text, format, args);
	va_end(args);
	add_text(fields, key, &text);
}

void bp_fields_hex(struct bp_fields *fields, const char *key, const void *bytes, size_t size)
{
	struct bp_buffer text = { .ctx = fields->ctx };

	bp_buffer_add_hex(&text, bytes, size);
	add_text(fields, key, &text);
}

void bp_fields_number(struct bp_fields *fields, const char *key, enum bp_field_type type, uint64_t number)
{
	add_field(fields, (struct bp_field){ .key = key, .type = type, .number = number });
}

bool bp_fields_lzma(struct bp_fields *fields, struct bp_blob data, struct bp_error *err)
{
	const struct bp_codec *codec;
	struct bp_lzma_header header;

	if (!bp_codec_of(data, &codec, err) || !bp_lzma_header_of(codec, data, &header, err))
		return false;
	if (header.dictionary)
		bp_fields_number(fields, "lzma-dictionary", BP_FIELD_SIZE, header.dictionary);
	if (header.has_properties)
		bp_fields_text(fields, "lzma-properties", "lc=%u, lp=%u, pb=%u%s", header.lc, header.lp,
			       header.pb, header.unknown_size ? ", size unknown" : "");
	return true;
}

bool bp_fields_ok(const struct bp_fields *fields, struct bp_error *err)
{
	return !fields->failed || bp_no_memory(err);
}

const char *bp_field_text(const struct bp_field *field, struct bp_short_text *room)
{
	if (field->type == BP_FIELD_TEXT)
		return field->text;
	if (field->type == BP_FIELD_SIZE)
		*room = bp_size_text(field->number);
	else if (field->type == BP_FIELD_TIME)
		*room = bp_time_text(field->number);
	else if (field->type == BP_FIELD_ADDRESS)
		snprintf(room->text, sizeof(room->text), "0x%" PRIx64, field->number);
	else
		snprintf(room->text, sizeof(room->text), "%" PRIu64, field->number);
	return room->text;
}
