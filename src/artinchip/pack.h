/* Running an ArtInChip image_cfg.json: its steps, its AIC.FW images and their burner output. */
#ifndef BP_ARTINCHIP_PACK_H
#define BP_ARTINCHIP_PACK_H

#include "base/list.h"
#include "crypto/key.h"
#include "io/blob.h"

/** Where the `itb` step puts a FIT's payloads, which the config does not say. */
enum bp_pack_fit_data {
	BP_PACK_FIT_AS_THE_SDK, /* external in the vendor's profile, except on the d211 */
	BP_PACK_FIT_EMBEDDED,
	BP_PACK_FIT_EXTERNAL,
};

/** All but `config` may be zero. */
struct bp_pack_options {
	const char *config;
	/* Inputs are searched for here, then in the working directory; without it, beside the config too. */
	const char *data_dir;
	const char *key_dir;	/* keys are searched for here first */
	const char *out_dir;	/* the default is `data_dir` */
	const char *burner_dir; /* where burner/ goes; the default is `out_dir` */
	const char *kconfig;	/* a .config that gives `CONFIG_...` names their values */
	struct bp_passphrase passphrase;
	enum bp_pack_fit_data fit_data;

	bool burner;	  /* also make raw flash images */
	bool four_copies; /* with the specification's NAND page table */
	bool steps_only;
	bool dry_run; /* open no output and create no directory: the images are only handed back */
};

struct bp_pack_image {
	const char *path; /* where it goes, or would go */
	struct bp_blob data;
};

struct bp_pack_images {
	struct bp_pack_image *items;
	size_t count, capacity;
};

/**
 * Builds all that the config describes, as outputs that wait for bp_outputs_commit(), and adds the
 * AIC.FW images to `images`. What is wrong but can be built, such as a component that is larger than
 * its partition, is a finding: look at the worst before committing.
 */
bool bp_pack(struct bp_context *ctx, const struct bp_pack_options *options, struct bp_pack_images *images,
	     struct bp_error *err);

#endif
