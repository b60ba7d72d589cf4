/* The one reader for files that people write: sources, configs, lists and environments. */
#ifndef BP_TEXT_TEXT_H
#define BP_TEXT_TEXT_H

#include "io/blob.h"

struct bp_text {
	const char *name; /* for messages */
	char *bytes;	  /* ends in a NUL, and holds no other unless it was read with them */
	size_t size;
};

/**
 * Drops a byte-order mark, turns UTF-16 into UTF-8, and CRLF (or CR, in a file without LF) into LF.
 * Other bytes stay, so comments may be in any encoding that contains ASCII.
 */
bool bp_text_decode(struct bp_context *ctx, struct bp_blob blob, const char *name, struct bp_text *text,
		    struct bp_error *err);
/** The same for a file, which is recorded as an input. */
bool bp_text_read(struct bp_context *ctx, const char *path, struct bp_text *text, struct bp_error *err);
/** The same for a language that lets strings hold NUL bytes. Its reader refuses those that lie elsewhere. */
bool bp_text_read_with_nuls(struct bp_context *ctx, const char *path, struct bp_text *text,
			    struct bp_error *err);
/** Fails if the text has a NUL byte at or after `offset`. */
bool bp_text_refuse_nul(const struct bp_text *text, size_t offset, struct bp_error *err);

/**
 * For a payload that should be text: `*plain` is as bp_text_decode() gives it, and `*flaw` says what that
 * removed, such as "CRLF line ends". Plain text and other data stay as they are, with a NULL `*flaw`.
 */
bool bp_text_make_plain(struct bp_context *ctx, struct bp_blob blob, struct bp_blob *plain, const char **flaw,
			struct bp_error *err);

/** Line and column of an offset, from 1. */
void bp_text_position(const struct bp_text *text, size_t offset, size_t *line, size_t *column);

/** Cuts off the next line and moves `*cursor`, which starts as the text's bytes. NULL at the end. */
char *bp_text_next_line(char **cursor);

#endif
