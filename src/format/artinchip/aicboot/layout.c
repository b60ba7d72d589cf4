/* Where a stage's areas go: in a profile's layout, or as near as can be to where they were. */
#include "format/artinchip/aicboot/internal.h"

static const enum bp_aicboot_area profile_orders[][BP_AICBOOT_AREAS] = {
	[BP_AIC_VENDOR] = { BP_AICBOOT_LOADER, BP_AICBOOT_PBP, BP_AICBOOT_PRIVATE, BP_AICBOOT_PUBKEY,
			    BP_AICBOOT_IV },
	[BP_AIC_SPEC] = { BP_AICBOOT_LOADER, BP_AICBOOT_PRIVATE, BP_AICBOOT_PUBKEY, BP_AICBOOT_IV,
			  BP_AICBOOT_PBP },
};

static uint64_t resource_alignment(enum bp_aic_profile profile)
{
	return profile == BP_AIC_VENDOR ? 32 : 4;
}

/** What the end of `order[index]` is padded to. */
static uint64_t alignment_after(enum bp_aic_profile profile, const enum bp_aicboot_area *order, size_t count,
				size_t index)
{
	if (order[index] == BP_AICBOOT_LOADER || index + 1 == count)
		return AICBOOT_BLOCK;
	if (profile == BP_AIC_SPEC && order[index + 1] == BP_AICBOOT_PBP)
		return 16;
	return resource_alignment(profile);
}

static bool has_wrapped(const bool wrapped[BP_AICBOOT_AREAS])
{
	return wrapped[BP_AICBOOT_PBP] || wrapped[BP_AICBOOT_PRIVATE];
}

enum bp_aic_profile bp_aicboot_profile_of(const struct aicboot_stage *stage)
{
	for (size_t i = 0; i < stage->area_count; i++) {
		if (stage->offsets[stage->order[i]] % resource_alignment(BP_AIC_VENDOR) != 0 &&
		    !has_wrapped(stage->wrapped))
			return BP_AIC_SPEC;
		if (i > 0 && stage->order[i] < stage->order[i - 1])
			return BP_AIC_SPEC;
	}
	return BP_AIC_VENDOR;
}

struct layout {
	struct bp_context *ctx;
	BP_LIST(struct bp_blob) pieces;
	uint64_t size;
};

static bool add(struct layout *layout, struct bp_blob piece, struct bp_error *err)
{
	layout->size += piece.size;
	return bp_list_add(layout->ctx, &layout->pieces, piece, err);
}

/** Pads what has been added since `start`. */
static bool pad_from(struct layout *layout, uint64_t start, uint64_t alignment, struct bp_error *err)
{
	static const uint8_t zeros[AICBOOT_BLOCK];
	uint64_t size = layout->size - start;

	return add(layout, bp_blob_memory(zeros, (size_t)(bp_round_up(size, alignment) - size)), err);
}

static bool pad(struct layout *layout, uint64_t alignment, struct bp_error *err)
{
	return pad_from(layout, 0, alignment, err);
}

/** The vendor pads each resource's own length, and a wrapped one's not at all, so offsets may be odd. */
static bool pad_area(struct layout *layout, const struct aicboot_draft *draft, enum bp_aicboot_area area,
		     uint64_t alignment, struct bp_error *err)
{
	if (draft->profile == BP_AIC_SPEC)
		return pad(layout, alignment, err);
	return (draft->wrapped[area] || pad_from(layout, layout->size - draft->areas[area].size,
						 resource_alignment(BP_AIC_VENDOR), err)) &&
	       (alignment < AICBOOT_BLOCK || pad(layout, alignment, err));
}

/** The bytes of the original from `end` up to its area number `next`, or to its trailer. */
static struct bp_blob gap_before(const struct aicboot_stage *original, uint64_t end, size_t next)
{
	uint64_t limit =
		next < original->area_count ? original->offsets[original->order[next]] : original->body.size;

	return bp_blob_slice(original->body, end, limit - end);
}

/** Drops the zeros that end a gap, as far as they can be padding. */
static bool trim(struct bp_blob *gap, uint64_t alignment, struct bp_error *err)
{
	uint8_t end[AICBOOT_BLOCK];
	size_t size = (size_t)bp_min(gap->size, alignment - 1);

	if (!bp_blob_read(*gap, gap->size - size, end, size, err))
		return false;
	for (; size > 0 && end[size - 1] == 0; size--)
		gap->size--;
	return true;
}

/** Adds what followed an area in the original: padding, and perhaps bytes that no field accounts for. */
static bool keep_gap(struct layout *layout, const struct aicboot_draft *draft, size_t index,
		     uint64_t alignment, struct bp_error *err)
{
	const struct aicboot_stage *original = draft->original;
	enum bp_aicboot_area area = original->order[index];
	uint64_t end = original->offsets[area] + original->areas[area].size;
	uint64_t unit = area == BP_AICBOOT_LOADER ? AICBOOT_BLOCK : resource_alignment(draft->profile);
	struct bp_blob gap = gap_before(original, end, index + 1);

	if (end % alignment == layout->size % alignment)
		return add(layout, gap, err);
	gap = bp_blob_from(gap, bp_round_up(end, unit) - end);
	return trim(&gap, alignment, err) && pad(layout, unit, err) && add(layout, gap, err) &&
	       pad(layout, alignment, err);
}

