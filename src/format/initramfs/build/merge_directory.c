/* A directory on disk as an input. */
#include <string.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "base/consulted.h"
#include "base/map.h"
#include "format/initramfs/build/merge.h"
#include "io/file.h"
#include "io/system.h"

struct identity {
	uint64_t device, inode;
};

struct linked_file {
	struct identity identity;
	struct bp_merge_links links;
};

struct walk {
	struct bp_context *ctx;
	struct bp_merge *merge;
	struct bp_buffer path; /* on disk */
	size_t name_at;	       /* where the name in the archive starts in it */
	struct bp_map linked_files;
	struct stat output;
	bool has_output;
	char target[BP_CPIO_PATH_MAX];
};

/** `*links` is NULL for something that is not kept as a hard link. */
static bool find_links(struct walk *walk, const struct stat *status, struct bp_merge_links **links,
		       struct bp_error *err)
{
	const struct identity identity = { status->st_dev, status->st_ino };
	struct linked_file *file;

	*links = NULL;
	if (status->st_nlink < 2 || S_ISDIR(status->st_mode) || S_ISLNK(status->st_mode))
		return true;
	file = bp_map_get(&walk->linked_files, &identity, sizeof(identity));
	if (!file) {
		file = bp_alloc(walk->ctx, sizeof(*file), err);
		if (!file)
			return false;
		file->identity = identity;
		if (!bp_map_put(walk->ctx, &walk->linked_files, &file->identity, sizeof(identity), file, err))
			return false;
	}
	*links = &file->links;
	return true;
}

static bool read_contents(struct walk *walk, const char *path, const struct stat *status,
			  struct bp_inode *inode, struct bp_error *err)
{
	struct bp_blob data;
	ssize_t size;

	if (S_ISREG(status->st_mode))
		return bp_file_open(walk->ctx, path, &data, err) &&
		       bp_merge_set_data(walk->merge, inode, data, path, err);
	if (bp_mode_is_device(status->st_mode)) {
		inode->device.major = major(status->st_rdev);
		inode->device.minor = minor(status->st_rdev);
	}
	if (!S_ISLNK(status->st_mode))
		return bp_note_input(walk->ctx, path, status->st_mtime, err);
	/* A symlink is no dependency: it may dangle here, and changing it changes its directory. */
	size = readlink(path, walk->target, sizeof(walk->target) - 1);
	if (size < 0)
		return bp_errno(err, "cannot read the symlink \"%s\"", path);
	walk->target[size] = '\0';
	inode->target = walk->target;
	inode->mode = S_IFLNK | 0777;
	return true;
}

static bool add_children(struct walk *walk, struct bp_error *err);

static bool add_entry(struct walk *walk, struct bp_error *err)
{
	const struct bp_initramfs_options *options = walk->merge->options;
	const char *path = bp_buffer_text(&walk->path), *name = path + walk->name_at;
	struct bp_merge_links *links;
	struct bp_inode inode;
	struct stat status;

	if (!bp_buffer_ok(&walk->path, err))
		return false;
	if (bp_merge_excludes(walk->merge, name))
		return true;
	if (lstat(path, &status) != 0)
		return bp_errno(err, "cannot read \"%s\"", path);
	if (walk->has_output && status.st_dev == walk->output.st_dev && status.st_ino == walk->output.st_ino)
		return true;
	bp_consult(walk->merge->fs->ctx, BP_OPTION_OWNER);
	inode = (struct bp_inode){
		.mode = (uint16_t)status.st_mode,
		.uid = options->has_owner ? options->uid : status.st_uid,
		.gid = options->has_owner ? options->gid : status.st_gid,
	};
	if (!read_contents(walk, path, &status, &inode, err) ||
	    !bp_merge_set_time(walk->merge, &inode, status.st_mtime, path, err) ||
	    !find_links(walk, &status, &links, err) || !bp_merge_add(walk->merge, name, &inode, links, err))
		return bp_at(err, "%.*s", (int)walk->name_at - 1, path);
	return !S_ISDIR(status.st_mode) || add_children(walk, err);
}

static bool add_children(struct walk *walk, struct bp_error *err)
{
	struct bp_context *scope = bp_scope_new(walk->ctx, err);
	struct bp_strings names = { 0 };
	size_t size = walk->path.size;
	bool ok = scope && bp_directory_list(scope, bp_buffer_text(&walk->path), &names, err);

	for (size_t i = 0; ok && i < names.count; i++) {
		walk->path.size = size;
		bp_buffer_printf(&walk->path, "/%s", names.items[i]);
		ok = add_entry(walk, err);
	}
	bp_context_free(scope);
	return ok;
}

bool bp_merge_directory(struct bp_merge *merge, const char *path, struct bp_error *err)
{
	struct walk walk = { .ctx = merge->fs->ctx, .merge = merge, .path.ctx = merge->fs->ctx };
	size_t size = strlen(path);

	if (bp_io_bypasses_fake_root()) {
		bp_system(err,
			  "the static bootpack cannot see the owners and devices that fakeroot or pseudo "
			  "pretend in \"%s\"",
			  path);
		return bp_remedy(err, "use a bootpack from `make install`, or run this one outside them, "
				      "with --owner and a list of the devices");
	}
	while (size > 1 && path[size - 1] == '/')
		size--;
	bp_buffer_add(&walk.path, path, size);
	walk.name_at = size + 1;
	walk.has_output = merge->output_path && stat(merge->output_path, &walk.output) == 0 &&
			  S_ISREG(walk.output.st_mode);
	/* The directory is not in the archive, so its time is not either. */
	return bp_note_input(walk.ctx, bp_buffer_text(&walk.path), 0, err) && add_children(&walk, err);
}
