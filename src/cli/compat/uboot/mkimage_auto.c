/* mkimage: an automatic FIT, with the original's nodes and properties in its order. */
#include <string.h>

#include "base/buffer.h"
#include "base/bytes.h"
#include "cli/compat/uboot/mkimage.h"
#include "io/file.h"
#include "io/missing.h"
#include "io/path.h"

/** Images that are loaded beside the main one. Each is named after its type. */
static const struct extra {
	const char *type, *name, *file_option, *address_option;
} extras[] = {
	{ "tfa-bl31", "tfa-bl31-1", "y", "Y" },
	{ "tee", "tee-1", "z", "Z" },
};

struct composer {
	struct cli *cli;
	const struct mkimage_job *job;
	struct bp_error *err;
	struct bp_dt *tree;
	struct bp_dt_node *node; /* the one that properties go to */
	bool signs_configurations;
	const char *main_name;
	struct bp_strings trees;
	uint64_t extra_addresses[BP_COUNT(extras)];
	unsigned address_cells;
	struct bp_missing missing;
};

static const char *option(const struct composer *composer, const char *letter)
{
	return option_text(&composer->cli->args, letter);
}

/* In these, a NULL text is one that could not be allocated. */

static bool begin(struct composer *composer, struct bp_dt_node *parent, const char *name)
{
	composer->node = name ? bp_dt_append_child(composer->tree, parent, name, composer->err) : NULL;
	return composer->node != NULL;
}

static bool add(struct composer *composer, const char *name, struct bp_blob value)
{
	return bp_dt_append_property(composer->tree, composer->node, name, value, composer->err) != NULL;
}

static bool add_text(struct composer *composer, const char *name, const char *text)
{
	return text && bp_dt_append_string(composer->tree, composer->node, name, text, composer->err);
}

static bool add_cells(struct composer *composer, const char *name, unsigned cells, uint64_t value)
{
	return bp_dt_append_number(composer->tree, composer->node, name, cells, value, composer->err);
}

static bool add_addresses(struct composer *composer, uint64_t load, uint64_t entry)
{
	return add_cells(composer, "load", composer->address_cells, load) &&
	       add_cells(composer, "entry", composer->address_cells, entry);
}

static bool add_data(struct composer *composer, const char *path)
{
	struct bp_blob data;

	if (!bp_file_open(composer->cli->ctx, path, &data, composer->err))
		return bp_missing_add(composer->cli->ctx, &composer->missing, composer->err);
	return add(composer, "data", data);
}

/** The description is the file's name without directory and extension. */
static bool describe_by_file(struct composer *composer, const char *path)
{
	return add_text(composer, "description", bp_path_stem(composer->cli->ctx, path, composer->err));
}

static const char *numbered(const struct composer *composer, const char *stem, size_t index)
{
	return bp_printf(composer->cli->ctx, composer->err, "%s-%zu", stem, index + 1);
}

static bool add_signature(struct composer *composer)
{
	return begin(composer, composer->node, "signature") &&
	       add_text(composer, "algo", option(composer, "o")) &&
	       add_text(composer, "key-name-hint", option(composer, "g"));
}

static bool protect_image(struct composer *composer)
{
	if (option(composer, "g") && !composer->signs_configurations)
		return add_signature(composer);
	return begin(composer, composer->node, "hash") &&
	       add_text(composer, "algo", composer->signs_configurations ? "sha1" : "crc32");
}

static bool add_main_image(struct composer *composer, struct bp_dt_node *images)
{
	const struct mkimage_job *job = composer->job;

	return begin(composer, images, composer->main_name) && add_text(composer, "description", job->name) &&
	       add_text(composer, "type", job->type->name) && add_text(composer, "arch", job->arch->name) &&
	       add_text(composer, "os", job->os->name) &&
	       add_text(composer, "compression", job->compression->name) &&
	       add_addresses(composer, job->load, job->entry) && add_data(composer, option(composer, "d")) &&
	       protect_image(composer);
}

static bool add_tree_image(struct composer *composer, struct bp_dt_node *images, size_t index)
{
	const char *path = composer->trees.items[index];

	return begin(composer, images, numbered(composer, "fdt", index)) &&
	       describe_by_file(composer, path) && add_data(composer, path) &&
	       add_text(composer, "type", "flat_dt") &&
	       add_text(composer, "arch", composer->job->arch->name) &&
	       add_text(composer, "compression", "none") && protect_image(composer);
}

static bool begin_side_image(struct composer *composer, struct bp_dt_node *images, const char *name,
			     const char *type)
{
	if (strcmp(name, composer->main_name) == 0)
		return bp_usage(composer->err, "-T %s and the file added as %s would both be the image %s",
				type, type, name);
	return begin(composer, images, name) && add_text(composer, "type", type) &&
	       add_text(composer, "os", composer->job->os->name) &&
	       add_text(composer, "arch", composer->job->arch->name);
}

