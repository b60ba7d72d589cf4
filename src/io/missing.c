/* Input files that are not there. */
#include "io/missing.h"

#include <dirent.h>
#include <errno.h>
#include <limits.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

#include "base/buffer.h"
#include "io/findings.h"

#define MOST_MISSING 100
#define ESCAPED_CONTROLS "\a\b\t\n\v\f\r"

const char *bp_path_with_slashes(struct bp_context *ctx, const char *path)
{
	static const char controls[] = ESCAPED_CONTROLS, letters[] = "abtnvfr";
	struct bp_buffer result = { .ctx = ctx };

	if (!strpbrk(path, "\\" ESCAPED_CONTROLS))
		return NULL;
	for (; *path; path++) {
		const char *control = strchr(controls, *path);

		if (control)
			bp_buffer_printf(&result, "/%c", letters[control - controls]);
		else
			bp_buffer_add(&result, *path == '\\' ? "/" : path, 1);
	}

	const char *text = bp_buffer_text(&result);

	return result.failed ? NULL : text;
}

/** Respells `name`, the last component of `path`, as its directory has it. */
static bool match_case(char *path, char *name)
{
	char first = name[0];
	bool found = false;

	name[0] = '\0';
	DIR *directory = opendir(path[0] ? path : ".");

	name[0] = first;
	for (const struct dirent *entry; directory && !found && (entry = readdir(directory));) {
		found = strcasecmp(entry->d_name, name) == 0;
		if (found)
			memcpy(name, entry->d_name, strlen(name));
	}
	if (directory)
		closedir(directory);
	return found;
}

static bool respell(char *path)
{
	for (char *name = path + strspn(path, "/"); *name; name += strspn(name, "/")) {
		char *end = name + strcspn(name, "/"), separator = *end;

		*end = '\0';
		if (access(path, F_OK) != 0 && !match_case(path, name))
			return false;
		*end = separator;
		name = end;
	}
	return true;
}

bool bp_suggest_file(struct bp_context *ctx, const char *path, struct bp_error *err)
{
	const char *slashed = bp_path_with_slashes(ctx, path), *start = slashed ? slashed : path;
	char meant[PATH_MAX];

	if (strlen(start) >= sizeof(meant))
		return false;
	memcpy(meant, start, strlen(start) + 1);
	if (!respell(meant) || strcmp(meant, path) == 0)
		return false;
	bp_remedy(err, "did you mean %s? %s", meant,
		  strcmp(meant, start) != 0 ? "Upper and lower case differ in file names"
					    : "Directories are separated by slashes, not backslashes");
	if (bp_error_is_missing_file(err))
		bp_error_set_cause(err, BP_CAUSE_MISSPELT_FILE);
	return true;
}

bool bp_cannot_open(struct bp_context *ctx, const char *path, struct bp_error *err)
{
	bp_errno(err, "cannot open \"%s\"", path);
	if (!bp_error_is_missing_file(err) || bp_suggest_file(ctx, path, err))
		return false;
	if (strchr(path, '\\') || (path[0] && path[1] == ':'))
		bp_remedy(err, "this looks like a Windows path: write it with slashes, and without a drive");
	return false;
}

bool bp_error_is_missing_file(const struct bp_error *err)
{
	return err->kind == BP_ERROR_SYSTEM &&
	       (bp_error_cause(err) == BP_CAUSE_NO_FILE || bp_error_cause(err) == BP_CAUSE_MISSPELT_FILE);
}

static bool is_known(const struct bp_context *ctx, const struct bp_missing *missing, const char *message)
{
	const struct bp_finding *finding;

	for (size_t i = 0; (finding = bp_finding_at(ctx, i)); i++) {
		if (strcmp(finding->message, message) == 0)
			return true;
	}
	return strcmp(missing->first.message, message) == 0;
}

bool bp_missing_add(struct bp_context *ctx, struct bp_missing *missing, const struct bp_error *err)
{
	if (!bp_error_is_missing_file(err) || missing->count == MOST_MISSING)
		return false;
	if (missing->count++ == 0)
		missing->first = *err;
	else if (!is_known(ctx, missing, err->message))
		bp_report(ctx, BP_ERROR, err->place, ID_INPUT_MISSING, err->remedy, "%s", err->message);
	return true;
}

void bp_missing_probe(struct bp_context *ctx, struct bp_missing *missing, const char *path)
{
	struct bp_error err;

	if (missing->count == MOST_MISSING || strcmp(path, "-") == 0 || access(path, F_OK) == 0 ||
	    errno != ENOENT)
		return;
	bp_cannot_open(ctx, path, &err);
	bp_missing_add(ctx, missing, &err);
}

bool bp_missing_none(const struct bp_missing *missing, struct bp_error *err)
{
	if (missing->count)
		*err = missing->first;
	return missing->count == 0;
}
