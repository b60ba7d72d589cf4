/* Putting finished files in place. */
#include "io/draft.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/bytes.h"

bool bp_draft_open(struct bp_draft *draft, struct bp_error *err)
{
	const char *elsewhere;

	/* The old file may be private, and its mode is copied only once the new one has a name. */
	if (draft->keep_mode && faccessat(draft->directory_fd, draft->name, F_OK, 0) == 0)
		draft->mode = 0600;
	draft->onto_mount_point = bp_io_is_mount_point(draft->directory_fd, draft->name);
	draft->fd = bp_io_open_nameless(draft->directory_fd, draft->mode);
	/* A container may be given one writable file in a directory that is not. */
	if (draft->fd < 0 && draft->onto_mount_point)
		draft->fd = bp_io_open_scratch(0600, &elsewhere);
	return draft->fd >= 0 || bp_errno(err, "cannot create \"%s\"", draft->path);
}

static bool copy_range(int from, int to, uint64_t offset, uint64_t size)
{
	uint8_t piece[64 * 1024];

	for (size_t got; size > 0; offset += got, size -= got) {
		if (!bp_io_read_at(from, offset, piece, (size_t)bp_min(size, sizeof(piece)), &got) ||
		    !bp_io_write_at(to, offset, piece, got))
			return false;
		if (got == 0) {
			errno = EIO;
			return false;
		}
	}
	return true;
}

/* `to` is empty. A card's image may be mostly holes, and larger than the disk. */
static bool copy_with_holes(int from, int to)
{
	off_t end = lseek(from, 0, SEEK_END);
	bool ok = end >= 0, hole = false;

	for (uint64_t offset = 0, size; ok && offset < (uint64_t)end; offset += size) {
		size = bp_io_extent(from, offset, (uint64_t)end - offset, &hole);
		ok = hole || copy_range(from, to, offset, size);
	}
	return ok && (!hole || bp_io_extend(to, (uint64_t)end));
}

/* Fills and closes `fd`, which may be -1 after a failed open. */
static bool copy_and_close(const struct bp_draft *draft, int fd, bool (*copy)(int from, int to))
{
	if (fd < 0)
		return false;

	bool ok = copy(draft->fd, fd) && (!draft->sync || bp_io_sync(fd));
	int cause = errno;

	if (close(fd) != 0)
		return false;
	errno = cause;
	return ok;
}

/* Where a nameless file cannot be given a name, it is copied to one. */
static bool copy_to_temporary(const struct bp_draft *draft)
{
	int fd = openat(draft->directory_fd, draft->temporary, O_CREAT | O_EXCL | O_WRONLY | O_CLOEXEC,
			draft->mode);

	return copy_and_close(draft, fd, copy_with_holes);
}

/* The space comes first, so that a full disk leaves the old contents. */
static bool copy_over(int from, int to)
{
	struct stat new, old;

	if (fstat(from, &new) != 0 || fstat(to, &old) != 0)
		return false;
	if (new.st_size > 0 && !bp_io_reserve(to, (uint64_t) new.st_size)) {
		int cause = errno;

		(void)!ftruncate(to, old.st_size);
		errno = cause;
		return false;
	}
	return copy_range(from, to, 0, (uint64_t) new.st_size) && ftruncate(to, new.st_size) == 0;
}

static bool overwrite_target(const struct bp_draft *draft, struct bp_error *err)
{
	int fd = openat(draft->directory_fd, draft->name, O_WRONLY | O_NOFOLLOW | O_CLOEXEC);

	return copy_and_close(draft, fd, copy_over) ||
	       bp_errno(err, "cannot overwrite \"%s\", which is a mount point", draft->path);
}

/*
 * Best effort: only root can give a file away, and some file systems have no modes. The file is opened
 * anew because pseudo, Yocto's fake root, aborts after a change through a descriptor that began nameless.
 */
static void copy_owner_and_mode(const struct bp_draft *draft)
{
	struct stat old;

	if (fstatat(draft->directory_fd, draft->name, &old, 0) != 0)
		return;

	int fd =
		openat(draft->directory_fd, draft->temporary, O_RDONLY | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC);

	if (fd < 0)
		return;

	bool same_owner = fchown(fd, old.st_uid, old.st_gid) == 0;

	/* Any member of a group can keep that, and the others of a team need it. */
	if (!same_owner)
		(void)!fchown(fd, (uid_t)-1, old.st_gid);
	fchmod(fd, old.st_mode & (same_owner ? 07777 : 0777));
	close(fd);
}

/* A network file system tells of a failed write only when a descriptor is closed, and this one stays open. */
static bool flush(const struct bp_draft *draft)
{
	if (draft->sync && !bp_io_sync(draft->fd))
		return false;

	int copy = fcntl(draft->fd, F_DUPFD_CLOEXEC, 0);

	return copy >= 0 && close(copy) == 0;
}

static bool stage(struct bp_draft *draft, struct bp_error *err)
{
	bp_io_temporary_name(draft->temporary);
	if (!flush(draft) || !(bp_io_link_nameless(draft->fd, draft->directory_fd, draft->temporary) ||
			       copy_to_temporary(draft)))
		return bp_errno(err, "cannot write \"%s\"", draft->path);
	if (draft->keep_mode)
		copy_owner_and_mode(draft);
	return true;
}

/* Best effort: the target has been replaced by now, and not every directory can be opened or synced. */
static void sync_directory(int directory_fd)
{
	int fd = openat(directory_fd, ".", O_RDONLY | O_DIRECTORY | O_CLOEXEC);

	if (fd < 0)
		return;
	bp_io_sync(fd);
	close(fd);
}

/* Only one of several runs can create the name, and then the rename replaces nothing but that. */
static bool claim_name(const struct bp_draft *draft)
{
	int fd = openat(draft->directory_fd, draft->name, O_CREAT | O_EXCL | O_WRONLY | O_CLOEXEC,
			draft->mode);

	return fd >= 0 && close(fd) == 0;
}

static bool take_place(struct bp_draft *draft, struct bp_error *err)
{
	if (draft->exclusive && !claim_name(draft))
		return bp_errno(err, "cannot create \"%s\"", draft->path);
	/* EBUSY is a mount point that the system did not tell of. */
	if (renameat(draft->directory_fd, draft->temporary, draft->directory_fd, draft->name) != 0)
		return errno == EBUSY ? overwrite_target(draft, err)
				      : bp_errno(err, "cannot replace \"%s\"", draft->path);
	draft->temporary[0] = '\0';
	if (draft->sync)
		sync_directory(draft->directory_fd);
	return true;
}

bool bp_drafts_publish(struct bp_draft *const *drafts, size_t count, struct bp_error *err)
{
	sigset_t all, before;
	bool ok = true;

	sigfillset(&all);
	pthread_sigmask(SIG_BLOCK, &all, &before);
	for (size_t i = 0; ok && i < count; i++)
		ok = drafts[i]->onto_mount_point || stage(drafts[i], err);
	/* Overwriting is likelier to fail than renaming, so it goes first. */
	for (size_t i = 0; ok && i < count; i++)
		ok = !drafts[i]->onto_mount_point || overwrite_target(drafts[i], err);
	for (size_t i = 0; ok && i < count; i++)
		ok = drafts[i]->onto_mount_point || take_place(drafts[i], err);
	for (size_t i = 0; i < count; i++) {
		if (drafts[i]->temporary[0])
			unlinkat(drafts[i]->directory_fd, drafts[i]->temporary, 0);
	}
	pthread_sigmask(SIG_SETMASK, &before, NULL);
	return ok;
}
