/* Finding an environment amid other data, by its CRC. */
#include "format/search.h"
#include "base/bytes.h"
#include "format/env/internal.h"
#include "format/tail.h"

/* Each place that looks like one costs a CRC over this much. A larger one is found after padding. */
#define LARGEST (2 * BP_MIB)

/* The byte after the CRC is a flag, or belongs to the first name. */
static bool may_start(const uint8_t *head)
{
	const uint8_t *entry = head + bp_env_header_size(true);

	entry += *entry == 0;
	if (entry == head + bp_env_header_size(true) && *entry == '=')
		entry--;
	return bp_env_starts_with_variable(entry, (size_t)(head + BP_SEARCH_HEAD_SIZE - entry));
}

/* Two copies with only padding between them are one image. */
static bool measure_copies(struct bp_blob data, const struct bp_env *env, struct bp_extent *extent,
			   struct bp_error *err)
{
	uint64_t second = env->copies[1].offset, next = env->form.size;

	if (!bp_skip_padding(data, &next, second, err))
		return false;
	if (next >= second) {
		extent->size = second + env->form.size;
	} else if (env->copies[0].state == BP_ENV_GOOD) {
		extent->size = env->form.size;
		extent->copy = env->copies[1].state == BP_ENV_GOOD ? second : 0;
		extent->copy_is_live = bp_env_second_is_live(env);
	}
	return true;
}

static bool measure(struct bp_image *image, struct bp_extent *extent, struct bp_error *err)
{
	struct bp_blob start = bp_blob_slice(image->data, 0, LARGEST);
	struct bp_env env;
	bool found;

	if (!bp_env_read_copy(image->ctx, start, &env, &found, err))
		return false;
	if (!found)
		return true;
	if (!bp_env_locate(image->ctx, env.intact ? image->data : start, &env, &found, err))
		return false;
	if (env.has_two_copies)
		return measure_copies(image->data, &env, extent, err);
	extent->size = env.intact && env.offset == 0 ? env.form.size : 0;
	return true;
}

const struct bp_search_rule bp_env_search = {
	.may_start = may_start,
	.measure = measure,
	.board_writes = true,
	.probe_suffices = true,
};
