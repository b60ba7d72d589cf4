/* Rockchip's variant of the FIT: recognising it, and its record of the file's size. */
#include "format/fit/rockchip.h"

#include "base/bytes.h"
#include "base/limits.h"

#define TOTAL_SIZE "totalsize"
/* How much data may be hashed to tell the two readings apart, since every command pays for it. */
#define MOST_HASHED (16 * BP_MIB)
/* mkimage grows the file by up to this much to make room for hashes and signatures. */
#define MOST_SLACK (64 * BP_KIB)

#define SHIFTED_MEANING                                                                                    \
	"data-offset counts from the next multiple of 512 bytes, not of 4, so mainline U-Boot would load " \
	"every image from the wrong place"

static const struct bp_dialect shifted = {
	.name = "rockchip",
	.meaning = SHIFTED_MEANING,
	.remedy = "Rockchip's loaders need it so; for mainline, unpack it, remove totalsize from image.its, "
		  "and give that to `bootpack build fit`",
	.breaks_mainline = true,
	.repeated = true,
};

static const struct bp_dialect shifted_without_total_size = {
	.name = "rockchip",
	.meaning = SHIFTED_MEANING,
	.remedy = "Rockchip's loaders need it so; for mainline, unpack it, and give image.its to `bootpack "
		  "build fit`",
	.breaks_mainline = true,
	.unmarked = true,
	.repeated = true,
};

static const struct bp_dialect aligned = {
	.name = "rockchip",
	.meaning = "the root has a totalsize, and external data lies on 512-byte blocks; mainline U-Boot "
		   "reads it too, but refuses the signatures that Rockchip's loaders need for such data",
	.remedy = "to sign it for mainline, unpack it, remove totalsize from image.its, and give that to "
		  "`bootpack build fit`",
	.repeated = true,
};

bool bp_fit_has_total_size(const struct bp_fit *fit)
{
	const struct bp_dt_property *property = bp_dt_find_property(fit->tree->root, TOTAL_SIZE);

	return property && property->value.size == 4;
}

/* How much later than mainline Rockchip's loaders find the data that has a data-offset. */
static uint64_t shift_of(const struct bp_fit *fit)
{
	return bp_round_up(fit->tree->total_size, BP_FIT_ROCKCHIP_BLOCK) -
	       bp_round_up(fit->tree->total_size, 4);
}

/* Leaves `*is_shifted` as it is unless some payload matches its hashes under just one reading. */
static bool ask_hashes(const struct bp_fit *fit, struct bp_blob file, bool *is_shifted, struct bp_error *err)
{
	uint64_t budget = MOST_HASHED;

	bp_list_each(payload, &fit->payloads) {
		struct bp_fit_payload moved = *payload;
		bool here, there = false;

		if (payload->storage != BP_FIT_AT_OFFSET || payload->damage || payload->data.size > budget)
			continue;
		moved.data = bp_blob_slice(file, payload->position + shift_of(fit), payload->data.size);
		if (moved.data.size < payload->data.size && !*is_shifted)
			break;
		budget -= payload->data.size;
		if (!bp_fit_matches_hashes(fit->tree->ctx, payload, &here, err) ||
		    !bp_fit_matches_hashes(fit->tree->ctx, &moved, &there, err))
			return false;
		if (here != there) {
			*is_shifted = there;
			break;
		}
	}
	return true;
}

bool bp_fit_find_dialect(const struct bp_fit *fit, struct bp_blob file, const struct bp_dialect **dialect,
			 struct bp_error *err)
{
	bool on_blocks = true, has_offsets = false;

	bp_list_each(payload, &fit->payloads) {
		bool at_offset = payload->storage == BP_FIT_AT_OFFSET;

		has_offsets |= at_offset;
		if (bp_fit_is_external(payload) && !payload->damage)
			on_blocks &= (payload->position + (at_offset ? shift_of(fit) : 0)) %
					     BP_FIT_ROCKCHIP_BLOCK ==
				     0;
	}

	/* Mainline's tools keep a totalsize that they find, so the hashes have the last word. */
	bool looks_so = on_blocks && bp_fit_has_total_size(fit), is_shifted = looks_so;

	if (!has_offsets || shift_of(fit) == 0) {
		*dialect = looks_so ? &aligned : NULL;
		return true;
	}
	if ((on_blocks || bp_fit_has_total_size(fit)) && !ask_hashes(fit, file, &is_shifted, err))
		return false;
	*dialect = !is_shifted ? NULL : bp_fit_has_total_size(fit) ? &shifted : &shifted_without_total_size;
	return true;
}

static uint64_t padded_size(const struct bp_fit *fit)
{
	uint64_t end = fit->tree->total_size;

	bp_list_each(payload, &fit->payloads) {
		if (bp_fit_is_external(payload))
			end = bp_max(end, bp_round_up(payload->position + payload->data.size,
						      BP_FIT_ROCKCHIP_BLOCK));
	}
	return end;
}

bool bp_fit_include_slack(const struct bp_fit *fit, struct bp_blob file, uint64_t *end, struct bp_error *err)
{
	uint64_t total, zeros;

	if (!fit->dialect)
		return true;
	/* The rest of the last block is whatever mkimage had in memory. */
	if (padded_size(fit) <= file.size)
		*end = bp_max(*end, padded_size(fit));
	if (!bp_dt_number(fit->tree->root, TOTAL_SIZE, &total) || total <= *end || total - *end > MOST_SLACK)
		return true;
	if (!bp_blob_span(bp_blob_slice(file, *end, total - *end), 0, &zeros, err))
		return false;
	*end += zeros;
	return true;
}

/* Whether a signature of the root stays as it is, and so the root has to. */
static bool keeps_signature(const struct bp_fit_job *job)
{
	size_t with_value = 0, signed_again = 0;

	bp_dt_each_child(configuration, job->fit->configurations) {
		bp_dt_each_child(node, configuration)
			with_value += bp_fit_is_signature(node) && bp_dt_find_property(node, "value");
	}
	bp_list_each(signing, &job->signings)
		signed_again += bp_fit_is_configuration(signing->node->parent);
	return with_value > signed_again;
}

/* Rockchip's mkimage stores the size of an intermediate file. Keep how far that is from the true size. */
bool bp_fit_update_total_size(struct bp_fit_job *job, struct bp_error *err)
{
	const struct bp_fit *original = job->image->state;
	struct bp_dt *tree = job->fit->tree;
	uint64_t size;

	if (!job->fit->dialect || keeps_signature(job) || !bp_dt_number(tree->root, TOTAL_SIZE, &size))
		return true;
	size += padded_size(job->fit) - padded_size(original);
	return size > UINT32_MAX || bp_dt_set_number(tree, tree->root, TOTAL_SIZE, 1, size, err);
}
