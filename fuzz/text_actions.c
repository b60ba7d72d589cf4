/* The files that people write or edit, given to what builds from them. No output is ever committed. */
#include <string.h>

#include "artinchip/pack.h"
#include "artinchip/query.h"
#include "boot/loader.h"
#include "builders/fit.h"
#include "check/check.h"
#include "devicetree/flat.h"
#include "devicetree/source.h"
#include "format/env/env.h"
#include "format/initramfs/build/list.h"
#include "format/initramfs/initramfs.h"
#include "ops/edit/edit.h"
#include "ops/edit/unpacked.h"
#include "ops/image.h"
#include "ops/verify.h"
#include "target.h"

static const char *input_file(struct trial *trial)
{
	return pretend(trial, FILES "/input", trial->input);
}

static struct bp_blob flatten(struct trial *trial, struct bp_dt *tree)
{
	struct bp_blob flat;

	require(trial, bp_dt_flatten(tree, &flat, trial->err), "a parsed tree can be flattened");
	return flat;
}

static void parse_and_print(struct trial *trial)
{
	const struct bp_dt_source_options options = { .symbols = trial->input.size % 2 };
	struct bp_dt *tree = bp_dt_compile(trial->ctx, input_file(trial), options, trial->err);
	struct bp_buffer text = { .ctx = trial->ctx };

	if (!tried(trial, tree))
		return;

	struct bp_blob flat = flatten(trial, tree);

	require(trial, bp_dt_read(trial->ctx, flat, trial->err), "a flattened tree can be read");
	if (!tried(trial, bp_dt_print(&text, tree, (struct bp_dt_files){ 0 }, trial->err)))
		return;
	tree = bp_dt_parse(trial->ctx, pretend(trial, FILES "/printed", bp_buffer_blob(&text)), NULL,
			   trial->err);
	/* A label or a fix-up may give a property the name "phandle", which no source can. */
	if (!tree && strstr(bp_buffer_text(&text), "__ {") && strstr(trial->err->message, "phandle"))
		return;
	require(trial, tree && same_bytes(trial, flat, flatten(trial, tree)),
		"printed source parses to the same tree");
}

static void build_fit_as(struct trial *trial, struct bp_fit_layout layout, bool with_keys)
{
	const struct bp_fit_options options = { .layout = layout, .signer = new_signer(trial, with_keys) };
	const struct bp_fit_source source = { .path = input_file(trial),
					      .compress_as_labelled = layout.external };
	struct bp_output *output = new_output(trial);

	if (tried(trial, bp_build_fit_source(trial->ctx, &source, &options, output, trial->err)))
		open_built(trial, output);
}

static void build_fit(struct trial *trial)
{
	build_fit_as(trial, (struct bp_fit_layout){ 0 }, false);
}

static void build_signed_fit(struct trial *trial)
{
	build_fit_as(trial, (struct bp_fit_layout){ .external = true, .align = 64 }, true);
}

static void check_source(struct trial *trial)
{
	const struct bp_check_options options = { 0 };

	tried(trial, bp_check_file(trial->ctx, input_file(trial), &options, trial->err));
}

action *const source_actions[] = { parse_and_print, parse_and_print,  check_source,
				   build_fit,	    build_signed_fit, NULL };

static void build_env(struct trial *trial)
{
	tried(trial, bp_env_build_file(trial->ctx, input_file(trial), bp_env_usual_form(1024, false),
				       new_output(trial), trial->err));
}

static void build_env_as_mkenvimage(struct trial *trial)
{
	const struct bp_env_options options = { bp_env_usual_form(256, true), trial->input, "input", 0 };

	tried(trial, bp_env_build(trial->ctx, &options, new_output(trial), trial->err));
}

