/* Exchanging, adding and removing files, and merging a directory. */
#include "format/initramfs/edit/edit.h"
#include "io/path.h"

/* A file that was there keeps its mode and owner. */
static bool put_file(struct bp_merge *wanted, const struct bp_change *change, struct bp_error *err)
{
	struct bp_inode file = { .mode = (uint16_t)(S_IFREG | (change->mode & BP_CPIO_PERMISSIONS)) };
	struct bp_destination at;

	if (!bp_rootfs_locate(wanted->fs, change->name, true, &at, err))
		return false;

	const struct bp_inode *old = bp_rootfs_inode(wanted->fs, at.node);

	if (old && S_ISDIR(old->mode)) {
		bp_usage(err, "\"%s\" is a directory, so a file cannot take its place", change->name);
		return bp_remedy(err, "name a file in it, or give a directory to merge into it");
	}
	if (old && S_ISREG(old->mode))
		file = *old;
	return bp_merge_set_data(wanted, &file, change->data, change->name, err) &&
	       bp_merge_add(wanted, change->name, &file, NULL, err);
}

/* Nodes are numbered after their parents, so going backwards empties each directory before its turn. */
static bool remove_path(struct bp_rootfs *fs, const char *path, struct bp_error *err)
{
	struct bp_destination at;

	if (!bp_rootfs_locate(fs, path, false, &at, err))
		return false;
	if (at.is_indirect || at.node == BP_ROOT_NODE) {
		bp_usage(err, "\"%s\" is not the name of an entry", path);
		return bp_remedy(err, "write the path without . and ..");
	}
	/* An earlier removal may have taken it along. */
	if (at.dropped || !bp_rootfs_inode(fs, at.node))
		return true;
	for (uint32_t node = (uint32_t)fs->nodes.count - 1; node >= at.node; node--) {
		if (bp_name_within(fs->nodes.items[node].path, fs->nodes.items[at.node].path) &&
		    !bp_rootfs_remove(fs, node, err))
			return false;
	}
	return true;
}

/* As for a single file, what is there already keeps its mode and owner: /tmp must not lose its sticky bit. */
static bool merge_node(struct bp_merge *wanted, const char *below, const struct bp_rootfs *from,
		       uint32_t node, struct bp_merge_links *links, struct bp_error *err)
{
	const char *path = bp_path_join(from->ctx, below, from->nodes.items[node].path, err);
	struct bp_inode inode = *bp_rootfs_inode(from, node);
	struct bp_destination at;

	if (!path || !bp_rootfs_locate(wanted->fs, path, true, &at, err))
		return false;

	const struct bp_inode *old = bp_rootfs_inode(wanted->fs, at.node);

	if (old && !old->implicit && bp_mode_same_type(old->mode, inode.mode)) {
		inode.mode = old->mode;
		inode.uid = old->uid;
		inode.gid = old->gid;
	}
	return (!S_ISREG(inode.mode) ||
		bp_merge_set_data(wanted, &inode, bp_rootfs_data(from, &inode), path, err)) &&
	       bp_merge_add(wanted, path, &inode, links, err);
}

static bool merge_directory(struct bp_merge *wanted, const struct bp_change *change, struct bp_error *err)
{
	static const struct bp_initramfs_options owned_by_root = { .has_owner = true };
	struct bp_merge given;

	if (!bp_merge_start(wanted->fs->ctx, &given, err))
		return false;
	given.options = &owned_by_root;
	if (!bp_merge_directory(&given, change->file, err))
		return false;

	const struct bp_rootfs *from = given.fs;
	struct bp_merge_links *links = bp_alloc_array(from->ctx, from->inodes.count, sizeof(*links), err);

	for (uint32_t node = BP_ROOT_NODE + 1; links && node < from->nodes.count; node++) {
		if (bp_rootfs_shows(from, node) &&
		    !merge_node(wanted, change->name, from, node, &links[from->nodes.items[node].inode], err))
			return false;
	}
	return links != NULL;
}

static bool make_change(struct bp_merge *wanted, const struct bp_change *change, struct bp_error *err)
{
	if (change->remove)
		return remove_path(wanted->fs, change->name, err);
	return change->kind == BP_CHANGE_DIRECTORY ? merge_directory(wanted, change, err)
						   : put_file(wanted, change, err);
}

bool bp_initramfs_replace(struct bp_image *image, const struct bp_change *changes, struct bp_signer *signer,
			  struct bp_output *output, struct bp_error *err)
{
	struct bp_edit edit;

	(void)signer;
	if (!bp_edit_start(image, &edit, err) || !bp_merge_tree(&edit.wanted, edit.old.fs, err))
		return false;
	bp_each_change(change, changes) {
		if (!make_change(&edit.wanted, change, err))
			return false;
	}
	return bp_edit_write(&edit, output, err);
}
