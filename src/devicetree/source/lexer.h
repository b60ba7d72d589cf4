/*
 * The tokens of device-tree source, and its integer expressions. What a character means depends on
 * where it stands, so the grammar asks for the kind of token that it expects.
 */
#ifndef BP_DEVICETREE_SOURCE_LEXER_H
#define BP_DEVICETREE_SOURCE_LEXER_H

#include "devicetree/source/input.h"

/* The language cannot give the header's boot CPU, so a comment right after `/dts-v1/;` does, for us alone. */
#define BP_DTS_BOOT_CPU "\n// boot-cpu: 0x"

/** A token's characters, in the text. */
struct bp_dts_word {
	const char *text;
	uint32_t size;
	bp_dts_at at;
};

/** Moves past blanks, comments and includes. Returns the next character, or 0 at the end. */
char bp_dts_peek(struct bp_dts_input *in);
/** The place of the next token. */
bp_dts_at bp_dts_next_at(struct bp_dts_input *in);
/** Takes `size` characters. */
void bp_dts_take(struct bp_dts_input *in, size_t size);
/** Fails, saying what was wanted and what is there instead. */
bool bp_dts_unexpected(struct bp_dts_input *in, const char *wanted, const char *remedy);

/* These take a token if it is next, and say whether it was. */

bool bp_dts_accept(struct bp_dts_input *in, const char *token);
/** `name:`, without the colon. */
bool bp_dts_accept_label(struct bp_dts_input *in, struct bp_dts_word *label);
/** The name of a node or property. */
bool bp_dts_accept_name(struct bp_dts_input *in, struct bp_dts_word *name);

/* These fail unless their token is next. */

bool bp_dts_expect(struct bp_dts_input *in, const char *token);
/** `&label` or `&{path}`, without the punctuation. */
bool bp_dts_reference(struct bp_dts_input *in, struct bp_dts_word *target);
/** Adds a quoted string's bytes, without a NUL. */
bool bp_dts_string(struct bp_dts_input *in, struct bp_buffer *out);
/** A number or a character literal. */
bool bp_dts_literal(struct bp_dts_input *in, uint64_t *value);
/** A literal, or an expression in parentheses. Arithmetic is unsigned and 64 bits wide. */
bool bp_dts_integer(struct bp_dts_input *in, uint64_t *value);

/* The first character that a name may not have, or NULL. A node's second `@` is one. */
const char *bp_dts_bad_in_node_name(const char *name);
const char *bp_dts_bad_in_property_name(const char *name);

#endif
