/* Commands that run other commands, or leave U-Boot. */
#include "boot/shell/branch.h"
#include "boot/shell/commands/commands.h"
#include "boot/shell/extlinux.h"
#include "boot/shell/interpret.h"
#include "boot/shell/scan.h"
#include "boot/shell/script.h"
#include "boot/shell/start.h"

/** Several variables are run until one fails. */
struct bp_status bp_uboot_run(struct bp_shell *shell, struct bp_words words)
{
	struct bp_status status = BP_SUCCESS;
	size_t next = 1;

	while (next < words.count && !status.code && !status.unknown && bp_shell_running(shell))
		status = bp_shell_run_variable(shell, words.word[next++], BP_AS_A_WHOLE);
	if (!status.unknown || next == words.count || !bp_shell_running(shell) || !bp_shell_descend(shell))
		return status;
	struct bp_branch branch = bp_branch_start(shell, status.unknown);

	bp_uboot_run(shell, bp_words_after(words, next - 1));
	bp_branch_merge(shell, &branch);
	shell->depth--;
	return status;
}

struct bp_status bp_uboot_bootd(struct bp_shell *shell, struct bp_words words)
{
	(void)words;
	/* A script that runs on its own was started by commands that we do not have. */
	if (shell->setup->script || shell->setup->scans)
		return bp_shell_give_up(shell,
					bp_shell_unknown(shell, NULL, "what bootcmd does after the script"));
	return bp_shell_run_variable(shell, "bootcmd", BP_AS_A_WHOLE);
}

struct bp_status bp_uboot_exit(struct bp_shell *shell, struct bp_words words)
{
	const struct bp_unknown *unknown = bp_shell_unknown_among(shell, words);
	unsigned code = words.count > 1 ? (unsigned)bp_shell_number(words.word[1], 10, NULL) : 0;
	bool is_fixed = bp_shell_since(shell, BP_SHELL_EXIT_FIXED);

	if (words.count > 2)
		return bp_shell_usage(shell);
	/* With a variable among its words, it ends only the second reading of its own line. */
	shell->exiting = !shell->reread && (is_fixed || !bp_shell_since(shell, BP_SHELL_EXIT_BROKEN));
	if (shell->exiting && shell->forks > shell->forks_at_entry)
		return bp_shell_give_up(shell, shell->doubt);
	return (struct bp_status){ is_fixed ? code : code != 0, unknown };
}

/** Without an address, `source` takes the one that U-Boot was built with, whatever `loadaddr` has become. */
static const char *built_in_address(struct bp_shell *shell)
{
	const char *address = bp_map_get_text(&shell->uboot->options, "CONFIG_SYS_LOAD_ADDR");

	if (!address)
		address = bp_map_get_text(&shell->uboot->environment, "loadaddr");
	return address ? address : bp_shell_load_address(shell);
}

struct bp_status bp_uboot_source(struct bp_shell *shell, struct bp_words words)
{
	const char *word = words.count > 1 ? words.word[1] : built_in_address(shell);
	size_t length = strcspn(word, "#:");
	const struct bp_address address =
		bp_shell_address(shell, length ? bp_shell_printf(shell, "%.*s", (int)length, word)
					       : bp_shell_load_address(shell));
	const struct bp_view view = bp_shell_view(shell, address);
	const struct bp_unknown *unknown =
		view.unknown ? view.unknown : bp_shell_unknown_in(shell, word + length);

	if (words.count > 2)
		return bp_shell_usage(shell);
	if (unknown)
		return bp_shell_give_up(shell, unknown);
	if (!view.load)
		return bp_shell_fail(shell, "nothing was loaded to %s", address.text);
	view.write->served = true;
	return bp_shell_source(shell, view.load, view.data, word + length);
}

/** sysboot [-p] INTERFACE DEVICE ext2|fat|any [ADDRESS [FILE]] */
struct bp_status bp_uboot_sysboot(struct bp_shell *shell, struct bp_words words)
{
	if (bp_word_is(words, 1, "-p"))
		return bp_shell_give_up(shell,
					bp_shell_unknown(shell, NULL, "which label is chosen at the menu"));
	const char *address = words.count > 4 ? words.word[4] : bp_shell_get(shell, "pxefile_addr_r");
	const char *path = words.count > 5 ? words.word[5] : bp_shell_get(shell, "bootfile");
	const char *kind = words.word[3];
	const char *type = strstr(kind, "ext2")	 ? "ext"
			   : strstr(kind, "fat") ? "fat"
			   : strstr(kind, "any") ? ""
						 : NULL;

	if (bp_shell_unknown_in(shell, kind))
		return bp_shell_give_up(shell, bp_shell_unknown_in(shell, kind));
	if (!address || !path || !type)
		return bp_shell_usage(shell);
	bp_shell_set(shell, "bootfile", path);
	return bp_extlinux_boot(
		shell, bp_shell_mount(shell, bp_shell_find_volume(shell, words.word[1], words.word[2]), type),
		path, address);
}

struct bp_status bp_uboot_bootflow(struct bp_shell *shell, struct bp_words words)
{
	const struct bp_unknown *unknown = bp_shell_unknown_among(shell, words);
	bool has_flags = bp_word_starts(words, 2, "-");

