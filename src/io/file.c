/* Opening, finding and locking input files. */
#include "io/file.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/buffer.h"
#include "base/consulted.h"
#include "base/run.h"
#include "io/file_source.h"
#include "io/missing.h"
#include "io/output.h"
#include "io/path.h"
#include "io/system.h"

/* Well below the usual limit of 1024 descriptors. */
#define MOST_HELD_FILES 64
#define SMALLEST_SPARSE_FILE (256 * 1024)

static void close_file(void *resource)
{
	struct bp_file *file = resource;

	if (file->fd < 0)
		return;
	close(file->fd);
	file->fd = -1;
	atomic_fetch_sub(&file->run->open_files, 1);
}

static bool spool(struct bp_context *ctx, const struct bp_file *file, struct bp_blob *blob,
		  struct bp_error *err)
{
	struct bp_output *scratch = bp_output_scratch(ctx, err);
	uint8_t piece[64 * 1024];
	size_t got = sizeof(piece);

	if (!scratch)
		return false;
	while (got == sizeof(piece)) {
		if (!bp_io_read(file->fd, piece, sizeof(piece), &got))
			return bp_errno(err, "cannot read \"%s\"", file->path);
		if (!bp_output_write(scratch, piece, got, err))
			return false;
		bp_advance(ctx, got);
	}
	*blob = bp_output_blob(scratch);
	return true;
}

static bool remember(struct bp_context *ctx, struct bp_file_id id, struct bp_error *err)
{
	struct bp_run *run = bp_run_of(ctx);

	pthread_mutex_lock(&run->lock);
	bool ok = bp_list_add(bp_context_root(ctx), &run->files_read, id, err);
	pthread_mutex_unlock(&run->lock);
	return ok;
}

/* Takes a copy of `*given`, or with NULL opens the path. */
static struct bp_file *open_descriptor(struct bp_context *ctx, const char *path, const int *given,
				       struct bp_error *err)
{
	struct bp_file *file = bp_alloc(ctx, sizeof(*file), err);
	const char *name = bp_copy(ctx, path, strlen(path), err);

	if (!file || !name)
		return NULL;
	*file = (struct bp_file){ .source = bp_file_source(), .run = bp_run_of(ctx), .path = name };
	file->fd = given ? fcntl(*given, F_DUPFD_CLOEXEC, 0) : bp_io_open(path, O_RDONLY);
	if (file->fd < 0) {
		bp_cannot_open(ctx, path, err);
		return NULL;
	}
	atomic_fetch_add(&file->run->open_files, 1);
	return bp_defer(ctx, close_file, file, err) ? file : NULL;
}

/* The files in /proc claim to be empty, and those in /sys to fill a page. Neither have blocks. */
static bool tells_its_size(int fd, const struct stat *status)
{
	uint64_t claimed = (uint64_t)status->st_size, last = claimed ? claimed - 1 : 0;
	uint8_t byte;
	size_t got;

	if (!S_ISREG(status->st_mode))
		return S_ISBLK(status->st_mode);
	return (claimed > 0 && status->st_blocks > 0) || !bp_io_read_at(fd, last, &byte, 1, &got) ||
	       last + got == claimed;
}

static const struct bp_held_lock *lock_on(const struct bp_run *run, const struct stat *status)
{
	bp_list_each(lock, &run->locks) {
		if (bp_is_same_file(lock->id, status))
			return lock;
	}
	return NULL;
}

/* Over SMB a lock is mandatory: only the descriptor that took it, or a copy, can read the file. */
static bool choose_descriptor(struct bp_file *file, const struct stat *status, struct bp_error *err)
{
	const struct bp_held_lock *lock = lock_on(file->run, status);

	if (!lock) {
		if (atomic_load(&file->run->open_files) > MOST_HELD_FILES)
			close_file(file);
		return true;
	}

	int fd = fcntl(lock->fd, F_DUPFD_CLOEXEC, 0);

	if (fd < 0)
		return bp_errno(err, "cannot open \"%s\"", file->path);
	close(file->fd);
	file->fd = fd;
	return true;
}

/* Asked once, since finding that there is no hole takes as long as the file is. Small files do not matter. */
static bool has_holes(const struct bp_file *file)
{
	bool hole;

	return file->size >= SMALLEST_SPARSE_FILE &&
	       (bp_io_extent(file->fd, 0, file->size, &hole) < file->size || hole);
}

