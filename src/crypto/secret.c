/* Key material in memory. */
#include "crypto/secret.h"

#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/bytes.h"
#include "base/limits.h"
#include "base/units.h"
#include "io/file.h"
#include "io/missing.h"
#include "io/system.h"

#define LARGEST_FROM_PIPE (2 * BP_MIB)

static bool new_secret(struct bp_context *ctx, size_t size, struct bp_secret *secret, struct bp_error *err)
{
	struct bp_context *scope = bp_scope_new_secret(ctx, err);

	*secret = (struct bp_secret){ .bytes = scope ? bp_alloc(scope, size + 1, err) : NULL, .size = size };
	return secret->bytes != NULL;
}

bool bp_secret_load(struct bp_context *ctx, struct bp_blob blob, struct bp_secret *secret,
		    struct bp_error *err)
{
	if (blob.size > BP_LARGEST_SECRET)
		return bp_invalid(err, "%s is too large for a key", bp_size_text(blob.size).text);
	return new_secret(ctx, (size_t)blob.size, secret, err) &&
	       bp_blob_read(blob, 0, secret->bytes, secret->size, err);
}

/* Not through bp_file_open(), which would copy a pipe to a scratch file. */
static bool read_descriptor(struct bp_context *ctx, int fd, const char *path, struct bp_secret *secret,
			    struct bp_error *err)
{
	struct stat status;

	if (fstat(fd, &status) != 0)
		return bp_errno(err, "cannot read \"%s\"", path);

	/* A file that is made as it is read may claim to be empty. */
	bool has_size = S_ISREG(status.st_mode) && status.st_size > 0;
	size_t room =
		(size_t)(has_size ? bp_min((uint64_t)status.st_size, BP_LARGEST_SECRET) : LARGEST_FROM_PIPE);

	if (!new_secret(ctx, room + 1, secret, err))
		return false;
	if (!bp_io_read(fd, secret->bytes, room + 1, &secret->size))
		return bp_errno(err, "cannot read \"%s\"", path);
	if (secret->size > room)
		return bp_invalid(err, "\"%s\" is too large for a key", path);
	return !S_ISREG(status.st_mode) || fd == STDIN_FILENO || bp_note_input(ctx, path, 0, err);
}

bool bp_secret_read(struct bp_context *ctx, const char *path, struct bp_secret *secret, struct bp_error *err)
{
	if (strcmp(path, "-") == 0)
		return read_descriptor(ctx, STDIN_FILENO, path, secret, err);

	int fd = bp_io_open(path, O_RDONLY);

	if (fd < 0)
		return bp_cannot_open(ctx, path, err);

	bool ok = read_descriptor(ctx, fd, path, secret, err);

	close(fd);
	return ok;
}
