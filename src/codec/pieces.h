/* Encoding in pieces that are compressed independently, on all threads. For src/codec/ alone. */
#ifndef BP_CODEC_PIECES_H
#define BP_CODEC_PIECES_H

#include "codec/backend.h"

struct bp_piece {
	uint64_t offset;
	uint8_t *in, *out;
	size_t in_size; /* never 0 */
	size_t out_capacity;
	bool ends_stream;

	/* Set by `compress`. */
	size_t out_size;
	uint32_t checksum; /* for `emit`, if it needs one */
};

struct bp_piece_encoder {
	size_t piece_size;    /* the most input in a piece */
	size_t out_capacity;  /* the most output from one */
	size_t worker_memory; /* roughly what `compress` needs besides */
	bool uses_cuts;	      /* pieces end at cuts where they can, and their stream with them */

	/** Makes what one thread's calls of `compress` share. Optional. */
	void *(*new_worker)(const struct bp_encoding *job, struct bp_error *err);
	bool (*compress)(const struct bp_encoding *job, void *worker, struct bp_piece *piece,
			 struct bp_error *err);
	/** Gets the pieces in order, with `state`. Without it they are written as they are. */
	bool (*emit)(const struct bp_encoding *job, void *state, struct bp_piece *piece,
		     struct bp_error *err);
	void *state;
};

/** Where the pieces lie depends on the input's size and cuts alone. An empty input has none. */
bool bp_encode_pieces(const struct bp_encoding *job, const struct bp_piece_encoder *encoder,
		      struct bp_error *err);

#endif
