/* Putting finished files in place. */
#include "base/draft.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

bool bp_draft_open(struct bp_draft *draft, struct bp_error *err)
{
	draft->fd = bp_io_open_nameless(draft->folder_fd, 0666);
	return draft->fd >= 0 || bp_errno(err, "cannot create \"%s\"", draft->path);
}

static bool copy_contents(int from, int to)
{
	uint8_t piece[64 * 1024];
	size_t got = sizeof(piece);

	for (uint64_t offset = 0; got == sizeof(piece); offset += got) {
		if (!bp_io_read_at(from, offset, piece, sizeof(piece), &got) || !bp_io_write(to, piece, got))
			return false;
	}
	return true;
}

/* Best effort: only root can give a file away, and some file systems have no modes. */
static void copy_owner_and_mode(const struct stat *status, int to)
{
	bool same_owner = fchown(to, status->st_uid, status->st_gid) == 0;

	/* Any member of a group can keep that, and the others of a team need it. */
	if (!same_owner)
		(void)!fchown(to, (uid_t)-1, status->st_gid);
	fchmod(to, status->st_mode & (same_owner ? 07777 : 0777));
}

/* Where a nameless file cannot be given a name, it is copied to one. */
static bool copy_to_temporary(const struct bp_draft *draft)
{
	struct stat status;
	int fd = openat(draft->folder_fd, draft->temporary, O_CREAT | O_EXCL | O_WRONLY | O_CLOEXEC, 0600);

	if (fd < 0)
		return false;

	bool ok = fstat(draft->fd, &status) == 0 && copy_contents(draft->fd, fd) &&
		  (!draft->sync || bp_io_sync(fd));
	int cause = errno;

	if (ok)
		copy_owner_and_mode(&status, fd);
	if (close(fd) != 0)
		return false;
	errno = cause;
	return ok;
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
	struct stat old;

	if (draft->keep_mode && fstatat(draft->folder_fd, draft->name, &old, 0) == 0)
		copy_owner_and_mode(&old, draft->fd);
	bp_io_temporary_name(draft->temporary);
	if (flush(draft) &&
	    (bp_io_link_nameless(draft->fd, draft->folder_fd, draft->temporary) || copy_to_temporary(draft)))
		return true;
	return bp_errno(err, "cannot write \"%s\"", draft->path);
}

/* Best effort: the target has been replaced by now, and not every folder can be opened or synced. */
static void sync_folder(int folder_fd)
{
	int fd = openat(folder_fd, ".", O_RDONLY | O_DIRECTORY | O_CLOEXEC);

	if (fd < 0)
		return;
	bp_io_sync(fd);
	close(fd);
}

static bool take_place(struct bp_draft *draft, struct bp_error *err)
{
	if (renameat(draft->folder_fd, draft->temporary, draft->folder_fd, draft->name) != 0)
		return bp_errno(err, "cannot replace \"%s\"", draft->path);
	draft->temporary[0] = '\0';
	if (draft->sync)
		sync_folder(draft->folder_fd);
	return true;
}

bool bp_drafts_publish(struct bp_draft *const *drafts, size_t count, struct bp_error *err)
{
	sigset_t all, before;
	bool ok = true;

	sigfillset(&all);
	pthread_sigmask(SIG_BLOCK, &all, &before);
	for (size_t i = 0; ok && i < count; i++)
		ok = stage(drafts[i], err);
	for (size_t i = 0; ok && i < count; i++)
		ok = take_place(drafts[i], err);
	for (size_t i = 0; i < count; i++) {
		if (drafts[i]->temporary[0])
			unlinkat(drafts[i]->folder_fd, drafts[i]->temporary, 0);
	}
	pthread_sigmask(SIG_SETMASK, &before, NULL);
	return ok;
}
