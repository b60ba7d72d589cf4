/* One writing of a FIT, new or changed, shared by its stages: payloads, signatures, layout and key export. */
#ifndef BP_FORMAT_FIT_BUILD_JOB_H
#define BP_FORMAT_FIT_BUILD_JOB_H

#include "format/fit/internal.h"

enum bp_fit_purpose {
	BP_FIT_BUILD,	/* every signature node is signed, if there are keys */
	BP_FIT_EDIT,	/* only what the change breaks is recomputed */
	BP_FIT_SIGN,	/* the hashes are recomputed; nodes are signed where there is a key */
	BP_FIT_REWRITE, /* the same, for mkimage -F */
};

struct bp_fit_hash_tree {
	struct bp_verity settings;
	struct bp_blob data; /* what it covers */
	struct bp_digest root;
	bool pending; /* it is made while the data is written */
};

struct bp_fit_work {
	bool changed;			    /* the data is new */
	bool clear;			    /* and is yet to be encrypted, if the image has a cipher node */
	struct bp_cipher cipher;	    /* if it was encrypted in this job */
	struct bp_fit_hash_tree *hash_tree; /* if it gets a new one */
};

struct bp_fit_signing {
	struct bp_dt_node *node;
	struct bp_fit_algorithm algorithm;
	uint64_t strings_size;
};

struct bp_fit_job {
	struct bp_context *ctx;
	enum bp_fit_purpose purpose;
	struct bp_image *image; /* the original; in a build it has only a place, and no state */
	struct bp_fit *fit;	/* the copy that is changed and written */
	struct bp_signer *signer;
	const struct bp_fit_layout *layout; /* NULL to keep the original's */
	bool add_signatures;
	bool hashes_all;   /* even what an edit keeps, while threads are idle: the check of its result needs
			      that */
	bool hashes_ahead; /* of the layout, and not while the payloads are copied */
	/* One for each payload. */
	struct bp_fit_work *work;
	struct bp_transfer *transfers;
	/* One for each signature to make. */
	BP_LIST(struct bp_fit_signing) signings;
	struct bp_signature_job *signatures;
};

/* write.c */

/** Sets `fit`, and allocates what there is one of for each payload. */
bool bp_fit_job_start(struct bp_fit_job *job, struct bp_fit *fit, struct bp_error *err);
/** Starts a job on a fresh copy of its image's device tree. */
bool bp_fit_job_start_copy(struct bp_fit_job *job, struct bp_error *err);
bool bp_fit_job_write(struct bp_fit_job *job, struct bp_output *output, struct bp_error *err);
/** Gives an error the place of a node. Always false. */
static inline bool bp_fit_job_blame(const struct bp_fit_job *job, const struct bp_dt_node *node,
				    struct bp_error *err)
{
	return bp_at(err, "%s", bp_fit_place(job->image, node));
}

/* sources.c */

/** Starts a job on a copy of its image's device tree that has the nodes, values and data of `source`. */
bool bp_fit_job_start_edited(struct bp_fit_job *job, struct bp_dt *source, struct bp_error *err);

/* sign_plan.c */

/** The namesake in the original FIT of a child of an image or configuration; NULL if there is none. */
const struct bp_dt_node *bp_fit_job_original(const struct bp_fit_job *job, const struct bp_dt_node *node);
/** Adds a signature node, and the hashes that it needs, for each given key that the FIT does not name. */
bool bp_fit_add_signature_nodes(struct bp_fit_job *job, struct bp_error *err);
/** Whether there is a signature that could not be made again. */
bool bp_fit_lacks_a_key(struct bp_fit_job *job, bool *lacks, struct bp_error *err);
/** Decides which nodes are signed, kept or dropped, and gives those to be signed their final size. */
bool bp_fit_plan_signatures(struct bp_fit_job *job, struct bp_error *err);

/* sign.c */

/** Adds a node to `job->signings`. With `resigning`, it keeps its signer and time. */
bool bp_fit_prepare_signature(struct bp_fit_job *job, struct bp_dt_node *node, bool resigning,
			      struct bp_error *err);
/** Fills in the planned signatures. The hashes have been filled in. */
bool bp_fit_make_signatures(struct bp_fit_job *job, struct bp_error *err);

/* verity.c */

/** Gives a payload with a `dm-verity` node its final size, and the node its properties, if they are due. */
bool bp_fit_prepare_hash_tree(struct bp_fit_job *job, size_t index, struct bp_error *err);
/** Writes the payloads whose hash trees are pending. The FIT has been laid out. */
bool bp_fit_write_hash_trees(struct bp_fit_job *job, struct bp_error *err);

/* layout.c */

/** Lays out the device tree, gives each transfer its offset, and writes what lies around the payloads. */
bool bp_fit_lay_out(struct bp_fit_job *job, struct bp_output *output, struct bp_error *err);

/* control_write.c */

/** Adds the keys that the job used to the control DTB that the signer names, as a pending output. */
bool bp_fit_export_keys(const struct bp_fit_job *job, struct bp_error *err);
/** Whether that DTB names a given key for U-Boot's pre-load signature. */
bool bp_fit_exports_pre_load_key(const struct bp_fit_job *job);

#endif
