/* Compression: recognising, decoding and encoding gzip, bzip2, lzma, xz, lzo, lz4 and zstd. */
#ifndef BP_CODEC_CODEC_H
#define BP_CODEC_CODEC_H

#include "io/blob.h"

struct bp_codec;

/** Who will decode a stream at boot. Linux and U-Boot accept different variants of the same codec. */
enum bp_consumer {
	BP_FOR_LINUX,
	BP_FOR_UBOOT,
};

const char *bp_codec_name(const struct bp_codec *codec);
/** NULL if the name, in any case, is no codec's. "none" is not one. */
const struct bp_codec *bp_codec_named(const char *name);

/** The codec whose magic starts these bytes, or NULL. More than BP_CODEC_MAGIC_SIZE are not needed. */
#define BP_CODEC_MAGIC_SIZE 16
const struct bp_codec *bp_codec_detect(const uint8_t *head, size_t size);
bool bp_codec_of(struct bp_blob blob, const struct bp_codec **codec, struct bp_error *err);

/*
 * Decoding. Every variant is read, also those that a consumer refuses. Bad data is an invalid-input
 * error without a place. Decoded bytes count against the context's limit.
 */

/**
 * Decodes one stream (member, frame) from the start of a blob. Legacy lz4 has no end mark: it ends
 * before the first word that is no block's length, such as zero or another codec's magic.
 */
struct bp_decoder;

struct bp_decoder *bp_decoder_open(struct bp_context *ctx, const struct bp_codec *codec, struct bp_blob input,
				   struct bp_error *err);
/** Gives fewer than `size` bytes only at the stream's end. On failure, `*got` bytes were still good. */
bool bp_decoder_read(struct bp_decoder *decoder, void *buffer, size_t size, size_t *got,
		     struct bp_error *err);
/** Once the stream has ended, its exact length in the input; before, roughly how far decoding has come. */
uint64_t bp_decoder_consumed(const struct bp_decoder *decoder);
/** Once a stream has ended: if another of this codec follows at once, reading goes on with it. */
bool bp_decoder_next(struct bp_decoder *decoder, bool *found, struct bp_error *err);
/** Frees a decoder ahead of its context. NULL is allowed. */
void bp_decoder_close(struct bp_decoder *decoder);

struct bp_decoded {
	uint64_t size;	     /* of all streams, decoded */
	uint64_t first_size; /* of the first stream, which is all that U-Boot decodes */
	uint64_t consumed;   /* input bytes; what follows is not a stream of this codec */
	unsigned streams;
};

/** Decodes streams for as long as they follow each other. `sink` and `result` may be NULL. */
bool bp_decode(struct bp_context *ctx, const struct bp_codec *codec, struct bp_blob input,
	       struct bp_sink *sink, struct bp_decoded *result, struct bp_error *err);
/** The same into a scratch file. */
bool bp_decode_blob(struct bp_context *ctx, const struct bp_codec *codec, struct bp_blob input,
		    struct bp_blob *output, struct bp_decoded *result, struct bp_error *err);
/** The same, but more than `most` bytes are an error. On any bad input, `*output` is what was decoded. */
bool bp_decode_at_most(struct bp_context *ctx, const struct bp_codec *codec, struct bp_blob input,
		       uint64_t most, struct bp_blob *output, struct bp_decoded *result,
		       struct bp_error *err);
/** Whether more than padding, and the size that Linux's build appends, follows what was decoded. */
bool bp_more_follows(struct bp_blob input, const struct bp_decoded *decoded, bool *follows,
		     struct bp_error *err);
/** Decodes up to `size` bytes to see what is inside; a few count against no limit. Bad data gives fewer. */
bool bp_decode_head(struct bp_context *ctx, const struct bp_codec *codec, struct bp_blob input, void *buffer,
		    size_t size, size_t *got, struct bp_error *err);

/** Why a consumer cannot decode a stream. `reason` is empty if it can. */
struct bp_objection {
	char reason[200];   /* "the xz stream has a CRC64 check, which Linux does not read" */
	const char *remedy; /* "compress with xz --check=crc32" */
	bool old_only;	    /* only old versions of the consumer refuse it */
	unsigned fixed_in;  /* then the first U-Boot that does not, as YYYYMM; 0 if that was long ago */
};

/** Judges a stream by its headers, without decoding it. Damage, or another magic, is no objection. */
bool bp_codec_objection(const struct bp_codec *codec, struct bp_blob input, enum bp_consumer consumer,
			struct bp_objection *objection, struct bp_error *err);

/** Once a stream has ended: an objection of Linux that only decoding shows, or NULL. */
const struct bp_objection *bp_decoder_linux_objection(const struct bp_decoder *decoder);

/* Encoding. */

/** What an lzma stream's header asks of its decoder. For xz only the dictionary counts. Zeros are the
 * defaults. */
struct bp_lzma_header {
	uint32_t dictionary; /* in bytes */
	bool has_properties;
	uint8_t lc, lp, pb;
	bool unknown_size; /* the stream ends with a marker instead */
	const char *bcj;   /* when reading xz: its BCJ filter as Linux's options name it ("X86"), or NULL */
};

/** Reads that from the start of a stream. It stays zeros for another codec, and for a damaged header. */
bool bp_lzma_header_of(const struct bp_codec *codec, struct bp_blob input, struct bp_lzma_header *header,
		       struct bp_error *err);

struct bp_compression {
	const struct bp_codec *codec; /* NULL for none */
	int level;		      /* 0 for the codec's default */
	enum bp_consumer consumer;
	struct bp_lzma_header lzma;
};

/**
 * Takes over the header of a stream that is about to be recompressed, since a loader may read no other. It
 * does nothing if the codec changes. A dictionary that is set already stays, and what Linux refuses is not
 * taken over for Linux.
 */
bool bp_compression_keep(struct bp_compression *compression, const struct bp_codec *old_codec,
			 struct bp_blob old_stream, struct bp_error *err);

/** Reads "CODEC[:LEVEL][:dict=SIZE]" or "none". A codec that the consumer lacks is a usage error. */
bool bp_compression_parse(const char *text, enum bp_consumer consumer, struct bp_compression *compression,
			  struct bp_error *err);

/** Whether the consumer and this build have the codec, and the codec has the level; else a usage error. */
bool bp_compression_usable(const struct bp_compression *compression, struct bp_error *err);

/** Offsets in the input, ascending, at which one stream may end and another begin. */
struct bp_cuts {
	const uint64_t *offsets;
	size_t count;
};

/**
 * Compresses in the variant that the consumer reads, on all threads where the codec allows, in
 * bounded memory and with the same bytes at any thread count. With no cuts the result is one stream.
 */
bool bp_encode(struct bp_context *ctx, const struct bp_compression *compression, struct bp_blob input,
	       struct bp_cuts cuts, struct bp_sink *sink, struct bp_error *err);

/** Encodes one stream into a scratch file. With no codec, the result is the input. */
bool bp_encode_blob(struct bp_context *ctx, const struct bp_compression *compression, struct bp_blob input,
		    struct bp_blob *encoded, struct bp_error *err);

#endif