static void query_partitions(struct trial *trial)
{
	const char *path = input_file(trial);
	uint64_t size;

	tried(trial, bp_query_partition(trial->ctx, path, "spi-nand", BP_GIB, "ubisystem:rootfs", &size,
					trial->err));
	tried(trial, bp_query_partition(trial->ctx, path, "spi-nor", BP_GIB, "rootfs", &size, trial->err));
	tried(trial, bp_query_partition(trial->ctx, path, "mmc", BP_GIB, "rootfs", &size, trial->err));
}

action *const env_text_actions[] = { build_env, build_env_as_mkenvimage, query_partitions, NULL };

/* Text takes the type of what it replaces: one cell, two, a string, or nothing. */
static void replace_properties(struct trial *trial)
{
	static const char *const paths[] = { "signature/key-dev/rsa,num-bits",
					     "signature/key-dev/rsa,exponent", "signature/key-dev/algo",
					     "signature/load" };

	for (size_t i = 0; i < BP_COUNT(paths); i++) {
		struct bp_image *image =
			bp_image_open_file(trial->ctx, FILES "/rsa.keys.dtb", NULL, trial->err);
		const struct bp_request request = { BP_REQUEST_REPLACE, paths[i], .data = trial->input };
		struct bp_output *output = new_output(trial);

		require(trial, image, "the DTB opens");
		if (tried(trial, bp_edit_image(image, &request, 1, NULL, new_signer(trial, false), output,
					       trial->err)))
			require(trial, bp_report_worst(trial->ctx, 0) < BP_ERROR,
				"a property reads back as it was stored");
	}
}

/* The input as a value for `set`, and as the text that an editor saves. */
static void take_typed_text(struct trial *trial)
{
	static const struct {
		const char *path;
		enum bp_request_kind kind;
	} cases[] = {
		{ "signature/key-dev/rsa,exponent", BP_REQUEST_SET },
		{ "signature/new", BP_REQUEST_SET },
		{ "signature/key-dev", BP_REQUEST_TEXT },
	};

	for (size_t i = 0; i < BP_COUNT(cases); i++) {
		struct bp_image *image =
			bp_image_open_file(trial->ctx, FILES "/rsa.keys.dtb", NULL, trial->err);
		const struct bp_request request = { cases[i].kind, cases[i].path, .data = trial->input };

		require(trial, image, "the DTB opens");
		tried(trial, bp_edit_image(image, &request, 1, NULL, new_signer(trial, false),
					   new_output(trial), trial->err));
	}
}

action *const cells_actions[] = { replace_properties, take_typed_text, NULL };

static void build_initramfs(struct trial *trial)
{
	const char *path = input_file(trial);
	const struct bp_initramfs_options options = { .inputs = { &path, 1, 1 },
						      .checksums = true,
						      .align = 16 };
	struct bp_output *output = new_output(trial);

	if (!tried(trial, bp_initramfs_build(trial->ctx, &options, output, trial->err)))
		return;

	struct bp_image *image = open_built(trial, output);

	require(trial, bp_image_index(image, trial->err) && !bp_initramfs_survey(image)->damage.found,
		"a built initramfs is not damaged");
}

static void read_list_as_gen_init_cpio(struct trial *trial)
{
	const struct bp_cpio_line *line;
	struct bp_cpio_list list;

	if (!tried(trial, bp_cpio_list_open(trial->ctx, trial->input, "input", &list, trial->err)))
		return;
	list.as_original = true;
	while (!tried(trial, bp_cpio_list_next(&list, &line, trial->err)) || line)
		;
}

action *const list_actions[] = { build_initramfs, build_initramfs, read_list_as_gen_init_cpio, NULL };

static void pack_with(struct trial *trial, struct bp_pack_options options)
{
	struct bp_pack_images images = { 0 };

	options.config = input_file(trial);
	options.data_dir = FILES;
	options.out_dir = OUT;
	options.kconfig = FILES "/kconfig";
	if (!tried(trial, bp_pack(trial->ctx, &options, &images, trial->err)))
		return;
	bp_list_each(image, &images)
		require(trial, bp_image_open_blob(trial->ctx, image->data, "built", NULL, trial->err),
			"what was built can be opened");
}

