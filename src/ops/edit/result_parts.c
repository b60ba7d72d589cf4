/* Finding each part again in the result, and comparing it with its source. */
#include "ops/edit/result_parts.h"

#include <string.h>

#include "base/bytes.h"
#include "crypto/transfer.h"
#include "format/script.h"
#include "io/path.h"
#include "ops/findings.h"
#include "ops/image.h"
#include "text/text.h"

#define NO_PART SIZE_MAX
/* More than any cipher adds to its clear text. */
#define MOST_CIPHER_PADDING 512

void bp_self_check_fails(const struct bp_self_check *check, const char *name, const char *what)
{
	bp_report(check->ctx, BP_ERROR, name ? bp_image_place(check->old, name) : check->old->place,
		  ID_EDIT_UNCONFIRMED,
		  "the format may be unable to hold this change; if it can, this is a fault in bootpack, so "
		  "please report it",
		  "the result was read back, and %s", what);
}

static bool index_result(struct bp_self_check *check, struct bp_error *err)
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
static size_t namesake(struct bp_self_check *check, const char *name)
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
static bool is_copy_of(struct bp_self_check *check, const struct bp_part *part, struct bp_blob source,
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
static bool holds(struct bp_self_check *check, const struct bp_part *part, struct bp_blob given, bool *held,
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
static bool holds_file(struct bp_self_check *check, const struct bp_part *part, struct bp_blob given,
		       bool *held, struct bp_error *err)
{
	const char *flaw;

	if (!holds(check, part, given, held, err))
		return false;
	if (*held || !bp_is_script(part->role))
		return true;
	return bp_text_make_plain(check->ctx, given, &given, &flaw, err) &&
	       holds(check, part, given, held, err);
}

/* The search goes on from the last match, since that is where the next one is. */
bool bp_result_has(struct bp_self_check *check, struct bp_blob given, bool *held, struct bp_error *err)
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
static bool is_misread_part(const struct bp_self_check *check, struct bp_blob given, bool *misread,
			    struct bp_error *err)
{
	for (size_t i = 0; !*misread && i < check->old->part_count; i++) {
		if (!bp_blob_equal(bp_image_part(check->old, i).misread, given, misread, err))
			return false;
	}
	return true;
}

static bool check_given_payloads(struct bp_self_check *check, struct bp_error *err)
{
	bool held = true;

	bp_list_each(given, &check->rewrite->given) {
		if (held && given->size > 0 &&
		    (!bp_result_has(check, *given, &held, err) ||
		     !is_misread_part(check, *given, &held, err)))
			return false;
	}
	if (!held)
		bp_self_check_fails(check, NULL, "a payload's file is not among its parts");
	return true;
}

static bool check_new_part(struct bp_self_check *check, const struct bp_change *change, struct bp_error *err)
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
		bp_self_check_fails(check, name,
				    index == NO_PART ? "this part is missing"
						     : "this part is not what was given");
	return true;
}

static bool check_kept_part(struct bp_self_check *check, const struct bp_part *old, struct bp_error *err)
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
		bp_self_check_fails(check, old->name,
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

static bool check_header_item(struct bp_self_check *check, const struct bp_change *change,
			      struct bp_error *err)
{
	struct bp_header_item item = { .wants_text = false };
	bool same = change->remove;

	if (!check->result->format->header(check->result, change->name, &item, err) ||
	    (!change->remove && !bp_blob_equal(item.value, *change->stored, &same, err)))
		return false;
	if (item.exists == change->remove || !same)
		bp_self_check_fails(check, change->name, "this is not as it was asked for");
	return true;
}

/* Whether a change takes the part away, or gives source that may say anything of it. */
static bool is_swept_by(const struct bp_self_check *check, const struct bp_change *change,
			const struct bp_part *part)
{
	if (!change->remove && change->kind != BP_CHANGE_SOURCE)
		return false;
	if (change->index != BP_NEW_PART)
		return bp_name_within(part->name, bp_image_part(check->old, change->index).name);
	return !change->in_header && bp_name_within(part->name, change->name);
}

static bool check_old_part(struct bp_self_check *check, const struct bp_part *part, struct bp_error *err)
{
	bp_each_change(change, check->rewrite->changes) {
		if (!is_swept_by(check, change, part) && change->index != part->index)
			continue;
		if (change->remove && bp_map_get_text(&check->by_name, part->name))
			bp_self_check_fails(check, part->name, "this part is still there");
		return change->remove || change->kind == BP_CHANGE_SOURCE ||
		       check_new_part(check, change, err);
	}
	return part->from_signer || check_kept_part(check, part, err);
}

bool bp_check_result_parts(struct bp_self_check *check, struct bp_error *err)
{
	size_t added = 0;
	bool counts = true;

	if (!index_result(check, err))
		return false;
	if (check->rewrite->from_sources)
		return check_given_payloads(check, err);
	for (size_t i = 0; i < check->old->part_count; i++) {
		struct bp_part part = bp_image_part(check->old, i);

		if (!check_old_part(check, &part, err))
			return false;
	}
	bp_each_change(change, check->rewrite->changes) {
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
		bp_self_check_fails(check, NULL, "it has more parts than it should");
	return true;
}
