/* Why Linux drops an entry, in words: for reading, which warns of it, and building, which refuses it. */
#include "format/initramfs/initramfs.h"

static const struct {
	const char *reason, *remedy;
} losses[] = {
	[BP_LOSS_NONE] = { "", "" },
	[BP_LOSS_NO_PARENT] = { "its parent folder does not exist at that point",
				"list each folder ahead of its contents; bootpack build initramfs adds "
				"them" },
	[BP_LOSS_PARENT_NOT_FOLDER] = { "its path leads through something that is not a folder",
					"rename the entry, or make its parent a folder" },
	[BP_LOSS_SYMLINK_LOOP] = { "its path leads through more than 40 symlinks",
				   "mend the loop of symlinks" },
	[BP_LOSS_BAD_NAME] = { "its name is empty, or can only be that of a folder", "rename the entry" },
	[BP_LOSS_LONG_NAME] = { "its name is longer than 4095 bytes, or a component longer than 255",
				"shorten the name" },
	[BP_LOSS_LONG_TARGET] = { "its target is longer than 4095 bytes", "shorten the target" },
	[BP_LOSS_UNEXPECTED_DATA] = { "it has data, but is neither a regular file nor a symlink",
				      "write the entry with a size of 0" },
	[BP_LOSS_UNKNOWN_TYPE] = { "its mode has no known file type", "put the type's bits into the mode" },
	[BP_LOSS_FOLDER_IN_THE_WAY] = { "a folder that is not empty has that name",
					"leave the folder out of the earlier entries, or rename one of the "
					"two" },
	[BP_LOSS_FIRST_LINK_MISSING] = { "it is a hard link to a name that was lost or replaced",
					 "mend the first name, and end each archive with a trailer" },
};

const char *bp_initramfs_loss_reason(enum bp_initramfs_loss loss)
{
	return losses[loss].reason;
}

const char *bp_initramfs_loss_remedy(enum bp_initramfs_loss loss)
{
	return losses[loss].remedy;
}
