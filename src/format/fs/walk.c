/* The walk holds only the directories that it is in, and the ids that could come again. */
#include "format/fs/walk.h"

#include <string.h>

#include "base/limits.h"
#include "format/fs/internal.h"

struct level {
	struct bp_context *scope;
	struct bp_fs_node directory;
	struct bp_fs_entries entries;
	size_t next, path_size;
};

struct bp_fs_walk {
	struct bp_fs *fs;
	struct bp_context *ctx;
	unsigned most_levels;
	BP_LIST(struct level) levels;
	struct bp_buffer path;
	struct bp_fs_node pending; /* the directory at `path`, to enter next; its mode is 0 for none */
	struct bp_map directories, linked_files; /* by id */
	size_t count;
	uint64_t mapped_at_start;
};

struct bp_fs_walk *bp_fs_walk_start(struct bp_fs *fs, struct bp_context *ctx, const char *path,
				    const struct bp_fs_node *directory, unsigned levels, struct bp_error *err)
{
	struct bp_fs_walk *walk = bp_alloc(ctx, sizeof(*walk), err);

	if (!walk)
		return NULL;
	*walk = (struct bp_fs_walk){ .fs = fs,
				     .ctx = ctx,
				     .most_levels = levels,
				     .path.ctx = ctx,
				     .pending = *directory,
				     .mapped_at_start = fs->mapped };
	bp_buffer_add_text(&walk->path, path);
	return bp_buffer_ok(&walk->path, err) ? walk : NULL;
}

/* Gives the path under which the id has come before, or NULL; then it is kept with the present path. */
static bool remember(struct bp_fs_walk *walk, struct bp_map *seen, uint64_t id, const char **first,
		     struct bp_error *err)
{
	*first = bp_map_get(seen, &id, sizeof(id));
	if (*first)
		return true;

	char *key = bp_copy(walk->ctx, &id, sizeof(id), err);
	char *path = bp_copy(walk->ctx, bp_buffer_text(&walk->path), walk->path.size, err);

	return key && path && bp_map_put(walk->ctx, seen, key, sizeof(id), path, err);
}

static bool enter(struct bp_fs_walk *walk, struct bp_error *err)
{
	struct level level = { .directory = walk->pending, .path_size = walk->path.size };
	const char *path = bp_buffer_text(&walk->path), *first;

	walk->pending.file.mode = 0;
	if (!remember(walk, &walk->directories, level.directory.id, &first, err))
		return false;
	if (first) {
		bp_invalid(err, "this is the directory \"/%s\" again, which would make a loop", first);
		return bp_fs_report_damage(walk->fs, path, err);
	}
	level.scope = bp_scope_new(walk->ctx, err);
	return level.scope &&
	       bp_fs_list_at(walk->fs, level.scope, path, &level.directory, &level.entries, err) &&
	       bp_list_add(walk->ctx, &walk->levels, level, err);
}

static bool is_within_limits(struct bp_fs_walk *walk, struct bp_error *err)
{
	if (walk->path.size > BP_MAX_FS_PATH)
		bp_invalid(err, "a path passes the limit of %d bytes", BP_MAX_FS_PATH);
	else if (++walk->count > BP_MAX_ENTRIES)
		bp_invalid(err, "the file system passes the limit of %d files", BP_MAX_ENTRIES);
	else if (bp_fs_limit_sharing(walk->fs, walk->mapped_at_start, err))
		return bp_buffer_ok(&walk->path, err);
	return bp_fs_fail_at(walk->fs, "", err);
}

static bool take_step(struct bp_fs_walk *walk, struct level *level, struct bp_fs_step *step,
		      struct bp_error *err)
{
	const struct bp_fs_entry *entry = &level->entries.items[level->next++];
	const struct bp_fs_node *node = &entry->node;

	walk->path.size = level->path_size;
	bp_buffer_add_text(&walk->path, level->path_size ? "/" : "");
	bp_buffer_add_text(&walk->path, entry->name);
	if (!is_within_limits(walk, err))
		return false;
	*step = (struct bp_fs_step){ .path = bp_buffer_text(&walk->path),
				     .entry = *entry,
				     .directory = level->directory,
				     .depth = (unsigned)walk->levels.count };
	if (!S_ISDIR(node->file.mode))
		return node->file.links < 2 ||
		       remember(walk, &walk->linked_files, node->id, &step->first_path, err);
	if (step->depth < walk->most_levels)
		walk->pending = *node;
	return true;
}

bool bp_fs_walk_next(struct bp_fs_walk *walk, struct bp_fs_step *step, struct bp_error *err)
{
	*step = (struct bp_fs_step){ 0 };
	if (S_ISDIR(walk->pending.file.mode) && !enter(walk, err))
		return false;
	for (; walk->levels.count; walk->levels.count--) {
		struct level *level = &walk->levels.items[walk->levels.count - 1];

		if (level->next < level->entries.count)
			return take_step(walk, level, step, err);
		bp_context_free(level->scope);
	}
	return true;
}

bool bp_fs_expect_files(struct bp_fs *fs, const struct bp_fs_node *node, struct bp_error *err)
{
	size_t first = bp_finding_count(fs->ctx);
	struct bp_context *scope = bp_scope_new(fs->ctx, err);
	struct bp_fs_walk *walk = scope ? bp_fs_walk_start(fs, scope, "", node, BP_ALL_LEVELS, err) : NULL;
	struct bp_fs_step step;
	uint64_t total = S_ISREG(node->file.mode) ? node->size : 0;
	bool ok = walk != NULL;

	while (ok && (ok = bp_fs_walk_next(walk, &step, err)) && step.path)
		total += S_ISREG(step.entry.node.file.mode) && !step.first_path ? step.entry.node.size : 0;
	bp_context_free(scope);
	/* The walk that does the work reports them. */
	bp_report_truncate(fs->ctx, first);
	bp_expect(fs->ctx, total);
	return ok;
}
