/* Applying entries to a file system by the rules of Linux. */
#include "format/initramfs/read/kernel.h"

#include <string.h>

#include "base/bytes.h"
#include "format/initramfs/findings.h"

bool bp_unpacking_start(struct bp_context *ctx, struct bp_unpacking *unpacking, bool add_parents,
			struct bp_error *err)
{
	static const struct {
		const char *name;
		struct bp_inode inode;
	} built_in[] = {
		{ "dev", { .mode = S_IFDIR | 0755, .timeless = true, .implicit = true } },
		{ "dev/console",
		  { .mode = S_IFCHR | 0600, .device = { 5, 1 }, .timeless = true, .implicit = true } },
		{ "root", { .mode = S_IFDIR | 0700, .timeless = true, .implicit = true } },
	};
	struct bp_destination destination;

	*unpacking = (struct bp_unpacking){ .fs = bp_rootfs_new(ctx, err), .add_parents = add_parents };
	if (!unpacking->fs)
		return false;
	for (size_t i = 0; i < BP_COUNT(built_in); i++)
		if (!bp_rootfs_locate(unpacking->fs, built_in[i].name, false, &destination, err) ||
		    !bp_rootfs_create(unpacking->fs, destination.node, &built_in[i].inode, err))
			return false;
	return true;
}

/** One entry on its way into the file system. */
struct arrival {
	struct bp_rootfs *fs;
	const struct bp_cpio_entry *entry;
	struct bp_destination at;
	bool add_parents;
	const struct bp_first_link *first; /* of its file, if it is a later hard link */
	bool brings_data;
};

static bool mark_dropped(struct arrival *arrival, enum bp_drop_reason dropped)
{
	arrival->at.dropped = dropped;
	return true;
}

/** A change to a directory's contents gives it the time of the boot, for which 0 stands. */
static void touch_parent(const struct arrival *arrival)
{
	bp_rootfs_inode(arrival->fs, arrival->fs->nodes.items[arrival->at.node].parent)->mtime = 0;
}

/** Does what chown(), chmod() and utime() do to whatever has the name now. A directory entry's time waits. */
static void set_attributes(struct bp_inode *inode, const struct bp_cpio_header *header)
{
	if (header->uid != UINT32_MAX)
		inode->uid = header->uid;
	if (header->gid != UINT32_MAX)
		inode->gid = header->gid;
	if (!S_ISLNK(header->mode))
		inode->mode = (uint16_t)((inode->mode & S_IFMT) | (header->mode & BP_CPIO_PERMISSIONS));
	if (!S_ISDIR(header->mode))
		inode->mtime = header->mtime;
	inode->timeless = false;
}

static bool create(struct arrival *arrival, struct bp_error *err)
{
	const struct bp_cpio_header *header = &arrival->entry->header;
	struct bp_inode inode = { .mode = (uint16_t)header->mode };

	if (S_ISLNK(header->mode)) {
		inode.mode = S_IFLNK | 0777;
		inode.target = arrival->entry->target;
	} else if (bp_mode_is_device(header->mode)) {
		uint32_t number = header->device_major << BP_CPIO_MINOR_BITS | header->device_minor;

		inode.device.major = number >> BP_CPIO_MINOR_BITS;
		inode.device.minor = number & ((1U << BP_CPIO_MINOR_BITS) - 1);
	}
	touch_parent(arrival);
	return bp_rootfs_create(arrival->fs, arrival->at.node, &inode, err);
}

/** Linux links to whatever has the first name by now. */
static bool add_link(struct arrival *arrival, struct bp_error *err)
{
	const struct bp_inode *inode;
	uint32_t first;

	if (!bp_rootfs_find_kept(arrival->fs, arrival->first->name, &first, err))
		return false;
	inode = bp_rootfs_inode(arrival->fs, first);
	if (!inode || S_ISDIR(inode->mode))
		return mark_dropped(arrival, BP_DROP_FIRST_LINK_MISSING);
	touch_parent(arrival);
	return bp_rootfs_reveal(arrival->fs, first, err) &&
	       bp_rootfs_link(arrival->fs, arrival->at.node, first, err);
}

/** Opens a hard link for its data. If that has become a symlink, the data goes to where it leads. */
static bool open_link(struct arrival *arrival, struct bp_error *err)
{
	const struct bp_inode *inode;

	if (!bp_rootfs_locate_target(arrival->fs, &arrival->at, err))
		return false;
	inode = bp_rootfs_inode(arrival->fs, arrival->at.node);
	if (arrival->at.dropped || arrival->at.must_be_directory || (inode && !S_ISREG(inode->mode)))
		return mark_dropped(arrival, BP_DROP_FIRST_LINK_MISSING);
	return inode || create(arrival, err);
}

static bool is_known_type(uint32_t mode)
{
	return S_ISREG(mode) || S_ISDIR(mode) || S_ISLNK(mode) || bp_mode_is_device(mode) || S_ISFIFO(mode) ||
	       S_ISSOCK(mode);
}

static bool aim(struct arrival *arrival, struct bp_error *err)
{
	if (!bp_rootfs_locate(arrival->fs, arrival->entry->name, arrival->add_parents, &arrival->at, err))
		return false;
	bp_rootfs_insist_on_directory(arrival->fs, &arrival->at);
	return true;
}

/** Removes what has the name, unless the entry can take it over. */
static bool clear_the_way(struct arrival *arrival, struct bp_error *err)
{
	uint32_t mode = arrival->entry->header.mode;
	const struct bp_inode *old = bp_rootfs_inode(arrival->fs, arrival->at.node);

	if (!old || arrival->at.is_indirect ||
	    (bp_mode_same_type(old->mode, mode) && !S_ISLNK(mode) && !arrival->first))
		return true;
	if (!bp_rootfs_remove(arrival->fs, arrival->at.node, err))
		return false;
	if (!bp_rootfs_inode(arrival->fs, arrival->at.node))
		touch_parent(arrival);
	/* The path may have led through the very symlink that goes. */
	return aim(arrival, err);
}

