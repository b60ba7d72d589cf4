/*
 * Findings: what is wrong with an input that could still be read. They collect in the context.
 * Each is declared once, in the findings.h of its family, from which `explain` and the manual are made.
 */
#ifndef BP_BASE_REPORT_H
#define BP_BASE_REPORT_H

#include "base/context.h"

/** Only BP_FINDING makes one, so a finding that is not in the catalogue does not compile. */
struct bp_finding_id {
	const char *text;
};

/*
 * BP_FINDING(ID_NAME, "name", .severities = ..., .meaning = ..., .cause = ..., .cure = ...) declares a
 * finding: a line on what was found, a paragraph on why that stops or endangers a boot, and what to do. Here
 * only the id is kept; cli/catalogue.c reads the same declarations for the rest.
 */
#define BP_FINDING(name, text, ...) static const struct bp_finding_id name = { text };
#define BP_FINDING_FAMILY(title)

#define BP_AS_PASSED (1U << BP_PASSED)
#define BP_AS_NOTE (1U << BP_NOTE)
#define BP_AS_WARNING (1U << BP_WARNING)
#define BP_AS_ERROR (1U << BP_ERROR)

/** `remedy` says what to do about it, and is empty for one that passed. A finding that cannot be stored still
 * counts. */
void bp_report(struct bp_context *ctx, enum bp_severity severity, const char *place, struct bp_finding_id id,
	       const char *remedy, const char *format, ...) BP_PRINTF(6);

/** Reports a finding that was made before, as in another context. */
void bp_report_again(struct bp_context *ctx, const struct bp_finding *finding);
bool bp_finding_is(const struct bp_finding *finding, struct bp_finding_id id);

/** A formatted remedy that can stand in an argument list: `bp_phrase("use %s", name).text`. */
struct bp_phrase {
	char text[1024];
};
struct bp_phrase bp_phrase(const char *format, ...) BP_PRINTF(1);

/**
 * Turns an error about a malformed input into a finding, so that work can go on. `place` serves if
 * the error has none. Returns false for any other kind of error, which the caller passes on.
 */
bool bp_report_invalid(struct bp_context *ctx, const char *place, struct bp_finding_id id,
		       const struct bp_error *err);

/** Findings with this id are notes from here on, so that the checks which an error would stop still run. */
bool bp_report_waive(struct bp_context *ctx, const char *id, struct bp_error *err);

/** The worst severity among the findings from index `first` on. */
enum bp_severity bp_report_worst(const struct bp_context *ctx, size_t first);
/** Lowers the findings from index `first` on to `ceiling` at most; with an `id`, only those that have it. */
void bp_report_lower(struct bp_context *ctx, size_t first, const char *id, enum bp_severity ceiling);
/** Sets the severity of those with an id, at `place` or with NULL anywhere: for one who knows more. */
void bp_report_regrade(struct bp_context *ctx, size_t first, const char *place, struct bp_finding_id id,
		       enum bp_severity severity);
/** Forgets the findings from index `first` on. */
void bp_report_truncate(struct bp_context *ctx, size_t first);
/** How many findings were not stored, past BP_MAX_FINDINGS or for lack of memory. */
size_t bp_report_left_out(const struct bp_context *ctx);

#endif
