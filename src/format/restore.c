/* Making directories, files, links and devices on disk. */
#include "format/restore.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "format/findings.h"
#include "io/path.h"

#define MAX_EXAMPLES 3

bool bp_restore_threads(const struct bp_directory *root, size_t *threads, struct bp_error *err)
{
	struct bp_strings present = { 0 };

	if (!bp_directory_list(root->ctx, root->path, &present, err))
		return false;
	/*
	 * A file that replaces another has a temporary name for a moment, and only one thread can hold
	 * signals back.
	 */
	*threads = present.count ? 1 : bp_threads(root->ctx);
	return true;
}

static const char *shown_path(struct bp_restore *restore, const char *path)
{
	restore->shown.ctx = restore->ctx;
	restore->shown.size = 0;
	bp_buffer_printf(&restore->shown, "%s/%s", restore->root->path, path);
	return bp_buffer_text(&restore->shown);
}

static bool cannot(const struct bp_restore *restore, const char *action, const char *path,
		   struct bp_error *err)
{
	return bp_errno(err, "cannot %s \"%s/%s\"", action, restore->root->path, path);
}

static size_t parent_size(const char *path)
{
	const char *slash = strrchr(path, '/');

	return slash ? (size_t)(slash - path) : 0;
}

/** Returns the name of the directory that holds `path`, or NULL. */
static const char *open_parent(const struct bp_restore *restore, struct bp_context *scope, const char *path,
			       struct bp_directory *directory, struct bp_error *err)
{
	const char *parent = bp_copy(scope, path, parent_size(path), err);

	*directory = *restore->root;
	return parent && (!parent[0] || bp_directory_enter(scope, restore->root, parent, directory, err))
		       ? parent
		       : NULL;
}

/** Makes `directory` the one that holds a path. */
static bool enter_parent(struct bp_restore *restore, const char *path, struct bp_error *err)
{
	const char *last = restore->directory_name;
	size_t size = parent_size(path);

	if (last && strncmp(last, path, size) == 0 && !last[size])
		return true;
	bp_context_free(restore->directory_scope);
	restore->directory_scope = bp_scope_new(restore->ctx, err);
	restore->directory_name = restore->directory_scope ? open_parent(restore, restore->directory_scope,
									 path, &restore->directory, err)
							   : NULL;
	return restore->directory_name != NULL;
}

/* Where case is ignored, "A" may have put a symlink or a device in the place of "a". */
static bool enter_as_made(struct bp_restore *restore, const char *path, uint32_t mode, struct stat *now,
			  struct bp_error *err)
{
	if (!enter_parent(restore, path, err))
		return false;
	if (fstatat(restore->directory.fd, bp_path_base(path), now, AT_SYMLINK_NOFOLLOW) != 0)
		return cannot(restore, "find", path, err);
	if ((now->st_mode & S_IFMT) == (mode & S_IFMT))
		return true;
	bp_system(err, "something else has taken the place of \"%s\"", shown_path(restore, path));
	return bp_remedy(err, "extract to a file system that tells upper from lower case");
}

bool bp_restore_create(struct bp_restore *restore, const char *path, struct bp_error *err)
{
	return enter_parent(restore, path, err) &&
	       bp_directory_file_create(&restore->file, &restore->directory, bp_path_base(path),
					shown_path(restore, path), err);
}

bool bp_restore_rewrite(struct bp_restore *restore, const char *path, struct bp_error *err)
{
	struct stat now;

	return enter_as_made(restore, path, S_IFREG, &now, err) &&
	       bp_directory_file_rewrite(&restore->file, &restore->directory, bp_path_base(path),
					 shown_path(restore, path), err);
}

static bool remove_name(int directory, const char *name)
{
	return unlinkat(directory, name, 0) == 0 ||
	       ((errno == EISDIR || errno == EPERM) && unlinkat(directory, name, AT_REMOVEDIR) == 0);
}

/** Keeps a directory that is there already, and makes sure that it can be filled. */
static bool make_directory(int parent, const char *name, uint32_t mode)
{
	struct stat old;

	if (mkdirat(parent, name, mode) == 0)
		return true;
	if (errno != EEXIST || fstatat(parent, name, &old, AT_SYMLINK_NOFOLLOW) != 0)
		return false;
	errno = EEXIST;
	if (!S_ISDIR(old.st_mode))
		return false;
	return (old.st_mode & S_IRWXU) == S_IRWXU || fchmodat(parent, name, old.st_mode | S_IRWXU, 0) == 0;
}

static bool is_device(uint32_t mode)
{
	return S_ISCHR(mode) || S_ISBLK(mode);
}

static bool make_special(int parent, const char *name, const struct bp_file_attributes *file,
			 const char *target, uint32_t directory_mode)
{
	if (S_ISDIR(file->mode))
		return make_directory(parent, name, directory_mode);
	if (S_ISLNK(file->mode))
		return symlinkat(target, parent, name) == 0;
	return mknodat(parent, name, (file->mode & S_IFMT) | 0600,
		       is_device(file->mode) ? makedev(file->device_major, file->device_minor) : 0) == 0;
}

