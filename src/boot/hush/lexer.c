/* Words: quotes, escapes, variables and comments. */
#include "boot/hush/lexer.h"

#include <string.h>

#include "base/limits.h"

static bool is_letter(char c)
{
	return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z');
}

void bp_hush_add_flaw(struct bp_hush_lexer *lexer, struct bp_hush_flaw flaw)
{
	if (bp_hush_stop(lexer->script))
		return;
	flaw.old_hush_only |= lexer->dialects_differ;
	if (flaw.stops || lexer->script->flaws.count < BP_MAX_SCRIPT_FLAWS)
		lexer->failed |= !bp_list_add(lexer->ctx, &lexer->script->flaws, flaw, lexer->err);
}

void bp_hush_refuse(struct bp_hush_lexer *lexer, struct bp_hush_flaw flaw)
{
	flaw.stops = lexer->refused = true;
	bp_hush_add_flaw(lexer, flaw);
}

static char next(struct bp_hush_lexer *lexer)
{
	lexer->line += *lexer->at == '\n';
	return *lexer->at++;
}

static void add(struct bp_hush_lexer *lexer, char c)
{
	bp_buffer_add(&lexer->text, &c, 1);
}

static void add_piece(struct bp_hush_lexer *lexer, const void *text, size_t size, bool is_variable)
{
	const struct bp_hush_piece piece = { bp_copy(lexer->ctx, text, size, lexer->err), is_variable };

	lexer->failed |= !piece.text || !bp_list_add(lexer->ctx, &lexer->word.pieces, piece, lexer->err);
}

static void end_text(struct bp_hush_lexer *lexer)
{
	if (!bp_buffer_ok(&lexer->text, lexer->err))
		lexer->failed = true;
	else if (lexer->text.size)
		add_piece(lexer, lexer->text.bytes, lexer->text.size, false);
	lexer->text.size = 0;
}

static void add_variable(struct bp_hush_lexer *lexer, size_t size)
{
	end_text(lexer);
	add_piece(lexer, lexer->at, size, true);
	while (size--)
		next(lexer);
}

/** The name runs to the next `}`, wherever that is. */
static void read_braces(struct bp_hush_lexer *lexer)
{
	const struct bp_hush_flaw flaw = { .kind = BP_HUSH_BRACE_UNCLOSED, .line = lexer->line };
	size_t size = strcspn(++lexer->at, "}");

	if (!lexer->at[size]) {
		bp_hush_refuse(lexer, flaw);
		return;
	}
	if (strchr(" \n$", lexer->at[strcspn(lexer->at, " \n$:}")]))
		bp_hush_add_flaw(lexer, flaw);
	add_variable(lexer, size);
	lexer->at++;
}

static void read_variable(struct bp_hush_lexer *lexer)
{
	const char *name = lexer->at;
	size_t size = *name == '?';

	if (is_letter(*name))
		while (is_letter(name[size]) || (name[size] >= '0' && name[size] <= '9') || name[size] == '_')
			size++;
	if (size)
		add_variable(lexer, size);
	else if (*name == '{')
		read_braces(lexer);
	else
		add(lexer, '$');
}

/** Unlike a POSIX shell's, these work inside double quotes too, and a backslash in them is dropped. */
static void read_single_quotes(struct bp_hush_lexer *lexer)
{
	const char *end = strchr(lexer->at, '\'');
	bool in_word = lexer->text.size && is_letter(lexer->at[-2]) && is_letter(*lexer->at);
	struct bp_hush_flaw flaw = { .kind = BP_HUSH_QUOTE_UNCLOSED, .line = lexer->line, .word = "'" };

	if (!end) {
		flaw.line = lexer->long_single_quote ? lexer->long_single_quote : flaw.line;
		bp_hush_refuse(lexer, flaw);
		return;
	}
	while (lexer->at < end) {
		char c = next(lexer);

		if (c != '\\')
			add(lexer, c);
		else if (lexer->at < end)
			add(lexer, next(lexer));
		lexer->has_escape |= c == '\\';
	}
	lexer->at++;
	lexer->word.quoted = true;
	if (lexer->line == flaw.line)
		return;
	if (!lexer->long_single_quote)
		lexer->long_single_quote = flaw.line;
	flaw.kind = BP_HUSH_APOSTROPHE;
	if (in_word)
		bp_hush_add_flaw(lexer, flaw);
}

