/* A ring of slots that workers fill in order; whoever finishes the oldest item emits what is ready. */
#include "base/pipeline.h"

#include <pthread.h>

#include "base/parallel.h"

#define NO_ITEM UINT64_MAX

struct ring {
	const struct bp_pipeline *stages;
	pthread_mutex_t lock; /* guards what follows; no stage runs under it */
	pthread_cond_t changed;
	bool *ready; /* for each slot */
	uint64_t fetched, emitted;
	bool fetching, emitting, exhausted;
	uint64_t failed_item;
	struct bp_error *err;
};

static void fail(struct ring *ring, uint64_t item, const struct bp_error *err)
{
	if (item < ring->failed_item) {
		ring->failed_item = item;
		*ring->err = *err;
	}
	ring->exhausted = true;
	pthread_cond_broadcast(&ring->changed);
}

/* These three are called with the lock held, and drop it around their stage. */

static uint64_t fetch_next(struct ring *ring, struct bp_error *err)
{
	const struct bp_pipeline *stages = ring->stages;
	bool last = false;

	while (!ring->exhausted && (ring->fetching || ring->fetched - ring->emitted == stages->slots))
		pthread_cond_wait(&ring->changed, &ring->lock);
	if (ring->exhausted)
		return NO_ITEM;
	uint64_t item = ring->fetched++;

	ring->fetching = true;
	pthread_mutex_unlock(&ring->lock);
	bool ok = stages->fetch(stages->shared, (size_t)(item % stages->slots), &last, err);

	pthread_mutex_lock(&ring->lock);
	ring->fetching = false;
	ring->exhausted |= last;
	pthread_cond_broadcast(&ring->changed);
	if (!ok)
		fail(ring, item, err);
	return ok ? item : NO_ITEM;
}

static void work_on(struct ring *ring, uint64_t item, size_t worker, struct bp_error *err)
{
	const struct bp_pipeline *stages = ring->stages;
	size_t slot = (size_t)(item % stages->slots);

	pthread_mutex_unlock(&ring->lock);
	bool ok = stages->work(stages->shared, slot, worker, err);

	pthread_mutex_lock(&ring->lock);
	ring->ready[slot] = ok;
	if (!ok)
		fail(ring, item, err);
}

static void emit_ready(struct ring *ring, struct bp_error *err)
{
	const struct bp_pipeline *stages = ring->stages;

	while (!ring->emitting && ring->ready[ring->emitted % stages->slots]) {
		size_t slot = (size_t)(ring->emitted % stages->slots);

		ring->emitting = true;
		pthread_mutex_unlock(&ring->lock);
		bool ok = stages->emit(stages->shared, slot, err);

		pthread_mutex_lock(&ring->lock);
		ring->emitting = false;
		ring->ready[slot] = false;
		if (!ok) {
			fail(ring, ring->emitted, err);
			return;
		}
		ring->emitted++;
		pthread_cond_broadcast(&ring->changed);
	}
}

static bool run_worker(void *shared, size_t worker, unsigned thread, struct bp_error *err)
{
	struct ring *ring = shared;

	(void)thread;
	pthread_mutex_lock(&ring->lock);
	for (uint64_t item = fetch_next(ring, err); item != NO_ITEM; item = fetch_next(ring, err)) {
		work_on(ring, item, worker, err);
		emit_ready(ring, err);
	}
	pthread_mutex_unlock(&ring->lock);
	return true;
}

bool bp_pipeline_run(struct bp_context *ctx, const struct bp_pipeline *pipeline, struct bp_error *err)
{
	struct bp_error first;
	struct ring ring = {
		.stages = pipeline,
		.lock = PTHREAD_MUTEX_INITIALIZER,
		.changed = PTHREAD_COND_INITIALIZER,
		.ready = bp_alloc_array(ctx, pipeline->slots, sizeof(bool), err),
		.failed_item = NO_ITEM,
		.err = &first,
	};
	bool ran = ring.ready && bp_parallel(ctx, pipeline->workers, run_worker, &ring, err);

	pthread_cond_destroy(&ring.changed);
	pthread_mutex_destroy(&ring.lock);
	if (ring.failed_item == NO_ITEM)
		return ran;
	*err = first;
	return false;
}
