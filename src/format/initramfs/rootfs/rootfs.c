/* The nodes and inodes of a file system in memory. */
#include "format/initramfs/rootfs/rootfs.h"

#include <stdlib.h>
#include <string.h>

#include "base/bytes.h"
#include "base/limits.h"
#include "base/map.h"
#include "base/units.h"

#define TEXT_BLOCK_SIZE (64 * BP_KIB)
#define BUILT_IN_NODES 4 /* the root, and what the kernel brings along */

struct bp_rootfs *bp_rootfs_new(struct bp_context *ctx, struct bp_error *err)
{
	struct bp_rootfs *fs = bp_alloc(ctx, sizeof(*fs), err);
	struct bp_inode root = { .mode = S_IFDIR | 0755, .links = 2, .timeless = true, .implicit = true };

	if (!fs)
		return NULL;
	fs->ctx = ctx;
	if (!bp_list_add(ctx, &fs->inodes, root, err) ||
	    !bp_list_add(ctx, &fs->nodes, ((struct bp_node){ .path = "" }), err))
		return NULL;
	return fs;
}

struct bp_inode *bp_rootfs_inode(const struct bp_rootfs *fs, uint32_t node)
{
	if (node == BP_NO_NODE || fs->nodes.items[node].inode == BP_NO_INODE)
		return NULL;
	return &fs->inodes.items[fs->nodes.items[node].inode];
}

const char *bp_rootfs_base_name(const struct bp_rootfs *fs, uint32_t node)
{
	return fs->nodes.items[node].path + fs->nodes.items[node].name_at;
}

bool bp_rootfs_shows(const struct bp_rootfs *fs, uint32_t node)
{
	const struct bp_inode *inode = bp_rootfs_inode(fs, node);

	return inode && !inode->implicit;
}

bool bp_rootfs_list(struct bp_context *ctx, const struct bp_rootfs *fs, struct bp_nodes *nodes,
		    struct bp_error *err)
{
	for (uint32_t node = BP_ROOT_NODE + 1; node < fs->nodes.count; node++)
		if (bp_rootfs_shows(fs, node) && !bp_list_add(ctx, nodes, node, err))
			return false;
	return true;
}

static int compare_names(const void *a, const void *b, void *all_nodes)
{
	const struct bp_node *nodes = all_nodes;

	return strcmp(nodes[*(const uint32_t *)a].path, nodes[*(const uint32_t *)b].path);
}

void bp_rootfs_sort_by_name(const struct bp_rootfs *fs, struct bp_nodes *nodes)
{
	if (nodes->count)
		qsort_r(nodes->items, nodes->count, sizeof(nodes->items[0]), compare_names, fs->nodes.items);
}

static int compare_for_reading(const void *a, const void *b, void *file_system)
{
	const struct bp_rootfs *fs = file_system;
	const uint32_t nodes[] = { *(const uint32_t *)a, *(const uint32_t *)b };
	uint64_t keys[2][4];

	for (size_t i = 0; i < BP_COUNT(nodes); i++) {
		const struct bp_inode *inode = bp_rootfs_inode(fs, nodes[i]);

		keys[i][0] = S_ISREG(inode->mode) ? 1 + (uint64_t)inode->store : 0;
		keys[i][1] = S_ISREG(inode->mode) ? inode->offset : !S_ISDIR(inode->mode);
		keys[i][2] = fs->nodes.items[nodes[i]].inode;
		keys[i][3] = nodes[i];
	}
	for (size_t i = 0; i < BP_COUNT(keys[0]); i++)
		if (keys[0][i] != keys[1][i])
			return keys[0][i] < keys[1][i] ? -1 : 1;
	return 0;
}

void bp_rootfs_sort_for_reading(const struct bp_rootfs *fs, struct bp_nodes *nodes)
{
	if (nodes->count)
		qsort_r(nodes->items, nodes->count, sizeof(nodes->items[0]), compare_for_reading, (void *)fs);
}

