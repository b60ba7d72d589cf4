/* Threads that take task numbers from one counter. */
#include "base/parallel.h"

#include <pthread.h>
#include <stdatomic.h>

#include "base/bytes.h"
#include "base/limits.h"

/*
 * The default is too small with musl; and with glibc, 8 MiB for each of many threads use up a memory
 * limit.
 */
#define STACK_SIZE ((size_t)1 << 20)

struct team {
	bp_task *task;
	void *shared;
	size_t count;
	atomic_size_t next;
	atomic_uint next_worker;
	pthread_mutex_t lock; /* guards the two below */
	size_t first_failure;
	struct bp_error *err;
};

static void record_failure(struct team *team, size_t index, const struct bp_error *err)
{
	atomic_store(&team->next, team->count);
	pthread_mutex_lock(&team->lock);
	if (index < team->first_failure) {
		team->first_failure = index;
		*team->err = *err;
	}
	pthread_mutex_unlock(&team->lock);
}

static void *work(void *argument)
{
	struct team *team = argument;
	unsigned worker = atomic_fetch_add(&team->next_worker, 1);
	struct bp_error err;

	for (size_t index; (index = atomic_fetch_add(&team->next, 1)) < team->count;) {
		if (!team->task(team->shared, index, worker, &err))
			record_failure(team, index, &err);
	}
	return NULL;
}

bool bp_parallel(struct bp_context *ctx, size_t count, bp_task *task, void *shared, struct bp_error *err)
{
	struct team team = {
		.task = task, .shared = shared, .count = count, .first_failure = SIZE_MAX, .err = err
	};
	pthread_t helpers[BP_MAX_THREADS];
	pthread_attr_t settings;
	size_t wanted = (size_t)bp_min(bp_threads(ctx), count), started = 0;

	pthread_mutex_init(&team.lock, NULL);
	pthread_attr_init(&settings);
	pthread_attr_setstacksize(&settings, STACK_SIZE);
	/* If no more threads are to be had, those that run do all the work. */
	while (started + 1 < wanted && pthread_create(&helpers[started], &settings, work, &team) == 0)
		started++;
	pthread_attr_destroy(&settings);
	work(&team);
	while (started > 0)
		pthread_join(helpers[--started], NULL);
	pthread_mutex_destroy(&team.lock);
	return team.first_failure == SIZE_MAX;
}
