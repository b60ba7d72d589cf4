/* The facts of a U-Boot, from the directory that it was built in. */
#include <string.h>

#include "boot/uboot.h"
#include "format/uboot/uboot.h"
#include "io/file.h"
#include "io/path.h"
#include "text/kconfig.h"
#include "text/text.h"

/** Kconfig heads the file with "# U-Boot 2023.01 Configuration". */
static bool read_release(struct bp_context *ctx, const char *path, unsigned *release, struct bp_error *err)
{
	struct bp_text text;

	if (!bp_text_read(ctx, path, &text, err))
		return false;
	const char *title = strstr(text.bytes, "# U-Boot");

	*release = bp_release_of(title ? strchr(title + strlen("# U-Boot"), ' ') : NULL);
	if (!*release) {
		bp_usage(err, "this is not U-Boot's .config: its heading names no release of U-Boot");
		bp_at(err, "%s", path);
		return bp_remedy(err, "give the directory that U-Boot was built in");
	}
	return true;
}

static bool read_config(struct bp_context *ctx, const char *directory, struct bp_uboot *uboot,
			struct bp_error *err)
{
	const char *path = bp_path_join(ctx, directory, ".config", err);

	if (path && !bp_file_exists(ctx, path)) {
		bp_usage(err, "this is not a directory with U-Boot's .config");
		bp_at(err, "%s", directory);
		return bp_remedy(err, "give the directory that U-Boot was built in");
	}
	if (!path || !read_release(ctx, path, &uboot->release, err) ||
	    !bp_kconfig_read(ctx, path, &uboot->options, err))
		return false;
	uboot->arch = bp_uboot_has(uboot, "CONFIG_ARM64")
			      ? "arm64"
			      : bp_map_get_text(&uboot->options, "CONFIG_SYS_ARCH");
	uboot->heap_size = bp_uboot_number(uboot, "CONFIG_SYS_MALLOC_LEN");
	if (!uboot->bootm_len)
		uboot->bootm_len = bp_uboot_number(uboot, "CONFIG_SYS_BOOTM_LEN");
	if (!uboot->env_size)
		uboot->env_size = bp_uboot_number(uboot, "CONFIG_ENV_SIZE");
	return true;
}

static bool read_environment(struct bp_context *ctx, const char *path, struct bp_uboot *uboot,
			     struct bp_error *err)
{
	struct bp_uboot_binary binary;
	struct bp_blob program;

	return bp_file_open(ctx, path, &program, err) && bp_uboot_scan(ctx, program, &binary, err) &&
	       bp_uboot_take_environment(ctx, bp_uboot_slice(program, binary.env), uboot, err);
}

static bool read_control(struct bp_context *ctx, const char *path, struct bp_uboot *uboot,
			 struct bp_error *err)
{
	struct bp_blob dtb;

	if (!bp_file_open(ctx, path, &dtb, err) || !bp_uboot_take_control(ctx, dtb, uboot, err))
		return bp_at(err, "%s", path);
	if (bp_dt_find_child(uboot->control->root, "signature") ||
	    bp_dt_find_child(uboot->control->root, "cipher"))
		uboot->key_store = path;
	return true;
}

bool bp_uboot_read_build(struct bp_context *ctx, const char *directory, struct bp_uboot *uboot,
			 struct bp_error *err)
{
	const char *program = bp_path_join(ctx, directory, "u-boot.bin", err);
	const char *control = bp_path_join(ctx, directory, "u-boot.dtb", err);

	if (!program || !control || !read_config(ctx, directory, uboot, err) ||
	    (bp_file_exists(ctx, program) && !read_environment(ctx, program, uboot, err)))
		return false;
	/* Such a U-Boot is handed its control DTB by what runs before it. */
	return bp_uboot_has(uboot, "CONFIG_OF_HAS_PRIOR_STAGE") || !bp_file_exists(ctx, control) ||
	       read_control(ctx, control, uboot, err);
}
