/*
 * The header that newer boot ROMs want in front of the pre-boot program and the private data: a magic, a
 * checksum, a version and the length. A signature follows that length, and then the checksum is 0.
 */
#ifndef BP_FORMAT_ARTINCHIP_WRAPPER_H
#define BP_FORMAT_ARTINCHIP_WRAPPER_H

#include "io/blob.h"

#define AIC_WRAPPER_SIZE 32
#define AIC_WRAPPER_PBP "PBP2"
#define AIC_WRAPPER_PRIVATE "PDAT"

/* All of these take a file of AIC_WRAPPER_SIZE bytes or more. */

/** The size of the signature that ends the file; 0 if it has none. */
bool bp_aic_wrapper_signature_size(struct bp_blob file, uint32_t *size, struct bp_error *err);
/** The file's header, followed by `body`, with their checksum. */
bool bp_aic_wrapper_with_body(struct bp_context *ctx, struct bp_blob file, struct bp_blob body,
			      struct bp_blob *result, struct bp_error *err);
/** The same for a body of another size, which is padded as the SDK does it. */
bool bp_aic_wrapper_refill(struct bp_context *ctx, struct bp_blob file, struct bp_blob body,
			   struct bp_blob *result, struct bp_error *err);
/** A file without a signature, with its length in the header and a checksum of 0: what is signed. */
bool bp_aic_wrapper_for_signing(struct bp_context *ctx, struct bp_blob file, struct bp_blob *result,
				struct bp_error *err);

#endif
