/* Making folders, files, links and devices on disk. */
#include "format/initramfs/rootfs/to_disk.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "format/initramfs/findings.h"

#define MAX_EXAMPLES 3

static const char *path_of(struct bp_mirror *mirror, uint32_t node)
{
	mirror->path.size = 0;
	bp_buffer_printf(&mirror->path, "%s/%s", mirror->root->path, mirror->fs->nodes.items[node].path);
	return bp_buffer_text(&mirror->path);
}

static bool cannot(struct bp_mirror *mirror, const char *action, uint32_t node, struct bp_error *err)
{
	return bp_errno(err, "cannot %s \"%s/%s\"", action, mirror->root->path,
			mirror->fs->nodes.items[node].path);
}

static bool is_present(const struct bp_mirror *mirror, uint32_t node)
{
	return node < mirror->present.size && mirror->present.bytes[node];
}

static bool set_present(struct bp_mirror *mirror, uint32_t node, bool present, struct bp_error *err)
{
	if (node >= mirror->present.size)
		bp_buffer_fill(&mirror->present, 0, node + 1 - mirror->present.size);
	if (!bp_buffer_ok(&mirror->present, err))
		return false;
	mirror->present.bytes[node] = present;
	return true;
}

static bool open_parent(const struct bp_mirror *mirror, struct bp_context *scope, uint32_t node,
			struct bp_folder *folder, struct bp_error *err)
{
	uint32_t parent = mirror->fs->nodes.items[node].parent;

	*folder = *mirror->root;
	return parent == BP_ROOT_NODE ||
	       bp_folder_enter(scope, mirror->root, mirror->fs->nodes.items[parent].path, folder, err);
}

/** Makes `folder` the one that holds a node. */
static bool enter_parent(struct bp_mirror *mirror, uint32_t node, struct bp_error *err)
{
	uint32_t parent = mirror->fs->nodes.items[node].parent;

	if (parent == mirror->folder_node)
		return true;
	bp_context_free(mirror->folder_scope);
	mirror->folder_node = BP_NO_NODE;
	mirror->folder_scope = bp_scope_new(mirror->ctx, err);
	if (!mirror->folder_scope || !open_parent(mirror, mirror->folder_scope, node, &mirror->folder, err))
		return false;
	mirror->folder_node = parent;
	return true;
}

static bool remove_name(const struct bp_mirror *mirror, const char *name)
{
	return unlinkat(mirror->folder.fd, name, 0) == 0 ||
	       ((errno == EISDIR || errno == EPERM) && unlinkat(mirror->folder.fd, name, AT_REMOVEDIR) == 0);
}

/** Keeps a folder that is there already, and makes sure that it can be filled. */
static bool make_folder(const struct bp_mirror *mirror, const char *name, const struct bp_inode *inode)
{
	struct stat old;

	if (mkdirat(mirror->folder.fd, name, inode->timeless ? inode->mode & 0777 : 0700) == 0)
		return true;
	if (errno != EEXIST || fstatat(mirror->folder.fd, name, &old, AT_SYMLINK_NOFOLLOW) != 0)
		return false;
	errno = EEXIST;
	if (!S_ISDIR(old.st_mode))
		return false;
	return (old.st_mode & S_IRWXU) == S_IRWXU ||
	       fchmodat(mirror->folder.fd, name, old.st_mode | S_IRWXU, 0) == 0;
}

static bool make_special(const struct bp_mirror *mirror, const char *name, const struct bp_inode *inode)
{
	if (S_ISDIR(inode->mode))
		return make_folder(mirror, name, inode);
	if (S_ISLNK(inode->mode))
		return symlinkat(inode->target, mirror->folder.fd, name) == 0;
	return mknodat(mirror->folder.fd, name, (inode->mode & S_IFMT) | 0600,
		       bp_mode_is_device(inode->mode) ? makedev(inode->device.major, inode->device.minor)
						      : 0) == 0;
}

