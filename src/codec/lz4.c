/* lz4: the frame format, which U-Boot reads, and the choice between it and the legacy one. */
#include <lz4frame.h>
#include <string.h>

#include "codec/lz4_legacy.h"
#include "codec/pieces.h"

#define FLAGS_AT 4
#define END_MARK_SIZE 4
#define BLOCK_SIZE BP_MIB

enum {
	HAS_DICTIONARY = 0x01,
	INDEPENDENT_BLOCKS = 0x20
};

static bool is_frame(const uint8_t *head, size_t size)
{
	return bp_has_magic(head, size, "\x04\x22\x4d\x18", 4);
}

static bool recognises(const uint8_t *head, size_t size)
{
	return is_frame(head, size) || bp_lz4_legacy_recognises(head, size) ||
	       bp_is_skippable_frame(head, size);
}

static bool step(struct bp_stream *stream, struct bp_error *err)
{
	size_t consumed = (size_t)bp_min(stream->in->available, stream->appetite), produced = stream->room;
	size_t hint =
		LZ4F_decompress(stream->state, stream->out, &produced, stream->in->next, &consumed, NULL);

	/* The error's number is not part of liblz4's stable interface. */
	if (LZ4F_isError(hint) && strcmp(LZ4F_getErrorName(hint), "ERROR_allocation_failed") == 0)
		return bp_no_memory(err);
	if (LZ4F_isError(hint))
		return bp_reader_damaged(stream->in, "its data cannot be decoded or fails a checksum", err);
	bp_stream_moved(stream, consumed, produced);
	bp_stream_pace(stream, hint);
	return true;
}

static void free_decoder(void *decoder)
{
	LZ4F_freeDecompressionContext(decoder);
}

static bool open_stream(struct bp_stream *stream, struct bp_error *err)
{
	LZ4F_dctx *decoder;

	if (bp_lz4_legacy_recognises(stream->in->next, stream->in->available))
		return bp_lz4_legacy_open(stream, err);
	if (LZ4F_isError(LZ4F_createDecompressionContext(&decoder, LZ4F_VERSION)))
		return bp_no_memory(err);
	stream->step = step;
	stream->state = decoder;
	return bp_defer(stream->ctx, free_decoder, decoder, err);
}

static bool judge(struct bp_reader *in, enum bp_consumer consumer, struct bp_objection *objection,
		  struct bp_error *err)
{
	if (consumer == BP_FOR_LINUX)
		return bp_lz4_legacy_recognises(in->next, in->available) ||
		       bp_object(objection, "compress with lz4 -l",
				 "the lz4 stream has the frame format; Linux reads only the legacy one");
	if (bp_is_skippable_frame(in->next, in->available))
		return bp_object(objection, "compress with plain lz4",
				 "the lz4 data has a skippable frame, which U-Boot does not skip");
	if (!is_frame(in->next, in->available))
		return bp_object(objection, "compress with lz4, without -l",
				 "the lz4 stream has the legacy format; U-Boot reads only the frame format");
	if (!bp_reader_need(in, FLAGS_AT + 1, err))
		return false;
	if (!(in->next[FLAGS_AT] & INDEPENDENT_BLOCKS))
		return bp_object(objection, "compress with lz4, without -BD",
				 "the lz4 frame has linked blocks, which U-Boot does not read");
	if (in->next[FLAGS_AT] & HAS_DICTIONARY)
		return bp_object(objection, "compress without a dictionary",
				 "the lz4 frame names a dictionary, which U-Boot does not have");
	return true;
}

/** Each block gets a checksum: one over all the content could not be shared among threads. */
static LZ4F_preferences_t preferences_for(const struct bp_encoding *job)
{
	return (LZ4F_preferences_t){
		.frameInfo = { .blockSizeID = LZ4F_max1MB,
			       .blockMode = LZ4F_blockIndependent,
			       .blockChecksumFlag = LZ4F_blockChecksumEnabled },
		.compressionLevel = job->level,
		.autoFlush = 1,
	};
}

static bool succeeded(size_t status, struct bp_error *err)
{
	return !LZ4F_isError(status) || bp_system(err, "liblz4 fails: %s", LZ4F_getErrorName(status));
}

/** Makes a frame of the piece and keeps its one block. */
static bool compress_piece(const struct bp_encoding *job, void *worker, struct bp_piece *piece,
			   struct bp_error *err)
{
	LZ4F_preferences_t preferences = preferences_for(job);
	size_t size =
		LZ4F_compressFrame(piece->out, piece->out_capacity, piece->in, piece->in_size, &preferences);

	(void)worker;
	if (!succeeded(size, err))
		return false;
	piece->out_size = size - LZ4F_HEADER_SIZE_MIN - END_MARK_SIZE;
	memmove(piece->out, piece->out + LZ4F_HEADER_SIZE_MIN, piece->out_size);
	return true;
}

static bool write_header(const struct bp_encoding *job, struct bp_error *err)
{
	LZ4F_preferences_t preferences = preferences_for(job);
	uint8_t header[LZ4F_HEADER_SIZE_MAX];
	LZ4F_cctx *encoder;

	preferences.frameInfo.contentSize = job->input.size;
	if (!succeeded(LZ4F_createCompressionContext(&encoder, LZ4F_VERSION), err))
		return false;
	size_t size = LZ4F_compressBegin(encoder, header, sizeof(header), &preferences);

	LZ4F_freeCompressionContext(encoder);
	return succeeded(size, err) && bp_encoding_write(job, header, size, err);
}

static bool encode(const struct bp_encoding *job, struct bp_error *err)
{
	static const uint8_t end_mark[END_MARK_SIZE] = { 0 };
	LZ4F_preferences_t preferences = preferences_for(job);
	struct bp_piece_encoder encoder = {
		.piece_size = BLOCK_SIZE,
		.out_capacity = LZ4F_compressFrameBound(BLOCK_SIZE, &preferences),
		.compress = compress_piece,
	};

	if (job->consumer == BP_FOR_LINUX)
		return bp_lz4_legacy_encode(job, err);
	return write_header(job, err) && bp_encode_pieces(job, &encoder, err) &&
	       bp_encoding_write(job, end_mark, sizeof(end_mark), err);
}

const struct bp_codec bp_codec_lz4 = {
	.name = "lz4",
	.default_level = 1,
	.max_level = 12,
	.recognises = recognises,
	.open = open_stream,
	.judge = judge,
	.encode = encode,
};
