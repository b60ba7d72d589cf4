/* The partition that a kernel's `root=` names. */
#ifndef BP_BOOT_CHAIN_ROOT_H
#define BP_BOOT_CHAIN_ROOT_H

#include "boot/shell/storage.h"

struct bp_chain;

struct bp_root {
	const struct bp_volume *volume; /* NULL if the medium has none such */
	bool may_be_here;		/* it is written as a partition of this medium could be */
	bool needs_initramfs;		/* Linux itself does not know that form */
};

/** `command_line` is searched for the `mtdparts=` that numbers a flash chip's partitions. */
bool bp_find_root(const struct bp_chain *chain, const char *name, const char *command_line,
		  struct bp_root *root, struct bp_error *err);
/** The first partition that has one of the programs which Linux starts, or NULL. */
bool bp_find_likely_root(const struct bp_chain *chain, const struct bp_volume **volume, struct bp_error *err);

/** Those programs, in order, and then NULL. */
extern const char *const bp_usual_inits[];

#endif
