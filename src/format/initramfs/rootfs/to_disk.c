/* Making directories, files, links and devices on disk. */
#include "format/initramfs/rootfs/to_disk.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "format/initramfs/findings.h"

#define MAX_EXAMPLES 3

static const char *path_of(struct bp_disk_copy *disk, uint32_t node)
{
	disk->path.size = 0;
	bp_buffer_printf(&disk->path, "%s/%s", disk->root->path, disk->fs->nodes.items[node].path);
	return bp_buffer_text(&disk->path);
}

static bool cannot(struct bp_disk_copy *disk, const char *action, uint32_t node, struct bp_error *err)
{
	return bp_errno(err, "cannot %s \"%s/%s\"", action, disk->root->path,
			disk->fs->nodes.items[node].path);
}

static bool is_present(const struct bp_disk_copy *disk, uint32_t node)
{
	return node < disk->present.size && disk->present.bytes[node];
}

static bool set_present(struct bp_disk_copy *disk, uint32_t node, bool present, struct bp_error *err)
{
	if (node >= disk->present.size)
		bp_buffer_fill(&disk->present, 0, node + 1 - disk->present.size);
	if (!bp_buffer_ok(&disk->present, err))
		return false;
	disk->present.bytes[node] = present;
	return true;
}

static bool open_parent(const struct bp_disk_copy *disk, struct bp_context *scope, uint32_t node,
			struct bp_directory *directory, struct bp_error *err)
{
	uint32_t parent = disk->fs->nodes.items[node].parent;

	*directory = *disk->root;
	return parent == BP_ROOT_NODE ||
	       bp_directory_enter(scope, disk->root, disk->fs->nodes.items[parent].path, directory, err);
}

/** Makes `directory` the one that holds a node. */
static bool enter_parent(struct bp_disk_copy *disk, uint32_t node, struct bp_error *err)
{
	uint32_t parent = disk->fs->nodes.items[node].parent;

	if (parent == disk->directory_node)
		return true;
	bp_context_free(disk->directory_scope);
	disk->directory_node = BP_NO_NODE;
	disk->directory_scope = bp_scope_new(disk->ctx, err);
	if (!disk->directory_scope || !open_parent(disk, disk->directory_scope, node, &disk->directory, err))
		return false;
	disk->directory_node = parent;
	return true;
}

static bool remove_name(const struct bp_disk_copy *disk, const char *name)
{
	return unlinkat(disk->directory.fd, name, 0) == 0 ||
	       ((errno == EISDIR || errno == EPERM) && unlinkat(disk->directory.fd, name, AT_REMOVEDIR) == 0);
}

/** Keeps a directory that is there already, and makes sure that it can be filled. */
static bool make_directory(const struct bp_disk_copy *disk, const char *name, const struct bp_inode *inode)
{
	struct stat old;

	if (mkdirat(disk->directory.fd, name, inode->timeless ? inode->mode & 0777 : 0700) == 0)
		return true;
	if (errno != EEXIST || fstatat(disk->directory.fd, name, &old, AT_SYMLINK_NOFOLLOW) != 0)
		return false;
	errno = EEXIST;
	if (!S_ISDIR(old.st_mode))
		return false;
	return (old.st_mode & S_IRWXU) == S_IRWXU ||
	       fchmodat(disk->directory.fd, name, old.st_mode | S_IRWXU, 0) == 0;
}

static bool make_special(const struct bp_disk_copy *disk, const char *name, const struct bp_inode *inode)
{
	if (S_ISDIR(inode->mode))
		return make_directory(disk, name, inode);
	if (S_ISLNK(inode->mode))
		return symlinkat(inode->target, disk->directory.fd, name) == 0;
	return mknodat(disk->directory.fd, name, (inode->mode & S_IFMT) | 0600,
		       bp_mode_is_device(inode->mode) ? makedev(inode->device.major, inode->device.minor)
						      : 0) == 0;
}

