/* Where the payloads go: inside the FIT structure, or after it. */
#include <inttypes.h>
#include <strings.h>

#include "base/bytes.h"
#include "base/limits.h"
#include "devicetree/flat.h"
#include "format/fit/build/job.h"
#include "format/fit/rockchip.h"

#define LEAST_ALIGN 4
#define PAGE_ALIGN 4096

struct geometry {
	uint64_t align;
	uint64_t position;    /* of the external data, or 0 for right after the FIT structure */
	bool unpadded;	      /* the structure's size leaves out the gap before the data, which may move up */
	struct bp_blob slack; /* what an original had inside its structure's size, after the strings */
	uint64_t spare;	      /* the zeros that it counted as its own, after the last payload's padding */
};

/* U-Boot may use one where it lies, so it has to be aligned. */
static bool is_device_tree(const struct bp_fit_payload *payload)
{
	const char *type = bp_dt_string(payload->node, "type");

	return type && strcasecmp(type, "flat_dt") == 0;
}

static uint64_t least_align(const struct bp_fit *fit)
{
	return fit->dialect ? BP_FIT_ROCKCHIP_BLOCK : LEAST_ALIGN;
}

static const char *place_property(const struct bp_fit_payload *payload)
{
	return payload->storage == BP_FIT_AT_POSITION ? "data-position" : "data-offset";
}

static bool choose_geometry(struct bp_fit_job *job, struct geometry *geometry, struct bp_error *err)
{
	const struct bp_fit_layout *layout = job->layout;

	if (layout->external && layout->align &&
	    (!bp_is_power_of_two(layout->align) || layout->align > BP_GIB)) {
		bp_usage(err, "the alignment %" PRIu64 " is not a power of two up to 1 GiB", layout->align);
		return bp_remedy(err, "use one such as 8, 512 or 4096");
	}
	if (layout->external && layout->position > UINT32_MAX)
		return bp_usage(err, "the position 0x%" PRIx64 " does not fit its 32 bits", layout->position);
	*geometry = (struct geometry){ .align = bp_max(layout->align, least_align(job->fit)),
				       .position = layout->position,
				       .unpadded = layout->both_places };
	bp_list_each(payload, &job->fit->payloads) {
		payload->storage = !layout->external			     ? BP_FIT_EMBEDDED
				   : layout->position || layout->both_places ? BP_FIT_AT_POSITION
									     : BP_FIT_AT_OFFSET;
		payload->has_offset_too = layout->external && layout->both_places;
	}
	return true;
}

/* A FIT does not record its alignment, so take the largest that its positions keep and its gaps suggest. */
static void infer_geometry(const struct bp_image *image, struct geometry *geometry)
{
	const struct bp_fit *fit = image->state;
	uint64_t bits = 0, widest_gap = 0, end = 0, first = UINT64_MAX;
	bool fixed = false, both = false;

	bp_list_each(payload, &fit->payloads) {
		if (!bp_fit_is_external(payload))
			continue;
		bits |= payload->position;
		widest_gap = bp_max(widest_gap, end && payload->position > end ? payload->position - end : 0);
		end = payload->position + payload->data.size;
		first = bp_min(first, payload->position);
		fixed |= payload->storage == BP_FIT_AT_POSITION;
		both |= payload->has_offset_too;
	}
	*geometry = (struct geometry){ .align = least_align(fit),
				       .position = fixed ? first : 0,
				       .unpadded = both && fit->tree->total_size < first,
				       .spare = image->data.size - fit->size };
	geometry->slack = bp_blob_slice(image->data, fit->tree->used_size,
					fit->tree->total_size - fit->tree->used_size);
	if (!end)
		return;
	/* The end of the last payload's padding is one more position. */
	if (geometry->spare >= LEAST_ALIGN && image->data.size % LEAST_ALIGN == 0)
		bits |= image->data.size;
	while (!(bits & (2 * geometry->align - 1)) &&
	       ((geometry->align < PAGE_ALIGN && !fit->dialect) || geometry->align <= widest_gap))
		geometry->align *= 2;
	geometry->spare -= bp_min(geometry->spare, bp_round_up(fit->size, geometry->align) - fit->size);
}

/* Gives the node the data properties of its storage, at their final sizes, and no others. */
static bool set_data_properties(struct bp_dt *tree, const struct bp_fit_payload *payload,
				struct bp_error *err)
{
	if (payload->storage != BP_FIT_AT_OFFSET && !payload->has_offset_too)
		bp_dt_remove_property(payload->node, "data-offset");
	if (payload->storage != BP_FIT_AT_POSITION)
		bp_dt_remove_property(payload->node, "data-position");
	bp_dt_remove_property(payload->node, bp_fit_is_external(payload) ? "data" : "data-size");
	if (!bp_fit_is_external(payload))
		return bp_dt_set(tree, payload->node, "data", payload->data, err);

