/* Editing an initramfs in place: only the entries that differ from a wanted file system are written anew. */
#ifndef BP_FORMAT_INITRAMFS_EDIT_EDIT_H
#define BP_FORMAT_INITRAMFS_EDIT_EDIT_H

#include "format/initramfs/edit/plan.h"

/** Fails for a damaged image. */
bool bp_edit_start(struct bp_image *image, struct bp_edit *edit, struct bp_error *err);
/** Writes the result to an empty output, and reads it back to make sure that Linux gets the wanted file
 * system. */
bool bp_edit_write(struct bp_edit *edit, struct bp_output *output, struct bp_error *err);

/* The hooks of struct bp_format. */
bool bp_initramfs_replace(struct bp_image *image, const struct bp_change *changes, struct bp_signer *signer,
			  struct bp_output *output, struct bp_error *err);
bool bp_initramfs_unpack(struct bp_image *image, struct bp_unpacker *unpacker, struct bp_error *err);
bool bp_initramfs_repack(struct bp_image *image, const char *directory, struct bp_signer *signer,
			 struct bp_output *output, struct bp_error *err);

#endif
