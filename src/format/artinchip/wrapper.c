/* The header of a `pbp2` or `private2` file. */
#include "format/artinchip/wrapper.h"

#include "base/bytes.h"
#include "crypto/word_sum.h"

enum {
	CHECKSUM = 4,
	LENGTH = 12,
	UNIT = 256,
};

bool bp_aic_wrapper_signature_size(struct bp_blob file, uint32_t *size, struct bp_error *err)
{
	uint8_t header[AIC_WRAPPER_SIZE];

	if (!bp_blob_read(file, 0, header, sizeof(header), err))
		return false;

	uint64_t length = bp_le32(header + LENGTH), rest = file.size - length;
	bool is_signed = bp_le32(header + CHECKSUM) == 0 && length >= AIC_WRAPPER_SIZE &&
			 (rest == 32 || rest == 64 || rest == 256);

	*size = is_signed ? (uint32_t)rest : 0;
	return true;
}

/** Returns the copy of the header that `result` starts with. Its checksum is 0. */
static uint8_t *rejoin(struct bp_context *ctx, struct bp_blob file, struct bp_blob body,
		       struct bp_blob *result, struct bp_error *err)
{
	uint8_t *header = bp_blob_load(ctx, bp_blob_slice(file, 0, AIC_WRAPPER_SIZE), err);
	const struct bp_blob pieces[] = { bp_blob_memory(header, AIC_WRAPPER_SIZE), body };

	if (!header)
		return NULL;
	bp_put_le(header + CHECKSUM, 4, 0);
	return bp_blob_join(ctx, pieces, BP_COUNT(pieces), result, err) ? header : NULL;
}

bool bp_aic_wrapper_with_body(struct bp_context *ctx, struct bp_blob file, struct bp_blob body,
			      struct bp_blob *result, struct bp_error *err)
{
	uint8_t *header = rejoin(ctx, file, body, result, err);
	uint32_t sum;

	if (!header || !bp_blob_word_sum(*result, &sum, err))
		return false;
	bp_put_le(header + CHECKSUM, 4, ~sum);
	return true;
}

bool bp_aic_wrapper_for_signing(struct bp_context *ctx, struct bp_blob file, struct bp_blob *result,
				struct bp_error *err)
{
	uint8_t *header = rejoin(ctx, file, bp_blob_from(file, AIC_WRAPPER_SIZE), result, err);

	if (header)
		bp_put_le(header + LENGTH, 4, file.size);
	return header != NULL;
}

bool bp_aic_wrapper_refill(struct bp_context *ctx, struct bp_blob file, struct bp_blob body,
			   struct bp_blob *result, struct bp_error *err)
{
	struct bp_blob pieces[3] = { bp_blob_slice(file, 0, AIC_WRAPPER_SIZE), body }, whole;
	uint64_t size = AIC_WRAPPER_SIZE + body.size;

	return bp_blob_fill(ctx, 0, bp_round_up(size, UNIT) - size, &pieces[2], err) &&
	       bp_blob_join(ctx, pieces, BP_COUNT(pieces), &whole, err) &&
	       bp_aic_wrapper_for_signing(ctx, whole, &whole, err) &&
	       bp_aic_wrapper_with_body(ctx, whole, bp_blob_from(whole, AIC_WRAPPER_SIZE), result, err);
}
