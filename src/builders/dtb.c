/* Device trees that may be given as a source or compiled. */
#include "builders/dtb.h"

#include "base/bytes.h"
#include "devicetree/flat.h"
#include "devicetree/overlay.h"
#include "io/file.h"

static bool load(struct bp_context *ctx, const char *path, struct bp_dt_source_options options,
		 struct bp_blob *dtb, bool *was_compiled, struct bp_error *err)
{
	uint8_t magic[4] = { 0 };

	if (!bp_file_open(ctx, path, dtb, err) ||
	    !bp_blob_read(*dtb, 0, magic, (size_t)bp_min(sizeof(magic), dtb->size), err))
		return false;
	*was_compiled = bp_be32(magic) == BP_DT_MAGIC;
	if (*was_compiled)
		return true;

	/* A pipe cannot be read a second time. */
	struct bp_dt *tree =
		bp_file_substitute(ctx, path, *dtb, err) ? bp_dt_compile(ctx, path, options, err) : NULL;

	return tree && (bp_dt_flatten(tree, dtb, err) || bp_at(err, "%s", path));
}

bool bp_dtb_load(struct bp_context *ctx, const char *path, struct bp_dt_source_options options,
		 struct bp_blob *dtb, struct bp_error *err)
{
	bool was_compiled;

	return load(ctx, path, options, dtb, &was_compiled, err);
}

bool bp_overlay_load(struct bp_context *ctx, const char *path, const struct bp_strings *search,
		     struct bp_blob *overlay, struct bp_error *err)
{
	if (!bp_dtb_load(ctx, path, (struct bp_dt_source_options){ search, .symbols = true }, overlay, err))
		return false;

	const struct bp_dt *tree = bp_dt_read(ctx, *overlay, err);

	if (tree && !bp_dt_is_overlay(tree)) {
		bp_invalid(err, "this is no overlay: it has no fragment, and would change nothing");
		bp_remedy(err, "write /plugin/; after /dts-v1/;, and each change as &label { ... }; or "
			       "&{/path} { ... };");
		tree = NULL;
	}
	return tree || bp_at(err, "%s", path);
}

static bool merge(struct bp_context *ctx, const char *path, const struct bp_strings *overlays,
		  const struct bp_strings *search, struct bp_blob *dtb, struct bp_error *err)
{
	struct bp_dt *tree = bp_dt_read(ctx, *dtb, err);
	uint64_t work = 0;

	if (!tree)
		return bp_at(err, "%s", path);
	bp_list_each(name, overlays) {
		struct bp_blob blob;
		struct bp_dt *overlay =
			bp_overlay_load(ctx, *name, search, &blob, err) ? bp_dt_read(ctx, blob, err) : NULL;

		tree = overlay ? bp_dt_apply_overlay(tree, overlay, &work, err) : NULL;
		if (!tree)
			return bp_at(err, "%s", *name);
	}
	return bp_dt_flatten(tree, dtb, err);
}

bool bp_build_dtb(struct bp_context *ctx, const char *path, const struct bp_strings *overlays,
		  struct bp_dt_source_options options, struct bp_output *output, struct bp_error *err)
{
	struct bp_blob dtb;
	bool was_compiled;

	options.symbols |= overlays->count > 0;
	if (!load(ctx, path, options, &dtb, &was_compiled, err))
		return false;
	if (was_compiled && !overlays->count) {
		bp_usage(err, "it is compiled already, and there is no --overlay to merge");
		bp_at(err, "%s", path);
		return bp_remedy(err, "`bootpack cat %s --text` gives its source", path);
	}
	return (!overlays->count || merge(ctx, path, overlays, options.search, &dtb, err)) &&
	       bp_output_copy(output, dtb, err);
}
