/* Makes the regular file whose inode is $MOCK_INODE look like /dev/mtd0. */
#include <fcntl.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>

static int disguise(int result, struct stat64 *status)
{
	const char *inode = getenv("MOCK_INODE");

	if (result == 0 && inode && status->st_ino == strtoull(inode, NULL, 10)) {
		status->st_mode = S_IFCHR | 0600;
		status->st_rdev = makedev(90, 0);
	}
	return result;
}

int stat64(const char *path, struct stat64 *status)
{
	return disguise(fstatat64(AT_FDCWD, path, status, 0), status);
}

int fstat64(int fd, struct stat64 *status)
{
	return disguise(fstatat64(fd, "", status, AT_EMPTY_PATH), status);
}
