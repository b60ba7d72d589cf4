/* Building a uImage from files, with what can be read from them as defaults. */
#ifndef BP_BUILDERS_UIMAGE_H
#define BP_BUILDERS_UIMAGE_H

#include "io/output.h"

/** All but `files` may be left zero. */
struct bp_uimage_options {
	struct bp_strings files;
	const char *type; /* else kernel; or multi, for several files */
	const char *arch; /* else the kernel header's */
	const char *os;	  /* else linux */
	/* "CODEC[:LEVEL]" for the first file, or "none" for no label; else it is labelled as it is. */
	const char *compress;
	const char *name;
	const char *dialect;	  /* "rockchip"; else mainline's form */
	bool has_load, has_entry; /* the entry is else the load address */
	uint64_t load, entry;
	uint64_t magic; /* else the usual one */
};

/** Writes to an empty output. The time is the context's build time. */
bool bp_build_uimage(struct bp_context *ctx, const struct bp_uimage_options *options,
		     struct bp_output *output, struct bp_error *err);

#endif
