/* Files and directories below one directory, reached without following any link. */
#include "io/directory.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <ftw.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "io/copy.h"
#include "io/draft.h"
#include "io/path.h"

#define MOST_OPEN_DIRECTORIES 16

static void close_descriptor(void *resource)
{
	close(*(int *)resource);
}

static bool adopt(struct bp_context *ctx, int fd, const char *path, struct bp_directory *directory,
		  struct bp_error *err)
{
	int *held = bp_alloc(ctx, sizeof(*held), err);

	if (!held) {
		close(fd);
		return false;
	}
	*held = fd;
	*directory = (struct bp_directory){ .ctx = ctx, .fd = fd, .path = path };
	return bp_defer(ctx, close_descriptor, held, err);
}

bool bp_directory_open(struct bp_context *ctx, const char *path, struct bp_directory *directory,
		       struct bp_error *err)
{
	char *copy = bp_copy(ctx, path, strlen(path), err);

	if (!copy)
		return false;
	for (char *slash = strchr(copy, '/'); slash; slash = strchr(slash + 1, '/')) {
		*slash = '\0';
		mkdir(copy, 0777); /* a failure that matters shows below */
		*slash = '/';
	}

	int fd = mkdir(copy, 0777) == 0 || errno == EEXIST ? bp_io_open_directory(AT_FDCWD, copy, true) : -1;

	if (fd < 0)
		return bp_errno(err, "cannot create the directory \"%s\"", path);
	return adopt(ctx, fd, copy, directory, err);
}

static bool check_component(const char *component, const char *path, struct bp_error *err)
{
	if (component[0] && strcmp(component, ".") != 0 && strcmp(component, "..") != 0)
		return true;
	return bp_invalid(err, "the name \"%s\" does not stay inside its directory", path);
}

static int open_child(int parent_fd, const char *component, const char *path, struct bp_error *err)
{
	if (!check_component(component, path, err))
		return -1;

	int fd = bp_io_open_directory(parent_fd, component, false);

	if (fd < 0 && errno == ENOENT && (mkdirat(parent_fd, component, 0777) == 0 || errno == EEXIST))
		fd = bp_io_open_directory(parent_fd, component, false);
	if (fd < 0 && (errno == ENOTDIR || errno == ELOOP)) {
		bp_system(err, "cannot create \"%s\": \"%s\" is a file or a symlink", path, component);
		bp_remedy(err, "move it away, or use an empty directory");
	} else if (fd < 0) {
		bp_errno(err, "cannot create \"%s\"", path);
	}
	return fd;
}

bool bp_directory_enter(struct bp_context *ctx, const struct bp_directory *parent, const char *name,
			struct bp_directory *directory, struct bp_error *err)
{
	const char *path = bp_path_join(ctx, parent->path, name, err);
	char *rest = bp_copy(ctx, name, strlen(name), err);
	int fd = parent->fd;

	if (!path || !rest)
		return false;
	while (rest) {
		int child = open_child(fd, strsep(&rest, "/"), path, err);

		if (fd != parent->fd)
			close(fd);
		if (child < 0)
			return false;
		fd = child;
	}
	return adopt(ctx, fd, path, directory, err);
}

static bool write_in_scope(struct bp_context *scope, struct bp_directory directory, const char *name,
			   struct bp_blob data, struct bp_error *err)
{
	struct bp_draft draft = { .name = bp_path_base(name),
				  .path = bp_path_join(scope, directory.path, name, err),
				  .mode = 0666 };
	struct bp_draft *drafts[] = { &draft };

	if (!draft.path || !check_component(draft.name, draft.path, err))
		return false;
	if (draft.name != name) {
		const char *parents = bp_copy(scope, name, (size_t)(draft.name - name) - 1, err);

		if (!parents || !bp_directory_enter(scope, &directory, parents, &directory, err))
			return false;
	}
	draft.directory_fd = directory.fd;
	if (!bp_draft_open(&draft, err))
		return false;

	bool ok =
		bp_copy_to_file(scope, data, draft.fd, draft.path, err) && bp_drafts_publish(drafts, 1, err);

	close(draft.fd);
	return ok;
}

bool bp_directory_write(const struct bp_directory *directory, const char *name, struct bp_blob data,
			struct bp_error *err)
{
	struct bp_context *scope = bp_scope_new(directory->ctx, err);
	bool ok = scope && write_in_scope(scope, *directory, name, data, err);

	bp_context_free(scope);
	return ok;
}

static int remove_entry(const char *path, const struct stat *status, int type, struct FTW *position)
{
	(void)status, (void)type;
	if (position->level > 0)
		remove(path);
	return 0;
}

void bp_directory_empty(const char *path)
{
	char inside[PATH_MAX];

	/*
	 * The dot leads into a directory that was named by a symlink. No FTW_MOUNT: on an overlay file
	 * system, files may have another device number than their directory.
	 */
	if (path[0] && (size_t)snprintf(inside, sizeof(inside), "%s/.", path) < sizeof(inside))
		nftw(inside, remove_entry, MOST_OPEN_DIRECTORIES, FTW_DEPTH | FTW_PHYS);
}

static bool read_names(struct bp_context *ctx, DIR *dir, const char *path, struct bp_strings *names,
		       struct bp_error *err)
{
	for (;;) {
		errno = 0;

		const struct dirent *entry = readdir(dir);

		if (!entry)
			return errno == 0 || bp_errno(err, "cannot read the directory \"%s\"", path);
		if (strcmp(entry->d_name, ".") == 0 || strcmp(entry->d_name, "..") == 0)
			continue;

		const char *name = bp_copy(ctx, entry->d_name, strlen(entry->d_name), err);

		if (!name || !bp_list_add(ctx, names, name, err))
			return false;
	}
}

bool bp_directory_list(struct bp_context *ctx, const char *path, struct bp_strings *names,
		       struct bp_error *err)
{
	DIR *dir = opendir(path);

	*names = (struct bp_strings){ 0 };
	if (!dir)
		return bp_errno(err, "cannot read the directory \"%s\"", path);

	bool ok = read_names(ctx, dir, path, names, err);

	closedir(dir);
	bp_strings_sort(names);
	return ok;
}
