/* Filling in variables, and the second reading that hush then gives a command. */
#include "boot/shell/expand.h"

#include <string.h>

#include "base/units.h"

/** `name`, `name:-default`, `name:=default` or `name:+default`. NULL stands for nothing. */
static const char *value_of(struct bp_shell *shell, const char *reference)
{
	const struct bp_status status = shell->state.status;
	const char *colon = strchr(reference, ':');

	if (strcmp(reference, "?") == 0)
		return status.unknown ? bp_shell_placeholder(shell, "?", status.unknown)
				      : bp_shell_printf(shell, "%u", status.code);
	if (!colon)
		return bp_shell_look_up(shell, reference);
	const char *name = bp_shell_printf(shell, "%.*s", (int)(colon - reference), reference);
	const char *value = bp_shell_look_up(shell, name);

	if (bp_shell_is_placeholder(shell, value))
		return bp_shell_placeholder(shell, reference, bp_shell_unknown_in(shell, value));
	if (value && *value)
		return colon[1] == '+' ? NULL : value;
	if (colon[1] == '=')
		bp_shell_set_local(shell, name, colon + 2);
	return colon[1] && strchr("-=+", colon[1]) ? colon + 2 : NULL;
}

static void add_limited(struct bp_shell *shell, struct bp_buffer *buffer, const char *text)
{
	if (buffer->size > BP_MAX_SCRIPT_SIZE)
		bp_shell_pass_limit(shell, bp_shell_printf(shell, "%s for a command",
							   bp_size_text(BP_MAX_SCRIPT_SIZE).text));
	else if (text)
		bp_buffer_add_text(buffer, text);
}

static void add_word(struct bp_shell *shell, struct bp_buffer *buffer, const struct bp_hush_word *word)
{
	size_t start = buffer->size;

	bp_list_each(piece, &word->pieces) {
		if (shell->ended)
			break;
		const char *text = piece->is_variable ? value_of(shell, piece->text) : piece->text;

		if (!text)
			shell->unset = piece->text;
		add_limited(shell, buffer, text);
	}
	for (size_t i = start; !bp_hush_literal(word) && i < buffer->size; i++)
		if (buffer->bytes[i] == '\n')
			buffer->bytes[i] = ' ';
}

const char *bp_shell_expand_word(struct bp_shell *shell, const struct bp_hush_word *word)
{
	struct bp_buffer text = { .ctx = shell->ctx };

	add_word(shell, &text, word);
	return bp_shell_take_text(shell, &text);
}

/** The second reading knows blanks, quotes, backslashes and comments, and ends with the first line. */
struct reader {
	struct bp_shell *shell;
	const char *at;
	struct bp_buffer word; /* its backslashes still quote the next byte */
	bool was_quoted, in_quotes;
	struct bp_strings words;
};

static void end_word(struct reader *reader)
{
	struct bp_buffer *word = &reader->word;
	size_t size = 0;

	if (!word->size && !reader->was_quoted)
		return;
	for (size_t i = 0; i < word->size; i++)
		if (word->bytes[i] != '\\' || ++i < word->size)
			word->bytes[size++] = word->bytes[i];
	const char *text = bp_shell_keep(reader->shell, word->bytes, size);

	if (text)
		bp_shell_add(reader->shell, &reader->words, text);
	word->size = 0;
	reader->was_quoted = false;
}

static void read_escape(struct reader *reader)
{
	/* Within double quotes, the backslash stays. */
	bp_buffer_add_text(&reader->word, reader->in_quotes ? "\\\\\\" : "\\");
	if (*reader->at)
		bp_buffer_add(&reader->word, reader->at++, 1);
}

/** Returns false at a syntax error. */
static bool read_again(struct reader *reader)
{
	for (char c; (c = *reader->at++) && (c != '\n' || reader->in_quotes);) {
		if (c == '\'') {
			const char *end = strchr(reader->at, '\'');

			if (!end)
				return false;
			bp_buffer_add(&reader->word, reader->at, (size_t)(end - reader->at));
			reader->at = end + 1;
		} else if (c == '"') {
			reader->in_quotes = !reader->in_quotes;
		} else if (c == '\\') {
			read_escape(reader);
		} else if (!reader->in_quotes && (c == ' ' || c == '\t')) {
			end_word(reader);
		} else if (!reader->in_quotes && c == '#' && !reader->word.size) {
			break;
		} else {
			bp_buffer_add(&reader->word, &c, 1);
		}
		reader->was_quoted |= c == '\'' || c == '"';
	}
	end_word(reader);
	return true;
}

struct bp_words bp_shell_expand(struct bp_shell *shell, const struct bp_hush_word *words, size_t count,
				bool *reread)
{
	struct reader reader = { shell, .word = { .ctx = shell->ctx } };
	struct bp_buffer line = { .ctx = shell->ctx };

	*reread = false;
	shell->unset = NULL;
	for (size_t i = 0; i < count; i++)
		*reread |= !bp_hush_literal(&words[i]);
	for (size_t i = 0; i < count && bp_shell_spend(shell, 32); i++) {
		if (!*reread) {
			bp_shell_add(shell, &reader.words, bp_hush_literal(&words[i]));
			continue;
		}
		const char *quote =
			words[i].quoted && bp_shell_since(shell, BP_SHELL_KEEPS_QUOTES) ? "'" : "";

		bp_buffer_printf(&line, "%s%s", i ? " " : "", quote);
		add_word(shell, &line, &words[i]);
		bp_buffer_printf(&line, "%s%s", quote, i + 1 == count ? "\n" : "");
	}
	if (*reread) {
		reader.at = bp_shell_take_text(shell, &line);
		if (!read_again(&reader)) {
			shell->command = "";
			bp_shell_fail(shell, "a quote is not closed once its variables are filled in");
			reader.words.count = 0;
		}
		bp_shell_take_text(shell, &reader.word);
	}
	return (struct bp_words){ reader.words.items, reader.words.count };
}

const char *bp_shell_expand_macros(struct bp_shell *shell, const char *text)
{
	struct bp_buffer result = { .ctx = shell->ctx };

	while (*text && !shell->ended) {
		size_t size = 1;

		if (*text == '\'') {
			size = strcspn(++text, "'");
			bp_buffer_add(&result, text, size);
			size += text[size] != '\0';
		} else if (*text == '$' && (text[1] == '{' || text[1] == '(')) {
			text += 2;
			size = strcspn(text, "})");
			if (!text[size])
				break;
			add_limited(shell, &result,
				    bp_shell_get(shell, bp_shell_printf(shell, "%.*s", (int)size++, text)));
		} else {
			text += *text == '\\' && text[1];
			bp_buffer_add(&result, text, 1);
		}
		text += size;
	}
	return bp_shell_take_text(shell, &result);
}
