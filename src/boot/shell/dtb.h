/* DTBs in the board's memory, which are edited in place. An address is text that may be unknown. */
#ifndef BP_BOOT_SHELL_DTB_H
#define BP_BOOT_SHELL_DTB_H

#include "boot/shell/memory.h"
#include "devicetree/tree.h"

struct bp_shell_dtb {
	struct bp_address address;
	struct bp_view view;
	struct bp_context *scope;
	struct bp_dt *tree; /* NULL if there is no valid DTB, or `view.unknown` is set */
	uint32_t room;	    /* its header's total size */
};

/** Close it, whatever it holds. */
struct bp_shell_dtb bp_shell_open_dtb(struct bp_shell *shell, const char *address);
void bp_shell_close_dtb(struct bp_shell_dtb *dtb);
/** The status of a command that finds no tree in it. */
struct bp_status bp_shell_no_dtb(struct bp_shell *shell, const struct bp_shell_dtb *dtb);

/**
 * Whether an edit has to be left out, as it or the way to it rests on an unknown. That is noted, and the DTB
 * is taken to be as good for booting as it was. `unknown` may be NULL.
 */
bool bp_shell_skips_edit(struct bp_shell *shell, const struct bp_unknown *unknown);
/** Writes an edited tree back, which fails if it has outgrown its room. */
struct bp_status bp_shell_store_dtb(struct bp_shell *shell, struct bp_shell_dtb *dtb);

/** As `fdt resize`: leaves it a little more than `extra` bytes of spare room. */
struct bp_status bp_shell_resize_dtb(struct bp_shell *shell, const char *address, uint64_t extra);
/** As `fdt apply`, which destroys the DTB if it fails. */
struct bp_status bp_shell_apply_overlay(struct bp_shell *shell, const char *address, const char *overlay);

#endif
