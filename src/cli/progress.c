/* The progress line. */
#include "cli/progress.h"

#include <stdio.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "base/units.h"
#include "cli/terminal.h"
#include "io/system.h"

#define QUIET_SECONDS 1.0
#define SECONDS_BETWEEN_UPDATES 0.2
#define ERASE_LINE "\r\033[K"

struct progress {
	double started, due;
	bool shown;
};

static double now(void)
{
	struct timespec time;

	clock_gettime(CLOCK_MONOTONIC, &time);
	return (double)time.tv_sec + (double)time.tv_nsec / 1e9;
}

static void update(void *user, uint64_t bytes, uint64_t total)
{
	struct progress *progress = user;
	double time = now();
	char line[200];

	if (time < progress->due)
		return;
	progress->due = time + SECONDS_BETWEEN_UPDATES;
	progress->shown = true;
	snprintf(line, sizeof(line), ERASE_LINE "working: %s%s%s in %.0f s", bp_size_text(bytes).text,
		 total ? " of " : "", total ? bp_size_text(total).text : "", time - progress->started);
	bp_io_write(STDERR_FILENO, line, strlen(line));
}

struct progress *progress_start(struct bp_context *ctx)
{
	struct bp_error ignored;

	if (!is_capable_terminal(STDERR_FILENO))
		return NULL;

	struct progress *progress = bp_alloc(ctx, sizeof(*progress), &ignored);

	if (progress) {
		progress->started = now();
		progress->due = progress->started + QUIET_SECONDS;
		bp_context_set_progress(ctx, update, progress);
	}
	return progress;
}

void progress_clear(struct progress *progress)
{
	if (!progress)
		return;
	if (progress->shown)
		bp_io_write(STDERR_FILENO, ERASE_LINE, strlen(ERASE_LINE));
	progress->shown = false;
	progress->due = now() + QUIET_SECONDS;
}
