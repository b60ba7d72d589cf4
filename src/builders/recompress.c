/* Decoding a payload and encoding it again, without losing any of it. */
#include "builders/recompress.h"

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
	struct bp_compression compression = *wanted;

	if (!bp_compression_keep(&compression, present, *data, err))
		return false;
	/* Old U-Boots need the size, and asking for lzma is the way to have it added. */
	compression.lzma.unknown_size &= wanted->consumer != BP_FOR_UBOOT;
	return (!present || decompress(ctx, present, data, err)) &&
	       bp_encode_blob(ctx, &compression, *data, data, err);
}
