/* Commands that only print, or whose outcome only the board can tell. */
#include <ctype.h>

#include "boot/shell/commands/commands.h"
#include "boot/shell/devices.h"

/* A number from here up is taken for an address that a command may write to. */
#define LOWEST_ADDRESS 0x10000

struct bp_status bp_uboot_succeed(struct bp_shell *shell, struct bp_words words)
{
	(void)shell;
	(void)words;
	return BP_SUCCESS;
}

struct bp_status bp_uboot_false(struct bp_shell *shell, struct bp_words words)
{
	(void)shell;
	(void)words;
	return BP_FAILURE;
}

struct bp_status bp_uboot_echo(struct bp_shell *shell, struct bp_words words)
{
	bool ends_line = !bp_word_is(words, 1, "-n");

	if (shell->doubt)
		return BP_SUCCESS;
	bp_buffer_add_text(
		&shell->echoed,
		bp_shell_shown(shell, bp_shell_join(shell, bp_words_after(words, ends_line ? 1 : 2))));
	if (ends_line)
		bp_shell_add(shell, &shell->trace->output, bp_shell_take_text(shell, &shell->echoed));
	return BP_SUCCESS;
}

struct bp_status bp_uboot_ask_board(struct bp_shell *shell, struct bp_words words)
{
	(void)words;
	return bp_shell_board_status(shell);
}

/** `gpio` and `i2c`, of which only `read` leaves something behind. */
struct bp_status bp_uboot_gpio(struct bp_shell *shell, struct bp_words words)
{
	if (bp_word_is(words, 1, "read") && words.count > 2) {
		const struct bp_unknown *unknown =
			bp_shell_unknown(shell, NULL, "what `%s` reads", shell->command);

		if (bp_word_is(words, 0, "gpio"))
			bp_shell_set_unknown(shell, words.word[2], unknown);
		else
			bp_shell_write_unknown(shell, BP_LOAD_OTHER, words.word[words.count - 1], unknown);
	}
	return bp_shell_board_status(shell);
}

static bool is_address(const struct bp_shell *shell, const char *word)
{
	const char *end;

	return bp_shell_is_placeholder(shell, word) ||
	       (bp_shell_number(word, 16, &end) >= LOWEST_ADDRESS && !*end);
}

/** The network, and the files that QEMU offers through `qfw`. */
struct bp_status bp_uboot_download(struct bp_shell *shell, struct bp_words words)
{
	if (bp_shell_is_searching(shell))
		return BP_FAILURE;
	if (bp_word_is(words, 0, "qfw"))
		return bp_uboot_unmodelled(shell, words);
	const struct bp_unknown *unknown = bp_shell_unknown(shell, NULL, "what the network serves");
	const struct bp_status status = bp_shell_board_status(shell);
	const char *autoload = bp_shell_get_rare(shell, "autoload");

	if (bp_status_failed(status))
		return status;
	if (bp_word_is(words, 0, "pxe"))
		return bp_word_is(words, 1, "boot") ? bp_shell_give_up(shell, unknown) : status;
	if (bp_word_is(words, 0, "dhcp") || bp_word_is(words, 0, "bootp")) {
		static const char *const settings[] = { "ipaddr", "serverip", "gatewayip", "netmask", NULL };

		for (const char *const *name = settings; *name; name++)
			bp_shell_set_unknown(shell, *name, unknown);
		if (autoload && *autoload == 'n')
			return status;
	}
	bp_shell_write_unknown(shell, BP_LOAD_OTHER,
			       words.count > 1 && is_address(shell, words.word[1])
				       ? words.word[1]
				       : bp_shell_load_address(shell),
			       unknown);
	bp_shell_set_unknown(shell, "filesize", unknown);
	return status;
}

static const struct bp_unknown *note_unmodelled(struct bp_shell *shell)
{
	const struct bp_unknown *unknown = bp_shell_unknown(shell, NULL, "what `%s` does", shell->command);

	if (!shell->trace->unmodelled)
		shell->trace->unmodelled = unknown;
	return unknown;
}

/** A write to storage. Later reads still get what the input holds. */
struct bp_status bp_uboot_store(struct bp_shell *shell, struct bp_words words)
{
	/* Without arguments, `save` is short for `saveenv`. */
	if (words.count > 1)
		note_unmodelled(shell);
	return bp_shell_board_status(shell);
}

/** It may set any variable and write to any address that it is given. */
struct bp_status bp_uboot_unmodelled(struct bp_shell *shell, struct bp_words words)
{
	const struct bp_status status = bp_shell_board_status(shell);

	if (bp_status_failed(status))
		return status;
	const struct bp_unknown *unknown = note_unmodelled(shell);

	for (size_t i = 1; i < words.count && bp_shell_running(shell); i++) {
		const char *word = words.word[i];

		if (is_address(shell, word)) {
			bp_shell_write_unknown(shell, BP_LOAD_OTHER, word, unknown);
			bp_shell_set_unknown(shell, "filesize", unknown);
		} else if (isalpha((unsigned char)*word)) {
			bp_shell_set_unknown(shell, word, unknown);
		}
	}
	return status;
}
