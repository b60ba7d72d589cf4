/* Resolving paths in a file system in memory, as Linux does. */
#include <string.h>

#include "format/initramfs/rootfs/rootfs.h"

#define MAX_SYMLINKS 40
/* Symlinks let one short name cost tens of thousands of steps, so all of an archive's steps are counted. */
#define MAX_STEPS 100000000

struct walk {
	struct bp_rootfs *fs;
	struct bp_error *err; /* NULL unless missing directories are to be added */
	unsigned symlinks;
	enum bp_drop_reason dropped;
	bool failed;
};

static uint32_t stop_walk(struct walk *walk, enum bp_drop_reason dropped)
{
	walk->dropped = dropped;
	return BP_NO_NODE;
}

static bool is_dots(const char *name, size_t size)
{
	return (size == 1 || size == 2) && memcmp(name, "..", size) == 0;
}

static uint32_t add_directory(struct walk *walk, uint32_t parent, const char *name, size_t size)
{
	const struct bp_inode directory = { .mode = S_IFDIR | 0755, .timeless = true };
	uint32_t node;

	walk->failed = !bp_rootfs_name(walk->fs, parent, name, size, &node, walk->err) ||
		       !bp_rootfs_create(walk->fs, node, &directory, walk->err);
	return walk->failed ? BP_NO_NODE : node;
}

static uint32_t walk_path(struct walk *walk, uint32_t node, const char *path, size_t size);

/** Goes from a directory to one name in it, and on through a symlink. */
static uint32_t step(struct walk *walk, uint32_t directory, const char *name, size_t size)
{
	const struct bp_inode *inode;
	uint32_t node;

	if (!S_ISDIR(bp_rootfs_inode(walk->fs, directory)->mode))
		return stop_walk(walk, BP_DROP_PARENT_NOT_DIRECTORY);
	if (size == 0 || is_dots(name, size))
		return size == 2 ? walk->fs->nodes.items[directory].parent : directory;
	if (size > BP_CPIO_COMPONENT_MAX)
		return stop_walk(walk, BP_DROP_LONG_NAME);
	node = bp_rootfs_child(walk->fs, directory, name, size);
	inode = bp_rootfs_inode(walk->fs, node);
	if (!inode)
		return walk->err ? add_directory(walk, directory, name, size)
				 : stop_walk(walk, BP_DROP_NO_PARENT);
	if (!S_ISLNK(inode->mode))
		return node;
	if (++walk->symlinks > MAX_SYMLINKS)
		return stop_walk(walk, BP_DROP_SYMLINK_LOOP);
	return walk_path(walk, directory, inode->target, inode->size);
}

static uint32_t walk_path(struct walk *walk, uint32_t node, const char *path, size_t size)
{
	const char *end = path + size;

	if (size && path[0] == '/')
		node = BP_ROOT_NODE;
	for (;;) {
		const char *slash = memchr(path, '/', (size_t)(end - path));
		size_t name_size = (size_t)((slash ? slash : end) - path);

		walk->fs->steps += 1 + name_size / 16;
		node = step(walk, node, path, name_size);
		if (!slash || node == BP_NO_NODE)
			return node;
		path = slash + 1;
	}
}

uint32_t bp_rootfs_follow(struct bp_rootfs *fs, uint32_t directory, const char *path, size_t size)
{
	struct walk walk = { .fs = fs };

	return walk_path(&walk, directory, path, size);
}

uint32_t bp_rootfs_follow_node(struct bp_rootfs *fs, uint32_t node)
{
	const char *name = bp_rootfs_base_name(fs, node);

	return bp_rootfs_follow(fs, fs->nodes.items[node].parent, name, strlen(name));
}

/** The directory that `size` bytes of path name. They end in a slash, or are none. */
static uint32_t walk_to_directory(struct walk *walk, uint32_t from, const char *path, size_t size)
{
	struct bp_rootfs *fs = walk->fs;
	uint32_t directory;

	if (size == 0)
		return from;
	if (from != BP_ROOT_NODE || walk->symlinks)
		return walk_path(walk, from, path, size);
	if (size == fs->last_directory_size && memcmp(path, fs->last_directory, size) == 0)
		return fs->last_directory_node;
	directory = walk_path(walk, BP_ROOT_NODE, path, size);
	if (directory != BP_NO_NODE && size <= sizeof(fs->last_directory)) {
		memcpy(fs->last_directory, path, size);
		fs->last_directory_size = size;
		fs->last_directory_node = directory;
	}
	return directory;
}

