/* `setexpr`: arithmetic in hexadecimal, and substitution in text. */
#include <inttypes.h>

#include "boot/shell/commands/commands.h"
#include "boot/shell/commands/pattern.h"
#include "boot/shell/memory.h"

/* U-Boot's buffer for the text that it substitutes in. */
#define LONGEST_TEXT 16384

static struct bp_status set_unknown(struct bp_shell *shell, const char *name,
				    const struct bp_unknown *unknown)
{
	bp_shell_set_unknown(shell, name, unknown);
	return BP_SUCCESS;
}

static struct bp_status set_text(struct bp_shell *shell, const char *name, const char *text)
{
	bp_shell_set(shell, name, *text ? text : NULL);
	return BP_SUCCESS;
}

static struct bp_status leave_to_board(struct bp_shell *shell, const char *name)
{
	return set_unknown(shell, name, bp_shell_unknown(shell, NULL, "what `%s` gives", shell->command));
}

/** U-Boot fills in \0 to \9 only up to the first group that is empty. */
static void add_replacement(struct bp_buffer *result, const char *replacement, const struct bp_match *match)
{
	size_t groups = 0;

	while (groups < BP_PATTERN_GROUPS && match->end[groups] != match->start[groups])
		groups++;
	for (const char *at = replacement; *at && result->size <= LONGEST_TEXT; at++) {
		size_t group = (size_t)(at[1] - '0');

		if (*at == '\\' && group < groups) {
			bp_buffer_add(result, match->start[group],
				      (size_t)(match->end[group] - match->start[group]));
			at++;
		} else {
			bp_buffer_add(result, at, 1);
		}
	}
}

/** setexpr NAME sub|gsub PATTERN REPLACEMENT [TEXT] */
static struct bp_status substitute(struct bp_shell *shell, struct bp_words words)
{
	const char *name = words.word[1], *text = words.count > 5 ? words.word[5] : bp_shell_get(shell, name);
	const struct bp_unknown *unknown = bp_shell_unknown_among(shell, words);
	bool needs_match = !bp_shell_since(shell, BP_SHELL_SUB_NEEDS_NO_MATCH), has_matched = false;
	struct bp_buffer result = { .ctx = shell->ctx };
	struct bp_match match;

	if (bp_uboot_lacks(shell->uboot, "CONFIG_REGEX"))
		return bp_shell_fail(shell, "this U-Boot is built without CONFIG_REGEX");
	if (!unknown)
		unknown = bp_shell_unknown_in(shell, text);
	if (!unknown && !text)
		return bp_shell_fail(shell, "the variable %s is not set", name);
	while (!unknown && (!has_matched || bp_word_is(words, 2, "gsub"))) {
		const struct bp_status status = bp_pattern_match(shell, words.word[3], text, &match);

		unknown = status.unknown;
		if (unknown || status.code)
			break;
		/* U-Boot replaces an empty match again and again. */
		if (result.size > LONGEST_TEXT ||
		    (match.end[0] == match.start[0] && bp_word_is(words, 2, "gsub")))
			return leave_to_board(shell, name);
		bp_buffer_add(&result, text, (size_t)(match.start[0] - text));
		add_replacement(&result, words.word[4], &match);
		text = match.end[0];
		has_matched = true;
	}
	if (unknown) {
		set_unknown(shell, name, unknown);
		return needs_match ? bp_status_unknown(unknown) : BP_SUCCESS;
	}
	if (needs_match && !has_matched)
		return BP_FAILURE;
	bp_buffer_add_text(&result, text);
	return set_text(shell, name, bp_shell_take_text(shell, &result));
}

/** Returns what keeps the operand from being known, or NULL. */
static const struct bp_unknown *read_operand(struct bp_shell *shell, const char *word, int width,
					     uint64_t *value)
{
	if (*word == '*')
		return bp_shell_peek(shell, word + 1, (unsigned)width, value);
	*value = bp_shell_long(shell, bp_shell_number(word, 16, NULL));
	return bp_shell_unknown_in(shell, word);
}

