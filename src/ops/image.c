/* Recognising an image and opening it. */
#include "ops/image.h"

#include <string.h>

#include "base/buffer.h"
#include "base/bytes.h"
#include "base/consulted.h"
#include "base/limits.h"
#include "base/units.h"
#include "codec/lazy.h"
#include "io/file.h"
#include "ops/findings.h"
#include "ops/regions/regions.h"
#include "ops/registry.h"

/* A superblock may lie behind a boot block of 1 KiB. */
#define DECODED_SAMPLE_SIZE (2 * (size_t)BP_PROBE_SIZE)

struct sample {
	struct bp_probe probe;
	uint8_t head[BP_PROBE_SIZE], decoded_head[DECODED_SAMPLE_SIZE];
	size_t decoded_size;
};

static bool take_sample(struct bp_context *ctx, struct bp_blob data, bool decode, struct sample *sample,
			struct bp_error *err)
{
	size_t size = (size_t)bp_min(data.size, BP_PROBE_SIZE);

	*sample = (struct sample){ .probe = { .ctx = ctx, .data = data, .head = sample->head } };
	if (!bp_blob_read(data, 0, sample->head, size, err))
		return false;
	sample->probe.codec = decode ? bp_codec_detect(sample->head, size) : NULL;
	if (!sample->probe.codec)
		return true;
	sample->probe.decoded_head = sample->decoded_head;
	return bp_decode_head(ctx, sample->probe.codec, data, sample->decoded_head, DECODED_SAMPLE_SIZE,
			      &sample->decoded_size, err);
}

static const struct bp_format *recognise(const struct bp_probe *probe, bool is_decoded)
{
	const struct bp_format *format;

	for (size_t i = 0; (format = bp_format_at(i)); i++) {
		if (!(is_decoded && format->decodes_itself) && format->probe(probe))
			break;
	}
	return format;
}

/* Leaves `image->format` NULL unless the format takes the data after all. */
static bool unwrap_lazily(struct bp_image *image, const struct bp_format *format, struct sample *sample,
			  struct bp_error *err)
{
	image->lazy = bp_lazy_open(image->ctx, image->wrapper, image->wrapped, err);
	if (!image->lazy)
		return false;
	image->data = bp_lazy_blob(image->lazy);
	image->stream_size = image->wrapped.size;
	if (!take_sample(image->ctx, image->data, false, sample, err))
		return false;
	if (format->probe(&sample->probe))
		image->format = format;
	else
		image->lazy = NULL;
	return true;
}

static const struct bp_format *recognise_decoded_start(const struct sample *sample)
{
	const struct bp_probe start = {
		.ctx = sample->probe.ctx,
		.data = bp_blob_memory(sample->decoded_head, sample->decoded_size),
		.head = sample->decoded_head,
		.is_start = true,
	};

	return sample->probe.codec ? recognise(&start, true) : NULL;
}

/* Decompresses all of the data only if its start looks like an image. */
static bool unwrap(struct bp_image *image, struct sample *sample, struct bp_error *err)
{
	const struct bp_format *likely = recognise_decoded_start(sample);
	struct bp_decoded decoded;

	if (!likely)
		return true;
	image->wrapper = sample->probe.codec;
	image->wrapped = image->data;
	if (likely->decoded_lazily && sample->decoded_size >= BP_PROBE_SIZE &&
	    !unwrap_lazily(image, likely, sample, err))
		return false;
	if (image->format)
		return true;
	if (!bp_decode_blob(image->ctx, image->wrapper, image->wrapped, &image->data, &decoded, err) ||
	    !take_sample(image->ctx, image->data, false, sample, err))
		return false;
	image->stream_size = decoded.consumed;
	image->format = recognise(&sample->probe, true);
	return true;
}

/* Formats seek about, which is slow in a file of a compressed archive. */
static bool make_seekable(struct bp_image *image, struct bp_error *err)
{
	if (!bp_blob_is_sequential(image->data))
		return true;

	struct bp_output *scratch = bp_output_scratch(image->ctx, err);

	if (!scratch || !bp_output_copy(scratch, image->data, err))
		return false;
	image->data = bp_output_blob(scratch);
	return true;
}

