/*
 * Changing an image at any depth, as `bootpack set`, `rm` and `replace` do. An editor only collects changes.
 * Writing makes them all, recomputes every checksum, signs once, and reads the result back to check it.
 * Paths name what the image has before the changes. The open image stays as it was.
 */
#ifndef BOOTPACK_EDIT_H
#define BOOTPACK_EDIT_H

#include <bootpack/image.h>

#ifdef __cplusplus
extern "C" {
#endif

struct bp_editor;

/** Starts an empty list of changes, which lasts until `image` is closed. */
BP_API struct bp_editor *bp_editor_new(struct bp_image *image, struct bp_error *err);

/**
 * Sets or adds a variable, a property, a field of a header, or a one-line file. For a property, `value` may
 * be source, in which /incbin/ reads a file: put quotes around text that others have chosen, and escape it.
 */
BP_API bool bp_editor_set(struct bp_editor *editor, const char *path, const char *value,
			  struct bp_error *err);

/** Removes what the path names, and all below it. */
BP_API bool bp_editor_remove(struct bp_editor *editor, const char *path, struct bp_error *err);

#define BP_REPLACE_AS_STORED 1U /* do not compress the data as the part's label says */
#define BP_REPLACE_TEXT 2U	/* it is text such as bp_read_text() gives */

/** Exchanges or adds a part. The bytes are copied. BP_ERROR_USAGE: `flags` is not 0 or one of the above. */
BP_API bool bp_editor_replace(struct bp_editor *editor, const char *path, const void *bytes, size_t size,
			      unsigned flags, struct bp_error *err);

/** The same with a file, which is read during the writing; or with a directory to merge into an initramfs. */
BP_API bool bp_editor_replace_file(struct bp_editor *editor, const char *path, const char *file,
				   unsigned flags, struct bp_error *err);

struct bp_edit_params {
	size_t struct_size;
	bool drop_signatures; /* remove those that the changes break and no key can make again */
	/* As in struct bp_fit_params. */
	const char *key_dir;
	const char *const *keys;
	const char *passphrase;
	const char *const *allow; /* the ids of error findings that are not to stop the writing */
};

/**
 * Writes the changed image to a file, whole or not at all; that may be the one that was opened. `params` may
 * be NULL. BP_ERROR_USAGE: there are no changes, a path or value is wrong, or two change the same thing.
 * BP_ERROR_INVALID: the image is damaged, the result does not fit, or a signature breaks and has no key.
 */
BP_API bool bp_editor_write(struct bp_editor *editor, const struct bp_edit_params *params, const char *output,
			    struct bp_error *err);

/** The same, but hands the bytes to `receive`, once the whole result has passed its checks. */
BP_API bool bp_editor_send(struct bp_editor *editor, const struct bp_edit_params *params,
			   bp_receiver *receive, void *user, struct bp_error *err);

#ifdef __cplusplus
}
#endif

#endif
