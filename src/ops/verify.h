/* Verifying an image through all its layers. */
#ifndef BP_OPS_VERIFY_H
#define BP_OPS_VERIFY_H

#include "format/format.h"

struct bp_verify_request {
	const char *configuration; /* the only one to check, or NULL */
	bool deep;		   /* also unpack archives that a good hash already covers */
	bool quick;		   /* leave out whatever needs a pass over the payloads */
};

/**
 * Reports on the image with the keys that it was opened with. Damage is a finding; only failing to
 * read is an error. `*trusted` says whether those keys vouch for it, and no error was found.
 */
bool bp_verify_image(struct bp_image *image, const struct bp_verify_request *request, bool *trusted,
		     struct bp_error *err);

/** Whether the checksums of a part's own image find nothing wrong with it. Reports nothing. */
bool bp_part_is_intact(const struct bp_part *part, bool *intact, struct bp_error *err);

#endif
