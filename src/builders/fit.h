/* Building a FIT from a source file, or from just the files that go into it. */
#ifndef BP_BUILDERS_FIT_H
#define BP_BUILDERS_FIT_H

#include "format/fit/fit.h"

struct bp_fit_source {
	const char *path;
	struct bp_strings search;  /* more directories for `/include/` and `/incbin/` */
	bool compress_as_labelled; /* give each payload the codec that its `compression` names */
};

/** Ignores `options->place`. */
bool bp_build_fit_source(struct bp_context *ctx, const struct bp_fit_source *source,
			 const struct bp_fit_options *options, struct bp_output *output,
			 struct bp_error *err);

struct bp_fit_address {
	bool given;
	uint64_t value;
};

/** It needs a `kernel` or a `script` for U-Boot, or else `firmware` for an SPL. The rest may be left zero. */
struct bp_fit_recipe {
	const char *kernel;
	const char *initramfs;	  /* a file to store as it is, or a directory to pack */
	const char *command_line; /* goes into each DTB's /chosen and each configuration */
	const char *script;

	/* Each is "[ROLE=]FILE[@ADDRESS]". */
	const char *firmware;
	struct bp_strings loadables;

	/* These files may be sources or compiled. */
	struct bp_strings dtbs;	    /* one configuration for each */
	struct bp_strings overlays; /* every configuration applies them all */
	struct bp_strings search;   /* for the sources' `/include/` and `/incbin/` */
	bool named_configurations;  /* "conf-board.dtb" in place of "conf-1" */

	/* "CODEC[:LEVEL]" for the kernel and an initramfs that is packed here; or for U-Boot. */
	const char *compress;
	const char *arch; /* else what the kernel or the firmware shows */
	const char *description;
	/* Of the kernel or the firmware. Without a load address a kernel runs where it lies. */
	struct bp_fit_address load, entry;
	struct bp_fit_address dtb_load, initramfs_load;
};

/** Gives every image a sha256 hash, and signs every configuration with the signer's keys. */
bool bp_build_fit_recipe(struct bp_context *ctx, const struct bp_fit_recipe *recipe,
			 const struct bp_fit_options *options, struct bp_output *output,
			 struct bp_error *err);

#endif
