/* The X.509 certificate that TI's K3 tools put in front of a payload, with its hash in an extension. */
#ifndef BP_CRYPTO_TI_CERTIFICATE_H
#define BP_CRYPTO_TI_CERTIFICATE_H

#include "crypto/digest.h"

#define BP_TI_MAX_COMPONENTS 8

/** A stretch of the payload. They follow one another. */
struct bp_ti_component {
	uint64_t size;
	struct bp_digest digest;
};

struct bp_ti_certificate {
	uint64_t size; /* 0 if the data does not start with one, or has nothing after it */
	struct bp_ti_component components[BP_TI_MAX_COMPONENTS];
	size_t component_count; /* 0 if it has no hash that can be read */
};

/** Only failing to read is an error. The certificate's own signature is not checked. */
bool bp_ti_certificate_read(struct bp_context *ctx, struct bp_blob data,
			    struct bp_ti_certificate *certificate, struct bp_error *err);

#endif
