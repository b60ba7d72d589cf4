/* What U-Boot demands of a FIT besides good hashes and signatures. */
#ifndef BP_FORMAT_FIT_VERIFY_UBOOT_H
#define BP_FORMAT_FIT_VERIFY_UBOOT_H

#include "format/fit/verify/verify.h"

/* U-Boot's buffer for the paths of a configuration's signed nodes. */
#define BP_FIT_MAX_HASH_PATH_BUF 4096

#define BP_FIT_OTHER_CURVE "sign with RSA, P-256 or P-384"

/** For what only a U-Boot that verifies signatures refuses. */
static inline enum bp_severity bp_fit_error_with_keys(const struct bp_fit_verifier *verifier)
{
	return verifier->verification->keys->demands_signature ? BP_ERROR : BP_WARNING;
}

/** U-Boot's tools know P-521, but U-Boot itself does not. */
static inline bool bp_fit_u_boot_has_scheme(struct bp_scheme scheme)
{
	return scheme.type != BP_KEY_EC || scheme.bits != 521;
}

/** Names, depth, sizes and the root's properties. */
void bp_fit_verify_limits(struct bp_fit_verifier *verifier);
/** Whether U-Boot has room for what a configuration's signatures cover. */
void bp_fit_verify_signed_node_limits(struct bp_fit_verifier *verifier,
				      const struct bp_fit_signed_nodes *nodes);

/** Cipher keys and the pre-load signature. */
bool bp_fit_verify_control_dtb(struct bp_fit_verifier *verifier, struct bp_error *err);

#endif
