/*
 * The record of which options a job had a use for. The code that an option steers says so, whether or not
 * the option was given. One that was given and never consulted had no effect; a fact about the board that
 * was consulted and not given left something unjudged.
 */
#ifndef BP_BASE_CONSULTED_H
#define BP_BASE_CONSULTED_H

#include "base/context.h"

enum bp_option {
	/* Facts about the board. */
	BP_OPTION_UBOOT,
	BP_OPTION_RAM,
	BP_OPTION_ADDRESS,
	BP_OPTION_BOOTM_LEN,
	BP_OPTION_ENV_SIZE,
	BP_OPTION_KERNEL_CONFIG,
	BP_OPTION_COMMAND_LINE,
	BP_OPTION_BOARD_DTB,
	BP_OPTION_COMPATIBLE,
	BP_OPTION_CONFIGURATION,
	BP_OPTION_SET, /* by value */

	/* Keys. */
	BP_OPTION_KEY, /* by value */
	BP_OPTION_PASSPHRASE,
	BP_OPTION_ALGORITHM,
	BP_OPTION_EXPORT_KEY,
	BP_OPTION_DERIVE_KEY,
	BP_OPTION_DROP_SIGNATURES,

	/* Reading and building. */
	BP_OPTION_DIRECTORY, /* by value: something was found there */
	BP_OPTION_DECOMPRESS,
	BP_OPTION_DEEP,
	BP_OPTION_TIME,
	BP_OPTION_COMPRESS,
	BP_OPTION_EXCLUDE, /* by value */
	BP_OPTION_OWNER,
	BP_OPTION_ALIGN,
	BP_OPTION_SINGLE_STREAM,
	BP_OPTION_KCONFIG,
	BP_OPTION_FIT_DATA,
	BP_OPTION_BURNER,
	BP_OPTION_FOUR_COPIES,

	BP_OPTION_COUNT
};

void bp_consult(const struct bp_context *ctx, enum bp_option option);
/** For an option that may be repeated: this value of it, as it was given, was of use. */
void bp_consult_value(const struct bp_context *ctx, enum bp_option option, const char *value);

/** `value` counts only for the options that are consulted by value, and may be NULL. */
bool bp_was_consulted(const struct bp_context *ctx, enum bp_option option, const char *value);

#endif