static bool has_same_areas(const struct aicboot_draft *draft)
{
	for (size_t area = 0; draft->original && area < BP_AICBOOT_AREAS; area++) {
		uint64_t size = draft->areas[area].size, before = draft->original->areas[area].size;

		/* Beside a wrapped area, gaps follow no alignment that could be kept. */
		if (has_wrapped(draft->wrapped) ? size != before : (size == 0) != (before == 0))
			return false;
	}
	return draft->original != NULL;
}

/** Enters an area in the header. That of an encrypted loader is there already. */
static void enter(struct aicboot_draft *draft, enum bp_aicboot_area area, uint64_t offset, uint64_t size)
{
	unsigned field = bp_aicboot_area_kinds[area].field;

	if (area == BP_AICBOOT_LOADER) {
		if (!header_is_encrypted(&draft->header) || size == 0)
			header_set(&draft->header, FIELD_LOADER_LENGTH, size);
	} else {
		bool listed = area != BP_AICBOOT_IV || !draft->unlisted_iv;

		header_set(&draft->header, field, listed ? offset : 0);
		header_set(&draft->header, field + 4, listed ? size : 0);
	}
}

static bool place_areas(struct layout *layout, struct aicboot_draft *draft, struct bp_error *err)
{
	bool as_before = has_same_areas(draft);
	const enum bp_aicboot_area *wanted =
		as_before ? draft->original->order : profile_orders[draft->profile];
	enum bp_aicboot_area order[BP_AICBOOT_AREAS];
	size_t count = 0;

	for (size_t i = 0; i < (as_before ? draft->original->area_count : BP_AICBOOT_AREAS); i++) {
		if (draft->areas[wanted[i]].size > 0)
			order[count++] = wanted[i];
		else
			enter(draft, wanted[i], 0, 0);
	}
	if (as_before && !add(layout, gap_before(draft->original, BP_AICBOOT_HEADER_SIZE, 0), err))
		return false;
	for (size_t i = 0; i < count; i++) {
		uint64_t alignment = alignment_after(draft->profile, order, count, i);

		enter(draft, order[i], layout->size, draft->areas[order[i]].size);
		if (!add(layout, draft->areas[order[i]], err) ||
		    !(as_before ? keep_gap(layout, draft, i, alignment, err)
				: pad_area(layout, draft, order[i], alignment, err)))
			return false;
	}
	return true;
}

static uint64_t trailer_size(const struct aicboot_draft *draft)
{
	uint32_t signature = header_get(&draft->header, FIELD_SIGNATURE);

	if (signature == BP_AICBOOT_UNSIGNED)
		return draft->digest_size;
	return signature < BP_AICBOOT_SIGNATURES ? bp_aicboot_signatures[signature].size
						 : draft->original->trailer.size;
}

bool bp_aicboot_lay_out(struct bp_context *ctx, struct aicboot_draft *draft, struct bp_blob *body,
			struct bp_error *err)
{
	struct aicboot_header *header = &draft->header;
	struct layout layout = { .ctx = ctx };

	if (!add(&layout, bp_blob_memory(header->bytes, sizeof(header->bytes)), err) ||
	    !place_areas(&layout, draft, err))
		return false;

	uint64_t trailer = trailer_size(draft), length = layout.size + trailer;
	uint64_t next_stage = bp_round_up(length, AICBOOT_STAGE_ALIGNMENT);

	if (next_stage > UINT32_MAX) {
		bp_invalid(err, "the stage would have 4 GiB or more, which its header cannot express");
		return bp_at(err, "%s", draft->place);
	}
	if (draft->leads && length != header_get(header, FIELD_IMAGE_LENGTH))
		header_set(header, FIELD_NEXT_STAGE, next_stage);
	header_set(header, FIELD_IMAGE_LENGTH, length);
	header_set(header, FIELD_TRAILER_LENGTH, trailer);
	/* Without a trailer the vendor's tool points at the end, and the specification says nothing. */
	if (trailer > 0 || !draft->original ||
	    header_get(header, FIELD_TRAILER) == draft->original->body.size)
		header_set(header, FIELD_TRAILER, layout.size);
	return bp_blob_join(ctx, layout.pieces.items, layout.pieces.count, body, err);
}

struct aicboot_slot bp_aicboot_slot(const struct aicboot *boot, size_t part_index)
{
	size_t in_first = boot->stages[0].area_count;

	if (part_index < in_first)
		return (struct aicboot_slot){ 0, boot->stages[0].order[part_index] };
	return (struct aicboot_slot){ 1, boot->stages[1].order[part_index - in_first] };
}
