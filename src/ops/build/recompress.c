/* Decoding a payload and encoding it again, without losing any of it. */
#include "ops/build/recompress.h"

static bool decompress(struct bp_context *ctx, const struct bp_codec *codec, struct bp_blob *data,
		       struct bp_error *err)
{
	struct bp_blob stored = *data;
	struct bp_decoded decoded;
	bool follows;

	if (!bp_decode_blob(ctx, codec, stored, data, &decoded, err) ||
	    !bp_more_follows(stored, &decoded, &follows, err))
		return false;
	if (follows) {
		bp_invalid(err, "other data follows the %s stream, and recompressing would lose it",
			   bp_codec_name(codec));
		return bp_remedy(err, "leave out --compress");
	}
	return true;
}

bool bp_recompress(struct bp_context *ctx, const struct bp_codec *present,
		   const struct bp_compression *wanted, struct bp_blob *data, struct bp_error *err)
{
	return (!present || decompress(ctx, present, data, err)) &&
	       bp_encode_blob(ctx, wanted, *data, data, err);
}
