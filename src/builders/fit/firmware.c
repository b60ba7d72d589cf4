/* The images of a `u-boot.itb`: the firmware that an SPL starts, and what it loads beside that. */
#include <string.h>

#include "builders/findings.h"
#include "builders/fit/composer.h"
#include "builders/fit/program.h"
#include "io/path.h"

/* As U-Boot's own build labels them. */
static const struct {
	const char *type, *os, *arch;
} labels[] = {
	[BP_PROGRAM_UBOOT] = { "standalone", "u-boot", NULL },
	[BP_PROGRAM_TFA] = { "firmware", "arm-trusted-firmware", "arm64" },
	[BP_PROGRAM_OPENSBI] = { "firmware", "opensbi", "riscv" },
	[BP_PROGRAM_TEE] = { "tee", "tee", NULL },
	[BP_PROGRAM_DATA] = { "firmware", NULL, NULL },
};

struct firmware {
	struct bp_composer *composer;
	BP_LIST(struct bp_program) programs; /* the first is the one that is started */
	struct bp_program *uboot;	     /* or NULL */
	size_t counts[BP_PROGRAM_DATA + 1];  /* of the images so far, by role */
	struct bp_buffer loadables;
};

static bool read_programs(struct firmware *firmware, struct bp_error *err)
{
	struct bp_context *ctx = firmware->composer->ctx;
	const struct bp_fit_recipe *recipe = firmware->composer->recipe;
	struct bp_program program;

	if (!bp_program_read(ctx, recipe->firmware, recipe->load, true, &program, err))
		return false;
	program.entry = recipe->entry.given ? recipe->entry.value : program.entry;
	if (!bp_list_add(ctx, &firmware->programs, program, err))
		return false;
	bp_list_each(text, &recipe->loadables) {
		if (!bp_program_read(ctx, *text, (struct bp_fit_address){ 0 }, false, &program, err) ||
		    !bp_list_add(ctx, &firmware->programs, program, err))
			return false;
	}
	return true;
}

static bool find_uboot(struct firmware *firmware, struct bp_error *err)
{
	struct bp_program *first = firmware->programs.items, *unknown = NULL;

	bp_list_each(program, &firmware->programs) {
		if (program->role == BP_PROGRAM_UBOOT && firmware->uboot) {
			bp_usage(err, "both \"%s\" and \"%s\" are taken for U-Boot", firmware->uboot->path,
				 program->path);
			return bp_remedy(err, "write atf=, opensbi=, tee= or data= in front of the other");
		}
		firmware->uboot = program->role == BP_PROGRAM_UBOOT ? program : firmware->uboot;
		unknown = program != first && !program->role ? program : unknown;
	}
	/* The SPL would hand on neither U-Boot's address nor a DTB. */
	if (!firmware->uboot && unknown) {
		bp_usage(err, "no file is known to be U-Boot");
		return bp_remedy(err, "if it is this one, write u-boot=%s; else data=%s", unknown->path,
				 unknown->path);
	}
	if (!firmware->uboot && !first->role)
		(firmware->uboot = first)->role = BP_PROGRAM_UBOOT;
	return true;
}

static bool choose_arch(struct firmware *firmware, struct bp_error *err)
{
	const struct bp_program *first = firmware->programs.items;
	const char *arch = first->arch;

	if (!arch && firmware->uboot)
		arch = firmware->uboot->arch;
	return bp_composer_choose_arch(firmware->composer, arch ? arch : labels[first->role].arch, err) ||
	       bp_at(err, "%s", first->path);
}

/* What runs ahead of U-Boot follows from the architecture. */
static bool settle_roles(struct firmware *firmware, struct bp_error *err)
{
	struct bp_program *first = firmware->programs.items;
	const char *arch = firmware->composer->arch;

	if (!first->role)
		first->role = strcmp(arch, "arm64") == 0   ? BP_PROGRAM_TFA
			      : strcmp(arch, "riscv") == 0 ? BP_PROGRAM_OPENSBI
							   : BP_PROGRAM_UNKNOWN;
	if (!first->role) {
		bp_usage(err, "it is not known what this firmware is");
		bp_at(err, "%s", first->path);
		return bp_remedy(err, "write atf=, opensbi= or tee= in front of it");
	}
	bp_list_each(program, &firmware->programs)
		program->role = program->role ? program->role : BP_PROGRAM_DATA;
	return true;
}

