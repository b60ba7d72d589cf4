/* Matching the parts of two images by name, and going inside those that differ. */
#include "ops/diff.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "base/buffer.h"
#include "base/map.h"
#include "crypto/digest.h"
#include "crypto/transfer.h"
#include "ops/diff_text.h"
#include "ops/findings.h"
#include "ops/image.h"
#include "ops/regions/names.h"
#include "ops/regions/regions.h"
#include "text/escape.h"

#define LONGEST_SHOWN 4096
#define UNMATCHED SIZE_MAX

/* A part of the first image and its namesake in the second. */
struct pair {
	size_t index[2];
	struct bp_blob data; /* of the side that is being hashed */
	uint8_t digest[32];  /* of the first side */
	bool same;
};

struct sides {
	struct bp_image *image[2];
	const char *path;
	struct pair *pairs; /* one for each part of the first image */
	bool *matched;	    /* one for each part of the second */
};

static bool compare_images(const struct bp_comparison *comparison, const char *path, struct bp_image *a,
			   struct bp_image *b, struct bp_error *err);

static const struct bp_format *format_in(const struct bp_image_region *region)
{
	return region->unknown ? NULL : region->format;
}

/* A region that has moved, as a root does behind a larger kernel, goes with the first free one of its kind.
 */
static void match_moved_regions(const struct sides *sides)
{
	const struct bp_image *a = sides->image[0], *b = sides->image[1];

	for (size_t i = a->part_count - a->regions.count; i < a->part_count; i++) {
		size_t *partner = &sides->pairs[i].index[1];

		for (size_t j = b->part_count - b->regions.count; *partner == UNMATCHED && j < b->part_count;
		     j++) {
			if (!sides->matched[j] &&
			    format_in(bp_image_region(a, i)) == format_in(bp_image_region(b, j)))
				sides->matched[ *partner = j] = true;
		}
	}
}

static bool match_parts(struct sides *sides, struct bp_error *err)
{
	struct bp_image *a = sides->image[0], *b = sides->image[1];
	struct bp_map in_b = { 0 };

	sides->pairs = bp_alloc_array(a->ctx, a->part_count, sizeof(*sides->pairs), err);
	sides->matched = bp_alloc_array(b->ctx, b->part_count, sizeof(bool), err);
	if (!sides->pairs || !sides->matched)
		return false;
	for (size_t i = b->part_count; i-- > 0;) {
		if (!bp_map_put_text(b->ctx, &in_b, bp_image_part(b, i).name, &sides->matched[i], err))
			return false;
	}
	for (size_t i = 0; i < a->part_count; i++) {
		bool *match = bp_map_get_text(&in_b, bp_image_part(a, i).name);

		sides->pairs[i].index[0] = i;
		sides->pairs[i].index[1] = match && !*match ? (size_t)(match - sides->matched) : UNMATCHED;
		if (match)
			*match = true;
	}
	match_moved_regions(sides);
	return true;
}

static int in_stored_order(const void *a, const void *b)
{
	const struct bp_blob *first = &(*(struct pair *const *)a)->data,
			     *second = &(*(struct pair *const *)b)->data;

	if (first->source != second->source)
		return (uintptr_t)first->source < (uintptr_t)second->source ? -1 : 1;
	return first->source ? (first->offset > second->offset) - (first->offset < second->offset) : 0;
}

/* In stored order, since going backwards in a compressed archive means decoding it again. */
static bool hash_side(const struct sides *sides, size_t side, struct pair **queue, size_t count,
		      struct bp_error *err)
{
	struct bp_image *image = sides->image[side];
	struct bp_digest digest;

	for (size_t i = 0; i < count; i++)
		queue[i]->data = bp_image_part(image, queue[i]->index[side]).data;
	qsort(queue, count, sizeof(struct pair *), in_stored_order);
	for (size_t i = 0; i < count; i++) {
		bool is_link = i > 0 && queue[i]->data.source &&
			       in_stored_order(&queue[i - 1], &queue[i]) == 0 &&
			       queue[i - 1]->data.size == queue[i]->data.size;

		if (!is_link && !bp_digest_blob(image->ctx, BP_SHA256, queue[i]->data, &digest, err))
			return bp_at(err, "%s", image->place);
		queue[i]->same = memcmp(queue[i]->digest, digest.bytes, sizeof(queue[i]->digest)) == 0;
		memcpy(queue[i]->digest, digest.bytes, sizeof(queue[i]->digest));
	}
	return true;
}

