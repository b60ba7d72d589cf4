/* The .lzma format: a properties byte, the dictionary size, the decoded size, and one run of LZMA data. */
#include "codec/findings.h"
#include "codec/liblzma.h"

#define HEADER_SIZE 13
#define DICTIONARY_AT 1
#define SIZE_AT 5
#define USUAL_PROPERTIES 0x5d /* (pb * 5 + lp) * 9 + lc, for lc=3, lp=0, pb=2 */
#define MAX_PROPERTIES 224
#define UNKNOWN_SIZE UINT64_MAX
#define START_SIZE 5 /* of the data, read before anything is decoded */
#define MIN_MARKER_SIZE 3

/** There is no magic. This takes the two bytes that Linux goes by, or a wholly likely header. */
static bool recognises(const uint8_t *head, size_t size)
{
	/* The data always starts with a zero. */
	if (size > HEADER_SIZE && head[HEADER_SIZE] != 0)
		return false;
	if (bp_has_magic(head, size, "\x5d\x00", 2))
		return true;
	if (size <= HEADER_SIZE)
		return false;
	uint32_t dictionary = bp_le32(head + DICTIONARY_AT);
	uint64_t decoded = bp_le64(head + SIZE_AT);
	bool likely_dictionary = dictionary >= 4 * BP_KIB && bp_is_power_of_two(dictionary);
	bool likely_size = head[0] / 45 == 2 && decoded > 0 && decoded <= UINT32_MAX;

	return head[0] <= MAX_PROPERTIES && likely_dictionary && (decoded == UNKNOWN_SIZE || likely_size);
}

struct decoder {
	lzma_stream *lzma;
	uint64_t size; /* from the header */
};

/**
 * The last two bytes of a known size get a call each, with ample input. liblzma decodes one symbol
 * ahead, so what the last call consumes is the end marker, of which it would not tell. And liblzma 5.4
 * fails on such a marker if it arrives in two calls.
 */
static bool step(struct bp_stream *stream, struct bp_error *err)
{
	const struct decoder *decoder = stream->state;
	struct bp_reader *in = stream->in;
	lzma_stream *lzma = decoder->lzma;
	uint64_t left = decoder->size - lzma->total_out;
	uint64_t data_end = bp_max(lzma->total_in, HEADER_SIZE + START_SIZE);

	if (left > 2)
		return bp_liblzma_step(stream, lzma, (size_t)bp_min(stream->room, left - 2), err);
	if (!bp_reader_fill(in, BP_READER_MAX_FILL, err) || !bp_liblzma_step(stream, lzma, 1, err))
		return false;
	if (stream->ended && lzma->total_in >= data_end + MIN_MARKER_SIZE)
		bp_object(&stream->linux_objection, "leave the size in the header as the compressor wrote it",
			  "the lzma stream has both a size and an end marker, and Linux takes the marker for "
			  "junk");
	return true;
}

static bool open_stream(struct bp_stream *stream, struct bp_error *err)
{
	struct bp_reader *in = stream->in;

	if (!bp_reader_need(in, HEADER_SIZE + 1, err))
		return false;
	if (in->next[0] > MAX_PROPERTIES || in->next[HEADER_SIZE] != 0)
		return bp_reader_not_compressed(in, err);
	if (bp_le32(in->next + DICTIONARY_AT) > BP_MAX_DECODER_WINDOW)
		return bp_stream_window_too_large(stream, err);
	struct decoder *decoder = bp_alloc(stream->ctx, sizeof(*decoder), err);

	if (!decoder)
		return false;
	decoder->lzma = bp_liblzma_new(stream->ctx, err);
	decoder->size = bp_le64(in->next + SIZE_AT);
	stream->step = step;
	stream->state = decoder;
	return decoder->lzma && bp_liblzma_ok(lzma_alone_decoder(decoder->lzma, UINT64_MAX), err);
}

static bool judge(struct bp_reader *in, enum bp_consumer consumer, struct bp_objection *objection,
		  struct bp_error *err)
{
	if (!bp_reader_need(in, HEADER_SIZE, err))
		return false;
	unsigned properties = in->next[0];

