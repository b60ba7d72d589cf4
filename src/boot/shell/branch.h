/* A branch that rests on an unknown. Both ways are taken, and what they leave different is unknown. */
#ifndef BP_BOOT_SHELL_BRANCH_H
#define BP_BOOT_SHELL_BRANCH_H

#include "boot/shell/state.h"

struct bp_branch {
	const struct bp_unknown *cause, *outer_doubt;
	struct bp_write *memory_before;
	struct bp_shell_state aside; /* that of the way that is not running */
};

/** Starts the first way. */
struct bp_branch bp_branch_start(struct bp_shell *shell, const struct bp_unknown *cause);
/** Goes back for the second way. Without this call, that one does nothing. */
void bp_branch_switch(struct bp_shell *shell, struct bp_branch *branch);
/** Returns whether a value that the way which is set aside knew has become unknown. */
bool bp_branch_merge(struct bp_shell *shell, struct bp_branch *branch);

#endif
