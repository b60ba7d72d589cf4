/* xz. It is written as Linux reads it: LZMA2 alone and CRC32, in blocks that liblzma's threads share. */
#include <stdlib.h>

#include "codec/liblzma.h"

/* More than liblzma needs besides the dictionary, and less than the next size. */
#define DECODER_OVERHEAD BP_MIB
#define PLAIN_XZ "compress with xz --check=crc32 and no other filter options"

static bool recognises(const uint8_t *head, size_t size)
{
	return bp_has_magic(head, size, "\3757zXZ\0", 6);
}

static bool step(struct bp_stream *stream, struct bp_error *err)
{
	return bp_liblzma_step(stream, stream->state, stream->room, err);
}

static bool open_stream(struct bp_stream *stream, struct bp_error *err)
{
	stream->step = step;
	stream->state = bp_liblzma_new(stream->ctx, err);
	return stream->state &&
	       bp_liblzma_ok(lzma_stream_decoder(stream->state, BP_MAX_DECODER_WINDOW + DECODER_OVERHEAD,
						 LZMA_TELL_UNSUPPORTED_CHECK),
			     err);
}

static void judge_filters(const lzma_filter *filters, struct bp_objection *objection)
{
	if (filters[0].id == LZMA_FILTER_LZMA2)
		return;
	if (filters[0].id == LZMA_FILTER_DELTA)
		bp_object(objection, PLAIN_XZ, "the xz stream has a delta filter, which Linux does not read");
	else if (filters[1].id != LZMA_FILTER_LZMA2)
		bp_object(objection, PLAIN_XZ,
			  "the xz stream has more filters before LZMA2 than the one Linux reads");
	else if (filters[0].options)
		bp_object(objection, PLAIN_XZ,
			  "the xz stream's BCJ filter has a start offset, which Linux does not read");
}

static const char *bcj_name(lzma_vli filter)
{
	/* By their ids in the format, which older versions of liblzma do not all name. */
	static const char *const names[] = { [4] = "X86", "POWERPC", "IA64",  "ARM",
					     "ARMTHUMB",  "SPARC",   "ARM64", "RISCV" };

	return filter < sizeof(names) / sizeof(names[0]) ? names[filter] : NULL;
}

static bool read_stream_header(struct bp_reader *in, lzma_stream_flags *flags, struct bp_error *err)
{
	uint8_t header[LZMA_STREAM_HEADER_SIZE];

	return bp_reader_take(in, header, sizeof(header), err) &&
	       (lzma_stream_header_decode(flags, header) == LZMA_OK ||
		bp_reader_damaged(in, "its header cannot be read", err));
}

/** Gives the first block's dictionary and BCJ filter, and what Linux has against its filters. */
static bool read_first_block(struct bp_reader *in, lzma_check check, struct bp_lzma_header *header,
			     struct bp_objection *objection, struct bp_error *err)
{
	lzma_filter filters[LZMA_FILTERS_MAX + 1];
	lzma_block block = { .check = check, .filters = filters };

	if (!bp_reader_need(in, 1, err))
		return false;
	if (in->next[0] == 0) /* the index: there is no block */
		return true;
	block.header_size = lzma_block_header_size_decode(in->next[0]);
	if (!bp_reader_need(in, block.header_size, err))
		return false;
	if (lzma_block_header_decode(&block, NULL, in->next) != LZMA_OK)
		return bp_reader_damaged(in, "a block's header cannot be read", err);
	judge_filters(filters, objection);
	header->bcj = bcj_name(filters[0].id);
	for (size_t i = 0; filters[i].id != LZMA_VLI_UNKNOWN; i++) {
		if (filters[i].id == LZMA_FILTER_LZMA2)
			header->dictionary = ((const lzma_options_lzma *)filters[i].options)->dict_size;
		free(filters[i].options);
	}
	return true;
}

static bool read_header(struct bp_reader *in, struct bp_lzma_header *header, struct bp_error *err)
{
	struct bp_objection ignored;
	lzma_stream_flags flags;

	return read_stream_header(in, &flags, err) &&
	       read_first_block(in, flags.check, header, &ignored, err);
}

static bool judge(struct bp_reader *in, enum bp_consumer consumer, struct bp_objection *objection,
		  struct bp_error *err)
{
	lzma_stream_flags flags;
	struct bp_lzma_header ignored;

	(void)consumer;
	if (!read_stream_header(in, &flags, err))
		return false;
	if (flags.check == LZMA_CHECK_NONE || flags.check == LZMA_CHECK_CRC32)
		return read_first_block(in, flags.check, &ignored, objection, err);
	const char *check = flags.check == LZMA_CHECK_CRC64    ? "a CRC64"
			    : flags.check == LZMA_CHECK_SHA256 ? "a SHA-256"
							       : "an unknown";

	return bp_object(objection, "compress with xz --check=crc32",
			 "the xz stream has %s check, which Linux does not read", check);
}

static bool encode(const struct bp_encoding *job, struct bp_error *err)
{
	lzma_options_lzma options = bp_liblzma_options(job);

	/* liblzma writes the header, so a dictionary that is asked for is not cut to the input. */
	if (job->lzma.dictionary > options.dict_size)
		options.dict_size = (uint32_t)bp_min(job->lzma.dictionary, BP_MAX_DICTIONARY);

	const lzma_filter filters[] = { { LZMA_FILTER_LZMA2, &options }, { LZMA_VLI_UNKNOWN, NULL } };
	/* The threaded encoder even for one thread, since the other one writes different bytes. */
	lzma_mt settings = { .threads = 1,
			     .block_size = 3 * bp_max(options.dict_size, 64 * BP_KIB),
			     .filters = filters,
			     .check = LZMA_CHECK_CRC32 };
	lzma_stream *lzma = bp_liblzma_new(job->ctx, err);

	settings.threads = bp_encoding_threads(job, lzma_stream_encoder_mt_memusage(&settings),
					       BP_STRONG_ENCODER_MEMORY);
	return lzma && bp_liblzma_ok(lzma_stream_encoder_mt(lzma, &settings), err) &&
	       bp_liblzma_encode(job, lzma, err);
}

const struct bp_codec bp_codec_xz = {
	.name = "xz",
	.default_level = 6,
	.max_level = 9,
	.linux_only = true,
	.recognises = recognises,
	.open = open_stream,
	.judge = judge,
	.read_header = read_header,
	.list_blocks = bp_xz_list_blocks,
	.block_stream = bp_xz_block_stream,
	.encode = encode,
};