static uint64_t apply(uint64_t a, char operation, uint64_t b)
{
	switch (operation) {
	case '|':
		return a | b;
	case '&':
		return a & b;
	case '^':
		return a ^ b;
	case '+':
		return a + b;
	case '-':
		return a - b;
	case '*':
		return a * b;
	default:
		return !b ? 0 : operation == '/' ? a / b : a % b;
	}
}

static struct bp_status calculate(struct bp_shell *shell, struct bp_words words, int width)
{
	const char *name = words.word[1], *operation = words.count == 5 ? words.word[3] : "+";
	uint64_t a, b = 0;
	const struct bp_unknown *unknown = read_operand(shell, words.word[2], width, &a);

	if (!unknown && words.count == 5)
		unknown = read_operand(shell, words.word[4], width, &b);
	if (!unknown)
		unknown = bp_shell_unknown_in(shell, operation);
	if (unknown)
		return set_unknown(shell, name, unknown);
	if (strlen(operation) != 1 || !strchr("|&^+-*/%", *operation))
		return bp_shell_usage(shell);
	if (!b && strchr("/%", *operation))
		return leave_to_board(shell, name);
	bp_shell_set_hex(shell, name, bp_shell_long(shell, apply(a, *operation, b)));
	return BP_SUCCESS;
}

/** setexpr.s NAME TEXT [+ TEXT] */
static struct bp_status concatenate(struct bp_shell *shell, struct bp_words words)
{
	if (bp_word_starts(words, 2, "*") || bp_word_starts(words, 4, "*"))
		return leave_to_board(shell, words.word[1]);
	if (words.count == 5 && !bp_word_is(words, 3, "+"))
		return bp_shell_usage(shell);
	return set_text(shell, words.word[1],
			bp_shell_printf(shell, "%s%s", words.word[2], words.count == 5 ? words.word[4] : ""));
}

/** setexpr NAME fmt FORMAT VALUE..., for %s, and %d, %u and %x with a width. The values are hexadecimal. */
static struct bp_status format(struct bp_shell *shell, struct bp_words words)
{
	struct bp_buffer result = { .ctx = shell->ctx };
	size_t next = 4;

	if (words.count < 4 || bp_shell_unknown_among(shell, words) || strchr(words.word[3], '\\'))
		return leave_to_board(shell, words.word[1]);
	for (const char *at = words.word[3]; *at; at++) {
		if (*at != '%') {
			bp_buffer_add(&result, at, 1);
			continue;
		}
		bool pads_with_zeros = at[1] == '0';
		uint64_t width = bp_shell_number(at + 1, 10, &at), value = bp_word_hex(words, next);

		if (!*at || !strchr("sdux", *at) || width > 32 || next == words.count || value > INT32_MAX)
			return leave_to_board(shell, words.word[1]);
		const char *text = *at == 's'	? words.word[next]
				   : *at == 'x' ? bp_shell_printf(shell, "%" PRIx64, value)
						: bp_shell_printf(shell, "%" PRIu64, value);

		if (width > strlen(text))
			bp_buffer_fill(&result, pads_with_zeros && *at != 's' ? '0' : ' ',
				       (size_t)width - strlen(text));
		bp_buffer_add_text(&result, text);
		next++;
	}
	return set_text(shell, words.word[1], bp_shell_take_text(shell, &result));
}

struct bp_status bp_uboot_setexpr(struct bp_shell *shell, struct bp_words words)
{
	const struct bp_unknown *unknown = bp_shell_unknown_among(shell, words);
	int width = bp_shell_width(words.word[0]);

	if (bp_shell_unknown_in(shell, words.word[1]))
		return bp_shell_give_up(shell, unknown);
	if (bp_word_is(words, 2, "fmt") && !bp_uboot_lacks(shell->uboot, "CONFIG_CMD_SETEXPR_FMT"))
		return format(shell, words);
	if ((words.count == 5 || words.count == 6) &&
	    (bp_word_is(words, 2, "sub") || bp_word_is(words, 2, "gsub")))
		return substitute(shell, words);
	if (words.count != 3 && words.count != 5)
		return unknown ? set_unknown(shell, words.word[1], unknown) : bp_shell_usage(shell);
	return width ? calculate(shell, words, width < 0 ? 4 : width) : concatenate(shell, words);
}