static bool add_special(struct bp_mirror *mirror, uint32_t node, struct bp_error *err)
{
	const struct bp_inode *inode = bp_rootfs_inode(mirror->fs, node);
	const char *name = bp_rootfs_base_name(mirror->fs, node), *path = mirror->fs->nodes.items[node].path;

	if (make_special(mirror, name, inode) ||
	    (errno == EEXIST && remove_name(mirror, name) && make_special(mirror, name, inode)))
		return set_present(mirror, node, true, err);
	if (bp_mode_is_device(inode->mode) && errno == EPERM) {
		bp_report(mirror->ctx, BP_WARNING, mirror->place, ID_EXTRACT_DEVICE,
			  "extract as root, or use bootpack unpack, which lists devices",
			  "the device \"%s\" (%c %" PRIu32 ":%" PRIu32 ") was not made", path,
			  S_ISBLK(inode->mode) ? 'b' : 'c', inode->device.major, inode->device.minor);
		return true;
	}
	if (S_ISLNK(inode->mode) && inode->size == 0) {
		bp_report(mirror->ctx, BP_WARNING, mirror->place, ID_EXTRACT_EMPTY_SYMLINK,
			  "use bootpack unpack, which lists symlinks",
			  "the symlink \"%s\" was not made, since its target is empty", path);
		return true;
	}
	return cannot(mirror, "create", node, err);
}

static bool add_link(struct bp_mirror *mirror, uint32_t node, uint32_t twin, struct bp_error *err)
{
	const char *name = bp_rootfs_base_name(mirror->fs, node),
		   *twin_name = bp_rootfs_base_name(mirror->fs, twin);
	struct bp_context *scope = bp_scope_new(mirror->ctx, err);
	struct bp_folder from;
	bool ok = scope && open_parent(mirror, scope, twin, &from, err);

	if (ok && linkat(from.fd, twin_name, mirror->folder.fd, name, 0) != 0 &&
	    (errno != EEXIST || !remove_name(mirror, name) ||
	     linkat(from.fd, twin_name, mirror->folder.fd, name, 0) != 0))
		ok = cannot(mirror, "create", node, err);
	bp_context_free(scope);
	return ok && set_present(mirror, node, true, err);
}

static bool added(struct bp_rootfs_observer *observer, uint32_t node, uint32_t twin, struct bp_error *err)
{
	struct bp_mirror *mirror = (struct bp_mirror *)observer;

	if (!enter_parent(mirror, node, err))
		return false;
	if (twin != BP_NO_NODE && is_present(mirror, twin))
		return add_link(mirror, node, twin, err);
	if (!S_ISREG(bp_rootfs_inode(mirror->fs, node)->mode))
		return add_special(mirror, node, err);
	mirror->file_node = node;
	return bp_folder_file_create(&mirror->file, &mirror->folder, bp_rootfs_base_name(mirror->fs, node),
				     path_of(mirror, node), err) &&
	       set_present(mirror, node, true, err);
}

static bool removing(struct bp_rootfs_observer *observer, uint32_t node, struct bp_error *err)
{
	struct bp_mirror *mirror = (struct bp_mirror *)observer;

	if (!is_present(mirror, node))
		return true;
	if (!enter_parent(mirror, node, err))
		return false;
	if (!remove_name(mirror, bp_rootfs_base_name(mirror->fs, node)))
		return cannot(mirror, "replace", node, err);
	return set_present(mirror, node, false, err);
}

struct bp_mirror *bp_mirror_new(struct bp_context *ctx, const struct bp_rootfs *fs,
				const struct bp_folder *root, const char *place, struct bp_error *err)
{
	struct bp_mirror *mirror = bp_alloc(ctx, sizeof(*mirror), err);

	if (!mirror)
		return NULL;
	*mirror = (struct bp_mirror){
		.observer = { added, removing },
		.ctx = ctx,
		.fs = fs,
		.root = root,
		.place = place,
		.path.ctx = ctx,
		.present.ctx = ctx,
		.folder_node = BP_NO_NODE,
		.foreign_examples.ctx = ctx,
	};
	return mirror;
}

