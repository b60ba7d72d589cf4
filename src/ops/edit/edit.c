/* Rebuilding from the changed layer outwards. */
#include "ops/edit/edit.h"

#include <string.h>

#include "base/suggest.h"
#include "ops/edit/layer.h"
#include "ops/findings.h"
#include "ops/image.h"
#include "ops/path_advice.h"

/* A change that waits for its layer to be written. */
struct pending {
	struct bp_location location;
	struct bp_change change;
	struct bp_blob stored;
	bool from_inside; /* it is the result of an inner image's edit */
	bool done;
};

struct edit {
	struct bp_context *ctx;
	BP_LIST(struct pending *) pending;
	struct bp_signer *signer;
	struct bp_output *output;
};

static bool cannot(const struct bp_image *image, const char *verb, struct bp_error *err)
{
	bp_usage(err, "this %s is of a format that cannot be %s", image->format->title, verb);
	return bp_at(err, "%s", image->place);
}

/* A removal names a symlink itself, and the others what it leads to. */
static bool overlap(const struct bp_change *a, const struct bp_change *b)
{
	if (a->in_header == b->in_header && strcmp(a->name, b->name) == 0)
		return true;
	if (a->remove && b->remove)
		return false;
	if (a->remove || b->remove || a->kind == BP_CHANGE_SOURCE || b->kind == BP_CHANGE_SOURCE)
		return a->in_header == b->in_header &&
		       (bp_name_within(a->name, b->name) || bp_name_within(b->name, a->name));
	return a->index != BP_NEW_PART && a->index == b->index;
}

static bool add_pending(struct edit *edit, const struct pending *wanted, struct bp_error *err)
{
	const struct bp_image *image = wanted->location.image;
	struct pending *pending = bp_alloc(edit->ctx, sizeof(*pending), err);

	if (!pending)
		return false;
	if (!image->format->replace && !image->format->patch && !bp_image_region(image, wanted->change.index))
		return wanted->location.found == BP_FOUND_NOTHING && image->format->has_regions
			       ? bp_location_missing(&wanted->location, err)
			       : cannot(image, "edited", err);
	*pending = *wanted;
	pending->stored = pending->change.data;
	pending->change.stored = &pending->stored;
	bp_list_each(other, &edit->pending) {
		if ((*other)->location.image == image->host || (*other)->location.image == image->behind) {
			bp_usage(err, "an image and what follows it cannot be changed together");
			bp_at(err, "%s", image->place);
			return bp_remedy(err, "make the changes in two commands");
		}
		if ((*other)->location.image != image || !overlap(&(*other)->change, &pending->change))
			continue;
		bp_usage(err, "this is to be changed twice");
		bp_at(err, "%s", bp_image_place(image, pending->change.name));
		return bp_remedy(err, "name it once, or make the changes in two commands");
	}
	return bp_list_add(edit->ctx, &edit->pending, pending, err);
}

/* Hands a layer's result to the image around it. */
static bool pass_outwards(struct edit *edit, const struct bp_rewrite *rewrite, struct bp_error *err)
{
	const struct bp_part *origin = &rewrite->image->origin;
	const struct pending outer = { .location = { .image = origin->image, .found = BP_FOUND_PART },
				       .change = { origin->name, origin->index,
						   bp_output_blob(rewrite->final), .clear = origin->encrypted,
						   .mode = origin->file.mode & 07777 },
				       .from_inside = true };

	return !origin->image || add_pending(edit, &outer, err);
}

/* Clear text cannot be compared with an encrypted part, nor text with what it stands for: the layer is. */
static bool is_unchanged(const struct bp_rewrite *rewrite, const struct pending *pending, bool *same,
			 struct bp_error *err)
{
	const struct bp_change *change = &pending->change;

