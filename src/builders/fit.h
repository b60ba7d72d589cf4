/* Building a FIT from a source file, or from just a kernel and what goes with it. */
#ifndef BP_BUILDERS_FIT_H
#define BP_BUILDERS_FIT_H

#include "format/fit/fit.h"

/** `search`, or NULL, has more directories for `/include/` and `/incbin/`. Ignores `options->place`. */
bool bp_build_fit_source(struct bp_context *ctx, const char *path, const struct bp_strings *search,
			 const struct bp_fit_options *options, struct bp_output *output,
			 struct bp_error *err);

/** All but `kernel` may be left zero. */
struct bp_fit_recipe {
	const char *kernel;
	struct bp_strings trees; /* one configuration for each */
	const char *initramfs;	 /* a file to store as it is, or a directory to pack */
	const char *compress; /* "CODEC[:LEVEL]" for the kernel, and for an initramfs that is packed here */
	const char *arch;     /* else the kernel header's */
	const char *description;
	bool has_load, has_entry; /* without a load address the kernel runs where it lies */
	uint64_t load, entry;
};

/** Gives every image a sha256 hash, and signs every configuration with the signer's keys. */
bool bp_build_fit_recipe(struct bp_context *ctx, const struct bp_fit_recipe *recipe,
			 const struct bp_fit_options *options, struct bp_output *output,
			 struct bp_error *err);

#endif
