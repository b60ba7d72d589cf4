/* extlinux.conf, as U-Boot reads and obeys it. */
#ifndef BP_BOOT_SHELL_EXTLINUX_H
#define BP_BOOT_SHELL_EXTLINUX_H

#include "boot/shell/devices.h"

#define BP_EXTLINUX_MAX_DEPTH 16 /* of `include`, as in U-Boot */

/** A line's value, which is NULL if the label has no such line. */
struct bp_label_value {
	const char *text;
	struct bp_line line;
};

struct bp_label {
	struct bp_origin *origin;
	struct bp_label_value name, kernel, initrd, append, fdt, fdtdir, fdtoverlays, localboot, ipappend;
};

struct bp_extlinux {
	struct bp_found mounted;
	const char *directory; /* of the first file, with its slash: relative paths start there */
	BP_LIST(struct bp_label) labels;
	struct bp_label_value default_label;
	struct bp_line prompt; /* the line that has U-Boot show a menu; its `origin` is NULL for none */
	bool has_menu;	       /* that word, for which every release prompts */
	bool has_timeout;
};

/** The path of a file that extlinux.conf names. */
const char *bp_extlinux_path(struct bp_shell *shell, const struct bp_extlinux *conf, const char *name);
/** Reads a loaded file, and those that it includes, into `conf`. False if U-Boot refuses them. */
bool bp_extlinux_read(struct bp_shell *shell, const struct bp_load *load, struct bp_extlinux *conf);

/** Loads the file at `path` to `address`, or with NULL to the heap, and tries its labels. */
struct bp_status bp_extlinux_boot(struct bp_shell *shell, struct bp_found mounted, const char *path,
				  const char *address);

#endif
