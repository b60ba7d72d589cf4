/* A directory of the host as a file system, so that its symlinks lead where they would on a card. */
#include <string.h>
#include <strings.h>
#include <sys/stat.h>
#include <unistd.h>

#include "boot/chain/medium.h"
#include "format/fs/driver.h"
#include "io/file.h"
#include "io/path.h"

#define LONGEST_TARGET 4096

/* The state is a list of the paths that have been seen, and a handle an index into it. */
static const char *path_of(const struct bp_fs *fs, const struct bp_fs_node *node)
{
	return ((const struct bp_strings *)fs->state)->items[node->handle];
}

static bool open_directory(struct bp_fs *fs, struct bp_error *err)
{
	struct bp_strings *paths = fs->state = bp_alloc(fs->ctx, sizeof(*paths), err);

	fs->type = "directory";
	return paths && bp_list_add(fs->ctx, paths, fs->place, err);
}

static bool stat_node(struct bp_fs *fs, struct bp_fs_node *node, struct bp_error *err)
{
	struct stat status;

	if ((node->handle == fs->root ? stat : lstat)(path_of(fs, node), &status) != 0) {
		bp_errno(err, "cannot look at it");
		return bp_at(err, "%s", path_of(fs, node));
	}
	node->id = status.st_ino;
	node->size = S_ISDIR(status.st_mode) ? 0 : (uint64_t)status.st_size;
	node->file.mode = status.st_mode;
	return true;
}

static bool visit_name(struct bp_fs *fs, const struct bp_fs_node *directory, const char *name,
		       bp_fs_visit *visit, void *user, struct bp_error *err)
{
	struct bp_strings *paths = fs->state;
	const char *path = bp_printf(fs->ctx, err, "%s/%s", path_of(fs, directory), name);

	return path && bp_list_add(fs->ctx, paths, path, err) &&
	       visit(user, name, strlen(name), paths->count - 1, err);
}

/** The files may be meant for FAT, so a name in another case serves if none matches exactly. */
static bool look_up(struct bp_fs *fs, const struct bp_fs_node *directory, const char *name,
		    bp_fs_visit *visit, void *user, struct bp_error *err)
{
	struct bp_context *scope = bp_scope_new(fs->ctx, err);
	struct bp_strings names = { 0 };
	const char *found = NULL;
	bool ok = scope && bp_directory_list(scope, path_of(fs, directory), &names, err);

	bp_list_each(entry, &names)
		if ((found ? strcmp : strcasecmp)(*entry, name) == 0)
			found = *entry;
	ok = ok && (!found || visit_name(fs, directory, found, visit, user, err));
	bp_context_free(scope);
	return ok;
}

static bool read_node(struct bp_fs *fs, struct bp_context *ctx, const struct bp_fs_node *node,
		      struct bp_blob *data, struct bp_error *err)
{
	char target[LONGEST_TARGET];

	if (!S_ISLNK(node->file.mode))
		return bp_file_open(ctx, path_of(fs, node), data, err);
	ssize_t size = readlink(path_of(fs, node), target, sizeof(target));

	if (size < 0) {
		bp_errno(err, "cannot read the symlink");
		return bp_at(err, "%s", path_of(fs, node));
	}
	const char *copy = bp_copy(ctx, target, (size_t)size, err);

	*data = bp_blob_memory(copy, (size_t)size);
	return copy != NULL;
}

struct bp_fs *bp_fs_of_directory(struct bp_context *ctx, const char *path, struct bp_error *err)
{
	/* Files are only ever asked for by name, so it needs no `list`. */
	static const struct bp_fs_driver driver = {
		.open = open_directory, .stat = stat_node, .look_up = look_up, .read = read_node
	};

	if (bp_is_directory(path))
		return bp_fs_open(ctx, &driver, (struct bp_blob){ 0 }, NULL, path, err);
	bp_usage(err, "this is not a directory");
	bp_at(err, "%s", path);
	bp_remedy(err, "give the directory that holds the files which the script loads");
	return NULL;
}