/* Where case is ignored, "A" may have put a symlink or a device in the place of "a". */
static bool enter_as_made(struct bp_mirror *mirror, uint32_t node, struct bp_error *err)
{
	struct stat now;

	if (!enter_parent(mirror, node, err))
		return false;
	if (fstatat(mirror->folder.fd, bp_rootfs_base_name(mirror->fs, node), &now, AT_SYMLINK_NOFOLLOW) != 0)
		return cannot(mirror, "find", node, err);
	if (bp_mode_same_type(now.st_mode, bp_rootfs_inode(mirror->fs, node)->mode))
		return true;
	bp_system(err, "something else has taken the place of \"%s\"", path_of(mirror, node));
	return bp_remedy(err, "extract to a file system that tells upper from lower case");
}

bool bp_mirror_open_file(struct bp_mirror *mirror, uint32_t node, struct bp_error *err)
{
	if (mirror->file.is_open)
		return true;
	mirror->file_node = node;
	return enter_as_made(mirror, node, err) &&
	       bp_folder_file_rewrite(&mirror->file, &mirror->folder, bp_rootfs_base_name(mirror->fs, node),
				      path_of(mirror, node), err);
}

bool bp_mirror_close_file(struct bp_mirror *mirror, struct bp_error *err)
{
	return !mirror->file.is_open ||
	       bp_folder_file_close(&mirror->file, bp_rootfs_inode(mirror->fs, mirror->file_node)->size, err);
}

static void note_foreign_owner(struct bp_mirror *mirror, uint32_t node, const struct bp_inode *inode)
{
	if (mirror->foreign_count < MAX_EXAMPLES)
		bp_buffer_printf(&mirror->foreign_examples, "%s\"%.200s\" (%" PRIu32 ":%" PRIu32 ")",
				 mirror->foreign_count ? ", " : "", mirror->fs->nodes.items[node].path,
				 inode->uid, inode->gid);
	mirror->foreign_count++;
}

static bool set_attributes(struct bp_mirror *mirror, uint32_t node, struct bp_error *err)
{
	const struct bp_inode *inode = bp_rootfs_inode(mirror->fs, node);
	const struct timespec times[] = { { .tv_sec = inode->mtime }, { .tv_sec = inode->mtime } };
	const char *name = bp_rootfs_base_name(mirror->fs, node);
	mode_t mode = inode->mode & BP_CPIO_PERMISSIONS;

	if (!enter_as_made(mirror, node, err))
		return false;
	if (fchownat(mirror->folder.fd, name, inode->uid, inode->gid, AT_SYMLINK_NOFOLLOW) != 0) {
		if (errno != EPERM && errno != EINVAL)
			return cannot(mirror, "set the owner of", node, err);
		note_foreign_owner(mirror, node, inode);
		/* It would run with the rights of whoever extracts it. */
		if (!S_ISDIR(inode->mode))
			mode &= ~(mode_t)(S_ISUID | S_ISGID);
	}
	/* Some file systems have no modes, and a folder that was there may be someone else's. */
	if (!S_ISLNK(inode->mode) && fchmodat(mirror->folder.fd, name, mode, 0) != 0 && errno != EPERM)
		return cannot(mirror, "set the mode of", node, err);
	if (utimensat(mirror->folder.fd, name, times, AT_SYMLINK_NOFOLLOW) != 0 && errno != EPERM)
		return cannot(mirror, "set the time of", node, err);
	return true;
}

bool bp_mirror_finish(struct bp_mirror *mirror, struct bp_error *err)
{
	if (!bp_mirror_close_file(mirror, err))
		return false;
	/* Children before their folder, whose mode may lock them away. */
	for (uint32_t node = (uint32_t)mirror->present.size; node-- > 0;)
		if (is_present(mirror, node) && !bp_rootfs_inode(mirror->fs, node)->timeless &&
		    !set_attributes(mirror, node, err))
			return false;
	if (mirror->foreign_count == 0)
		return true;
	bp_report(mirror->ctx, BP_WARNING, mirror->place, ID_EXTRACT_OWNER,
		  "extract as root, or use bootpack unpack, which lists owners",
		  "%zu %s to you instead, without any setuid bit: %s%s", mirror->foreign_count,
		  mirror->foreign_count == 1 ? "entry belongs" : "entries belong",
		  bp_buffer_text(&mirror->foreign_examples),
		  mirror->foreign_count > MAX_EXAMPLES ? ", ..." : "");
	return true;
}
