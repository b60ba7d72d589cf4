/* The parts of a uImage or a FIT that `source` runs and `imxtract` copies. */
#ifndef BP_BOOT_SHELL_SCRIPT_H
#define BP_BOOT_SHELL_SCRIPT_H

#include "boot/shell/memory.h"

struct bp_shell_part {
	const char *refusal;	 /* why U-Boot does not take it, or NULL */
	uint64_t offset, size;	 /* within the image */
	const char *compression; /* its label, or NULL for none */
};

/** A FIT's image by its name, or a multi-file uImage's part by its number. */
struct bp_shell_part bp_shell_find_part(struct bp_shell *shell, struct bp_blob image, const char *name);

/** Whether it is a uImage of any type whose CRCs hold. */
bool bp_shell_is_sound_uimage(struct bp_shell *shell, struct bp_blob image);

/** Runs the script in an image that `load` brought. `selector` is "", ":image" or "#configuration". */
struct bp_status bp_shell_source(struct bp_shell *shell, const struct bp_load *load, struct bp_blob image,
				 const char *selector);

#endif
