/* Why Linux drops an entry, in words: for reading, which warns of it, and building, which refuses it. */
#include "format/initramfs/initramfs.h"

static const struct {
	const char *reason, *remedy;
} reasons[] = {
	[BP_DROP_NONE] = { "", "" },
	[BP_DROP_NO_PARENT] = { "its parent directory does not exist at that point",
				"list each directory ahead of its contents; bootpack build initramfs adds "
				"them" },
	[BP_DROP_PARENT_NOT_DIRECTORY] = { "its path leads through something that is not a directory",
					   "rename the entry, or make its parent a directory" },
	[BP_DROP_SYMLINK_LOOP] = { "its path leads through more than 40 symlinks",
				   "fix the loop of symlinks" },
	[BP_DROP_BAD_NAME] = { "its name is empty, or can only be that of a directory", "rename the entry" },
	[BP_DROP_LONG_NAME] = { "its name is longer than 4095 bytes, or a component longer than 255",
				"shorten the name" },
	[BP_DROP_LONG_TARGET] = { "its target is longer than 4095 bytes", "shorten the target" },
	[BP_DROP_UNEXPECTED_DATA] = { "it has data, but is neither a regular file nor a symlink",
				      "write the entry with a size of 0" },
	[BP_DROP_UNKNOWN_TYPE] = { "its mode has no known file type", "put the type's bits into the mode" },
	[BP_DROP_DIRECTORY_IN_THE_WAY] = { "a directory that is not empty has that name",
					   "leave the directory out of the earlier entries, or rename one of "
					   "the "
					   "two" },
	[BP_DROP_FIRST_LINK_MISSING] = { "it is a hard link to a name that was lost or replaced",
					 "fix the first name, and end each archive with a trailer" },
};

const char *bp_drop_reason_text(enum bp_drop_reason dropped)
{
	return reasons[dropped].reason;
}

const char *bp_drop_reason_remedy(enum bp_drop_reason dropped)
{
	return reasons[dropped].remedy;
}
