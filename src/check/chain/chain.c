/* Taking a whole boot through the rules, and the verdict on it. */
#include "check/chain/chain.h"

#include "base/consulted.h"
#include "format/findings.h"

/** Only a boot whose kernel U-Boot verifies has a trust to lose. */
static void check_trust(const struct bp_chain_check *job)
{
	const struct bp_attempt *attempt = job->chain->started;
	const struct bp_keyring *given = job->chain->request->keys;

	if (attempt && attempt->has_plan && !attempt->signer && given && given->demands_signature &&
	    !job->chain->request->uboot.key_store)
		bp_report(job->ctx, BP_ERROR, attempt->kernel.place, ID_UNSIGNED,
			  "boot a signed FIT, or check without --key",
			  "no signature by the given keys covers this kernel");
	if (!attempt || !attempt->signer)
		return;
	bp_list_each(link, &job->verdict->links) {
		const char *place = link->place ? link->place : job->chain->second.spot.place;

		if (link->trust == BP_LINK_WRITABLE)
			bp_report(job->ctx, BP_WARNING, place ? place : job->chain->medium->place,
				  ID_TRUST_BYPASSED, "build U-Boot with only CONFIG_ENV_IS_NOWHERE",
				  "U-Boot verifies the kernel, but would obey any environment that is stored "
				  "for it");
		else if (link->trust == BP_LINK_AVOIDABLE && link->stage == BP_STAGE_KERNEL)
			bp_report(job->ctx, BP_WARNING, attempt->kernel.place, ID_TRUST_BYPASSED,
				  "build U-Boot without CONFIG_LEGACY_IMAGE_FORMAT",
				  "U-Boot verifies this FIT, but would boot an unsigned uImage in its place");
		else if (bp_link_is_open(link) && link->trust != BP_LINK_AVOIDABLE &&
			 link->stage > BP_STAGE_UBOOT && link->stage < BP_STAGE_ROOT)
			bp_report(job->ctx, BP_WARNING, place, ID_TRUST_BYPASSED,
				  link->stage < BP_STAGE_KERNEL ? "put what it does into U-Boot's default "
								  "environment, or into a signed script"
								: "put it into the signed FIT",
				  "U-Boot verifies the kernel, but nothing verifies this, which can take the "
				  "boot over");
	}
}

static bool name_first_error(const struct bp_chain_check *job)
{
	const struct bp_finding *finding;

	for (size_t i = job->first; (finding = bp_finding_at(job->ctx, i)); i++) {
		if (finding->severity < BP_ERROR)
			continue;
		bool has_place = strcmp(finding->place, job->chain->medium->place) != 0;

		job->verdict->cause = bp_printf(bp_context_root(job->ctx), job->err, "%s", finding->message);
		return job->verdict->cause &&
		       bp_boot_reaches(job, BP_BOOT_STOPS,
				       has_place ? bp_place_within(job->chain, finding->place)
						 : "U-Boot's search");
	}
	return true;
}

static bool judge(const struct bp_chain_check *job)
{
	const struct bp_chain *chain = job->chain;

	if (!bp_list_links(chain, &job->verdict->links, job->err) || !bp_check_loaders(job))
		return false;
	if (chain->is_followed) {
		size_t after_loaders = bp_finding_count(job->ctx);

		bp_consult(job->ctx, BP_OPTION_UBOOT);
		if (!bp_check_trace(job))
			return false;
		if (chain->stored.usual_size)
			bp_report_lower(job->ctx, after_loaders, NULL, BP_WARNING);
		/* A loader that has spoilt a file system shows only now. */
		if (!chain->started && bp_report_worst(job->ctx, after_loaders) == BP_ERROR)
			bp_report_regrade(job->ctx, job->first, NULL, ID_LOADER_OVERLAP, BP_ERROR);
	}
	if (!name_first_error(job))
		return false;
	check_trust(job);
	return true;
}

bool bp_check_chain(struct bp_check *check, struct bp_medium *medium, const char *script,
		    const char *script_place, struct bp_error *err)
{
	const struct bp_check_options *options = check->options;
	struct bp_chain_request *request = bp_alloc(medium->ctx, sizeof(*request), err);
	struct bp_chain_check job = { check, medium->ctx, .verdict = check->verdict, .err = err };

	if (!request)
		return false;
	*request = (struct bp_chain_request){
		.uboot = check->uboot,
		.keys = check->keys,
		.facts = options->board.facts,
		.configuration = options->configuration,
		.names_board = options->board.names_board,
		.script = script,
		.script_place = script_place,
	};
	job.chain = bp_chain_follow(medium, request, err);
	if (!job.chain)
		return false;
	if (!job.chain->is_followed && medium->kind != BP_MEDIUM_CARD)
		return true;
	job.first = bp_finding_count(job.ctx);
	job.verdict->chain = job.chain;
	check->unjudged->is_followed = true;
	check->unjudged->has_uboot = job.chain->loader != NULL;
	if (!judge(&job))
		return false;
	check->unjudged->boot = job.verdict->outcome == BP_BOOT_UNKNOWN;
	/* A boot that cannot be followed may not have come to the directories. */
	if (check->unjudged->boot)
		bp_list_each(directory, &options->search)
			bp_consult_value(job.ctx, BP_OPTION_DIRECTORY, *directory);
	check->unjudged->boot_fact = job.verdict->fact;
	check->unjudged->root = job.verdict->outcome == BP_BOOT_REACHES_KERNEL;
	return bp_check_deduplicate(job.ctx, check->first_finding, false, err);
}
