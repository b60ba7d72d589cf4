/* Putting keys into U-Boot's control DTB, with or without a FIT that they sign. */
#ifndef BP_FORMAT_FIT_CONTROL_KEYS_H
#define BP_FORMAT_FIT_CONTROL_KEYS_H

#include "crypto/signer.h"
#include "devicetree/tree.h"
#include "io/output.h"

struct bp_exported_key {
	const char *name;
	const struct bp_key *key;
	const char *algorithm; /* "sha256,rsa2048"; NULL for the usual one */
};

struct bp_key_export {
	const char *path;	  /* of a control DTB; or of a .dtsi, which need not exist */
	struct bp_output *output; /* NULL to write to `path` */
	BP_LIST(struct bp_exported_key) keys;
	const char *required; /* "conf", "image" or NULL */
};

/** Whether keys are exported to this path as source. */
bool bp_control_dtb_is_source(const char *path);
/** Adds public keys, as a pending output. */
bool bp_control_dtb_export(struct bp_context *ctx, const struct bp_key_export *export, struct bp_error *err);
/** Whether a key of this name can have a node. */
bool bp_control_dtb_check_key_name(const char *name, struct bp_error *err);

/* What the names in a FIT's `algo` ask of a key. */

/** "rsa2048", or the same after a digest and a comma. */
bool bp_fit_scheme_named(const char *name, struct bp_scheme *scheme);
/** In bytes, for "aes256" and the like; 0 for any other name. */
size_t bp_fit_cipher_key_size(const char *name);

/* The steps of an export. */

struct bp_control_dtb {
	const char *path;
	struct bp_blob file;
	struct bp_dt *tree; /* in a scope that is wiped */
};

/** Locks the file and reads it. */
bool bp_control_dtb_open(struct bp_context *ctx, const char *path, struct bp_control_dtb *dtb,
			 struct bp_error *err);
/** The node `group`/`name`, which is added if need be. */
struct bp_dt_node *bp_control_dtb_key_node(struct bp_dt *dtb, const char *group, const char *name,
					   struct bp_error *err);
/** The name of a public key's node in /signature, as mkimage gives it. */
const char *bp_control_dtb_node_name(struct bp_context *ctx, const struct bp_exported_key *key,
				     struct bp_error *err);
/** The key has its algorithm. Without `required`, a node that is there keeps what it had. */
bool bp_control_dtb_add_key(struct bp_dt *dtb, const struct bp_exported_key *key, const char *required,
			    struct bp_error *err);
void bp_control_dtb_warn_if_idle(const struct bp_control_dtb *dtb);
/** Writes to `output`, or with NULL to the DTB's own path, and reads the result back. */
bool bp_control_dtb_save(const struct bp_control_dtb *dtb, const struct bp_signer *signer,
			 struct bp_output *output, struct bp_error *err);

#endif