static bool add_images(struct composer *composer)
{
	const char *ramdisk = option(composer, "i");
	struct bp_dt_node *images =
		bp_dt_append_child(composer->tree, composer->tree->root, "images", composer->err);

	if (!images || !add_main_image(composer, images))
		return false;
	for (size_t i = 0; i < composer->trees.count; i++)
		if (!add_tree_image(composer, images, i))
			return false;
	if (ramdisk && !(begin_side_image(composer, images, "ramdisk-1", "ramdisk") &&
			 add_data(composer, ramdisk) && protect_image(composer)))
		return false;
	for (size_t i = 0; i < BP_COUNT(extras); i++) {
		const char *path = option(composer, extras[i].file_option);
		uint64_t address = composer->extra_addresses[i];

		if (path && !(begin_side_image(composer, images, extras[i].name, extras[i].type) &&
			      describe_by_file(composer, path) && add_data(composer, path) &&
			      add_addresses(composer, address, address) && protect_image(composer)))
			return false;
	}
	return true;
}

static bool add_loadables(struct composer *composer)
{
	struct bp_buffer names = { .ctx = composer->cli->ctx };

	bp_buffer_add(&names, composer->main_name, strlen(composer->main_name) + 1);
	for (size_t i = 0; i < BP_COUNT(extras); i++)
		if (option(composer, extras[i].file_option))
			bp_buffer_add(&names, extras[i].name, strlen(extras[i].name) + 1);
	return bp_buffer_ok(&names, composer->err) && add(composer, "loadables", bp_buffer_blob(&names));
}

static bool add_configuration(struct composer *composer, struct bp_dt_node *configurations, size_t index)
{
	const struct bp_code *type = composer->job->type;
	/* The original writes `kernel_noload` here, which U-Boot never looks for. */
	const char *role = type->number == BP_UIMAGE_KERNEL_NOLOAD ? "kernel" : type->name;
	bool has_tree = index < composer->trees.count;

	return begin(composer, configurations, numbered(composer, "conf", index)) &&
	       (!has_tree || describe_by_file(composer, composer->trees.items[index])) &&
	       add_text(composer, role, composer->main_name) && add_loadables(composer) &&
	       (!option(composer, "i") || add_text(composer, "ramdisk", "ramdisk-1")) &&
	       (!has_tree || add_text(composer, "fdt", numbered(composer, "fdt", index))) &&
	       (!composer->signs_configurations || add_signature(composer));
}

static bool compose(struct composer *composer)
{
	struct bp_dt_node *configurations;

	composer->node = composer->tree->root;
	if (!add_text(composer, "description",
		      bp_printf(composer->cli->ctx, composer->err, "%s image with one or more FDT blobs",
				composer->job->type->title)) ||
	    !add_text(composer, "creator", "U-Boot mkimage " UBOOT_TOOL_VERSION) ||
	    !add_cells(composer, "#address-cells", 1, composer->address_cells) || !add_images(composer) ||
	    !begin(composer, composer->tree->root, "configurations") ||
	    !add_text(composer, "default", "conf-1"))
		return false;
	configurations = composer->node;
	for (size_t i = 0; i == 0 || i < composer->trees.count; i++)
		if (!add_configuration(composer, configurations, i))
			return false;
	return true;
}

static bool read_options(struct composer *composer)
{
	bool has_keys = option(composer, "k") || option(composer, "G") || option(composer, "N");
	uint64_t address_bits = composer->job->load | composer->job->entry;
	struct bp_error *err = composer->err;

	if (!option(composer, "d")) {
		bp_usage(err, "an automatic FIT needs a data file");
		return bp_remedy(err, "give it with -d; /dev/null will do for none");
	}
	if ((has_keys || option(composer, "g") || composer->signs_configurations) &&
	    !(option(composer, "g") && option(composer, "o"))) {
		bp_usage(err, "signing an automatic FIT needs both a key name and an algorithm");
		return bp_remedy(err, "give them as in -g dev -o sha256,rsa2048");
	}
	for (size_t i = 0; i < BP_COUNT(extras); i++) {
		if (!mkimage_hex(composer->cli, extras[i].address_option, &composer->extra_addresses[i], err))
			return false;
		address_bits |= composer->extra_addresses[i];
	}
	composer->address_cells = address_bits > UINT32_MAX ? 2 : 1;
	composer->main_name = numbered(composer, composer->job->type->name, 0);
	return composer->main_name &&
	       option_list(composer->cli->ctx, &composer->cli->args, "b", &composer->trees, err);
}

struct bp_dt *mkimage_auto_tree(struct cli *cli, const struct mkimage_job *job, bool signs_configurations,
				struct bp_error *err)
{
	struct composer composer = { .cli = cli,
				     .job = job,
				     .err = err,
				     .tree = bp_dt_new(cli->ctx, err),
				     .signs_configurations = signs_configurations };
	bool ok = composer.tree && read_options(&composer) && compose(&composer);

	return bp_missing_none(&composer.missing, err) && ok ? composer.tree : NULL;
}
