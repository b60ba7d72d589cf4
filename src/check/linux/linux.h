/*
 * The rules about what Linux does with a ramdisk, up to the first instruction of /init.
 *
 *   kernel_rules     the configuration and the initramfs that are built into the kernel
 *   ramdisk_rules    a ramdisk that is no initramfs
 *   initramfs_rules  segments that Linux cannot decode, and entries that it drops
 *   init_rules       which program Linux starts, given the command lines that command_line finds
 *   exec             whether that program starts: its interpreters, and its dynamic loader (loader),
 *                    which has to find every shared library (libraries); file reads each of them
 */
#ifndef BP_CHECK_LINUX_LINUX_H
#define BP_CHECK_LINUX_LINUX_H

#include "base/consulted.h"
#include "check/rules.h"

/** What a kernel command line says about the first program. A parameter that it lacks is NULL. */
struct bp_command_line {
	const char *source; /* for messages: "the device tree's bootargs" */
	bool is_certain;    /* nothing on the board can replace it */
	bool is_ignored;    /* by U-Boot, though another loader may use it */
	const char *rdinit, *init, *root, *root_type;
	const char *path, *library_path; /* PATH= and LD_LIBRARY_PATH=, which Linux hands to the program */
};

#define BP_MAX_COMMAND_LINES 64

struct bp_command_lines {
	struct bp_command_line items[BP_MAX_COMMAND_LINES + 1];
	size_t count;
};

/** Reads a kernel of any kind, once for each place, and reports damage to what it has built in. */
const struct bp_kernel_facts *bp_check_read_kernel(struct bp_check *check, struct bp_blob data,
						   const char *place, struct bp_error *err);
/** From here on the rules go by that kernel, or with NULL by none. A configuration that was given stays. */
void bp_check_use_kernel(struct bp_check *check, const struct bp_kernel_facts *facts);
/** Follows /init in the built-in initramfs of the kernel in use, for a boot without a ramdisk. */
bool bp_check_built_in(struct bp_check *check, const struct bp_use *use, struct bp_error *err);
/** The same for a kernel image that is in no boot. */
bool bp_check_lone_kernel(struct bp_check *check, struct bp_image *image, struct bp_error *err);
/** As bp_check_init(), with the archive unpacked over what the kernel in use has built in. */
bool bp_check_init_over_built_in(struct bp_check *check, struct bp_image *image, const struct bp_use *use,
				 struct bp_error *err);

/** Notes in `uses` the command lines that a plan holds: for its ramdisk, or without one for its kernel. */
bool bp_note_command_lines(struct bp_check *check, const struct bp_boot_plan *plan, struct bp_use *uses,
			   struct bp_error *err);
/** The command lines that a ramdisk is booted with: at least one, which may be empty. `use` may be NULL. */
bool bp_command_lines_of(struct bp_check *check, const struct bp_use *use, struct bp_command_lines *lines,
			 struct bp_error *err);
/** Whether `root=` names a device other than the ramdisk itself. */
bool bp_command_line_has_root_device(const struct bp_command_line *line);

/** For a ramdisk of Linux that holds no image that bootpack knows. */
bool bp_check_other_ramdisk(struct bp_check *check, const char *place, struct bp_blob data,
			    const struct bp_use *use, struct bp_error *err);

/* `use` is NULL for an initramfs that is in no FIT or uImage. */
bool bp_check_initramfs(struct bp_check *check, struct bp_image *image, const struct bp_use *use,
			struct bp_error *err);
bool bp_check_init(struct bp_check *check, struct bp_image *image, const struct bp_use *use,
		   struct bp_error *err);

/** The same for a root file system. `*path` is the program that Linux starts, or NULL. */
bool bp_check_root_init(struct bp_check *check, struct bp_image *image, const struct bp_use *use,
			const struct bp_command_line *line, const char **path, struct bp_error *err);

/** Whether the kernel's configuration is known, and does not have the option built in. */
static inline bool bp_check_kernel_lacks(const struct bp_check *check, const char *symbol)
{
	const char *value = bp_map_get_text(&check->kernel_config, symbol);

	bp_consult(check->ctx, BP_OPTION_KERNEL_CONFIG);
	return check->kernel_config.count && !(value && value[0] == 'y');
}

#endif
