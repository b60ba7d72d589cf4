/* From the words of a script to those that a command gets. */
#ifndef BP_BOOT_SHELL_EXPAND_H
#define BP_BOOT_SHELL_EXPAND_H

#include "boot/hush/hush.h"
#include "boot/shell/state.h"

/** A word with its variables filled in, as in an assignment or the list of a `for`. */
const char *bp_shell_expand_word(struct bp_shell *shell, const struct bp_hush_word *word);

/**
 * A command's words. If any has a variable, the shell fills those in and reads the result again, which
 * `*reread` then says. There are no words if that is a syntax error.
 */
struct bp_words bp_shell_expand(struct bp_shell *shell, const struct bp_hush_word *words, size_t count,
				bool *reread);

/** What U-Boot's simple parser, and extlinux.conf's `append`, make of ${name} and $(name). */
const char *bp_shell_expand_macros(struct bp_shell *shell, const char *text);

#endif