static bool compare_data(const struct sides *sides, struct bp_error *err)
{
	struct bp_image *a = sides->image[0], *b = sides->image[1];
	struct pair **queue = bp_alloc_array(a->ctx, a->part_count, sizeof(struct pair *), err);
	size_t count = 0;

	if (!queue)
		return false;
	for (size_t i = 0; i < a->part_count; i++) {
		struct pair *pair = &sides->pairs[i];

		if (pair->index[1] == UNMATCHED)
			continue;

		struct bp_blob first = bp_image_part(a, i).data,
			       second = bp_image_part(b, pair->index[1]).data;

		pair->same = first.size == second.size;
		if (pair->same && first.size > 0 &&
		    (bp_blob_is_sequential(first) || bp_blob_is_sequential(second)))
			queue[count++] = pair;
		else if (!bp_blob_same(a->ctx, first, second, &pair->same, err))
			return bp_at(err, "%s", a->place);
	}
	return hash_side(sides, 0, queue, count, err) && hash_side(sides, 1, queue, count, err);
}

static void describe_part(const struct bp_part *part, struct bp_fields *fields)
{
	const struct bp_file_attributes *file = &part->file;
	const struct bp_image_region *region = bp_image_region(part->image, part->index);

	bp_fields_text(fields, "kind", "%s", bp_part_kind_name(part));
	if (part->role)
		bp_fields_text(fields, "role", "%s", part->role);
	if (part->kind == BP_PART_FILE || part->kind == BP_PART_SPECIAL) {
		bp_fields_text(fields, "mode", "%04" PRIo32, file->mode & 07777);
		bp_fields_text(fields, "owner", "%" PRIu32 ":%" PRIu32, file->uid, file->gid);
		bp_fields_text(fields, "device", "%" PRIu32 ",%" PRIu32, file->device_major,
			       file->device_minor);
		bp_fields_number(fields, "mtime", BP_FIELD_TIME, file->mtime);
		fields->nature = part->kind == BP_PART_FILE ? BP_FIELD_CONTENT : BP_FIELD_DERIVED;
		bp_fields_number(fields, "links", BP_FIELD_NUMBER, file->links);
		fields->nature = BP_FIELD_CONTENT;
	}
	if (region) {
		fields->nature = BP_FIELD_DERIVED;
		bp_fields_number(fields, "offset", BP_FIELD_ADDRESS, region->offset);
		fields->nature = BP_FIELD_CONTENT;
	}
	/* A value's own fields only spell out its data, which is compared anyway. */
	if (part->image->format->describe_part && part->kind != BP_PART_VALUE)
		part->image->format->describe_part(part, fields);
}

/* A value in its format's own syntax; NULL if that has none, or does not show this one. */
static const char *described_value(struct bp_context *scope, const struct bp_part *part)
{
	struct bp_fields fields = { .ctx = scope, .exact = true };

	if (part->kind == BP_PART_VALUE && part->image->format->describe_part)
		part->image->format->describe_part(part, &fields);
	bp_list_each(section, &fields.sections) {
		bp_list_each(field, &section->fields) {
			if (strcmp(field->key, "value") == 0)
				return field->text;
		}
	}
	return NULL;
}

/* The same, or else in quotes if it is text, or in hex; NULL if it is too long to show. */
static const char *value_text(struct bp_context *scope, const struct bp_part *part, struct bp_error *err)
{
	struct bp_buffer text = { .ctx = scope };
	uint8_t bytes[LONGEST_SHOWN];
	size_t size = (size_t)part->data.size;
	const char *described = described_value(scope, part);
	bool is_text = true;

	if (described)
		return described;
	if (part->kind == BP_PART_PAYLOAD || part->kind == BP_PART_FILE || part->data.size > LONGEST_SHOWN ||
	    !bp_blob_read(part->data, 0, bytes, size, err))
		return NULL;
	bp_buffer_add_text(&text, "\"");
	for (size_t i = 0, length; is_text && i < size; i += length) {
		bool ends_string = bytes[i] == '\0' && i > 0 && bytes[i - 1] != '\0';

		length = ends_string || bytes[i] == '\n' ? 1 : bp_printable_length(bytes + i, size - i);
		is_text = length > 0;
		if (ends_string)
			bp_buffer_add_text(&text, i + 1 < size ? "\", \"" : "");
		else
			bp_buffer_add(&text, bytes + i, length);
	}
	bp_buffer_add_text(&text, "\"");
	if (!is_text) {
		text.size = 0;
		bp_buffer_add_text(&text, "0x");
		bp_buffer_add_hex(&text, bytes, size);
	}
	return text.failed ? NULL : bp_buffer_text(&text);
}

