/* What a context shares with its scopes. For src/base/ and src/io/ alone. */
#ifndef BP_BASE_RUN_H
#define BP_BASE_RUN_H

#include <pthread.h>
#include <stdatomic.h>
#include <sys/stat.h>

#include "base/consulted.h"
#include "base/list.h"
#include "base/map.h"

struct bp_file_id {
	dev_t device;
	ino_t inode;
};

struct bp_held_lock {
	struct bp_file_id id;
	int fd; /* open until the run ends */
};

static inline bool bp_is_same_file(struct bp_file_id id, const struct stat *status)
{
	return id.device == status->st_dev && id.inode == status->st_ino;
}

struct bp_consulted {
	atomic_bool at_all;
	struct bp_map values;
};

struct bp_run {
	/* Guards what worker threads add to: the findings, `advanced`, and the records of use. */
	pthread_mutex_t lock;

	unsigned threads;
	uint64_t max_size;
	_Atomic uint64_t decoded;

	bool has_time;
	uint64_t time;
	int64_t newest_input;

	void (*progress)(void *user, uint64_t bytes, uint64_t total);
	void *progress_user;
	uint64_t advanced, expected;

	BP_LIST(struct bp_finding *) findings;
	struct bp_strings waived;
	size_t findings_left_out;
	enum bp_severity worst_past_limit;
	enum bp_severity worst_left_out; /* no waiver reaches it */

	struct bp_consulted consulted[BP_OPTION_COUNT];
	struct bp_strings inputs;
	BP_LIST(struct bp_file_id) files_read;
	BP_LIST(struct bp_held_lock) locks;
	struct bp_map substitutes;
	atomic_uint open_files;
	BP_LIST(struct bp_output *) outputs;

	const struct bp_loaded_library *_Atomic libraries; /* read without the lock */
};

struct bp_run *bp_run_of(const struct bp_context *ctx);

#endif
