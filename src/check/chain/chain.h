/*
 * The rules about a whole boot, in its order.
 *
 *   loader_rules   the first stage, U-Boot and its environment on the medium
 *   trace_rules    the commands that failed
 *   search_rules   why U-Boot started no kernel, if none did
 *   attempt_rules  each boot command, with the rules of `bootm`
 *   linux_rules    /init, or root= and the init there
 */
#ifndef BP_CHECK_CHAIN_CHAIN_H
#define BP_CHECK_CHAIN_CHAIN_H

#include "check/chain/findings.h"
#include "check/chain/verdict.h"
#include "check/rules.h"

struct bp_chain_check {
	struct bp_check *check;
	struct bp_context *ctx;
	const struct bp_chain *chain;
	struct bp_boot_verdict *verdict;
	size_t first; /* of the findings about this boot */
	struct bp_error *err;
};

/** Follows the boot of a medium, from its start or from a script, and judges it. */
bool bp_check_chain(struct bp_check *check, struct bp_medium *medium, const char *script,
		    const char *script_place, struct bp_error *err);

/** The first reason prevails, and an error over any. `fact` is for --set, or NULL; `remedy` may be NULL. */
bool bp_cannot_tell(const struct bp_chain_check *job, const char *place, const char *reason, const char *fact,
		    const char *remedy);
/** Says how far the boot has come, unless that cannot be told. */
bool bp_boot_reaches(const struct bp_chain_check *job, enum bp_outcome outcome, const char *text);
/** Verifies what the data is, if it is an image, and runs all its rules. It gets no facts but `keys`. */
bool bp_check_stored(const struct bp_chain_check *job, struct bp_blob data, const char *place,
		     struct bp_keyring *keys);

bool bp_check_loaders(const struct bp_chain_check *job);
bool bp_check_trace(const struct bp_chain_check *job);
bool bp_report_no_kernel(const struct bp_chain_check *job);
bool bp_check_attempt(const struct bp_chain_check *job, const struct bp_attempt *attempt);
/** `job->check` has the attempt's facts. */
bool bp_check_linux(const struct bp_chain_check *job, const struct bp_attempt *attempt);

#endif
