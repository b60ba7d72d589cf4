/* Where named outputs go, and putting them there. */
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/bytes.h"
#include "base/run.h"
#include "io/device.h"
#include "io/output_state.h"
#include "io/path.h"

#define MOST_SYMLINKS 40

/* The number of the open descriptor that a path stands for, or -1. /dev/stderr is a link to such a path. */
static int descriptor_named(const char *path)
{
	static const char *const directories[] = { "/dev/fd/", "/proc/self/fd/" };

	if (strcmp(path, "/dev/stdout") == 0)
		return STDOUT_FILENO;
	for (size_t i = 0; i < BP_COUNT(directories); i++) {
		if (strncmp(path, directories[i], strlen(directories[i])) != 0)
			continue;

		const char *digits = path + strlen(directories[i]);
		unsigned long long number = strtoull(digits, NULL, 10);

		if (digits[0] && !digits[strspn(digits, "0123456789")] && number <= INT_MAX)
			return (int)number;
	}
	return -1;
}

static bool is_pipe_or_device(const char *path)
{
	struct stat status;

	return stat(path, &status) == 0 && !S_ISREG(status.st_mode) && !S_ISDIR(status.st_mode);
}

/*
 * Unlike realpath(), this also follows a link to a file that does not exist yet; and it stops at a
 * descriptor.
 */
static const char *follow_links(struct bp_context *ctx, const char *path, struct bp_error *err)
{
	char target[PATH_MAX];

	for (unsigned i = 0; i < MOST_SYMLINKS; i++) {
		ssize_t length = descriptor_named(path) < 0 ? readlink(path, target, sizeof(target) - 1) : -1;

		if (length < 0)
			return path;
		target[length] = '\0';

		const char *directory = bp_path_directory(ctx, path, err);

		path = directory ? bp_path_join(ctx, directory, target, err) : NULL;
		if (!path)
			return NULL;
	}
	errno = ELOOP;
	bp_errno(err, "cannot create \"%s\"", path);
	return NULL;
}

static bool open_beside_target(struct bp_output *output, const char *target, struct bp_error *err)
{
	const char *directory = bp_path_directory(output->ctx, target, err);
	struct stat status;

	if (!directory)
		return false;
	if (!bp_path_base(target)[0] || (stat(target, &status) == 0 && S_ISDIR(status.st_mode))) {
		bp_system(err, "cannot write \"%s\": it is not a file's name", output->path);
		return bp_remedy(err, "name the file to write, not its directory");
	}
	if (access(target, W_OK) != 0 && errno != ENOENT)
		return bp_errno(err, "cannot write \"%s\"", output->path);
	output->file.name = bp_path_base(target);
	output->file.path = output->path;
	output->file.keep_mode = true;
	output->file.directory_fd = bp_io_open_directory(AT_FDCWD, directory, true);
	if (output->file.directory_fd >= 0)
		return bp_draft_open(&output->file, err);
	if (errno != ENOENT)
		return bp_errno(err, "cannot create \"%s\"", output->path);
	bp_system(err, "cannot create \"%s\": there is no directory \"%s\"", output->path, directory);
	return bp_remedy(err, "create the directory first");
}

static bool stat_stream(const struct bp_output *output, struct stat *status)
{
	return (output->descriptor >= 0 ? fstat(output->descriptor, status) : stat(output->path, status)) ==
	       0;
}

/* A write can only clear bits of flash, so it would seem to succeed and leave a mix of old and new. */
static bool refuse_raw_flash(const struct bp_output *output, struct bp_error *err)
{
	struct stat status;

	if (!stat_stream(output, &status) || !bp_io_is_mtd(&status))
		return true;
	bp_usage(err, "cannot write \"%s\": it is raw flash (MTD), which has to be erased first",
		 output->path);
	return bp_remedy(
		err, "write a file, and flash that with flashcp (NOR), or flash_erase and nandwrite (NAND)");
}

/*
 * A descriptor is written to as it is, even with a file behind it: opening it anew would lose its
 * position.
 */
static bool find_target(struct bp_output *output, struct bp_error *err)
{
	const char *path = strcmp(output->path, "-") == 0 ? "/dev/stdout" : output->path;
	const char *target = follow_links(output->ctx, path, err);

	if (!target)
		return false;
	output->descriptor = descriptor_named(target);
	output->stream = output->descriptor >= 0 || is_pipe_or_device(path);
	/* Now, before a scratch file can get that number. */
	if (output->descriptor >= 0 && fcntl(output->descriptor, F_GETFD) < 0)
		return bp_errno(err, "cannot write \"%s\"", output->path);
	return output->stream ? refuse_raw_flash(output, err) : open_beside_target(output, target, err);
}

struct bp_output *bp_output_open_with_mode(struct bp_context *ctx, const char *path, unsigned mode,
					   struct bp_error *err)
{
	struct bp_context *root = bp_context_root(ctx);
	struct bp_output *output = bp_output_scratch(root, err);

	if (!output)
		return NULL;
	output->file.mode = mode;
	output->path = bp_copy(root, path, strlen(path), err);
	if (!output->path || !find_target(output, err))
		return NULL;
	return bp_list_add(root, &bp_run_of(ctx)->outputs, output, err) ? output : NULL;
}

