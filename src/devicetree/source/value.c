/* Property values: strings, cells, bytes, references and /incbin/. */
#include <inttypes.h>
#include <string.h>

#include "base/bytes.h"
#include "devicetree/cells.h"
#include "devicetree/findings.h"
#include "devicetree/source/parser.h"
#include "io/file.h"
#include "text/mistyped.h"
#include "text/number.h"

#define MOST_HEX_WARNINGS 20

static bool bring_into_memory(struct bp_dts_parser *p, struct bp_blob *blob)
{
	const uint8_t *bytes =
		blob->size ? bp_blob_load(p->tree->ctx, *blob, p->in.err) : (const uint8_t *)"";

	*blob = bp_blob_memory(bytes, (size_t)blob->size);
	return bytes != NULL;
}

static bool take_tail(struct bp_dts_parser *p, struct bp_blob *blob)
{
	struct bp_buffer *tail = &p->value.tail;

	*blob = bp_buffer_blob(tail);
	tail->size = 0;
	return bp_buffer_ok(tail, p->in.err) && bring_into_memory(p, blob);
}

static bool add_piece(struct bp_dts_parser *p, struct bp_blob piece)
{
	p->value.pieces_size += piece.size;
	if (p->value.pieces_size < piece.size)
		return bp_invalid(p->in.err, "the value is too large");
	return piece.size == 0 || bp_list_add(p->in.ctx, &p->value.pieces, piece, p->in.err);
}

bool bp_dts_value_add(struct bp_dts_parser *p, struct bp_blob bytes)
{
	struct bp_blob before;

	if (bytes.source)
		return take_tail(p, &before) && add_piece(p, before) && add_piece(p, bytes);
	bp_buffer_add(&p->value.tail, bytes.bytes, (size_t)bytes.size);
	return true;
}

bool bp_dts_value_finish(struct bp_dts_parser *p, struct bp_blob *value)
{
	struct bp_dts_value *parts = &p->value;

	if (!take_tail(p, value))
		return false;
	if (parts->pieces.count == 0)
		return true;
	if (!add_piece(p, *value))
		return false;
	*value = parts->pieces.items[0];
	if (parts->pieces.count > 1 &&
	    !bp_blob_join(p->tree->ctx, parts->pieces.items, parts->pieces.count, value, p->in.err))
		return false;
	parts->pieces.count = 0;
	parts->pieces_size = 0;
	return value->size > BP_DT_SMALL_VALUE || bring_into_memory(p, value);
}

static bool parse_reference(struct bp_dts_parser *p, bool is_path)
{
	struct bp_dts_reference reference = { .offset = p->value.pieces_size + p->value.tail.size,
					      .is_path = is_path };

	bp_buffer_fill(&p->value.tail, 0xff, is_path ? 0 : 4);
	return bp_dts_reference(&p->in, &reference.target) &&
	       bp_list_add(p->in.ctx, &p->value.references, reference, p->in.err);
}

/** Looks at a number before it is taken, for hex without its 0x. */
static bool check_prefix(struct bp_dts_parser *p, bp_dts_at at)
{
	const char *digits = p->in.cursor;
	size_t size = strspn(digits, "0123456789abcdefABCDEF");
	char word[17] = "";

	if (size == 0 || size >= sizeof(word) || !strchr(" \t\n>", digits[size]))
		return true;
	memcpy(word, digits, size);
	if (strspn(word, "0123456789") < size)
		return bp_dts_error(&p->in, at, bp_phrase("if it is hex, write 0x%s", word).text,
				    "%s is not a decimal number", word);
	/* Each place costs a count of the lines. */
	if (p->hex_warnings < MOST_HEX_WARNINGS && word[0] != '0' &&
	    bp_dt_address_lacks_prefix(p->value.name, word)) {
		bp_report_hex_was_meant(p->in.ctx, bp_dts_place(&p->in, at), p->value.name, word);
		p->hex_warnings++;
	}
	return true;
}

