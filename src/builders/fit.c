/* Making the nodes of a FIT, for the FIT builder to write. */
#include "builders/fit.h"

#include <string.h>

#include "builders/recompress.h"
#include "crypto/transfer.h"
#include "devicetree/flat.h"
#include "devicetree/source.h"
#include "format/codes.h"
#include "format/initramfs/initramfs.h"
#include "format/kernel/kernel.h"
#include "format/script.h"
#include "io/file.h"
#include "io/path.h"

static bool clean_scripts(struct bp_dt *source, const char *path, struct bp_error *err)
{
	const struct bp_dt_node *images = bp_dt_find_child(source->root, "images");

	bp_dt_each_child(node, images) {
		const struct bp_dt_property *data = bp_dt_find_property(node, "data");

		if (!data || !bp_is_script(bp_dt_string(node, "type")) ||
		    bp_dt_find_property(node, "data-size-unciphered"))
			continue;

		struct bp_blob script = data->value;

		if (!bp_script_clean(source->ctx, bp_phrase("%s: %s", path, node->name).text, &script, err) ||
		    !bp_dt_set(source, node, "data", script, err))
			return false;
	}
	return true;
}

bool bp_build_fit_source(struct bp_context *ctx, const char *path, const struct bp_strings *search,
			 const struct bp_fit_options *options, struct bp_output *output, struct bp_error *err)
{
	/* The nodes go before the output is read back to be checked, so that they are never held twice. */
	struct bp_context *scope = bp_scope_new(ctx, err);
	struct bp_dt *source = scope ? bp_dt_parse(scope, path, search, err) : NULL;
	struct bp_fit_options placed = *options;

	placed.place = path;
	bool ok = source && clean_scripts(source, path, err) &&
		  bp_fit_build(scope, source, &placed, output, err);

	bp_context_free(scope);
	return ok;
}

struct composer {
	struct bp_context *ctx;
	const struct bp_fit_recipe *recipe;
	struct bp_compression compression;
	const char *arch;
	unsigned address_cells;
	struct bp_dt *tree;
	struct bp_dt_node *images, *configurations;
	struct bp_dt_node *last_image; /* one that has to end the FIT, or NULL */
	struct bp_map tree_by_digest;
	size_t configuration_count;
};

struct new_image {
	const char *name, *path, *type;
	const struct bp_codec *codec;
	struct bp_blob data;
};

static struct bp_dt_node *add_image(struct composer *composer, const struct new_image *image,
				    struct bp_error *err)
{
	struct bp_dt_node *node = bp_dt_append_child(composer->tree, composer->images, image->name, err);
	struct bp_dt_node *hash = node ? bp_dt_append_child(composer->tree, node, "hash-1", err) : NULL;
	bool ok = hash && bp_dt_append_string(composer->tree, hash, "algo", "sha256", err) &&
		  bp_dt_append_string(composer->tree, node, "description",
				      image->path ? bp_path_base(image->path) : "initramfs", err) &&
		  bp_dt_append_property(composer->tree, node, "data", image->data, err) &&
		  bp_dt_append_string(composer->tree, node, "type", image->type, err) &&
		  bp_dt_append_string(composer->tree, node, "arch", composer->arch, err) &&
		  (strcmp(image->type, "flat_dt") == 0 ||
		   bp_dt_append_string(composer->tree, node, "os", "linux", err)) &&
		  bp_dt_append_string(composer->tree, node, "compression",
				      image->codec ? bp_codec_name(image->codec) : "none", err);

	return ok ? node : NULL;
}

static bool choose_arch(struct composer *composer, const struct bp_kernel *kernel, struct bp_error *err)
{
	const char *name = composer->recipe->arch ? composer->recipe->arch : kernel->arch;

	if (!name) {
		bp_usage(err, "it has no header that tells its architecture");
		return bp_remedy(err, "name it with --arch, such as --arch arm");
	}

	const struct bp_code *code = bp_code_parse(BP_CODE_ARCH, name, err);

	composer->arch = code ? code->name : NULL;
	return code != NULL;
}