	const char *first = payload->has_offset_too ? "data-offset" : place_property(payload);

	return bp_dt_set_number(tree, payload->node, first, 1, 0, err) &&
	       bp_dt_set_number(tree, payload->node, "data-size", 1, payload->data.size, err) &&
	       bp_dt_set_number(tree, payload->node, place_property(payload), 1, 0, err);
}

/*
 * Where the external data starts. Shifting all of it to suit the first DTB keeps the offsets that
 * mkimage gives.
 */
static uint64_t start_of_data(const struct bp_fit *fit, const struct geometry *geometry)
{
	uint64_t start = bp_round_up(fit->tree->total_size, geometry->align), offset = 0;

	bp_list_each(payload, &fit->payloads) {
		if (bp_fit_is_external(payload) && is_device_tree(payload))
			return start + (start + offset) % BP_DT_ALIGNMENT;
		offset += bp_fit_is_external(payload) ? bp_round_up(payload->data.size, geometry->align) : 0;
	}
	return start;
}

/* Whether every external payload can stay exactly where the original has it. */
static bool can_stay(const struct bp_fit_job *job)
{
	const struct bp_fit *original = job->image->state;
	uint64_t end = job->layout ? 0 : original->tree->total_size;

	if (job->layout || job->fit->tree->total_size > end ||
	    job->fit->payloads.count != original->payloads.count)
		return false;
	for (size_t i = 0; i < original->payloads.count; i++) {
		const struct bp_fit_payload *old = &original->payloads.items[i],
					    *new = &job->fit->payloads.items[i];

		if (old->storage != new->storage || old->position != new->position ||
		    old->data.size != new->data.size || (bp_fit_is_external(old) && old->position < end))
			return false;
		end = bp_fit_is_external(old) ? old->position + old->data.size : end;
	}
	return true;
}

/* Sets the positions and the FIT structure's total size. `*end` is where the last payload, or its padding,
 * ends. */
static bool place_external(struct bp_fit *fit, const struct geometry *geometry, uint64_t *end,
			   struct bp_error *err)
{
	uint64_t tree_size = geometry->position ? bp_round_up(fit->tree->total_size, geometry->align)
						: start_of_data(fit, geometry);

	if (geometry->position && geometry->position < tree_size && !geometry->unpadded) {
		bp_invalid(err,
			   "the data cannot start at 0x%" PRIx64
			   ", because the FIT structure ends at 0x%" PRIx64,
			   geometry->position, tree_size);
		return bp_remedy(err, "choose a position of at least that");
	}
	if (tree_size > UINT32_MAX)
		return bp_invalid(err, "the aligned FIT structure does not fit its 32-bit size field");
	if (!geometry->unpadded)
		fit->tree->total_size = (uint32_t)tree_size;

	uint64_t next = bp_max(geometry->position, tree_size);

	bp_list_each(payload, &fit->payloads) {
		if (!bp_fit_is_external(payload))
			continue;
		payload->position = is_device_tree(payload) ? bp_round_up(next, BP_DT_ALIGNMENT) : next;
		next = payload->position + bp_round_up(payload->data.size, geometry->align);
		*end = next;
	}
	return true;
}

static bool record_position(const struct bp_fit *fit, const struct bp_fit_payload *payload, uint64_t start,
			    struct bp_error *err)
{
	uint64_t base = payload->storage == BP_FIT_AT_OFFSET ? bp_fit_offset_base(fit) : 0;

	return bp_dt_set_number(fit->tree, payload->node, place_property(payload), 1,
				payload->position - base, err) &&
	       (!payload->has_offset_too ||
		bp_dt_set_number(fit->tree, payload->node, "data-offset", 1, payload->position - start, err));
}

static bool record_positions(struct bp_fit_job *job, struct bp_output *output, struct bp_error *err)
{
	uint64_t start = UINT64_MAX;

	bp_list_each(payload, &job->fit->payloads)
		start = bp_fit_is_external(payload) ? bp_min(start, payload->position) : start;
	for (size_t i = 0; i < job->fit->payloads.count; i++) {
		const struct bp_fit_payload *payload = &job->fit->payloads.items[i];

		job->transfers[i].output = output;
		job->transfers[i].offset = bp_fit_is_external(payload)
						   ? payload->position
						   : bp_dt_find_property(payload->node, "data")->position;
		if (bp_fit_is_external(payload) && !record_position(job->fit, payload, start, err)) {
			bp_remedy(err, "a FIT cannot reach past 4 GiB; put the largest image last, or ship "
				       "it beside the FIT");
			return bp_fit_job_blame(job, payload->node, err);
		}
	}
	return true;
}