/** The character after a backslash, which may be a line end: that joins no lines, but stays in the word. */
static void read_escaped(struct bp_hush_lexer *lexer)
{
	lexer->dialects_differ |= *lexer->at == '\n';
	lexer->has_escape = true;
	add(lexer, next(lexer));
}

/** Whether any line after the first has more than a comment. */
static bool has_further_commands(const char *text)
{
	while ((text = strchr(text, '\n'))) {
		text += strspn(text, " \t\n");
		if (*text && *text != '#')
			return true;
	}
	return false;
}

/** One that never closes takes the rest of the text into the word, and the shell does not object. */
static void read_double_quotes(struct bp_hush_lexer *lexer)
{
	const char *start = lexer->at;
	size_t line = lexer->line;

	lexer->word.quoted = true;
	while (*lexer->at && *lexer->at != '"' && !lexer->refused) {
		char c = next(lexer);

		lexer->dialects_differ |= c == '\'';
		if (c == '\'')
			read_single_quotes(lexer);
		else if (c == '$')
			read_variable(lexer);
		else
			add(lexer, c);
		if (c == '\\')
			read_escaped(lexer);
	}
	if (lexer->line != line && !lexer->long_double_quote)
		lexer->long_double_quote = line;
	if (lexer->refused)
		return;
	if (*lexer->at)
		lexer->at++;
	else
		bp_hush_add_flaw(lexer, (struct bp_hush_flaw){ .kind = BP_HUSH_QUOTE_UNCLOSED,
							       .line = lexer->long_double_quote,
							       .word = "\"",
							       .stops = lexer->long_double_quote != line ||
									has_further_commands(start) });
}

static enum bp_hush_delimiter read_operator(struct bp_hush_lexer *lexer, char c)
{
	if (*lexer->at == c) {
		lexer->at++;
		return c == '&' ? BP_HUSH_AT_AND : BP_HUSH_AT_OR;
	}
	bp_hush_refuse(lexer, (struct bp_hush_flaw){ .kind = BP_HUSH_OPERATOR_UNKNOWN,
						     .line = lexer->line,
						     .word = c == '&' ? "&" : "|",
						     .old_hush_only = true });
	return BP_HUSH_AT_END;
}

enum bp_hush_delimiter bp_hush_read_word(struct bp_hush_lexer *lexer)
{
	if (!bp_hush_has_word(lexer))
		lexer->word.line = lexer->line;
	while (*lexer->at && !lexer->refused && !lexer->failed) {
		char c = next(lexer);

		if (c == ' ' || c == '\t')
			return BP_HUSH_AT_BLANK;
		if (c == '\n')
			return BP_HUSH_AT_LINE_END;
		if (c == ';')
			return BP_HUSH_AT_SEMICOLON;
		if (c == '&' || c == '|')
			return read_operator(lexer, c);
		if (c == '#' && !lexer->text.size && !lexer->word.pieces.count)
			lexer->at += strcspn(lexer->at, "\n");
		else if (c == '\\')
			read_escaped(lexer);
		else if (c == '$')
			read_variable(lexer);
		else if (c == '\'')
			read_single_quotes(lexer);
		else if (c == '"')
			read_double_quotes(lexer);
		else
			add(lexer, c);
	}
	return BP_HUSH_AT_END;
}

bool bp_hush_has_word(const struct bp_hush_lexer *lexer)
{
	return lexer->text.size || lexer->word.pieces.count || lexer->word.quoted;
}

const char *bp_hush_bare_word(struct bp_hush_lexer *lexer)
{
	return lexer->word.pieces.count || lexer->has_escape ? "" : bp_buffer_text(&lexer->text);
}

struct bp_hush_word bp_hush_take_word(struct bp_hush_lexer *lexer)
{
	end_text(lexer);
	const struct bp_hush_word word = lexer->word;

	lexer->word = (struct bp_hush_word){ 0 };
	lexer->has_escape = false;
	return word;
}
