/*
 * Working out the wanted file system from edited sources. The list and root/ both started as the
 * original, so whichever of them differs from it says what the person meant.
 */
#include <string.h>

#include "format/initramfs/edit/edit.h"
#include "format/initramfs/edit/sources.h"
#include "io/file.h"
#include "io/missing.h"
#include "io/path.h"

struct repack {
	struct bp_edit edit;
	const char *directory;
	struct bp_rootfs *tree; /* what is on disk now */
	uint32_t *first_names;	/* for each inode of the original, the node that was written to root/ */
	bool *used;		/* for each node of root/, whether a line has it as its source */
	/* For each inode of the original. A list can tie only regular files together. */
	struct bp_merge_links *special_links;
};

/** The node of the original that a name in the list stands for, or BP_NO_NODE. */
static uint32_t old_node(const struct repack *repack, const char *name)
{
	return bp_rootfs_exact(repack->edit.old.fs, bp_cpio_without_root(name));
}

/** Whether unpacking wrote this node of the original to root/. */
static bool was_written(const struct repack *repack, uint32_t node)
{
	const struct bp_rootfs *old = repack->edit.old.fs;
	const struct bp_inode *inode = bp_rootfs_inode(old, node);

	return bp_rootfs_shows(old, node) &&
	       (S_ISDIR(inode->mode) ||
		(S_ISREG(inode->mode) && repack->first_names[old->nodes.items[node].inode] == node));
}

/** Whether root/ has at `path` the kind of thing that unpacking wrote there. */
static bool is_as_written(const struct repack *repack, const char *path)
{
	const struct bp_inode *now = bp_rootfs_inode(repack->tree, bp_rootfs_exact(repack->tree, path));
	uint32_t old = bp_rootfs_exact(repack->edit.old.fs, path);

	return now && was_written(repack, old) &&
	       bp_mode_same_type(now->mode, bp_rootfs_inode(repack->edit.old.fs, old)->mode);
}

/** Whether a name of the original, or the directory that it was in, has been taken out of root/. */
static bool was_removed(const struct repack *repack, const char *name)
{
	const struct bp_rootfs *old = repack->edit.old.fs;
	uint32_t node = old_node(repack, name);

	if (node == BP_NO_NODE)
		return false;
	if (!was_written(repack, node))
		node = old->nodes.items[node].parent;
	return node != BP_ROOT_NODE && was_written(repack, node) &&
	       !is_as_written(repack, old->nodes.items[node].path);
}

/** The path within root/ that a source names, or NULL. */
static const char *path_in_tree(const char *source)
{
	static const char prefix[] = BP_SOURCES_TREE "/";

	return source && strncmp(source, prefix, strlen(prefix)) == 0 ? source + strlen(prefix) : NULL;
}

/** Adds a file whose source is in root/; or was, in which case its other names keep the old data. */
static bool add_tree_file(struct repack *repack, const struct bp_cpio_line *line,
			  const struct bp_rootfs *holder, uint32_t source, struct bp_error *err)
{
	struct bp_merge *wanted = &repack->edit.wanted;
	struct bp_merge_links links = { 0 };
	struct bp_inode inode = line->inode;

	if (!bp_merge_set_data(wanted, &inode, bp_rootfs_data(holder, bp_rootfs_inode(holder, source)),
			       line->source, err))
		return false;
	bp_list_each(name, &line->names) {
		if (!was_removed(repack, *name) && !bp_merge_add(wanted, *name, &inode, &links, err))
			return false;
	}
	return true;
}

static bool add_special(struct repack *repack, const struct bp_cpio_line *line, struct bp_error *err)
{
	const struct bp_rootfs *old_fs = repack->edit.old.fs;
	uint32_t node = old_node(repack, line->names.items[0]);
	const struct bp_inode *old = bp_rootfs_inode(old_fs, node);
	struct bp_inode inode = line->inode;
	bool unchanged = false;

	if (old && old->links > 1 && !S_ISDIR(old->mode)) {
		inode.links = old->links;
		if (!bp_inodes_equal(old_fs, old, old_fs, &inode, &unchanged, err))
			return false;
	}
	return bp_merge_add(&repack->edit.wanted, line->names.items[0], &inode,
			    unchanged ? &repack->special_links[old_fs->nodes.items[node].inode] : NULL, err);
}

static bool add_line(struct repack *repack, const struct bp_cpio_line *line, struct bp_error *err)
{
	const struct bp_strings directories = { .items = &repack->directory, .count = 1 };
	const struct bp_rootfs *old = repack->edit.old.fs;
	const char *path = path_in_tree(line->source);
	uint32_t now = path ? bp_rootfs_exact(repack->tree, path) : BP_NO_NODE;
	uint32_t before = path ? bp_rootfs_exact(old, path) : BP_NO_NODE;

	if (now != BP_NO_NODE && S_ISREG(bp_rootfs_inode(repack->tree, now)->mode)) {
		repack->used[now] = true;
		return add_tree_file(repack, line, repack->tree, now, err);
	}
	if (was_written(repack, before) && S_ISREG(bp_rootfs_inode(old, before)->mode))
		return add_tree_file(repack, line, old, before, err);
	if (line->source)
		return bp_merge_line(&repack->edit.wanted, line, &directories, err);
	return add_special(repack, line, err);
}

