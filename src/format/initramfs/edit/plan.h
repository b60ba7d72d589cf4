/* What has to happen to the entries of an archive for it to give a wanted file system. For editing alone. */
#ifndef BP_FORMAT_INITRAMFS_EDIT_PLAN_H
#define BP_FORMAT_INITRAMFS_EDIT_PLAN_H

#include "format/initramfs/build/merge.h"
#include "format/initramfs/read/archive.h"

#define BP_NO_ENTRY UINT32_MAX

/** The original, and what it is to become. */
struct bp_edit {
	struct bp_context *ctx;
	struct bp_archive old;
	struct bp_merge wanted; /* starts empty; its times are ignored */
	bool has_bootconfig;	/* these two start as the original's */
	struct bp_blob bootconfig;
};

enum bp_entry_action {
	BP_ACTION_KEEP,
	BP_ACTION_REWRITE,
	BP_ACTION_DROP,
};

/** For a name in the original. */
struct bp_old_name {
	enum bp_entry_action action;
	uint32_t wanted; /* the node of that name and type in the wanted file system, if it is rewritten */
	uint32_t last_entry; /* the last in the trace that landed on it, or BP_NO_ENTRY */
};

struct bp_changes {
	struct bp_old_name *old_names; /* for each node of the original */
	struct bp_nodes additions;     /* wanted nodes to append, sorted by name */
	/* For each wanted inode, the entry (if rewritten) or addition (if added) that carries its data. */
	uint32_t *carriers;
};

bool bp_changes_plan(const struct bp_edit *edit, struct bp_changes *changes, struct bp_error *err);

/** Whether two inodes are the same in all but their times. */
bool bp_inodes_equal(const struct bp_rootfs *a_fs, const struct bp_inode *a, const struct bp_rootfs *b_fs,
		     const struct bp_inode *b, bool *equal, struct bp_error *err);

/** Writes the archive with the changes made. Segments without any keep their bytes. */
bool bp_changes_write(const struct bp_edit *edit, const struct bp_changes *changes, struct bp_output *output,
		      struct bp_error *err);

#endif
