/* `test` and `itest`. */
#include "boot/shell/commands/commands.h"
#include "boot/shell/commands/pattern.h"
#include "boot/shell/devices.h"

/** Which orders of two values make a comparison true. */
enum {
	LESS = 1,
	EQUAL = 2,
	GREATER = 4
};

struct comparison {
	const char *name;
	unsigned orders;
};

static const struct comparison of_text[] = {
	{ "=", EQUAL }, { "!=", LESS | GREATER }, { "<", LESS }, { ">", GREATER }, { 0 },
};
static const struct comparison of_numbers[] = {
	{ "-eq", EQUAL },   { "-ne", LESS | GREATER },	{ "-lt", LESS }, { "-le", LESS | EQUAL },
	{ "-gt", GREATER }, { "-ge", GREATER | EQUAL }, { 0 },
};
static const struct comparison only_in_itest[] = {
	{ "==", EQUAL },	{ "!=", LESS | GREATER }, { "<>", LESS | GREATER },  { "<", LESS },
	{ "<=", LESS | EQUAL }, { ">", GREATER },	  { ">=", GREATER | EQUAL }, { 0 },
};

/** 0 if the word is none of them, or NULL. */
static unsigned orders_of(const struct comparison *comparisons, const char *word)
{
	for (; word && comparisons->name; comparisons++)
		if (strcmp(comparisons->name, word) == 0)
			return comparisons->orders;
	return 0;
}

static struct bp_status compare_text(const struct bp_shell *shell, const char *a, unsigned orders,
				     const char *b)
{
	const struct bp_unknown *unknown =
		bp_shell_unknown_among(shell, (struct bp_words){ (const char *[]){ a, b }, 2 });
	int order = strcmp(a, b);

	if (unknown && order != 0)
		return bp_status_unknown(unknown);
	return bp_status_of(orders & (order < 0 ? LESS : order == 0 ? EQUAL : GREATER));
}

/** As signed numbers of the width of U-Boot's `long`. */
static struct bp_status compare_numbers(const struct bp_shell *shell, uint64_t a, unsigned orders, uint64_t b)
{
	uint64_t sign = bp_shell_long(shell, UINT64_MAX) / 2 + 1;

	a = bp_shell_long(shell, a) ^ sign;
	b = bp_shell_long(shell, b) ^ sign;
	return bp_status_of(orders & (a < b ? LESS : a == b ? EQUAL : GREATER));
}

static uint64_t signed_number(const char *word)
{
	return *word == '-' ? -bp_shell_number(word + 1, 0, NULL) : bp_shell_number(word, 0, NULL);
}

static struct bp_status is_not_empty(const struct bp_shell *shell, const char *word)
{
	return bp_shell_is_placeholder(shell, word) ? bp_status_unknown(bp_shell_unknown_in(shell, word))
						    : bp_status_of(*word);
}

static struct bp_status negated(struct bp_status status)
{
	return status.unknown ? status : bp_status_of(status.code);
}

/** How many words the operator has that the words start with, or have second; 0 if there is none. */
static size_t length_of_term(const struct bp_shell *shell, struct bp_words words)
{
	if (orders_of(of_text, bp_word(words, 1)) || orders_of(of_numbers, bp_word(words, 1)))
		return 3;
	if (bp_word_is(words, 0, "!") || bp_word_is(words, 0, "-o") || bp_word_is(words, 0, "-a"))
		return 1;
	if (bp_word_is(words, 0, "-z") || bp_word_is(words, 0, "-n"))
		return 2;
	if (bp_word_is(words, 0, "-e"))
		return 4;
	return bp_word_is(words, 1, "=~") && bp_shell_since(shell, BP_SHELL_TEST_MATCHES) ? 3 : 0;
}

/** -e INTERFACE DEVICE PATH */
static struct bp_status exists(struct bp_shell *shell, struct bp_words term)
{
	const struct bp_found volume = bp_shell_find_volume(shell, term.word[1], term.word[2]);
	const struct bp_found found =
		bp_shell_find_file(shell, bp_shell_mount(shell, volume, ""), term.word[3]);

	if (found.file.is_directory && !bp_shell_since(shell, BP_SHELL_EXT4_DIRECTORIES) &&
	    strcmp(found.volume->file_system, "ext4") == 0)
		return BP_FAILURE;
	return bp_found_status(&found);
}