static bool parse_cell(struct bp_dts_parser *p, unsigned bits)
{
	struct bp_dts_input *in = &p->in;
	bp_dts_at at = bp_dts_next_at(in);
	uint64_t mask = UINT64_MAX >> (64 - bits), number;

	if (*in->cursor == ';' || *in->cursor == '\0')
		return bp_dts_expect(in, ">");
	if (*in->cursor == ',')
		return bp_dts_unexpected(in, "a number", "separate cells with spaces");
	if (*in->cursor == '&' && bits != 32)
		return bp_dts_error(in, at, "put it between angle brackets of its own",
				    "a reference needs a cell of 32 bits, not of %u", bits);
	if (*in->cursor == '&')
		return parse_reference(p, false);
	if (!check_prefix(p, at) || !bp_dts_integer(in, &number))
		return false;
	/* A negative number has every higher bit set. */
	if (number > mask && (number | mask) != UINT64_MAX)
		return bp_dts_error(
			in, at,
			"write a 64-bit value as two cells, the high one first, or as /bits/ 64 <...>",
			"0x%" PRIx64 " does not fit in a cell of %u bits", number, bits);
	bp_buffer_add_be(&p->value.tail, bits / 8, number);
	return true;
}

static bool parse_cells(struct bp_dts_parser *p, unsigned bits)
{
	while (bp_dts_read_labels(p, &p->value.labels)) {
		if (bp_dts_accept(&p->in, ">"))
			return true;
		if (!parse_cell(p, bits))
			break;
	}
	return false;
}

static bool parse_sized_cells(struct bp_dts_parser *p)
{
	bp_dts_at at = bp_dts_next_at(&p->in);
	uint64_t bits;

	if (!bp_dts_literal(&p->in, &bits))
		return false;
	if (bits != 8 && bits != 16 && bits != 32 && bits != 64)
		return bp_dts_error(&p->in, at, "use 8, 16, 32 or 64", "cells cannot have %" PRIu64 " bits",
				    bits);
	return bp_dts_expect(&p->in, "<") && parse_cells(p, (unsigned)bits);
}

static bool parse_bytes(struct bp_dts_parser *p)
{
	struct bp_dts_input *in = &p->in;

	while (bp_dts_read_labels(p, &p->value.labels)) {
		if (bp_dts_accept(in, "]"))
			return true;
		/* A whole run at once, so that it is searched for a label's colon only once. */
		size_t size = 0;

		for (int byte; (byte = bp_hex_pair(in->cursor + size)) >= 0; size += 2)
			bp_buffer_fill(&p->value.tail, (uint8_t)byte, 1);
		if (size == 0)
			return bp_dts_unexpected(in, "two hex digits or ']'",
						 "write bytes as [0a 1b], without 0x");
		bp_dts_take(in, size);
	}
	return false;
}

/** A file is opened once, however many values take from it. */
static bool open_payload(struct bp_dts_parser *p, const char *path, struct bp_blob *payload)
{
	struct bp_dts_input *in = &p->in;
	struct bp_blob *file = bp_map_get_text(&p->payloads, path);

	if (!file) {
		file = bp_alloc(in->ctx, sizeof(*file), in->err);
		if (!file || !bp_file_open(p->tree->ctx, path, file, in->err) ||
		    !bp_map_put_text(in->ctx, &p->payloads, path, file, in->err))
			return false;
	}
	*payload = *file;
	return true;
}

static bool parse_slice(struct bp_dts_parser *p, struct bp_blob *payload)
{
	struct bp_dts_input *in = &p->in;
	bp_dts_at at = bp_dts_next_at(in);
	uint64_t offset, size;

	if (!bp_dts_integer(in, &offset) || !bp_dts_expect(in, ",") || !bp_dts_integer(in, &size))
		return false;
	/* dtc cuts such a slice short in silence. A length of -1 asks for the rest of the file. */
	if (!bp_fits(offset, size == UINT64_MAX ? 0 : size, payload->size) && !p->warned_of_slice &&
	    p->missing.count == 0) {
		bp_report(in->ctx, BP_WARNING, bp_dts_place(in, at), ID_INCBIN_PAST_END,
			  "correct the offset or the length",
			  "the slice runs past the end of its file of %" PRIu64 " bytes, and is cut there",
			  payload->size);
		p->warned_of_slice = true;
	}
	*payload = bp_blob_slice(*payload, offset, size);
	return true;
}

/** `literal` is the name between its quotes, where a backslash may be Windows's and no escape. */
static const char *find_payload(struct bp_dts_parser *p, const struct bp_dts_file *file, const char *name,
				const char *literal, size_t literal_size)
{
	struct bp_dts_input *in = &p->in;
	const char *path = bp_file_find(in->ctx, name, &file->directories, in->err);

	if (path || !memchr(literal, '\\', literal_size) || strchr(name, '\\'))
		return path;
	name = bp_copy(in->ctx, literal, literal_size, in->err);
	return name ? bp_file_find(in->ctx, name, &file->directories, in->err) : NULL;
}