/** Whether a line only repeats something that has been taken out of root/. */
static bool is_left_over(const struct repack *repack, const struct bp_cpio_line *line)
{
	const struct bp_rootfs *old = repack->edit.old.fs;
	const struct bp_inode *inode = bp_rootfs_inode(old, old_node(repack, line->names.items[0]));

	return !line->source && inode && bp_mode_same_type(inode->mode, line->inode.mode) &&
	       was_removed(repack, line->names.items[0]);
}

static bool add_list(struct repack *repack, struct bp_error *err)
{
	struct bp_context *ctx = repack->edit.ctx;
	const char *path = bp_path_join(ctx, repack->directory, BP_SOURCES_LIST, err);
	const struct bp_cpio_line *line;
	struct bp_missing missing = { 0 };
	struct bp_cpio_list list;
	struct bp_blob blob;

	if (!path || !bp_file_open(ctx, path, &blob, err) || !bp_cpio_list_open(ctx, blob, path, &list, err))
		return false;
	while (bp_cpio_list_next(&list, &line, err)) {
		if (!line)
			return bp_missing_none(&missing, err);
		if (is_left_over(repack, line) || add_line(repack, line, err))
			continue;
		bp_cpio_list_blame(&list, err);
		if (!bp_missing_add(ctx, &missing, err))
			return false;
	}
	return false;
}

/** Adds what is new in root/, unless a line speaks for it. */
static bool add_newcomers(struct repack *repack, struct bp_error *err)
{
	const struct bp_rootfs *tree = repack->tree, *wanted = repack->edit.wanted.fs;
	struct bp_merge_links *links =
		bp_alloc_array(repack->edit.ctx, tree->inodes.count, sizeof(*links), err);

	if (!links)
		return false;
	for (uint32_t node = BP_ROOT_NODE + 1; node < tree->nodes.count; node++) {
		const struct bp_node *name = &tree->nodes.items[node];
		const struct bp_inode *listed = bp_rootfs_inode(wanted, bp_rootfs_exact(wanted, name->path));

		if (repack->used[node] || is_as_written(repack, name->path) ||
		    (listed && S_ISDIR(listed->mode) && S_ISDIR(bp_rootfs_inode(tree, node)->mode)))
			continue;
		if (!bp_merge_node(&repack->edit.wanted, tree, node, &links[name->inode], err))
			return false;
	}
	return true;
}

static bool read_tree(struct repack *repack, struct bp_error *err)
{
	static const struct bp_initramfs_options as_root = { .has_owner = true };
	struct bp_context *ctx = repack->edit.ctx;
	const struct bp_archive *old = &repack->edit.old;
	const char *path = bp_path_join(ctx, repack->directory, BP_SOURCES_TREE, err);
	struct bp_merge merge;

	if (!path || !bp_merge_start(ctx, &merge, err))
		return false;
	merge.options = &as_root;
	if (!bp_merge_directory(&merge, path, err))
		return false;
	repack->tree = merge.fs;
	repack->used = bp_alloc_array(ctx, merge.fs->nodes.count, sizeof(*repack->used), err);
	repack->special_links =
		bp_alloc_array(ctx, old->fs->inodes.count, sizeof(*repack->special_links), err);
	repack->first_names = bp_sources_first_names(ctx, old, NULL, err);
	return repack->used && repack->special_links && repack->first_names;
}

static bool read_bootconfig(struct repack *repack, struct bp_error *err)
{
	struct bp_edit *edit = &repack->edit;
	const char *path = bp_path_join(edit->ctx, repack->directory, BP_SOURCES_BOOTCONFIG, err);
	const char *old = bp_bootconfig_load(edit->ctx, &edit->old.bootconfig, err);
	struct bp_text text;

	if (!path || !old)
		return false;
	edit->has_bootconfig = bp_file_exists(edit->ctx, path);
	if (!edit->has_bootconfig)
		return true;
	if (!bp_text_read(edit->ctx, path, &text, err))
		return false;
	if (edit->old.bootconfig.valid && strcmp(text.bytes, old) == 0)
		return true;
	edit->bootconfig = bp_blob_memory(text.bytes, text.size + 1);
	if (text.size < BP_BOOTCONFIG_MAX)
		return true;
	bp_invalid(err, "Linux parses at most %d bytes of bootconfig", BP_BOOTCONFIG_MAX);
	return bp_at(err, "%s", path);
}

bool bp_initramfs_repack(struct bp_image *image, const char *directory, struct bp_signer *signer,
			 struct bp_output *output, struct bp_error *err)
{
	struct repack repack = { .directory = directory };

	(void)signer;
	return bp_edit_start(image, &repack.edit, err) && read_tree(&repack, err) && add_list(&repack, err) &&
	       add_newcomers(&repack, err) && read_bootconfig(&repack, err) &&
	       bp_edit_write(&repack.edit, output, err);
}
