/* The images that U-Boot boots Linux from: the kernel, an initramfs and a script. */
#include <string.h>

#include "builders/findings.h"
#include "builders/fit/composer.h"
#include "builders/recompress.h"
#include "format/initramfs/initramfs.h"
#include "format/kernel/kernel.h"
#include "format/script.h"
#include "io/file.h"
#include "io/path.h"
#include "text/text.h"

/* A kernel that is compressed already is stored as it is, unless another codec was asked for. */
static bool compress_kernel(struct bp_composer *composer, struct bp_new_image *image, struct bp_error *err)
{
	if (!composer->recipe->compress)
		return true;
	if (!bp_recompress(composer->ctx, image->codec, &composer->compression, &image->data, err))
		return false;
	image->codec = composer->compression.codec;
	return true;
}

static bool add_kernel(struct bp_composer *composer, struct bp_error *err)
{
	const struct bp_fit_recipe *recipe = composer->recipe;
	struct bp_new_image image = {
		.name = "kernel-1",
		.description = bp_path_base(recipe->kernel),
		.type = recipe->load.given ? "kernel" : "kernel_noload",
		.os = "linux",
		.load = { true, recipe->load.value },
		.entry = { true, recipe->entry.given ? recipe->entry.value : recipe->load.value },
	};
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
	if (!bp_composer_choose_arch(composer, kernel.arch, err) || !compress_kernel(composer, &image, err))
		return bp_at(err, "%s", recipe->kernel);

	struct bp_dt_node *node = bp_composer_add_image(composer, &image, err);

	/* U-Boot moves an arm64 kernel_noload up to a multiple of 2 MiB, over whatever follows it. */
	if (!recipe->load.given && !image.codec && strcmp(composer->arch, "arm64") == 0)
		composer->last_image = node;
	return node && bp_composer_share(composer, "kernel", image.name, err);
}

static bool pack_directory(struct bp_composer *composer, const char *path, struct bp_blob *archive,
			   struct bp_error *err)
{
	struct bp_initramfs_options options = { .inputs = { &path, 1, 1 },
						.compression = composer->compression,
						.has_owner = true };
	struct bp_output *output = bp_output_scratch(composer->ctx, err);

	options.compression.consumer = BP_FOR_LINUX;
	if (!output || !bp_initramfs_build(composer->ctx, &options, output, err))
		return false;
	*archive = bp_output_blob(output);
	return true;
}

/* Linux decompresses the initramfs, not U-Boot: so it gets Linux's variant, and the label "none". */
static bool add_initramfs(struct bp_composer *composer, struct bp_error *err)
{
	const char *path = composer->recipe->initramfs;
	bool packs = bp_is_directory(path);
	struct bp_new_image image = { .name = "ramdisk-1",
				      .description = packs ? "initramfs" : bp_path_base(path),
				      .type = "ramdisk",
				      .os = "linux",
				      .load = composer->recipe->initramfs_load };

	return (packs ? pack_directory(composer, path, &image.data, err)
		      : bp_file_open(composer->ctx, path, &image.data, err)) &&
	       bp_composer_add_image(composer, &image, err) &&
	       bp_composer_share(composer, "ramdisk", image.name, err);
}

/* A current `source` command looks in the configuration, and an old one at the `default` of /images. */
static bool add_script(struct bp_composer *composer, struct bp_error *err)
{
	const char *path = composer->recipe->script;
	struct bp_new_image image = { .name = "script-1",
				      .description = bp_path_base(path),
				      .type = "script" };
	struct bp_text text;

	if (!bp_file_open(composer->ctx, path, &image.data, err))
		return false;
	if (!bp_text_decode(composer->ctx, image.data, path, &text, err))
		return err->kind == BP_ERROR_INVALID && bp_remedy(err,
								  "give the script as text; `bootpack cat %s "
								  "--text` takes that out of a boot.scr",
								  path);
	return bp_script_clean(composer->ctx, path, &image.data, err) &&
	       bp_composer_add_image(composer, &image, err) &&
	       bp_composer_share(composer, "script", image.name, err) &&
	       bp_dt_append_string(composer->fit, composer->images, "default", image.name, err);
}

static bool add_command_line(struct bp_composer *composer, struct bp_error *err)
{
	if (!composer->recipe->dtbs.count)
		bp_report(composer->ctx, BP_WARNING, "", ID_CMDLINE_WITHOUT_DTB,
			  "add --dtb, or set bootargs in a --script",
			  "without a DTB the command line is only in the configuration, which U-Boot does "
			  "not pass on");
	return bp_composer_share(composer, "cmdline", composer->recipe->command_line, err);
}

bool bp_compose_kernel(struct bp_composer *composer, struct bp_error *err)
{
	const struct bp_fit_recipe *recipe = composer->recipe;

	return bp_composer_start(composer, recipe->kernel ? "Linux" : "Boot script", 0, err) &&
	       (recipe->kernel ? add_kernel(composer, err)
			       : !recipe->arch || bp_composer_choose_arch(composer, NULL, err)) &&
	       (!recipe->initramfs || add_initramfs(composer, err)) &&
	       (!recipe->script || add_script(composer, err)) &&
	       (!recipe->command_line || add_command_line(composer, err));
}
