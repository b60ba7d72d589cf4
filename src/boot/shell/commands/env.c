/* `setenv`, `printenv` and `env`. */
#include "format/env/env.h"
#include "base/bytes.h"
#include "boot/shell/commands/commands.h"
#include "boot/shell/interpret.h"
#include "boot/shell/memory.h"

/** Takes the options off the front of the words after the first. False if one is not among `known`. */
static bool take_options(struct bp_shell *shell, struct bp_words *words, const char *known,
			 const char **options)
{
	*options = "";
	for (*words = bp_words_after(*words, 1); bp_word_starts(*words, 0, "-") && bp_shell_running(shell);
	     *words = bp_words_after(*words, 1))
		*options = bp_shell_printf(shell, "%s%s", *options, words->word[0] + 1);
	return strspn(*options, known) == strlen(*options);
}

struct bp_status bp_uboot_setenv(struct bp_shell *shell, struct bp_words words)
{
	const char *options;

	/* That sets a variable of EFI. */
	if (bp_word_starts(words, 1, "-e"))
		return bp_shell_board_status(shell);
	if (!take_options(shell, &words, "f", &options) || !words.count)
		return bp_shell_usage(shell);
	const char *name = words.word[0];

	if (bp_shell_unknown_in(shell, name))
		return bp_shell_give_up(shell, bp_shell_unknown_in(shell, name));
	if (strchr(name, '='))
		return bp_shell_fail(shell, "a variable's name cannot have a `=`: write `setenv NAME VALUE`");
	bp_shell_set(shell, name, words.count > 1 ? bp_shell_join(shell, bp_words_after(words, 1)) : NULL);
	return BP_SUCCESS;
}

static struct bp_status exists(struct bp_shell *shell, const char *name)
{
	const char *value = bp_shell_get(shell, name);

	if (bp_shell_unknown_in(shell, name) || bp_shell_is_placeholder(shell, value))
		return bp_status_unknown(
			bp_shell_unknown_in(shell, bp_shell_unknown_in(shell, name) ? name : value));
	return bp_status_of(value != NULL);
}

struct bp_status bp_uboot_printenv(struct bp_shell *shell, struct bp_words words)
{
	struct bp_status status = BP_SUCCESS;

	for (size_t i = 1; i < words.count && !bp_status_failed(status); i++) {
		const struct bp_status one =
			bp_word_starts(words, i, "-") ? BP_SUCCESS : exists(shell, words.word[i]);

		if (one.code || one.unknown)
			status = one;
	}
	return status;
}

static struct bp_status env_delete(struct bp_shell *shell, struct bp_words words)
{
	const char *options;

	if (!take_options(shell, &words, "f", &options))
		return bp_shell_usage(shell);
	struct bp_status status = BP_SUCCESS;

	for (size_t i = 0; i < words.count; i++) {
		const struct bp_status one = exists(shell, words.word[i]);

		if (!bp_status_failed(status) && (one.code || one.unknown))
			status = one;
		bp_shell_set(shell, words.word[i], NULL);
	}
	return status;
}

/** Gives every variable its value in `defaults`, as bp_shell_reset() does. */
static void reset_all(struct bp_shell *shell, const struct bp_map *defaults)
{
	bp_shell_mention_all(shell, shell->setup->environment);
	bp_shell_mention_all(shell, defaults);
	for (size_t i = 0; i < shell->variables.count && bp_shell_running(shell); i++)
		bp_shell_reset(shell, shell->variables.items[i]->name, defaults);
}

static struct bp_status env_default(struct bp_shell *shell, struct bp_words words)
{
	const struct bp_map *defaults = shell->uboot->environment.count ? &shell->uboot->environment : NULL;
	const char *options;

	if (!take_options(shell, &words, "af", &options) ||
	    (strchr(options, 'a') != NULL) == (words.count > 0))
		return bp_shell_usage(shell);
	if (!words.count)
		reset_all(shell, defaults);
	for (size_t i = 0; i < words.count; i++)
		bp_shell_reset(shell, words.word[i], defaults);
	return BP_SUCCESS;
}

/** Entries that `env import` reads. */
struct import {
	const char *at, *end;
	char separator;
	bool drops_returns;
	struct bp_strings wanted; /* none for all */
};

static bool is_at_end(const struct import *import)
{
	return import->at >= import->end || !*import->at || *import->at == import->separator;
}

/** Up to the end of the entry; a name, only up to `=`. In a value, a backslash quotes the next byte. */
static const char *read_part(struct bp_shell *shell, struct import *import, bool is_value)
{
	struct bp_buffer text = { .ctx = shell->ctx };

	for (; !is_at_end(import) && (is_value || *import->at != '='); import->at++) {
		if (import->drops_returns && import->at[0] == '\r' && import->at[1] == '\n')
			continue;
		if (is_value && import->at[0] == '\\' && import->at[1])
			import->at += import->drops_returns && import->at[1] == '\r' && import->at[2] == '\n'
					      ? 2
					      : 1;
		bp_buffer_add(&text, import->at, 1);
	}
	return bp_shell_take_text(shell, &text);
}

static struct bp_status import_entries(struct bp_shell *shell, struct import import)
{
	for (; import.at < import.end && *import.at && bp_shell_running(shell); import.at++) {
		import.at += strspn(import.at, " \t");
		if (*import.at == '#') {
			while (!is_at_end(&import))
				import.at++;
			continue;
		}
		const char *name = read_part(shell, &import, false);

		import.at += !is_at_end(&import);

		const char *value = read_part(shell, &import, true);

		if (!*name && *value)
			return bp_shell_fail(shell,
					     "a line starts with `=`, and U-Boot imports nothing after it");
		if (!import.wanted.count || bp_strings_have(&import.wanted, name))
			bp_shell_set(shell, name, *value ? value : NULL);
	}
	return BP_SUCCESS;
}

