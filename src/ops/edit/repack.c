/* Building from an unpacked directory, innermost layers first. */
#include <stdatomic.h>
#include <string.h>

#include "io/file.h"
#include "io/path.h"
#include "ops/edit/rewrite.h"
#include "ops/edit/unpacked.h"
#include "ops/findings.h"
#include "ops/image.h"
#include "ops/registry.h"
#include "text/json.h"

/* A payload made from edited sources, which notices whether its holder takes it. */
struct rebuilt_payload {
	struct bp_source source;
	struct bp_blob data;
	const char *file, *directory;
	atomic_bool was_read;
};

struct layer {
	struct bp_image *image; /* as it was unpacked */
	const char *directory;
	struct json_object *entry; /* in the manifest */
	struct bp_signer *signer;
	struct bp_map inner_directories;
	struct bp_rewrite rewrite;
	BP_LIST(struct rebuilt_payload *) payloads;
	bool changed;
	struct bp_blob rebuilt; /* if it changed; as its holder stores it */
};

static bool repack_layer(struct layer *layer, struct bp_error *err);

static bool bad_manifest(struct bp_error *err)
{
	bp_invalid(err, "the manifest is damaged, or does not go with the original beside it");
	return bp_remedy(err, "unpack the image again, and copy your edits into the new directory");
}

/* The name of something directly in the layer's directory. */
static const char *name_member(struct json_object *entry, const char *key)
{
	const char *name = bp_json_string(entry, key);

	return name && name[0] && name[0] != '.' && !strchr(name, '/') ? name : NULL;
}

static bool refuse_conflict(const struct bp_part *part, const char *file, const char *directory,
			    struct bp_error *err)
{
	struct bp_context *ctx = part->image->ctx;
	struct bp_blob contents;
	bool same = true;

	if (bp_file_exists(ctx, file) && (!bp_file_open_untracked(ctx, file, &contents, err) ||
					  !bp_blob_equal(contents, part->data, &same, err)))
		return false;
	if (same)
		return true;
	bp_invalid(err, "both this file and its sources in \"%s\" were changed", directory);
	bp_at(err, "%s", file);
	return bp_remedy(err, "remove the one that is not to count");
}

static bool read_payload(struct bp_source *source, uint64_t offset, void *buffer, size_t size,
			 struct bp_error *err)
{
	struct rebuilt_payload *payload = (struct rebuilt_payload *)source;

	atomic_store(&payload->was_read, true);
	return bp_blob_read(payload->data, offset, buffer, size, err);
}

static bool offer_payload(struct layer *outer, const struct layer *inner, const char *file,
			  struct bp_error *err)
{
	struct bp_context *ctx = outer->image->ctx;
	struct rebuilt_payload *payload = bp_alloc(ctx, sizeof(*payload), err);

	if (!payload)
		return false;
	*payload = (struct rebuilt_payload){ .source.read = read_payload,
					     .data = inner->rebuilt,
					     .file = file,
					     .directory = inner->directory };
	return bp_list_add(ctx, &outer->payloads, payload, err) &&
	       bp_file_substitute(ctx, file, bp_blob_source(&payload->source, payload->data.size), err);
}

static bool refuse_lost_edits(const struct layer *layer, struct bp_error *err)
{
	bp_list_each(payload, &layer->payloads) {
		if (atomic_load(&(*payload)->was_read) || (*payload)->data.size == 0)
			continue;
		bp_invalid(err, "these sources were changed, but \"%s\", which they make, is no longer used",
			   (*payload)->file);
		bp_at(err, "%s", (*payload)->directory);
		return bp_remedy(err, "name that very file again, or remove this directory");
	}
	return true;
}

static bool repack_inner(struct layer *outer, struct json_object *entry, struct bp_error *err)
{
	struct bp_context *ctx = outer->image->ctx;
	struct json_object *index = bp_json_member(entry, "part", json_type_int);
	const char *file = name_member(entry, "file"), *directory = name_member(entry, "folder");
	struct layer inner = { .entry = entry, .signer = outer->signer };

	if (!index || !file || !directory ||
	    (uint64_t)json_object_get_int64(index) >= outer->image->part_count)
		return bad_manifest(err);

	struct bp_part part = bp_image_part(outer->image, (size_t)json_object_get_int64(index));

	inner.directory = bp_path_join(ctx, outer->directory, directory, err);
	file = bp_path_join(ctx, outer->directory, file, err);
	if (!inner.directory || !file ||
	    !bp_map_put_text(ctx, &outer->inner_directories, directory, entry, err))
		return false;
	/* Without its sources, the payload's file counts. */
	if (!bp_is_directory(inner.directory))
		return true;
	if (!bp_part_open(&part, BP_REACH_ALL, &inner.image, err) || !repack_layer(&inner, err))
		return false;
	if (!inner.changed) {
		bp_image_close(inner.image);
		return bp_file_exists(ctx, file) || bp_file_substitute(ctx, file, part.data, err);
	}
	outer->changed = true;
	return bp_list_add(ctx, &outer->rewrite.edited_inside, part.index, err) &&
	       bp_list_add(ctx, &outer->rewrite.given, inner.rebuilt, err) &&
	       refuse_conflict(&part, file, inner.directory, err) && offer_payload(outer, &inner, file, err);
}