/* A kernel that is compressed already is stored as it is, unless another codec was asked for. */
static bool compress_kernel(struct composer *composer, struct new_image *image, struct bp_error *err)
{
	if (!composer->recipe->compress)
		return true;
	if (!bp_recompress(composer->ctx, image->codec, &composer->compression, &image->data, err))
		return false;
	image->codec = composer->compression.codec;
	return true;
}

static bool add_kernel(struct composer *composer, struct bp_error *err)
{
	const struct bp_fit_recipe *recipe = composer->recipe;
	struct new_image image = { "kernel-1", recipe->kernel, recipe->has_load ? "kernel" : "kernel_noload",
				   .codec = NULL };
	struct bp_kernel kernel;

	if (!bp_file_open(composer->ctx, recipe->kernel, &image.data, err))
		return false;
	if (!bp_kernel_identify(composer->ctx, image.data, &kernel, err))
		return bp_at(err, "%s", recipe->kernel);
	image.codec = kernel.codec;
	/* Only an EFI loader can run a zboot image, but it wraps a compressed kernel that bootm can. */
	if (kernel.kind == BP_KERNEL_ZBOOT && kernel.payload.size) {
		image.data = kernel.payload;
		if (!bp_codec_of(image.data, &image.codec, err))
			return bp_at(err, "%s", recipe->kernel);
	}
	if (!choose_arch(composer, &kernel, err) || !compress_kernel(composer, &image, err))
		return bp_at(err, "%s", recipe->kernel);

	struct bp_dt_node *node = add_image(composer, &image, err);

	/* U-Boot moves an arm64 kernel_noload up to a multiple of 2 MiB, over whatever follows it. */
	if (!recipe->has_load && !image.codec && strcmp(composer->arch, "arm64") == 0)
		composer->last_image = node;
	return node &&
	       bp_dt_append_number(composer->tree, node, "load", composer->address_cells, recipe->load,
				   err) &&
	       bp_dt_append_number(composer->tree, node, "entry", composer->address_cells,
				   recipe->has_entry ? recipe->entry : recipe->load, err);
}

/* Linux decompresses the initramfs, not U-Boot: so it gets Linux's variant, and the label "none". */
static bool add_initramfs(struct composer *composer, struct bp_error *err)
{
	const char *path = composer->recipe->initramfs;
	struct new_image image = { .name = "ramdisk-1", .type = "ramdisk" };

	if (!bp_is_directory(path)) {
		image.path = path;
		return bp_file_open(composer->ctx, path, &image.data, err) &&
		       add_image(composer, &image, err);
	}

	struct bp_initramfs_options options = { .inputs = { &path, 1, 1 },
						.compression = composer->compression,
						.has_owner = true };
	struct bp_output *archive = bp_output_scratch(composer->ctx, err);

	options.compression.consumer = BP_FOR_LINUX;
	if (!archive || !bp_initramfs_build(composer->ctx, &options, archive, err))
		return false;
	image.data = bp_output_blob(archive);
	return add_image(composer, &image, err) != NULL;
}

static struct bp_dt_node *add_configuration(struct composer *composer, const char *description,
					    struct bp_error *err)
{
	const char *name = bp_printf(composer->ctx, err, "conf-%zu", ++composer->configuration_count);
	struct bp_dt_node *node =
		name ? bp_dt_append_child(composer->tree, composer->configurations, name, err) : NULL;
	bool ok = node && bp_dt_append_string(composer->tree, node, "description", description, err) &&
		  bp_dt_append_string(composer->tree, node, "kernel", "kernel-1", err) &&
		  (!composer->recipe->initramfs ||
		   bp_dt_append_string(composer->tree, node, "ramdisk", "ramdisk-1", err));

	return ok ? node : NULL;
}

/* The name of the image with these bytes, which is added unless an earlier file had them too. */
static const char *store_tree(struct composer *composer, const char *path, const struct bp_transfer *hashed,
			      struct bp_error *err)
{
	const uint8_t *digest = hashed->digests[BP_SHA256].bytes;
	char *name = bp_map_get(&composer->tree_by_digest, digest, bp_digest_size(BP_SHA256));

	if (name)
		return name;
	name = bp_printf(composer->ctx, err, "fdt-%zu", composer->tree_by_digest.count + 1);

