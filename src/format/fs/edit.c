/* The steps of an edit: verify, change one path through the driver, and read the result back. */
#include <string.h>

#include "base/bytes.h"
#include "format/fs/findings.h"
#include "format/fs/internal.h"

#define DIRECTORY_MODE (S_IFDIR | 0755)

static struct bp_fs *open_again(const struct bp_fs *fs, struct bp_context *ctx, struct bp_blob data,
				struct bp_patch *patch, struct bp_error *err)
{
	struct bp_fs *again = bp_fs_open(ctx, fs->driver, data, patch, fs->place, err);

	if (again)
		again->is_part = fs->is_part;
	return again;
}

static bool refuse_read_only(const struct bp_fs *fs, struct bp_error *err)
{
	bp_usage(err, "this %s cannot be edited: %s", fs->driver->format.title,
		 fs->read_only ? fs->read_only : fs->unreadable);
	bp_at(err, "%s", fs->place);
	return bp_remedy(err, "%s", fs->remedy ? fs->remedy : "build it again, and replace it as a whole");
}

/* Whether all that the change relies on is known to be sound, without a look at the other files. */
static bool is_locally_sound(struct bp_fs *fs, const struct bp_change *change, bool *sound,
			     struct bp_error *err)
{
	size_t first = bp_finding_count(fs->ctx);
	struct bp_fs_lookup lookup;

	*sound = false;
	if (!fs->driver->verify_locally || fs->size > fs->data.size)
		return true;
	if (!bp_fs_follow(fs, fs->ctx, change->name, &lookup, err))
		return err->kind != BP_ERROR_SYSTEM;

	const struct bp_fs_trail *path = change->remove && !lookup.rest[0] ? lookup.named : lookup.reached;

	/* Removing a directory touches all that it holds. */
	if (S_ISDIR(path->entry.node.file.mode) && !lookup.rest[0])
		return true;
	if (!fs->driver->verify_locally(fs, path, err))
		return err->kind == BP_ERROR_INVALID;
	*sound = bp_report_worst(fs->ctx, first) < BP_ERROR;
	return true;
}

/* A wrong bitmap or a shared block would let the edit overwrite other files. */
static bool vet(struct bp_fs_image *state, const struct bp_change *change, struct bp_error *err)
{
	struct bp_fs *fs = state->fs;
	size_t first = bp_finding_count(fs->ctx);
	bool sound;

	if (!is_locally_sound(fs, change, &sound, err) || (!sound && !bp_fs_check(fs, err)))
		return false;
	state->vetted = true;
	if (bp_report_worst(fs->ctx, first) < BP_ERROR) {
		bp_report_truncate(fs->ctx, first);
		return true;
	}
	bp_invalid(err, "the file system is damaged, so an edit could spoil other files");
	return bp_fs_fail_at(fs, "", err);
}

/* A hash tree without veritysetup's superblock cannot be told from other data. */
static bool report_hash_tree(const struct bp_fs *fs, struct bp_error *err)
{
	static const char magic[8] = "verity";
	char found[sizeof(magic)];

	if (!bp_fits(fs->size, sizeof(found), fs->data.size))
		return true;
	if (!bp_blob_read(fs->data, fs->size, found, sizeof(found), err))
		return false;
	if (memcmp(found, magic, sizeof(magic)) == 0)
		bp_report(fs->ctx, BP_ERROR, fs->place, ID_FS_VERITY_STALE,
			  "add --allow fs-verity-stale, then run `veritysetup format` again for a new root "
			  "hash",
			  "the dm-verity hash tree behind the file system does not match it after the edit");
	return true;
}

struct removal {
	struct bp_fs_node directory;
	struct bp_fs_entry entry;
};

static bool remove_entry(struct bp_fs *fs, const struct bp_fs_trail *trail, struct bp_error *err)
{
	const char *path = bp_fs_trail_path(fs->ctx, trail, err);
	struct bp_fs_walk *walk =
		path ? bp_fs_walk_start(fs, fs->ctx, path, &trail->entry.node, BP_ALL_LEVELS, err) : NULL;
	struct bp_fs_step step = { .path = path,
				   .entry = trail->entry,
				   .directory = trail->parent->entry.node };
	BP_LIST(struct removal) removals = { 0 };

	if (!walk)
		return false;
	while (step.path) {
		struct removal removal = { step.directory, step.entry };

		removal.entry.name = bp_copy(fs->ctx, step.entry.name, strlen(step.entry.name), err);
		if (!removal.entry.name || !bp_list_add(fs->ctx, &removals, removal, err) ||
		    !bp_fs_walk_next(walk, &step, err))
			return false;
	}
	/* Backwards, so that each directory is empty by its turn. */
	for (size_t i = removals.count; i-- > 0;) {
		struct removal *next = &removals.items[i];

		if (!bp_fs_node_at(fs, next->directory.handle, &next->directory, err) ||
		    !bp_fs_node_at(fs, next->entry.node.handle, &next->entry.node, err) ||
		    !fs->driver->remove(fs, &next->directory, &next->entry, err))
			return false;
	}
	return true;
}

