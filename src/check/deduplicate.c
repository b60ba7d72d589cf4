/* Saying each thing once, although `verify`, the formats and the rules may all come across it. */
#include "base/list.h"
#include "check/rules.h"

/* A FIT with a thousand trees may draw the same note for each. */
#define MOST_NOTES 3

struct tally {
	const struct bp_finding *last; /* of those that are kept */
	size_t count;
};

struct sieve {
	struct bp_context *ctx;
	struct bp_map said, notes_by_id;
	BP_LIST(const struct bp_finding *) kept;
	struct bp_error *err;
	bool failed;
};

/** Whether the three texts have been remembered together; with `remember`, they are from now on. */
static bool known(struct sieve *sieve, bool remember, const char *id, const char *place, const char *message)
{
	char *key = bp_printf(sieve->ctx, sieve->err, "%s\n%s\n%s", id, place, message);

	if (key && bp_map_get_text(&sieve->said, key))
		return true;
	if (!key || (remember && !bp_map_put_text(sieve->ctx, &sieve->said, key, key, sieve->err)))
		sieve->failed = true;
	return false;
}

static bool is_worth_saying(struct sieve *sieve, const struct bp_finding *finding, bool after_build)
{
	if (after_build &&
	    (finding->severity < BP_WARNING || known(sieve, false, finding->id, "", finding->message)))
		return false;
	if (finding->severity == BP_PASSED)
		return true;
	if (finding->severity < BP_ERROR && known(sieve, false, finding->id, finding->place, ""))
		return false;
	return !known(sieve, true, finding->id, finding->place, finding->message);
}

static bool keep(struct sieve *sieve, const struct bp_finding *finding)
{
	if (finding->severity == BP_NOTE) {
		struct tally *tally = bp_map_get_text(&sieve->notes_by_id, finding->id);

		if (!tally &&
		    (!(tally = bp_alloc(sieve->ctx, sizeof(*tally), sieve->err)) ||
		     !bp_map_put_text(sieve->ctx, &sieve->notes_by_id, finding->id, tally, sieve->err)))
			return false;
		if (++tally->count > MOST_NOTES)
			return true;
		tally->last = finding;
	}
	return bp_list_add(sieve->ctx, &sieve->kept, finding, sieve->err);
}

static void report_again(const struct sieve *sieve, const struct bp_finding *old)
{
	const struct tally *tally = bp_map_get_text(&sieve->notes_by_id, old->id);
	struct bp_finding finding = *old;
	struct bp_phrase longer;

	if (tally && tally->last == old && tally->count > MOST_NOTES) {
		longer = bp_phrase("%s (and %zu more like this)", old->message, tally->count - MOST_NOTES);
		finding.message = longer.text;
	}
	bp_report_again(sieve->ctx, &finding);
}

bool bp_check_sift(struct bp_context *ctx, size_t first, bool after_build, struct bp_error *err)
{
	struct sieve sieve = { .ctx = bp_scope_new(ctx, err), .err = err };
	const struct bp_finding *finding;

	if (!sieve.ctx)
		return false;
	for (size_t i = 0; (finding = bp_finding_at(ctx, i)); i++) {
		if (i < first && after_build && finding->severity > BP_PASSED)
			known(&sieve, true, finding->id, "", finding->message);
		if (i >= first && finding->severity == BP_ERROR)
			known(&sieve, true, finding->id, finding->place, "");
	}
	for (size_t i = first; (finding = bp_finding_at(ctx, i)); i++)
		if (is_worth_saying(&sieve, finding, after_build) && !keep(&sieve, finding))
			sieve.failed = true;
	if (!sieve.failed && first + sieve.kept.count < bp_finding_count(ctx)) {
		bp_report_truncate(ctx, first);
		bp_list_each(kept, &sieve.kept)
			report_again(&sieve, *kept);
	}
	bp_context_free(sieve.ctx);
	return !sieve.failed;
}
