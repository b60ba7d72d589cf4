/* Will an SPL start what this image holds? */
#ifndef BP_CHECK_SPL_RULES_H
#define BP_CHECK_SPL_RULES_H

#include "check/rules.h"

/** Checks a uImage, or a FIT's configurations, as far as the labels show that they are for an SPL. */
bool bp_check_spl(struct bp_check *check, struct bp_boot *boot, struct bp_error *err);

#endif
