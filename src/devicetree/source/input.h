/* The text of a source and of the files that it includes, as one stream with places in it. */
#ifndef BP_DEVICETREE_SOURCE_INPUT_H
#define BP_DEVICETREE_SOURCE_INPUT_H

#include "base/limits.h"
#include "base/map.h"
#include "devicetree/tree.h"
#include "text/text.h"

/** A place in the stream: it grows with each character read, through includes too, and is never 0. */
typedef uint32_t bp_dts_at;

struct bp_dts_file {
	struct bp_text text;
	struct bp_strings directories; /* where the files that it names are looked for */
};

/** A stretch of the stream that comes from one file. */
struct bp_dts_span {
	bp_dts_at start;
	const struct bp_dts_file *file;
	const char *from;
};

/** The first failure is kept and ends the stream, so a caller may read on and ask later. */
struct bp_dts_input {
	struct bp_context *ctx; /* a scope that ends with the parse */
	struct bp_error *err;
	bool failed;

	const char *cursor;
	struct bp_dts_span span; /* the one that holds the cursor */
	bp_dts_at token_end;	 /* just after the last token taken */
	struct bp_dts_span includers[BP_MAX_INCLUDE_DEPTH];
	unsigned depth;
	BP_LIST(struct bp_dts_span) spans;

	const struct bp_strings *search;
	struct bp_map files;
	uint64_t spent; /* against BP_MAX_TEXT_SIZE */
};

/** Starts the stream. `ctx`, `err` and `search` are set. */
bool bp_dts_open(struct bp_dts_input *in, const char *path);
/** Goes on in the file that an `/include/` names. */
bool bp_dts_enter(struct bp_dts_input *in, const char *name, bp_dts_at at);
/** At the end of a file: goes back to the one that included it. False at the end of the stream. */
bool bp_dts_leave(struct bp_dts_input *in);
/** Fails at the next NUL byte in this file, if it has one. Only strings and comments may hold them. */
bool bp_dts_require_text(struct bp_dts_input *in);
/** Counts text that the source expands to, so that a small source cannot ask for endless work. */
bool bp_dts_spend(struct bp_dts_input *in, uint64_t size, bp_dts_at at);

/** The end of the preprocessor line marker that `text` starts with, or NULL. */
const char *bp_dts_skip_line_marker(const char *text);

/** How much of this file is left. */
static inline size_t bp_dts_left(const struct bp_dts_input *in)
{
	return (size_t)(in->span.file->text.bytes + in->span.file->text.size - in->cursor);
}

static inline bp_dts_at bp_dts_here(const struct bp_dts_input *in)
{
	return in->span.start + (bp_dts_at)(in->cursor - in->span.from);
}

/** "file:line:column". It counts lines, so it is for messages only. */
const char *bp_dts_place(struct bp_dts_input *in, bp_dts_at at);

/** Fails with the error that a callee has left in `in->err`, placed at `at`. */
void bp_dts_set_failed(struct bp_dts_input *in, bp_dts_at at);
void bp_dts_set_error(struct bp_dts_input *in, bp_dts_at at, const char *remedy, const char *format, ...)
	BP_PRINTF(4);

#define bp_dts_failed(in, at) (bp_dts_set_failed(in, at), bp_failed())
#define bp_dts_error(in, ...) (bp_dts_set_error(in, __VA_ARGS__), bp_failed())

#endif
