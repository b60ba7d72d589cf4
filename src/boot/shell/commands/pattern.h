/* The regular expressions of `setexpr` and `test`, as far as scripts use them. */
#ifndef BP_BOOT_SHELL_COMMANDS_PATTERN_H
#define BP_BOOT_SHELL_COMMANDS_PATTERN_H

#include "boot/shell/state.h"

#define BP_PATTERN_GROUPS 10

/** The match, and then each group in the order in which they open. */
struct bp_match {
	const char *start[BP_PATTERN_GROUPS], *end[BP_PATTERN_GROUPS];
};

/**
 * Finds the first match. The status is unknown for a pattern with alternatives, repeated groups or
 * repeats that are not greedy.
 */
struct bp_status bp_pattern_match(struct bp_shell *shell, const char *pattern, const char *text,
				  struct bp_match *match);

#endif
