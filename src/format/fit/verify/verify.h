/* One verification of a FIT, shared by its three parts: structure, hashes and signatures. */
#ifndef BP_FORMAT_FIT_VERIFY_VERIFY_H
#define BP_FORMAT_FIT_VERIFY_VERIFY_H

#include "format/fit/internal.h"

struct bp_fit_verifier {
	struct bp_context *ctx;
	struct bp_image *image;
	const struct bp_fit *fit;
	struct bp_verification *verification;
	size_t first_finding;
	BP_LIST(const struct bp_dt_node *) configurations; /* those asked about */
	struct bp_fit_payload_status {
		bool asked;			   /* about this payload */
		bool in_configuration;		   /* of those asked about */
		bool in_signed;			   /* a configuration with a signature node covers it */
		bool trusted;			   /* a signature by a trusted key covers it */
		bool signed_itself;		   /* by such a key, and not just through a configuration */
		const struct bp_transfer *digests; /* NULL if none were computed */
	} * payloads;
};

/** Names, depth, references, and what signature nodes say about themselves. */
bool bp_fit_verify_structure(struct bp_fit_verifier *verifier, struct bp_error *err);

/** Applies the keys. The payloads' digests have been computed. */
bool bp_fit_verify_signatures(struct bp_fit_verifier *verifier, struct bp_error *err);

#endif
