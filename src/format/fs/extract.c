/* Extracting: one thread walks, any read and decompress, and one makes the files, in order. */
#include <string.h>

#include "base/bytes.h"
#include "base/limits.h"
#include "base/pipeline.h"
#include "format/fs/internal.h"
#include "format/restore.h"

/* A multiple of any block that is compressed as one, so that no two threads decode the same. */
#define BATCH_SIZE BP_MIB
#define BATCH_PIECES 256
#define MOST_WORKERS 8

/** Something to make. It lasts until its last piece is written. */
struct item {
	struct bp_context *scope;
	const char *path, *first_path;
	struct bp_fs_node node;
	struct bp_blob data;
	const char *target;
	bool is_damaged;
};

struct piece {
	struct item *item;
	uint64_t offset;
	uint64_t size;
	struct bp_blob data; /* empty for a hole */
	uint8_t *bytes;
	bool is_first, is_last;
	struct bp_error *damage;
};

struct batch {
	struct piece pieces[BATCH_PIECES];
	size_t count;
	uint8_t *bytes;
};

struct made_directory {
	const char *path;
	struct bp_file_attributes file;
};

struct extraction {
	struct bp_fs *fs;
	struct bp_context *ctx;
	struct batch *batches;
	/* The walking side. */
	struct bp_fs_walk *walk;
	struct item *item; /* NULL once it is all in batches */
	uint64_t offset, stored;
	/* The writing side. */
	struct bp_restore restore;
	BP_LIST(struct made_directory) directories;
	struct bp_map missing; /* the paths that further hard links cannot be made from */
};

/* Damage is left to the writing side, which removes what it has written of the file. */
static bool keep_damage(struct bp_context *ctx, struct piece *piece, struct bp_error *err)
{
	struct bp_error damage = *err;

	if (damage.kind != BP_ERROR_INVALID)
		return false;
	piece->damage = bp_alloc(ctx, sizeof(damage), err);
	if (piece->damage)
		*piece->damage = damage;
	return piece->damage != NULL;
}

static bool start_item(struct extraction *job, const struct bp_fs_step *step, struct bp_error *err)
{
	struct bp_context *scope = bp_scope_new(job->ctx, err);
	struct item *item = scope ? bp_alloc(scope, sizeof(*item), err) : NULL;

	if (!item)
		return false;
	*item = (struct item){ .scope = scope,
			       .path = bp_copy(scope, step->path, strlen(step->path), err),
			       .first_path = step->first_path,
			       .node = step->entry.node };
	job->item = item;
	job->offset = 0;
	return item->path != NULL;
}

static bool find_data(struct bp_fs *fs, struct item *item, struct bp_error *err)
{
	if (S_ISLNK(item->node.file.mode))
		return (item->target = bp_fs_target(fs, item->scope, &item->node, err)) != NULL;
	return item->first_path || bp_fs_read(fs, item->scope, &item->node, &item->data, err);
}

/* Takes the next stretch of the item: a hole, or at most BATCH_SIZE of data. */
static bool add_piece(struct extraction *job, struct batch *batch, size_t *used, struct bp_error *err)
{
	struct piece *piece = &batch->pieces[batch->count++];
	struct item *item = job->item;
	bool hole = false;

	*piece = (struct piece){
		.item = item, .offset = job->offset, .bytes = batch->bytes + *used, .is_first = !job->offset
	};
	if (piece->is_first && !find_data(job->fs, item, err)) {
		item->data.size = 0;
		if (!keep_damage(item->scope, piece, err))
			return false;
	}

	struct bp_blob rest = bp_blob_from(item->data, job->offset);
	uint64_t size = bp_blob_extent(rest, &hole).size;

	if (!hole) {
		size = bp_min(size, BATCH_SIZE - job->offset % BATCH_SIZE);
		piece->data = bp_blob_slice(rest, 0, size);
		*used += (size_t)size;
		job->stored += size;
	}
	piece->size = size;
	job->offset += size;
	piece->is_last = size == rest.size;
	job->item = piece->is_last ? NULL : item;
	return job->fs->is_compressed || job->stored / BP_MAX_SHARING <= job->fs->data.size ||
	       bp_invalid(err, "files use the same bytes more than the limit of %d times", BP_MAX_SHARING);
}

static bool fill_batch(void *shared, size_t slot, bool *last, struct bp_error *err)
{
	struct extraction *job = shared;
	struct batch *batch = &job->batches[slot];
	struct bp_fs_step step;
	size_t used = 0;

	/* A batch has room for one more whole piece. */
	for (batch->count = 0; batch->count < BATCH_PIECES && used < BATCH_SIZE;) {
		if (!job->item) {
			if (!bp_fs_walk_next(job->walk, &step, err))
				return false;
			*last = !step.path;
			if (*last)
				break;
			if (!start_item(job, &step, err))
				return false;
		}
		if (!add_piece(job, batch, &used, err))
			return false;
	}
	return true;
}

static bool read_batch(void *shared, size_t slot, size_t worker, struct bp_error *err)
{
	struct extraction *job = shared;
	struct batch *batch = &job->batches[slot];

	(void)worker;
	for (struct piece *piece = batch->pieces; piece < batch->pieces + batch->count; piece++) {
		if (!bp_blob_read(piece->data, 0, piece->bytes, (size_t)piece->data.size, err) &&
		    !keep_damage(piece->item->scope, piece, err))
			return false;
	}
	return true;
}

