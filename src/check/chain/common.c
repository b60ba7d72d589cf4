/* What the rules about a whole boot share: the verdict, and checking a stored image. */
#include "check/chain/chain.h"
#include "ops/findings.h"
#include "ops/image.h"

/** The verdict outlasts the image. */
static const char *keep(const struct bp_chain_check *job, const char *text)
{
	return bp_printf(bp_context_root(job->ctx), job->err, "%s", text);
}

bool bp_cannot_tell(const struct bp_chain_check *job, const char *place, const char *reason, const char *fact,
		    const char *remedy)
{
	enum bp_medium_kind kind = job->chain->medium->kind;
	const struct bp_phrase set =
		bp_phrase(fact && strchr(fact, ' ') ? "give --set '%s=VALUE'" : "give --set %s=VALUE",
			  fact ? fact : "");

	if (job->verdict->outcome == BP_BOOT_UNKNOWN)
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
	bool ok = bp_check_layers(&check, image, job->err);

	bp_image_close(image);
	return ok;
}
