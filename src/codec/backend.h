/* What each codec provides, and what it is given. For src/codec/ alone. */
#ifndef BP_CODEC_BACKEND_H
#define BP_CODEC_BACKEND_H

#include "base/bytes.h"
#include "base/limits.h"
#include "base/list.h"
#include "codec/codec.h"
#include "codec/reader.h"

/** One stream being decoded. */
struct bp_stream {
	struct bp_context *ctx; /* goes with the stream */
	struct bp_reader *in;
	uint8_t *out;
	size_t room; /* at `out`; it fits an int */
	bool ended;
	bool peeking;			     /* nothing beyond the present room will be asked for */
	struct bp_objection linux_objection; /* one that the headers do not show */
	void *state;
	/** Set by `open`. Decodes what it can of the available input, which may be none, into the room. */
	bool (*step)(struct bp_stream *stream, struct bp_error *err);

	size_t appetite;	/* see bp_stream_pace() */
	const uint8_t *pending; /* a decoded block, which is handed out before the next step */
	size_t pending_size;
};

/** One call of bp_encode(). */
struct bp_encoding {
	struct bp_context *ctx; /* goes with the call */
	int level;
	enum bp_consumer consumer;
	struct bp_lzma_header lzma;
	struct bp_blob input;
	struct bp_cuts cuts;
	struct bp_sink *sink;
};

/** A stretch of a stream that can be decoded by itself. */
struct bp_block {
	uint64_t end;		     /* in the decoded data */
	struct bp_blob header, data; /* the header is that of its stream */
	uint64_t unpadded_size;
};

struct bp_blocks {
	struct bp_block *items;
	size_t count, capacity;
};

struct bp_codec {
	const char *name;
	int default_level, max_level;
	bool weak_magic;  /* a stream may be valid although it is not recognised */
	bool linux_only;  /* U-Boot has no decoder */
	bool unavailable; /* left out of this build: it is only recognised and judged */

	bool (*recognises)(const uint8_t *head, size_t size);
	bool (*open)(struct bp_stream *stream, struct bp_error *err);
	/** Fills in the objection, if there is one. Invalid input is an error, as in decoding. */
	bool (*judge)(struct bp_reader *in, enum bp_consumer consumer, struct bp_objection *objection,
		      struct bp_error *err);
	/** Only for a codec whose dictionary can be set. Invalid input is an error. */
	bool (*read_header)(struct bp_reader *in, struct bp_lzma_header *header, struct bp_error *err);
	/** Only for a codec with an index. Lists no block unless the indexes account for all of the input. */
	bool (*list_blocks)(struct bp_context *ctx, struct bp_blob input, struct bp_blocks *blocks,
			    struct bp_error *err);
	/** Makes a stream of one of those, which decodes to `size` bytes. */
	bool (*block_stream)(struct bp_context *ctx, const struct bp_block *block, uint64_t size,
			     struct bp_blob *stream, struct bp_error *err);
	bool (*encode)(const struct bp_encoding *job, struct bp_error *err);
};

extern const struct bp_codec bp_codec_gzip, bp_codec_bzip2, bp_codec_lzma, bp_codec_xz, bp_codec_lzo,
	bp_codec_lz4, bp_codec_zstd;

bool bp_has_magic(const uint8_t *head, size_t size, const char *magic, size_t magic_size);
/** Whether a frame starts here that holds no data; zstd and lz4 share them. */
bool bp_is_skippable_frame(const uint8_t *head, size_t size);
/** Fails for a codec that this build lacks. */
bool bp_codec_available(const struct bp_codec *codec, enum bp_error_kind kind, struct bp_error *err);
/** Fills in an objection, and is true. */
bool bp_object(struct bp_objection *objection, const char *remedy, const char *format, ...) BP_PRINTF(3);

/** Records that a step used `consumed` bytes of input and wrote `produced`. */
void bp_stream_moved(struct bp_stream *stream, size_t consumed, size_t produced);
/**
 * For a library that does not report the output of a call that fails. Given its hint of how much input
 * it wants, sets the appetite so that no call both hands out good data and meets the damage after it.
 */
void bp_stream_pace(struct bp_stream *stream, size_t hint);
/** Refuses a window or dictionary past the limit: sets the error and is false. */
bool bp_stream_window_too_large(const struct bp_stream *stream, struct bp_error *err);

/** For codecs that decode a whole block at a time. Start with zeros. */
struct bp_block_buffers {
	uint8_t *stored, *plain;
	size_t stored_capacity, plain_capacity;
};

/** Reads a block into `stored` and makes room in `plain`. The caller has bounded both sizes. */
bool bp_stream_take_block(struct bp_stream *stream, struct bp_block_buffers *buffers, size_t stored_size,
			  size_t plain_size, struct bp_error *err);

/* The dictionaries that are encoded with: liblzma's smallest, and that of level 9. */
#define BP_MIN_DICTIONARY (4 * BP_KIB)
#define BP_MAX_DICTIONARY (64 * BP_MIB)

/** Threads beyond the first are used only as far as all of them fit in this much memory. */
#define BP_FAST_ENCODER_MEMORY (96 * BP_MIB)
#define BP_STRONG_ENCODER_MEMORY BP_GIB

/** How many threads to use, if each needs `each` bytes out of `budget`. */
unsigned bp_encoding_threads(const struct bp_encoding *job, uint64_t each, uint64_t budget);
bool bp_encoding_write(const struct bp_encoding *job, const void *bytes, size_t size, struct bp_error *err);

#endif
