/* What the files of the device tree format share. */
#ifndef BP_FORMAT_DTB_INTERNAL_H
#define BP_FORMAT_DTB_INTERNAL_H

#include "devicetree/tree.h"
#include "format/dtb/dtb.h"

/* The editing half of the format table. */
bool bp_dtb_replace(struct bp_image *image, const struct bp_change *changes, struct bp_signer *signer,
		    struct bp_output *output, struct bp_error *err);
bool bp_dtb_text(struct bp_image *image, struct bp_text_form *form, struct bp_error *err);
bool bp_dtb_repack(struct bp_image *image, const char *directory, struct bp_signer *signer,
		   struct bp_output *output, struct bp_error *err);

#endif