static bool go_on_without(struct bp_dts_parser *p, bp_dts_at at)
{
	struct bp_dts_input *in = &p->in;

	bp_at(in->err, "%s", bp_dts_place(in, at));
	return bp_missing_add(in->ctx, &p->missing, in->err) || bp_dts_failed(in, at);
}

static bool parse_incbin(struct bp_dts_parser *p)
{
	struct bp_dts_input *in = &p->in;
	const struct bp_dts_file *file = in->span.file;
	struct bp_buffer name = { .ctx = in->ctx };
	struct bp_blob payload = { 0 };

	if (!bp_dts_expect(in, "("))
		return false;
	bp_dts_at at = bp_dts_next_at(in);
	const char *quote = in->cursor;

	if (!bp_dts_string(in, &name) || !bp_buffer_ok(&name, in->err))
		return false;
	const char *path =
		find_payload(p, file, bp_buffer_text(&name), quote + 1, (size_t)(in->cursor - quote) - 2);

	if (!(path && open_payload(p, path, &payload)) && !go_on_without(p, at))
		return false;
	if (bp_dts_accept(in, ",") && !parse_slice(p, &payload))
		return false;
	return bp_dts_expect(in, ")") && bp_dts_value_add(p, payload);
}

static bool parse_component(struct bp_dts_parser *p)
{
	struct bp_dts_input *in = &p->in;

	if (bp_dts_peek(in) == '"') {
		if (!bp_dts_string(in, &p->value.tail))
			return false;
		bp_buffer_fill(&p->value.tail, 0, 1);
		return true;
	}
	if (bp_dts_peek(in) == '&')
		return parse_reference(p, true);
	if (bp_dts_accept(in, "<"))
		return parse_cells(p, 32);
	if (bp_dts_accept(in, "["))
		return parse_bytes(p);
	if (bp_dts_accept(in, "/bits/"))
		return parse_sized_cells(p);
	if (bp_dts_accept(in, "/incbin/"))
		return parse_incbin(p);
	return bp_dts_unexpected(in, "a value", "write \"text\", <0x1234>, [0a 1b] or /incbin/(\"file\")");
}

static bool make_draft(struct bp_dts_parser *p, struct bp_dt_node *node, struct bp_dt_property *property)
{
	struct bp_dts_value *value = &p->value;
	size_t size = value->references.count * sizeof(struct bp_dts_reference);
	struct bp_dts_draft *draft = bp_alloc(p->in.ctx, sizeof(*draft) + size, p->in.err);

	if (!draft)
		return false;
	*draft = (struct bp_dts_draft){ .source.read = bp_dts_read_draft,
					.bytes = property->value,
					.references = (struct bp_dts_reference *)(draft + 1),
					.reference_count = value->references.count };
	if (size > 0)
		memcpy(draft->references, value->references.items, size);
	value->references.count = 0;
	property->value = bp_blob_source(&draft->source, draft->bytes.size);
	return bp_dts_attach_labels(p, &value->labels, (struct bp_dts_owner){ node, property, draft });
}

bool bp_dts_parse_value(struct bp_dts_parser *p, struct bp_dt_node *node, struct bp_dt_property *property)
{
	struct bp_dts_value *value = &p->value;

	value->name = property->name;
	do {
		if (!bp_dts_read_labels(p, &value->labels) || !parse_component(p) ||
		    !bp_dts_read_labels(p, &value->labels))
			return false;
	} while (bp_dts_accept(&p->in, ","));
	if (!bp_dts_value_finish(p, &property->value))
		return false;
	return value->references.count + value->labels.count == 0 || make_draft(p, node, property);
}

bool bp_dts_set_target(struct bp_dts_parser *p, struct bp_dt_node *node, struct bp_dt_property *property,
		       struct bp_dts_word target)
{
	struct bp_dts_value *value = &p->value;

	if (target.text[0] == '/') {
		bp_buffer_add(&value->tail, target.text, target.size);
		bp_buffer_fill(&value->tail, 0, 1);
		return bp_dts_value_finish(p, &property->value);
	}
	bp_buffer_fill(&value->tail, 0xff, 4);
	return bp_list_add(p->in.ctx, &value->references, ((struct bp_dts_reference){ .target = target }),
			   p->in.err) &&
	       bp_dts_value_finish(p, &property->value) && make_draft(p, node, property);
}