/* Parts that share their bytes multiply the work at each level: 2 KiB could take years to verify. */
static bool count_sharing(struct bp_image *image, struct bp_error *err)
{
	uint64_t size = bp_max(image->data.size, 1), total = 0;
	uint64_t outer = image->origin.image ? image->origin.image->sharing : 1;

	/* The formats with an index have no parts that a walk opens. */
	for (size_t i = 0; !image->format->index && !image->format->transparent && i < image->part_count;
	     i++) {
		total += bp_image_part(image, i).data.size;
		if (total / size > BP_MAX_SHARING)
			break;
	}
	image->sharing = outer * bp_max(bp_round_up(total, size) / size, 1);
	if (image->sharing <= BP_MAX_SHARING)
		return true;
	bp_invalid(err, "parts use the same bytes more than the limit of %d times, all layers counted",
		   BP_MAX_SHARING);
	return bp_remedy(err, "the image is damaged or forged; copy or build it again");
}

static bool is_within_reach(const struct bp_image *image, enum bp_reach reach)
{
	const struct bp_image *outer = image->origin.image;

	if (outer && image->origin.stamped && outer->format == image->format)
		return false;
	/* An ELF file's first segment starts with the file's own header. */
	if (outer && image->format->only_described)
		return (reach == BP_REACH_DESCRIBED || reach == BP_REACH_RAW) &&
		       outer->format != image->format;
	return reach != BP_REACH_CHEAP || !(image->format->bulk || (image->format->is_storage && outer &&
								    outer->format->entered_by_name));
}

static bool may_be_dump(const struct bp_image *image, enum bp_reach reach)
{
	const struct bp_image *outer = image->origin.image;

	if (!outer || reach == BP_REACH_RAW)
		return true;
	if (bp_image_region(outer, image->origin.index))
		return image->origin.index >= outer->part_count;
	return reach == BP_REACH_DESCRIBED && outer->format->joins_payloads &&
	       image->data.size <= BP_MAX_JOINED_SIZE;
}

/* If one stream is all of the file, its contents may be a dump. A damaged one is of no use as it is stored.
 */
static bool unwrap_dump(struct bp_image *image, const struct bp_codec *codec, bool *is_usable,
			struct bp_error *err)
{
	struct bp_decoded decoded;
	struct bp_blob plain;
	bool follows;

	if (!bp_decode_at_most(image->ctx, codec, image->data, BP_MAX_INNER_REGION_SEARCH, &plain, &decoded,
			       err)) {
		*is_usable = err->kind == BP_ERROR_INVALID && plain.size == 0;
		return err->kind == BP_ERROR_INVALID;
	}
	if (!bp_more_follows(image->data, &decoded, &follows, err))
		return false;
	if (!follows) {
		image->wrapper = codec;
		image->wrapped = image->data;
		image->data = plain;
		image->stream_size = decoded.consumed;
	}
	return true;
}

/* Leaves `image->format` NULL unless the data holds an image, or any data will do. */
static bool open_as_dump(struct bp_image *image, const struct bp_codec *codec, enum bp_reach reach,
			 struct bp_error *err)
{
	bool is_usable = true;

	if (codec && !image->wrapper && !image->origin.image && !unwrap_dump(image, codec, &is_usable, err))
		return false;
	if (!is_usable || image->depth > BP_MAX_IMAGE_DEPTH)
		return true;
	image->format = bp_fallback_format();
	if (!image->format->open(image, err) || !bp_regions_find(image, err))
		return false;
	if (reach == BP_REACH_RAW || bp_regions_hold_image(image))
		return count_sharing(image, err);
	image->format = NULL;
	return true;
}

/* Leaves `image->format` NULL if there is nothing to open. */
static bool identify_and_open(struct bp_image *image, enum bp_reach reach, struct bp_error *err)
{
	struct sample sample;

	if (!make_seekable(image, err) ||
	    !take_sample(image->ctx, image->data, reach != BP_REACH_CHEAP, &sample, err))
		return false;
	sample.probe.role = image->origin.role;
	image->format = recognise(&sample.probe, false);
	if (!image->format && !unwrap(image, &sample, err))
		return false;
	if (!image->format)
		return !may_be_dump(image, reach) || open_as_dump(image, sample.probe.codec, reach, err);
	if (!is_within_reach(image, reach)) {
		image->format = NULL;
		return true;
	}
	if (image->depth > BP_MAX_IMAGE_DEPTH)
		return bp_invalid(err, "images are nested deeper than the limit of %d levels",
				  BP_MAX_IMAGE_DEPTH);
	image->size = image->data.size;
	return image->format->open(image, err) &&
	       (!image->format->has_regions || bp_regions_find(image, err)) && count_sharing(image, err);
}

