/* mkimage: building a FIT, or rewriting one. */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "base/bytes.h"
#include "check/check.h"
#include "cli/arguments/keys.h"
#include "cli/compat/uboot/mkimage.h"
#include "cli/print.h"
#include "format/fit/build/findings.h"
#include "io/file.h"
#include "ops/edit/rewrite.h"

static bool read_layout(const struct cli *cli, struct bp_fit_layout *layout, struct bp_error *err)
{
	struct bp_fit_layout asked = { .external = true };

	if (!mkimage_hex(cli, "B", &asked.align, err) || !mkimage_hex(cli, "p", &asked.position, err))
		return false;
	if (!option_given(&cli->args, "E"))
		return true;
	if (asked.align != 0 && !bp_is_power_of_two(asked.align)) {
		bp_usage(err, "the alignment %#" PRIx64 " is not a power of two", asked.align);
		return bp_remedy(err, "-B is hexadecimal: write 200 for 512 bytes, 1000 for 4096");
	}
	/* U-Boot counts offsets from a multiple of 4. */
	if (asked.align != 0)
		asked.align = bp_max(asked.align, 4);
	*layout = asked;
	return true;
}

/** With -N pkcs11, the originals take a URI with or without its scheme. */
static const char *as_uri(struct bp_context *ctx, const char *text, struct bp_error *err)
{
	return bp_is_token_uri(text) ? text : bp_printf(ctx, err, "pkcs11:%s", text);
}

static struct bp_signer *make_signer(struct cli *cli, struct bp_error *err)
{
	const struct arguments *args = &cli->args;
	const char *engine = option_text(args, "N"), *key = option_text(args, "G");
	struct bp_signing signing = {
		.key_dir = option_text(args, "k"),
		.passphrase = cli_passphrase(cli),
		.export_to = option_text(args, "K"),
		.required = option_given(args, "r"),
		.algorithm = option_text(args, "o"),
		.one_key_for_all = true,
		.comment = option_text(args, "c"),
	};

	if (engine && strcmp(engine, "pkcs11") != 0) {
		bp_usage(err, "the OpenSSL engine \"%s\" is not supported", engine);
		bp_remedy(err, "use -N pkcs11, or the detached signing of `bootpack sign`");
		return NULL;
	}
	if (engine && key)
		key = as_uri(cli->ctx, key, err);
	else if (engine)
		signing.key_dir = as_uri(cli->ctx, signing.key_dir ? signing.key_dir : "", err);
	if ((engine && !key && !signing.key_dir) || (key && !bp_list_add(cli->ctx, &signing.keys, key, err)))
		return NULL;
	cli->passphrase = getenv(engine || (signing.key_dir && bp_is_token_uri(signing.key_dir)) ||
						 (key && bp_is_token_uri(key))
					 ? "MKIMAGE_SIGN_PIN"
					 : "MKIMAGE_SIGN_PASSWORD");
	return bp_signer_new(cli->ctx, &signing, err);
}

/* These four errors start with the original's words, which U-Boot's tests look for. */

static bool require_default(const struct bp_dt_node *configurations, struct bp_error *err)
{
	const char *name = bp_dt_string(configurations, "default");

	if (!name || bp_dt_find_child(configurations, name))
		return true;
	bp_invalid(err, "Default configuration '%s' not found under /configurations", name);
	return bp_remedy(err, "set default to the name of a configuration");
}

static bool require_images(const struct bp_map *images, const struct bp_dt_node *configuration,
			   struct bp_error *err)
{
	/* Linux's MIPS sources name a ramdisk that they may lack, so that one is left to the boot rules. */
	static const char *const needed[] = {
		"kernel", "fdt", "loadables", "fpga", "firmware", "script", NULL
	};

	bp_dt_each_property(property, configuration) {
		for (const char *name = NULL;
		     bp_is_one_of(property->name, needed) && (name = bp_dt_next_string(property, name));) {
			if (!name[0] || bp_map_get_text(images, name))
				continue;
			bp_invalid(err, "configuration '%s' references undefined image '%s' in property '%s'",
				   configuration->name, name, property->name);
			return bp_remedy(err, strchr(name, ',') ? "write a list as \"a\", \"b\""
								: "use the name of a node in /images");
		}
	}
	return true;
}

static bool require_data(const struct bp_image *image, struct bp_error *err)
{
	const struct bp_fit *fit = image->state;

	bp_list_each(payload, &fit->payloads) {
		if (!payload->damage)
			continue;
		bp_invalid(err, "Can't get image data/size: %s", payload->damage);
		bp_remedy(err, "copy or build the image again");
		return bp_at(err, "%s", bp_image_place(image, payload->node->name));
	}
	return true;
}

static bool require_external(const struct bp_dt *fit, const struct bp_fit_options *options,
			     struct bp_error *err)
{
	const struct bp_dt_node *image = bp_fit_find_verity(fit);

	if (!image || options->layout.external)
		return true;
	bp_invalid(err, "dm-verity requires external data (-E)");
	bp_remedy(err, "add -E -B 1000, so that Linux can map the file system");
	return bp_at(err, "%s: %s", options->place, image->name);
}

