/* Writing a file straight to its name if that is free, and else as a draft. */
#include "io/directory_file.h"

#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

bool bp_directory_file_write_at(struct bp_directory_file *file, uint64_t offset, const void *bytes,
				size_t size, struct bp_error *err)
{
	if (size == 0)
		return true;
	file->size = offset + size;
	return bp_io_write_at(file->draft.fd, offset, bytes, size) ||
	       bp_errno(err, "cannot write \"%s\"", file->draft.path);
}

static bool write_piece(struct bp_sink *sink, const void *bytes, size_t size, struct bp_error *err)
{
	struct bp_directory_file *file = (struct bp_directory_file *)sink;

	return bp_directory_file_write_at(file, file->size, bytes, size, err);
}

static bool open_named(struct bp_directory_file *file, const struct bp_directory *directory, const char *name,
		       const char *path, int flags)
{
	*file = (struct bp_directory_file){
		.sink.write = write_piece,
		.draft = { .directory_fd = directory->fd, .name = name, .path = path, .mode = 0600 }
	};
	file->draft.fd =
		openat(directory->fd, name, flags | O_WRONLY | O_NOFOLLOW | O_CLOEXEC, file->draft.mode);
	file->is_open = file->draft.fd >= 0;
	return file->is_open;
}

bool bp_directory_file_create(struct bp_directory_file *file, const struct bp_directory *directory,
			      const char *name, const char *path, struct bp_error *err)
{
	if (open_named(file, directory, name, path, O_CREAT | O_EXCL))
		return true;
	if (errno != EEXIST)
		return bp_errno(err, "cannot create \"%s\"", path);
	file->is_open = file->is_draft = bp_draft_open(&file->draft, err);
	return file->is_open;
}

bool bp_directory_file_rewrite(struct bp_directory_file *file, const struct bp_directory *directory,
			       const char *name, const char *path, struct bp_error *err)
{
	return open_named(file, directory, name, path, O_TRUNC) || bp_errno(err, "cannot write \"%s\"", path);
}

bool bp_directory_file_close(struct bp_directory_file *file, uint64_t size, struct bp_error *err)
{
	struct bp_draft *drafts[] = { &file->draft };

	if (!file->is_open)
		return true;
	if (size > file->size && !bp_io_extend(file->draft.fd, size))
		return bp_errno(err, "cannot write \"%s\"", file->draft.path);
	if (file->is_draft && !bp_drafts_publish(drafts, 1, err))
		return false;
	file->is_open = false;
	return close(file->draft.fd) == 0 || bp_errno(err, "cannot write \"%s\"", file->draft.path);
}

void bp_directory_file_abandon(struct bp_directory_file *file)
{
	if (!file->is_open)
		return;
	close(file->draft.fd);
	if (!file->is_draft)
		unlinkat(file->draft.directory_fd, file->draft.name, 0);
	file->is_open = false;
}
