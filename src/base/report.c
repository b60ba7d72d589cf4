/* The list of findings. */
#include "base/report.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "base/limits.h"
#include "base/run.h"

#define LONGEST_TEXT 2048

static const char *keep(struct bp_context *ctx, const char *text)
{
	struct bp_error ignored;
	char *copy = bp_copy(bp_context_root(ctx), text, strnlen(text, LONGEST_TEXT), &ignored);

	if (copy)
		bp_drop_pins(copy);
	return copy;
}

/* Past the limit, only a finding that is worse than all before it is stored: the verdict must not be lost. */
static bool has_room(const struct bp_run *run, enum bp_severity severity)
{
	return run->findings.count < BP_MAX_FINDINGS ||
	       (severity > run->worst_past_limit && run->findings.count < BP_MAX_FINDINGS + BP_ERROR);
}

static bool store(struct bp_context *ctx, struct bp_finding finding)
{
	struct bp_run *run = bp_run_of(ctx);
	struct bp_error ignored;
	struct bp_finding *stored = bp_alloc(bp_context_root(ctx), sizeof(*stored), &ignored);

	finding.place = keep(ctx, finding.place);
	finding.message = keep(ctx, finding.message);
	finding.remedy = finding.remedy[0] ? keep(ctx, finding.remedy) : "";
	if (!stored || !finding.place || !finding.message || !finding.remedy ||
	    !bp_list_add(bp_context_root(ctx), &run->findings, stored, &ignored))
		return false;
	if (run->findings.count > BP_MAX_FINDINGS)
		run->worst_past_limit = finding.severity;
	*stored = finding;
	return true;
}

bool bp_report_waive(struct bp_context *ctx, const char *id, struct bp_error *err)
{
	return bp_list_add(bp_context_root(ctx), &bp_run_of(ctx)->waived, id, err);
}

void bp_report_again(struct bp_context *ctx, const struct bp_finding *finding)
{
	struct bp_run *run = bp_run_of(ctx);
	struct bp_finding made = *finding;

	bp_list_each(id, &run->waived) {
		if (made.severity > BP_NOTE && strcmp(made.id, *id) == 0)
			made.severity = BP_NOTE;
	}
	pthread_mutex_lock(&run->lock);
	if (!has_room(run, made.severity) || !store(ctx, made)) {
		run->findings_left_out++;
		if (made.severity > run->worst_left_out)
			run->worst_left_out = made.severity;
	}
	pthread_mutex_unlock(&run->lock);
}

void bp_report(struct bp_context *ctx, enum bp_severity severity, const char *place, struct bp_finding_id id,
	       const char *remedy, const char *format, ...)
{
	char message[LONGEST_TEXT];
	struct bp_finding finding = { severity, id.text, place ? place : "", message, remedy };
	va_list args;

	va_start(args, format);
	vsnprintf(message, sizeof(message), format, args);
	va_end(args);
	bp_report_again(ctx, &finding);
}

bool bp_finding_is(const struct bp_finding *finding, struct bp_finding_id id)
{
	return strcmp(finding->id, id.text) == 0;
}

struct bp_phrase bp_phrase(const char *format, ...)
{
	struct bp_phrase phrase;
	va_list args;

	va_start(args, format);
	vsnprintf(phrase.text, sizeof(phrase.text), format, args);
	va_end(args);
	return phrase;
}

bool bp_report_invalid(struct bp_context *ctx, const char *place, struct bp_finding_id id,
		       const struct bp_error *err)
{
	if (err->kind != BP_ERROR_INVALID)
		return false;
	bp_report(ctx, BP_ERROR, err->place[0] ? err->place : place, id, err->remedy, "%s", err->message);
	return true;
}

size_t bp_finding_count(const struct bp_context *ctx)
{
	return bp_run_of(ctx)->findings.count;
}

const struct bp_finding *bp_finding_at(const struct bp_context *ctx, size_t index)
{
	return index < bp_finding_count(ctx) ? bp_run_of(ctx)->findings.items[index] : NULL;
}

enum bp_severity bp_report_worst(const struct bp_context *ctx, size_t first)
{
	const struct bp_run *run = bp_run_of(ctx);
	enum bp_severity worst = run->worst_left_out;

	for (size_t i = first; i < run->findings.count; i++) {
		if (run->findings.items[i]->severity > worst)
			worst = run->findings.items[i]->severity;
	}
	return worst;
}

void bp_report_lower(struct bp_context *ctx, size_t first, const char *id, enum bp_severity ceiling)
{
	const struct bp_run *run = bp_run_of(ctx);

	for (size_t i = first; i < run->findings.count; i++) {
		struct bp_finding *finding = run->findings.items[i];

		if (finding->severity > ceiling && (!id || strcmp(finding->id, id) == 0))
			finding->severity = ceiling;
	}
}

void bp_report_regrade(struct bp_context *ctx, size_t first, const char *place, struct bp_finding_id id,
		       enum bp_severity severity)
{
	const struct bp_run *run = bp_run_of(ctx);

	for (size_t i = first; i < run->findings.count; i++) {
		struct bp_finding *finding = run->findings.items[i];

		if (bp_finding_is(finding, id) && (!place || strcmp(finding->place, place) == 0))
			finding->severity = severity;
	}
}

void bp_report_truncate(struct bp_context *ctx, size_t first)
{
	struct bp_run *run = bp_run_of(ctx);

	if (first < run->findings.count)
		run->findings.count = first;
	if (run->findings.count <= BP_MAX_FINDINGS)
		run->worst_past_limit = BP_PASSED;
}

size_t bp_report_left_out(const struct bp_context *ctx)
{
	return bp_run_of(ctx)->findings_left_out;
}
