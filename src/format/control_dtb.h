/* The keys in U-Boot's control DTB. */
#ifndef BP_FORMAT_CONTROL_DTB_H
#define BP_FORMAT_CONTROL_DTB_H

#include "crypto/keyring.h"
#include "devicetree/tree.h"
#include "format/fields.h"

/** /image/pre-load/sig, or NULL. */
struct bp_dt_node *bp_control_dtb_pre_load_node(const struct bp_dt *dtb);
/** The `read_keys` of a format, for a file in memory. */
bool bp_control_dtb_read_keys(struct bp_context *ctx, struct bp_blob file, const char *path,
			      struct bp_keyring *keys, bool *taken, struct bp_error *err);
/** Adds a section for each key. A cipher key's says nothing of its value. */
bool bp_control_dtb_describe_keys(const struct bp_dt *dtb, struct bp_fields *fields, struct bp_error *err);

#endif
