/* Starting an editor, as git and crontab do. */
#include "cli/editor.h"

#include <errno.h>
#include <signal.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "cli/progress.h"
#include "io/directory.h"
#include "io/path.h"
#include "io/system.h"

/* Debian's `editor` is the one that the administrator chose. */
#define SYSTEM_EDITOR "\"$(command -v editor || echo vi)\""

const char *editor_file_new(struct cli *cli, const char *name, struct bp_blob text, struct bp_error *err)
{
	char *path = bp_printf(cli->ctx, err, "%s/bootpack-XXXXXX", bp_io_scratch_directory());
	struct bp_directory directory;

	name = path ? bp_path_safe_name(cli->ctx, name, err) : NULL;
	if (!name)
		return NULL;
	if (!mkdtemp(path)) {
		bp_errno(err, "cannot make the directory \"%s\"", path);
		return NULL;
	}
	if (bp_directory_open(cli->ctx, path, &directory, err) &&
	    bp_directory_write(&directory, name, text, err))
		return bp_path_join(cli->ctx, path, name, err);
	rmdir(path);
	return NULL;
}

void editor_file_remove(struct cli *cli, const char *path)
{
	struct bp_error ignored;
	const char *directory = bp_path_directory(cli->ctx, path, &ignored);

	if (!directory)
		return;
	bp_directory_empty(directory);
	rmdir(directory);
}

static const char *chosen_editor(void)
{
	const char *visual = getenv("VISUAL"), *editor = getenv("EDITOR");

	return visual && visual[0] ? visual : editor && editor[0] ? editor : NULL;
}

/* Returns 0 or an error number. With `keeps_stdout`, the editor writes to standard error instead. */
static int spawn(char *const *words, bool keeps_stdout, const sigset_t *defaults, pid_t *child)
{
	posix_spawn_file_actions_t actions;
	posix_spawnattr_t attributes;
	int failure = posix_spawn_file_actions_init(&actions);

	if (failure)
		return failure;
	failure = posix_spawnattr_init(&attributes);
	if (!failure) {
		posix_spawnattr_setsigdefault(&attributes, defaults);
		posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSIGDEF);
		if (keeps_stdout)
			failure = posix_spawn_file_actions_adddup2(&actions, STDERR_FILENO, STDOUT_FILENO);
		if (!failure)
			failure = posix_spawn(child, "/bin/sh", &actions, &attributes, words, environ);
		posix_spawnattr_destroy(&attributes);
	}
	posix_spawn_file_actions_destroy(&actions);
	return failure;
}

/* Ctrl-C is the editor's to handle: if it ended bootpack, the editor would be left on the terminal. */
static bool run_and_wait(char *const *words, bool keeps_stdout, int *status)
{
	void (*on_interrupt)(int) = signal(SIGINT, SIG_IGN), (*on_quit)(int) = signal(SIGQUIT, SIG_IGN);
	sigset_t defaults;
	pid_t child;

	sigemptyset(&defaults);
	sigaddset(&defaults, SIGINT);
	sigaddset(&defaults, SIGQUIT);
	sigaddset(&defaults, SIGXFSZ);

	int failure = spawn(words, keeps_stdout, &defaults, &child);

	while (!failure && waitpid(child, status, 0) < 0)
		failure = errno == EINTR ? 0 : errno;
	signal(SIGINT, on_interrupt);
	signal(SIGQUIT, on_quit);
	errno = failure;
	return !failure;
}

bool editor_run(struct cli *cli, const char *path, struct bp_error *err)
{
	const char *editor = chosen_editor(), *output = option_text(&cli->args, "output");
	/* The variable may hold options, so the shell reads it. The file's name is only an argument. */
	char *script =
		bp_printf(cli->ctx, err, "trap : INT QUIT; %s \"$@\"", editor ? editor : SYSTEM_EDITOR);
	char *const words[] = { (char *)"sh", (char *)"-c", script, (char *)"sh", (char *)path, NULL };
	int status = 0;

	if (!script)
		return false;
	if (!editor && !isatty(STDIN_FILENO)) {
		bp_usage(err, "there is no terminal for an editor, and neither VISUAL nor EDITOR is set");
		return bp_remedy(err,
				 "in a script, use `bootpack set`, or `cat --text` and `replace --text`");
	}
	progress_clear(cli->progress);
	if (!run_and_wait(words, cli->json || (output && strcmp(output, "-") == 0), &status))
		return bp_errno(err, "cannot start the editor");
	if (WIFEXITED(status) && WEXITSTATUS(status) == 0)
		return true;
	bp_system(err, "the editor %s %d, so nothing was written",
		  WIFEXITED(status) ? "exited with status" : "was ended by signal",
		  WIFEXITED(status) ? WEXITSTATUS(status) : WTERMSIG(status));
	return bp_remedy(err, "VISUAL or EDITOR chooses the editor");
}

bool editor_is_interactive(void)
{
	return isatty(STDIN_FILENO) && isatty(STDERR_FILENO);
}

bool editor_ask_again(void)
{
	static const char question[] = "Edit it again? [Y/n] ";
	char answer[256];

	if (!bp_io_write(STDERR_FILENO, question, strlen(question)))
		return false;
	return read(STDIN_FILENO, answer, sizeof(answer)) > 0 && strchr("yY\n", answer[0]);
}
