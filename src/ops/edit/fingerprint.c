/* Telling whether a directory of sources was edited. */
#include <limits.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/bytes.h"
#include "io/file.h"
#include "ops/edit/unpacked.h"

static bool add_directory(struct bp_context *ctx, struct bp_hasher *hasher, const char *path,
			  const struct bp_map *skipped, struct bp_error *err);

static bool add_number(struct bp_hasher *hasher, uint64_t number, struct bp_error *err)
{
	uint8_t bytes[8];

	bp_put_be(bytes, sizeof(bytes), number);
	return bp_hasher_add(hasher, bytes, sizeof(bytes), err);
}

static bool add_link(struct bp_hasher *hasher, const char *path, struct bp_error *err)
{
	char target[PATH_MAX];
	ssize_t length = readlink(path, target, sizeof(target));

	return length >= 0 && add_number(hasher, (uint64_t)length, err) &&
	       bp_hasher_add(hasher, target, (size_t)length, err);
}

static bool add_entry(struct bp_context *scope, struct bp_hasher *hasher, const char *directory,
		      const char *name, struct bp_error *err)
{
	const char *path = bp_printf(scope, err, "%s/%s", directory, name);
	struct bp_blob contents;
	struct stat status;

	if (!path || lstat(path, &status) != 0 || !bp_hasher_add(hasher, name, strlen(name) + 1, err) ||
	    !add_number(hasher, status.st_mode, err))
		return false;
	if (S_ISDIR(status.st_mode))
		return add_directory(scope, hasher, path, NULL, err);
	if (S_ISLNK(status.st_mode))
		return add_link(hasher, path, err);
	return !S_ISREG(status.st_mode) ||
	       (bp_file_open_untracked(scope, path, &contents, err) &&
		add_number(hasher, contents.size, err) && bp_blob_pump(scope, contents, &hasher->sink, err));
}

static bool add_directory(struct bp_context *ctx, struct bp_hasher *hasher, const char *path,
			  const struct bp_map *skipped, struct bp_error *err)
{
	struct bp_strings names = { 0 };
	bool ok = bp_directory_list(ctx, path, &names, err);

	for (size_t i = 0; ok && i < names.count; i++) {
		if (skipped && (strcmp(names.items[i], BP_UNPACKED_PRIVATE) == 0 ||
				bp_map_get_text(skipped, names.items[i])))
			continue;

		struct bp_context *scope = bp_scope_new(ctx, err);

		ok = scope && add_entry(scope, hasher, path, names.items[i], err);
		bp_context_free(scope);
	}
	/* An empty name ends the directory. */
	return ok && bp_hasher_add(hasher, "", 1, err);
}

struct bp_digest_text bp_fingerprint(struct bp_context *ctx, const char *path, const struct bp_map *skipped)
{
	struct bp_hasher hasher;
	struct bp_digest digest;
	struct bp_error ignored;
	bool ok = bp_hasher_start(ctx, &hasher, BP_SHA256, &ignored) &&
		  add_directory(ctx, &hasher, path, skipped, &ignored) &&
		  bp_hasher_finish(&hasher, &digest, &ignored);

	bp_hasher_drop(&hasher);
	return ok ? bp_digest_hex(&digest) : (struct bp_digest_text){ "" };
}
