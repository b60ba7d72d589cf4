/* Checking a file: an image as it is, or a source by building it into a scratch file first. */
#include <string.h>

#include "base/bytes.h"
#include "check/check.h"
#include "devicetree/flat.h"
#include "devicetree/source.h"
#include "format/fit/fit.h"
#include "format/fit/verify/findings.h"
#include "io/file.h"
#include "io/path.h"
#include "ops/image.h"

#define SNIFF_SIZE 4096

static bool is_source(const char *path, struct bp_blob data, bool *found, struct bp_error *err)
{
	const char *extension = bp_path_extension(path);
	size_t size = (size_t)bp_min(data.size, SNIFF_SIZE);
	char head[SNIFF_SIZE + 1] = "";

	if (!bp_blob_read(data, 0, head, size, err))
		return false;
	*found = strcmp(extension, ".its") == 0 || strcmp(extension, ".dts") == 0 ||
		 (strlen(head) == size && strstr(head, "/dts-v1/"));
	return true;
}

/** No keys are at hand, so the payloads are judged in clear. */
static void drop_ciphers(const struct bp_dt_node *images)
{
	bp_dt_each_child(image, images) {
		struct bp_dt_node *cipher = bp_dt_find_child(image, "cipher");

		if (cipher)
			bp_dt_remove_child(cipher);
	}
}

static bool build(struct bp_context *ctx, const char *path, const struct bp_strings *search,
		  struct bp_blob *image, struct bp_error *err)
{
	struct bp_dt *tree = bp_dt_parse(ctx, path, search, err);
	struct bp_dt_node *images = tree ? bp_dt_find_child(tree->root, "images") : NULL;
	const struct bp_signing no_keys = { 0 };

	if (!images)
		return tree && bp_dt_flatten(tree, image, err);
	const struct bp_fit_options options = { .place = path, .signer = bp_signer_new(ctx, &no_keys, err) };
	struct bp_output *scratch = options.signer ? bp_output_scratch(ctx, err) : NULL;

	drop_ciphers(images);
	if (!scratch || !bp_fit_build(ctx, tree, &options, scratch, err))
		return false;
	*image = bp_output_blob(scratch);
	return true;
}

bool bp_check_file(struct bp_context *ctx, const char *path, const struct bp_check_options *options,
		   struct bp_error *err)
{
	size_t first = bp_finding_count(ctx);
	struct bp_blob data;
	bool source;

	if (bp_is_directory(path))
		return bp_check_directory(ctx, path, options, err);
	if (!bp_file_open(ctx, path, &data, err) || !is_source(path, data, &source, err))
		return false;
	if (source && options->keys && options->keys->demands_signature) {
		bp_usage(err, "a source has no signatures yet, so a key has nothing to verify");
		bp_at(err, "%s", path);
		return bp_remedy(err, "build and sign it, then check the image with the key");
	}
	/* A pipe cannot be read a second time. */
	if (source &&
	    (!bp_file_substitute(ctx, path, data, err) || !build(ctx, path, &options->search, &data, err)))
		return false;
	struct bp_check_options for_image = *options;

	/* The directories have served the source, and say nothing of what a script in it loads. */
	if (source)
		for_image.search = (struct bp_strings){ 0 };
	struct bp_image *image = bp_image_open_blob(ctx, data, path, options->keys, err);
	bool ok = image && bp_check_image(image, &for_image, err);

	bp_image_close(image);
	if (source)
		bp_report_lower(ctx, first, ID_SIGNATURE_EMPTY.text, BP_NOTE);
	return ok;
}
