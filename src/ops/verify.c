/* The walk that has each layer verified by its format, and the verdict on trust. */
#include "ops/verify.h"

#include <string.h>

#include "base/consulted.h"
#include "format/findings.h"
#include "format/tail.h"
#include "ops/findings.h"
#include "ops/image.h"
#include "ops/regions/lost_magic.h"
#include "ops/regions/regions.h"

struct walk {
	const struct bp_verify_request *request;
	const struct bp_image *top;
	struct bp_keyring no_keys;
	struct bp_unjudged *unjudged;
	bool knew_configuration;
};

static bool verify_layer(struct walk *walk, struct bp_image *image, struct bp_keyring *keys, bool *trusted,
			 struct bp_error *err);

static bool can_be_trusted(const struct bp_image *image)
{
	return image && (image->format->sign || image->format->container);
}

/* A bare U-Boot is no container, but a dump that starts with one opens as it. */
static bool passes_keys_down(const struct bp_image *image)
{
	return image->format->container || image->format->has_regions;
}

static void report_unsigned_part(const struct bp_part *part)
{
	bp_report(part->image->ctx, BP_WARNING, bp_image_place(part->image, part->name), ID_UNSIGNED_PART,
		  "whoever can change the image can change it; put it inside a signed image if that matters",
		  "no signature covers this part");
}

static bool stays_encrypted(const struct bp_part *part)
{
	struct bp_error ignored;
	struct bp_blob plain;

	return part->encrypted &&
	       !(bp_image_can_decrypt(part->image) && bp_part_contents(part, &plain, &ignored));
}

static bool verify_part(struct walk *walk, const struct bp_part *part, enum bp_coverage coverage,
			struct bp_verification *outer, struct bp_error *err)
{
	/* What a good hash covers is as its maker wrote it, and unpacking it would be slow. */
	bool thorough = !walk->request->quick && (walk->request->deep || coverage == BP_UNPROTECTED);
	bool needs_own_signature = passes_keys_down(part->image) && outer->keys->demands_signature;
	struct bp_image *inner = NULL;
	bool trusted = false;

	if (coverage == BP_IGNORED || (part->kind != BP_PART_PAYLOAD && part->kind != BP_PART_FILE))
		return true;
	if (!bp_part_try_open(part, thorough ? BP_REACH_ALL : BP_REACH_CHEAP, &inner, err))
		return false;

	if (!inner && part->is_space && !walk->request->quick &&
	    !bp_report_unknown_part(part, walk->unjudged, err))
		return false;
	walk->unjudged->encrypted_parts += !inner && !walk->request->quick && stays_encrypted(part);
	if (inner && coverage != BP_UNPROTECTED &&
	    (inner->format->bulk || inner->format->is_storage || inner->wrapper))
		bp_consult(inner->ctx, BP_OPTION_DEEP);

	size_t first = bp_finding_count(part->image->ctx);
	bool gets_keys = needs_own_signature && can_be_trusted(inner);
	bool ok = !inner || verify_layer(walk, inner, gets_keys ? outer->keys : NULL, &trusted, err);

	/* An image that could be signed may hold nothing to object to, and yet fill the part. */
	if (ok && needs_own_signature &&
	    !(gets_keys &&
	      (trusted || walk->request->quick || bp_report_worst(part->image->ctx, first) == BP_ERROR)))
		report_unsigned_part(part);
	/* What a signature covers whole needs no protection of its own. */
	if (coverage == BP_SIGNED) {
		bp_report_lower(part->image->ctx, first, ID_UNPROTECTED.text, BP_NOTE);
		bp_report_lower(part->image->ctx, first, ID_WEAK_HASH.text, BP_NOTE);
	}
	outer->trusted |= gets_keys && trusted;
	bp_image_close(inner);
	return ok;
}

static bool verify_boot_files(struct walk *walk, struct bp_image *image, struct bp_verification *verification,
			      struct bp_error *err)
{
	struct bp_indexes files = { 0 };

	if (!image->format->boot_files(image, &files, err))
		return false;
	if (verification->keys->demands_signature)
		bp_report(image->ctx, BP_WARNING, image->place, ID_UNSIGNED_PART,
			  "whoever can change the image can add and change files; verify a signed file by "
			  "its path",
			  "no signature covers this %s as a whole", image->format->title);
	bp_list_each(index, &files) {
		struct bp_part part = bp_image_part(image, *index);

		if (!verify_part(walk, &part, BP_UNPROTECTED, verification, err))
			return false;
	}
	return true;
}

/* A program inside another image is decompressed only for --deep, as an archive is. */
static bool index_parts(const struct walk *walk, struct bp_image *image, struct bp_error *err)
{
	size_t count = image->part_count;

	if (!image->format->has_built_in_parts || (image == walk->top && !walk->request->quick))
		return bp_image_index(image, err);
	if (walk->request->deep && !bp_image_index(image, err))
		return false;
	if (image->part_count > count)
		bp_consult(image->ctx, BP_OPTION_DEEP);
	return true;
}

static bool is_outermost(const struct bp_image *image, const struct walk *walk)
{
	while (image != walk->top && image->origin.image && passes_keys_down(image->origin.image))
		image = image->origin.image;
	return image == walk->top;
}

static bool verify_layer(struct walk *walk, struct bp_image *image, struct bp_keyring *keys, bool *trusted,
			 struct bp_error *err)
{
	struct bp_verification verification = {
		.keys = keys ? keys : &walk->no_keys,
		.configuration = is_outermost(image, walk) ? walk->request->configuration : NULL,
		.quick = walk->request->quick,
	};
	struct bp_image *behind = NULL;

