/* The checks that hold for any file system, around those of its driver. */
#include <inttypes.h>

#include "base/bytes.h"
#include "format/fs/findings.h"
#include "format/fs/internal.h"

struct census {
	size_t files, directories;
};

bool bp_fs_report_truncated(const struct bp_fs *fs)
{
	if (fs->size <= fs->data.size)
		return false;
	if (fs->may_be_trimmed) {
		bp_report(fs->ctx, BP_NOTE, fs->place, ID_FS_TRUNCATED,
			  "make sure that its partition has room for all of it",
			  "the file system has %" PRIu64 " bytes, of which only the first %" PRIu64
			  " are stored",
			  fs->size, fs->data.size);
		return false;
	}
	bp_report(fs->ctx, BP_ERROR, fs->place, ID_FS_TRUNCATED,
		  "copy the image again, or make the partition as large as the file system",
		  "the file system is cut short: %" PRIu64 " of its %" PRIu64 " bytes are missing",
		  fs->size - fs->data.size, fs->size);
	return true;
}

static bool discard(struct bp_sink *sink, const void *bytes, size_t size, struct bp_error *err)
{
	(void)sink, (void)bytes, (void)size, (void)err;
	return true;
}

static bool check_file(struct bp_fs *fs, const struct bp_fs_step *step, struct bp_error *err)
{
	struct bp_context *scope = bp_scope_new(fs->ctx, err);
	struct bp_sink nowhere = { discard };
	struct bp_blob data;
	bool ok = scope && bp_fs_read(fs, scope, &step->entry.node, &data, err) &&
		  (!fs->is_compressed || bp_blob_pump(scope, data, &nowhere, err));

	bp_context_free(scope);
	return ok || bp_fs_report_damage(fs, step->path, err);
}

static bool check_files(struct bp_fs *fs, struct bp_context *scope, struct census *census,
			struct bp_error *err)
{
	struct bp_fs_node top;
	struct bp_fs_step step;

	if (!bp_fs_node_at(fs, fs->root, &top, err) ||
	    (fs->is_compressed && !bp_fs_expect_files(fs, &top, err)))
		return false;

	struct bp_fs_walk *walk = bp_fs_walk_start(fs, scope, "", &top, BP_ALL_LEVELS, err);

	while (walk && bp_fs_walk_next(walk, &step, err)) {
		if (!step.path)
			return true;
		++*(S_ISDIR(step.entry.node.file.mode) ? &census->directories : &census->files);
		if (!step.first_path && step.entry.node.size && !check_file(fs, &step, err))
			break;
	}
	return false;
}

bool bp_fs_check(struct bp_fs *fs, struct bp_error *err)
{
	size_t first = bp_finding_count(fs->ctx);
	struct census census = { .directories = 1 };
	const char *covered = NULL;

	/* All else that it lacks follows from that. */
	if (bp_fs_report_truncated(fs))
		return true;
	if (fs->driver->verify && !fs->driver->verify(fs, &covered, err) && !bp_fs_report_damage(fs, "", err))
		return false;

	struct bp_context *scope = bp_scope_new(fs->ctx, err);
	bool ok = scope && (check_files(fs, scope, &census, err) || bp_fs_report_damage(fs, "", err));

	bp_context_free(scope);
	if (ok && bp_report_worst(fs->ctx, first) < BP_ERROR)
		bp_report(fs->ctx, BP_PASSED, fs->place, ID_FS_WHOLE, "", "no damage in %zu %s, %zu %s%s%s%s",
			  census.directories, census.directories == 1 ? "directory" : "directories",
			  census.files, census.files == 1 ? "file" : "files", covered ? ", " : "",
			  covered ? covered : "",
			  fs->is_compressed ? "" : "; it has no checksums of the files' data");
	return ok;
}

bool bp_fs_format_verify(struct bp_image *image, struct bp_verification *verification, struct bp_error *err)
{
	const struct bp_fs_image *state = image->state;

	if (state->vetted)
		return true;
	if (!verification->quick) {
		if (!bp_image_decode_all(image, err))
			return false;
		state->fs->data = image->data;
		image->size = bp_min(image->size, state->fs->size);
		if (!image->only_named)
			return bp_fs_check(state->fs, err);
	}
	bp_fs_report_truncated(state->fs);
	/* With no metadata to its name, all of it counts as not examined. */
	return !image->only_named ||
	       bp_list_add(image->ctx, &verification->metadata, bp_blob_slice(image->data, 0, 0), err);
}