static bool digest_decoded(struct bp_context *ctx, struct bp_blob data, const struct bp_codec **codec,
			   struct bp_digest *digest, struct bp_error *err)
{
	struct bp_hasher hasher;

	if (!bp_codec_of(data, codec, err) || !bp_hasher_start(ctx, &hasher, BP_SHA256, err))
		return false;

	struct bp_decoded decoded = { .consumed = 0 };
	bool ok = !*codec || bp_decode(ctx, *codec, data, &hasher.sink, &decoded, err);
	/* A loader stops at the stream's end, so it matters on which side of it bytes lie. */
	uint64_t after_stream = *codec ? data.size - decoded.consumed : 0;

	ok = ok && bp_blob_pump(ctx, bp_blob_from(data, decoded.consumed), &hasher.sink, err) &&
	     bp_hasher_add(&hasher, &after_stream, sizeof(after_stream), err) &&
	     bp_hasher_finish(&hasher, digest, err);

	bp_hasher_drop(&hasher);
	return ok;
}

/* If the two are the same once decompressed, notes that, and sets `*explained`. */
static bool compare_decoded(const struct bp_comparison *comparison, const char *path,
			    const struct bp_blob data[2], bool *explained, struct bp_error *err)
{
	const struct bp_codec *codecs[2];
	struct bp_digest digests[2];
	const char *texts[2];

	*explained = false;
	if (!bp_codec_of(data[0], &codecs[0], err) || !bp_codec_of(data[1], &codecs[1], err))
		return false;
	if (!codecs[0] && !codecs[1])
		return true;
	for (size_t i = 0; i < 2; i++) {
		if (!digest_decoded(comparison->ctx, data[i], &codecs[i], &digests[i], err))
			return err->kind == BP_ERROR_INVALID;
		texts[i] = bp_printf(comparison->ctx, err, "%s, %" PRIu64 " bytes%s",
				     codecs[i] ? bp_codec_name(codecs[i]) : "none", data[i].size,
				     i == 1 && data[0].size == data[1].size ? " that differ" : "");
		if (!texts[i])
			return false;
	}
	*explained = memcmp(digests[0].bytes, digests[1].bytes, sizeof(digests[0].bytes)) == 0;
	return !*explained || bp_diff_note(comparison,
					   (struct bp_difference){ path, "packing", texts[0], texts[1],
								   .nature = BP_DIFFERS_PACKING },
					   err);
}

static bool note_bytes(const struct bp_comparison *comparison, const char *path, const struct bp_blob data[2],
		       enum bp_difference_nature nature, struct bp_error *err)
{
	const char *a = bp_printf(comparison->ctx, err, "%" PRIu64 " bytes", data[0].size);
	const char *b = bp_printf(comparison->ctx, err, "%" PRIu64 " %sbytes", data[1].size,
				  data[0].size == data[1].size ? "other " : "");
	bool is_content = nature == BP_DIFFERS_CONTENT;
	struct bp_difference difference = { path, is_content ? "data" : "layout", a, b, .nature = nature };

	return a && b && (!is_content || bp_diff_text(comparison, data, &difference.lines, err)) &&
	       bp_diff_note(comparison, difference, err);
}

static bool compare_what_follows(const struct bp_comparison *comparison, const char *path,
				 struct bp_image *const images[2], struct bp_error *err)
{
	struct bp_image *a, *b;

	return bp_regions_holder(images[0], &a, err) && bp_regions_holder(images[1], &b, err) &&
	       (a == images[0] || compare_images(comparison, path, a, b, err));
}

static bool explain(const struct bp_comparison *comparison, const char *path, const struct bp_blob data[2],
		    struct bp_image *const images[2], struct bp_error *err);

static bool is_transparent(const struct bp_image *image)
{
	return image && image->format->transparent;
}

