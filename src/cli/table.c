/* The commands and replaced tools. Each is defined in the file of its name. */
#include "base/bytes.h"
#include "cli/command.h"

extern const struct command command_build_fit __attribute__((weak));
extern const struct command command_build_uimage __attribute__((weak));
extern const struct command command_build_initramfs __attribute__((weak));
extern const struct command command_build_env __attribute__((weak));
extern const struct command command_build_aicboot __attribute__((weak));
extern const struct command command_build_aicfw __attribute__((weak));
extern const struct command command_show __attribute__((weak));
extern const struct command command_ls __attribute__((weak));
extern const struct command command_cat __attribute__((weak));
extern const struct command command_extract __attribute__((weak));
extern const struct command command_verify __attribute__((weak));
extern const struct command command_check __attribute__((weak));
extern const struct command command_diff __attribute__((weak));
extern const struct command command_sign __attribute__((weak));
extern const struct command command_unpack __attribute__((weak));
extern const struct command command_repack __attribute__((weak));
extern const struct command command_replace __attribute__((weak));

extern const struct tool tool_mkimage __attribute__((weak));
extern const struct tool tool_dumpimage __attribute__((weak));
extern const struct tool tool_mkenvimage __attribute__((weak));
extern const struct tool tool_fit_check_sign __attribute__((weak));
extern const struct tool tool_gen_init_cpio __attribute__((weak));
extern const struct tool tool_lsinitramfs __attribute__((weak));
extern const struct tool tool_unmkinitramfs __attribute__((weak));
extern const struct tool tool_mk_image __attribute__((weak));
extern const struct tool tool_get_image_cfg __attribute__((weak));
extern const struct tool tool_get_env_info __attribute__((weak));
extern const struct tool tool_get_nand_info __attribute__((weak));

static const struct command *const commands[] = {
	&command_build_fit,
	&command_build_uimage,
	&command_build_initramfs,
	&command_build_env,
	&command_build_aicboot,
	&command_build_aicfw,
	&command_show,
	&command_ls,
	&command_cat,
	&command_extract,
	&command_verify,
	&command_check,
	&command_diff,
	&command_sign,
	&command_unpack,
	&command_repack,
	&command_replace,
};

static const struct tool *const tools[] = {
	&tool_mkimage,	     &tool_dumpimage,	 &tool_mkenvimage,    &tool_fit_check_sign,
	&tool_gen_init_cpio, &tool_lsinitramfs,	 &tool_unmkinitramfs, &tool_mk_image,
	&tool_get_image_cfg, &tool_get_env_info, &tool_get_nand_info,
};

const struct command *command_at(size_t index)
{
	for (size_t i = 0; i < BP_COUNT(commands); i++) {
		if (commands[i] && index-- == 0)
			return commands[i];
	}
	return NULL;
}

const struct tool *tool_at(size_t index)
{
	for (size_t i = 0; i < BP_COUNT(tools); i++) {
		if (tools[i] && index-- == 0)
			return tools[i];
	}
	return NULL;
}
