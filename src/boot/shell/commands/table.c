/* The commands that are modelled, and how the shell finds one. */
#include <ctype.h>
#include <inttypes.h>

#include "base/bytes.h"
#include "base/suggest.h"
#include "boot/shell/commands/commands.h"

/* The shell takes any start of a name that no other command has. A shorter one may well be another's. */
#define SHORTEST_ABBREVIATION 4

static const struct command {
	const char *names; /* with a blank after each */
	bp_uboot_command *run;
	size_t least_words;
	const char *option; /* that a U-Boot needs for it, or NULL */
} commands[] = {
	{ "run ", bp_uboot_run, 2, NULL },
	{ "setenv ", bp_uboot_setenv, 2, NULL },
	{ "test [ ", bp_uboot_test, 1, NULL },
	{ "echo ", bp_uboot_echo, 1, NULL },
	{ "env ", bp_uboot_env, 2, NULL },
	{ "printenv ", bp_uboot_printenv, 1, NULL },
	{ "itest ", bp_uboot_itest, 4, "CONFIG_CMD_ITEST" },
	{ "setexpr ", bp_uboot_setexpr, 3, "CONFIG_CMD_SETEXPR" },
	{ "false ", bp_uboot_false, 1, NULL },
	{ "exit ", bp_uboot_exit, 1, NULL },

	{ "load ", bp_uboot_load, 2, "CONFIG_CMD_FS_GENERIC" },
	{ "fatload ", bp_uboot_load, 2, "CONFIG_CMD_FAT" },
	{ "ext2load ", bp_uboot_load, 2, "CONFIG_CMD_EXT2" },
	{ "ext4load ", bp_uboot_load, 2, "CONFIG_CMD_EXT4" },
	{ "sqfsload ", bp_uboot_load, 2, "CONFIG_CMD_SQUASHFS" },
	{ "size fatsize ext4size ", bp_uboot_size, 4, NULL },
	{ "ls fatls ext2ls ext4ls fatinfo ", bp_uboot_ls, 2, NULL },
	{ "fstype ", bp_uboot_fstype, 3, NULL },
	{ "fsuuid ", bp_uboot_fsuuid, 3, "CONFIG_CMD_FS_UUID" },
	{ "part ", bp_uboot_part, 2, "CONFIG_CMD_PART" },
	{ "mmc usb sata scsi nvme virtio ide ", bp_uboot_disk, 2, NULL },
	{ "read ", bp_uboot_read, 6, "CONFIG_CMD_READ" },
	{ "sf nand ", bp_uboot_flash, 2, NULL },
	{ "mtd ", bp_uboot_mtd, 2, NULL },
	{ "ubi ", bp_uboot_ubi, 2, NULL },
	{ "ubifsmount ubifsload ubifsls ", bp_uboot_ubifs, 1, NULL },
	{ "loadknl ", bp_uboot_loadknl, 4, NULL },
	{ "dhcp bootp tftp tftpboot nfs wget pxe qfw ", bp_uboot_download, 1, NULL },
	{ "save fatwrite ext4write fatrm write erase ", bp_uboot_store, 1, NULL },

	{ "cp ", bp_uboot_cp, 4, NULL },
	{ "mw ", bp_uboot_mw, 3, NULL },
	{ "cmp ", bp_uboot_cmp, 4, NULL },
	{ "unzip ", bp_uboot_unzip, 3, "CONFIG_CMD_UNZIP" },
	{ "lzmadec unlz4 ", bp_uboot_unzip, 3, NULL },
	{ "iminfo imi ", bp_uboot_iminfo, 1, NULL },
	{ "imxtract ", bp_uboot_imxtract, 1, NULL },
	{ "fdt ", bp_uboot_fdt, 2, "CONFIG_CMD_FDT" },

	{ "source autoscr ", bp_uboot_source, 1, "CONFIG_CMD_SOURCE" },
	{ "sysboot ", bp_uboot_sysboot, 4, NULL },
	{ "bootflow ", bp_uboot_bootflow, 2, "CONFIG_CMD_BOOTFLOW" },
	{ "bootmeth ", bp_uboot_bootmeth, 2, NULL },
	{ "boot bootd ", bp_uboot_bootd, 1, NULL },
	{ "bootmenu ", bp_uboot_bootmenu, 1, NULL },
	{ "bootm ", bp_uboot_bootm, 1, "CONFIG_CMD_BOOTM" },
	{ "booti ", bp_uboot_booti, 1, "CONFIG_CMD_BOOTI" },
	{ "bootz ", bp_uboot_bootz, 1, "CONFIG_CMD_BOOTZ" },
	{ "bootefi ", bp_uboot_bootefi, 2, "CONFIG_CMD_BOOTEFI" },
	{ "reset poweroff ", bp_uboot_reset, 1, NULL },
	{ "go dfu ums stm32prog rockusb sdp loadb loadx loady ", bp_uboot_leave, 1, NULL },

	/* These change nothing that a boot depends on. */
	{ "true sleep version bdinfo coninfo cls md help showvar mmcinfo ubifsumount falcon_save ",
	  bp_uboot_succeed, 1, NULL },
	{ "saveenv kaslrseed bootcount bootdev mtdparts protect dm date ", bp_uboot_ask_board, 1, NULL },
	{ "led button pwm regulator pmic wdt pci mii mdio ping dcache icache ", bp_uboot_ask_board, 1, NULL },
	{ "bmp hdmidet setcurs lcdputs fpga bootaux rproc ", bp_uboot_ask_board, 1, NULL },
	{ "sunxi slide upg_detect ", bp_uboot_ask_board, 1, NULL },
	{ "gpio i2c ", bp_uboot_gpio, 2, NULL },
};