	struct new_image image = { .name = name, .path = path, .type = "flat_dt", .data = hashed->source };
	bool ok = name && add_image(composer, &image, err) &&
		  bp_map_put(composer->ctx, &composer->tree_by_digest, digest, bp_digest_size(BP_SHA256),
			     name, err);

	return ok ? name : NULL;
}

static bool add_board(struct composer *composer, const char *path, const struct bp_transfer *hashed,
		      struct bp_error *err)
{
	const struct bp_dt *board = bp_dt_read_root(composer->ctx, hashed->source, err);

	if (!board) {
		bp_at(err, "%s", path);
		return bp_remedy(err, "--dtb takes a compiled device tree, as dtc -O dtb writes it");
	}

	const struct bp_dt_property *compatible = bp_dt_find_property(board->root, "compatible");
	const char *model = bp_dt_string(board->root, "model"),
		   *image = store_tree(composer, path, hashed, err);
	struct bp_dt_node *node =
		image ? add_configuration(composer, model ? model : bp_path_base(path), err) : NULL;

	return node && bp_dt_append_string(composer->tree, node, "fdt", image, err) &&
	       (!compatible ||
		bp_dt_append_property(composer->tree, node, "compatible", compatible->value, err));
}

/* Which DTBs are stored decides the layout, so they are hashed here, ahead of the builder's own pass. */
static bool add_boards(struct composer *composer, struct bp_error *err)
{
	const struct bp_strings *paths = &composer->recipe->trees;
	struct bp_transfer *hashed = bp_alloc_array(composer->ctx, paths->count, sizeof(*hashed), err);

	if (!hashed)
		return false;
	if (paths->count == 0)
		return add_configuration(composer, "Linux", err) != NULL;
	for (size_t i = 0; i < paths->count; i++) {
		hashed[i].wanted = BP_WANT(BP_SHA256);
		if (!bp_file_open(composer->ctx, paths->items[i], &hashed[i].source, err))
			return false;
	}
	if (!bp_transfer_all(composer->ctx, hashed, paths->count, err))
		return false;
	for (size_t i = 0; i < paths->count; i++) {
		if (!add_board(composer, paths->items[i], &hashed[i], err))
			return false;
	}
	return true;
}

static bool start_tree(struct composer *composer, struct bp_error *err)
{
	const struct bp_fit_recipe *recipe = composer->recipe;
	struct bp_dt *tree = composer->tree = bp_dt_new(composer->ctx, err);

	if (!tree)
		return false;
	composer->address_cells = recipe->load > UINT32_MAX || recipe->entry > UINT32_MAX ? 2 : 1;
	composer->images = bp_dt_append_child(tree, tree->root, "images", err);
	composer->configurations = bp_dt_append_child(tree, tree->root, "configurations", err);
	return composer->images && composer->configurations &&
	       bp_dt_append_string(composer->tree, tree->root, "description",
				   recipe->description ? recipe->description : "Linux", err) &&
	       bp_dt_append_number(composer->tree, tree->root, "#address-cells", 1, composer->address_cells,
				   err) &&
	       bp_dt_append_string(composer->tree, composer->configurations, "default", "conf-1", err);
}

bool bp_build_fit_recipe(struct bp_context *ctx, const struct bp_fit_recipe *recipe,
			 const struct bp_fit_options *options, struct bp_output *output, struct bp_error *err)
{
	struct composer composer = { .ctx = ctx, .recipe = recipe };
	struct bp_fit_options signing = *options;

	signing.place = bp_output_path(output) ? bp_output_path(output) : recipe->kernel;
	signing.add_signatures = true;
	signing.layout.aligns_dtbs = true;
	if (recipe->compress &&
	    !bp_compression_parse(recipe->compress, BP_FOR_UBOOT, &composer.compression, err))
		return false;
	if (!start_tree(&composer, err) || !add_kernel(&composer, err) ||
	    (recipe->initramfs && !add_initramfs(&composer, err)) || !add_boards(&composer, err))
		return false;
	if (composer.last_image) {
		bp_dt_remove_child(composer.last_image);
		bp_dt_attach_child(composer.images, composer.last_image);
	}
	return bp_fit_build(ctx, composer.tree, &signing, output, err);
}
