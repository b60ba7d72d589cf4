/* File names as text. */
#include "io/path.h"

#include <string.h>

#define LONGEST_SAFE_NAME 200

char *bp_path_join(struct bp_context *ctx, const char *directory, const char *name, struct bp_error *err)
{
	if (name[0] == '/' || !directory[0] || strcmp(directory, ".") == 0)
		return bp_copy(ctx, name, strlen(name), err);
	return bp_printf(ctx, err, "%s%s%s", directory, directory[strlen(directory) - 1] == '/' ? "" : "/",
			 name);
}

char *bp_path_directory(struct bp_context *ctx, const char *path, struct bp_error *err)
{
	const char *slash = strrchr(path, '/');

	if (!slash)
		return bp_copy(ctx, ".", 1, err);
	return bp_copy(ctx, path, slash == path ? 1 : (size_t)(slash - path), err);
}

const char *bp_path_base(const char *path)
{
	const char *slash = strrchr(path, '/');

	return slash ? slash + 1 : path;
}

const char *bp_path_extension(const char *path)
{
	const char *dot = strrchr(bp_path_base(path), '.');

	return dot ? dot : path + strlen(path);
}

char *bp_path_stem(struct bp_context *ctx, const char *path, struct bp_error *err)
{
	const char *base = bp_path_base(path);

	return bp_copy(ctx, base, (size_t)(bp_path_extension(path) - base), err);
}

bool bp_name_within(const char *name, const char *subtree)
{
	size_t length = strlen(subtree);

	return length == 0 ||
	       (strncmp(name, subtree, length) == 0 && (name[length] == '\0' || name[length] == '/'));
}

static bool is_safe(char c)
{
	return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || (c >= '0' && c <= '9') ||
	       strchr("+,-.=@_", c);
}

char *bp_path_safe_name(struct bp_context *ctx, const char *name, struct bp_error *err)
{
	char *safe = bp_printf(ctx, err, "%.*s", LONGEST_SAFE_NAME, name[0] ? name : "_");

	for (char *c = safe; c && *c; c++) {
		if (!is_safe(*c) || (c == safe && (*c == '.' || *c == '-')))
			*c = '_';
	}
	return safe;
}
