/* Saying each thing once, although `verify`, the formats and the rules may all come across it. */
#include "base/list.h"
#include "check/rules.h"

/* A FIT with a thousand DTBs may get the same note for each. */
#define MOST_NOTES 3

struct tally {
	const struct bp_finding *last; /* of those that are kept */
	size_t count;
};

struct seen {
	struct bp_context *ctx;
	struct bp_map said, notes_by_id;
	BP_LIST(const struct bp_finding *) kept;
	struct bp_error *err;
	bool failed;
};

/** Whether the three texts have been remembered together; with `remember`, they are from now on. */
static bool known(struct seen *seen, bool remember, const char *id, const char *place, const char *message)
{
	char *key = bp_printf(seen->ctx, seen->err, "%s\n%s\n%s", id, place, message);

	if (key && bp_map_get_text(&seen->said, key))
		return true;
	if (!key || (remember && !bp_map_put_text(seen->ctx, &seen->said, key, key, seen->err)))
		seen->failed = true;
	return false;
}

static bool is_worth_saying(struct seen *seen, const struct bp_finding *finding, bool after_build)
{
	if (after_build &&
	    (finding->severity < BP_WARNING || known(seen, false, finding->id, "", finding->message)))
		return false;
	if (finding->severity == BP_PASSED)
		return true;
	if (finding->severity < BP_ERROR && known(seen, false, finding->id, finding->place, ""))
		return false;
	return !known(seen, true, finding->id, finding->place, finding->message);
}

static bool keep(struct seen *seen, const struct bp_finding *finding)
{
	if (finding->severity == BP_NOTE) {
		struct tally *tally = bp_map_get_text(&seen->notes_by_id, finding->id);

		if (!tally &&
		    (!(tally = bp_alloc(seen->ctx, sizeof(*tally), seen->err)) ||
		     !bp_map_put_text(seen->ctx, &seen->notes_by_id, finding->id, tally, seen->err)))
			return false;
		if (++tally->count > MOST_NOTES)
			return true;
		tally->last = finding;
	}
	return bp_list_add(seen->ctx, &seen->kept, finding, seen->err);
}

static void report_again(const struct seen *seen, const struct bp_finding *old)
{
	const struct tally *tally = bp_map_get_text(&seen->notes_by_id, old->id);
	struct bp_finding finding = *old;
	struct bp_phrase longer;

	if (tally && tally->last == old && tally->count > MOST_NOTES) {
		longer = bp_phrase("%s (and %zu more like this)", old->message, tally->count - MOST_NOTES);
		finding.message = longer.text;
	}
	bp_report_again(seen->ctx, &finding);
}

bool bp_check_deduplicate(struct bp_context *ctx, size_t first, bool after_build, struct bp_error *err)
{
	struct seen seen = { .ctx = bp_scope_new(ctx, err), .err = err };
	const struct bp_finding *finding;

	if (!seen.ctx)
		return false;
	for (size_t i = 0; (finding = bp_finding_at(ctx, i)); i++) {
		if (i < first && after_build && finding->severity > BP_PASSED)
			known(&seen, true, finding->id, "", finding->message);
		if (i >= first && finding->severity == BP_ERROR)
			known(&seen, true, finding->id, finding->place, "");
	}
	for (size_t i = first; (finding = bp_finding_at(ctx, i)); i++)
		if (is_worth_saying(&seen, finding, after_build) && !keep(&seen, finding))
			seen.failed = true;
	if (!seen.failed && first + seen.kept.count < bp_finding_count(ctx)) {
		bp_report_truncate(ctx, first);
		bp_list_each(kept, &seen.kept)
			report_again(&seen, *kept);
	}
	bp_context_free(seen.ctx);
	return !seen.failed;
}