/* Makes the directories of `rest` below `*node`, and an empty file at its end, which `*node` becomes. */
static bool create_path(struct bp_fs *fs, const char *rest, uint32_t mode, struct bp_fs_node *node,
			struct bp_error *err)
{
	struct bp_file_attributes attributes = { .links = 1 };

	if (!bp_build_time(fs->ctx, &attributes.mtime, err))
		return false;
	while (rest[0]) {
		size_t size = strcspn(rest, "/");
		const char *name = bp_copy(fs->ctx, rest, size, err);
		uint64_t handle;

		if (!name)
			return false;
		if (strcmp(name, ".") == 0 || strcmp(name, "..") == 0) {
			bp_usage(err, "\"%s\" follows a directory that does not exist", name);
			return bp_remedy(err, "write the path without it");
		}
		rest += size + strspn(rest + size, "/");
		attributes.mode = rest[0] ? DIRECTORY_MODE : S_IFREG | (mode & 07777);
		if (!fs->driver->create(fs, node, name, &attributes, &handle, err) ||
		    !bp_fs_node_at(fs, handle, node, err))
			return false;
	}
	return true;
}

static bool put_file(struct bp_fs *fs, const struct bp_change *change, struct bp_fs_lookup lookup,
		     struct bp_error *err)
{
	const struct bp_fs_trail *at = lookup.reached;
	struct bp_fs_node node = at->entry.node;

	if (S_ISDIR(node.file.mode) && !lookup.rest[0]) {
		bp_usage(err, "it is a directory, so a file cannot take its place");
		return bp_remedy(err, "name a file in it");
	}
	if (!S_ISDIR(node.file.mode) && lookup.rest[0]) {
		bp_usage(err, "\"%s\" is no directory", at->entry.name);
		return bp_remedy(err, "remove it first, or choose another path");
	}
	/* As in an initramfs, the file takes the place of a device, or of a symlink that leads nowhere. */
	if (!S_ISDIR(node.file.mode) && !S_ISREG(node.file.mode)) {
		if (!remove_entry(fs, at, err) ||
		    !bp_fs_node_at(fs, at->parent->entry.node.handle, &node, err))
			return false;
		lookup.rest = at->entry.name;
	}
	return (!lookup.rest[0] || create_path(fs, lookup.rest, change->mode, &node, err)) &&
	       fs->driver->write(fs, &node, change->data, err);
}

static bool make_change(struct bp_fs *fs, const struct bp_change *change, struct bp_error *err)
{
	struct bp_fs_lookup lookup;

	if (!bp_fs_follow(fs, fs->ctx, change->name, &lookup, err))
		return false;
	if (change->remove && (lookup.rest[0] || !lookup.named->parent)) {
		bp_usage(err, "there is no such file to remove");
		return bp_remedy(err, "`bootpack ls` lists the files");
	}
	return (change->remove ? remove_entry(fs, lookup.named, err) : put_file(fs, change, lookup, err)) &&
	       (!fs->driver->flush || fs->driver->flush(fs, err));
}

static bool read_back(struct bp_fs *result, const struct bp_change *change, struct bp_error *err)
{
	size_t first = bp_finding_count(result->ctx);
	struct bp_fs_lookup lookup;
	struct bp_blob data;
	const char *covered;
	bool sound, done;

	if (!is_locally_sound(result, change, &sound, err) ||
	    (!sound && result->driver->verify && !result->driver->verify(result, &covered, err) &&
	     !bp_fs_report_damage(result, "", err)) ||
	    !bp_fs_follow(result, result->ctx, change->name, &lookup, err))
		return false;
	done = change->remove && lookup.rest[0];
	if (!change->remove && !lookup.rest[0] &&
	    (!bp_fs_read(result, result->ctx, &lookup.reached->entry.node, &data, err) ||
	     !bp_blob_equal(data, change->data, &done, err)))
		return false;
	if (done && bp_report_worst(result->ctx, first) < BP_ERROR) {
		bp_report_truncate(result->ctx, first);
		return true;
	}
	bp_invalid(err, "the result was read back, and is %s", done ? "damaged" : "not what was asked for");
	return bp_remedy(err, "this is a fault in bootpack, so please report it");
}

bool bp_fs_format_patch(struct bp_image *image, const struct bp_change *change, struct bp_patch *patch,
			struct bp_error *err)
{
	struct bp_fs *fs = bp_image_fs(image);

	fs->data = image->data; /* which is decoded to its end by now */
	if (fs->read_only || fs->unreadable)
		return refuse_read_only(fs, err);
	if (!vet(image->state, change, err) || !report_hash_tree(fs, err))
		return false;

	/* The patch may refer to what the driver has allocated, so that lasts as long as the image. */
	struct bp_fs *edited = open_again(fs, image->ctx, bp_patch_blob(patch), patch, err);

	if (!edited || !make_change(edited, change, err))
		return bp_fs_fail_at(fs, change->name, err);

	struct bp_context *scope = bp_scope_new(image->ctx, err);
	struct bp_fs *result = scope ? open_again(fs, scope, edited->data, NULL, err) : NULL;
	bool ok = result && read_back(result, change, err);

	bp_context_free(scope);
	return ok || bp_fs_fail_at(fs, change->name, err);
}