static struct bp_status evaluate_term(struct bp_shell *shell, struct bp_words term)
{
	const char *const *word = term.word;
	const struct bp_unknown *unknown = bp_shell_unknown_among(shell, term);
	struct bp_match match;

	if (term.count == 2)
		return bp_word_is(term, 0, "-n") ? is_not_empty(shell, word[1])
						 : negated(is_not_empty(shell, word[1]));
	if (term.count == 4)
		return exists(shell, term);
	if (orders_of(of_text, word[1]))
		return compare_text(shell, word[0], orders_of(of_text, word[1]), word[2]);
	if (unknown)
		return bp_status_unknown(unknown);
	if (bp_word_is(term, 1, "=~"))
		return bp_pattern_match(shell, word[2], word[0], &match);
	return compare_numbers(shell, signed_number(word[0]), orders_of(of_numbers, word[1]),
			       signed_number(word[2]));
}

static struct bp_status either(struct bp_status a, struct bp_status b)
{
	return (!a.code && !a.unknown) || bp_status_failed(b) ? a : b;
}

/** From left to right, with no precedence. Words that make no sense make the whole of it true. */
static struct bp_status evaluate(struct bp_shell *shell, struct bp_words words)
{
	struct bp_status result = BP_FAILURE, left = BP_FAILURE;
	const char *joint = NULL;
	bool negates = false;

	for (size_t length; words.count; words = bp_words_after(words, length)) {
		length = length_of_term(shell, words);
		if (!length || length > words.count) {
			const struct bp_unknown *unknown = bp_shell_unknown_among(shell, words);

			return unknown ? bp_status_unknown(unknown) : BP_SUCCESS;
		}
		if (length == 1 && bp_word_is(words, 0, "!")) {
			negates = !negates;
		} else if (length == 1) {
			joint = words.word[0];
			left = result;
		} else {
			result = evaluate_term(shell, (struct bp_words){ words.word, length });
			result = negates ? negated(result) : result;
			if (joint)
				result = joint[1] == 'o' ? either(left, result)
							 : negated(either(negated(left), negated(result)));
			negates = false;
			joint = NULL;
		}
	}
	return result;
}

struct bp_status bp_uboot_test(struct bp_shell *shell, struct bp_words words)
{
	bool takes_one_word = bp_shell_since(shell, BP_SHELL_TEST_ONE_WORD);

	if (bp_word_is(words, 0, "[")) {
		if (!takes_one_word)
			return bp_shell_fail(shell, "this U-Boot has no `[`: write `test`");
		if (!bp_word_is(words, words.count - 1, "]"))
			return bp_shell_usage(shell);
		words.count--;
	}
	if (words.count > 2)
		return evaluate(shell, bp_words_after(words, 1));
	if (words.count < 2 || !takes_one_word || bp_word_is(words, 1, "-n"))
		return BP_FAILURE;
	return is_not_empty(shell, words.word[1]);
}

/** Returns what keeps the operand from being known, or NULL. */
static const struct bp_unknown *read_operand(struct bp_shell *shell, const char *word, unsigned width,
					     uint64_t *value)
{
	if (*word == '*')
		return bp_shell_peek(shell, word + 1, width, value);
	*value = bp_shell_number(word, 16, NULL) & UINT64_MAX >> (64 - 8 * width);
	return bp_shell_unknown_in(shell, word);
}

struct bp_status bp_uboot_itest(struct bp_shell *shell, struct bp_words words)
{
	unsigned orders = orders_of(of_numbers, words.word[2]) | orders_of(only_in_itest, words.word[2]);
	const struct bp_unknown *unknown = bp_shell_unknown_among(shell, words);
	int width = bp_shell_width(words.word[0]);
	uint64_t a, b;

	if (words.count != 4 || !orders || width < 0)
		return unknown ? bp_status_unknown(unknown) : bp_shell_usage(shell);
	if (width == 0 && (strspn(words.word[1], "*$") || strspn(words.word[3], "*$")))
		return bp_shell_board_status(shell);
	if (width == 0)
		return compare_text(shell, words.word[1], orders, words.word[3]);
	unknown = read_operand(shell, words.word[1], (unsigned)width, &a);
	if (!unknown)
		unknown = read_operand(shell, words.word[3], (unsigned)width, &b);
	return unknown ? bp_status_unknown(unknown) : compare_numbers(shell, a, orders, b);
}
