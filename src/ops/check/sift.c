/* Saying each thing once, although `verify`, the formats and the rules may all come across it. */
#include "base/list.h"
#include "ops/check/rules.h"

struct sieve {
	struct bp_context *ctx;
	struct bp_map said;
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

bool bp_check_sift(struct bp_context *ctx, size_t first, bool after_build, struct bp_error *err)
{
	struct sieve sieve = { .ctx = bp_scope_new(ctx, err), .err = err };
	BP_LIST(const struct bp_finding *) kept = { 0 };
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
		if (is_worth_saying(&sieve, finding, after_build) &&
		    !bp_list_add(sieve.ctx, &kept, finding, err))
			sieve.failed = true;
	if (!sieve.failed && first + kept.count < bp_finding_count(ctx)) {
		bp_report_truncate(ctx, first);
		bp_list_each(again, &kept) {
			finding = *again;
			bp_report_remedy(ctx,
					 bp_report(ctx, finding->severity, finding->place, finding->id, "%s",
						   finding->message),
					 "%s", finding->remedy);
		}
	}
	bp_context_free(sieve.ctx);
	return !sieve.failed;
}
