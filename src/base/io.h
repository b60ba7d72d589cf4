/* System calls without their short counts and interruptions. On failure these leave the cause in errno. */
#ifndef BP_BASE_IO_H
#define BP_BASE_IO_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/** Opens what exists. No child inherits it, and a terminal does not become the controlling one. */
int bp_io_open(const char *path, int flags);
/** Reads until `size` bytes or the end of the file. */
bool bp_io_read(int fd, void *buffer, size_t size, size_t *got);
bool bp_io_read_at(int fd, uint64_t offset, void *buffer, size_t size, size_t *got);
bool bp_io_write(int fd, const void *bytes, size_t size);
bool bp_io_write_at(int fd, uint64_t offset, const void *bytes, size_t size);
/** Waits until what was written is stored, where the file system or device can tell. */
bool bp_io_sync(int fd);

/** Creates a file without a name in the file system of a folder, so that no end of the process leaves it. */
int bp_io_open_nameless(int folder_fd, unsigned mode);
/** Gives such a file a name. Not every system can. */
bool bp_io_link_nameless(int fd, int folder_fd, const char *name);
/** Opens a folder for use with the `*at` calls; through a final symlink only with `follow`. */
int bp_io_open_folder(int parent_fd, const char *path, bool follow);
/** Extends a file to `size`, with its blocks allocated ahead where that is cheap. */
bool bp_io_reserve(int fd, uint64_t size);

/** A name for a temporary file that no other run is likely to choose. */
#define BP_TEMPORARY_NAME_SIZE 32
void bp_io_temporary_name(char name[BP_TEMPORARY_NAME_SIZE]);

unsigned bp_io_cpu_count(void);

#endif
