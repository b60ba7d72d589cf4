/* Whether an edit may stand: the original was sound, the result is, and only what was meant has changed. */
#include <string.h>

#include "base/bytes.h"
#include "base/map.h"
#include "crypto/transfer.h"
#include "format/findings.h"
#include "format/script.h"
#include "io/path.h"
#include "ops/edit/in_place.h"
#include "ops/edit/rewrite.h"
#include "ops/findings.h"
#include "ops/image.h"
#include "text/text.h"

#define NO_PART SIZE_MAX
/* More than any cipher adds to its clear text. */
#define MOST_CIPHER_PADDING 512

struct self_check {
	const struct bp_rewrite *rewrite;
	struct bp_context *ctx;
	struct bp_image *old, *result;
	struct bp_map by_name; /* the result's parts, each as a pointer to its index */
	size_t last_match;
	struct bp_transfer *known; /* for each of the result's parts */
};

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

static void report_wrong(const struct self_check *check, const char *name, const char *what)
{
	bp_report(check->ctx, BP_ERROR, name ? bp_image_place(check->old, name) : check->old->place,
		  ID_EDIT_UNCONFIRMED,
		  "the format may be unable to hold this change; if it can, this is a fault in bootpack, so "
		  "please report it",
		  "the result was read back, and %s", what);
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

static bool index_result(struct self_check *check, struct bp_error *err)
{
	struct bp_image *result = check->result;
	size_t *indexes = bp_alloc_array(result->ctx, result->part_count, sizeof(*indexes), err);

	check->known = bp_alloc_array(result->ctx, result->part_count, sizeof(*check->known), err);
	if (!indexes || !check->known)
		return false;
	/* Of two with one name, the first is found. */
	for (size_t i = result->part_count; i-- > 0;) {
		indexes[i] = i;
		if (!bp_map_put_text(result->ctx, &check->by_name, bp_image_part(result, i).name, &indexes[i],
				     err))
			return false;
	}
	return true;
}

/* Parts keep their order as a rule, which also tells namesakes apart. */
static size_t namesake(struct self_check *check, const char *name)
{
	size_t next = check->last_match + 1;

	if (next >= check->result->part_count || strcmp(bp_image_part(check->result, next).name, name) != 0) {
		const size_t *index = bp_map_get_text(&check->by_name, name);

		if (!index)
			return NO_PART;
		next = *index;
	}
	return check->last_match = next;
}

static bool is_padding(struct bp_blob data, bool *padding, struct bp_error *err)
{
	uint64_t zeros, ones;

	if (!bp_blob_span(data, 0, &zeros, err) || !bp_blob_span(data, 0xff, &ones, err))
		return false;
	*padding = bp_max(zeros, ones) == data.size;
	return true;
}

/* Equal bytes have equal digests, so those that the edit took of `source` spare hashing the part. */
static bool is_copy_of(struct self_check *check, const struct bp_part *part, struct bp_blob source,
		       bool *same, struct bp_error *err)
{
	const struct bp_image *bare = check->rewrite->bare;

	if (!bp_blob_same(check->ctx, part->data, source, same, err))
		return false;
	if (!*same || !bare->hashed || check->rewrite->from_sources || part->index >= bare->part_count)
		return true;

	const struct bp_transfer *hashed = &bare->hashed[part->index];

	if (source.source && source.source == hashed->source.source &&
	    source.offset == hashed->source.offset && source.size == hashed->source.size)
		check->known[part->index] = *hashed;
	return true;
}

/* Compares what signing leaves alone. Either side may go on, with padding or an older signature. */
static bool has_same_body(struct bp_context *ctx, const struct bp_part *part, struct bp_blob given,
			  bool *same, struct bp_error *err)
{
	uint64_t end = bp_min(part->data.size - part->signature_size, given.size);

	return bp_blob_same(ctx, bp_blob_from(bp_blob_slice(part->data, 0, end), part->signed_header_size),
			    bp_blob_from(bp_blob_slice(given, 0, end), part->signed_header_size), same, err);
}

/* Whether a part holds what was given for it, which the format may have encrypted, padded or extended. */
static bool holds(struct self_check *check, const struct bp_part *part, struct bp_blob given, bool *held,
		  struct bp_error *err)
{
	struct bp_context *ctx = check->ctx;
	struct bp_blob data = part->data;

	if (!is_copy_of(check, part, given, held, err))
		return false;
	/* What was given may end in the hash tree of the old data. Verifying the result checks the new one.
	 */
	if (!*held && part->hash_tree_size && !part->encrypted) {
		data.size -= part->hash_tree_size;
		return bp_blob_same(ctx, data, bp_blob_slice(given, 0, data.size), held, err);
	}
	if (!*held && part->signed_header_size && given.size > part->signed_header_size &&
	    !has_same_body(ctx, part, given, held, err))
		return false;
	if (*held || !(part->encrypted || part->padded))
		return true;
	/* Without the key at hand, only the size can be checked. */
	if (part->encrypted && (!bp_image_can_decrypt(part->image) || !bp_part_contents(part, &data, err))) {
		*held = part->data.size >= given.size && part->data.size - given.size < MOST_CIPHER_PADDING;
		return true;
	}

	uint64_t common = bp_min(data.size, given.size);

	if (!bp_blob_same(ctx, bp_blob_slice(data, 0, common), bp_blob_slice(given, 0, common), held, err))
		return false;
	/* The format chooses its own fill, and may leave out only fill. */
	return !*held || is_padding(bp_blob_from(given, common), held, err);
}

/* The same for a payload's file, of which a script is stored as plain text. */
static bool holds_file(struct self_check *check, const struct bp_part *part, struct bp_blob given, bool *held,
		       struct bp_error *err)
{
	const char *flaw;

	if (!holds(check, part, given, held, err))
		return false;
	if (*held || !bp_is_script(part->role))
		return true;
	return bp_text_make_plain(check->ctx, given, &given, &flaw, err) &&
	       holds(check, part, given, held, err);
}

/* Whether any part does. The search goes on from the last match, since that is where the next one is. */
static bool is_in_result(struct self_check *check, struct bp_blob given, bool *held, struct bp_error *err)
{
	size_t count = check->result->part_count;

	*held = false;
	for (size_t tried = 0; !*held && tried < count; tried++) {
		check->last_match = (check->last_match + 1) % count;

		struct bp_part part = bp_image_part(check->result, check->last_match);

		if (!holds_file(check, &part, given, held, err))
			return false;
	}
	return true;
}

/* A file that version 0.1 unpacked from the wrong place stands for the part as it was. */
static bool is_misread_part(const struct self_check *check, struct bp_blob given, bool *misread,
			    struct bp_error *err)
{
	for (size_t i = 0; !*misread && i < check->old->part_count; i++) {
		if (!bp_blob_equal(bp_image_part(check->old, i).misread, given, misread, err))
			return false;
	}
	return true;
}

static bool check_given_payloads(struct self_check *check, struct bp_error *err)
{
	bool held = true;

	bp_list_each(given, &check->rewrite->given) {
		if (held && given->size > 0 &&
		    (!is_in_result(check, *given, &held, err) || !is_misread_part(check, *given, &held, err)))
			return false;
	}
	if (!held)
		report_wrong(check, NULL, "a payload's file is not among its parts");
	return true;
}

static bool check_new_part(struct self_check *check, const struct bp_change *change, struct bp_error *err)
{
	const char *name =
		change->index == BP_NEW_PART ? change->name : bp_image_part(check->old, change->index).name;
	size_t index = namesake(check, name);
	bool held = false;

	if (index != NO_PART) {
		struct bp_part part = bp_image_part(check->result, index);

		if (!holds(check, &part, *change->stored, &held, err))
			return false;
	}
	if (!held)
		report_wrong(check, name,
			     index == NO_PART ? "this part is missing" : "this part is not what was given");
	return true;
}

static bool check_kept_part(struct self_check *check, const struct bp_part *old, struct bp_error *err)
{
	size_t index = namesake(check, old->name);
	bool same = false;

	if (index != NO_PART) {
		struct bp_part part = bp_image_part(check->result, index);
		struct bp_blob unsigned_data =
			bp_blob_slice(old->data, 0, old->data.size - old->signature_size);

		if ((part.encrypted && !old->encrypted) || part.signed_header_size
			    ? !holds(check, &part, unsigned_data, &same, err)
			    : !is_copy_of(check, &part, old->data, &same, err))
			return false;
	}
	if (!same)
		report_wrong(check, old->name,
			     index == NO_PART ? "this part is missing"
					      : "this part has changed, which it should not");
	return true;
}

static size_t count_own_parts(struct bp_image *image)
{
	size_t count = 0;

	for (size_t i = 0; i < image->part_count; i++)
		count += !bp_image_part(image, i).from_signer;
	return count;
}

static bool check_header_item(struct self_check *check, const struct bp_change *change, struct bp_error *err)
{
	struct bp_header_item item = { .wants_text = false };
	bool same = change->remove;

	if (!check->result->format->header(check->result, change->name, &item, err) ||
	    (!change->remove && !bp_blob_equal(item.value, *change->stored, &same, err)))
		return false;
	if (item.exists == change->remove || !same)
		report_wrong(check, change->name, "this is not as it was asked for");
	return true;
}

/* Whether a change takes the part away, or gives source that may say anything of it. */
static bool is_swept_by(const struct self_check *check, const struct bp_change *change,
			const struct bp_part *part)
{
	if (!change->remove && change->kind != BP_CHANGE_SOURCE)
		return false;
	if (change->index != BP_NEW_PART)
		return bp_name_within(part->name, bp_image_part(check->old, change->index).name);
	return !change->in_header && bp_name_within(part->name, change->name);
}

static bool check_old_part(struct self_check *check, const struct bp_part *part, struct bp_error *err)
{
	bp_each_change(change, check->rewrite->changes)
	{
		if (!is_swept_by(check, change, part) && change->index != part->index)
			continue;
		if (change->remove && bp_map_get_text(&check->by_name, part->name))
			report_wrong(check, part->name, "this part is still there");
		return change->remove || change->kind == BP_CHANGE_SOURCE ||
		       check_new_part(check, change, err);
	}
	return part->from_signer || check_kept_part(check, part, err);
}

static bool check_parts(struct self_check *check, struct bp_error *err)
{
	size_t added = 0;
	bool counts = true;

	if (check->rewrite->from_sources)
		return check_given_payloads(check, err);
	for (size_t i = 0; i < check->old->part_count; i++) {
		struct bp_part part = bp_image_part(check->old, i);

		if (!check_old_part(check, &part, err))
			return false;
	}
	bp_each_change(change, check->rewrite->changes)
	{
		bool adds = !change->in_header && !change->remove && change->index == BP_NEW_PART &&
			    change->kind != BP_CHANGE_SOURCE;

		/* Typed text may bring nodes and phandles along. */
		counts &= change->kind == BP_CHANGE_DATA;
		added += adds;
		if ((adds && !check_new_part(check, change, err)) ||
		    (change->in_header && !check_header_item(check, change, err)))
			return false;
	}
	if (counts && count_own_parts(check->result) > count_own_parts(check->old) + added)
		report_wrong(check, NULL, "it has more parts than it should");
	return true;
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
static bool was_exchanged(struct self_check *check, size_t index, bool *exchanged, struct bp_error *err)
{
	const struct bp_rewrite *rewrite = check->rewrite;
	bool kept = is_edited_inside(rewrite, index);

	if (!kept && !rewrite->from_sources) {
		kept = true;
		bp_each_change(change, rewrite->changes) kept &= change->index != index;
	} else if (!kept && !is_in_result(check, bp_image_part(check->old, index).data, &kept, err)) {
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
static bool report_hidden_damage(struct self_check *check, const struct bp_findings *after,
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
static bool open_result(struct self_check *check, struct bp_findings *after, struct bp_error *err)
{
	const struct bp_image *old = check->old;
	size_t first = bp_finding_count(check->ctx);
	struct bp_image *result = bp_image_reopen(old, bp_output_blob(check->rewrite->final), err);
	bool opens = result && (old->format->checks_own_edits || bp_image_index(result, err));

	if ((!opens && err->kind != BP_ERROR_INVALID) || !bp_findings_take(check->ctx, first, after, err))
		return false;
	if (!opens)
		report_wrong(check, NULL, bp_phrase("it does not open: %s", err->message).text);
	else if (result->format != old->format || result->wrapper != old->wrapper)
		report_wrong(check, NULL, "it is another kind of image");
	else
		check->result = result;
	return true;
}

static const char *dialect_name(const struct bp_image *image)
{
	return image->dialect ? image->dialect->name : "mainline";
}

/* Sources and mkimage's options can say how the image is laid out, so there a change may be meant. */
static void check_dialect(const struct self_check *check)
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
	bp_each_change(change, rewrite->changes)
	{
		const struct bp_image_region *region = bp_image_region(rewrite->image, change->index);

		if (region->offset < range->offset + range->size &&
		    range->offset < region->offset + region->size)
			return true;
	}
	return false;
}

static bool check_range(struct self_check *check, struct bp_blob result, const struct bp_image_region *range,
			struct bp_blob expected, struct bp_error *err)
{
	bool same;

	if (!bp_blob_same(check->ctx, bp_blob_slice(result, range->offset, expected.size), expected, &same,
			  err))
		return false;
	if (!same)
		report_wrong(check, range->name, "this is not as it should be");
	return true;
}

/* Regions stay in their places, so their bytes are compared there, whatever the new ones are. */
static bool check_regions(struct self_check *check, struct bp_error *err)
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
	bp_each_change(change, rewrite->changes)
	{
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
	return true;
}

bool bp_self_check(struct bp_rewrite *rewrite, struct bp_error *err)
{
	struct self_check check = {
		.rewrite = rewrite, .ctx = rewrite->image->ctx, .old = rewrite->image, .last_match = NO_PART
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
	    (!index_result(&check, err) || !check_parts(&check, err) ||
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
