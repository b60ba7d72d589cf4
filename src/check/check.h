/* The boot rules: will this image boot? */
#ifndef BP_CHECK_CHECK_H
#define BP_CHECK_CHECK_H

#include "boot/uboot.h"
#include "ops/unjudged.h"

/** What is known of the board. Any of it may be left zero, and the rules that need it are then skipped. */
struct bp_board {
	struct bp_uboot uboot;
	bool has_address;
	uint64_t address;	   /* that the FIT or uImage is read to */
	const char *command_line;  /* the kernel's */
	const char *kernel_config; /* the path of the kernel's .config */
	const char *tree;	   /* the path of the device tree that a bare initramfs is booted with */
	struct bp_strings facts;   /* NAME=VALUE, for what U-Boot's commands depend on */
	bool names_board;	   /* `uboot.compatible` is from the user, and not from a control DTB */
};

struct bp_check_options {
	struct bp_board board;
	const char *configuration;	 /* "conf" or "conf#overlay"; NULL for all */
	struct bp_keyring *keys;	 /* from the control DTB, say; may be NULL */
	struct bp_strings search;	 /* directories with the files that a source or a boot script names */
	struct bp_unjudged *unjudged;	 /* is added to, unless it is NULL */
	struct bp_boot_verdict *verdict; /* is filled in if a whole boot is followed, unless it is NULL */
};

/**
 * Verifies an image, or what an `.its` source would build, and runs the boot rules through all its
 * layers. What is wrong becomes findings; only being unable to read or parse the file is an error.
 */
bool bp_check_file(struct bp_context *ctx, const char *path, const struct bp_check_options *options,
		   struct bp_error *err);
/**
 * The same for an image that is open, with the keys that it was opened with. Of a card, a flash dump or a
 * burn image, the whole boot is followed; of a script too, if there are directories to search or facts.
 */
bool bp_check_image(struct bp_image *image, const struct bp_check_options *options, struct bp_error *err);

/** Follows the boot of a directory, as of a boot partition with those files. */
bool bp_check_directory(struct bp_context *ctx, const char *path, const struct bp_check_options *options,
			struct bp_error *err);

/**
 * For a builder's fresh output: runs the rules that cost no pass over the data. What they find is
 * reported as a warning at most, since the builder wrote what it was asked to.
 */
bool bp_check_built(struct bp_context *ctx, struct bp_output *output, struct bp_error *err);

#endif
