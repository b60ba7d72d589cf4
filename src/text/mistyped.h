/* Telling what was meant by a number that lacks its 0x. */
#ifndef BP_TEXT_MISTYPED_H
#define BP_TEXT_MISTYPED_H

#include "base/context.h"

/**
 * Whether a decimal number is much rounder as hex, which is how U-Boot's commands and mkimage read
 * 80008000. A real decimal address, as from $((...)), is round as it is.
 */
bool bp_hex_was_meant(const char *text);
/** Warns that a valid decimal number, given for `what`, was probably meant as hex. */
void bp_report_hex_was_meant(struct bp_context *ctx, const char *place, const char *what, const char *text);

#endif