	if (unknown)
		return bp_shell_give_up(shell, unknown);
	if (bp_word_is(words, 1, "list") || bp_word_is(words, 1, "info"))
		return BP_SUCCESS;
	if (!bp_word_is(words, 1, "scan") || (has_flags && strchr(words.word[2], 'm')))
		return bp_uboot_leave(shell, words);
	/* The small form of the command takes no flags, and always boots. */
	if (has_flags ? strchr(words.word[2], 'b') != NULL
		      : !bp_uboot_has(shell->uboot, "CONFIG_CMD_BOOTFLOW_FULL"))
		bp_shell_scan(shell, bp_word(words, has_flags ? 3 : 2));
	return BP_SUCCESS;
}

struct bp_status bp_uboot_bootmeth(struct bp_shell *shell, struct bp_words words)
{
	if (bp_word_is(words, 1, "order"))
		bp_shell_set(shell, "bootmeths", bp_word(words, 2));
	else if (!bp_word_is(words, 1, "list"))
		return bp_uboot_leave(shell, words);
	return BP_SUCCESS;
}

/** If no key is pressed, the default entry runs. Each is TITLE=COMMANDS. */
struct bp_status bp_uboot_bootmenu(struct bp_shell *shell, struct bp_words words)
{
	const char *delay = words.count > 1 ? words.word[1] : bp_shell_get_rare(shell, "bootmenu_delay");
	const char *chosen = bp_shell_get_rare(shell, "bootmenu_default");
	const char *name = bp_shell_printf(shell, "bootmenu_%s", chosen ? chosen : "0");
	const char *entry = bp_shell_get(shell, name);

	if (!entry || !strchr(entry, '=') || (delay && *delay == '-') || bp_shell_unknown_in(shell, delay))
		return bp_uboot_leave(shell, words);
	return bp_shell_run_text(shell, bp_shell_origin_of(shell, name), strchr(entry, '=') + 1,
				 BP_AS_A_WHOLE);
}

/** A boot in steps is judged as a whole, at `bootm go`. What a script does to its DTB in between is unknown.
 */
static struct bp_status take_bootm_step(struct bp_shell *shell, struct bp_words words)
{
	static const char *const steps[] = { "loados", "ramdisk", "fdt", "cmdline", "bdt", "prep", NULL };
	const char **registers = shell->state.registers, *arguments = registers[BP_BOOTM_ARGUMENTS];

	if (bp_word_is(words, 1, "start")) {
		registers[BP_BOOTM_ARGUMENTS] = bp_shell_join(shell, bp_words_after(words, 2));
		registers[BP_WORKING_DTB] = bp_shell_placeholder(
			shell, "fdtaddr", bp_shell_unknown(shell, NULL, "where `bootm` has put the DTB"));
		return BP_SUCCESS;
	}
	if (arguments && bp_word_is(words, 1, "go"))
		return bp_shell_boot(shell, BP_BOOTM, bp_shell_split(shell, arguments));
	return arguments && bp_is_one_of(words.word[1], steps) ? BP_SUCCESS : bp_uboot_leave(shell, words);
}

struct bp_status bp_uboot_bootm(struct bp_shell *shell, struct bp_words words)
{
	const char *end = "";

	if (words.count > 1 && !bp_shell_unknown_in(shell, words.word[1]))
		bp_shell_number(words.word[1], 16, &end);
	if (*end && *end != ':' && *end != '#')
		return take_bootm_step(shell, words);
	return bp_shell_boot(shell, BP_BOOTM, bp_words_after(words, 1));
}

struct bp_status bp_uboot_booti(struct bp_shell *shell, struct bp_words words)
{
	return bp_shell_boot(shell, BP_BOOTI, bp_words_after(words, 1));
}

struct bp_status bp_uboot_bootz(struct bp_shell *shell, struct bp_words words)
{
	return bp_shell_boot(shell, BP_BOOTZ, bp_words_after(words, 1));
}

struct bp_status bp_uboot_bootefi(struct bp_shell *shell, struct bp_words words)
{
	if (bp_word_is(words, 1, "bootmgr"))
		return bp_shell_boot_efi_manager(shell);
	const char *word = words.word[1];
	const struct bp_view view = bp_shell_view(
		shell,
		bp_shell_address(shell, bp_shell_printf(shell, "%.*s", (int)strcspn(word, ":"), word)));

	return view.unknown ? bp_shell_give_up(shell, view.unknown)
			    : bp_shell_boot_efi(shell, view.load, view.data);
}

struct bp_status bp_uboot_reset(struct bp_shell *shell, struct bp_words words)
{
	if (shell->trace->unmodelled)
		return bp_shell_give_up(shell, shell->trace->unmodelled);
	return bp_shell_end(
		shell, BP_ENDS_IN_RESET,
		bp_shell_printf(shell, "U-Boot runs `%s` before it has started a kernel", words.word[0]));
}

/** A command that may start a program, or wait for a host. */
struct bp_status bp_uboot_leave(struct bp_shell *shell, struct bp_words words)
{
	const struct bp_status status = bp_shell_board_status(shell);

	(void)words;
	if (!status.unknown)
		return status;
	return bp_shell_give_up(
		shell, bp_shell_unknown(shell, status.unknown->fact, "what `%s` does", shell->command));
}
