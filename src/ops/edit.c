/* Rebuilding from the changed layer outwards. */
#include "ops/edit.h"

#include <sys/stat.h>

#include "base/file.h"
#include "base/suggest.h"
#include "ops/image.h"
#include "ops/locate.h"
#include "ops/verify.h"

bool bp_image_rewrap(const struct bp_image *image, struct bp_blob data, struct bp_blob *wrapped,
		     struct bp_error *err)
{
	struct bp_compression compression = { .codec = image->wrapper, .consumer = BP_FOR_UBOOT };
	struct bp_objection objection = { .reason = "" };

	/* The variant stays too: what U-Boot could not have read was meant for Linux. */
	if (image->wrapper &&
	    !bp_codec_objection(image->wrapper, image->wrapped, BP_FOR_UBOOT, &objection, err))
		return false;
	if (objection.reason[0] && !objection.old_only)
		compression.consumer = BP_FOR_LINUX;
	return bp_compression_keep(&compression, image->wrapper, image->wrapped, err) &&
	       bp_encode_blob(image->ctx, &compression, data, wrapped, err);
}

bool bp_refuse_damaged(const struct bp_image *inner, enum bp_coverage **coverage, struct bp_error *err)
{
	struct bp_image *holder = inner->origin.image;

	if (holder->format->bulk)
		return true;
	if (!*coverage)
		*coverage = bp_check_parts(holder, err);
	if (!*coverage)
		return false;
	if ((*coverage)[inner->origin.index] != BP_IGNORED)
		return true;
	bp_invalid(err, "it does not match its checksum, and a change inside would hide that");
	bp_at(err, "%s", inner->place);
	return bp_remedy(
		err, "`bootpack verify` has the details; copy the image again, or replace this whole part");
}

static bool refuse_damaged_layers(const struct bp_image *image, struct bp_error *err)
{
	for (; image->origin.image; image = image->origin.image) {
		enum bp_coverage *coverage = NULL;

		if (!bp_refuse_damaged(image, &coverage, err))
			return false;
	}
	return true;
}

static bool cannot(const struct bp_image *image, const char *verb, struct bp_error *err)
{
	bp_usage(err, "a %s cannot be %s", image->format->title, verb);
	return bp_at(err, "%s", image->place);
}

/* Signs the image if `change` is NULL. */
static bool rewrite(struct bp_image *image, const struct bp_change *change, struct bp_signer *signer,
		    struct bp_output *final, struct bp_error *err)
{
	const struct bp_part *origin = &image->origin;
	struct bp_output *output =
		origin->image || image->wrapper ? bp_output_scratch(image->ctx, err) : final;
	struct bp_change outer = { origin->name, origin->index, .clear = origin->encrypted,
				   .mode = origin->file.mode & 07777 };

	if (change && !image->format->replace)
		return cannot(image, "edited", err);
	if (!output || !(change ? image->format->replace(image, change, signer, output, err)
				: image->format->sign(image, signer, output, err)))
		return bp_at(err, "%s", image->place);
	if (output == final)
		return true;
	if (!bp_image_rewrap(image, bp_output_blob(output), &outer.data, err))
		return false;
	return origin->image ? rewrite(origin->image, &outer, signer, final, err)
			     : bp_output_copy(final, outer.data, err);
}

/* A misspelt path adds a part too. */
static void report_addition(struct bp_image *image, const char *name)
{
	struct bp_suggestion suggestion = { .word = name };

	for (size_t i = 0; i < image->part_count; i++)
		bp_suggest(&suggestion, bp_image_part(image, i).name);
	bp_report(image->ctx, BP_NOTE, bp_image_place(image, name), "part-added",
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
	}
	if (!refuse_damaged_layers(location.image, err) ||
	    !rewrite(location.image, &change, signer, output, err))
		return false;
	if (location.found == BP_FOUND_NOTHING)
		report_addition(location.image, location.name);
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
	return refuse_damaged_layers(location.image, err) &&
	       rewrite(location.image, NULL, signer, output, err) && bp_signer_finish(signer, err);
}