struct bp_blob bp_rootfs_data(const struct bp_rootfs *fs, const struct bp_inode *inode)
{
	if (S_ISLNK(inode->mode))
		return bp_blob_memory(inode->target, inode->size);
	if (!S_ISREG(inode->mode) || inode->size == 0)
		return (struct bp_blob){ 0 };
	return bp_blob_slice(fs->stores.items[inode->store], inode->offset, inode->size);
}

void bp_inode_to_header(const struct bp_inode *inode, struct bp_cpio_header *header)
{
	header->mode = inode->mode;
	header->uid = inode->uid;
	header->gid = inode->gid;
	header->mtime = inode->mtime;
	header->size = inode->size;
	header->device_major = bp_mode_is_device(inode->mode) ? inode->device.major : 0;
	header->device_minor = bp_mode_is_device(inode->mode) ? inode->device.minor : 0;
}

struct name_key {
	struct bp_hash_index_key key;
	const struct bp_rootfs *fs;
	uint32_t directory;
	const char *name;
	size_t size;
};

static bool has_name(const struct bp_hash_index_key *key, uint32_t number)
{
	const struct name_key *wanted = (const struct name_key *)key;
	const struct bp_node *node = &wanted->fs->nodes.items[number];
	const char *name = node->path + node->name_at;

	return node->parent == wanted->directory && strncmp(name, wanted->name, wanted->size) == 0 &&
	       name[wanted->size] == '\0';
}

static struct name_key key_for(const struct bp_rootfs *fs, uint32_t directory, const char *name, size_t size)
{
	uint32_t hash = (uint32_t)(bp_hash(name, size) ^ bp_hash(&directory, sizeof(directory)) >> 32);

	return (struct name_key){ { hash, has_name }, fs, directory, name, size };
}

static uint32_t hash_of_node(const void *fs, uint32_t node)
{
	return ((const struct bp_rootfs *)fs)->nodes.items[node].hash;
}

uint32_t bp_rootfs_child(const struct bp_rootfs *fs, uint32_t directory, const char *name, size_t size)
{
	const struct name_key wanted = key_for(fs, directory, name, size);
	uint32_t node = bp_hash_index_find(&fs->by_name, &wanted.key);

	return node ? node : BP_NO_NODE;
}

uint32_t bp_rootfs_exact(const struct bp_rootfs *fs, const char *path)
{
	uint32_t node = BP_ROOT_NODE;

	while (*path && node != BP_NO_NODE) {
		size_t size = strcspn(path, "/");

		node = bp_rootfs_child(fs, node, path, size);
		path += size + (path[size] == '/');
	}
	return bp_rootfs_inode(fs, node) ? node : BP_NO_NODE;
}

/** Zeroed room for `size` bytes and a NUL, without the allocator's cost for each. */
static char *reserve_text(struct bp_rootfs *fs, size_t size, struct bp_error *err)
{
	char *text;

	fs->text_total += ++size;
	if (fs->text_total > BP_MAX_TEXT_SIZE) {
		bp_invalid(err, "the names in the initramfs add up to more than %s, which is the limit",
			   bp_size_text(BP_MAX_TEXT_SIZE).text);
		return NULL;
	}
	if (size > TEXT_BLOCK_SIZE / 16)
		return bp_alloc(fs->ctx, size, err);
	if (size > fs->text_left) {
		text = bp_alloc(fs->ctx, TEXT_BLOCK_SIZE, err);
		if (!text)
			return NULL;
		fs->text_block = text;
		fs->text_left = TEXT_BLOCK_SIZE;
	}
	text = fs->text_block;
	fs->text_block += size;
	fs->text_left -= size;
	return text;
}

const char *bp_rootfs_keep_text(struct bp_rootfs *fs, const char *text, size_t size, struct bp_error *err)
{
	char *copy = reserve_text(fs, size, err);

	return copy ? memcpy(copy, text, size) : NULL;
}

bool bp_rootfs_name(struct bp_rootfs *fs, uint32_t directory, const char *name, size_t size, uint32_t *node,
		    struct bp_error *err)
{
	const struct name_key wanted = key_for(fs, directory, name, size);
	struct bp_node fresh = { .parent = directory, .inode = BP_NO_INODE, .hash = wanted.key.hash };
	const char *above = fs->nodes.items[directory].path;
	char *path;