/* Standard input starts at its position, and any other descriptor that is `given` at the file's start. */
static bool open_file(struct bp_context *ctx, const char *path, const int *given, bool tracked,
		      struct bp_blob *blob, struct bp_error *err)
{
	static const int standard_input = STDIN_FILENO;
	bool named = !given && strcmp(path, "-") != 0;
	struct bp_file *file = open_descriptor(ctx, path, given || named ? given : &standard_input, err);
	struct stat status;

	if (!file)
		return false;
	if (fstat(file->fd, &status) != 0)
		return bp_errno(err, "cannot read \"%s\"", path);
	if (S_ISDIR(status.st_mode))
		return bp_system(err, "\"%s\" is a directory, but a file is needed here", path);
	if (!tells_its_size(file->fd, &status))
		return spool(ctx, file, blob, err);

	off_t start = named ? 0 : lseek(file->fd, 0, SEEK_CUR);
	off_t size = S_ISREG(status.st_mode) ? status.st_size : lseek(file->fd, 0, SEEK_END);

	if (start < 0 || size < 0 || (given && lseek(file->fd, start, SEEK_SET) < 0))
		return bp_errno(err, "cannot read \"%s\"", path);
	file->id = (struct bp_file_id){ .device = status.st_dev, .inode = status.st_ino };
	file->size = (uint64_t)size;
	/* Looking for holes would move the position of standard input, which others share. */
	file->has_holes = named && S_ISREG(status.st_mode) && has_holes(file);
	*blob = bp_blob_from(bp_blob_source(&file->source, file->size), given ? 0 : (uint64_t)start);
	return (!named || choose_descriptor(file, &status, err)) && remember(ctx, file->id, err) &&
	       (!tracked || !named || bp_note_input(ctx, path, status.st_mtime, err));
}

/* One spelling for a file that need not exist. */
static char *canonical(struct bp_context *ctx, const char *path, struct bp_error *err)
{
	const char *directory = bp_path_directory(ctx, path, err);
	char real[PATH_MAX];

	if (!directory)
		return NULL;
	return bp_path_join(ctx, realpath(directory, real) ? real : directory, bp_path_base(path), err);
}

static const struct bp_blob *substitute_for(struct bp_context *ctx, const char *path)
{
	const struct bp_map *substitutes = &bp_run_of(ctx)->substitutes;
	struct bp_error ignored;
	const char *key = substitutes->count ? canonical(ctx, path, &ignored) : NULL;

	return key ? bp_map_get_text(substitutes, key) : NULL;
}

bool bp_file_substitute(struct bp_context *ctx, const char *path, struct bp_blob blob, struct bp_error *err)
{
	struct bp_context *root = bp_context_root(ctx);
	struct bp_blob *copy = bp_alloc(root, sizeof(*copy), err);
	const char *key = canonical(root, path, err);

	if (!copy || !key)
		return false;
	*copy = blob;
	return bp_map_put_text(root, &bp_run_of(ctx)->substitutes, key, copy, err);
}

static bool open_or_substitute(struct bp_context *ctx, const char *path, bool tracked, struct bp_blob *blob,
			       struct bp_error *err)
{
	const struct bp_blob *substitute = substitute_for(ctx, path);

	if (!substitute)
		return open_file(ctx, path, NULL, tracked, blob, err);
	*blob = *substitute;
	return true;
}

bool bp_file_open(struct bp_context *ctx, const char *path, struct bp_blob *blob, struct bp_error *err)
{
	return open_or_substitute(ctx, path, true, blob, err);
}

bool bp_file_open_descriptor(struct bp_context *ctx, int fd, const char *name, struct bp_blob *blob,
			     struct bp_error *err)
{
	return open_file(ctx, name, &fd, false, blob, err);
}

bool bp_file_open_untracked(struct bp_context *ctx, const char *path, struct bp_blob *blob,
			    struct bp_error *err)
{
	return open_or_substitute(ctx, path, false, blob, err);
}

/* Sets `*cause` if there may be a file that cannot be reached. */
static bool is_found(struct bp_context *ctx, const char *path, int *cause)
{
	struct stat status;
	bool is_there = stat(path, &status) == 0;

	if (!is_there && errno != ENOENT && errno != ENOTDIR)
		*cause = errno;
	return (is_there && !S_ISDIR(status.st_mode)) || substitute_for(ctx, path);
}