/* The SPL puts the DTB behind each image of U-Boot, so that has to be a single one. */
static bool prepare_uboot(struct firmware *firmware, struct bp_error *err)
{
	struct bp_composer *composer = firmware->composer;
	struct bp_program *uboot = firmware->uboot;

	if (!uboot)
		return !composer->recipe->compress ||
		       bp_usage(err, "--compress is for U-Boot, and no file is that");
	if (uboot->has_own_dtb && composer->recipe->dtbs.count)
		bp_report(composer->ctx, BP_WARNING, uboot->path, ID_UBOOT_HAS_DTB, "give u-boot-nodtb.bin",
			  "it has a DTB appended, which it will use in place of those of --dtb");
	return bp_program_join(composer->ctx, uboot, err) &&
	       bp_encode_blob(composer->ctx, &composer->compression, uboot->segments.items->data,
			      &uboot->segments.items->data, err);
}

static bool add_image(struct firmware *firmware, const struct bp_program *program, size_t index,
		      struct bp_error *err)
{
	struct bp_composer *composer = firmware->composer;
	const struct bp_program_segment *segment = &program->segments.items[index];
	const char *stem = bp_program_role_name(program->role);
	bool is_uboot = program == firmware->uboot, is_started = program == firmware->programs.items;
	struct bp_new_image image = {
		.name = is_uboot ? stem
				 : bp_printf(composer->ctx, err, "%s-%zu", stem,
					     ++firmware->counts[program->role]),
		.description = bp_path_base(program->path),
		.type = labels[program->role].type,
		.os = labels[program->role].os,
		.codec = is_uboot ? composer->compression.codec : NULL,
		.data = segment->data,
		.load = { true, segment->address },
		.entry = { index == 0 && (is_started || program->role != BP_PROGRAM_DATA), program->entry },
	};

	if (!image.name || !bp_composer_add_image(composer, &image, err))
		return false;
	if (is_started && index == 0)
		return bp_composer_share(composer, "firmware", image.name, err);
	bp_buffer_add(&firmware->loadables, image.name, strlen(image.name) + 1);
	return true;
}

/* The SPL tells TF-A and OpenSBI of the loadables through U-Boot's DTB, so U-Boot has to be loaded first. */
static bool add_images(struct firmware *firmware, struct bp_error *err)
{
	struct bp_composer *composer = firmware->composer;

	if (firmware->uboot && !add_image(firmware, firmware->uboot, 0, err))
		return false;
	bp_list_each(program, &firmware->programs) {
		for (size_t i = 0; program != firmware->uboot && i < program->segments.count; i++) {
			if (!add_image(firmware, program, i, err))
				return false;
		}
	}
	return bp_buffer_ok(&firmware->loadables, err) &&
	       (!firmware->loadables.size ||
		bp_dt_append_property(composer->fit, &composer->shared, "loadables",
				      bp_buffer_blob(&firmware->loadables), err));
}

bool bp_compose_firmware(struct bp_composer *composer, struct bp_error *err)
{
	struct firmware firmware = { .composer = composer, .loadables.ctx = composer->ctx };
	uint64_t highest = 0;

	if (!read_programs(&firmware, err) || !find_uboot(&firmware, err) || !choose_arch(&firmware, err) ||
	    !settle_roles(&firmware, err) || !prepare_uboot(&firmware, err))
		return false;
	bp_list_each(program, &firmware.programs) {
		bp_list_each(segment, &program->segments)
			highest |= segment->address | program->entry;
	}
	return bp_composer_start(composer, "U-Boot", highest, err) && add_images(&firmware, err);
}
