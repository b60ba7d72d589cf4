/* System calls, with portable fallbacks for those that only Linux has. */
#include "io/system.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>
#ifdef __linux__
#include <linux/major.h>
#include <sys/sysmacros.h>
#endif

#include "base/bytes.h"
#include "base/map.h"
#include "build_config.h"

#define AT_CURRENT_OFFSET UINT64_MAX
#define LARGEST_CALL ((size_t)1 << 30)
#define USUAL_SCRATCH "/tmp"

/*
 * Whether a failed call is to be repeated. A descriptor that another program left non-blocking is
 * waited for.
 */
static bool may_repeat(int fd, short event)
{
	struct pollfd wanted = { .fd = fd, .events = event };

	return (errno == EAGAIN && poll(&wanted, 1, -1) > 0) || errno == EINTR;
}

int bp_io_open(const char *path, int flags)
{
	int fd;

	/* Opening a named pipe waits for its other end. */
	do
		fd = open(path, flags | O_CLOEXEC | O_NOCTTY);
	while (fd < 0 && errno == EINTR);
	return fd;
}

bool bp_io_read_at(int fd, uint64_t offset, void *buffer, size_t size, size_t *got)
{
	for (*got = 0; *got < size;) {
		uint8_t *to = (uint8_t *)buffer + *got;
		size_t want = (size_t)bp_min(size - *got, LARGEST_CALL);
		ssize_t count = offset == AT_CURRENT_OFFSET ? read(fd, to, want)
							    : pread(fd, to, want, (off_t)(offset + *got));

		if (count == 0)
			break;
		if (count > 0)
			*got += (size_t)count;
		else if (!may_repeat(fd, POLLIN))
			return false;
	}
	return true;
}

bool bp_io_read(int fd, void *buffer, size_t size, size_t *got)
{
	return bp_io_read_at(fd, AT_CURRENT_OFFSET, buffer, size, got);
}

bool bp_io_write_at(int fd, uint64_t offset, const void *bytes, size_t size)
{
	for (size_t done = 0; done < size;) {
		const uint8_t *from = (const uint8_t *)bytes + done;
		size_t want = (size_t)bp_min(size - done, LARGEST_CALL);
		ssize_t count = offset == AT_CURRENT_OFFSET ? write(fd, from, want)
							    : pwrite(fd, from, want, (off_t)(offset + done));

		if (count == 0)
			errno = ENOSPC;
		if (count > 0)
			done += (size_t)count;
		else if (!may_repeat(fd, POLLOUT))
			return false;
	}
	return true;
}

bool bp_io_write(int fd, const void *bytes, size_t size)
{
	return bp_io_write_at(fd, AT_CURRENT_OFFSET, bytes, size);
}

bool bp_io_sync(int fd)
{
	while (fsync(fd) != 0) {
		if (errno != EINTR)
			return errno == EINVAL;
	}
	return true;
}

void bp_io_temporary_name(char name[BP_TEMPORARY_NAME_SIZE])
{
	struct timespec now;

	clock_gettime(CLOCK_REALTIME, &now);
	uint64_t seed[] = { (uint64_t)now.tv_sec, (uint64_t)now.tv_nsec, (uint64_t)getpid(),
			    (uintptr_t)name };

	snprintf(name, BP_TEMPORARY_NAME_SIZE, ".bootpack-%016llx",
		 (unsigned long long)bp_hash(seed, sizeof(seed)));
}

static int open_nameless_in(int directory_fd, unsigned mode, bool *unlinked)
{
	char name[BP_TEMPORARY_NAME_SIZE];
	int fd;

#ifdef O_TMPFILE
	fd = openat(directory_fd, ".", O_TMPFILE | O_RDWR | O_CLOEXEC, mode);
	if (fd >= 0)
		return fd;
#endif
	bp_io_temporary_name(name);
	fd = openat(directory_fd, name, O_CREAT | O_EXCL | O_RDWR | O_CLOEXEC, mode);
	*unlinked = fd >= 0 && unlinkat(directory_fd, name, 0) == 0;
	return fd;
}

/*
 * On WSL's Windows drives, most calls fail on a file that has been unlinked. This closes such a file. No
 * other is tried, since ext4 writes a file that was ever truncated to nothing out to the disk when it is
 * closed.
 */
static bool drop_if_unusable(int fd)
{
	struct stat status;

	if (fstat(fd, &status) == 0 && ftruncate(fd, 0) == 0)
		return false;
	close(fd);
	return true;
}

