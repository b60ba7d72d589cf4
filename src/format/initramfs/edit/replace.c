/* Exchanging or adding one file. */
#include "format/initramfs/edit/edit.h"

bool bp_initramfs_replace(struct bp_image *image, const struct bp_change *change, struct bp_signer *signer,
			  struct bp_output *output, struct bp_error *err)
{
	struct bp_inode file = { .mode = (uint16_t)(S_IFREG | (change->mode & BP_CPIO_PERMISSIONS)) };
	const struct bp_inode *old;
	struct bp_destination at;
	struct bp_edit edit;

	(void)signer;
	if (!bp_edit_start(image, &edit, err) || !bp_merge_tree(&edit.wanted, edit.old.fs, err) ||
	    !bp_rootfs_locate(edit.wanted.fs, change->name, true, &at, err))
		return false;
	old = bp_rootfs_inode(edit.wanted.fs, at.node);
	if (old && S_ISDIR(old->mode)) {
		bp_usage(err, "\"%s\" is a directory, so a file cannot take its place", change->name);
		return bp_remedy(err, "name a file in it, or use bootpack unpack for larger changes");
	}
	if (old && S_ISREG(old->mode))
		file = *old;
	return bp_merge_set_data(&edit.wanted, &file, change->data, change->name, err) &&
	       bp_merge_add(&edit.wanted, change->name, &file, NULL, err) &&
	       bp_edit_write(&edit, output, err);
}