/* One side is transparent and the other is not: compares that with what the first stands for. */
static bool look_through(const struct bp_comparison *comparison, const char *path,
			 const struct bp_blob data[2], struct bp_image *const images[2], struct bp_error *err)
{
	size_t side = is_transparent(images[1]);
	const struct bp_part part = bp_image_part(images[side], 0);
	struct bp_image *inner[2] = { images[0], images[1] };
	struct bp_blob plain[2] = { data[0], data[1] };
	const char *forms[2] = { "raw", "raw" };
	bool same;

	plain[side] = part.data;
	forms[side] = images[side]->format->title;
	if (!bp_diff_note(comparison,
			  (struct bp_difference){ path, "packing", forms[0], forms[1],
						  .nature = BP_DIFFERS_PACKING },
			  err) ||
	    !bp_blob_same(comparison->ctx, plain[0], plain[1], &same, err))
		return false;
	return same || (bp_part_try_open(&part, BP_REACH_ALL, &inner[side], err) &&
			explain(comparison, path, plain, inner, err));
}

/* For bytes that are known to differ. Either image may be NULL. */
static bool explain(const struct bp_comparison *comparison, const char *path, const struct bp_blob data[2],
		    struct bp_image *const images[2], struct bp_error *err)
{
	bool alike = images[0] && images[1] && images[0]->format == images[1]->format, explained;
	size_t before = comparison->differences->count;

	if (is_transparent(images[0]) != is_transparent(images[1]))
		return look_through(comparison, path, data, images, err);
	if (!compare_decoded(comparison, path, data, &explained, err))
		return false;
	if (explained)
		return true;
	if (alike && !(compare_images(comparison, path, images[0], images[1], err) &&
		       compare_what_follows(comparison, path, images, err)))
		return false;
	/* The fields of a format without parts, such as a kernel's header, are far from all of it. */
	if (!alike || !(images[0]->format->part || images[0]->format->has_regions) || images[0]->only_named ||
	    images[1]->only_named)
		return note_bytes(comparison, path, data, BP_DIFFERS_CONTENT, err);
	return comparison->differences->count > before ||
	       note_bytes(comparison, path, data, BP_DIFFERS_DERIVED, err);
}

static bool compare_contents(const struct bp_comparison *comparison, struct bp_context *scope,
			     const char *path, const struct bp_part parts[2], struct bp_error *err)
{
	const struct bp_blob data[2] = { parts[0].data, parts[1].data };
	const char *a = value_text(scope, &parts[0], err), *b = value_text(scope, &parts[1], err);
	struct bp_image *inner[2] = { NULL, NULL };

	if (a && b && strcmp(a, b) != 0)
		return bp_diff_note(
			comparison,
			(struct bp_difference){ path, "value", a, b, .nature = BP_DIFFERS_CONTENT }, err);
	/* The files of a file system are what a loader reads, where those of an archive are only data. */
	if (parts[0].kind != BP_PART_PAYLOAD &&
	    !(parts[0].kind == BP_PART_FILE && parts[0].image->format->boot_files))
		return note_bytes(comparison, path, data, BP_DIFFERS_CONTENT, err);

	bool ok = bp_part_try_open(&parts[0], BP_REACH_ALL, &inner[0], err) &&
		  bp_part_try_open(&parts[1], BP_REACH_ALL, &inner[1], err) &&
		  explain(comparison, path, data, inner, err);

	bp_image_close(inner[0]);
	bp_image_close(inner[1]);
	return ok;
}

/* For values that mean the same with other bytes, or something else with the same bytes. */
static bool note_renumbered(const struct bp_comparison *comparison, struct bp_context *scope,
			    const char *path, const struct bp_part parts[2], bool same_meaning,
			    struct bp_error *err)
{
	const char *a = value_text(scope, &parts[0], err), *b = value_text(scope, &parts[1], err);

	if (b && !same_meaning)
		b = bp_printf(scope, err, "%s, which refers to another node", b);
	return a && b &&
	       bp_diff_note(comparison,
			    (struct bp_difference){ path, "value", a, b,
						    .nature = same_meaning ? BP_DIFFERS_DERIVED
									   : BP_DIFFERS_CONTENT },
			    err);
}

/* The same bytes under another label are not the same content packed differently. */
static void count_packing_as_content(struct bp_fields *fields)
{
	bp_list_each(section, &fields->sections) {
		bp_list_each(field, &section->fields)
			field->nature = field->nature == BP_FIELD_PACKING ? BP_FIELD_CONTENT : field->nature;
	}
}

