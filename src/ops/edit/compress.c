/* A loader may read only the variant of a codec that it was given before. */
#include "ops/edit/compress.h"

#include <string.h>

#include "format/script.h"
#include "ops/findings.h"
#include "ops/image.h"

bool bp_compress_like(struct bp_context *ctx, const struct bp_codec *codec, struct bp_blob old,
		      struct bp_blob *data, struct bp_error *err)
{
	struct bp_compression compression = { .codec = codec, .consumer = BP_FOR_UBOOT };
	struct bp_objection objection = { .reason = "" };

	/* What U-Boot could not have read was meant for Linux. */
	if (old.size > 0 && !bp_codec_objection(codec, old, BP_FOR_UBOOT, &objection, err))
		return false;
	if (objection.reason[0] && !objection.old_only)
		compression.consumer = BP_FOR_LINUX;
	return bp_compression_keep(&compression, old.size > 0 ? codec : NULL, old, err) &&
	       bp_encode_blob(ctx, &compression, *data, data, err);
}

static bool is_ramdisk(const struct bp_part *part)
{
	return part->role && strcmp(part->role, "ramdisk") == 0;
}

/* Linux decodes a ramdisk by its own magic, and no stream inside another. */
static bool ramdisk_stays(const struct bp_part *part, struct bp_blob data, bool *stays, struct bp_error *err)
{
	struct bp_context *ctx = part->image->ctx;
	size_t first = bp_finding_count(ctx);
	struct bp_image *image = bp_image_open_blob(ctx, data, "", NULL, err);
	bool ok = image && bp_image_index(image, err);

	*stays = ok && image->stays_plain;
	bp_image_close(image);
	bp_report_truncate(ctx, first);
	return ok || err->kind == BP_ERROR_INVALID;
}

/* Decodes `*data` unless it is to stay as it is. `present` is the codec of its magic, or NULL. */
static bool make_plain(const struct bp_part *part, const struct bp_codec *present, struct bp_blob *data,
		       bool *stays, struct bp_error *err)
{
	struct bp_context *ctx = part->image->ctx;
	struct bp_decoded decoded = { 0 };
	struct bp_blob plain;

	/* lzma has no magic, and its rarer headers are known only by decoding. */
	if (!present && bp_decode(ctx, part->label, *data, NULL, &decoded, err) && decoded.size > 0)
		*stays = true;
	else if (!present)
		return !is_ramdisk(part) || ramdisk_stays(part, *data, stays, err);
	else if (!bp_decode_blob(ctx, present, *data, &plain, &decoded, err) ||
		 !bp_more_follows(*data, &decoded, stays, err))
		return false;
	else if (!*stays)
		*data = plain;
	return true;
}

bool bp_compress_as_labelled(const struct bp_part *part, struct bp_blob *data, struct bp_error *err)
{
	const struct bp_codec *old_codec, *present;
	struct bp_context *ctx = part->image->ctx;
	struct bp_blob old;
	bool stays;

	if (!part->label || data->size == 0 || bp_is_script(part->role))
		return true;
	if (!bp_part_contents(part, &old, err))
		old = (struct bp_blob){ 0 };
	if (!bp_blob_equal(part->data, *data, &stays, err) || !bp_codec_of(old, &old_codec, err) ||
	    !bp_codec_of(*data, &present, err))
		return false;

	/* Where the old data belies the label, it shows what the loader reads. */
	const struct bp_codec *wanted = old_codec ? old_codec : part->label;

	if (stays || present == wanted || present == part->label ||
	    (is_ramdisk(part) && (present || !old_codec)))
		return true;
	if (!make_plain(part, present, data, &stays, err))
		return false;
	if (stays)
		return true;
	bp_report(ctx, BP_NOTE, bp_image_place(part->image, part->name), ID_PART_COMPRESSED,
		  "to store the file as it is, add --as-stored",
		  "the new data was %scompressed with %s, as %s", present ? "decoded, and " : "",
		  bp_codec_name(wanted), wanted == part->label ? "the label says" : "the old data was");
	return bp_compress_like(ctx, wanted, old_codec ? old : (struct bp_blob){ 0 }, data, err);
}
