/*
 * Findings: what is wrong with an input that could still be read. They collect in the context.
 * Write the id as a literal at the call: a test finds it there and looks for it in docs/checks.md.
 */
#ifndef BP_BASE_REPORT_H
#define BP_BASE_REPORT_H

#include "base/context.h"

/** `remedy` says what to do about it. A finding that cannot be stored still counts. */
void bp_report(struct bp_context *ctx, enum bp_severity severity, const char *place, const char *id,
	       const char *remedy, const char *format, ...) BP_PRINTF(6);

#define bp_report_passed(ctx, place, id, ...) bp_report(ctx, BP_PASSED, place, id, "", __VA_ARGS__)

/** A formatted remedy that can stand in an argument list: `bp_phrase("use %s", name).text`. */
struct bp_phrase {
	char text[1024];
};
struct bp_phrase bp_phrase(const char *format, ...) BP_PRINTF(1);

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