	if (consumer == BP_FOR_UBOOT) {
		if (bp_le64(in->next + SIZE_AT) != UNKNOWN_SIZE)
			return true;
		objection->old_only = true;
		return bp_object(objection, "let bootpack compress it: --compress lzma",
				 "the lzma header does not give the decoded size, which old U-Boots need");
	}
	if (properties != USUAL_PROPERTIES)
		return bp_object(
			objection, "compress with lzma's default properties",
			"the lzma stream has lc=%u, lp=%u, pb=%u; Linux recognises only lc=3, lp=0, pb=2",
			properties % 9, properties / 9 % 5, properties / 45);
	if (in->next[DICTIONARY_AT] != 0)
		return bp_object(objection, "choose a power of two",
				 "Linux recognises lzma only if the dictionary size is a multiple of 256");
	return true;
}

static bool read_header(struct bp_reader *in, struct bp_lzma_header *header, struct bp_error *err)
{
	if (!bp_reader_need(in, HEADER_SIZE, err))
		return false;
	uint8_t properties = in->next[0];

	if (properties > MAX_PROPERTIES)
		return bp_reader_not_compressed(in, err);
	*header = (struct bp_lzma_header){ .dictionary = bp_le32(in->next + DICTIONARY_AT),
					   .has_properties = true,
					   .lc = properties % 9,
					   .lp = properties / 9 % 5,
					   .pb = properties / 45,
					   .unknown_size = bp_le64(in->next + SIZE_AT) == UNKNOWN_SIZE };
	return true;
}

/** A stream has the true size or an end marker: Linux takes a marker after the true size for junk. */
static lzma_vli choose_filter(const struct bp_encoding *job)
{
#ifdef LZMA_FILTER_LZMA1EXT
	return job->lzma.unknown_size ? LZMA_FILTER_LZMA1 : LZMA_FILTER_LZMA1EXT;
#else
	(void)job;
	return LZMA_FILTER_LZMA1; /* liblzma before 5.4 always writes the marker */
#endif
}

/** The header may state more than the encoder used, but never less. */
static uint32_t stated_dictionary(const struct bp_encoding *job, uint32_t used)
{
	uint32_t wanted = job->lzma.dictionary;

	if (wanted && wanted >= bp_min(used, job->input.size))
		return wanted;
	if (wanted)
		bp_report(job->ctx, BP_WARNING, "", ID_LZMA_DICTIONARY_RAISED,
			  "if the loader cannot take that, compress the part with the vendor's lzma tool",
			  "the lzma dictionary grows from %u to %u bytes, the least that liblzma writes",
			  (unsigned)wanted, (unsigned)used);
	return used;
}

static bool encode(const struct bp_encoding *job, struct bp_error *err)
{
	lzma_options_lzma options = bp_liblzma_options(job);
	const lzma_filter filters[] = { { choose_filter(job), &options }, { LZMA_VLI_UNKNOWN, NULL } };
	lzma_stream *lzma = bp_liblzma_new(job->ctx, err);
	uint8_t header[HEADER_SIZE];

	if (job->lzma.has_properties) {
		options.lc = job->lzma.lc;
		options.lp = job->lzma.lp;
		options.pb = job->lzma.pb;
	}
	header[0] = (uint8_t)((options.pb * 5 + options.lp) * 9 + options.lc);
	bp_put_le(header + DICTIONARY_AT, 4, stated_dictionary(job, options.dict_size));
	bp_put_le(header + SIZE_AT, 8, filters[0].id == LZMA_FILTER_LZMA1 ? UNKNOWN_SIZE : job->input.size);
	return lzma && bp_liblzma_ok(lzma_raw_encoder(lzma, filters), err) &&
	       bp_encoding_write(job, header, sizeof(header), err) && bp_liblzma_encode(job, lzma, err);
}

const struct bp_codec bp_codec_lzma = {
	.name = "lzma",
	.default_level = 6,
	.max_level = 9,
	.weak_magic = true,
	.recognises = recognises,
	.open = open_stream,
	.judge = judge,
	.read_header = read_header,
	.encode = encode,
};
