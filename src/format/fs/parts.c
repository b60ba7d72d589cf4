/* A file system as an image, whose files become parts as they are asked for. */
#include <string.h>

#include "base/bytes.h"
#include "codec/lazy.h"
#include "format/fs/internal.h"

/** A part, and the source of its data, which is found when it is first read. */
struct bp_fs_file {
	struct bp_source source;
	struct bp_fs_image *owner;
	const char *path;
	struct bp_fs_node node;
	size_t index;
	bool is_found;
	struct bp_blob data;
};

bool bp_fs_format_measure(struct bp_image *image, struct bp_extent *extent, struct bp_error *err)
{
	if (!bp_search_open(image, extent, err))
		return false;
	if (extent->size && bp_image_fs(image)->size > image->data.size)
		*extent = (struct bp_extent){ .size = BP_SEARCH_HEAD_SIZE, .most = image->data.size };
	return true;
}

bool bp_fs_format_open(struct bp_image *image, struct bp_error *err)
{
	const struct bp_fs_driver *driver = (const struct bp_fs_driver *)image->format;
	struct bp_fs_image *state = bp_alloc(image->ctx, sizeof(*state), err);
	struct bp_fs *fs =
		state ? bp_fs_open(image->ctx, driver, image->data, NULL, image->place, err) : NULL;

	if (!fs)
		return false;
	fs->is_part = image->origin.image != NULL;
	/* In a partition or a dump, the rest would have to be there. */
	fs->may_be_trimmed &= fs->is_part && !image->origin.is_space &&
			      !bp_image_region(image->origin.image, image->origin.index);
	*state = (struct bp_fs_image){ .fs = fs, .lock = PTHREAD_MUTEX_INITIALIZER };
	image->state = state;
	/* The rest of a partition or of a stream may be gigabytes, so only `verify` looks at it. */
	if (!image->origin.padded && image->size != BP_OPEN_ENDED)
		image->size = bp_min(image->size, fs->size);
	image->alignment = fs->alignment;
	image->dialect = fs->dialect;
	image->only_named = fs->unreadable != NULL;
	return true;
}

struct bp_fs *bp_image_fs(const struct bp_image *image)
{
	return image->format->open == bp_fs_format_open ? ((struct bp_fs_image *)image->state)->fs : NULL;
}

static bool find_data(struct bp_fs_file *file, struct bp_error *err)
{
	struct bp_fs *fs = file->owner->fs;

	pthread_mutex_lock(&file->owner->lock);

	bool ok = file->is_found || (file->is_found = bp_fs_read(fs, fs->ctx, &file->node, &file->data, err));

	pthread_mutex_unlock(&file->owner->lock);
	return ok;
}

static bool read_file(struct bp_source *source, uint64_t offset, void *buffer, size_t size,
		      struct bp_error *err)
{
	struct bp_fs_file *file = (struct bp_fs_file *)source;

	return (find_data(file, err) && bp_blob_read(file->data, offset, buffer, size, err)) ||
	       bp_fs_fail_at(file->owner->fs, file->path, err);
}

static struct bp_blob locate_file(struct bp_source *source, uint64_t offset, uint64_t size, bool *hole)
{
	struct bp_fs_file *file = (struct bp_fs_file *)source;
	struct bp_error ignored;

	*hole = false;
	/* Reading it then meets the same error. */
	return bp_blob_slice(find_data(file, &ignored) ? file->data : bp_blob_source(source, file->node.size),
			     offset, size);
}

bool bp_fs_add_part(struct bp_image *image, const char *path, const struct bp_fs_node *node, size_t *index,
		    struct bp_error *err)
{
	struct bp_fs_image *state = image->state;
	struct bp_fs_file *file = bp_map_get_text(&state->by_path, path);

	if (file) {
		*index = file->index;
		return true;
	}
	file = bp_alloc(image->ctx, sizeof(*file), err);
	if (!file)
		return false;
	*index = state->files.count;
	*file = (struct bp_fs_file){ .source = { .read = read_file, .locate = locate_file },
				     .owner = state,
				     .path = bp_copy(image->ctx, path, strlen(path), err),
				     .node = *node,
				     .index = *index };
	if (!file->path || !bp_list_add(image->ctx, &state->files, file, err))
		return false;
	image->part_count = state->files.count;
	return bp_map_put_text(image->ctx, &state->by_path, file->path, file, err);
}

void bp_fs_format_part(struct bp_part *part)
{
	const struct bp_fs_image *state = part->image->state;
	struct bp_fs_file *file = state->files.items[part->index];

	part->name = file->path;
	part->kind = S_ISREG(file->node.file.mode) ? BP_PART_FILE : BP_PART_SPECIAL;
	part->data = bp_blob_source(&file->source, file->node.size);
	part->file = file->node.file;
}

static bool add_below(struct bp_image *image, struct bp_context *scope, const struct bp_fs_trail *directory,
		      unsigned levels, struct bp_error *err)
{
	const char *path = bp_fs_trail_path(scope, directory, err);
	struct bp_fs_walk *walk =
		path ? bp_fs_walk_start(bp_image_fs(image), scope, path, &directory->entry.node, levels, err)
		     : NULL;
	struct bp_fs_step step;
	size_t index;

	while (walk && bp_fs_walk_next(walk, &step, err)) {
		if (!step.path)
			return true;
		if (!bp_fs_add_part(image, step.path, &step.entry.node, &index, err))
			break;
	}
	return false;
}

bool bp_fs_format_index_within(struct bp_image *image, const char *path, unsigned levels,
			       struct bp_error *err)
{
	struct bp_context *scope = bp_scope_new(image->ctx, err);
	struct bp_fs_lookup lookup;
	bool ok = scope && bp_fs_follow(bp_image_fs(image), scope, path, &lookup, err) &&
		  add_below(image, scope, lookup.reached, levels, err);

	bp_context_free(scope);
	return ok;
}

bool bp_fs_format_index(struct bp_image *image, struct bp_error *err)
{
	return image->only_named || bp_fs_format_index_within(image, "", BP_ALL_LEVELS, err);
}

bool bp_fs_format_look_up(struct bp_image *image, const char *path, size_t *index, const char **rest,
			  struct bp_error *err)
{
	struct bp_context *scope = bp_scope_new(image->ctx, err);
	struct bp_fs_lookup lookup;
	bool ok = scope && bp_fs_follow(bp_image_fs(image), scope, path, &lookup, err);

	*index = BP_NEW_PART;
	*rest = ok ? lookup.rest : "";
	if (ok && lookup.reached->parent &&
	    (!lookup.rest[0] || S_ISREG(lookup.reached->entry.node.file.mode))) {
		const char *found = bp_fs_trail_path(scope, lookup.reached, err);

		ok = found && bp_fs_add_part(image, found, &lookup.reached->entry.node, index, err);
	}
	bp_context_free(scope);
	return ok;
}

bool bp_fs_part_at(struct bp_image *image, const char *path, struct bp_part *part, bool *found,
		   struct bp_error *err)
{
	const char *rest;
	size_t index;

	*found = false;
	if (!bp_fs_format_look_up(image, path, &index, &rest, err))
		return false;
	if (index == BP_NEW_PART || rest[0])
		return true;
	*part = bp_image_part(image, index);
	*found = !S_ISLNK(part->file.mode);
	return true;
}
