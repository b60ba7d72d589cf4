/* The two copies of a redundant environment: where they lie, and which one U-Boot uses. */
#include <inttypes.h>

#include "base/bytes.h"
#include "format/env/findings.h"
#include "format/env/internal.h"

#define SECTOR 512
/* The most bytes that one search hands to the CRC, and the least that it allows a copy of unknown size. */
#define SEARCH_BUDGET (256 * BP_MIB)
#define USUAL_MAX_SIZE BP_MIB

/** The search for a good copy. */
struct search {
	uint64_t offset; /* where to start, and then where it was found */
	uint64_t size;	 /* that it must have, or 0 */
	struct bp_env env;
	bool found;
	uint64_t damaged_at; /* the first place on the way that looks like a copy but is no good one, or 0 */
};

/* A dump of just the two copies has the second in the middle, whatever their size. */
static uint64_t next_offset(struct bp_blob data, uint64_t offset)
{
	uint64_t next = bp_round_up(offset + 1, SECTOR), middle = data.size / 2;

	return middle > offset ? bp_min(middle, next) : next;
}

static bool try_offset(struct bp_context *ctx, struct bp_blob area, struct search *search,
		       struct bp_error *err)
{
	struct bp_context *scope = bp_scope_new(ctx, err);
	const struct bp_env *env = &search->env;
	bool is_env;

	if (!scope || !bp_env_read_copy(scope, area, &search->env, &is_env, err))
		return false;
	search->found = is_env && env->intact && env->form.redundant &&
			(!search->size || env->form.size == search->size);
	if (is_env && !env->intact && !search->damaged_at)
		search->damaged_at = search->offset;
	if (!search->found)
		bp_context_free(scope);
	return true;
}

static bool find_copy(struct bp_context *ctx, struct bp_blob data, struct search *search,
		      struct bp_error *err)
{
	uint64_t end = bp_min(data.size, search->offset + BP_ENV_MAX_DISTANCE + 1), spent = 0;

	for (; search->offset < end && spent < SEARCH_BUDGET;
	     search->offset = next_offset(data, search->offset)) {
		uint64_t size = search->size ? search->size : bp_max(search->offset, USUAL_MAX_SIZE);
		struct bp_blob area = bp_blob_slice(data, search->offset, size);
		bool likely;

		if (!bp_env_starts_like_copy(area, &likely, err) ||
		    (likely && !try_offset(ctx, area, search, err)))
			return false;
		if (search->found)
			break;
		spent += likely ? area.size : 0;
	}
	return true;
}

/** How far the data is erased flash, or a card's zeros. */
static bool span_erased(struct bp_blob data, uint64_t *size, struct bp_error *err)
{
	uint64_t zeros, ones;

	if (!bp_blob_span(data, 0, &zeros, err) || !bp_blob_span(data, 0xff, &ones, err))
		return false;
	*size = bp_max(zeros, ones);
	return true;
}

/*
 * Data that does not start like an environment is searched only if it could be a dump of one: a copy
 * follows an erased start, or fills the second half.
 */
static bool may_lack_first_copy(struct bp_context *ctx, struct bp_blob data, bool *may, struct bp_error *err)
{
	struct search middle = { .offset = data.size / 2 };
	uint64_t erased;

	*may = false;
	if (!span_erased(bp_blob_slice(data, 0, BP_ENV_MAX_DISTANCE), &erased, err) ||
	    (erased >= SECTOR &&
	     !bp_env_starts_like_copy(bp_blob_from(data, erased - erased % SECTOR), may, err)))
		return false;
	if (*may || middle.offset > USUAL_MAX_SIZE)
		return true;
	if (!try_offset(ctx, bp_blob_from(data, middle.offset), &middle, err))
		return false;
	*may = middle.found;
	return true;
}

static struct bp_env_copy good_copy(const struct search *search)
{
	return (struct bp_env_copy){ search->offset, BP_ENV_GOOD, search->env.form.flag, search->env.crc };
}

/** The flag counts saves and wraps round; a tie goes to the first copy. NOR flash has only 1 and 0. */
static bool is_newer(uint8_t second, uint8_t first)
{
	if (first == UINT8_MAX && second == 0)
		return true;
	return second > first && !(first == 0 && second == UINT8_MAX);
}