static bool compare_pair(const struct bp_comparison *comparison, struct bp_context *scope,
			 const struct sides *sides, const struct pair *pair, struct bp_error *err)
{
	size_t only = pair->index[0] == UNMATCHED ? 1 : 0;
	struct bp_part first = bp_image_part(sides->image[only], pair->index[only]),
		       parts[2] = { first, first };
	struct bp_fields fields[2] = { { .ctx = scope, .exact = true }, { .ctx = scope, .exact = true } };
	const struct bp_image_region *region = bp_image_region(first.image, first.index);
	const char *name = region && !pair->same ? bp_region_title(first.image, region, err) : first.name;
	const char *path = name ? bp_diff_path(scope, sides->path, name, err) : NULL,
		   *kind = bp_part_kind_name(&parts[0]);
	bool same = pair->same;

	if (!path)
		return false;
	if (first.unknown && !pair->same)
		bp_report(scope, BP_NOTE, bp_image_place(first.image, name), ID_DATA_UNEXAMINED,
			  "cut it out of both with `bootpack cat`, and compare it with another tool",
			  "not examined: this is no image that bootpack knows, so only its bytes were "
			  "compared");
	if (pair->index[1 - only] == UNMATCHED)
		return bp_diff_note(comparison,
				    (struct bp_difference){ path, NULL, only ? NULL : kind,
							    only ? kind : NULL,
							    .nature = first.derived ? BP_DIFFERS_DERIVED
										    : BP_DIFFERS_CONTENT },
				    err);
	parts[1] = bp_image_part(sides->image[1], pair->index[1]);
	describe_part(&parts[0], &fields[0]);
	describe_part(&parts[1], &fields[1]);
	for (size_t i = 0; pair->same && i < 2; i++)
		count_packing_as_content(&fields[i]);
	if (!bp_diff_fields(comparison, path, &fields[0], &fields[1], err) ||
	    (first.image->format->same_meaning && !first.image->format->same_meaning(parts, &same, err)))
		return false;
	if (same != pair->same)
		return note_renumbered(comparison, scope, path, parts, same, err);
	return same || compare_contents(comparison, scope, path, parts, err);
}

static bool compare_images(const struct bp_comparison *comparison, const char *path, struct bp_image *a,
			   struct bp_image *b, struct bp_error *err)
{
	struct bp_fields fields[2] = { { .ctx = a->ctx, .exact = true }, { .ctx = b->ctx, .exact = true } };
	struct sides sides = { .image = { a, b }, .path = path };
	bool ok = bp_regions_complete(a, err) && bp_regions_complete(b, err) && bp_image_index(a, err) &&
		  bp_image_index(b, err) && bp_image_describe(a, &fields[0], err) &&
		  bp_image_describe(b, &fields[1], err) && match_parts(&sides, err) &&
		  compare_data(&sides, err);
	bool keeps_labelled_data = ok && !a->format->decodes_itself && a->part_count && sides.pairs[0].same;

	for (size_t i = 0; keeps_labelled_data && i < 2; i++)
		count_packing_as_content(&fields[i]);
	ok = ok && bp_diff_fields(comparison, path, &fields[0], &fields[1], err);
	for (size_t i = 0; ok && i < a->part_count + b->part_count; i++) {
		const struct pair added = { .index = { UNMATCHED, i - a->part_count } };

		if (i >= a->part_count && sides.matched[i - a->part_count])
			continue;

		struct bp_context *scope = bp_scope_new(a->ctx, err);

		ok = scope && compare_pair(comparison, scope, &sides,
					   i < a->part_count ? &sides.pairs[i] : &added, err);
		bp_context_free(scope);
	}
	return ok;
}

bool bp_diff(struct bp_context *ctx, struct bp_image *a, struct bp_image *b,
	     struct bp_differences *differences, struct bp_error *err)
{
	struct bp_text_budget budget = { .lines = 0 };
	const struct bp_comparison comparison = { ctx, differences, &budget };
	const struct bp_blob data[2] = { bp_image_stored(a), bp_image_stored(b) };
	const struct bp_difference formats = { "", "format", a->format->title, b->format->title,
					       .nature = BP_DIFFERS_CONTENT };
	struct bp_image *const images[2] = { a, b };
	bool same;

	if (!bp_blob_equal(data[0], data[1], &same, err))
		return false;
	return same || ((is_transparent(a) || is_transparent(b) || bp_diff_note(&comparison, formats, err)) &&
			explain(&comparison, "", data, images, err));
}
