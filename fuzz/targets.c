/* One row for each fuzz target. Image targets share their actions, and differ in seeds and repairs. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "repair.h"
#include "target.h"

static const struct target targets[] = {
	{ "fit", image_actions, repair_fit, true },
	{ "uimage", image_actions, repair_uimage, false },
	{ "env", image_actions, repair_env, false },
	{ "initramfs", image_actions, NULL, false },
	{ "aicboot", image_actions, repair_aicboot, false },
	{ "aicfw", image_actions, repair_aicfw, false },
	{ "aicnand", image_actions, repair_aicnand, false },
	{ "aicprivate", image_actions, NULL, false },
	{ "tar", tar_actions, NULL, false },
	{ "elf2itb", elf2itb_actions, NULL, false },
	{ "dtb", image_actions, NULL, true },
	{ "kernel", image_actions, NULL, false },
	{ "elf", image_actions, NULL, false },
	{ "boot-rom", image_actions, NULL, false },
	{ "ticert", image_actions, NULL, false },
	{ "uboot", image_actions, NULL, false },
	{ "optee", image_actions, NULL, false },
	{ "disk", image_actions, repair_gpt, false },
	{ "ext", image_actions, NULL, false },
	{ "squashfs", image_actions, NULL, false },
	{ "dump", image_actions, NULL, false },
	{ "fat", image_actions, NULL, false },
	{ "ubi", image_actions, repair_ubi, false },
	{ "sparse", image_actions, NULL, false },
	{ "named-fs", image_actions, NULL, false },
	{ "codec", codec_actions, repair_codec, false },
	{ "source", source_actions, NULL, false },
	{ "env-text", env_text_actions, NULL, false },
	{ "script", script_actions, NULL, false },
	{ "shell", shell_actions, NULL, false },
	{ "extlinux", extlinux_actions, NULL, false },
	{ "cells", cells_actions, NULL, false },
	{ "list", list_actions, NULL, false },
	{ "config", config_actions, NULL, false },
	{ "manifest", repack_actions, NULL, false },
	{ "repack", repack_actions, NULL, false },
	{ "request", request_actions, NULL, false },
	{ "keys", key_actions, NULL, true },
};

const struct target *target_at(size_t index)
{
	return index < BP_COUNT(targets) ? &targets[index] : NULL;
}

const struct target *target_named(const char *name)
{
	for (size_t i = 0; i < BP_COUNT(targets); i++) {
		if (strcmp(targets[i].name, name) == 0)
			return &targets[i];
	}
	fprintf(stderr, "there is no fuzz target \"%s\"\n", name);
	exit(2);
}

size_t target_action_count(const struct target *target)
{
	size_t count = 1;

	while (target->actions[count])
		count++;
	return count;
}
