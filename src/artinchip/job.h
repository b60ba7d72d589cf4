/* One run of a config, as the files of this directory share it. */
#ifndef BP_ARTINCHIP_JOB_H
#define BP_ARTINCHIP_JOB_H

#include "artinchip/pack.h"
#include "artinchip/table.h"
#include "format/artinchip/aicboot/aicboot.h"
#include "format/artinchip/aicfw/aicfw.h"

enum pack_sdk {
	SDK_LITE_1_1, /* and before */
	SDK_LITE_1_2,
	SDK_LITE_1_3,
	SDK_LINUX,
};

/** The key that an `aicboot` step encrypts with, unless its entry says. */
enum pack_boot_key {
	BOOT_KEY_DERIVED,  /* from Luban-Lite 1.0.6 on */
	BOOT_KEY_AS_GIVEN, /* before that */
	BOOT_KEY_UNKNOWN,  /* the version was given as 1.0 */
};

struct pack_job {
	struct bp_context *ctx;
	const struct bp_pack_options *options;
	const char *data_dir, *out_dir;
	struct bp_settings settings;
	struct bp_map symbols;
	struct bp_setting root, info, steps;
	enum bp_aic_profile profile;
	enum pack_sdk sdk;
	enum pack_boot_key boot_key;
	struct bp_aicfw_devices devices; /* none if only the steps run, and the config names none */
	struct pack_table table;
	struct bp_map outputs; /* the paths opened so far */
	struct bp_pack_images *images;
};

bool bp_pack_choose_sdk(struct pack_job *job, struct bp_error *err);
/** Says which SDK was followed, and why. */
void bp_pack_report_sdk(const struct pack_job *job);
/** Reads the SDK's .config into `job->symbols`, and adds the addresses that the SDK computes from it. */
bool bp_pack_read_symbols(struct pack_job *job, struct bp_error *err);

static inline bool pack_is_in_pass(const struct pack_job *job, enum bp_pack_pass pass)
{
	return job->sdk == SDK_LINUX && job->options->pass == pass;
}

/** If the run has failed on a missing file, reports the others that it would have failed on. */
void bp_pack_report_missing(struct pack_job *job, const struct bp_error *first);

/* Outputs. */

/** A name from the config without any "./" in front. */
const char *bp_pack_plain_name(const char *name);
/** The path of `name` in `directory`. The name came from `setting`, and may not lead out of the directory. */
const char *bp_pack_output_path(struct pack_job *job, const char *directory, const char *name,
				struct bp_setting setting, struct bp_error *err);
/** Opens an output at such a path, which it sets if `path` is not NULL. */
struct bp_output *bp_pack_output(struct pack_job *job, const char *directory, const char *name,
				 struct bp_setting setting, const char **path, struct bp_error *err);
/** Lets later steps and components find a file that is not committed yet. */
bool bp_pack_publish(struct pack_job *job, const char *name, struct bp_blob data, struct bp_error *err);

/** Writes and publishes a file that a step makes on the side. A later one of its name takes its place. */
bool bp_pack_save_beside(struct pack_job *job, const char *name, struct bp_setting setting,
			 struct bp_blob data, struct bp_error *err);
/** `name` with `ending` in place of its extension. */
const char *bp_pack_with_ending(struct pack_job *job, const char *name, const char *ending,
				struct bp_error *err);

/* Steps. */

struct pack_step {
	const char *name;
	/* One of these two makes the file that the entry's key names. */
	bool (*run)(struct pack_job *job, struct bp_setting entry, struct bp_output *output,
		    struct bp_error *err);
	/** Only refers to the contents, so that no file is written on the way to one that is too large. */
	bool (*gather)(struct pack_job *job, struct bp_setting entry, struct bp_blob *contents,
		       struct bp_error *err);
	/** Adds the names of inputs that the entry itself does not give. May be NULL. */
	bool (*hidden_inputs)(struct pack_job *job, struct bp_setting entry, struct bp_strings *names,
			      struct bp_error *err);
	bool takes_max_size;
};

/** In the order in which they run, as far as their inputs allow. The last has no name. */
extern const struct pack_step bp_pack_steps[];

bool bp_pack_run_steps(struct pack_job *job, struct bp_error *err);

bool bp_pack_itb(struct pack_job *job, struct bp_setting entry, struct bp_output *output,
		 struct bp_error *err);
bool bp_pack_itb_inputs(struct pack_job *job, struct bp_setting entry, struct bp_strings *names,
			struct bp_error *err);
bool bp_pack_elf2itb(struct pack_job *job, struct bp_setting entry, struct bp_output *output,
		     struct bp_error *err);
bool bp_pack_hash_table(struct pack_job *job, struct bp_setting entry, struct bp_output *output,
			struct bp_error *err);
bool bp_pack_extension(struct pack_job *job, struct bp_setting entry, struct bp_output *output,
		       struct bp_error *err);
bool bp_pack_spienc(struct pack_job *job, struct bp_setting entry, struct bp_output *output,
		    struct bp_error *err);
bool bp_pack_spienctool(struct pack_job *job, struct bp_setting entry, struct bp_output *output,
			struct bp_error *err);
bool bp_pack_data_crypt(struct pack_job *job, struct bp_setting entry, struct bp_output *output,
			struct bp_error *err);

/** Builds the FIT that the source at `path` describes, in the SDK's layout. */
bool bp_pack_fit(struct pack_job *job, const char *path, const struct bp_signing *signing,
		 struct bp_output *output, struct bp_error *err);
/** Has the public keys written into the control DTB that `dtb` names, in the output directory. */
bool bp_pack_export_keys(struct pack_job *job, struct bp_setting dtb, struct bp_signing *signing,
			 struct bp_error *err);
/** Lets later steps find that DTB, which is at `path`, with its keys. */
bool bp_pack_publish_dtb(struct pack_job *job, struct bp_setting dtb, const char *path,
			 struct bp_blob *contents, struct bp_error *err);

/* Images. */

struct pack_target {
	struct bp_setting entry;
	const char *file; /* as the config names it, with `*` expanded */
	struct bp_blob data;
	size_t component; /* its index in the image */
	BP_LIST(const struct pack_region *) regions;
};

/** One AIC.FW image: there is one for each NAND geometry. */
struct pack_plan {
	const struct bp_aicfw_geometry *geometry; /* or NULL; without a tag if the one image serves several */
	const char *stem;			  /* its file name without ".img" */
	struct bp_aicfw_options firmware;
	BP_LIST(struct pack_target) targets;
	bool skipped;
};

/** Finds the components' files and partitions. */
bool bp_pack_collect(struct pack_job *job, struct pack_plan *plan, struct bp_error *err);
/** Warns if a file from the `spienc` step is burnt to another address than it was encrypted for. */
void bp_pack_check_spienc_address(struct pack_job *job, const struct pack_target *target);
bool bp_pack_images(struct pack_job *job, struct bp_error *err);
bool bp_pack_burner(struct pack_job *job, const struct pack_plan *plan, struct bp_error *err);
/** `name`, followed by the geometry's tag in parentheses if there is one. */
const char *bp_pack_tagged_name(struct pack_job *job, const struct pack_plan *plan, const char *name,
				struct bp_error *err);

#endif
