/* What only ArtInChip's steps and `mk_image -i` read: an ELF file's sections, and a tar archive. */
#include "artinchip/pack.h"
#include "artinchip/tar.h"
#include "target.h"

static void unpack_tar(struct trial *trial)
{
	struct bp_directory directory;

	require(trial, bp_directory_open(trial->ctx, OUT, &directory, trial->err),
		"the output directory opens");
	tried(trial, bp_tar_extract(trial->input, "input", &directory, trial->err));
}

action *const tar_actions[] = { unpack_tar, NULL };

static void convert_elf(struct trial *trial)
{
	static const char config[] = "{\"pre-process\": {\"elf2itb\": {\"os.itb\": {\"elf\": \"input\"}}}}";
	const struct bp_pack_options options = {
		.config = pretend(trial, FILES "/elf2itb.json", bp_blob_memory(config, sizeof(config) - 1)),
		.data_dir = FILES,
		.steps_only = true,
		.dry_run = true,
	};
	struct bp_pack_images images = { 0 };

	pretend(trial, FILES "/input", trial->input);
	tried(trial, bp_pack(trial->ctx, &options, &images, trial->err));
}

action *const elf2itb_actions[] = { convert_elf, NULL };
