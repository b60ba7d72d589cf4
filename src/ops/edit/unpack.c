/* Writing an unpacked directory. */
#include <unistd.h>

#include "io/file.h"
#include "ops/edit/unpacked.h"
#include "ops/extract.h"
#include "ops/findings.h"
#include "ops/image.h"
#include "text/json_writer.h"

struct layer {
	struct bp_unpacker unpacker;
	struct bp_context *ctx;
	struct bp_json_writer *manifest;
	struct bp_map stems, inner_directories;
};

static bool unpack_layer(struct bp_image *image, struct bp_directory directory,
			 struct bp_json_writer *manifest, struct bp_error *err);

/* An inner image that cannot be put as sources stays a plain payload. */
static bool unpack_inner(struct layer *layer, struct bp_image *inner, const char *file, const char *stem,
			 struct bp_error *err)
{
	struct bp_json_writer *manifest = layer->manifest, before = *manifest;
	size_t manifest_size = manifest->out->size;
	char *name = bp_printf(layer->ctx, err, "%s.d", stem);
	struct bp_directory directory;

	if (!name || !bp_directory_enter(inner->ctx, &layer->unpacker.directory, name, &directory, err))
		return false;
	bp_json_begin_object(manifest, NULL);
	bp_json_add_number(manifest, "part", inner->origin.index);
	bp_json_add_string(manifest, "file", file);
	bp_json_add_string(manifest, "folder", name);
	if (unpack_layer(inner, directory, manifest, err)) {
		bp_json_end_object(manifest);
		return bp_map_put_text(layer->ctx, &layer->inner_directories, name, name, err);
	}
	*manifest = before;
	manifest->out->size = manifest_size;
	bp_directory_empty(directory.path);
	rmdir(directory.path);
	return bp_report_invalid(layer->ctx, inner->place, ID_NOT_UNPACKED, err);
}

static const char *write_payload(struct bp_unpacker *unpacker, const struct bp_part *part,
				 struct bp_error *err)
{
	struct layer *layer = (struct layer *)unpacker;
	const char *stem = bp_path_safe_name(layer->ctx, part->name, err);
	struct bp_image *inner = NULL;
	struct bp_blob data;

	stem = stem ? bp_unique_name(layer->ctx, &layer->stems, stem, err) : NULL;
	if (!stem || !bp_part_readable(part, &data, err) ||
	    !bp_part_try_open(part, BP_REACH_ALL, &inner, err))
		return NULL;

	bool has_sources = inner && inner->format->repack;
	const char *file =
		bp_printf(layer->ctx, err, "%s.%s", stem, has_sources ? inner->format->name : "bin");
	bool ok = file && bp_directory_write(&unpacker->directory, file, data, err) &&
		  (!has_sources || unpack_inner(layer, inner, file, stem, err));

	bp_image_close(inner);
	return ok ? file : NULL;
}

static bool write_sources(struct bp_image *image, struct bp_unpacker *unpacker, struct bp_error *err)
{
	struct bp_text_form form = { .directory = &unpacker->directory };

	if (image->format->text && !image->format->text(image, &form, err))
		return false;
	unpacker->text_file = form.file_name;
	return (!form.file_name || bp_directory_write(form.directory, form.file_name, form.text, err)) &&
	       (!image->format->unpack || image->format->unpack(image, unpacker, err));
}

/* Adds the layer's members to the open object of the manifest. */
static bool unpack_layer(struct bp_image *image, struct bp_directory directory,
			 struct bp_json_writer *manifest, struct bp_error *err)
{
	struct layer layer = { .unpacker = { directory, .payload = write_payload },
			       .ctx = image->ctx,
			       .manifest = manifest };

	bp_json_add_string(manifest, "image", image->format->name);
	bp_json_begin_array(manifest, "inner");
	if (!write_sources(image, &layer.unpacker, err))
		return bp_at(err, "%s", image->place);
	bp_json_end_array(manifest);
	bp_json_add_string(manifest, "sources",
			   bp_fingerprint(image->ctx, directory.path, &layer.inner_directories).text);
	return true;
}

static bool fill_directory(struct bp_image *image, struct bp_directory directory, struct bp_error *err)
{
	struct bp_blob original = bp_image_stored(image);
	struct bp_buffer text = { .ctx = image->ctx };
	struct bp_json_writer manifest = { .out = &text };
	struct bp_digest digest;

	if (!bp_digest_blob(image->ctx, BP_SHA256, original, &digest, err))
		return false;
	bp_json_begin_object(&manifest, NULL);
	bp_json_add_string(&manifest, "format", BP_UNPACKED_FORMAT);
	bp_json_add_number(&manifest, "version", BP_UNPACKED_VERSION);
	bp_json_add_string(&manifest, "original", bp_digest_hex(&digest).text);
	if (!unpack_layer(image, directory, &manifest, err))
		return false;
	bp_json_end_object(&manifest);
	/* The manifest comes last, so that a directory which has one is complete. */
	return bp_buffer_ok(&text, err) &&
	       bp_directory_write(&directory, BP_UNPACKED_ORIGINAL, original, err) &&
	       bp_directory_write(&directory, BP_UNPACKED_MANIFEST, bp_buffer_blob(&text), err);
}

bool bp_unpack(struct bp_image *image, const char *path, struct bp_error *err)
{
	size_t first = bp_finding_count(image->ctx);
	bool existed = bp_is_directory(path);
	struct bp_strings present = { 0 };
	struct bp_directory directory;

	if (!image->format->repack) {
		bp_usage(err, "this %s has no sources to unpack", image->format->title);
		return bp_at(err, "%s", image->place);
	}
	if (existed && !bp_directory_list(image->ctx, path, &present, err))
		return false;
	if (present.count) {
		bp_usage(err, "the directory \"%s\" is not empty", path);
		return bp_remedy(err, "name a new one, so that no edits are overwritten");
	}
	if (!bp_directory_open(image->ctx, path, &directory, err))
		return false;
	if (fill_directory(image, directory, err)) {
		/* Whatever is wrong inside, the directory repacks to the same bytes. */
		bp_report_lower(image->ctx, first, NULL, BP_WARNING);
		return true;
	}
	bp_directory_empty(path);
	if (!existed)
		rmdir(path);
	return false;
}