static bool require_references(const struct bp_dt *fit, const char *place, struct bp_error *err)
{
	const struct bp_dt_node *images = bp_dt_find_child(fit->root, "images");
	const struct bp_dt_node *configurations = bp_dt_find_child(fit->root, "configurations");
	struct bp_map image_by_name = { 0 };
	bool ok = require_default(configurations, err);

	bp_dt_each_child(image, images)
		ok = ok && bp_map_put_text(fit->ctx, &image_by_name, image->name, image, err);
	bp_dt_each_child(configuration, configurations)
		ok = ok && require_images(&image_by_name, configuration, err);
	return ok || bp_at(err, "%s", place);
}

static bool build(struct cli *cli, const struct mkimage_job *job, struct bp_fit_options *options,
		  struct bp_output *output, struct bp_error *err)
{
	const char *source = option_text(&cli->args, "f");
	bool signs_configurations = strcmp(source, "auto-conf") == 0;
	struct bp_dt *tree;

	if (signs_configurations || strcmp(source, "auto") == 0) {
		tree = mkimage_auto_tree(cli, job, signs_configurations, err);
	} else if (option_given(&cli->args, "d")) {
		bp_usage(err, "-d cannot go with a source file, which names its own data");
		return bp_remedy(err, "leave out -d, or use -f auto");
	} else {
		options->place = source;
		tree = mkimage_source_tree(cli, source, err);
	}
	return tree && require_references(tree, options->place, err) &&
	       require_external(tree, options, err) && bp_fit_build(cli->ctx, tree, options, output, err);
}

static bool rewrite(struct cli *cli, const struct bp_fit_options *options, struct bp_output *output,
		    struct bp_error *err)
{
	struct bp_image *image;
	struct bp_blob data;

	if (!bp_file_lock(cli->ctx, options->place, err) ||
	    !bp_file_open(cli->ctx, options->place, &data, err))
		return false;
	image = uboot_open_fit(cli, data, options->place, NULL, err);
	if (!image)
		return false;

	const struct bp_fit *fit = image->state;
	struct bp_rewrite layer = { .image = image, .signer = options->signer, .recomputes = true };

	return require_references(fit->tree, options->place, err) && require_data(image, err) &&
	       bp_rewrite_start(&layer, output, err) &&
	       bp_fit_rewrite(layer.bare, options, option_given(&cli->args, "t"), layer.output, err) &&
	       bp_rewrite_finish(&layer, err);
}

/** The last configuration signature that this run made: the one that the original names. */
static const struct bp_dt_node *last_signature(const struct bp_fit *fit, struct bp_signer *signer)
{
	const struct bp_dt_node *last = NULL;

	bp_dt_each_child(configuration, fit->configurations)
		bp_dt_each_child(node, configuration)
			if (bp_fit_is_signature(node) && bp_dt_find_property(node, "value") &&
			    bp_signer_has_key(signer, bp_dt_string(node, "key-name-hint")))
				last = node;
	return last;
}

static void print_written(struct cli *cli, const char *what, const char *file, const char *path,
			  const char *name)
{
	cli_print(cli, "%s written to '", what);
	cli_print_escaped(cli, file);
	cli_print(cli, "', node '");
	cli_print_escaped(cli, path);
	cli_print_escaped(cli, name);
	cli_print(cli, "'\n");
}

static bool print_summary(struct cli *cli, const struct bp_image *image, struct bp_signer *signer,
			  struct bp_error *err)
{
	const struct bp_dt_node *node =
		bp_signer_count(signer) > 0 ? last_signature(image->state, signer) : NULL;
	const char *control = option_text(&cli->args, "K"), *key = bp_dt_string(node, "key-name-hint");
	const char *algorithm = bp_dt_string(node, "algo"), *path;

	if (!option_given(&cli->args, "q"))
		uboot_list_fit(cli, image->state);
	if (!node)
		return true;
	path = bp_dt_path(cli->ctx, node, err);
	if (!path)
		return false;
	print_written(cli, "Signature", image->place, path, "");
	if (control && key && algorithm)
		print_written(cli, "Public key", control,
			      strstr(algorithm, "rsa") ? "/signature/key-" : "/signature/", key);
	return true;
}

bool mkimage_fit(struct cli *cli, const struct mkimage_job *job, struct bp_error *err)
{
	struct bp_fit_options options = { .place = job->target, .signer = make_signer(cli, err) };
	struct bp_output *output;
	struct bp_image *image;

	if (!options.signer || !read_layout(cli, &options.layout, err))
		return false;
	output = bp_output_open(cli->ctx, job->target, err);
	if (!output)
		return false;
	if (!(option_given(&cli->args, "f") ? build(cli, job, &options, output, err)
					    : rewrite(cli, &options, output, err)) ||
	    !bp_signer_finish(options.signer, err) || !bp_check_built(cli->ctx, output, err))
		return false;
	if (option_given(&cli->args, "K") && !bp_signer_active(options.signer))
		bp_report(cli->ctx, BP_WARNING, option_text(&cli->args, "K"), ID_NO_KEY_EXPORTED,
			  "give the keys with -k or -G",
			  "no key was given, so none was added: a board with this control DTB may boot "
			  "anything");
	image = uboot_open_fit(cli, bp_output_blob(output), job->target, NULL, err);
	return image && tool_commit(cli, err) &&
	       (strcmp(job->target, "-") == 0 || print_summary(cli, image, options.signer, err));
}
