/*
 * The syntax of hush, U-Boot's default shell. It looks like a POSIX shell's and is not one: it has no
 * pipes, redirections, subshells or functions, and it is lenient where a POSIX shell would refuse.
 */
#ifndef BP_BOOT_HUSH_HUSH_H
#define BP_BOOT_HUSH_HUSH_H

#include "base/list.h"

/** Text without its quotes and escapes, or what stands for a variable: "name", "name:-default" or "?". */
struct bp_hush_piece {
	const char *text;
	bool is_variable;
};

struct bp_hush_word {
	BP_LIST(struct bp_hush_piece) pieces; /* none for "" */
	bool quoted;			      /* anywhere in it: its variables are not split into words */
	size_t line;
};

enum bp_hush_connector {
	BP_HUSH_SEQUENCE, /* `;` or a line's end */
	BP_HUSH_AND,
	BP_HUSH_OR,
};

/** Words, or a block. It has neither only beside `&&` or `||`, where it is what they skip. */
struct bp_hush_command {
	BP_LIST(struct bp_hush_word) words;
	struct bp_hush_block *block;
	enum bp_hush_connector connector; /* to the next one */
};

enum bp_hush_keyword {
	BP_HUSH_PLAIN, /* outside every `if` and loop */
	BP_HUSH_IF,
	BP_HUSH_THEN,
	BP_HUSH_ELIF,
	BP_HUSH_ELSE,
	BP_HUSH_FI,
	BP_HUSH_FOR, /* its one command is the variable's name */
	BP_HUSH_IN,  /* and this one's is the list */
	BP_HUSH_WHILE,
	BP_HUSH_UNTIL,
	BP_HUSH_DO,
	BP_HUSH_DONE,
	BP_HUSH_STRAY, /* after a misplaced keyword that the shell passes over: these always run */
};

/** A keyword, and the commands up to the next. `fi` and `done` make no clause. */
struct bp_hush_clause {
	enum bp_hush_keyword keyword;
	size_t line;
	BP_LIST(struct bp_hush_command) commands;
};

/** An `if`, a loop or a whole statement, as its first clause says. */
struct bp_hush_block {
	BP_LIST(struct bp_hush_clause) clauses;
	bool malformed; /* a `for` that fails as a whole when its turn comes */
};

enum bp_hush_flaw_kind {
	BP_HUSH_BLOCK_UNCLOSED,	      /* `word` opened it, and `expected` is missing */
	BP_HUSH_KEYWORD_MISPLACED,    /* `expected` is NULL outside a block */
	BP_HUSH_WORD_AFTER_BLOCK,     /* `word` follows `fi` or `done` */
	BP_HUSH_OPERATOR_UNKNOWN,     /* `word` is a single `&` or `|` */
	BP_HUSH_QUOTE_UNCLOSED,	      /* `word` is the quote */
	BP_HUSH_BRACE_UNCLOSED,	      /* of `${` */
	BP_HUSH_FOR_MALFORMED,	      /* not `for NAME in WORDS` on one line */
	BP_HUSH_APOSTROPHE,	      /* one inside a word quotes the lines that follow */
	BP_HUSH_OPERATOR_AT_LINE_END, /* `word` does not reach the next line */
};

struct bp_hush_flaw {
	enum bp_hush_flaw_kind kind;
	size_t line;
	const char *word, *expected;
	bool stops;	    /* the shell runs nothing after the script's `statements` */
	bool old_hush_only; /* CONFIG_HUSH_MODERN_PARSER reads this place in another way */
};

struct bp_hush_script {
	/* The shell reads one, to the end of a line outside every block, and runs it before it reads on. */
	BP_LIST(struct bp_hush_block) statements;
	BP_LIST(struct bp_hush_flaw) flaws; /* only the last can stop the shell */
};

/**
 * Parses text as `source` does. What the shell objects to is a flaw; only passing a limit is an error.
 * Lines count from 1.
 */
bool bp_hush_parse(struct bp_context *ctx, const char *text, struct bp_hush_script *script,
		   struct bp_error *err);

/** The flaw that stops the shell, or NULL. */
const struct bp_hush_flaw *bp_hush_stop(const struct bp_hush_script *script);
/** A word's text; NULL if it has a variable. */
const char *bp_hush_literal(const struct bp_hush_word *word);
/** Whether a word is `name=value`, which sets a shell variable where a command would start. */
bool bp_hush_is_assignment(const struct bp_hush_word *word);

/** Visits each command that has words, in the order of the text, until `visit` returns false. */
bool bp_hush_each_command(const struct bp_hush_script *script,
			  bool (*visit)(const struct bp_hush_command *command, void *user), void *user);

#endif
