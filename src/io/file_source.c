/* Reading an input file, and noticing that it has changed. */
#include "io/file_source.h"

#include <fcntl.h>
#include <unistd.h>

#include "io/system.h"

static bool changed(const struct bp_file *file, struct bp_error *err)
{
	bp_system(err, "\"%s\" changed while it was being read", file->path);
	return bp_remedy(err, "wait until whatever writes it has finished, and run again");
}

static bool is_as_opened(const struct bp_file *file, int fd)
{
	struct stat status;

	return fstat(fd, &status) == 0 && bp_is_same_file(file->id, &status) &&
	       (!S_ISREG(status.st_mode) || (uint64_t)status.st_size == file->size);
}

static bool read_from(const struct bp_file *file, int fd, uint64_t offset, void *buffer, size_t size,
		      struct bp_error *err)
{
	size_t got;

	if (!bp_io_read_at(fd, offset, buffer, size, &got))
		return bp_errno(err, "cannot read \"%s\"", file->path);
	/* A file that shrank gives a short read; one that grew is noticed at its last byte. */
	if (got < size || ((fd != file->fd || offset + size == file->size) && !is_as_opened(file, fd)))
		return changed(file, err);
	return true;
}

static bool read_file(struct bp_source *source, uint64_t offset, void *buffer, size_t size,
		      struct bp_error *err)
{
	const struct bp_file *file = (struct bp_file *)source;

	if (file->fd >= 0)
		return read_from(file, file->fd, offset, buffer, size, err);

	int fd = bp_io_open(file->path, O_RDONLY | O_NONBLOCK);

	if (fd < 0)
		return bp_errno(err, "cannot open \"%s\"", file->path);

	bool ok = read_from(file, fd, offset, buffer, size, err);

	close(fd);
	return ok;
}

static struct bp_blob locate_in_file(struct bp_source *source, uint64_t offset, uint64_t size, bool *hole)
{
	const struct bp_file *file = (struct bp_file *)source;

	*hole = false;
	if (file->fd >= 0 && file->has_holes)
		size = bp_io_extent(file->fd, offset, size, hole);
	return (struct bp_blob){ .source = source, .offset = offset, .size = size };
}

struct bp_source bp_file_source(void)
{
	return (struct bp_source){ .read = read_file, .locate = locate_in_file };
}

int bp_file_descriptor(struct bp_blob blob)
{
	return blob.source && blob.source->read == read_file ? ((struct bp_file *)blob.source)->fd : -1;
}