static bool has_good_crc(struct bp_shell *shell, struct bp_blob data)
{
	uint32_t crc = 0;
	uint8_t stored[4];

	return data.size > sizeof(stored) &&
	       bp_shell_ok(shell, bp_blob_read(data, 0, stored, sizeof(stored), shell->err) &&
					  bp_blob_crc32(shell->ctx, bp_blob_from(data, sizeof(stored)), &crc,
							shell->err)) &&
	       crc == bp_le32(stored);
}

/** `names` are the only ones to take, if there are any. */
static struct bp_status import_from(struct bp_shell *shell, const struct bp_load *load, struct bp_blob data,
				    const char *options, struct bp_words names)
{
	bool has_crc = strchr(options, 'c'), is_text = !has_crc && !strchr(options, 'b');
	const char *text = bp_shell_read_text(shell, data, data.size);

	if (!bp_shell_running(shell))
		return BP_FAILURE;
	/* The CRC of a redundant environment leaves out its flag, and we do not know which kind U-Boot
	 * expects. */
	if (has_crc && !has_good_crc(shell, data))
		return bp_shell_give_up(
			shell,
			bp_shell_unknown(shell, NULL, "whether U-Boot takes the CRC of %s", load->name));
	if (strchr(options, 'd') && !names.count)
		reset_all(shell, &(struct bp_map){ 0 });
	for (size_t i = 0; strchr(options, 'd') && i < names.count; i++)
		bp_shell_set(shell, names.word[i], NULL);

	const struct bp_origin origin = { BP_ORIGIN_IMPORT, load->place ? load->place : load->name,
					  .load = load };
	const struct bp_line caller = bp_shell_enter(shell, bp_shell_add_origin(shell, origin));
	const struct bp_status status =
		import_entries(shell, (struct import){ text + (has_crc ? 4 : 0),
						       text + data.size,
						       is_text ? '\n' : '\0',
						       is_text && strchr(options, 'r'),
						       { (const char **)names.word, names.count, 0 } });

	shell->line = caller;
	return status;
}

/** env import [-d] [-t [-r] | -b | -c] ADDRESS [SIZE [NAME...]] */
static struct bp_status env_import(struct bp_shell *shell, struct bp_words words)
{
	const char *options;

	if (!take_options(shell, &words, "dtrbc", &options) || !words.count)
		return bp_shell_usage(shell);
	const struct bp_view view = bp_shell_view(shell, bp_shell_address(shell, words.word[0]));
	const struct bp_words names = bp_words_after(words, (size_t)bp_min(words.count, 2));
	const struct bp_unknown *unknown =
		view.unknown ? view.unknown : bp_shell_unknown_in(shell, bp_word(words, 1));
	uint64_t size =
		words.count > 1 && !bp_word_is(words, 1, "-") ? bp_word_hex(words, 1) : BP_ENV_MAX_SIZE;

	/* Scripts import whether or not the file was there, and RAM seldom holds anything that would count.
	 */
	if (!view.load && (view.failed || !unknown))
		return BP_SUCCESS;
	if (unknown && !names.count)
		return bp_shell_give_up(shell, unknown);
	for (size_t i = 0; unknown && i < names.count; i++)
		bp_shell_set_unknown(shell, names.word[i], unknown);
	if (unknown)
		return bp_status_unknown(unknown);
	view.write->served = true;
	return import_from(shell, view.load, bp_blob_slice(view.data, 0, bp_min(size, BP_ENV_MAX_SIZE)),
			   options, names);
}

/** env indirect TO FROM [DEFAULT] */
static struct bp_status env_indirect(struct bp_shell *shell, struct bp_words words)
{
	if (words.count < 3 || bp_shell_unknown_among(shell, words))
		return bp_uboot_unmodelled(shell, words);
	const char *value = bp_shell_get(shell, words.word[2]);

	if (!value && words.count < 4)
		return bp_shell_fail(shell, "the variable %s is not set", words.word[2]);
	bp_shell_set(shell, words.word[1], value ? value : words.word[3]);
	return BP_SUCCESS;
}

struct bp_status bp_uboot_env(struct bp_shell *shell, struct bp_words words)
{
	words = bp_words_after(words, 1);
	if (bp_word_is(words, 0, "set"))
		return bp_uboot_setenv(shell, words);
	if (bp_word_is(words, 0, "exists"))
		return words.count == 2 ? exists(shell, words.word[1]) : bp_shell_usage(shell);
	if (bp_word_is(words, 0, "import"))
		return env_import(shell, words);
	if (bp_word_starts(words, 0, "del"))
		return env_delete(shell, words);
	if (bp_word_starts(words, 0, "def"))
		return env_default(shell, words);
	if (bp_word_starts(words, 0, "p"))
		return bp_uboot_printenv(shell, words);
	if (bp_word_is(words, 0, "indirect"))
		return env_indirect(shell, words);
	if (bp_word_is(words, 0, "run"))
		return bp_uboot_run(shell, words);
	if (bp_word_is(words, 0, "save") || bp_word_is(words, 0, "info") || bp_word_is(words, 0, "erase"))
		return bp_shell_board_status(shell);
	return bp_uboot_unmodelled(shell, words);
}
