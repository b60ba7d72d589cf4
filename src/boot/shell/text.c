/* Words as commands take them: with placeholders for what is unknown, and as numbers. */
#include <inttypes.h>
#include <string.h>

#include "boot/shell/state.h"
#include "text/number.h"

/* A placeholder is its number between these, which no quoting or splitting touches. */
#define OPENING '\1'
#define CLOSING '\2'

const char *bp_shell_placeholder(struct bp_shell *shell, const char *name, const struct bp_unknown *unknown)
{
	const struct bp_placeholder placeholder = { *unknown, name };
	struct bp_placeholder *kept = bp_shell_keep(shell, &placeholder, sizeof(placeholder));

	if (!kept || !bp_shell_add(shell, &shell->placeholders, kept))
		return "";
	return bp_shell_printf(shell, "%c%zu%c", OPENING, shell->placeholders.count - 1, CLOSING);
}

/** The placeholder that `*text` starts with, which it is moved past; or NULL. */
static const struct bp_placeholder *take_placeholder(const struct bp_shell *shell, const char **text)
{
	const char *at = *text;
	uint64_t index;

	if (*at++ != OPENING || !bp_scan_digits(&at, 10, &index) || *at != CLOSING ||
	    index >= shell->placeholders.count)
		return NULL;
	*text = at + 1;
	return shell->placeholders.items[index];
}

const struct bp_unknown *bp_shell_unknown_in(const struct bp_shell *shell, const char *text)
{
	for (; text && (text = strchr(text, OPENING)); text++) {
		const struct bp_placeholder *placeholder = take_placeholder(shell, &text);

		if (placeholder)
			return &placeholder->unknown;
	}
	return NULL;
}

const struct bp_unknown *bp_shell_unknown_among(const struct bp_shell *shell, struct bp_words words)
{
	const struct bp_unknown *unknown = NULL;

	for (size_t i = 0; i < words.count && !unknown; i++)
		unknown = bp_shell_unknown_in(shell, words.word[i]);
	return unknown;
}

bool bp_shell_is_placeholder(const struct bp_shell *shell, const char *text)
{
	return text && take_placeholder(shell, &text) && !*text;
}

const char *bp_shell_shown(struct bp_shell *shell, const char *text)
{
	struct bp_buffer shown = { .ctx = shell->ctx };

	if (!bp_shell_unknown_in(shell, text))
		return text;
	while (*text && shown.size <= BP_MAX_SCRIPT_SIZE) {
		const struct bp_placeholder *placeholder = take_placeholder(shell, &text);

		if (placeholder)
			bp_buffer_printf(&shown, "${%s}", placeholder->name);
		else
			bp_buffer_add(&shown, text++, 1);
	}
	return bp_shell_take_text(shell, &shown);
}

const char *bp_shell_join(struct bp_shell *shell, struct bp_words words)
{
	struct bp_buffer text = { .ctx = shell->ctx };

	for (size_t i = 0; i < words.count; i++) {
		bp_buffer_add_text(&text, i ? " " : "");
		bp_buffer_add_text(&text, words.word[i]);
	}
	return bp_shell_take_text(shell, &text);
}

struct bp_words bp_shell_split(struct bp_shell *shell, const char *text)
{
	struct bp_strings parts = { 0 };

	while (*(text += strspn(text, " ")) && bp_shell_spend(shell, 2 * sizeof(text))) {
		size_t size = strcspn(text, " ");
		const char *part = bp_shell_keep(shell, text, size);

		if (part)
			bp_shell_add(shell, &parts, part);
		text += size;
	}
	return (struct bp_words){ parts.items, parts.count };
}

uint64_t bp_shell_number(const char *text, unsigned base, const char **end)
{
	uint64_t value = 0;
	int digit;

	if (text[0] == '0' && (text[1] == 'x' || text[1] == 'X')) {
		base = 16;
		text += 2;
	} else if (base == 0) {
		base = text[0] == '0' ? 8 : 10;
	}
	for (; (digit = bp_digit_value(*text)) >= 0 && (unsigned)digit < base; text++)
		value = value * base + (unsigned)digit;
	if (end)
		*end = text;
	return value;
}

uint64_t bp_shell_long(const struct bp_shell *shell, uint64_t value)
{
	static const char *const narrow[] = { "arm", "mips", "powerpc", NULL };
	const char *arch = shell->uboot->arch;

	return arch && bp_is_one_of(arch, narrow) ? (uint32_t)value : value;
}

struct bp_address bp_shell_address(struct bp_shell *shell, const char *text)
{
	struct bp_address address = { .unknown = bp_shell_unknown_in(shell, text) };

	if (address.unknown) {
		address.text = bp_shell_shown(shell, text);
	} else {
		address.value = bp_shell_long(shell, bp_shell_number(text, 16, NULL));
		address.text = bp_shell_printf(shell, "0x%" PRIx64, address.value);
	}
	return address;
}

int bp_shell_width(const char *command)
{
	static const char suffixes[] = "sbwlq";
	static const int widths[] = { 0, 1, 2, 4, 8 };
	size_t size = strlen(command);

	if (size < 2 || command[size - 2] != '.')
		return 4;
	const char *suffix = strchr(suffixes, command[size - 1]);

	return suffix ? widths[suffix - suffixes] : -1;
}
