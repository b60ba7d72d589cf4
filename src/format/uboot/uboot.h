/* The binary of U-Boot or of its SPL: code without a header, which holds a version, DTBs and an environment.
 */
#ifndef BP_FORMAT_UBOOT_UBOOT_H
#define BP_FORMAT_UBOOT_UBOOT_H

#include "base/limits.h"
#include "format/format.h"

#define BP_UBOOT_MAX_SIZE (8 * BP_MIB) /* also of a DTB that it holds compressed */
#define BP_UBOOT_MAX_DTBS 16	       /* a FIT of several counts as one */

/** In the order in which they run. */
enum bp_uboot_stage {
	BP_UBOOT_TPL,
	BP_UBOOT_VPL,
	BP_UBOOT_SPL,
	BP_UBOOT_PROPER,
};

struct bp_uboot_range {
	uint64_t offset, size;
};

/** A DTB, or a FIT of DTBs for the board to choose from. */
struct bp_uboot_dtb {
	struct bp_uboot_range range; /* of one that is cut short, as much as there is */
	const struct bp_codec *codec;
	bool is_fit;
	bool appended; /* nothing but padding follows it, so its size may change */
	bool cut_short;
};

/** The `state` of an open binary. */
struct bp_uboot_binary {
	uint64_t size;		      /* 0 if its end is not within the limits */
	const char *arch;	      /* U-Boot's short name, or NULL if the first instructions are unknown */
	struct bp_uboot_range banner; /* the line that it prints first; empty if none was found */
	enum bp_uboot_stage stage;
	const char *version, *build_time; /* from the banner: "2023.01+dfsg-2", "Jan 09 2023 - 10:00:00" */
	bool has_other_banners;	   /* it is several binaries in a row; the last stage's banner counts */
	bool reads_public_keys;	   /* without that code it cannot verify a signature */
	struct bp_uboot_range env; /* the default environment with its closing NUL; may be empty */
	bool has_other_envs;
	struct bp_uboot_dtb dtbs[BP_UBOOT_MAX_DTBS]; /* an appended one comes first */
	size_t dtb_count;
};

/** Finds out what any data holds, if it is taken for a U-Boot. Only failing to read it is an error. */
bool bp_uboot_scan(struct bp_context *ctx, struct bp_blob data, struct bp_uboot_binary *uboot,
		   struct bp_error *err);

/** "U-Boot proper", "SPL", "VPL" or "TPL". */
const char *bp_uboot_stage_name(enum bp_uboot_stage stage);
/** The name of the part for one of `dtbs`: "dtb", "dtb-2" and so on. */
const char *bp_uboot_dtb_name(size_t index);

static inline struct bp_blob bp_uboot_slice(struct bp_blob data, struct bp_uboot_range range)
{
	return bp_blob_slice(data, range.offset, range.size);
}

extern const struct bp_format bp_format_uboot;

#endif
