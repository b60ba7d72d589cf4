/* System calls without their short counts and interruptions. On failure these leave the cause in errno. */
#ifndef BP_IO_SYSTEM_H
#define BP_IO_SYSTEM_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <sys/stat.h>

/** Opens what exists. No child inherits it, and a terminal does not become the controlling one. */
int bp_io_open(const char *path, int flags);
/** Reads until `size` bytes or the end of the file. */
bool bp_io_read(int fd, void *buffer, size_t size, size_t *got);
bool bp_io_read_at(int fd, uint64_t offset, void *buffer, size_t size, size_t *got);
bool bp_io_write(int fd, const void *bytes, size_t size);
bool bp_io_write_at(int fd, uint64_t offset, const void *bytes, size_t size);
/** Waits until what was written is stored, where the file system or device can tell. */
bool bp_io_sync(int fd);

/** $TMPDIR, or else /tmp, or the current directory where there is no /tmp to write to, as in a bare chroot.
 */
const char *bp_io_scratch_directory(void);
/** Creates a file there without a name, which no end of the process leaves behind. */
int bp_io_open_scratch(unsigned mode, const char **directory);
/** The same in the file system of a directory, if that can hold one. */
int bp_io_open_nameless(int directory_fd, unsigned mode);
/** Gives such a file a name. Not every system can. */
bool bp_io_link_nameless(int fd, int directory_fd, const char *name);
/** Opens a directory for use with the `*at` calls; through a final symlink only with `follow`. */
int bp_io_open_directory(int parent_fd, const char *path, bool follow);
/** Extends a file to `size` with zeros. */
bool bp_io_extend(int fd, uint64_t size);
/** The same, with its blocks allocated ahead where that is cheap. */
bool bp_io_reserve(int fd, uint64_t size);

/**
 * How many of the `size` bytes at `offset` are all data, or all a hole. Where the system does not tell, all
 * are data. It moves the file's position.
 */
uint64_t bp_io_extent(int fd, uint64_t offset, uint64_t size, bool *hole);
/** Copies between files within the kernel, which may share their blocks. Returns how much it could. */
uint64_t bp_io_copy(int from, uint64_t from_offset, int to, uint64_t to_offset, size_t size);

/** False also where the system does not tell, as Linux before 5.8 does not. */
bool bp_io_is_mount_point(int directory_fd, const char *name);
/** Whether it is raw flash: /dev/mtdN, but not /dev/mtdblockN. */
bool bp_io_is_mtd(const struct stat *status);

/** Whether the program runs under fakeroot or pseudo, but is static and cannot see what they pretend. */
bool bp_io_bypasses_fake_root(void);

/** A name for a temporary file that no other run is likely to choose. */
#define BP_TEMPORARY_NAME_SIZE 32
void bp_io_temporary_name(char name[BP_TEMPORARY_NAME_SIZE]);

#endif