	*node = bp_hash_index_find(&fs->by_name, &wanted.key);
	if (*node)
		return true;
	if (fs->nodes.count >= BP_MAX_ENTRIES + BUILT_IN_NODES)
		return bp_cpio_too_many_entries(err);
	fresh.name_at = directory == BP_ROOT_NODE ? 0 : (uint32_t)strlen(above) + 1;
	path = reserve_text(fs, fresh.name_at + size, err);
	if (!path)
		return false;
	if (fresh.name_at)
		*stpcpy(path, above) = '/';
	memcpy(path + fresh.name_at, name, size);
	fresh.path = path;
	if (!bp_list_add(fs->ctx, &fs->nodes, fresh, err))
		return false;
	*node = (uint32_t)fs->nodes.count - 1;
	return bp_hash_index_add(fs->ctx, &fs->by_name, *node, hash_of_node, fs, err);
}

static bool announce(struct bp_rootfs *fs, uint32_t node, uint32_t twin, struct bp_error *err)
{
	return !fs->observer || fs->observer->added(fs->observer, node, twin, err);
}

bool bp_rootfs_reveal(struct bp_rootfs *fs, uint32_t node, struct bp_error *err)
{
	struct bp_inode *inode = bp_rootfs_inode(fs, node);

	if (node == BP_ROOT_NODE || !inode->implicit)
		return true;
	inode->implicit = false;
	return bp_rootfs_reveal(fs, fs->nodes.items[node].parent, err) && announce(fs, node, BP_NO_NODE, err);
}

static bool attach(struct bp_rootfs *fs, uint32_t node, uint32_t inode, uint32_t twin, struct bp_error *err)
{
	uint32_t parent = fs->nodes.items[node].parent;
	struct bp_inode *directory = bp_rootfs_inode(fs, parent);

	fs->nodes.items[node].inode = inode;
	directory->children++;
	directory->links += S_ISDIR(fs->inodes.items[inode].mode);
	if (fs->inodes.items[inode].implicit)
		return true;
	return bp_rootfs_reveal(fs, parent, err) && announce(fs, node, twin, err);
}

bool bp_rootfs_create(struct bp_rootfs *fs, uint32_t node, const struct bp_inode *like, struct bp_error *err)
{
	struct bp_inode inode = *like;

	inode.links = S_ISDIR(inode.mode) ? 2 : 1;
	if (S_ISDIR(inode.mode))
		inode.children = 0;
	if (S_ISLNK(inode.mode)) {
		inode.size = (uint32_t)strlen(like->target);
		inode.target = bp_rootfs_keep_text(fs, like->target, inode.size, err);
		if (!inode.target)
			return false;
	}
	return bp_list_add(fs->ctx, &fs->inodes, inode, err) &&
	       attach(fs, node, (uint32_t)fs->inodes.count - 1, BP_NO_NODE, err);
}

bool bp_rootfs_link(struct bp_rootfs *fs, uint32_t node, uint32_t twin, struct bp_error *err)
{
	bp_rootfs_inode(fs, twin)->links++;
	return attach(fs, node, fs->nodes.items[twin].inode, twin, err);
}

bool bp_rootfs_remove(struct bp_rootfs *fs, uint32_t node, struct bp_error *err)
{
	struct bp_inode *inode = bp_rootfs_inode(fs, node);
	struct bp_inode *directory = bp_rootfs_inode(fs, fs->nodes.items[node].parent);

	if (!inode || node == BP_ROOT_NODE || (S_ISDIR(inode->mode) && inode->children))
		return true;
	if (fs->observer && !inode->implicit && !fs->observer->removing(fs->observer, node, err))
		return false;
	directory->children--;
	directory->links -= S_ISDIR(inode->mode);
	inode->links--;
	fs->nodes.items[node].inode = BP_NO_INODE;
	fs->last_directory_size = 0;
	return true;
}
