/* Running an ArtInChip image_cfg.json: its steps, its AIC.FW images and their burner output. */
#ifndef BP_ARTINCHIP_PACK_H
#define BP_ARTINCHIP_PACK_H

#include "base/list.h"
#include "crypto/key.h"
#include "format/artinchip/aicnand/aicnand.h"
#include "io/output.h"

/** Where the `itb` step puts a FIT's payloads, which the config does not say. */
enum bp_pack_fit_data {
	BP_PACK_FIT_AS_THE_SDK, /* external in the vendor's profile, except on the d211 */
	BP_PACK_FIT_EMBEDDED,
	BP_PACK_FIT_EXTERNAL,
};

/** The Linux SDK packs in two passes, so that the keys can stay on another machine. Only its configs heed
 * this. */
enum bp_pack_pass {
	BP_PACK_EVERYTHING,
	BP_PACK_UNSIGNED, /* no FIT is signed, and no hash table is made */
	BP_PACK_SIGNING,  /* the extension area is left out */
};

/** A run of one of the vendor's closed programs: the words, then each option with a file. */
struct bp_pack_call {
	const char *program;
	struct bp_strings words;
	const char *input_option, *input_name, *output_option, *output_name;
	struct bp_blob input;
};

/** The library starts no program, but its caller may. */
struct bp_pack_runner {
	bool (*run)(void *user, const struct bp_pack_call *call, struct bp_output *output,
		    struct bp_error *err);
	void *user;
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
	bool mini_loader;	/* one is built as well, which moves the addresses of the full one */
	const char *sdk;	/* "1.3.3" or "linux"; the default is what the config says or shows */
	enum bp_pack_pass pass;
	struct bp_pack_runner runner;
	struct bp_passphrase passphrase;
	enum bp_pack_fit_data fit_data;

	bool burner; /* also make raw flash images */
	enum bp_aicnand_form page_table;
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

/**
 * Writes each record of an AIC.FW image under its file name, and the contents of each `.tar` among them,
 * into a directory beside the image that is named after it. Returns that.
 */
const char *bp_pack_extract(struct bp_context *ctx, const char *path, struct bp_error *err);

#endif
