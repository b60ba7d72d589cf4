/* Following a path as Linux does, with the top of the file system as the root. */
#include <string.h>

#include "base/limits.h"
#include "format/fs/internal.h"

struct search {
	struct bp_fs *fs;
	struct bp_context *ctx;
	const struct bp_fs_trail *top;
	unsigned links; /* followed so far */
};

static bool follow_from(struct search *search, const struct bp_fs_trail *start, const char *path,
			struct bp_fs_lookup *lookup, struct bp_error *err);

const char *bp_fs_trail_path(struct bp_context *ctx, const struct bp_fs_trail *trail, struct bp_error *err)
{
	size_t size = 0;

	for (const struct bp_fs_trail *at = trail; at->parent; at = at->parent)
		size += strlen(at->entry.name) + 1;

	char *path = bp_alloc(ctx, size + 1, err);

	for (; path && trail->parent; trail = trail->parent) {
		size_t length = strlen(trail->entry.name);

		size -= length + 1;
		path[size] = '/';
		memcpy(path + size + 1, trail->entry.name, length);
	}
	return path && path[0] ? path + 1 : path;
}

static bool fail_at(const struct search *search, const struct bp_fs_trail *trail, struct bp_error *err)
{
	struct bp_error ignored;
	const char *path = bp_fs_trail_path(search->ctx, trail, &ignored);

	return bp_fs_fail_at(search->fs, path ? path : "", err);
}

/* `*next` is NULL if the directory has no such name. */
static bool descend(const struct search *search, const struct bp_fs_trail *directory, const char *name,
		    const struct bp_fs_trail **next, struct bp_error *err)
{
	if (strcmp(name, ".") == 0 || strcmp(name, "..") == 0) {
		*next = name[1] && directory->parent ? directory->parent : directory;
		return true;
	}

	struct bp_fs_trail *child = bp_alloc(search->ctx, sizeof(*child), err);

	if (!child)
		return false;
	child->parent = directory;
	if (!bp_fs_child(search->fs, search->ctx, &directory->entry.node, name, &child->entry, err))
		return fail_at(search, child->entry.name ? child : directory, err);
	*next = child->entry.name ? child : NULL;
	return true;
}

/* Leaves `*at` as it is if the symlink leads nowhere, or in a circle. */
static bool follow_link(struct search *search, const struct bp_fs_trail **at, struct bp_error *err)
{
	struct bp_fs_lookup lookup;

	if (++search->links > BP_MAX_FS_SYMLINKS)
		return true;

	const char *target = bp_fs_target(search->fs, search->ctx, &(*at)->entry.node, err);

	if (!target)
		return fail_at(search, *at, err);
	if (!follow_from(search, target[0] == '/' ? search->top : (*at)->parent, target, &lookup, err))
		return false;
	if (target[0] && !lookup.rest[0] && !S_ISLNK(lookup.reached->entry.node.file.mode))
		*at = lookup.reached;
	return true;
}

static bool follow_from(struct search *search, const struct bp_fs_trail *start, const char *path,
			struct bp_fs_lookup *lookup, struct bp_error *err)
{
	*lookup = (struct bp_fs_lookup){ start, start, path + strspn(path, "/") };
	while (lookup->rest[0] && S_ISDIR(lookup->reached->entry.node.file.mode)) {
		size_t size = strcspn(lookup->rest, "/");
		const char *name = bp_copy(search->ctx, lookup->rest, size, err);
		const struct bp_fs_trail *next = NULL;

		if (!name || !descend(search, lookup->reached, name, &next, err))
			return false;
		if (!next)
			break;
		*lookup = (struct bp_fs_lookup){ next, next,
						 lookup->rest + size + strspn(lookup->rest + size, "/") };
		if (S_ISLNK(next->entry.node.file.mode) && !follow_link(search, &lookup->reached, err))
			return false;
	}
	return true;
}

bool bp_fs_follow(struct bp_fs *fs, struct bp_context *ctx, const char *path, struct bp_fs_lookup *lookup,
		  struct bp_error *err)
{
	struct bp_fs_trail *top = bp_alloc(ctx, sizeof(*top), err);
	struct search search = { .fs = fs, .ctx = ctx, .top = top };

	if (!top || !bp_fs_node_at(fs, fs->root, &top->entry.node, err)) {
		bp_fs_fail_at(fs, "", err);
		return false;
	}
	top->entry.name = "";
	return follow_from(&search, top, path, lookup, err);
}

bool bp_fs_stat(struct bp_fs *fs, const char *path, struct bp_fs_node *node, struct bp_error *err)
{
	struct bp_context *scope = bp_scope_new(fs->ctx, err);
	struct bp_fs_lookup lookup;
	bool ok = scope && bp_fs_follow(fs, scope, path, &lookup, err);

	*node = (struct bp_fs_node){ 0 };
	if (ok && !lookup.rest[0] && !S_ISLNK(lookup.reached->entry.node.file.mode))
		*node = lookup.reached->entry.node;
	bp_context_free(scope);
	return ok;
}