/* Keeps the original's bytes between and after the payloads, which lie where they did. */
static bool copy_gaps(const struct bp_fit_job *job, struct bp_output *output, struct bp_error *err)
{
	const struct bp_fit *original = job->image->state;
	uint64_t start = job->fit->tree->total_size;

	job->fit->tree->total_size = original->tree->total_size;
	if (!bp_output_reserve(output, job->image->data.size, err))
		return false;
	start = bp_max(start, original->tree->used_size);
	bp_list_each(payload, &job->fit->payloads) {
		if (!bp_fit_is_external(payload))
			continue;
		if (!bp_output_copy_at(output, start,
				       bp_blob_slice(job->image->data, start, payload->position - start),
				       err))
			return false;
		start = payload->position + payload->data.size;
	}
	return bp_output_copy_at(output, start, bp_blob_from(job->image->data, start), err);
}

static bool place_anew(struct bp_fit_job *job, const struct geometry *geometry, struct bp_output *output,
		       struct bp_error *err)
{
	struct bp_dt *tree = job->fit->tree;
	uint64_t packed = tree->total_size, end = packed + geometry->slack.size;
	bool has_external = false;

	bp_list_each(payload, &job->fit->payloads)
		has_external |= bp_fit_is_external(payload);
	if (!has_external && end > UINT32_MAX)
		return bp_invalid(err, "the FIT structure does not fit its 32-bit size field");
	if (!has_external)
		tree->total_size = (uint32_t)end;
	else if (!place_external(job->fit, geometry, &end, err))
		return false;
	return record_positions(job, output, err) && bp_output_reserve(output, end + geometry->spare, err) &&
	       bp_output_copy_at(output, packed, bp_blob_slice(geometry->slack, 0, tree->total_size - packed),
				 err);
}

/* Puts a NOP ahead of each embedded device tree that needs one to start at a multiple of 8. */
static bool align_embedded(struct bp_fit *fit, struct bp_error *err)
{
	uint32_t shift = 0;

	bp_list_each(payload, &fit->payloads) {
		struct bp_dt_property *data = bp_dt_find_property(payload->node, "data");

		if (data && is_device_tree(payload) && (data->position + shift) % BP_DT_ALIGNMENT != 0) {
			data->nops_before++;
			shift += 4;
		}
	}
	return shift == 0 || bp_dt_lay_out(fit->tree, err);
}

/*
 * A change further up must not push a DTB that is used where it lies off its boundary. The signatures have
 * been planned by now, so the NOP that comes or goes is ahead of the image's node, where none covers it.
 */
static bool keep_aligned(const struct bp_fit_job *job, struct bp_error *err)
{
	bool shifted = false, any = false;

	bp_list_each(payload, &job->fit->payloads) {
		const struct bp_fit_payload *old =
			bp_fit_find_payload(job->image->state, payload->node->name);
		const struct bp_dt_property *data = bp_dt_find_property(payload->node, "data");

		if (!data || !old || old->position % BP_DT_ALIGNMENT != 0 || !is_device_tree(payload) ||
		    bp_dt_find_property(payload->node, "load") ||
		    (data->position % BP_DT_ALIGNMENT != 0) == shifted)
			continue;
		payload->node->nops_before ^= 1;
		shifted = !shifted;
		any = true;
	}
	return !any || bp_dt_lay_out(job->fit->tree, err);
}

bool bp_fit_lay_out(struct bp_fit_job *job, struct bp_output *output, struct bp_error *err)
{
	struct geometry geometry;

	if (!job->layout)
		infer_geometry(job->image, &geometry);
	else if (!choose_geometry(job, &geometry, err))
		return false;
	bp_list_each(payload, &job->fit->payloads) {
		if (!set_data_properties(job->fit->tree, payload, err))
			return bp_fit_job_blame(job, payload->node, err);
	}
	if (!bp_dt_lay_out(job->fit->tree, err) ||
	    (job->layout && job->layout->aligns_dtbs && !align_embedded(job->fit, err)) ||
	    (!job->layout && !keep_aligned(job, err)))
		return false;
	if (can_stay(job))
		return copy_gaps(job, output, err) && record_positions(job, output, err);
	return place_anew(job, &geometry, output, err) && bp_fit_update_total_size(job, err);
}
