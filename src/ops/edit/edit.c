/* Rebuilding from the changed layer outwards. */
#include "ops/edit/edit.h"

#include <sys/stat.h>

#include "base/suggest.h"
#include "format/script.h"
#include "io/file.h"
#include "ops/edit/in_place.h"
#include "ops/edit/rewrite.h"
#include "ops/findings.h"
#include "ops/image.h"
#include "ops/locate.h"
#include "ops/path_advice.h"

static bool cannot(const struct bp_image *image, const char *verb, struct bp_error *err)
{
	bp_usage(err, "a %s cannot be %s", image->format->title, verb);
	return bp_at(err, "%s", image->place);
}

static bool patch_part(struct bp_image *image, const struct bp_change *change, struct bp_output *output,
		       struct bp_error *err)
{
	struct bp_patch *patch = bp_patch_new(image->ctx, image->data, err);

	if (!patch || !image->format->patch(image, change, patch, err))
		return false;
	bp_output_refer(output, bp_patch_blob(patch));
	return true;
}

static bool replace_part(struct bp_image *image, const struct bp_change *change, struct bp_signer *signer,
			 struct bp_output *output, struct bp_error *err)
{
	if (image->format->patch)
		return patch_part(image, change, output, err);
	return (image->regions.count ? bp_replace_in_place : image->format->replace)(image, change, signer,
										     output, err);
}

/* Clear text cannot be compared with an encrypted part, so there the whole layer is. */
static bool note_if_unchanged(const struct bp_rewrite *rewrite, struct bp_error *err)
{
	const struct bp_change *change = rewrite->change;
	struct bp_image *image = rewrite->image;
	bool same;

	if (change->index == BP_NEW_PART || change->remove)
		return true;

	struct bp_part part = bp_image_part(image, change->index);

	if (change->clear ? !bp_blob_equal(bp_output_blob(rewrite->output), image->data, &same, err)
			  : !bp_blob_equal(*change->stored, part.data, &same, err))
		return false;
	if (same && !part.damage)
		bp_report(image->ctx, BP_NOTE, bp_image_place(image, part.name), ID_NOTHING_DONE,
			  "if you meant to change it, make sure that the file is the new one",
			  "the part already had these contents");
	return true;
}

/* Signs the image if `asked` is NULL. `from_inside` says that the change is an inner image's edit. */
static bool rewrite_outwards(struct bp_image *image, const struct bp_change *asked, bool from_inside,
			     struct bp_signer *signer, struct bp_output *final, struct bp_error *err)
{
	const struct bp_part *origin = &image->origin;
	const struct bp_format *format = image->format;
	struct bp_change change = asked ? *asked : (struct bp_change){ 0 };
	struct bp_rewrite rewrite = { .image = image, .signer = signer, .change = asked ? &change : NULL };
	struct bp_blob stored = change.data;

	if (asked && !format->replace && !format->patch)
		return cannot(image, "edited", err);
	change.stored = &stored;
	if ((from_inside && !bp_list_add(image->ctx, &rewrite.edited_inside, change.index, err)) ||
	    !bp_rewrite_start(&rewrite, origin->image ? NULL : final, err) ||
	    !(asked ? replace_part(rewrite.bare, &change, signer, rewrite.output, err)
		    : format->sign(rewrite.bare, signer, rewrite.output, err)) ||
	    !bp_rewrite_finish(&rewrite, err) || (asked && !from_inside && !note_if_unchanged(&rewrite, err)))
		return bp_at(err, "%s", image->place);

	struct bp_change outer = { origin->name, origin->index, bp_output_blob(rewrite.final),
				   .clear = origin->encrypted, .mode = origin->file.mode & 07777 };

	return !origin->image || rewrite_outwards(origin->image, &outer, true, signer, final, err);
}

/* A misspelt path adds a part too. */
static void report_addition(const struct bp_location *location)
{
	struct bp_image *image = location->image;
	const char *name = location->name;
	/* Further in, the search would decompress this layer a second time. */
	struct bp_path_advice advice = image->origin.image ? (struct bp_path_advice){ 0 }
							   : bp_advise_path(image, location->path, false);
	struct bp_suggestion suggestion = { .word = name };

	for (size_t i = 0; i < image->part_count; i++)
		bp_suggest(&suggestion, bp_image_part(image, i).name);
	if (advice.is_close)
		suggestion.best = advice.path;
	bp_report(image->ctx, BP_NOTE, bp_image_place(image, name), ID_PART_ADDED,
		  suggestion.best ? bp_phrase("did you mean to replace %s?", suggestion.best).text
				  : "`bootpack ls` lists the parts that it had",
		  "there was no such part, so it was added");
}

bool bp_replace(struct bp_image *image, const char *path, const char *file, struct bp_signer *signer,
		struct bp_output *output, struct bp_error *err)
{
	struct bp_location location = { .segment = 0 };
	struct bp_change change = { .index = BP_NEW_PART, .mode = 0644 };
	struct stat status;

	if (!bp_file_open(image->ctx, file, &change.data, err) || !bp_locate(image, path, &location, err))
		return false;
	if (location.found == BP_FOUND_GROUP) {
		bp_usage(err, "\"%s\" names no single part", path);
		return bp_remedy(err, "`bootpack ls` lists the parts");
	}
	if (stat(file, &status) == 0 && S_ISREG(status.st_mode))
		change.mode = status.st_mode & 07777;
	change.name = location.name;
	if (location.found == BP_FOUND_PART) {
		change.index = location.part.index;
		change.clear = location.part.encrypted;
		if (bp_is_script(location.part.role) &&
		    !bp_script_clean_edited(image->ctx, file, location.part.data, &change.data, err))
			return false;
	}
	if (!rewrite_outwards(location.image, &change, false, signer, output, err))
		return location.found == BP_FOUND_NOTHING && bp_location_cannot_add(&location, err);
	if (location.found == BP_FOUND_NOTHING)
		report_addition(&location);
	return true;
}

bool bp_sign(struct bp_image *image, const char *path, struct bp_signer *signer, struct bp_output *output,
	     struct bp_error *err)
{
	struct bp_location location = { .segment = 0 };

	if (!bp_locate_existing(image, path, &location, err) || !bp_location_enter(&location, err))
		return false;
	if (location.name[0]) {
		bp_usage(err, "\"%s\" is not an image that can be signed", location.name);
		return bp_at(err, "%s", location.image->place);
	}
	if (!location.image->format->sign) {
		cannot(location.image, "signed", err);
		return bp_remedy(err, location.image->format->container
					      ? "add the path of the image inside it that is to be signed"
					      : "put it inside a format that has signatures");
	}
	return rewrite_outwards(location.image, NULL, false, signer, output, err);
}