static void pack(struct trial *trial)
{
	pack_with(trial, (struct bp_pack_options){ .dry_run = true });
}

static void pack_for_burner(struct trial *trial)
{
	pack_with(trial, (struct bp_pack_options){ .burner = true, .page_table = trial->input.size % 3 });
}

static void query_config(struct trial *trial)
{
	const char *path = input_file(trial);
	struct bp_nand_device device;

	tried(trial, bp_query_config(trial->ctx, path, "image/info/media/nand_id", trial->err));
	tried(trial, bp_query_nand(trial->ctx, path, "0xef,0xba,0x21", &device, trial->err));
}

action *const config_actions[] = { pack, pack, pack_for_burner, query_config, NULL };

/* The input's first line is "DIRECTORY/FILE", a file of an unpacked directory. The rest is its new text. */
static void repack_with(struct trial *trial, bool with_keys)
{
	const char *text = (const char *)trial->input.bytes;
	const char *end = memchr(text, '\n', (size_t)trial->input.size);
	const char *slash = end ? memchr(text, '/', (size_t)(end - text)) : NULL;
	struct bp_output *output = new_output(trial);

	if (!slash)
		return;
	pretend(trial, bp_printf(trial->ctx, trial->err, FILES "/unpacked/%.*s", (int)(end - text), text),
		bp_blob_from(trial->input, (uint64_t)(end - text) + 1));

	const char *directory =
		bp_printf(trial->ctx, trial->err, FILES "/unpacked/%.*s", (int)(slash - text), text);

	require(trial, directory, "there is memory for a path");
	tried(trial, bp_repack(trial->ctx, directory, new_signer(trial, with_keys), output, trial->err));
}

static void repack(struct trial *trial)
{
	repack_with(trial, false);
}

static void repack_and_sign(struct trial *trial)
{
	repack_with(trial, true);
}

action *const repack_actions[] = { repack, repack, repack_and_sign, NULL };

static void sign_vector(struct trial *trial, const struct bp_signing *signing)
{
	struct bp_image *image = bp_image_open_file(trial->ctx, FILES "/rsa.itb", NULL, trial->err);
	struct bp_signer *signer = bp_signer_new(trial->ctx, signing, trial->err);

	require(trial, image, "the vector opens");
	if (tried(trial, signer))
		tried(trial, bp_sign(image, "", signer, new_output(trial), trial->err));
}

static void read_signatures(struct trial *trial)
{
	const char *key = FILES "/keys/dev.crt";

	pretend(trial, FILES "/request/request.json", trial->input);
	sign_vector(trial, &(struct bp_signing){ .keys = { &key, 1, 1 }, .signature_dir = FILES "/request" });
}

action *const request_actions[] = { read_signatures, NULL };

static void verify_with_input(struct trial *trial)
{
	static const char *const vectors[] = { FILES "/cipher-named-iv.itb", FILES "/ecdsa256-images.itb" };
	const struct bp_verify_request request = { 0 };
	struct bp_keyring keys = { 0 };
	enum bp_trust trust;

	if (!tried(trial, bp_keyring_add_key_or_loader(trial->ctx, &keys, save_input(trial), trial->err)))
		return;
	for (size_t i = 0; i < BP_COUNT(vectors); i++) {
		struct bp_image *image = bp_image_open_file(trial->ctx, vectors[i], &keys, trial->err);

		require(trial, image, "the vector opens");
		tried(trial, bp_verify_image(image, &request, &trust, trial->err));
	}
}

static void export_into_input(struct trial *trial)
{
	sign_vector(trial, &(struct bp_signing){ .key_dir = FILES "/keys",
						 .export_to = save_input(trial),
						 .required = true });
}

action *const key_actions[] = { verify_with_input, verify_with_input, export_into_input, NULL };
