/* Cuts an encoder's input into pieces and sends them through a pipeline. */
#include "codec/pieces.h"

#include "base/pipeline.h"

#define SLOTS_PER_WORKER 2

struct run {
	const struct bp_encoding *job;
	const struct bp_piece_encoder *encoder;
	struct bp_piece *slots;
	void **workers;
	bool read_in_order;
	uint64_t offset; /* of the next piece */
	size_t next_cut;
};

/** Ends the piece at the last cut within reach. With none, its stream goes on in the next piece. */
static void place_piece(struct run *run, struct bp_piece *piece)
{
	const struct bp_cuts *cuts = &run->job->cuts;
	uint64_t end = bp_min(run->offset + run->encoder->piece_size, run->job->input.size);
	uint64_t cut = 0;

	piece->ends_stream = end == run->job->input.size;
	while (run->encoder->uses_cuts && run->next_cut < cuts->count && cuts->offsets[run->next_cut] <= end)
		cut = cuts->offsets[run->next_cut++];
	if (!piece->ends_stream && cut > run->offset) {
		end = cut;
		piece->ends_stream = true;
	}
	piece->offset = run->offset;
	piece->in_size = (size_t)(end - run->offset);
	run->offset = end;
}

static bool read_piece(const struct run *run, struct bp_piece *piece, struct bp_error *err)
{
	if (!bp_blob_read(run->job->input, piece->offset, piece->in, piece->in_size, err))
		return false;
	bp_advance(run->job->ctx, piece->in_size);
	return true;
}

static bool fetch(void *shared, size_t slot, bool *last, struct bp_error *err)
{
	struct run *run = shared;
	const struct bp_encoding *job = run->job;
	struct bp_piece *piece = &run->slots[slot];

	if (!piece->in) {
		piece->out_capacity = run->encoder->out_capacity;
		piece->in = bp_grow(job->ctx, NULL, 0,
				    (size_t)bp_min(run->encoder->piece_size, job->input.size), err);
		piece->out = bp_grow(job->ctx, NULL, 0, piece->out_capacity, err);
		if (!piece->in || !piece->out)
			return false;
	}
	place_piece(run, piece);
	*last = run->offset == job->input.size;
	return !run->read_in_order || read_piece(run, piece, err);
}

static bool work(void *shared, size_t slot, size_t worker, struct bp_error *err)
{
	const struct run *run = shared;
	const struct bp_piece_encoder *encoder = run->encoder;
	struct bp_piece *piece = &run->slots[slot];

	if (encoder->new_worker && !run->workers[worker]) {
		run->workers[worker] = encoder->new_worker(run->job, err);
		if (!run->workers[worker])
			return false;
	}
	return (run->read_in_order || read_piece(run, piece, err)) &&
	       encoder->compress(run->job, run->workers[worker], piece, err);
}

static bool emit(void *shared, size_t slot, struct bp_error *err)
{
	const struct run *run = shared;
	struct bp_piece *piece = &run->slots[slot];

	if (run->encoder->emit)
		return run->encoder->emit(run->job, run->encoder->state, piece, err);
	return bp_encoding_write(run->job, piece->out, piece->out_size, err);
}

bool bp_encode_pieces(const struct bp_encoding *job, const struct bp_piece_encoder *encoder,
		      struct bp_error *err)
{
	if (job->input.size == 0)
		return true;
	uint64_t each =
		SLOTS_PER_WORKER * (encoder->piece_size + encoder->out_capacity) + encoder->worker_memory;
	size_t workers = (size_t)bp_min(bp_encoding_threads(job, each, BP_FAST_ENCODER_MEMORY),
					(job->input.size - 1) / encoder->piece_size + 1);
	size_t slots = workers == 1 ? 1 : workers * SLOTS_PER_WORKER;
	struct run run = {
		.job = job,
		.encoder = encoder,
		.slots = bp_alloc_array(job->ctx, slots, sizeof(struct bp_piece), err),
		.workers = bp_alloc_array(job->ctx, workers, sizeof(void *), err),
		.read_in_order = bp_blob_is_sequential(job->input),
	};
	struct bp_pipeline pipeline = {
		.fetch = fetch, .work = work, .emit = emit, .shared = &run, .workers = workers, .slots = slots
	};

	return run.slots && run.workers && bp_pipeline_run(job->ctx, &pipeline, err);
}
