/* U-Boot's commands. Each gets at least as many words as its row in table.c asks for. */
#ifndef BP_BOOT_SHELL_COMMANDS_COMMANDS_H
#define BP_BOOT_SHELL_COMMANDS_COMMANDS_H

#include <string.h>

#include "boot/shell/state.h"

typedef struct bp_status bp_uboot_command(struct bp_shell *shell, struct bp_words words);

/* table.c */
bp_uboot_command bp_shell_run_command;

/* board.c */
bp_uboot_command bp_uboot_succeed, bp_uboot_false, bp_uboot_echo, bp_uboot_ask_board, bp_uboot_gpio,
	bp_uboot_download, bp_uboot_store, bp_uboot_unmodelled;
/* boot.c */
bp_uboot_command bp_uboot_run, bp_uboot_bootd, bp_uboot_exit, bp_uboot_source, bp_uboot_sysboot,
	bp_uboot_bootflow, bp_uboot_bootmeth, bp_uboot_bootmenu, bp_uboot_bootm, bp_uboot_booti,
	bp_uboot_bootz, bp_uboot_bootefi, bp_uboot_reset, bp_uboot_leave;
/* env.c */
bp_uboot_command bp_uboot_setenv, bp_uboot_printenv, bp_uboot_env;
/* fdt.c */
bp_uboot_command bp_uboot_fdt;
/* files.c */
bp_uboot_command bp_uboot_load, bp_uboot_size, bp_uboot_ls, bp_uboot_fstype, bp_uboot_fsuuid, bp_uboot_part;
/* memory.c */
bp_uboot_command bp_uboot_cp, bp_uboot_mw, bp_uboot_cmp, bp_uboot_unzip, bp_uboot_iminfo, bp_uboot_imxtract;
/* raw.c */
bp_uboot_command bp_uboot_disk, bp_uboot_read, bp_uboot_flash, bp_uboot_mtd, bp_uboot_ubi, bp_uboot_ubifs,
	bp_uboot_loadknl;
/* setexpr.c */
bp_uboot_command bp_uboot_setexpr;
/* test.c */
bp_uboot_command bp_uboot_test, bp_uboot_itest;

/** Whether there is such a word, and it is `text`. */
static inline bool bp_word_is(struct bp_words words, size_t index, const char *text)
{
	return index < words.count && strcmp(words.word[index], text) == 0;
}

/** The same for its start. */
static inline bool bp_word_starts(struct bp_words words, size_t index, const char *text)
{
	return index < words.count && strncmp(words.word[index], text, strlen(text)) == 0;
}

/** A word as a hexadecimal number; 0 if there is none. */
static inline uint64_t bp_word_hex(struct bp_words words, size_t index)
{
	return index < words.count ? bp_shell_number(words.word[index], 16, NULL) : 0;
}

static inline struct bp_status bp_shell_usage(struct bp_shell *shell)
{
	return bp_shell_fail(shell, "the command does not take these arguments");
}

#endif
