/* The merge rules, and lists and other file systems as inputs. */
#include "format/initramfs/build/merge.h"

#include <fnmatch.h>
#include <string.h>

#include "base/consulted.h"
#include "io/file.h"

bool bp_merge_start(struct bp_context *ctx, struct bp_merge *merge, struct bp_error *err)
{
	static const struct bp_initramfs_options defaults = { 0 };

	*merge = (struct bp_merge){ .fs = bp_rootfs_new(ctx, err), .options = &defaults };
	return merge->fs != NULL;
}

/** FNM_LEADING_DIR makes a directory's pattern match all that is below it. */
static bool matches(const char *pattern, const char *path)
{
	bool anchored = strchr(pattern, '/') != NULL;

	for (;; path++) {
		if (fnmatch(bp_cpio_without_root(pattern), path, FNM_PATHNAME | FNM_LEADING_DIR) == 0)
			return true;
		path = strchr(path, '/');
		if (anchored || !path)
			return false;
	}
}

bool bp_merge_excludes(const struct bp_merge *merge, const char *path)
{
	bool excluded = false;

	bp_list_each(pattern, &merge->options->excludes) {
		if (matches(*pattern, bp_cpio_without_root(path))) {
			bp_consult_value(merge->fs->ctx, BP_OPTION_EXCLUDE, *pattern);
			excluded = true;
		}
	}
	return excluded;
}

static bool refuse(const char *path, enum bp_drop_reason dropped, struct bp_error *err)
{
	bp_invalid(err, "cannot add \"%.400s\": %s", path, bp_drop_reason_text(dropped));
	return bp_remedy(err, "%s", bp_drop_reason_remedy(dropped));
}

/** Returns false unless the node is a directory, or a symlink to one, which is left alone. */
static bool merge_with_directory(struct bp_rootfs *fs, uint32_t node, const struct bp_inode *like)
{
	struct bp_inode *old = bp_rootfs_inode(fs, node);

	if (!old)
		return false;
	if (!S_ISDIR(old->mode)) {
		old = bp_rootfs_inode(fs, bp_rootfs_follow_node(fs, node));
		return old && S_ISDIR(old->mode);
	}
	old->mode = like->mode;
	old->uid = like->uid;
	old->gid = like->gid;
	old->mtime = like->mtime;
	old->timeless = like->timeless;
	old->implicit = false;
	return true;
}

bool bp_merge_add(struct bp_merge *merge, const char *path, const struct bp_inode *like,
		  struct bp_merge_links *links, struct bp_error *err)
{
	struct bp_rootfs *fs = merge->fs;
	struct bp_destination at;

	if (bp_merge_excludes(merge, path))
		return true;
	if (!bp_rootfs_locate(fs, path, true, &at, err))
		return false;
	if (at.dropped || (at.must_be_directory && !S_ISDIR(like->mode)))
		return refuse(path, at.dropped ? at.dropped : BP_DROP_BAD_NAME, err);
	if (S_ISDIR(like->mode) && merge_with_directory(fs, at.node, like))
		return true;
	if (!bp_rootfs_remove(fs, at.node, err))
		return false;
	if (bp_rootfs_inode(fs, at.node))
		return refuse(path, BP_DROP_DIRECTORY_IN_THE_WAY, err);
	if (links && links->node && fs->nodes.items[links->node].inode == links->inode)
		return bp_rootfs_link(fs, at.node, links->node, err);
	if (!bp_rootfs_create(fs, at.node, like, err))
		return false;
	if (links)
		*links = (struct bp_merge_links){ at.node, fs->nodes.items[at.node].inode };
	return true;
}

bool bp_merge_set_data(struct bp_merge *merge, struct bp_inode *inode, struct bp_blob data,
		       const char *source, struct bp_error *err)
{
	struct bp_rootfs *fs = merge->fs;

	inode->store = (uint32_t)fs->stores.count;
	inode->offset = 0;
	inode->size = (uint32_t)data.size;
	return bp_cpio_check_size(data.size, source, err) &&
	       (data.size == 0 || bp_list_add(fs->ctx, &fs->stores, data, err));
}

bool bp_merge_set_time(const struct bp_merge *merge, struct bp_inode *inode, int64_t mtime,
		       const char *source, struct bp_error *err)
{
	uint64_t limit;

	if (mtime >= 0 && bp_fixed_time(merge->fs->ctx, &limit) && (uint64_t)mtime > limit)
		mtime = (int64_t)limit;
	if (mtime < 0 || mtime > UINT32_MAX) {
		bp_invalid(err, "the time of \"%s\" is outside the years 1970 to 2106, which cpio can hold",
			   source);
		return bp_remedy(err, "touch the file%s",
				 mtime < 0 ? "" : ", or give an earlier --timestamp");
	}
	inode->mtime = (uint32_t)mtime;
	inode->timeless = false;
	return true;
}

static bool open_source(struct bp_merge *merge, const char *source, const struct bp_strings *directories,
			struct bp_inode *inode, struct bp_error *err)
{
	const char *path = bp_file_find(merge->fs->ctx, source, directories, err);
	struct bp_blob data;
	struct stat status;

	if (!path || !bp_file_open(merge->fs->ctx, path, &data, err) ||
	    !bp_merge_set_data(merge, inode, data, path, err))
		return false;
	/* A pipe, a device or a file that this job makes has no time worth keeping. */
	return stat(path, &status) != 0 || !S_ISREG(status.st_mode) ||
	       bp_merge_set_time(merge, inode, status.st_mtime, path, err);
}

bool bp_merge_line(struct bp_merge *merge, const struct bp_cpio_line *line,
		   const struct bp_strings *directories, struct bp_error *err)
{
	struct bp_inode inode = line->inode;
	struct bp_merge_links links = { 0 };
	const char *source = line->source;

	bp_list_each(name, &line->names) {
		if (bp_merge_excludes(merge, *name))
			continue;
		if ((source && !open_source(merge, source, directories, &inode, err)) ||
		    !bp_merge_add(merge, *name, &inode, &links, err))
			return false;
		source = NULL;
	}
	return true;
}

bool bp_merge_node(struct bp_merge *merge, const struct bp_rootfs *from, uint32_t node,
		   struct bp_merge_links *links, struct bp_error *err)
{
	const char *path = node == BP_ROOT_NODE ? "/" : from->nodes.items[node].path;
	struct bp_inode inode = *bp_rootfs_inode(from, node);

	if (S_ISREG(inode.mode) && !bp_merge_set_data(merge, &inode, bp_rootfs_data(from, &inode), path, err))
		return false;
	return (inode.timeless || bp_merge_set_time(merge, &inode, inode.mtime, path, err)) &&
	       bp_merge_add(merge, path, &inode, links, err);
}

bool bp_merge_tree(struct bp_merge *merge, const struct bp_rootfs *from, struct bp_error *err)
{
	struct bp_merge_links *links =
		bp_alloc_array(merge->fs->ctx, from->inodes.count, sizeof(*links), err);

	if (!links)
		return false;
	for (uint32_t node = BP_ROOT_NODE; node < from->nodes.count; node++)
		if (bp_rootfs_shows(from, node) &&
		    !bp_merge_node(merge, from, node, &links[from->nodes.items[node].inode], err))
			return false;
	return true;
}