static bool open_image(struct bp_context *parent, const struct bp_image *known, enum bp_reach reach,
		       struct bp_image **opened, struct bp_error *err)
{
	struct bp_context *scope = bp_scope_new(parent, err);
	struct bp_image *image = scope ? bp_alloc(scope, sizeof(*image), err) : NULL;
	bool ok = image != NULL;

	if (ok) {
		*image = *known;
		image->ctx = scope;
		ok = identify_and_open(image, reach, err);
	}
	*opened = ok && image->format ? image : NULL;
	if (!*opened)
		bp_context_free(scope);
	return ok || bp_at(err, "%s", known->place);
}

static void explain_unknown(struct bp_context *ctx, const struct bp_image *image, struct bp_error *err)
{
	struct bp_buffer titles = { .ctx = ctx };
	const struct bp_format *format;
	char head[BP_PROBE_SIZE + 1] = "";

	for (size_t i = 0; (format = bp_format_at(i)); i++)
		bp_buffer_printf(&titles, "%s%s", i ? ", " : "", format->title);
	if (!bp_blob_read(image->data, 0, head, (size_t)bp_min(image->data.size, BP_PROBE_SIZE), err))
		return;
	bp_invalid(err, image->data.size ? "this is not an image that bootpack knows" : "the file is empty");
	bp_at(err, "%s", image->place);
	if (strstr(head, "/dts-v1/"))
		bp_remedy(err, "it looks like a source: build it first, or give it to `bootpack check`");
	else
		bp_remedy(err, "known are: %s", bp_buffer_text(&titles));
}

static struct bp_image *open_outermost(struct bp_context *ctx, struct bp_blob data, const char *place,
				       struct bp_keyring *keys, enum bp_reach reach, struct bp_error *err)
{
	struct bp_image known = {
		.place = bp_copy(ctx, place, strlen(place), err),
		.data = data,
		.depth = 1,
		.keys = keys ? keys : bp_alloc(ctx, sizeof(*keys), err),
	};
	struct bp_image *image;

	if (!known.place || !known.keys || !open_image(ctx, &known, reach, &image, err))
		return NULL;
	if (!image)
		explain_unknown(ctx, &known, err);
	return image;
}

struct bp_image *bp_image_open_blob(struct bp_context *ctx, struct bp_blob data, const char *place,
				    struct bp_keyring *keys, struct bp_error *err)
{
	return open_outermost(ctx, data, place, keys, BP_REACH_ALL, err);
}

struct bp_image *bp_image_open_any_file(struct bp_context *ctx, const char *path, struct bp_keyring *keys,
					struct bp_error *err)
{
	struct bp_blob data;

	return bp_file_open(ctx, path, &data, err) ? open_outermost(ctx, data, path, keys, BP_REACH_RAW, err)
						   : NULL;
}

struct bp_image *bp_image_open_file(struct bp_context *ctx, const char *path, struct bp_keyring *keys,
				    struct bp_error *err)
{
	struct bp_blob data;

	return bp_file_open(ctx, path, &data, err) ? bp_image_open_blob(ctx, data, path, keys, err) : NULL;
}

struct bp_image *bp_image_reopen(const struct bp_image *image, struct bp_blob data, struct bp_error *err)
{
	const struct bp_image known = { .place = image->place,
					.data = data,
					.origin = image->origin,
					.depth = image->depth,
					.keys = image->keys };
	struct bp_image *opened;

	if (open_image(image->ctx, &known, BP_REACH_ALL, &opened, err) && !opened)
		explain_unknown(image->ctx, &known, err);
	return opened;
}

struct bp_blob bp_image_stored(const struct bp_image *image)
{
	return image->wrapper ? image->wrapped : image->data;
}

bool bp_image_can_decrypt(const struct bp_image *image)
{
	return image->format->decrypt && (image->keys->ciphers.count > 0 || image->keys->cipher_dir);
}

bool bp_part_contents(const struct bp_part *part, struct bp_blob *data, struct bp_error *err)
{
	*data = part->data;
	if (!part->encrypted || !bp_image_can_decrypt(part->image) ||
	    part->image->format->decrypt(part, data, err))
		return true;
	return bp_at(err, "%s", bp_image_place(part->image, part->name));
}