static bool make_name(struct arrival *arrival, struct bp_error *err)
{
	uint32_t mode = arrival->entry->header.mode;
	const struct bp_inode *old = bp_rootfs_inode(arrival->fs, arrival->at.node);

	if (!is_known_type(mode))
		return mark_dropped(arrival, BP_DROP_UNKNOWN_TYPE);
	if (arrival->at.must_be_directory && !S_ISDIR(mode))
		return mark_dropped(arrival, BP_DROP_BAD_NAME);
	if (old && !bp_mode_same_type(old->mode, mode))
		return mark_dropped(arrival, BP_DROP_DIRECTORY_IN_THE_WAY);
	if (old)
		return bp_rootfs_reveal(arrival->fs, arrival->at.node, err);
	if (strlen(arrival->entry->target) >= BP_CPIO_PATH_MAX)
		return mark_dropped(arrival, BP_DROP_LONG_TARGET);
	if (!arrival->first)
		return create(arrival, err);
	return add_link(arrival, err) && (arrival->at.dropped || !S_ISREG(mode) || open_link(arrival, err));
}

/** Linux sets attributes even if a directory has kept the name. Only a regular file needs opening first. */
static void fill_inode(struct arrival *arrival)
{
	const struct bp_cpio_entry *entry = arrival->entry;
	const struct bp_cpio_header *header = &entry->header;
	struct bp_inode *inode = bp_rootfs_inode(arrival->fs, arrival->at.node);
	bool regular = S_ISREG(header->mode);

	if (!inode || !is_known_type(header->mode) || (regular && arrival->at.dropped) ||
	    (!regular && arrival->first))
		return;
	set_attributes(inode, header);
	if (arrival->at.node == BP_ROOT_NODE)
		inode->implicit = false;
	if (regular && (header->size || !arrival->first)) {
		inode->store = entry->decoded ? BP_STORE_DECODED : BP_STORE_PLAIN;
		inode->offset = entry->offset + bp_cpio_data_offset(header);
		inode->size = header->size;
		arrival->brings_data = true;
	}
}

static bool place_entry(struct bp_unpacking *unpacking, struct arrival *arrival, struct bp_error *err)
{
	const struct bp_cpio_entry *entry = arrival->entry;
	struct bp_directory_time time = { .mtime = entry->header.mtime };
	struct bp_rootfs *fs = arrival->fs;

	if (!aim(arrival, err) ||
	    !bp_link_table_look_up(&unpacking->links, fs, entry, arrival->at.node, &arrival->first, err) ||
	    !clear_the_way(arrival, err) || (!arrival->at.dropped && !make_name(arrival, err)))
		return false;
	fill_inode(arrival);
	return !S_ISDIR(entry->header.mode) ||
	       (bp_rootfs_keep_name(fs, entry->name, arrival->at.node, &time.kept_name, err) &&
		bp_list_add(fs->ctx, &unpacking->directory_times, time, err));
}

static bool record_drop(struct bp_unpacking *unpacking, const struct bp_cpio_entry *entry,
			enum bp_drop_reason dropped, struct bp_error *err)
{
	struct bp_initramfs_drop drop = { .dropped = dropped };

	if (unpacking->drops.total++ >= BP_INITRAMFS_KEPT_DROPS)
		return true;
	drop.name = bp_rootfs_keep_text(unpacking->fs, entry->name, strlen(entry->name), err);
	return drop.name && bp_list_add(unpacking->fs->ctx, &unpacking->drops.kept, drop, err);
}

bool bp_unpacking_apply(struct bp_unpacking *unpacking, const struct bp_cpio_entry *entry,
			struct bp_outcome *outcome, struct bp_error *err)
{
	struct arrival arrival = { .fs = unpacking->fs,
				   .entry = entry,
				   .at.dropped = entry->dropped,
				   .add_parents = unpacking->add_parents };

	*outcome = (struct bp_outcome){ .node = BP_NO_NODE };
	if (entry->is_trailer) {
		bp_link_table_clear(&unpacking->links);
		return true;
	}
	if (!entry->dropped && !place_entry(unpacking, &arrival, err))
		return false;
	if (arrival.at.dropped)
		return record_drop(unpacking, entry, arrival.at.dropped, err);
	*outcome = (struct bp_outcome){ arrival.at.node, arrival.brings_data };
	return true;
}

bool bp_unpacking_finish(struct bp_unpacking *unpacking, const char *place, struct bp_error *err)
{
	const struct bp_initramfs_drop *first = unpacking->drops.kept.items;
	struct bp_context *ctx = unpacking->fs->ctx;
	size_t count = unpacking->drops.total;

	/* Last to first, so that the first time of a directory that is listed twice wins. */
	for (size_t i = unpacking->directory_times.count; i-- > 0;) {
		const struct bp_directory_time *time = &unpacking->directory_times.items[i];
		uint32_t node;

		if (!bp_rootfs_find_kept(unpacking->fs, time->kept_name, &node, err))
			return false;
		if (node != BP_NO_NODE)
			bp_rootfs_inode(unpacking->fs, node)->mtime = time->mtime;
	}
	if (!first)
		return true;
	bp_report(ctx, BP_WARNING, place, ID_INITRAMFS_ENTRIES_LOST, bp_drop_reason_remedy(first->dropped),
		  "Linux silently drops %zu %s \"%.200s\": %s", count,
		  count == 1 ? "entry," : "entries, first", first->name, bp_drop_reason_text(first->dropped));
	return true;
}
