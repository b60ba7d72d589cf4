/* The ways to write a FIT: from a source, in another layout, or signed. */
#include "format/fit/build/job.h"

static bool set_time(struct bp_fit_job *job, struct bp_error *err)
{
	uint32_t time;

	return bp_build_time(job->ctx, &time, err) &&
	       bp_dt_set_number(job->fit->tree, job->fit->tree->root, "timestamp", 1, time, err);
}

static void mark_clear_payloads(struct bp_fit_job *job)
{
	for (size_t i = 0; i < job->fit->payloads.count; i++) {
		job->work[i].changed = job->purpose == BP_FIT_BUILD;
		job->work[i].clear = !bp_fit_is_encrypted(job->fit->payloads.items[i].node);
	}
}

bool bp_fit_build(struct bp_context *ctx, struct bp_dt *source, const struct bp_fit_options *options,
		  struct bp_output *output, struct bp_error *err)
{
	/* Linux maps a file system out of a FIT only if it lies there in whole pages. */
	static const struct bp_fit_layout in_pages = { .external = true, .align = 4096 };
	struct bp_image unwritten = { .ctx = ctx, .place = options->place };
	struct bp_fit_job job = {
		.ctx = ctx,
		.purpose = BP_FIT_BUILD,
		.image = &unwritten,
		.signer = options->signer,
		.layout = !options->layout.external && bp_fit_find_verity(source) ? &in_pages
										  : &options->layout,
		.add_signatures = options->add_signatures,
	};

	if (!bp_fit_job_start(&job, bp_fit_index(source, (struct bp_blob){ 0 }, err), err) ||
	    !set_time(&job, err))
		return bp_at(err, "%s", options->place);
	if (!bp_dt_find_property(source->root, "description")) {
		bp_invalid(err, "the root has no description, without which U-Boot refuses a FIT");
		bp_at(err, "%s", options->place);
		return bp_remedy(err, "add `description = \"...\";` to the root node");
	}
	mark_clear_payloads(&job);
	return bp_fit_job_write(&job, output, err);
}

bool bp_fit_rewrite(struct bp_image *image, const struct bp_fit_options *options, bool update_time,
		    struct bp_output *output, struct bp_error *err)
{
	struct bp_fit_job job = {
		.ctx = image->ctx,
		.purpose = BP_FIT_REWRITE,
		.image = image,
		.signer = options->signer,
		.layout = &options->layout,
		.add_signatures = options->add_signatures,
	};

	if (!bp_fit_job_start_copy(&job, err))
		return false;
	mark_clear_payloads(&job);
	update_time |= !bp_dt_find_property(job.fit->tree->root, "timestamp");
	return (!update_time || set_time(&job, err)) && bp_fit_job_write(&job, output, err);
}

bool bp_fit_sign(struct bp_image *image, struct bp_signer *signer, struct bp_output *output,
		 struct bp_error *err)
{
	struct bp_fit_job job = { .ctx = image->ctx,
				  .purpose = BP_FIT_SIGN,
				  .image = image,
				  .signer = signer,
				  .add_signatures = true };

	return bp_fit_job_start_copy(&job, err) && bp_fit_job_write(&job, output, err);
}