bool bp_part_readable(const struct bp_part *part, struct bp_blob *data, struct bp_error *err)
{
	struct bp_image *image = part->image;

	if (part->damage) {
		bp_invalid(err, "%s", part->damage);
		bp_at(err, "%s", bp_image_place(image, part->name));
		return bp_remedy(err, "copy or build the image again");
	}
	if (part->encrypted && !bp_image_can_decrypt(image))
		bp_report(image->ctx, BP_NOTE, bp_image_place(image, part->name), ID_LEFT_ENCRYPTED,
			  "to decrypt it, give the cipher key with --key or --key-dir",
			  "it is encrypted, and is given as stored");
	return bp_part_contents(part, data, err);
}

static bool send_decoded(const struct bp_part *part, const struct bp_codec *codec, struct bp_blob data,
			 struct bp_sink *sink, struct bp_error *err)
{
	struct bp_context *ctx = part->image->ctx;
	struct bp_decoded decoded;
	bool follows;

	bp_consult(ctx, BP_OPTION_DECOMPRESS);
	if (!bp_decode(ctx, codec, data, sink, &decoded, err) ||
	    !bp_more_follows(data, &decoded, &follows, err))
		return false;
	if (follows)
		bp_report(ctx, BP_NOTE, bp_image_place(part->image, part->name), ID_LEFT_UNDECODED,
			  "take the part as stored to get all of it", "%s after the %s data were left out",
			  bp_size_text(data.size - decoded.consumed).text, bp_codec_name(codec));
	return true;
}

bool bp_part_send(const struct bp_part *part, bool decompress, struct bp_sink *sink, struct bp_error *err)
{
	struct bp_context *ctx = part->image->ctx;
	const struct bp_codec *codec = NULL;
	struct bp_blob data;

	if (!bp_part_readable(part, &data, err) || (decompress && !bp_codec_of(data, &codec, err)))
		return false;
	return (codec ? send_decoded(part, codec, data, sink, err) : bp_blob_pump(ctx, data, sink, err)) ||
	       bp_at(err, "%s", bp_image_place(part->image, part->name));
}

bool bp_part_open(const struct bp_part *part, enum bp_reach reach, struct bp_image **inner,
		  struct bp_error *err)
{
	const struct bp_image *outer = part->image;

	*inner = NULL;
	if ((part->kind != BP_PART_PAYLOAD && part->kind != BP_PART_FILE) || part->damage ||
	    (part->unknown && reach != BP_REACH_NAMED && reach != BP_REACH_RAW) ||
	    (part->encrypted && !bp_image_can_decrypt(outer)))
		return true;

	struct bp_image known = {
		.place = bp_image_place(outer, part->name),
		.origin = *part,
		.depth = outer->depth + 1,
		.keys = outer->keys,
	};

	if (!bp_part_contents(part, &known.data, err))
		return false;
	if (!part->encrypted)
		known.data.size -= part->hash_tree_size;
	return open_image(outer->ctx, &known, reach, inner, err);
}

bool bp_part_try_open(const struct bp_part *part, enum bp_reach reach, struct bp_image **inner,
		      struct bp_error *err)
{
	if (bp_part_open(part, reach, inner, err))
		return true;
	/* The keys that were given may be for other parts. */
	if (part->encrypted && err->kind == BP_ERROR_USAGE)
		return true;
	return bp_report_invalid(part->image->ctx, part->image->place, ID_MALFORMED, err);
}

bool bp_part_identify(const struct bp_part *part, const struct bp_format **format, struct bp_error *err)
{
	struct sample sample;
	struct bp_blob data;

	*format = NULL;
	if (part->damage || (part->encrypted && !bp_image_can_decrypt(part->image)))
		return true;
	if (!bp_part_contents(part, &data, err) || !take_sample(part->image->ctx, data, true, &sample, err))
		return bp_at(err, "%s", bp_image_place(part->image, part->name));
	sample.probe.role = part->role;
	*format = recognise(&sample.probe, false);
	if (!*format)
		*format = recognise_decoded_start(&sample);
	return true;
}

void bp_image_close(struct bp_image *image)
{
	if (image)
		bp_context_free(image->ctx);
}
