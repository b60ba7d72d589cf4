/* A context's settings, and the counters that go with them. */
#include <inttypes.h>
#include <string.h>

#include "base/bytes.h"
#include "base/consulted.h"
#include "base/run.h"
#include "base/units.h"
#include "build_config.h"

const char *bp_version(void)
{
	return BP_VERSION;
}

unsigned bp_threads(const struct bp_context *ctx)
{
	return bp_run_of(ctx)->threads;
}

void bp_context_set_max_size(struct bp_context *ctx, uint64_t bytes)
{
	bp_run_of(ctx)->max_size = bytes;
}

bool bp_count_decoded(struct bp_context *ctx, uint64_t bytes, struct bp_error *err)
{
	struct bp_run *run = bp_run_of(ctx);

	if (atomic_fetch_add(&run->decoded, bytes) + bytes <= run->max_size)
		return true;
	bp_invalid(err, "decompressing passes the limit of %s", bp_size_text(run->max_size).text);
	return bp_remedy(err, "this need not be damage: if the image really is that large, raise --max-size");
}

void bp_context_set_time(struct bp_context *ctx, uint64_t seconds)
{
	bp_run_of(ctx)->has_time = true;
	bp_run_of(ctx)->time = seconds;
}

bool bp_fixed_time(const struct bp_context *ctx, uint64_t *seconds)
{
	bp_consult(ctx, BP_OPTION_TIME);
	*seconds = bp_run_of(ctx)->time;
	return bp_run_of(ctx)->has_time;
}

bool bp_build_time(const struct bp_context *ctx, uint32_t *seconds, struct bp_error *err)
{
	uint64_t time;

	if (!bp_fixed_time(ctx, &time))
		time = (uint64_t)bp_run_of(ctx)->newest_input;
	if (time > UINT32_MAX) {
		bp_invalid(err, "the time %" PRIu64 " does not fit the image's 32-bit field", time);
		return bp_remedy(err, "give seconds since 1970, before the year 2106, with --timestamp");
	}
	*seconds = (uint32_t)time;
	return true;
}

void bp_context_set_progress(struct bp_context *ctx,
			     void (*progress)(void *user, uint64_t bytes, uint64_t total), void *user)
{
	bp_run_of(ctx)->progress = progress;
	bp_run_of(ctx)->progress_user = user;
}

void bp_advance(struct bp_context *ctx, uint64_t bytes)
{
	struct bp_run *run = bp_run_of(ctx);

	if (!run->progress)
		return;
	pthread_mutex_lock(&run->lock);
	run->advanced += bytes;
	run->progress(run->progress_user, run->advanced, run->advanced <= run->expected ? run->expected : 0);
	pthread_mutex_unlock(&run->lock);
}

void bp_expect(struct bp_context *ctx, uint64_t total)
{
	struct bp_run *run = bp_run_of(ctx);

	pthread_mutex_lock(&run->lock);
	run->advanced = 0;
	run->expected = total;
	pthread_mutex_unlock(&run->lock);
}

void bp_consult(const struct bp_context *ctx, enum bp_option option)
{
	bp_run_of(ctx)->consulted[option].at_all = true;
}

void bp_consult_value(const struct bp_context *ctx, enum bp_option option, const char *value)
{
	struct bp_context *root = bp_context_root(ctx);
	struct bp_run *run = bp_run_of(ctx);
	struct bp_consulted *record = &run->consulted[option];
	struct bp_error ignored;

	pthread_mutex_lock(&run->lock);
	if (!bp_map_get_text(&record->values, value)) {
		char *copy = bp_copy(root, value, strlen(value), &ignored);

		/* Without memory, no value is wrongly said to be unused. */
		if (!copy || !bp_map_put_text(root, &record->values, copy, copy, &ignored))
			record->at_all = true;
	}
	pthread_mutex_unlock(&run->lock);
}

bool bp_was_consulted(const struct bp_context *ctx, enum bp_option option, const char *value)
{
	const struct bp_consulted *record = &bp_run_of(ctx)->consulted[option];

	return record->at_all || (value && bp_map_get_text(&record->values, value));
}