struct bp_output *bp_output_open_new(struct bp_context *ctx, const char *path, unsigned mode,
				     struct bp_error *err)
{
	struct stat status;

	if (lstat(path, &status) == 0) {
		bp_system(err, "\"%s\" exists already, and is not overwritten", path);
		bp_remedy(err, "choose another name, or move that file away");
		return NULL;
	}

	struct bp_output *output = bp_output_open_with_mode(ctx, path, mode, err);

	if (output) {
		output->file.exclusive = true;
		output->file.keep_mode = false;
	}
	return output;
}

struct bp_output *bp_output_open(struct bp_context *ctx, const char *path, struct bp_error *err)
{
	return bp_output_open_with_mode(ctx, path, 0666, err);
}

bool bp_output_save(struct bp_context *ctx, const char *path, struct bp_blob blob, struct bp_error *err)
{
	struct bp_output *output = bp_output_open(ctx, path, err);

	return output && bp_output_copy(output, blob, err);
}

struct bp_output *bp_output_pending(struct bp_context *ctx, const char *path)
{
	bp_list_each(output, &bp_run_of(ctx)->outputs) {
		if (strcmp((*output)->path, path) == 0)
			return *output;
	}
	return NULL;
}

bool bp_outputs_pending(struct bp_context *ctx, struct bp_strings *paths, struct bp_error *err)
{
	bp_list_each(output, &bp_run_of(ctx)->outputs) {
		if (!bp_list_add(ctx, paths, (*output)->path, err))
			return false;
	}
	return true;
}

/* The bytes from a block device's position to its end, or -1. */
static off_t room_in(int fd)
{
	off_t position = lseek(fd, 0, SEEK_CUR), end = position < 0 ? -1 : lseek(fd, 0, SEEK_END);

	return end >= 0 && lseek(fd, position, SEEK_SET) == position ? end - position : -1;
}

/* A write would fail only after it had filled the device. */
static bool fits_its_device(const struct bp_output *output, struct bp_error *err)
{
	struct stat status;

	if (!output->stream || !stat_stream(output, &status) || !S_ISBLK(status.st_mode))
		return true;

	int fd = output->descriptor >= 0 ? output->descriptor : bp_io_open(output->path, O_WRONLY);
	off_t room = fd < 0 ? -1 : room_in(fd);
	bool ok = room >= 0 || bp_errno(err, "cannot write \"%s\"", output->path);

	if (fd >= 0 && fd != output->descriptor)
		close(fd);
	if (!ok || output->size <= (uint64_t)room)
		return ok;
	bp_system(err,
		  "cannot write \"%s\": the image has %" PRIu64
		  " bytes, and the device has room for %" PRIu64,
		  output->path, output->size, (uint64_t)room);
	return bp_remedy(
		err, "check that this is the right device, or make the image smaller; nothing was written");
}

static bool send_to_stream(struct bp_output *output, struct bp_error *err)
{
	struct bp_blob contents = bp_output_blob(output);
	struct stat status;

	if (output->descriptor >= 0)
		return bp_blob_send(output->ctx, contents, output->descriptor,
				    output->descriptor == STDOUT_FILENO ? "standard output" : output->path,
				    err);
	if (stat_stream(output, &status) && S_ISBLK(status.st_mode))
		return bp_device_update(output->ctx, output->path, contents, err);

	int fd = bp_io_open(output->path, O_WRONLY);

	if (fd < 0)
		return bp_errno(err, "cannot open \"%s\"", output->path);

	bool ok = bp_blob_send(output->ctx, contents, fd, output->path, err);

	if (close(fd) != 0 && ok)
		ok = bp_errno(err, "cannot write \"%s\"", output->path);
	return ok;
}

/* Such a file may be the only copy, so its replacement has to survive a power cut. */
static bool replaces_an_input(const struct bp_output *output)
{
	struct stat status;

	if (fstatat(output->file.directory_fd, output->file.name, &status, 0) != 0)
		return false;
	bp_list_each(id, &bp_run_of(output->ctx)->files_read) {
		if (bp_is_same_file(*id, &status))
			return true;
	}
	return false;
}

bool bp_outputs_commit(struct bp_context *ctx, struct bp_error *err)
{
	BP_LIST(struct bp_draft *) drafts = { 0 };
	bool ok = true;

	bp_list_each(item, &bp_run_of(ctx)->outputs)
		ok = ok && fits_its_device(*item, err) && ((*item)->stream || bp_output_store(*item, err));
	/* Streams go first: they can block or fail halfway, and then no file has been touched. */
	bp_list_each(item, &bp_run_of(ctx)->outputs) {
		struct bp_output *output = *item;

		output->file.sync = !output->stream && (output->file.exclusive || replaces_an_input(output));
		ok = ok && (output->stream ? send_to_stream(output, err)
					   : bp_list_add(ctx, &drafts, &output->file, err));
	}
	bp_outputs_discard(ctx);
	return ok && bp_drafts_publish(drafts.items, drafts.count, err);
}

void bp_outputs_discard(struct bp_context *ctx)
{
	bp_run_of(ctx)->outputs.count = 0;
}
