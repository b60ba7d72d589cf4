/* Finding U-Boot's own tool on PATH, behind any number of links, copies and wrappers of bootpack. */
#include "cli/compat/uboot/original.h"

#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/report.h"
#include "cli/compat/uboot/uboot_tool.h"
#include "format/codes.h"
#include "io/file.h"

/* The programs that this job has been handed to. A script that leads back to bootpack is not run twice. */
#define TRIED_VARIABLE "BOOTPACK_HANDED_TO"
/* What the C library searches without a PATH. */
#define USUAL_PATH "/bin:/usr/bin"
#define MOST_SEARCHED (64 << 20)

/** Every release has this mark in its version text, whatever the file is called. */
static bool is_bootpack(struct bp_context *ctx, const char *path)
{
	struct bp_error ignored;
	struct bp_context *scope = bp_scope_new(ctx, &ignored);
	struct bp_blob file;
	const uint8_t *bytes = NULL;

	if (scope && bp_file_open_untracked(scope, path, &file, &ignored) && file.size <= MOST_SEARCHED)
		bytes = bp_blob_load(scope, file, &ignored);

	bool marked = bytes && memmem(bytes, (size_t)file.size, UBOOT_TOOL_MARK, strlen(UBOOT_TOOL_MARK));

	if (scope)
		bp_context_free(scope);
	return marked;
}

static bool start(struct cli *cli, char *path, const char *tried, struct bp_error *err)
{
	BP_LIST(char *) words = { 0 };

	if (!tried || !bp_list_add(cli->ctx, &words, path, err))
		return false;
	for (char **word = cli->tool_words; words.items[words.count - 1]; word++)
		if (!bp_list_add(cli->ctx, &words, *word, err))
			return false;
	signal(SIGXFSZ, SIG_DFL);
	if (setenv(TRIED_VARIABLE, tried, 1) == 0)
		execvp(path, words.items);
	bp_errno(err, "cannot start it");
	bp_at(err, "%s", path);
	return bp_remedy(err, "install it again, or put a working one before it on PATH");
}

static bool run_if_original(struct cli *cli, char *path, struct bp_error *err)
{
	const char *tried = getenv(TRIED_VARIABLE);
	struct stat status;
	char identity[64];

	if (stat(path, &status) != 0 || !S_ISREG(status.st_mode) || access(path, X_OK) != 0)
		return true;
	snprintf(identity, sizeof(identity), "[%ju:%ju]", (uintmax_t)status.st_dev, (uintmax_t)status.st_ino);
	if ((tried && strstr(tried, identity)) || is_bootpack(cli->ctx, path))
		return true;
	return start(cli, path, bp_printf(cli->ctx, err, "%s%s", tried ? tried : "", identity), err);
}

bool original_run_if_any(struct cli *cli, struct bp_error *err)
{
	const char *directories = getenv("PATH");

	for (const char *at = directories ? directories : USUAL_PATH;;) {
		int length = (int)strcspn(at, ":");
		/* An empty entry means the current directory. */
		char *path =
			bp_printf(cli->ctx, err, "%.*s%s/%s", length, at, length ? "" : ".", cli->tool->name);

		if (!path || !run_if_original(cli, path, err))
			return false;
		if (!at[length])
			return true;
		at += length + 1;
	}
}

bool original_run(struct cli *cli, const char *job, struct bp_error *err)
{
	if (!original_run_if_any(cli, err))
		return false;
	bp_usage(err, "bootpack leaves %s to U-Boot's own %s, and there is none on PATH", job,
		 cli->tool->name);
	return bp_remedy(err, "install u-boot-tools (uboot-tools on Fedora and Arch), or add the `tools` "
			      "directory of a U-Boot build to PATH");
}

bool original_run_for_unknown_type(struct cli *cli, struct bp_error *err)
{
	const char *name = option_text(&cli->args, "T");

	return !name || bp_code_aliased(BP_CODE_TYPE, name) || original_run_if_any(cli, err);
}