	if (!verification.quick && !bp_regions_complete(image, err))
		return bp_report_invalid(image->ctx, image->place, ID_MALFORMED, err);
	if (!image->format->bulk) {
		if (!index_parts(walk, image, err))
			return bp_report_invalid(image->ctx, image->place, ID_MALFORMED, err);
		verification.coverage =
			bp_alloc_array(image->ctx, image->part_count, sizeof(enum bp_coverage), err);
		if (!verification.coverage)
			return false;
	}
	bp_image_report_dialect(image);
	if (!image->format->verify(image, &verification, err))
		return bp_report_invalid(image->ctx, image->place, ID_MALFORMED, err) ||
		       bp_at(err, "%s", image->place);
	if (!verification.quick && !image->host && !bp_tail_verify(image, err))
		return false;
	walk->knew_configuration |= verification.knew_configuration;
	walk->unjudged->parts_left_out += verification.parts_left_out;
	walk->unjudged->signatures |= verification.has_signatures && !walk->top->keys->demands_signature;
	/* No signature covers what follows an image, so with keys that stays unexamined, and is said to be.
	 */
	if (!verification.quick &&
	    ((!walk->top->keys->demands_signature && !bp_regions_behind(image, &behind, err)) ||
	     !bp_report_unexamined(image, behind, &verification, walk->unjudged, err)))
		return false;
	for (size_t i = 0; verification.coverage && i < image->part_count; i++) {
		struct bp_part part = bp_image_part(image, i);

		if (!verify_part(walk, &part, verification.coverage[i], &verification, err))
			return false;
	}
	if (image->format->boot_files && !verify_boot_files(walk, image, &verification, err))
		return false;
	if (behind && !verify_layer(walk, behind, NULL, trusted, err))
		return false;
	*trusted = verification.trusted;
	return true;
}

static bool store_has_used_key(const struct bp_keyring *keys, const struct bp_trusted_key *member)
{
	bp_list_each(key, &keys->trusted) {
		if (key->used && key->requirement == member->requirement &&
		    strcmp(key->file, member->file) == 0)
			return true;
	}
	return false;
}

/* Else a container's signed part could be swapped for an unsigned one, and the others would vouch. */
static void report_unused_keys(const struct bp_image *image)
{
	bp_list_each(key, &image->keys->trusted) {
		if (key->used || key->requirement == BP_KEY_OPTIONAL ||
		    (key->any_suffices && store_has_used_key(image->keys, key)))
			continue;
		bp_report(image->ctx, BP_ERROR, image->place, ID_KEY_UNUSED,
			  "sign it with that key, or leave the key out if it is not meant to have signed "
			  "this image",
			  "nothing in it is signed by the key \"%s\"", key->name);
	}
}

/* Whether a finding from `first` on names a part that could reach the board as other than was signed. */
static bool names_uncovered_part(const struct bp_context *ctx, size_t first)
{
	const struct bp_finding *finding;

	for (size_t i = first; (finding = bp_finding_at(ctx, i)); i++) {
		if (finding->severity >= BP_WARNING &&
		    (bp_finding_is(finding, ID_UNSIGNED_PART) || bp_finding_is(finding, ID_UNPROTECTED) ||
		     bp_finding_is(finding, ID_WEAK_HASH) || bp_finding_is(finding, ID_CIPHER_KEY_MISSING)))
			return true;
	}
	/* A flood of harmless findings must not hide such a one. */
	return bp_report_left_out(ctx) > 0;
}

bool bp_verify_image(struct bp_image *image, const struct bp_verify_request *request, enum bp_trust *trust,
		     struct bp_error *err)
{
	struct bp_unjudged unasked = { 0 };
	struct walk walk = { .request = request,
			     .top = image,
			     .unjudged = request->unjudged ? request->unjudged : &unasked };
	struct bp_context *ctx = image->ctx;
	size_t first = bp_finding_count(ctx);
	bool trusted = false;

	*trust = BP_TRUST_NONE;
	bp_list_each(key, &image->keys->trusted) {
		key->used = false;
		bp_consult_value(ctx, BP_OPTION_KEY, key->file);
	}
	if (image->keys->idle_store)
		bp_report(ctx, BP_ERROR, image->keys->idle_store, ID_NO_REQUIRED_KEY,
			  "sign with --export-key and --required, and ship that very file",
			  "it holds no required key, so the board will boot unsigned images");
	if (!bp_report_lost_magic(image, err) || !verify_layer(&walk, image, image->keys, &trusted, err))
		return false;
	if (bp_report_worst(ctx, first) < BP_ERROR && request->configuration && !walk.knew_configuration) {
		bp_usage(err, "it has no configurations, so \"%s\" cannot be chosen", request->configuration);
		return bp_at(err, "%s", image->place);
	}
	if (bp_report_worst(ctx, first) < BP_ERROR && image->keys->demands_signature && !trusted)
		bp_report(ctx, BP_ERROR, image->place, ID_UNSIGNED,
			  "sign it, or verify without --key to check only that it is intact",
			  "no signature by the given keys covers this %s", image->format->title);
	if (bp_report_worst(ctx, first) < BP_ERROR && !request->quick)
		report_unused_keys(image);
	if (trusted && !request->quick && bp_report_worst(ctx, first) < BP_ERROR)
		*trust = names_uncovered_part(ctx, first) ? BP_TRUST_PARTIAL : BP_TRUST_FULL;
	return true;
}
