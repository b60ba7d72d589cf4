/*
 * Findings: what is wrong with an input that could still be read. They collect in the context.
 * Write the id as a literal at the call: a test finds it there and looks for it in docs/checks.md.
 */
#ifndef BP_BASE_REPORT_H
#define BP_BASE_REPORT_H

#include "base/context.h"

/** Returns the finding, for bp_report_remedy(); NULL if it was not stored, which still counts. */
struct bp_finding *bp_report(struct bp_context *ctx, enum bp_severity severity, const char *place,
			     const char *id, const char *format, ...) BP_PRINTF(5);

#define bp_report_error(ctx, ...) bp_report(ctx, BP_ERROR, __VA_ARGS__)
#define bp_report_warning(ctx, ...) bp_report(ctx, BP_WARNING, __VA_ARGS__)
#define bp_report_note(ctx, ...) bp_report(ctx, BP_NOTE, __VA_ARGS__)
#define bp_report_passed(ctx, ...) bp_report(ctx, BP_PASSED, __VA_ARGS__)

/** Says what to do about a finding. NULL is allowed. */
void bp_report_remedy(struct bp_context *ctx, struct bp_finding *finding, const char *format, ...)
	BP_PRINTF(3);

/**
 * Turns an error about a malformed input into a finding, so that work can go on. `place` serves if
 * the error has none. Returns false for any other kind of error, which the caller passes on.
 */
bool bp_report_invalid(struct bp_context *ctx, const char *place, const char *id, const struct bp_error *err);

/** The worst severity among the findings from index `first` on. */
enum bp_severity bp_report_worst(const struct bp_context *ctx, size_t first);
/** Lowers the findings from index `first` on to `ceiling` at most; with an `id`, only those that have it. */
void bp_report_lower(struct bp_context *ctx, size_t first, const char *id, enum bp_severity ceiling);
/** Forgets the findings from index `first` on. */
void bp_report_truncate(struct bp_context *ctx, size_t first);
/** How many findings were not stored, past BP_MAX_FINDINGS or for lack of memory. */
size_t bp_report_left_out(const struct bp_context *ctx);

#endif
