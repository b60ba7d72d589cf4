/* The commands and drop-in commands, in the order of the help. */
#include "base/bytes.h"
#include "cli/command.h"

static const struct command *const commands[] = {
	&command_build_fit,   &command_build_uimage, &command_build_initramfs,
	&command_build_dtb,   &command_build_env,    &command_build_aicboot,
	&command_build_aicfw, &command_show,	     &command_ls,
	&command_cat,	      &command_extract,	     &command_verify,
	&command_check,	      &command_explain,	     &command_diff,
	&command_edit,	      &command_set,	     &command_rm,
	&command_keygen,      &command_export_key,   &command_sign,
	&command_unpack,      &command_repack,	     &command_replace,
};

static const struct tool *const tools[] = {
	&tool_mkimage,	      &tool_dumpimage,	   &tool_mkenvimage,   &tool_fit_check_sign,
	&tool_fdt_add_pubkey, &tool_gen_init_cpio, &tool_lsinitramfs,  &tool_unmkinitramfs,
	&tool_mk_image,	      &tool_get_image_cfg, &tool_get_env_info, &tool_get_nand_info,
};

const struct command *command_at(size_t index)
{
	return index < BP_COUNT(commands) ? commands[index] : NULL;
}

const struct tool *tool_at(size_t index)
{
	return index < BP_COUNT(tools) ? tools[index] : NULL;
}
