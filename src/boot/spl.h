/* What an SPL does with `u-boot.itb` or `u-boot.img`: which images it loads, where, and what it starts. */
#ifndef BP_BOOT_SPL_H
#define BP_BOOT_SPL_H

#include "boot/boot.h"

/** One image that is copied into memory. */
struct bp_spl_load {
	struct bp_boot_payload *payload;
	struct bp_boot_address address; /* without one, the SPL gives up */
	uint64_t size;			/* once decompressed */
};

/** The work of CONFIG_SPL_LOAD_FIT for one configuration, or of any SPL for a uImage. */
struct bp_spl_plan {
	BP_LIST(struct bp_spl_load) loads; /* in order: the firmware, then the loadables */
	/* The DTB that is handed on. Its `payload` is NULL if no image takes one, or there is none. */
	struct bp_spl_load dtb;
	struct bp_boot_payload *unused_dtb; /* the configuration's, if no image takes it */
	uint64_t entry;
	const struct bp_boot_payload *entry_giver; /* the image whose `entry` that is, or else the firmware */
};

/**
 * Plans a configuration; give NULL for a uImage. The plan has no loads unless the labels show that it
 * is for an SPL: it has no kernel, and has U-Boot or a firmware that starts U-Boot.
 */
bool bp_spl_plan(struct bp_context *ctx, struct bp_boot *boot, const struct bp_dt_node *configuration,
		 struct bp_spl_plan *plan, struct bp_error *err);

/** Whether a FIT has configurations, and all are for an SPL. */
bool bp_spl_takes_fit(const struct bp_boot *boot);

/** Whether the labels say that the image is U-Boot, TF-A, OpenSBI or OP-TEE, all of which run as raw code. */
bool bp_spl_is_boot_stage(const struct bp_boot_payload *payload);
bool bp_spl_is_tee(const struct bp_boot_payload *payload);

/**
 * The option with which an SPL decompresses an image that has this label; NULL if none does.
 * `full` is CONFIG_SPL_LOAD_FIT_FULL, with which a FIT is loaded by the code of `bootm`.
 */
const char *bp_spl_codec_option(const char *compression, bool is_fit, bool full);

#endif