static struct bp_phrase remedy(const struct bp_restore *restore, const char *first, const char *what)
{
	return bp_phrase("%suse bootpack %s, which lists %s", first, restore->can_unpack ? "unpack" : "ls -l",
			 what);
}

bool bp_restore_special(struct bp_restore *restore, const char *path, const struct bp_file_attributes *file,
			const char *target, uint32_t directory_mode, bool *made, struct bp_error *err)
{
	const char *name = bp_path_base(path);

	if (!enter_parent(restore, path, err))
		return false;

	int parent = restore->directory.fd;

	*made = make_special(parent, name, file, target, directory_mode) ||
		(errno == EEXIST && remove_name(parent, name) &&
		 make_special(parent, name, file, target, directory_mode));
	if (*made)
		return true;
	if (is_device(file->mode) && errno == EPERM) {
		bp_report(restore->ctx, BP_WARNING, restore->place, ID_EXTRACT_DEVICE,
			  remedy(restore, "extract as root, or ", "devices").text,
			  "the device \"%s\" (%c %" PRIu32 ":%" PRIu32 ") was not made", path,
			  S_ISBLK(file->mode) ? 'b' : 'c', file->device_major, file->device_minor);
		return true;
	}
	if (S_ISLNK(file->mode) && !target[0]) {
		bp_report(restore->ctx, BP_WARNING, restore->place, ID_EXTRACT_EMPTY_SYMLINK,
			  remedy(restore, "", "symlinks").text,
			  "the symlink \"%s\" was not made, since its target is empty", path);
		return true;
	}
	return cannot(restore, "create", path, err);
}

bool bp_restore_link(struct bp_restore *restore, const char *path, const char *first_path,
		     struct bp_error *err)
{
	const char *name = bp_path_base(path), *first_name = bp_path_base(first_path);
	struct bp_context *scope = bp_scope_new(restore->ctx, err);
	struct bp_directory from;
	bool ok = scope && enter_parent(restore, path, err) &&
		  open_parent(restore, scope, first_path, &from, err);
	int to = restore->directory.fd;

	if (ok && linkat(from.fd, first_name, to, name, 0) != 0 &&
	    (errno != EEXIST || !remove_name(to, name) || linkat(from.fd, first_name, to, name, 0) != 0))
		ok = cannot(restore, "create", path, err);
	bp_context_free(scope);
	return ok;
}

bool bp_restore_remove(struct bp_restore *restore, const char *path, struct bp_error *err)
{
	return enter_parent(restore, path, err) && (remove_name(restore->directory.fd, bp_path_base(path)) ||
						    cannot(restore, "replace", path, err));
}

static void note_foreign_owner(struct bp_restore *restore, const char *path,
			       const struct bp_file_attributes *file)
{
	restore->foreign_examples.ctx = restore->ctx;
	if (restore->foreign_count < MAX_EXAMPLES)
		bp_buffer_printf(&restore->foreign_examples, "%s\"%.200s\" (%" PRIu32 ":%" PRIu32 ")",
				 restore->foreign_count ? ", " : "", path, file->uid, file->gid);
	restore->foreign_count++;
}

bool bp_restore_attributes(struct bp_restore *restore, const char *path,
			   const struct bp_file_attributes *file, bool has_owner, struct bp_error *err)
{
	const struct timespec times[] = { { .tv_sec = file->mtime }, { .tv_sec = file->mtime } };
	const char *name = bp_path_base(path);
	mode_t mode = file->mode & 07777;
	struct stat now;

	if (!enter_as_made(restore, path, file->mode, &now, err))
		return false;

	int parent = restore->directory.fd;
	bool changes_owner = has_owner && (now.st_uid != file->uid || now.st_gid != file->gid);

	if (changes_owner && fchownat(parent, name, file->uid, file->gid, AT_SYMLINK_NOFOLLOW) != 0) {
		if (errno != EPERM && errno != EINVAL)
			return cannot(restore, "set the owner of", path, err);
		note_foreign_owner(restore, path, file);
		/* It would run with the rights of whoever extracts it. */
		if (!S_ISDIR(file->mode))
			mode &= ~(mode_t)(S_ISUID | S_ISGID);
	}
	/* Some file systems have no modes, and a directory that was there may be someone else's. */
	if (!S_ISLNK(file->mode) && fchmodat(parent, name, mode, 0) != 0 && errno != EPERM)
		return cannot(restore, "set the mode of", path, err);
	if (utimensat(parent, name, times, AT_SYMLINK_NOFOLLOW) != 0 && errno != EPERM)
		return cannot(restore, "set the time of", path, err);
	return true;
}

void bp_restore_finish(struct bp_restore *restore)
{
	if (restore->foreign_count == 0)
		return;
	bp_report(restore->ctx, BP_WARNING, restore->place, ID_EXTRACT_OWNER,
		  remedy(restore, "extract as root, or ", "owners").text,
		  "%zu %s to you instead, without any setuid bit: %s%s", restore->foreign_count,
		  restore->foreign_count == 1 ? "entry belongs" : "entries belong",
		  bp_buffer_text(&restore->foreign_examples),
		  restore->foreign_count > MAX_EXAMPLES ? ", ..." : "");
}
