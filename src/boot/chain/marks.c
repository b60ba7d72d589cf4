/* The few build options that U-Boot's binary shows, by the messages that come with them. */
#include <string.h>

#include "base/bytes.h"
#include "boot/chain/chain.h"

/* With `bootm`'s usage there, the messages are in the clear, and one that is missing tells something. */
#define BOOTM_USAGE "boot application image from memory"

static const struct {
	const char *option, *message;
} marks[] = {
	{ "CONFIG_CMD_BOOTI", "Image' format from memory" },
	{ "CONFIG_CMD_BOOTZ", "zImage image from memory" },
	{ "CONFIG_CMD_UNZIP", "unzip a memory region" },
	{ "CONFIG_FIT", " from FIT Image at " },
	{ "CONFIG_LEGACY_IMAGE_FORMAT", "kernel from Legacy Image at " },
	{ "CONFIG_OF_LIBFDT_OVERLAY", "fdt_overlay_apply()" },
	{ "CONFIG_ENV_IS_IN_FAT", "Unable to use %s %d:%d" },
	{ "CONFIG_ENV_IS_IN_EXT4", "Unable to use %s %s for " },
	{ "CONFIG_ENV_IS_IN_MMC", "Writing to %sMMC(%d)" },
	{ "CONFIG_ENV_IS_IN_SPI_FLASH", "Writing to SPI flash" },
	{ "CONFIG_ENV_IS_IN_NAND", "Erasing NAND" },
	{ "CONFIG_ENV_IS_IN_UBI", "Unable to read env from " },
	{ "CONFIG_ENV_IS_IN_FLASH", "Writing to Flash... " },
};

static bool has(const uint8_t *bytes, size_t size, const char *text)
{
	return memmem(bytes, size, text, strlen(text)) != NULL;
}

static bool mark(struct bp_context *ctx, struct bp_uboot *uboot, const char *option, bool is_set,
		 struct bp_error *err)
{
	char *value = bp_copy(ctx, is_set ? "y" : "n", 1, err);

	return value && bp_map_put_text(ctx, &uboot->marks, option, value, err);
}

bool bp_read_marks(struct bp_context *ctx, struct bp_uboot *uboot, struct bp_error *err)
{
	struct bp_context *scope = bp_scope_new(ctx, err);
	size_t size = (size_t)bp_min(uboot->program.size, BP_UBOOT_MAX_SIZE);
	const uint8_t *bytes =
		scope ? bp_blob_load(scope, bp_blob_slice(uboot->program, 0, size), err) : NULL;
	bool ok = bytes != NULL,
	     is_telling = ok && uboot->release >= BP_UBOOT_OLDEST && has(bytes, size, BOOTM_USAGE);
	/* Without `saveenv`, the messages about writing are left out too. */
	bool saves = ok && has(bytes, size, "Saving Environment to ");

	for (size_t i = 0; ok && i < BP_COUNT(marks); i++) {
		bool is_set = has(bytes, size, marks[i].message);

		if (is_set || (is_telling && (saves || !strstr(marks[i].option, "_ENV_"))))
			ok = mark(ctx, uboot, marks[i].option, is_set, err);
	}
	if (ok && has(bytes, size, "FDT and ATAGS support not compiled in"))
		ok = mark(ctx, uboot, "CONFIG_SUPPORT_PASSING_ATAGS", false, err);
	bp_context_free(scope);
	return ok;
}
