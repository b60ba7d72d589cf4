/* Follows U-Boot from its environment to a boot command: the shell, extlinux.conf and standard boot. */
#ifndef BP_BOOT_SHELL_SHELL_H
#define BP_BOOT_SHELL_SHELL_H

#include "boot/shell/trace.h"
#include "boot/uboot.h"

/** A fact with this before a command's words gives that command's exit status: "status:gpio input 5". */
#define BP_STATUS_FACT "status:"

/** Flash that the processor reads as memory. */
struct bp_mapped_flash {
	uint64_t address;
	const struct bp_device *device;
};

struct bp_shell_setup {
	const struct bp_uboot *uboot;
	/* The live one: name to value, as stored. With NULL, any variable that no script has set is unknown.
	 */
	const struct bp_map *environment;
	/* Name to value, over the environment: `--set`, and what the board's code is known to set. "" unsets.
	 */
	struct bp_map facts;
	struct bp_storage *storage;
	BP_LIST(struct bp_mapped_flash) mapped;

	/* A script's text, to run instead of `preboot` and `bootcmd` as if distro boot had found it. Or NULL.
	 */
	const char *script, *script_place;
	/* Or the path of an extlinux.conf on the first device, for the same. Or NULL. */
	const char *extlinux;
	/* Or, for a U-Boot of which nothing is known: search the devices as standard boot does. */
	bool scans;
	size_t max_commands; /* in place of the usual limit, unless 0 */

	/**
	 * Hears of each boot command that is sure to run and whose bytes are known, and sets `returned` if it
	 * fails, so that the script goes on. With NULL, the first one boots.
	 */
	bool (*boot)(void *user, struct bp_boot_command *command, struct bp_error *err);
	void *user;
};

/** It reports no findings. Only a lack of memory, or a callback's failure, is an error. */
bool bp_shell_follow(struct bp_context *ctx, const struct bp_shell_setup *setup, struct bp_trace *trace,
		     struct bp_error *err);

/** "card.img: p1/boot.scr:12", or "bootcmd" for a variable that no script set. NULL without memory. */
const char *bp_line_place(struct bp_context *ctx, struct bp_line line, struct bp_error *err);

#endif