static bool add_special(struct bp_disk_copy *disk, uint32_t node, struct bp_error *err)
{
	const struct bp_inode *inode = bp_rootfs_inode(disk->fs, node);
	const char *name = bp_rootfs_base_name(disk->fs, node), *path = disk->fs->nodes.items[node].path;

	if (make_special(disk, name, inode) ||
	    (errno == EEXIST && remove_name(disk, name) && make_special(disk, name, inode)))
		return set_present(disk, node, true, err);
	if (bp_mode_is_device(inode->mode) && errno == EPERM) {
		bp_report(disk->ctx, BP_WARNING, disk->place, ID_EXTRACT_DEVICE,
			  "extract as root, or use bootpack unpack, which lists devices",
			  "the device \"%s\" (%c %" PRIu32 ":%" PRIu32 ") was not made", path,
			  S_ISBLK(inode->mode) ? 'b' : 'c', inode->device.major, inode->device.minor);
		return true;
	}
	if (S_ISLNK(inode->mode) && inode->size == 0) {
		bp_report(disk->ctx, BP_WARNING, disk->place, ID_EXTRACT_EMPTY_SYMLINK,
			  "use bootpack unpack, which lists symlinks",
			  "the symlink \"%s\" was not made, since its target is empty", path);
		return true;
	}
	return cannot(disk, "create", node, err);
}

static bool add_link(struct bp_disk_copy *disk, uint32_t node, uint32_t twin, struct bp_error *err)
{
	const char *name = bp_rootfs_base_name(disk->fs, node),
		   *twin_name = bp_rootfs_base_name(disk->fs, twin);
	struct bp_context *scope = bp_scope_new(disk->ctx, err);
	struct bp_directory from;
	bool ok = scope && open_parent(disk, scope, twin, &from, err);

	if (ok && linkat(from.fd, twin_name, disk->directory.fd, name, 0) != 0 &&
	    (errno != EEXIST || !remove_name(disk, name) ||
	     linkat(from.fd, twin_name, disk->directory.fd, name, 0) != 0))
		ok = cannot(disk, "create", node, err);
	bp_context_free(scope);
	return ok && set_present(disk, node, true, err);
}

static bool added(struct bp_rootfs_observer *observer, uint32_t node, uint32_t twin, struct bp_error *err)
{
	struct bp_disk_copy *disk = (struct bp_disk_copy *)observer;

	if (!enter_parent(disk, node, err))
		return false;
	if (twin != BP_NO_NODE && is_present(disk, twin))
		return add_link(disk, node, twin, err);
	if (!S_ISREG(bp_rootfs_inode(disk->fs, node)->mode))
		return add_special(disk, node, err);
	disk->file_node = node;
	return bp_directory_file_create(&disk->file, &disk->directory, bp_rootfs_base_name(disk->fs, node),
					path_of(disk, node), err) &&
	       set_present(disk, node, true, err);
}

static bool removing(struct bp_rootfs_observer *observer, uint32_t node, struct bp_error *err)
{
	struct bp_disk_copy *disk = (struct bp_disk_copy *)observer;

	if (!is_present(disk, node))
		return true;
	if (!enter_parent(disk, node, err))
		return false;
	if (!remove_name(disk, bp_rootfs_base_name(disk->fs, node)))
		return cannot(disk, "replace", node, err);
	return set_present(disk, node, false, err);
}

struct bp_disk_copy *bp_disk_copy_new(struct bp_context *ctx, const struct bp_rootfs *fs,
				      const struct bp_directory *root, const char *place,
				      struct bp_error *err)
{
	struct bp_disk_copy *disk = bp_alloc(ctx, sizeof(*disk), err);

	if (!disk)
		return NULL;
	*disk = (struct bp_disk_copy){
		.observer = { added, removing },
		.ctx = ctx,
		.fs = fs,
		.root = root,
		.place = place,
		.path.ctx = ctx,
		.present.ctx = ctx,
		.directory_node = BP_NO_NODE,
		.foreign_examples.ctx = ctx,
	};
	return disk;
}

