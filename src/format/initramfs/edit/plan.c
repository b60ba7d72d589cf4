/* Comparing an archive with the file system that is wanted of it. */
#include "format/initramfs/edit/plan.h"

#include "base/bytes.h"

/** What becomes of one wanted inode, with all of its names. */
struct verdict {
	uint32_t old_inode; /* that of its first name in the original */
	bool seen;
	bool appended; /* its names are new, or did not belong together: they go to the end */
	bool judged, differs;
};

struct planner {
	const struct bp_rootfs *old, *wanted;
	struct bp_changes *changes;
	struct bp_nodes names; /* of the wanted file system */
	uint32_t *old_nodes;   /* for each of those, the same name in the original if it has the same type */
	struct verdict *verdicts; /* for each wanted inode */
	bool *claimed;		  /* for each old inode: a set of hard links has taken over its number */
};

static bool same_place(struct bp_blob a, struct bp_blob b)
{
	return a.source && a.source == b.source && a.offset == b.offset && a.size == b.size;
}

bool bp_inodes_equal(const struct bp_rootfs *a_fs, const struct bp_inode *a, const struct bp_rootfs *b_fs,
		     const struct bp_inode *b, bool *equal, struct bp_error *err)
{
	struct bp_blob a_data = bp_rootfs_data(a_fs, a), b_data = bp_rootfs_data(b_fs, b);

	*equal = a->mode == b->mode && a->uid == b->uid && a->gid == b->gid && a->size == b->size &&
		 (S_ISDIR(a->mode) || a->links == b->links) &&
		 (!bp_mode_is_device(a->mode) ||
		  (a->device.major == b->device.major && a->device.minor == b->device.minor));
	return !*equal || same_place(a_data, b_data) || bp_blob_equal(a_data, b_data, equal, err);
}

static void pair_names(struct planner *planner)
{
	for (size_t i = 0; i < planner->names.count; i++) {
		const struct bp_node *name = &planner->wanted->nodes.items[planner->names.items[i]];
		struct verdict *verdict = &planner->verdicts[name->inode];
		uint32_t old = bp_rootfs_exact(planner->old, name->path), old_inode;

		if (!bp_rootfs_shows(planner->old, old) ||
		    !bp_mode_same_type(bp_rootfs_inode(planner->old, old)->mode,
				       planner->wanted->inodes.items[name->inode].mode))
			old = BP_NO_NODE;
		planner->old_nodes[i] = old;
		old_inode = old == BP_NO_NODE ? BP_NO_INODE : planner->old->nodes.items[old].inode;
		verdict->appended |= old == BP_NO_NODE || (verdict->seen && verdict->old_inode != old_inode);
		verdict->old_inode = old_inode;
		verdict->seen = true;
	}
}

static bool judge(struct planner *planner, uint32_t number, struct bp_error *err)
{
	const struct bp_inode *inode = &planner->wanted->inodes.items[number];
	struct verdict *verdict = &planner->verdicts[number];
	bool equal;

	if (verdict->judged || verdict->appended)
		return true;
	verdict->judged = true;
	if (!S_ISDIR(inode->mode) && inode->links > 1) {
		verdict->appended = planner->claimed[verdict->old_inode];
		planner->claimed[verdict->old_inode] = true;
	}
	if (!bp_inodes_equal(planner->wanted, inode, planner->old,
			     &planner->old->inodes.items[verdict->old_inode], &equal, err))
		return false;
	verdict->differs = !equal;
	return true;
}

static bool decide(struct planner *planner, size_t position, struct bp_error *err)
{
	struct bp_changes *changes = planner->changes;
	uint32_t node = planner->names.items[position], inode = planner->wanted->nodes.items[node].inode;
	const struct verdict *verdict = &planner->verdicts[inode];
	struct bp_old_name *old;

	if (!judge(planner, inode, err))
		return false;
	if (verdict->appended)
		return bp_list_add(planner->wanted->ctx, &changes->additions, node, err);
	old = &changes->old_names[planner->old_nodes[position]];
	old->action = verdict->differs ? BP_ACTION_REWRITE : BP_ACTION_KEEP;
	old->wanted = node;
	/* One of the kernel's own directories has no entry to rewrite. */
	if (old->last_entry == BP_NO_ENTRY)
		return !verdict->differs || bp_list_add(planner->wanted->ctx, &changes->additions, node, err);
	changes->carriers[inode] = (uint32_t)bp_max(changes->carriers[inode], old->last_entry);
	return true;
}

static bool allocate(const struct bp_edit *edit, struct planner *planner, struct bp_error *err)
{
	struct bp_changes *changes = planner->changes;
	struct bp_context *ctx = edit->ctx;
	size_t inodes = planner->wanted->inodes.count;

	if (!bp_rootfs_list(ctx, planner->wanted, &planner->names, err))
		return false;
	planner->old_nodes =
		bp_alloc_array(ctx, planner->wanted->nodes.count, sizeof(*planner->old_nodes), err);
	planner->verdicts = bp_alloc_array(ctx, inodes, sizeof(*planner->verdicts), err);
	planner->claimed = bp_alloc_array(ctx, planner->old->inodes.count, sizeof(*planner->claimed), err);
	changes->old_names = bp_alloc_array(ctx, planner->old->nodes.count, sizeof(*changes->old_names), err);
	changes->carriers = bp_alloc_array(ctx, inodes, sizeof(*changes->carriers), err);
	return planner->old_nodes && planner->verdicts && planner->claimed && changes->old_names &&
	       changes->carriers;
}

bool bp_changes_plan(const struct bp_edit *edit, struct bp_changes *changes, struct bp_error *err)
{
	struct planner planner = { .old = edit->old.fs, .wanted = edit->wanted.fs, .changes = changes };

	*changes = (struct bp_changes){ 0 };
	if (!allocate(edit, &planner, err))
		return false;
	for (uint32_t node = BP_ROOT_NODE; node < planner.old->nodes.count; node++) {
		bool listed = node != BP_ROOT_NODE && bp_rootfs_shows(planner.old, node);

		changes->old_names[node] =
			(struct bp_old_name){ .action = listed ? BP_ACTION_DROP : BP_ACTION_KEEP,
					      .last_entry = BP_NO_ENTRY };
	}
	for (uint32_t i = 0; i < edit->old.trace.count; i++)
		if (edit->old.trace.items[i].node != BP_NO_NODE)
			changes->old_names[edit->old.trace.items[i].node].last_entry = i;

	pair_names(&planner);
	for (size_t i = 0; i < planner.names.count; i++)
		if (!decide(&planner, i, err))
			return false;
	bp_rootfs_sort_by_name(planner.wanted, &changes->additions);
	for (uint32_t i = 0; i < changes->additions.count; i++)
		changes->carriers[planner.wanted->nodes.items[changes->additions.items[i]].inode] = i;
	return true;
}