/* Whether `unpack` gives a payload's file this name: one of `stems`, then "bin" or a format's name. */
static bool is_payload_file(const char *name, const struct bp_map *stems)
{
	const char *dot = strrchr(name, '.');
	const struct bp_format *format;

	if (!dot || !bp_map_get(stems, name, (size_t)(dot - name)))
		return false;
	for (size_t i = 0; (format = bp_format_at(i)); i++) {
		if (strcmp(dot + 1, format->name) == 0)
			return true;
	}
	return strcmp(dot + 1, "bin") == 0;
}

/* Notes the payloads' files among the inputs from `first` on, which the sources must have named. */
static bool note_given(struct layer *layer, size_t first, struct bp_error *err)
{
	struct bp_image *image = layer->image;
	const struct bp_strings *inputs = bp_inputs(image->ctx);
	struct bp_map stems = { 0 };
	struct bp_blob data;

	for (size_t i = 0; !image->format->bulk && i < image->part_count; i++) {
		struct bp_part part = bp_image_part(image, i);
		const char *stem = bp_path_safe_name(image->ctx, part.name, err);

		if (!stem || !bp_map_put_text(image->ctx, &stems, stem, layer, err))
			return false;
	}
	for (size_t i = first; i < inputs->count; i++) {
		if (is_payload_file(bp_path_base(inputs->items[i]), &stems) &&
		    (!bp_file_open_untracked(image->ctx, inputs->items[i], &data, err) ||
		     !bp_list_add(image->ctx, &layer->rewrite.given, data, err)))
			return false;
	}
	return true;
}

static bool rebuild(struct layer *layer, struct bp_error *err)
{
	struct bp_rewrite *rewrite = &layer->rewrite;
	struct bp_image *image = layer->image;
	size_t first_input = bp_inputs(image->ctx)->count;
	bool same;

	rewrite->image = image;
	rewrite->signer = layer->signer;
	rewrite->from_sources = true;
	if (!bp_rewrite_start(rewrite, NULL, err) ||
	    !image->format->repack(rewrite->bare, layer->directory, layer->signer, rewrite->output, err) ||
	    !refuse_lost_edits(layer, err) ||
	    !bp_blob_equal(bp_output_blob(rewrite->output), rewrite->bare->data, &same, err))
		return bp_at(err, "%s", layer->directory);
	layer->changed = !same;
	if (same)
		return true;
	if (!note_given(layer, first_input, err) || !bp_rewrite_finish(rewrite, err))
		return bp_at(err, "%s", layer->directory);
	layer->rebuilt = bp_output_blob(rewrite->final);
	return true;
}

static bool repack_layer(struct layer *layer, struct bp_error *err)
{
	struct json_object *inner = bp_json_member(layer->entry, "inner", json_type_array);
	const char *format = bp_json_string(layer->entry, "image"),
		   *sources = bp_json_string(layer->entry, "sources");
	struct bp_image *image = layer->image;

	if (!image || !image->format->repack || !inner || !format || !sources ||
	    strcmp(format, image->format->name) != 0)
		return bad_manifest(err);
	for (size_t i = 0; i < json_object_array_length(inner); i++) {
		if (!bp_image_index(image, err) ||
		    !repack_inner(layer, json_object_array_get_idx(inner, i), err))
			return false;
	}
	if (!layer->changed && sources[0] &&
	    strcmp(sources, bp_fingerprint(image->ctx, layer->directory, &layer->inner_directories).text) ==
		    0)
		return true;
	return rebuild(layer, err);
}

static struct json_object *read_manifest(struct bp_context *ctx, const char *directory, struct bp_error *err)
{
	const char *path = bp_path_join(ctx, directory, BP_UNPACKED_MANIFEST, err);

	if (!path || bp_file_exists(ctx, path))
		return path ? bp_json_read_versioned(ctx, path, BP_UNPACKED_FORMAT, BP_UNPACKED_VERSION, err)
			    : NULL;
	bp_usage(err,
		 "\"%s\" is not a directory that `bootpack unpack` wrote: it has no " BP_UNPACKED_MANIFEST,
		 directory);
	bp_remedy(err, "name the outermost directory; when you copy it, take the hidden " BP_UNPACKED_PRIVATE
		       " along");
	return NULL;
}

static bool open_original(struct bp_context *ctx, const struct layer *top, struct bp_blob *original,
			  struct bp_error *err)
{
	const char *path = bp_path_join(ctx, top->directory, BP_UNPACKED_ORIGINAL, err);
	const char *expected = bp_json_string(top->entry, "original");
	struct bp_digest digest;

	if (!path || !bp_file_open(ctx, path, original, err) ||
	    !bp_digest_blob(ctx, BP_SHA256, *original, &digest, err))
		return false;
	return (expected && strcmp(expected, bp_digest_hex(&digest).text) == 0) || bad_manifest(err);
}

bool bp_repack(struct bp_context *ctx, const char *path, struct bp_signer *signer, struct bp_output *output,
	       struct bp_error *err)
{
	struct layer top = { .directory = path, .entry = read_manifest(ctx, path, err), .signer = signer };
	struct bp_blob original;

	if (!top.entry)
		return false;
	if (!open_original(ctx, &top, &original, err))
		return bp_at(err, "%s", path);
	top.image = bp_image_open_blob(ctx, original, path, NULL, err);
	if (!top.image || !repack_layer(&top, err))
		return bp_at(err, "%s", path);
	if (!top.changed)
		bp_report(ctx, BP_NOTE, path, ID_NOTHING_DONE,
			  "if you edited it, make sure that you saved the files in this directory",
			  "the sources change nothing, so the result is the image that was unpacked");
	return bp_output_copy(output, top.changed ? top.rebuilt : original, err);
}
