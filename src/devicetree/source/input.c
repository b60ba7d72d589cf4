/* The stream of source text: includes, and turning a place into file, line and column. */
#include "devicetree/source/input.h"

#include <inttypes.h>
#include <string.h>

#include "base/buffer.h"
#include "base/units.h"
#include "io/file.h"
#include "io/path.h"
#include "text/number.h"

/* What an include costs besides its text, so that including empty files has an end too. */
#define INCLUDE_COST 1024

struct line_marker {
	uint64_t line;
	const char *name;
	int name_size;
};

static const char *scan_line_marker(const char *text, struct line_marker *marker)
{
	if (*text++ != '#')
		return NULL;
	if (strncmp(text, "line", 4) == 0)
		text += 4;
	if (*text != ' ' && *text != '\t')
		return NULL;
	text += strspn(text, " \t");
	if (!bp_scan_digits(&text, 10, &marker->line))
		return NULL;
	text += strspn(text, " \t");
	if (*text++ != '"')
		return NULL;
	for (marker->name = text; *text != '"'; text++) {
		if (*text == '\\')
			text++;
		if (!*text || *text == '\n')
			return NULL;
	}
	marker->name_size = (int)(text++ - marker->name);
	return text + strspn(text, " \t0123456789");
}

const char *bp_dts_skip_line_marker(const char *text)
{
	struct line_marker marker;

	return scan_line_marker(text, &marker);
}

const char *bp_dts_place(struct bp_dts_input *in, bp_dts_at at)
{
	const struct bp_dts_span *span = &in->spans.items[in->spans.count - 1];
	struct line_marker found, marker = { 0 };
	struct bp_error ignored;
	size_t line, column;

	while (span > in->spans.items && span->start > at)
		span--;
	const struct bp_text *text = &span->file->text;
	const char *target = span->from + (at - span->start);

	bp_text_position(text, (size_t)(target - text->bytes), &line, &column);
	for (const char *start = text->bytes, *end; (end = memchr(start, '\n', (size_t)(target - start)));
	     start = end + 1) {
		if (scan_line_marker(start, &found))
			marker = found;
		else
			marker.line++;
	}
	const char *place = marker.name
				    ? bp_printf(in->ctx, &ignored, "%.*s:%" PRIu64 ":%zu", marker.name_size,
						marker.name, marker.line, column)
				    : bp_printf(in->ctx, &ignored, "%s:%zu:%zu", text->name, line, column);
	return place ? place : text->name;
}

void bp_dts_set_failed(struct bp_dts_input *in, bp_dts_at at)
{
	if (in->failed)
		return;
	in->failed = true;
	in->err->place[0] = '\0';
	bp_error_set_place(in->err, "%s", bp_dts_place(in, at));
	in->depth = 0;
	in->cursor = in->span.file->text.bytes + in->span.file->text.size;
}

void bp_dts_set_error(struct bp_dts_input *in, bp_dts_at at, const char *remedy, const char *format, ...)
{
	struct bp_buffer message = { .ctx = in->ctx };
	va_list args;

	if (in->failed)
		return;
	va_start(args, format);
	bp_buffer_vprintf(&message, format, args);
	va_end(args);
	bp_error_set(in->err, BP_ERROR_INVALID, "%s", bp_buffer_text(&message));
	bp_error_set_remedy(in->err, "%s", remedy);
	bp_dts_set_failed(in, at);
}

bool bp_dts_require_text(struct bp_dts_input *in)
{
	const struct bp_text *text = &in->span.file->text;

	return bp_text_refuse_nul(text, text->size - bp_dts_left(in), in->err) ||
	       bp_dts_failed(in, bp_dts_here(in) + (bp_dts_at)strlen(in->cursor));
}

bool bp_dts_spend(struct bp_dts_input *in, uint64_t size, bp_dts_at at)
{
	in->spent += size;
	if (in->spent <= BP_MAX_TEXT_SIZE)
		return true;
	return bp_dts_error(
		in, at, "keep large values in files, and name those with /incbin/",
		"with its includes and path references, the source is past the limit of %s of text",
		bp_size_text(BP_MAX_TEXT_SIZE).text);
}

static const struct bp_dts_file *load(struct bp_dts_input *in, const char *path)
{
	struct bp_dts_file *file = bp_map_get_text(&in->files, path);

	if (file)
		return file;
	const char *directory = bp_path_directory(in->ctx, path, in->err);

	file = bp_alloc(in->ctx, sizeof(*file), in->err);
	if (!directory || !file || !bp_text_read_with_nuls(in->ctx, path, &file->text, in->err) ||
	    !bp_list_add(in->ctx, &file->directories, directory, in->err))
		return NULL;
	for (size_t i = 0; in->search && i < in->search->count; i++)
		if (!bp_list_add(in->ctx, &file->directories, in->search->items[i], in->err))
			return NULL;
	return bp_map_put_text(in->ctx, &in->files, path, file, in->err) ? file : NULL;
}

static bool start_span(struct bp_dts_input *in, bp_dts_at start, const struct bp_dts_file *file,
		       const char *from)
{
	in->span = (struct bp_dts_span){ start, file, from };
	in->cursor = from;
	return bp_list_add(in->ctx, &in->spans, in->span, in->err);
}

bool bp_dts_open(struct bp_dts_input *in, const char *path)
{
	const struct bp_dts_file *file = load(in, path);

	if (!file)
		return false;
	in->spent = file->text.size;
	in->token_end = 1;
	return start_span(in, 1, file, file->text.bytes);
}

bool bp_dts_enter(struct bp_dts_input *in, const char *name, bp_dts_at at)
{
	if (in->depth == BP_MAX_INCLUDE_DEPTH)
		return bp_dts_error(in, at, "look for a file that includes itself",
				    "includes are nested past the limit of %d levels", BP_MAX_INCLUDE_DEPTH);
	const char *path = bp_file_find(in->ctx, name, &in->span.file->directories, in->err);
	const struct bp_dts_file *file = path ? load(in, path) : NULL;

	if (!file)
		return bp_dts_failed(in, at);
	if (!bp_dts_spend(in, file->text.size + INCLUDE_COST, at))
		return false;
	in->includers[in->depth++] = (struct bp_dts_span){ .file = in->span.file, .from = in->cursor };
	return start_span(in, bp_dts_here(in) + 1, file, file->text.bytes) || bp_dts_failed(in, at);
}

bool bp_dts_leave(struct bp_dts_input *in)
{
	bp_dts_at at = bp_dts_here(in);

	if (!bp_dts_require_text(in) || in->depth == 0)
		return false;
	const struct bp_dts_span *includer = &in->includers[--in->depth];

	return start_span(in, at + 1, includer->file, includer->from) || bp_dts_failed(in, at);
}
