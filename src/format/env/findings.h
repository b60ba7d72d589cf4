/* What reading an environment, or its text, can find. */
#ifndef BP_FORMAT_ENV_FINDINGS_H
#define BP_FORMAT_ENV_FINDINGS_H

#include "base/report.h"

BP_FINDING_FAMILY("Environment")

BP_FINDING(ID_ENV_CRC, "env-crc", .severities = BP_AS_ERROR | BP_AS_PASSED,
	   .meaning = "Whether the CRC is valid for some size.",
	   .cause = "U-Boot ignores an environment with a bad CRC, and boots with its built-in defaults.",
	   .cure = "Read the whole area again, or build it with `bootpack build env`.")

BP_FINDING(ID_ENV_SIZE, "env-size", .severities = BP_AS_ERROR | BP_AS_NOTE,
	   .meaning = "The CRC is valid for another size than `--env-size` (error), or than the file's.",
	   .cause = "The CRC covers the whole area, so U-Boot accepts it only if CONFIG_ENV_SIZE is exactly "
		    "that size. Otherwise it boots with its defaults.",
	   .cure = "Build it with the board's size, and put the same size into fw_env.config.")

BP_FINDING(ID_ENV_SECOND_COPY, "env-second-copy", .severities = BP_AS_WARNING | BP_AS_NOTE,
	   .meaning = "U-Boot uses the second of two redundant copies, so that one is read and edited. It is "
		      "a warning if repack is given an env.txt that may come from the older copy.",
	   .cause = "Of two redundant copies, U-Boot takes the sound one with the newer flag. The other "
		    "holds the state before the last save.",
	   .cure = "Work on a dump that holds both copies.")

BP_FINDING(ID_ENV_ONE_GOOD_COPY, "env-one-good-copy", .severities = BP_AS_WARNING | BP_AS_NOTE,
	   .meaning = "One of two redundant copies is damaged (warning) or erased (note).",
	   .cause = "U-Boot uses the other copy, and has none to fall back on.",
	   .cure = "Run saveenv or fw_setenv on the board, which writes that copy again.")

BP_FINDING(ID_ENV_DUPLICATE, "env-duplicate", .severities = BP_AS_WARNING,
	   .meaning = "A variable is set more than once.",
	   .cause = "U-Boot keeps the last value, so a change to an earlier one has no effect.",
	   .cure = "Remove all but the one that is meant.")

BP_FINDING(ID_ENV_NO_VALUE, "env-no-value", .severities = BP_AS_NOTE,
	   .meaning = "A variable has no value, as in `name=`, which U-Boot takes as an order to delete it.",
	   .cause = "On the board `printenv name` and `env exists name` fail, although fw_printenv and "
		    "bootpack list the name.",
	   .cure = "Give it a value if it has to exist.")

BP_FINDING(ID_ENV_EMPTY, "env-empty", .severities = BP_AS_WARNING,
	   .meaning = "There are no variables, so U-Boot starts without its defaults too.",
	   .cause = "A valid environment takes the place of the built-in one, so the board has no `bootcmd` "
		    "and stops at the prompt.",
	   .cure = "Add the variables. To get the defaults, erase the area instead.")

BP_FINDING(ID_ENV_NOT_A_VARIABLE, "env-not-a-variable", .severities = BP_AS_WARNING,
	   .meaning = "A line is not `NAME=VALUE`.",
	   .cause = "U-Boot reads a name without a value as an order to delete that variable. Often the line "
		    "was meant to continue the one above.",
	   .cure = "End the line above with a backslash to continue it, or start a comment with #.")

BP_FINDING(
	ID_ENV_BLANK_IN_NAME, "env-blank-in-name", .severities = BP_AS_WARNING,
	.meaning = "A name has a blank, or a character that only looks like ASCII, as from `bootdelay = 2` "
		   "or a pasted `setenv`. U-Boot will not find the variable that was meant.",
	.cause = "All that stands before the = is the name, so the variable that was meant keeps no value.",
	.cure = "Write NAME=VALUE from the first column, with no blank before the = and no `setenv`.")

BP_FINDING(
	ID_ENV_SWALLOWED_LINE, "env-swallowed-line", .severities = BP_AS_WARNING,
	.meaning = "A line joins the variable above it, which ends in a backslash.",
	.cause =
		"The variable on this line is not set, and the one above gets a longer value than was meant.",
	.cure = "Remove that backslash, or the empty line after it.")

BP_FINDING(ID_ENV_BACKSLASH, "env-backslash", .severities = BP_AS_WARNING,
	   .meaning = "U-Boot drops a single backslash from a value.",
	   .cause = "U-Boot takes a backslash to escape the next character when it imports the environment.",
	   .cure = "Write two backslashes to keep one.")

BP_FINDING(ID_ENV_BYTE_ORDER_MARK, "env-byte-order-mark", .severities = BP_AS_WARNING,
	   .meaning = "A byte-order mark becomes part of the first name.",
	   .cause = "The first variable gets a name that looks right and matches nothing.",
	   .cure = "Save the text without the mark, or use `bootpack build env`, which removes it.")

BP_FINDING(
	ID_ENV_CARRIAGE_RETURN, "env-carriage-return", .severities = BP_AS_WARNING,
	.meaning = "Carriage returns become part of the values.",
	.cause = "Each value then ends in a character that cannot be seen, so file names and commands fail.",
	.cure = "Save the text with LF line ends, or use `bootpack build env`, which converts them.")

BP_FINDING(ID_ENV_NUL_BYTE, "env-nul-byte", .severities = BP_AS_WARNING,
	   .meaning = "The text has NUL bytes, as UTF-16 does.",
	   .cause = "A NUL ends a variable, so the text falls apart into meaningless ones.",
	   .cure = "Save the text as UTF-8, or use `bootpack build env`, which converts UTF-16.")

BP_FINDING(ID_ENV_NOT_UTF8, "env-not-utf8", .severities = BP_AS_NOTE,
	   .meaning = "A line is not UTF-8, and is stored as it is.",
	   .cause = "U-Boot does not mind, but the value may look wrong where it is shown.",
	   .cure = "Save the file as UTF-8, unless the board expects this encoding.")

BP_FINDING(ID_ENV_TRAILING_BLANK, "env-trailing-blank", .severities = BP_AS_NOTE,
	   .meaning = "Blanks at the end of a line are stored too.",
	   .cause = "A comparison or a file name that uses the value then fails, for a reason that "
		    "`printenv` does not show.",
	   .cure = "Remove the blanks, unless the value needs them.")

#endif