static int open_nameless_at(const char *directory, unsigned mode, bool *unlinked)
{
	int directory_fd = bp_io_open_directory(AT_FDCWD, directory, true);

	if (directory_fd < 0)
		return -1;

	int fd = open_nameless_in(directory_fd, mode, unlinked), cause = errno;

	close(directory_fd);
	errno = cause;
	return fd;
}

const char *bp_io_scratch_directory(void)
{
	const char *chosen = getenv("TMPDIR");

	if (chosen && chosen[0])
		return chosen;
	return access(USUAL_SCRATCH, W_OK) == 0 ? USUAL_SCRATCH : ".";
}

int bp_io_open_scratch(unsigned mode, const char **directory)
{
	bool unlinked = false;

	*directory = bp_io_scratch_directory();

	int fd = open_nameless_at(*directory, mode, &unlinked);

	if (!unlinked || strcmp(*directory, USUAL_SCRATCH) == 0 || !drop_if_unusable(fd))
		return fd;
	*directory = USUAL_SCRATCH;
	return open_nameless_at(*directory, mode, &unlinked);
}

int bp_io_open_nameless(int directory_fd, unsigned mode)
{
	bool unlinked = false;
	int fd = open_nameless_in(directory_fd, mode, &unlinked);
	const char *elsewhere;

	return unlinked && drop_if_unusable(fd) ? bp_io_open_scratch(mode, &elsewhere) : fd;
}

bool bp_io_link_nameless(int fd, int directory_fd, const char *name)
{
	char link[40];

	snprintf(link, sizeof(link), "/proc/self/fd/%d", fd);
	return linkat(AT_FDCWD, link, directory_fd, name, AT_SYMLINK_FOLLOW) == 0;
}

int bp_io_open_directory(int parent_fd, const char *path, bool follow)
{
#ifdef O_PATH
	const int access = O_PATH; /* needs no permission to list the directory */
#else
	const int access = O_RDONLY;
#endif
	return openat(parent_fd, path, access | O_DIRECTORY | O_CLOEXEC | (follow ? 0 : O_NOFOLLOW));
}

bool bp_io_extend(int fd, uint64_t size)
{
	/* Where even /tmp is on a Windows drive, an unlinked file can still be written to. */
	return ftruncate(fd, (off_t)size) == 0 || (errno == ENOENT && bp_io_write_at(fd, size - 1, "", 1));
}

bool bp_io_reserve(int fd, uint64_t size)
{
#ifdef __linux__
	if (fallocate(fd, 0, 0, (off_t)size) == 0)
		return true;
	if (errno == ENOSPC || errno == EDQUOT)
		return false;
#endif
	return bp_io_extend(fd, size);
}

uint64_t bp_io_extent(int fd, uint64_t offset, uint64_t size, bool *hole)
{
	off_t end = -1;

	*hole = false;
#ifdef SEEK_HOLE
	end = lseek(fd, (off_t)offset, SEEK_HOLE);
	if (end == (off_t)offset) {
		end = lseek(fd, (off_t)offset, SEEK_DATA);
		if (end < 0 && errno == ENXIO)
			end = lseek(fd, 0, SEEK_END);
		*hole = end > (off_t)offset;
	}
#endif
	return end > (off_t)offset && (uint64_t)end - offset < size ? (uint64_t)end - offset : size;
}

uint64_t bp_io_copy(int from, uint64_t from_offset, int to, uint64_t to_offset, size_t size)
{
#ifdef __linux__
	off_t in = (off_t)from_offset, out = (off_t)to_offset;
	ssize_t copied = copy_file_range(from, &in, to, &out, size, 0);

	return copied > 0 ? (uint64_t)copied : 0;
#else
	(void)from, (void)from_offset, (void)to, (void)to_offset, (void)size;
	return 0;
#endif
}

bool bp_io_is_mount_point(int directory_fd, const char *name)
{
#ifdef STATX_ATTR_MOUNT_ROOT
	struct statx status = { 0 };

	return statx(directory_fd, name, AT_SYMLINK_NOFOLLOW, 0, &status) == 0 &&
	       (status.stx_attributes & STATX_ATTR_MOUNT_ROOT);
#else
	(void)directory_fd, (void)name;
	return false;
#endif
}

bool bp_io_is_mtd(const struct stat *status)
{
#ifdef __linux__
	return S_ISCHR(status->st_mode) && major(status->st_rdev) == MTD_CHAR_MAJOR;
#else
	(void)status;
	return false;
#endif
}

bool bp_io_bypasses_fake_root(void)
{
	const char *preloaded = BP_STATIC ? getenv("LD_PRELOAD") : NULL;

	return preloaded && (strstr(preloaded, "libfakeroot") || strstr(preloaded, "libpseudo"));
}