	*same = false;
	if (change->clear || change->kind == BP_CHANGE_SOURCE || change->kind == BP_CHANGE_DIRECTORY)
		return bp_blob_equal(bp_output_blob(rewrite->output), rewrite->image->data, same, err);
	if (change->in_header)
		return !pending->location.item.exists ||
		       bp_blob_equal(pending->stored, pending->location.item.value, same, err);
	return change->index == BP_NEW_PART || pending->location.part.damage ||
	       bp_blob_equal(pending->stored, pending->location.part.data, same, err);
}

static bool note_if_unchanged(const struct bp_rewrite *rewrite, const struct pending *pending,
			      struct bp_error *err)
{
	const struct bp_change *change = &pending->change;
	const struct bp_image *image = rewrite->image;
	bool same = false, is_value = change->kind == BP_CHANGE_VALUE;

	if (!change->remove && !pending->from_inside && !is_unchanged(rewrite, pending, &same, err))
		return false;
	if (same)
		bp_report(image->ctx, BP_NOTE,
			  change->name[0] ? bp_image_place(image, change->name) : image->place,
			  ID_NOTHING_DONE,
			  is_value ? "if you meant to change it, check the path and the value"
				   : "if you meant to change it, make sure that the file is the new one",
			  is_value ? "it already had this value" : "the part already had these contents");
	return true;
}

static const char *added_kind(const struct pending *pending)
{
	const struct bp_format *format = pending->location.image->format;

	return pending->change.in_header ? "property" : format->bulk && !format->text ? "file" : "part";
}

/* A misspelt path adds a part too. */
static void report_addition(const struct pending *pending)
{
	const struct bp_location *location = &pending->location;
	struct bp_image *image = location->image;
	const char *name = pending->change.name;
	/* Further in, the search would decompress this layer a second time. */
	struct bp_path_advice advice = image->origin.image || pending->change.kind == BP_CHANGE_DIRECTORY
					       ? (struct bp_path_advice){ 0 }
					       : bp_advise_path(image, location->path, false);
	struct bp_suggestion suggestion = { .word = name };

	for (size_t i = 0; i < image->part_count; i++) {
		const char *known = bp_image_part(image, i).name;

		if (!bp_name_within(name, known))
			bp_suggest(&suggestion, known);
	}
	if (advice.is_close)
		suggestion.best = advice.path;
	bp_report(image->ctx, BP_NOTE, bp_image_place(image, name), ID_PART_ADDED,
		  suggestion.best	      ? bp_phrase("did you mean to replace %s?", suggestion.best).text
		  : pending->change.in_header ? "`bootpack show` lists what it had"
					      : "`bootpack ls` lists the parts that it had",
		  "there was no such %s, so it was added", added_kind(pending));
}

static bool adds(const struct pending *pending)
{
	return pending->location.found == BP_FOUND_NOTHING ||
	       (pending->change.in_header && !pending->location.item.exists);
}

/* Links the changes that wait for the rewrite's image, in the order asked. */
static bool gather(struct edit *edit, struct bp_rewrite *rewrite, struct bp_error *err)
{
	const struct bp_change **link = &rewrite->changes;

	bp_list_each(item, &edit->pending) {
		struct pending *pending = *item;

		if (pending->location.image != rewrite->image)
			continue;
		pending->done = true;
		/* A header's source may add, remove and exchange parts. */
		rewrite->from_sources |=
			pending->change.in_header && pending->change.kind == BP_CHANGE_SOURCE;
		*link = &pending->change;
		link = &pending->change.next;
		if (pending->from_inside &&
		    !bp_list_add(edit->ctx, &rewrite->edited_inside, pending->change.index, err))
			return false;
	}
	return true;
}