bool bp_file_exists(struct bp_context *ctx, const char *path)
{
	int ignored;

	return is_found(ctx, path, &ignored);
}

bool bp_is_directory(const char *path)
{
	struct stat status;

	return stat(path, &status) == 0 && S_ISDIR(status.st_mode);
}

static const char *find_in(struct bp_context *ctx, const char *name, const struct bp_strings *directories,
			   int *cause)
{
	struct bp_error ignored;

	if (name[0] == '/')
		return is_found(ctx, name, cause) ? name : NULL;
	bp_list_each(directory, directories) {
		const char *path = bp_path_join(ctx, *directory, name, &ignored);

		/* "-" was named as a file here, not as standard input. */
		if (path && strcmp(path, "-") == 0)
			path = "./-";
		if (!path)
			*cause = ENOMEM;
		if (!path || is_found(ctx, path, cause)) {
			bp_consult_value(ctx, BP_OPTION_DIRECTORY, *directory);
			return path;
		}
	}
	return NULL;
}

static void advise_on_search(struct bp_context *ctx, const char *name, const struct bp_strings *directories,
			     struct bp_error *err)
{
	struct bp_buffer searched = { .ctx = ctx };
	struct bp_error ignored;

	bp_list_each(directory, directories) {
		const char *path = bp_path_join(ctx, *directory, name, &ignored);

		if (path && bp_suggest_file(ctx, path, err))
			return;
		bp_buffer_printf(&searched, "%s%s", searched.size ? ", " : "searched: ", *directory);
	}
	if (searched.size)
		bp_remedy(err, "%s%s%s", bp_buffer_text(&searched), err->remedy[0] ? "; " : "", err->remedy);
}

const char *bp_file_find(struct bp_context *ctx, const char *name, const struct bp_strings *directories,
			 struct bp_error *err)
{
	int cause = ENOENT;
	const char *path = find_in(ctx, name, directories, &cause);
	const char *slashed = path ? NULL : bp_path_with_slashes(ctx, name);

	if (slashed)
		path = find_in(ctx, slashed, directories, &cause);
	if (path)
		return path;
	errno = cause;
	bp_cannot_open(ctx, name, err);
	if (name[0] != '/')
		advise_on_search(ctx, name, directories, err);
	return NULL;
}

/* Where the file system has no locks, the work goes on without. */
static void wait_for_lock(struct bp_file *file)
{
	bool for_writing = false;

	while (flock(file->fd, LOCK_EX) != 0) {
		if (errno == EINTR)
			continue;

		/* NFS locks only a file that is open for writing. */
		int fd = errno == EBADF && !for_writing ? bp_io_open(file->path, O_RDWR) : -1;

		if (fd < 0)
			return;
		close(file->fd);
		file->fd = fd;
		for_writing = true;
	}
}

bool bp_file_lock(struct bp_context *ctx, const char *path, struct bp_error *err)
{
	struct bp_run *run = bp_run_of(ctx);
	struct stat status;

	if (strcmp(path, "-") == 0)
		return true;
	/* A second lock on the same file would wait for the first for ever. */
	while (stat(path, &status) == 0 && S_ISREG(status.st_mode) && !lock_on(run, &status)) {
		struct bp_file *file = open_descriptor(bp_context_root(ctx), path, NULL, err);

		if (!file)
			return false;
		wait_for_lock(file);
		if (fstat(file->fd, &status) != 0)
			return bp_errno(err, "cannot read \"%s\"", path);
		/* The run that we waited for may have replaced the file, so look at the name again. */
		struct bp_held_lock lock = { { status.st_dev, status.st_ino }, file->fd };

		if (!bp_list_add(bp_context_root(ctx), &run->locks, lock, err))
			return false;
	}
	return true;
}

bool bp_note_input(struct bp_context *ctx, const char *path, int64_t mtime, struct bp_error *err)
{
	struct bp_run *run = bp_run_of(ctx);
	const char *copy = bp_copy(bp_context_root(ctx), path, strlen(path), err);

	pthread_mutex_lock(&run->lock);
	bool ok = copy && bp_list_add(bp_context_root(ctx), &run->inputs, copy, err);

	if (mtime > run->newest_input)
		run->newest_input = mtime;
	pthread_mutex_unlock(&run->lock);
	return ok;
}

const struct bp_strings *bp_inputs(const struct bp_context *ctx)
{
	return &bp_run_of(ctx)->inputs;
}