/** `*name` becomes the command's whole name. NULL if none is meant, or several may be. */
static const struct command *find(struct bp_shell *shell, const char **name)
{
	size_t length = strcspn(*name, "."), matches = 0;
	const struct command *found = NULL;
	const char *whole = NULL;

	for (const struct command *command = commands; command < commands + BP_COUNT(commands); command++) {
		for (const char *at = command->names; *at; at = strchr(at, ' ') + 1) {
			if (strcspn(at, " ") < length || strncmp(at, *name, length) != 0)
				continue;
			if (at[length] == ' ')
				return command;
			found = command;
			whole = at;
			matches++;
		}
	}
	if (matches != 1 || length < SHORTEST_ABBREVIATION)
		return NULL;
	*name = bp_shell_printf(shell, "%.*s%s", (int)strcspn(whole, " "), whole, *name + length);
	return found;
}

/** Board code adds commands, but none that looks like a title, a number or a slip of the pen. */
static bool may_be_a_command(const char *name)
{
	for (const char *at = name; *at; at++)
		if (!isalnum((unsigned char)*at) && !strchr("_-.", *at))
			return false;
	return islower((unsigned char)*name) && strcmp(name, "bootargs") != 0;
}

/**
 * The command that `name` is one edit from, if U-Boot's binary shows that it has none of that name; or NULL.
 * Any other name is left unknown, as the board may run a vendor's build.
 */
static const char *meant_by(struct bp_shell *shell, const char *name)
{
	static const char in_the_clear[] = "Unknown command '";
	struct bp_suggestion suggestion = { .word = name };

	if (!bp_shell_program_has(shell, in_the_clear, strlen(in_the_clear)) ||
	    bp_shell_program_has(shell, name, strcspn(name, ".")))
		return NULL;
	for (const struct command *command = commands; command < commands + BP_COUNT(commands); command++)
		for (const char *at = command->names; *at; at = strchr(at, ' ') + 1)
			bp_suggest(&suggestion, bp_shell_printf(shell, "%.*s", (int)strcspn(at, " "), at));
	return suggestion.distance == 1 ? suggestion.best : NULL;
}

struct bp_status bp_shell_run_command(struct bp_shell *shell, struct bp_words words)
{
	uint64_t most_words = bp_uboot_number(shell->uboot, "CONFIG_SYS_MAXARGS");
	const struct bp_unknown *unknown = bp_shell_unknown_in(shell, words.word[0]);
	const char **all = bp_shell_keep(shell, words.word, words.count * sizeof(*words.word));

	if (unknown || !all)
		return unknown ? bp_shell_give_up(shell, unknown) : BP_FAILURE;
	const struct command *command = find(shell, &all[0]);

	words.word = all;
	if (!command && !may_be_a_command(all[0]))
		return bp_shell_fail(shell, "U-Boot has no such command");
	const char *meant = command ? NULL : meant_by(shell, all[0]);

	if (meant)
		return bp_shell_fail(shell, "this U-Boot has no such command; did you mean `%s`?", meant);
	if (!command)
		return strstr(all[0], "boot") ? bp_uboot_leave(shell, words)
					      : bp_uboot_unmodelled(shell, words);
	if (command->option && bp_uboot_lacks(shell->uboot, command->option))
		return bp_shell_fail(shell, "this U-Boot has no `%s`, as it is built without %s", all[0],
				     command->option);
	if (most_words && words.count > most_words)
		return bp_shell_fail(shell, "it has %zu words, and CONFIG_SYS_MAXARGS is %" PRIu64,
				     words.count, most_words);
	if (words.count >= command->least_words)
		return command->run(shell, words);
	/* An unknown may be several words. */
	return bp_shell_unknown_among(shell, words) ? bp_uboot_unmodelled(shell, words)
						    : bp_shell_usage(shell);
}