/* Where case is ignored, "A" may have put a symlink or a device in the place of "a". */
static bool enter_as_made(struct bp_disk_copy *disk, uint32_t node, struct bp_error *err)
{
	struct stat now;

	if (!enter_parent(disk, node, err))
		return false;
	if (fstatat(disk->directory.fd, bp_rootfs_base_name(disk->fs, node), &now, AT_SYMLINK_NOFOLLOW) != 0)
		return cannot(disk, "find", node, err);
	if (bp_mode_same_type(now.st_mode, bp_rootfs_inode(disk->fs, node)->mode))
		return true;
	bp_system(err, "something else has taken the place of \"%s\"", path_of(disk, node));
	return bp_remedy(err, "extract to a file system that tells upper from lower case");
}

bool bp_disk_copy_open_file(struct bp_disk_copy *disk, uint32_t node, struct bp_error *err)
{
	if (disk->file.is_open)
		return true;
	disk->file_node = node;
	return enter_as_made(disk, node, err) &&
	       bp_directory_file_rewrite(&disk->file, &disk->directory, bp_rootfs_base_name(disk->fs, node),
					 path_of(disk, node), err);
}

bool bp_disk_copy_close_file(struct bp_disk_copy *disk, struct bp_error *err)
{
	return !disk->file.is_open ||
	       bp_directory_file_close(&disk->file, bp_rootfs_inode(disk->fs, disk->file_node)->size, err);
}

static void note_foreign_owner(struct bp_disk_copy *disk, uint32_t node, const struct bp_inode *inode)
{
	if (disk->foreign_count < MAX_EXAMPLES)
		bp_buffer_printf(&disk->foreign_examples, "%s\"%.200s\" (%" PRIu32 ":%" PRIu32 ")",
				 disk->foreign_count ? ", " : "", disk->fs->nodes.items[node].path,
				 inode->uid, inode->gid);
	disk->foreign_count++;
}

static bool set_attributes(struct bp_disk_copy *disk, uint32_t node, struct bp_error *err)
{
	const struct bp_inode *inode = bp_rootfs_inode(disk->fs, node);
	const struct timespec times[] = { { .tv_sec = inode->mtime }, { .tv_sec = inode->mtime } };
	const char *name = bp_rootfs_base_name(disk->fs, node);
	mode_t mode = inode->mode & BP_CPIO_PERMISSIONS;

	if (!enter_as_made(disk, node, err))
		return false;
	if (fchownat(disk->directory.fd, name, inode->uid, inode->gid, AT_SYMLINK_NOFOLLOW) != 0) {
		if (errno != EPERM && errno != EINVAL)
			return cannot(disk, "set the owner of", node, err);
		note_foreign_owner(disk, node, inode);
		/* It would run with the rights of whoever extracts it. */
		if (!S_ISDIR(inode->mode))
			mode &= ~(mode_t)(S_ISUID | S_ISGID);
	}
	/* Some file systems have no modes, and a directory that was there may be someone else's. */
	if (!S_ISLNK(inode->mode) && fchmodat(disk->directory.fd, name, mode, 0) != 0 && errno != EPERM)
		return cannot(disk, "set the mode of", node, err);
	if (utimensat(disk->directory.fd, name, times, AT_SYMLINK_NOFOLLOW) != 0 && errno != EPERM)
		return cannot(disk, "set the time of", node, err);
	return true;
}

bool bp_disk_copy_finish(struct bp_disk_copy *disk, struct bp_error *err)
{
	if (!bp_disk_copy_close_file(disk, err))
		return false;
	/* Children before their directory, whose mode may lock them away. */
	for (uint32_t node = (uint32_t)disk->present.size; node-- > 0;)
		if (is_present(disk, node) && !bp_rootfs_inode(disk->fs, node)->timeless &&
		    !set_attributes(disk, node, err))
			return false;
	if (disk->foreign_count == 0)
		return true;
	bp_report(disk->ctx, BP_WARNING, disk->place, ID_EXTRACT_OWNER,
		  "extract as root, or use bootpack unpack, which lists owners",
		  "%zu %s to you instead, without any setuid bit: %s%s", disk->foreign_count,
		  disk->foreign_count == 1 ? "entry belongs" : "entries belong",
		  bp_buffer_text(&disk->foreign_examples), disk->foreign_count > MAX_EXAMPLES ? ", ..." : "");
	return true;
}
