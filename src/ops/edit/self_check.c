/* Whether an edit may stand: the original was sound, the result is, and only what was meant has changed. */
#include <string.h>

#include "base/bytes.h"
#include "crypto/transfer.h"
#include "format/findings.h"
#include "ops/edit/in_place.h"
#include "ops/edit/result_parts.h"
#include "ops/findings.h"
#include "ops/image.h"
#include "ops/registry.h"

bool bp_findings_take(struct bp_context *ctx, size_t first, struct bp_findings *findings,
		      struct bp_error *err)
{
	const struct bp_finding *finding;

	for (size_t i = first; (finding = bp_finding_at(ctx, i)); i++) {
		if (finding->severity == BP_ERROR && !bp_list_add(ctx, &findings->errors, finding, err))
			return false;
	}
	bp_report_truncate(ctx, first);
	return true;
}

static bool is_among(const struct bp_finding *finding, const struct bp_findings *findings)
{
	bp_list_each(other, &findings->errors) {
		if (strcmp((*other)->id, finding->id) == 0 && strcmp((*other)->place, finding->place) == 0)
			return true;
	}
	return false;
}

static void report_again(struct bp_context *ctx, const struct bp_finding *finding, const char *when)
{
	struct bp_phrase message = bp_phrase("%s%s", when, finding->message);
	struct bp_finding again = *finding;

	again.severity = BP_ERROR;
	again.message = message.text;
	bp_report_again(ctx, &again);
}

/* The checks of one layer that need no key. `*coverage` stays NULL for a bulk format. */
static bool verify_layer(struct bp_image *image, struct bp_verification verification,
			 enum bp_coverage **coverage, struct bp_findings *findings, struct bp_error *err)
{
	size_t first = bp_finding_count(image->ctx);
	struct bp_keyring no_keys = { 0 };

	verification.keys = &no_keys;
	if (!image->format->bulk) {
		verification.coverage =
			bp_alloc_array(image->ctx, image->part_count, sizeof(enum bp_coverage), err);
		if (!verification.coverage)
			return false;
	}
	*coverage = verification.coverage;
	return image->format->verify(image, &verification, err) && bp_tail_verify(image, err) &&
	       bp_findings_take(image->ctx, first, findings, err);
}

static bool is_edited_inside(const struct bp_rewrite *rewrite, size_t index)
{
	bp_list_each(edited, &rewrite->edited_inside) {
		if (*edited == index)
			return true;
	}
	return false;
}

/* Whether the user gave the part other data altogether. */
static bool was_exchanged(struct bp_self_check *check, size_t index, bool *exchanged, struct bp_error *err)
{
	const struct bp_rewrite *rewrite = check->rewrite;
	bool kept = is_edited_inside(rewrite, index);

	if (!kept && !rewrite->from_sources) {
		kept = true;
		bp_each_change(change, rewrite->changes)
			kept &= change->index != index;
	} else if (!kept && !bp_result_has(check, bp_image_part(check->old, index).data, &kept, err)) {
		return false;
	}
	*exchanged = !kept;
	return true;
}

/* With some parts changed, damage to the others shows in the result wherever their checksums are kept. */
static bool choose_skipped(const struct bp_rewrite *rewrite, bool **skipped, struct bp_error *err)
{
	const struct bp_image *image = rewrite->image;

	*skipped = NULL;
	if (!rewrite->changes || rewrite->from_sources || image->format->bulk ||
	    rewrite->tails[BP_AFTER_IMAGE].trailer_count || rewrite->tails[BP_AFTER_STREAM].trailer_count)
		return true;
	*skipped = bp_alloc_array(image->ctx, image->part_count, sizeof(**skipped), err);
	for (size_t i = 0; *skipped && i < image->part_count; i++)
		(*skipped)[i] = !is_edited_inside(rewrite, i);
	return *skipped != NULL;
}

/*
 * Reports the original's errors that the result does not show. They are gone for a good reason if each
 * damaged part was exchanged. A trailer's error is explained only by such a part.
 */
static bool report_hidden_damage(struct bp_self_check *check, const struct bp_findings *after,
				 struct bp_error *err)
{
	struct bp_findings before = check->rewrite->before;
	bool carried = check->old->format->bulk, repaired = false, exchanged;
	enum bp_coverage *coverage;
	bool *skipped;

	if (!choose_skipped(check->rewrite, &skipped, err) ||
	    !verify_layer(check->old, (struct bp_verification){ .skipped = skipped }, &coverage, &before,
			  err))
		return false;
	for (size_t i = 0; coverage && !carried && i < check->old->part_count; i++) {
		if (coverage[i] != BP_IGNORED)
			continue;
		if (!was_exchanged(check, i, &exchanged, err))
			return false;
		carried = !exchanged || check->old->format->sums_headers;
		repaired = true;
	}
	bp_list_each(finding, &before.errors) {
		bool hidden = carried || (!repaired && bp_finding_is(*finding, ID_TRAILER_CHECKSUM));

		if (hidden && !is_among(*finding, after))
			report_again(check->ctx, *finding, "the edit would hide damage: ");
	}
	return true;
}

/* Leaves `check->result` NULL, and says so, unless it is an image of the same kind. */
static bool open_result(struct bp_self_check *check, struct bp_findings *after, struct bp_error *err)
{
	const struct bp_image *old = check->old;
	size_t first = bp_finding_count(check->ctx);
	struct bp_image *result = bp_image_reopen(old, bp_output_blob(check->rewrite->final), err);
	bool opens = result && (old->format->checks_own_edits || bp_image_index(result, err));

	if ((!opens && err->kind != BP_ERROR_INVALID) || !bp_findings_take(check->ctx, first, after, err))
		return false;
	if (!opens)
		bp_self_check_fails(check, NULL, bp_phrase("it does not open: %s", err->message).text);
	else if (result->format != old->format || result->wrapper != old->wrapper)
		bp_self_check_fails(check, NULL, "it is another kind of image");
	else
		check->result = result;
	return true;
}

