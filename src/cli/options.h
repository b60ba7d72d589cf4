/* Option tables, and the parser that every command and drop-in command shares. */
#ifndef BP_CLI_OPTIONS_H
#define BP_CLI_OPTIONS_H

#include "base/list.h"

enum option_type {
	OPTION_FLAG,
	OPTION_TEXT,
	OPTION_PATH,   /* text that the shell completes as a file name */
	OPTION_PATHS,  /* the same, and the words after it that have its extension: what a glob gives */
	OPTION_NUMBER, /* decimal or 0x hex */
	OPTION_SIZE,   /* a number with K, M or G */
	OPTION_MEMORY, /* the same, for an address or size that U-Boot's users know in hex */
};

/** One row of a table that ends with a zeroed row. Help, man pages and completions are made from these. */
struct option_spec {
	const char *name; /* without dashes; NULL for a drop-in command's option that has only a letter */
	char letter;	  /* or 0 */
	enum option_type type;
	const char *placeholder; /* "FILE"; NULL for a flag */
	const char *help;
};

bool option_is_end(const struct option_spec *spec);
/** Whether its help says "may be repeated". */
bool option_repeats(const struct option_spec *spec);

struct option_use {
	const struct option_spec *spec;
	const char *text;
	uint64_t number;
};

struct arguments {
	BP_LIST(struct option_use) options; /* in the order typed */
	struct bp_strings operands;
};

/**
 * Parses words as getopt_long() does: options and operands in any order, `-abc`, `-oFILE`,
 * `--name=value` and `--`. `tables` ends with NULL. With `prefixes`, a long name may be shortened.
 */
bool options_parse(struct bp_context *ctx, const struct option_spec *const *tables, bool prefixes, int count,
		   char **words, struct arguments *arguments, struct bp_error *err);

/* These take an option's long name or, as a string, its letter. The last use wins. */

bool option_given(const struct arguments *arguments, const char *name);
/** NULL if it was not given. */
const char *option_text(const struct arguments *arguments, const char *name);
uint64_t option_number(const struct arguments *arguments, const char *name, uint64_t fallback);
/** Adds the text of every use. */
bool option_list(struct bp_context *ctx, const struct arguments *arguments, const char *name,
		 struct bp_strings *texts, struct bp_error *err);

#endif