static bool note_missing(struct extraction *job, const struct item *item, struct bp_error *err)
{
	const char *path = bp_copy(job->ctx, item->path, strlen(item->path), err);

	return path && bp_map_put_text(job->ctx, &job->missing, path, job, err);
}

static bool set_attributes(struct extraction *job, const char *path, const struct bp_file_attributes *file,
			   struct bp_error *err)
{
	return bp_restore_attributes(&job->restore, path, file, !job->fs->has_no_owners, err);
}

static bool make_special(struct extraction *job, const struct item *item, struct bp_error *err)
{
	struct made_directory directory = { .file = item->node.file };
	bool made;

	if (!bp_restore_special(&job->restore, item->path, &item->node.file, item->target, 0700, &made, err))
		return false;
	if (!made)
		return note_missing(job, item, err);
	if (!S_ISDIR(item->node.file.mode))
		return set_attributes(job, item->path, &item->node.file, err);
	directory.path = bp_copy(job->ctx, item->path, strlen(item->path), err);
	return directory.path && bp_list_add(job->ctx, &job->directories, directory, err);
}

static bool write_piece(struct extraction *job, const struct piece *piece, struct bp_error *err)
{
	struct bp_directory_file *file = &job->restore.file;
	struct item *item = piece->item;

	if (item->is_damaged)
		return true;
	if (piece->damage) {
		item->is_damaged = true;
		bp_directory_file_abandon(file);
		return bp_fs_report_damage(job->fs, item->path, piece->damage) &&
		       note_missing(job, item, err);
	}
	if (item->first_path)
		return bp_map_get_text(&job->missing, item->first_path) ||
		       bp_restore_link(&job->restore, item->path, item->first_path, err);
	if (!S_ISREG(item->node.file.mode))
		return make_special(job, item, err);
	return (!piece->is_first || bp_restore_create(&job->restore, item->path, err)) &&
	       bp_directory_file_write_at(file, piece->offset, piece->bytes, (size_t)piece->data.size, err) &&
	       (!piece->is_last || (bp_directory_file_close(file, item->node.size, err) &&
				    set_attributes(job, item->path, &item->node.file, err)));
}

static bool write_batch(void *shared, size_t slot, struct bp_error *err)
{
	struct extraction *job = shared;
	const struct batch *batch = &job->batches[slot];

	for (const struct piece *piece = batch->pieces; piece < batch->pieces + batch->count; piece++) {
		if (!write_piece(job, piece, err))
			return false;
		bp_advance(job->ctx, piece->size);
		if (piece->is_last)
			bp_context_free(piece->item->scope);
	}
	return true;
}

static bool start_walk(struct extraction *job, const char *subtree, struct bp_error *err)
{
	struct bp_fs_lookup lookup;

	if (!bp_fs_follow(job->fs, job->ctx, subtree, &lookup, err))
		return false;

	const struct bp_fs_step first = { .path = subtree, .entry = lookup.reached->entry };

	job->walk = bp_fs_walk_start(job->fs, job->ctx, subtree, &first.entry.node, BP_ALL_LEVELS, err);
	return job->walk && bp_fs_expect_files(job->fs, &first.entry.node, err) &&
	       (!subtree[0] || start_item(job, &first, err));
}

static bool run(struct extraction *job, const char *subtree, struct bp_error *err)
{
	struct bp_pipeline pipeline = {
		.fetch = fill_batch, .work = read_batch, .emit = write_batch, .shared = job
	};

	if (!start_walk(job, subtree, err) || !bp_restore_threads(job->restore.root, &pipeline.workers, err))
		return false;
	pipeline.workers = (size_t)bp_min(pipeline.workers, job->fs->is_compressed ? MOST_WORKERS : 2);
	pipeline.slots = pipeline.workers + 4;
	job->batches = bp_alloc_array(job->ctx, pipeline.slots, sizeof(*job->batches), err);
	for (size_t i = 0; job->batches && i < pipeline.slots; i++) {
		job->batches[i].bytes = bp_grow(job->ctx, NULL, 0, 2 * BATCH_SIZE, err);
		if (!job->batches[i].bytes)
			return false;
	}
	if (!job->batches || !bp_pipeline_run(job->ctx, &pipeline, err))
		return false;
	/* Children before their directory, whose mode may lock them away. */
	for (size_t i = job->directories.count; i-- > 0;) {
		if (!set_attributes(job, job->directories.items[i].path, &job->directories.items[i].file,
				    err))
			return false;
	}
	bp_restore_finish(&job->restore);
	return true;
}

bool bp_fs_format_extract(struct bp_image *image, const char *subtree, const struct bp_directory *directory,
			  struct bp_error *err)
{
	struct extraction job = { .fs = bp_image_fs(image), .ctx = bp_scope_new(image->ctx, err) };

	job.restore = (struct bp_restore){ .ctx = job.ctx, .root = directory, .place = image->place };
	if (!subtree[0])
		bp_fs_report_truncated(job.fs);

	bool ok = job.ctx && run(&job, subtree, err);

	bp_directory_file_abandon(&job.restore.file);
	bp_context_free(job.ctx);
	return ok || bp_fs_fail_at(job.fs, "", err);
}
