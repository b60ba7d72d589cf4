/* Keeping a directory on disk in step with the file system in memory. */
#include "format/initramfs/rootfs/to_disk.h"

static const char *path_of(const struct bp_disk_copy *disk, uint32_t node)
{
	return disk->fs->nodes.items[node].path;
}

static struct bp_file_attributes attributes_of(const struct bp_inode *inode)
{
	bool is_device = bp_mode_is_device(inode->mode);

	return (struct bp_file_attributes){ .mode = inode->mode,
					    .uid = inode->uid,
					    .gid = inode->gid,
					    .mtime = inode->mtime,
					    .device_major = is_device ? inode->device.major : 0,
					    .device_minor = is_device ? inode->device.minor : 0 };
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

static bool added(struct bp_rootfs_observer *observer, uint32_t node, uint32_t twin, struct bp_error *err)
{
	struct bp_disk_copy *disk = (struct bp_disk_copy *)observer;
	const struct bp_inode *inode = bp_rootfs_inode(disk->fs, node);
	const struct bp_file_attributes file = attributes_of(inode);
	const char *path = path_of(disk, node);
	bool ok, made = true;

	if (twin != BP_NO_NODE && is_present(disk, twin)) {
		ok = bp_restore_link(&disk->restore, path, path_of(disk, twin), err);
	} else if (S_ISREG(inode->mode)) {
		disk->file_node = node;
		ok = bp_restore_create(&disk->restore, path, err);
	} else {
		ok = bp_restore_special(&disk->restore, path, &file,
					S_ISLNK(inode->mode) ? inode->target : "",
					inode->timeless ? inode->mode & 0777 : 0700, &made, err);
	}
	return ok && set_present(disk, node, made, err);
}

static bool removing(struct bp_rootfs_observer *observer, uint32_t node, struct bp_error *err)
{
	struct bp_disk_copy *disk = (struct bp_disk_copy *)observer;

	return !is_present(disk, node) || (bp_restore_remove(&disk->restore, path_of(disk, node), err) &&
					   set_present(disk, node, false, err));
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
		.restore = { .ctx = ctx, .root = root, .place = place, .can_unpack = true },
		.fs = fs,
		.present.ctx = ctx,
	};
	return disk;
}

bool bp_disk_copy_open_file(struct bp_disk_copy *disk, uint32_t node, struct bp_error *err)
{
	if (disk->restore.file.is_open)
		return true;
	disk->file_node = node;
	return bp_restore_rewrite(&disk->restore, path_of(disk, node), err);
}

bool bp_disk_copy_close_file(struct bp_disk_copy *disk, struct bp_error *err)
{
	return !disk->restore.file.is_open ||
	       bp_directory_file_close(&disk->restore.file, bp_rootfs_inode(disk->fs, disk->file_node)->size,
				       err);
}

bool bp_disk_copy_finish(struct bp_disk_copy *disk, struct bp_error *err)
{
	if (!bp_disk_copy_close_file(disk, err))
		return false;
	/* Children before their directory, whose mode may lock them away. */
	for (uint32_t node = (uint32_t)disk->present.size; node-- > 0;) {
		if (!is_present(disk, node) || bp_rootfs_inode(disk->fs, node)->timeless)
			continue;

		const struct bp_file_attributes file = attributes_of(bp_rootfs_inode(disk->fs, node));

		if (!bp_restore_attributes(&disk->restore, path_of(disk, node), &file, true, err))
			return false;
	}
	bp_restore_finish(&disk->restore);
	return true;
}