static bool write_layer(struct edit *edit, struct bp_image *image, struct bp_error *err)
{
	struct bp_rewrite rewrite = { .image = image, .signer = edit->signer };
	bool ok = gather(edit, &rewrite, err) &&
		  bp_rewrite_start(&rewrite, image->origin.image ? NULL : edit->output, err) &&
		  bp_layer_change(&rewrite, edit->signer, err) && bp_rewrite_finish(&rewrite, err);

	bp_list_each(item, &edit->pending) {
		const struct pending *pending = *item;

		if (pending->location.image != image)
			continue;
		if (!ok && pending->location.found == BP_FOUND_NOTHING && !rewrite.changes->next)
			bp_location_cannot_add(&pending->location, err);
		else if (ok && adds(pending))
			report_addition(pending);
		else if (ok)
			ok = note_if_unchanged(&rewrite, pending, err);
	}
	return (ok && pass_outwards(edit, &rewrite, err)) || bp_at(err, "%s", image->place);
}

/* The deepest layer goes first, so that each has all of its changes by its turn. */
static bool write_outwards(struct edit *edit, struct bp_error *err)
{
	for (;;) {
		struct bp_image *deepest = NULL;

		bp_list_each(pending, &edit->pending) {
			struct bp_image *image = (*pending)->location.image;

			if (!(*pending)->done && (!deepest || image->depth > deepest->depth))
				deepest = image;
		}
		if (!deepest)
			return true;
		if (!write_layer(edit, deepest, err))
			return false;
	}
}

/* What goes with its parent needs no removal of its own, and a format would not find it any more. */
static void skip_nested_removals(struct edit *edit)
{
	bp_list_each(inner, &edit->pending) {
		bp_list_each(outer, &edit->pending) {
			const struct bp_change *a = &(*inner)->change, *b = &(*outer)->change;

			if (inner != outer && (*inner)->location.image == (*outer)->location.image &&
			    a->remove && b->remove && a->in_header == b->in_header &&
			    bp_name_within(a->name, b->name))
				(*inner)->done = true;
		}
	}

	size_t kept = 0;

	bp_list_each(pending, &edit->pending) {
		if (!(*pending)->done)
			edit->pending.items[kept++] = *pending;
	}
	edit->pending.count = kept;
}

bool bp_edit_image(struct bp_image *image, const struct bp_request *requests, size_t count,
		   struct bp_opened *opened, struct bp_signer *signer, struct bp_output *output,
		   struct bp_error *err)
{
	struct edit edit = { .ctx = image->ctx, .signer = signer, .output = output };
	struct bp_opened none = { 0 };

	for (size_t i = 0; i < count; i++) {
		struct pending pending = { .location.opened = opened ? opened : &none };

		if (!bp_request_resolve(image, &requests[i], &pending.location, &pending.change, err) ||
		    !add_pending(&edit, &pending, err))
			return false;
	}
	skip_nested_removals(&edit);
	return write_outwards(&edit, err);
}

bool bp_sign(struct bp_image *image, const char *path, struct bp_signer *signer, struct bp_output *output,
	     struct bp_error *err)
{
	struct edit edit = { .ctx = image->ctx, .signer = signer, .output = output };
	struct bp_location location = { .segment = 0 };

	if (!bp_locate_existing(image, path, &location, err) || !bp_location_enter(&location, err))
		return false;
	if (location.name[0]) {
		bp_usage(err, "\"%s\" is not an image that can be signed", location.name);
		return bp_at(err, "%s", location.image->place);
	}
	image = location.image;
	if (!image->format->sign) {
		cannot(image, "signed", err);
		return bp_remedy(err, image->format->container
					      ? "add the path of the image inside it that is to be signed"
					      : "put it inside a format that has signatures");
	}

	struct bp_rewrite rewrite = { .image = image, .signer = signer };

	if (!bp_rewrite_start(&rewrite, image->origin.image ? NULL : output, err) ||
	    !image->format->sign(rewrite.bare, signer, rewrite.output, err) ||
	    !bp_rewrite_finish(&rewrite, err))
		return bp_at(err, "%s", image->place);
	return pass_outwards(&edit, &rewrite, err) && write_outwards(&edit, err);
}
