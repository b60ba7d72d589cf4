/* The bootconfig trailer of an initramfs: text, NULs, LE32 size, LE32 byte sum and a magic line. */
#ifndef BP_FORMAT_INITRAMFS_BOOTCONFIG_H
#define BP_FORMAT_INITRAMFS_BOOTCONFIG_H

#include "io/output.h"

#define BP_BOOTCONFIG_MAX 32767 /* bytes that Linux parses */

struct bp_bootconfig {
	struct bp_blob before; /* what Linux unpacks: all but a valid trailer */
	struct bp_blob text;   /* with its NULs */
	bool valid;
	bool broken; /* the magic is there, but the size or the sum is wrong */
};

bool bp_bootconfig_find(struct bp_context *ctx, struct bp_blob image, struct bp_bootconfig *bootconfig,
			struct bp_error *err);

/** The text, as far as Linux would parse it. */
const char *bp_bootconfig_load(struct bp_context *ctx, const struct bp_bootconfig *bootconfig,
			       struct bp_error *err);

/** Adds a trailer with `text`, after as many NULs as make the output's length a multiple of 4. */
bool bp_bootconfig_write(struct bp_context *ctx, struct bp_blob text, struct bp_output *output,
			 struct bp_error *err);

#endif
