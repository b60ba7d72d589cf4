/* The words and operators of a hush script. Only the parser uses this. */
#ifndef BP_BOOT_HUSH_LEXER_H
#define BP_BOOT_HUSH_LEXER_H

#include "base/buffer.h"
#include "boot/hush/hush.h"

/** What ends a word. */
enum bp_hush_delimiter {
	BP_HUSH_AT_BLANK,
	BP_HUSH_AT_LINE_END,
	BP_HUSH_AT_SEMICOLON,
	BP_HUSH_AT_AND,
	BP_HUSH_AT_OR,
	BP_HUSH_AT_END, /* of the text, or of what the shell reads of it */
};

/** Start with the first five fields set, `line` to 1. The text ends with a line end. */
struct bp_hush_lexer {
	struct bp_context *ctx;
	struct bp_error *err;
	struct bp_hush_script *script;
	const char *at;
	size_t line;

	bool failed;  /* `err` is set */
	bool refused; /* the shell gives up the statement that it is reading, and the rest */

	struct bp_hush_word word; /* the one being read */
	struct bp_buffer text;	  /* what will be its next piece */
	bool has_escape;	  /* which keeps it from being a keyword */

	/* Where the first quote that spans lines opened, or 0: if one never closes, that is the likely slip.
	 */
	size_t long_single_quote, long_double_quote;
	bool dialects_differ; /* the modern hush reads this statement in another way */
};

/** Reads on to the next delimiter, and past it. What comes before it is added to the word. */
enum bp_hush_delimiter bp_hush_read_word(struct bp_hush_lexer *lexer);
bool bp_hush_has_word(const struct bp_hush_lexer *lexer);
/** The word's text if it could be a keyword, else "". It lasts until the lexer is next called. */
const char *bp_hush_bare_word(struct bp_hush_lexer *lexer);
/** Returns the word, and starts the next. */
struct bp_hush_word bp_hush_take_word(struct bp_hush_lexer *lexer);

/** Records a flaw, unless one has stopped the shell. Past a limit, only such a one is kept. */
void bp_hush_add_flaw(struct bp_hush_lexer *lexer, struct bp_hush_flaw flaw);
/** The same for one at which the shell gives up the statement. */
void bp_hush_refuse(struct bp_hush_lexer *lexer, struct bp_hush_flaw flaw);

#endif