static bool locate(struct walk *walk, uint32_t from, const char *path, struct bp_destination *destination,
		   struct bp_error *err)
{
	size_t end = strlen(path), start;
	uint32_t directory;

	destination->node = BP_NO_NODE;
	if (end == 0) {
		walk->dropped = BP_DROP_BAD_NAME;
		return true;
	}
	while (end > 0 && path[end - 1] == '/')
		end--;
	for (start = end; start > 0 && path[start - 1] != '/';)
		start--;
	destination->is_indirect = is_dots(path + start, end - start);
	destination->must_be_directory = path[end] == '/' || destination->is_indirect;

	directory = walk_to_directory(walk, from, path, start);
	if (directory == BP_NO_NODE)
		return !walk->failed;
	if (end == start || end - start > BP_CPIO_COMPONENT_MAX || destination->is_indirect) {
		destination->node = step(walk, directory, path + start, end - start);
		return true;
	}
	return bp_rootfs_name(walk->fs, directory, path + start, end - start, &destination->node, err);
}

bool bp_rootfs_locate(struct bp_rootfs *fs, const char *path, bool add_parents,
		      struct bp_destination *destination, struct bp_error *err)
{
	struct walk walk = { .fs = fs, .err = add_parents ? err : NULL };

	*destination = (struct bp_destination){ 0 };
	if (fs->steps > MAX_STEPS)
		return bp_invalid(
			err,
			"resolving the names in the initramfs takes more than %d steps, which is the limit",
			MAX_STEPS);
	if (!locate(&walk, BP_ROOT_NODE, path, destination, err))
		return false;
	destination->dropped = walk.dropped;
	return true;
}

void bp_rootfs_insist_on_directory(struct bp_rootfs *fs, struct bp_destination *destination)
{
	const struct bp_inode *inode = bp_rootfs_inode(fs, destination->node);

	if (!destination->must_be_directory || !inode || S_ISDIR(inode->mode))
		return;
	destination->is_indirect = true;
	destination->node = bp_rootfs_follow_node(fs, destination->node);
	inode = bp_rootfs_inode(fs, destination->node);
	if (!inode || !S_ISDIR(inode->mode))
		*destination = (struct bp_destination){ .node = BP_NO_NODE,
							.dropped = BP_DROP_PARENT_NOT_DIRECTORY };
}

/* A kept name is twice a node's number, or twice a position in `odd_names` plus one. */

bool bp_rootfs_keep_name(struct bp_rootfs *fs, const char *name, uint32_t node, uint32_t *kept,
			 struct bp_error *err)
{
	if (node != BP_NO_NODE && node != BP_ROOT_NODE &&
	    strcmp(bp_cpio_without_root(name), fs->nodes.items[node].path) == 0) {
		*kept = 2 * node;
		return true;
	}
	*kept = 2 * (uint32_t)fs->odd_names.count + 1;
	name = bp_rootfs_keep_text(fs, name, strlen(name), err);
	return name && bp_list_add(fs->ctx, &fs->odd_names, name, err);
}

bool bp_rootfs_find_kept(struct bp_rootfs *fs, uint32_t kept, uint32_t *node, struct bp_error *err)
{
	struct bp_destination destination;

	*node = kept / 2;
	if (kept % 2 == 0 && bp_rootfs_inode(fs, *node))
		return true;
	if (!bp_rootfs_locate(fs, kept % 2 ? fs->odd_names.items[kept / 2] : fs->nodes.items[*node].path,
			      false, &destination, err))
		return false;
	bp_rootfs_insist_on_directory(fs, &destination);
	*node = bp_rootfs_inode(fs, destination.node) ? destination.node : BP_NO_NODE;
	return true;
}

bool bp_rootfs_locate_target(struct bp_rootfs *fs, struct bp_destination *destination, struct bp_error *err)
{
	struct walk walk = { .fs = fs };
	const struct bp_inode *inode;

	while (!destination->must_be_directory && (inode = bp_rootfs_inode(fs, destination->node)) &&
	       S_ISLNK(inode->mode)) {
		if (++walk.symlinks > MAX_SYMLINKS)
			destination->node = stop_walk(&walk, BP_DROP_SYMLINK_LOOP);
		else if (!locate(&walk, fs->nodes.items[destination->node].parent, inode->target, destination,
				 err))
			return false;
	}
	destination->dropped = walk.dropped;
	return true;
}
