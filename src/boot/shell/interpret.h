/* Running text as hush does. */
#ifndef BP_BOOT_SHELL_INTERPRET_H
#define BP_BOOT_SHELL_INTERPRET_H

#include "boot/shell/state.h"

enum bp_reading {
	BP_BY_STATEMENT, /* as for `source` and `bootcmd`: what stands before a syntax error runs */
	BP_AS_A_WHOLE,	 /* as for `run` */
};

/** `origin` is NULL only once the run has failed. */
struct bp_status bp_shell_run_text(struct bp_shell *shell, const struct bp_origin *origin, const char *text,
				   enum bp_reading reading);
/** A variable that is not set is a failure. */
struct bp_status bp_shell_run_variable(struct bp_shell *shell, const char *name, enum bp_reading reading);

/** Makes a file the one that is running, and returns the line to go back to. */
struct bp_line bp_shell_enter(struct bp_shell *shell, const struct bp_origin *origin);

#endif
