/*
 * Makes the directory $MOCK_DRIVE behave as a Windows drive does in WSL 2: it has no O_TMPFILE and no
 * fallocate, and an open file that has been unlinked cannot be resized.
 */
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define REAL(function) ((__typeof__(function) *)dlsym(RTLD_NEXT, #function))

static bool is_on_drive(int fd)
{
	const char *drive = getenv("MOCK_DRIVE");
	char link[40], path[PATH_MAX] = "";

	snprintf(link, sizeof(link), "/proc/self/fd/%d", fd);
	return drive && readlink(link, path, sizeof(path) - 1) > 0 && strstr(path, drive) == path;
}

static int fail(int cause)
{
	errno = cause;
	return -1;
}

int openat64(int directory, const char *name, int flags, ...)
{
	bool nameless = (flags & O_TMPFILE) == O_TMPFILE;
	va_list rest;

	va_start(rest, flags);
	unsigned mode = nameless || (flags & O_CREAT) ? va_arg(rest, unsigned) : 0;

	va_end(rest);
	return nameless && is_on_drive(directory) ? fail(EOPNOTSUPP)
						  : REAL(openat64)(directory, name, flags, mode);
}

int fallocate64(int fd, int mode, off64_t offset, off64_t size)
{
	return is_on_drive(fd) ? fail(EOPNOTSUPP) : REAL(fallocate64)(fd, mode, offset, size);
}

int ftruncate64(int fd, off64_t size)
{
	struct stat status;

	if (is_on_drive(fd) && fstat(fd, &status) == 0 && status.st_nlink == 0)
		return fail(ENOENT);
	return REAL(ftruncate64)(fd, size);
}
