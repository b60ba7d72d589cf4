/* Decoding a stream in each way that there is, and encoding any bytes. */
#include "target.h"

static const struct bp_codec *codec_of_input(const struct trial *trial)
{
	return bp_codec_detect(trial->input.bytes, (size_t)trial->input.size);
}

static void judge(struct trial *trial)
{
	const struct bp_codec *codec = codec_of_input(trial);
	struct bp_objection objection;
	uint8_t head[BP_PROBE_SIZE];
	size_t got;

	if (!codec)
		return;
	tried(trial, bp_codec_objection(codec, trial->input, BP_FOR_LINUX, &objection, trial->err));
	tried(trial, bp_codec_objection(codec, trial->input, BP_FOR_UBOOT, &objection, trial->err));
	tried(trial, bp_decode_head(trial->ctx, codec, trial->input, head, sizeof(head), &got, trial->err));
}

static bool decode_in_pieces(struct trial *trial, const struct bp_codec *codec, struct bp_output *output)
{
	struct bp_decoder *decoder = bp_decoder_open(trial->ctx, codec, trial->input, trial->err);
	uint8_t piece[509];
	bool more = true;
	size_t got;

	while (decoder && more) {
		if (!bp_decoder_read(decoder, piece, sizeof(piece), &got, trial->err) ||
		    !bp_output_write(output, piece, got, trial->err) ||
		    (got < sizeof(piece) && !bp_decoder_next(decoder, &more, trial->err)))
			return false;
	}
	return decoder != NULL;
}

static void decode(struct trial *trial)
{
	const struct bp_codec *codec = codec_of_input(trial);
	struct bp_output *whole = new_output(trial), *pieces = new_output(trial);
	struct bp_decoded result;

	if (!codec || !tried(trial, bp_decode(trial->ctx, codec, trial->input, bp_output_sink(whole), &result,
					      trial->err)))
		return;
	require(trial, result.size == bp_output_size(whole) && result.consumed <= trial->input.size,
		"a decoder counts its bytes");
	bp_context_set_max_size(trial->ctx, UINT32_MAX);
	require(trial,
		decode_in_pieces(trial, codec, pieces) &&
			same_bytes(trial, bp_output_blob(whole), bp_output_blob(pieces)),
		"the size of the reads makes no difference");
}

static void encode(struct trial *trial)
{
	const struct bp_compression compression = { .codec = codec_of_input(trial),
						    .level = 1,
						    .consumer = trial->input.size % 2 };
	struct bp_output *output = new_output(trial);
	struct bp_blob encoded;

	if (!compression.codec || !tried(trial, bp_compression_usable(&compression, trial->err)))
		return;
	require(trial,
		bp_encode_blob(trial->ctx, &compression, trial->input, &encoded, trial->err) &&
			bp_decode(trial->ctx, compression.codec, encoded, bp_output_sink(output), NULL,
				  trial->err) &&
			same_bytes(trial, bp_output_blob(output), trial->input),
		"what was encoded decodes to the same");
}

/* Decoding is what strangers reach, so it gets most of the turns. */
action *const codec_actions[] = { judge, decode, decode, decode, decode, encode, NULL };
