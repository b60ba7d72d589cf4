/* Writing the file system of an initramfs into a directory. */
#ifndef BP_FORMAT_INITRAMFS_READ_EXTRACT_H
#define BP_FORMAT_INITRAMFS_READ_EXTRACT_H

#include "format/initramfs/read/archive.h"

struct bp_extraction {
	struct bp_blob data;
	const char *place;
	const struct bp_directory *directory;
	bool add_parents; /* keep the entries whose parents are missing, unlike Linux */
	/**
	 * Hears of each entry before it is made, unless NULL. It may point `directory` at another directory,
	 * which starts a new file system. Any thread may call it, but never two at once.
	 */
	bool (*before_entry)(struct bp_extraction *extraction, const struct bp_cpio_entry *entry,
			     struct bp_error *err);
};

/** Decodes on one thread while another makes the files. Damage is a finding. */
bool bp_extract_in_one_pass(struct bp_context *ctx, struct bp_extraction *extraction, struct bp_error *err);

/** Writes what is at and below a part's name ("" for all), under full names. The archive is read. */
bool bp_extract_subtree(struct bp_context *ctx, const struct bp_archive *archive, const char *subtree,
			const struct bp_directory *directory, struct bp_error *err);

#endif
