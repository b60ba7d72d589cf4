/* Verifying an image through all its layers. */
#ifndef BP_OPS_VERIFY_H
#define BP_OPS_VERIFY_H

#include <bootpack/image.h>

#include "ops/unjudged.h"

struct bp_verify_request {
	const char *configuration;    /* the only one to check, or NULL */
	bool deep;		      /* also unpack archives that a good hash already covers */
	bool quick;		      /* leave out whatever needs a pass over the payloads */
	struct bp_unjudged *unjudged; /* is added to, unless it is NULL */
};

/**
 * Reports on the image with the keys that it was opened with. Damage is a finding; only failing to
 * read is an error. `*trust` says how far those keys vouch for it: not at all, if an error was found.
 */
bool bp_verify_image(struct bp_image *image, const struct bp_verify_request *request, enum bp_trust *trust,
		     struct bp_error *err);

#endif
