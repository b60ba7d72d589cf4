/* What the rules about a whole boot share: the verdict, and checking a stored image. */
#include "check/chain/chain.h"
#include "format/findings.h"
#include "ops/findings.h"
#include "ops/image.h"

/** The verdict outlasts the image. */
static const char *keep(const struct bp_chain_check *job, const char *text)
{
	return bp_printf(bp_context_root(job->ctx), job->err, "%s", text);
}

static struct bp_phrase remedy_for_fact(const char *fact)
{
	if (strncmp(fact, BP_STATUS_FACT, strlen(BP_STATUS_FACT)) == 0)
		return bp_phrase("give --set '%s=0' if it succeeds, or =1 if it fails", fact);
	return bp_phrase(strpbrk(fact, " *#") ? "give --set '%s=VALUE'" : "give --set %s=VALUE", fact);
}

bool bp_cannot_tell(const struct bp_chain_check *job, const char *place, const char *reason, const char *fact,
		    const char *remedy)
{
	enum bp_medium_kind kind = job->chain->medium->kind;
	const struct bp_phrase set = remedy_for_fact(fact ? fact : "");

	if (job->verdict->outcome == BP_BOOT_UNKNOWN || bp_report_worst(job->ctx, job->first) == BP_ERROR)
		return true;
	bp_report(job->ctx, kind == BP_MEDIUM_CARD || kind == BP_MEDIUM_FILES ? BP_WARNING : BP_NOTE, place,
		  ID_BOOT_UNKNOWN,
		  fact	   ? set.text
		  : remedy ? remedy
			   : "boot it to be sure",
		  "cannot tell whether it boots: %s", reason);
	job->verdict->outcome = BP_BOOT_UNKNOWN;
	job->verdict->text = keep(job, reason);
	job->verdict->fact = fact ? keep(job, fact) : NULL;
	return job->verdict->text && (!fact || job->verdict->fact);
}

bool bp_boot_reaches(const struct bp_chain_check *job, enum bp_outcome outcome, const char *text)
{
	if (job->verdict->outcome == BP_BOOT_UNKNOWN && outcome != BP_BOOT_STOPS)
		return true;
	job->verdict->outcome = outcome;
	job->verdict->fact = NULL;
	job->verdict->text = keep(job, text);
	return job->verdict->text != NULL;
}

/** U-Boot's own build writes FITs without hashes. That is worth one note, and no warning for each part. */
static bool note_lack_of_hashes(const struct bp_chain_check *job, size_t first, const char *place)
{
	BP_LIST(const struct bp_finding *) others = { 0 };
	const struct bp_finding *finding;

	for (size_t i = first; (finding = bp_finding_at(job->ctx, i)); i++)
		if (!bp_finding_is(finding, ID_UNPROTECTED) &&
		    !bp_list_add(job->ctx, &others, finding, job->err))
			return false;
	if (first + others.count == bp_finding_count(job->ctx))
		return true;
	bp_report_truncate(job->ctx, first);
	bp_report(job->ctx, BP_NOTE, place, ID_UNPROTECTED, "`bootpack verify` names them",
		  "it has parts without a hash, so damage to them would go unnoticed");
	bp_list_each(other, &others)
		bp_report_again(job->ctx, *other);
	return true;
}

bool bp_check_stored(const struct bp_chain_check *job, struct bp_blob data, const char *place,
		     struct bp_keyring *keys)
{
	const struct bp_check_options options = { 0 };
	struct bp_unjudged unasked = { 0 };
	struct bp_check check = { .ctx = job->ctx, .options = &options, .unjudged = &unasked };
	struct bp_image *image = bp_image_open_blob(job->ctx, data, place, keys, job->err);

	check.uboot.options = job->chain->uboot.options;
	check.uboot.release = job->chain->uboot.release;
	if (!image)
		return bp_report_invalid(job->ctx, place, ID_MALFORMED, job->err);
	size_t first = bp_finding_count(job->ctx);
	bool ok = bp_check_layers(&check, image, job->err) && note_lack_of_hashes(job, first, place);

	bp_image_close(image);
	return ok;
}
