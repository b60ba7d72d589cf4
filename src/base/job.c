/* A context that starts from another's settings, and hands back only its findings. */
#include "base/job.h"

#include "base/report.h"
#include "base/run.h"

struct bp_context *bp_job_new(const struct bp_context *ctx, struct bp_error *err)
{
	const struct bp_run *settings = bp_run_of(ctx);
	struct bp_context *job = bp_context_new();

	if (!job) {
		bp_no_memory(err);
		return NULL;
	}
	bp_context_set_threads(job, settings->threads);
	bp_context_set_max_size(job, settings->max_size);
	if (settings->has_time)
		bp_context_set_time(job, settings->time);
	return job;
}

void bp_job_end(struct bp_context *ctx, struct bp_context *job)
{
	struct bp_run *run = bp_run_of(ctx);
	const struct bp_finding *made;

	for (size_t i = 0; (made = bp_finding_at(job, i)); i++)
		bp_report_again(ctx, made);
	run->findings_left_out += bp_report_left_out(job);
	if (bp_run_of(job)->worst_left_out > run->worst_left_out)
		run->worst_left_out = bp_run_of(job)->worst_left_out;
	bp_context_free(job);
}
