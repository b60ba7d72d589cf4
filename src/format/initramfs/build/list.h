/*
 * The list format of the kernel's gen_init_cpio. Unless it is read as that tool reads it, a field
 * may be in double quotes, with `\\`, `\"` and `\xNN` inside, and `#` starts a comment after a blank too.
 */
#ifndef BP_FORMAT_INITRAMFS_BUILD_LIST_H
#define BP_FORMAT_INITRAMFS_BUILD_LIST_H

#include "base/buffer.h"
#include "format/initramfs/rootfs/rootfs.h"
#include "text/text.h"

struct bp_cpio_line {
	struct bp_strings names; /* more than one for hard links */
	const char *source;	 /* of a regular file, with ${VARIABLES} expanded */
	struct bp_inode inode;	 /* without data or a time */
};

struct bp_cpio_list {
	struct bp_context *ctx;
	struct bp_text text;
	bool as_original; /* no quotes, and slips are let through as gen_init_cpio does */
	char *cursor;
	size_t line_number;
	struct bp_buffer source;
	struct bp_cpio_line line;
};

bool bp_cpio_list_open(struct bp_context *ctx, struct bp_blob blob, const char *name,
		       struct bp_cpio_list *list, struct bp_error *err);
/** Gives the next entry, valid until the next call; NULL at the end. After a bad line it can go on. */
bool bp_cpio_list_next(struct bp_cpio_list *list, const struct bp_cpio_line **line, struct bp_error *err);
/** Gives an error the place of the last line, and returns false. */
bool bp_cpio_list_blame(const struct bp_cpio_list *list, struct bp_error *err);

/** Adds a line, which reads back the same whatever bytes its texts hold. */
void bp_cpio_line_print(struct bp_buffer *out, const struct bp_cpio_line *line);

#endif