static const char *dialect_name(const struct bp_image *image)
{
	return image->dialect ? image->dialect->name : "mainline";
}

/* Sources and mkimage's options can say how the image is laid out, so there a change may be meant. */
static void check_dialect(const struct bp_self_check *check)
{
	const struct bp_dialect *old = check->old->dialect, *new = check->result->dialect;

	if (strcmp(dialect_name(check->old), dialect_name(check->result)) == 0 ||
	    (!new &&old && old->unmarked) || (!old && new && !new->breaks_mainline))
		return;
	bp_report(check->ctx,
		  check->rewrite->from_sources || check->rewrite->recomputes ? BP_WARNING : BP_ERROR,
		  check->old->place, ID_DIALECT_CHANGED,
		  "give new data in the form of the old; or, if the boot loader changes too, add --allow "
		  "dialect-changed",
		  "the image was in the %s form, and the result is in the %s form", dialect_name(check->old),
		  dialect_name(check->result));
}

static bool has_damaged_part(const struct bp_image *image, const enum bp_coverage *coverage)
{
	for (size_t i = 0; coverage && i < image->part_count; i++) {
		if (coverage[i] == BP_IGNORED)
			return true;
	}
	return false;
}

static bool is_changed(const struct bp_rewrite *rewrite, const struct bp_image_region *range)
{
	bp_each_change(change, rewrite->changes) {
		const struct bp_image_region *region = bp_image_region(rewrite->image, change->index);

		if (region->offset < range->offset + range->size &&
		    range->offset < region->offset + region->size)
			return true;
	}
	return false;
}

static bool check_range(struct bp_self_check *check, struct bp_blob result,
			const struct bp_image_region *range, struct bp_blob expected, struct bp_error *err)
{
	bool same;

	if (!bp_blob_same(check->ctx, bp_blob_slice(result, range->offset, expected.size), expected, &same,
			  err))
		return false;
	if (!same)
		bp_self_check_fails(check, range->name, "this is not as it should be");
	return true;
}

/* What follows an image can decide what it is taken for, as the padding behind an AT91 program does. */
static bool check_kind(struct bp_self_check *check, struct bp_blob data, struct bp_error *err)
{
	const struct bp_image_region own = { .size = check->old->own_size };
	size_t first = bp_finding_count(check->ctx);

	if (check->old->format == bp_fallback_format() || is_changed(check->rewrite, &own))
		return true;

	struct bp_image *result = bp_image_reopen(check->old, data, err);

	if (!result && err->kind != BP_ERROR_INVALID)
		return false;
	bp_report_truncate(check->ctx, first);
	if (!result || result->format != check->old->format)
		bp_self_check_fails(check, NULL, "it is another kind of image");
	if (result)
		bp_image_close(result);
	return true;
}

/* Regions stay in their places, so their bytes are compared there, whatever the new ones are. */
static bool check_regions(struct bp_self_check *check, struct bp_error *err)
{
	const struct bp_rewrite *rewrite = check->rewrite;
	const struct bp_image *old = check->old;
	struct bp_blob result = bp_output_blob(rewrite->final);
	size_t first = bp_finding_count(check->ctx);
	struct bp_findings before = { 0 };

	if (!bp_tail_verify(old, err) || !bp_findings_take(check->ctx, first, &before, err) ||
	    (old->wrapper && !bp_decode_blob(check->ctx, old->wrapper, result, &result, NULL, err)))
		return false;
	bp_list_each(finding, &before.errors)
		report_again(check->ctx, *finding, "the edit would hide damage: ");
	bp_each_change(change, rewrite->changes) {
		if (!check_range(check, result, bp_image_region(old, change->index), change->data, err))
			return false;
	}
	for (size_t i = 0; i <= old->regions.count; i++) {
		const struct bp_image_region own = { .size = old->own_size },
					     *kept = i ? &old->regions.items[i - 1] : &own;

		if (!is_changed(rewrite, kept) &&
		    !check_range(check, result, kept, bp_blob_slice(old->data, kept->offset, kept->size),
				 err))
			return false;
	}
	return check_kind(check, result, err);
}

bool bp_self_check(struct bp_rewrite *rewrite, struct bp_error *err)
{
	struct bp_self_check check = {
		.rewrite = rewrite, .ctx = rewrite->image->ctx, .old = rewrite->image, .last_match = SIZE_MAX
	};
	/* A request for signatures leaves zeros in their place, and its image is thrown away. */
	bool is_draft = bp_signer_options(rewrite->signer)->request_dir != NULL;
	struct bp_findings after = { 0 };
	enum bp_coverage *coverage = NULL;

	if (bp_changes_only_regions(rewrite))
		return check_regions(&check, err);
	if (!open_result(&check, &after, err))
		return false;
	if (!check.result)
		return true;
	check_dialect(&check);
	if (!check.old->format->checks_own_edits &&
	    (!bp_check_result_parts(&check, err) ||
	     (!is_draft && !verify_layer(check.result, (struct bp_verification){ .known = check.known },
					 &coverage, &after, err))))
		return false;
	if (!rewrite->recomputes && !report_hidden_damage(&check, &after, err))
		return false;
	if (!rewrite->recomputes || has_damaged_part(check.result, coverage)) {
		bp_list_each(finding, &after.errors)
			report_again(check.ctx, *finding, "");
	}
	bp_image_close(check.result);
	return true;
}
