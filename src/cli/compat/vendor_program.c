/*
 * The program reads and writes in a private directory, since its input may be an output that is not yet
 * committed, and a failure is to leave no file behind.
 */
#include "cli/compat/vendor_program.h"

#include <errno.h>
#include <fcntl.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "cli/command.h"
#include "io/directory.h"
#include "io/file.h"
#include "io/path.h"
#include "io/system.h"

#define MOST_QUOTED 400

struct files {
	const char *input, *output, *log;
};

/** The script looks beside itself first, which is beside the link that stands in for it. */
static const char *find_program(struct bp_context *ctx, const char *name, struct bp_error *err)
{
	const char *self = program_invocation_name;
	const char *beside = bp_printf(ctx, err, "%.*s%s", (int)(bp_path_base(self) - self), self, name);

	return !beside || (strchr(beside, '/') && bp_file_exists(ctx, beside)) ? beside : name;
}

static bool start(struct bp_context *ctx, const struct bp_pack_call *call, struct files files, pid_t *child,
		  struct bp_error *err)
{
	const char *program = find_program(ctx, call->program, err);
	const char *last[] = { call->input_option, files.input, call->output_option, files.output, NULL };
	const char **words = bp_alloc(ctx, (1 + call->words.count) * sizeof(*words) + sizeof(last), err);
	posix_spawn_file_actions_t actions;

	if (!program || !words)
		return false;
	words[0] = program;
	memcpy(words + 1, call->words.items, call->words.count * sizeof(*words));
	memcpy(words + 1 + call->words.count, last, sizeof(last));
	if (posix_spawn_file_actions_init(&actions) != 0)
		return bp_no_memory(err);

	int cause = posix_spawn_file_actions_addopen(&actions, STDOUT_FILENO, files.log, O_WRONLY | O_CREAT,
						     0600);

	if (cause == 0)
		cause = posix_spawnp(child, program, &actions, NULL, (char *const *)words, environ);
	posix_spawn_file_actions_destroy(&actions);
	if (cause == 0)
		return true;
	errno = cause;
	bp_errno(err, "cannot start the vendor's program %s", program);
	return bp_remedy(err, "it is in the SDK's tools/scripts: put it beside mk_image.py, or on PATH");
}

/** As the script does, this shows what the program printed only if it fails. */
static bool wait_for(struct bp_context *ctx, pid_t child, const char *program, const char *log,
		     struct bp_error *err)
{
	struct bp_blob printed;
	int status;

	while (waitpid(child, &status, 0) < 0)
		if (errno != EINTR)
			return bp_errno(err, "cannot wait for %s", program);
	if (WIFEXITED(status) && WEXITSTATUS(status) == 0)
		return true;

	char *text = bp_file_open_untracked(ctx, log, &printed, err)
			     ? (char *)bp_blob_load(ctx, bp_blob_slice(printed, 0, MOST_QUOTED), err)
			     : NULL;

	if (!text)
		return false;
	for (char *at = text; (at = strpbrk(at, "\r\n"));)
		*at = ' ';
	return bp_system(err, "%s %s %d%s%s", program,
			 WIFEXITED(status) ? "failed with status" : "was ended by signal",
			 WIFEXITED(status) ? WEXITSTATUS(status) : WTERMSIG(status), text[0] ? ": " : "",
			 text);
}

static bool run_in(struct bp_context *ctx, const char *path, const struct bp_pack_call *call,
		   struct bp_output *output, struct bp_error *err)
{
	struct bp_directory directory, entered;
	const struct files files = {
		.input = bp_printf(ctx, err, "%s/in/%s", path, call->input_name),
		.output = bp_printf(ctx, err, "%s/out/%s", path, call->output_name),
		.log = bp_printf(ctx, err, "%s/log", path),
	};
	struct bp_blob result;
	pid_t child;

	if (!files.input || !files.output || !files.log || !bp_directory_open(ctx, path, &directory, err) ||
	    !bp_directory_enter(ctx, &directory, "out", &entered, err) ||
	    !bp_directory_enter(ctx, &directory, "in", &entered, err) ||
	    !bp_directory_write(&entered, call->input_name, call->input, err) ||
	    !start(ctx, call, files, &child, err) || !wait_for(ctx, child, call->program, files.log, err))
		return false;
	if (!bp_file_exists(ctx, files.output))
		return bp_system(err, "%s wrote no file", call->program);
	return bp_file_open_untracked(ctx, files.output, &result, err) && bp_output_copy(output, result, err);
}

bool vendor_program_run(void *user, const struct bp_pack_call *call, struct bp_output *output,
			struct bp_error *err)
{
	struct bp_context *scope = bp_scope_new(((struct cli *)user)->ctx, err);
	char *path = scope ? bp_printf(scope, err, "%s/bootpack-XXXXXX", bp_io_scratch_directory()) : NULL;

	if (!path)
		return false;
	if (!mkdtemp(path))
		return bp_errno(err, "cannot make the directory %s", path);

	bool ok = run_in(scope, path, call, output, err);

	bp_directory_empty(path);
	rmdir(path);
	bp_context_free(scope);
	return ok;
}