static void set_copies(struct bp_env *env, const struct search *live, struct bp_env_copy first,
		       struct bp_env_copy second)
{
	*env = live->env;
	env->offset = live->offset;
	env->has_two_copies = true;
	env->copies[0] = first;
	env->copies[1] = second;
}

/** Pairs a good copy with one after it, or else with the place before it. */
static bool find_other_copy(struct bp_context *ctx, struct bp_blob data, const struct search *good,
			    struct bp_env *env, struct bp_error *err)
{
	uint64_t size = good->env.form.size, erased;
	struct search next = { .offset = good->offset + size, .size = size };

	if (!find_copy(ctx, data, &next, err) || !span_erased(bp_blob_slice(data, 0, size), &erased, err))
		return false;
	if (next.found)
		set_copies(env, is_newer(next.env.form.flag, good->env.form.flag) ? &next : good,
			   good_copy(good), good_copy(&next));
	else if (good->offset >= size)
		set_copies(env, good,
			   (struct bp_env_copy){ .state = erased == size ? BP_ENV_ERASED : BP_ENV_DAMAGED },
			   good_copy(good));
	else if (next.damaged_at)
		set_copies(env, good, good_copy(good),
			   (struct bp_env_copy){ .offset = next.damaged_at, .state = BP_ENV_DAMAGED });
	return true;
}

bool bp_env_locate(struct bp_context *ctx, struct bp_blob data, struct bp_env *env, bool *found,
		   struct bp_error *err)
{
	struct search good = { .offset = 0 };
	bool worth_searching;

	*env = (struct bp_env){ .intact = false };
	if (!bp_env_read_copy(ctx, data, env, found, err))
		return false;
	if (env->intact && !env->form.redundant)
		return true;
	if (env->intact)
		return find_other_copy(ctx, data, &(struct search){ .env = *env }, env, err);
	worth_searching = *found;
	good.offset = next_offset(data, 0);
	if ((!worth_searching && !may_lack_first_copy(ctx, data, &worth_searching, err)) ||
	    (worth_searching && !find_copy(ctx, data, &good, err)) ||
	    (good.found && !find_other_copy(ctx, data, &good, env, err)))
		return false;
	*found |= env->intact;
	return true;
}

static const char *state_name(enum bp_env_state state)
{
	return state == BP_ENV_ERASED ? "erased" : "damaged";
}

void bp_env_describe_copies(const struct bp_env *env, struct bp_fields *fields)
{
	for (size_t i = 0; env->has_two_copies && i < BP_COUNT(env->copies); i++) {
		const struct bp_env_copy *copy = &env->copies[i];

		bp_fields_numbered_section(fields, "copy", i + 1);
		fields->nature = BP_FIELD_DERIVED;
		bp_fields_number(fields, "offset", BP_FIELD_ADDRESS, copy->offset);
		if (copy->state != BP_ENV_GOOD) {
			bp_fields_text(fields, "state", "%s", state_name(copy->state));
			continue;
		}
		bp_fields_text(fields, "state", "%s", copy->offset == env->offset ? "live" : "older");
		bp_fields_number(fields, "flag", BP_FIELD_NUMBER, copy->flag);
		bp_fields_number(fields, "crc", BP_FIELD_ADDRESS, copy->crc);
	}
}

void bp_env_report_copies(const struct bp_image *image)
{
	const struct bp_env *env = image->state;
	bool second_is_live = bp_env_second_is_live(env);
	const struct bp_env_copy *other = &env->copies[second_is_live ? 0 : 1];

	if (!env->has_two_copies)
		return;
	if (other->state != BP_ENV_GOOD)
		bp_report(image->ctx, other->state == BP_ENV_ERASED ? BP_NOTE : BP_WARNING, image->place,
			  ID_ENV_ONE_GOOD_COPY,
			  "the board's next `saveenv` or fw_setenv writes that copy again",
			  "the copy at offset %#" PRIx64 " is %s, so U-Boot has only the one at %#" PRIx64,
			  other->offset, state_name(other->state), env->offset);
	if (second_is_live)
		bp_report(image->ctx, BP_NOTE, image->place, ID_ENV_SECOND_COPY,
			  "after an edit, write the whole dump back, not just its first copy",
			  "U-Boot uses the second copy, at offset %#" PRIx64
			  " with flag %u, so that one is read and edited",
			  env->offset, env->form.flag);
}
