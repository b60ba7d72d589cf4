/* Boot scripts: will `source` find one, and can the shell read it? */
#ifndef BP_CHECK_SCRIPT_RULES_H
#define BP_CHECK_SCRIPT_RULES_H

#include "boot/hush/hush.h"
#include "check/rules.h"

/** Checks the scripts of a FIT or uImage, if it has any. */
bool bp_check_scripts(struct bp_check *check, const struct bp_boot *boot, struct bp_error *err);

/* shell_rules.c. `fatal` is the severity of what keeps this script from running. */

/** The severity of the flaw that stops a script. */
enum bp_severity bp_check_shell_stop(const struct bp_check *check, const struct bp_hush_script *script,
				     enum bp_severity fatal);
void bp_check_shell(struct bp_check *check, const char *place, const struct bp_hush_script *script,
		    enum bp_severity fatal);

#endif
