/* Boot scripts, which U-Boot runs only as plain text with LF line ends. */
#ifndef BP_FORMAT_SCRIPT_H
#define BP_FORMAT_SCRIPT_H

#include "io/blob.h"

/** Whether a part's role, or a FIT image's type, is that of a script. It may be NULL. */
bool bp_is_script(const char *role);

/** Undoes what an editor did to a script that is about to be stored, with a note. */
bool bp_script_clean(struct bp_context *ctx, const char *place, struct bp_blob *script, struct bp_error *err);
/** The same for one that takes the place of `old`, unless it is unchanged. */
bool bp_script_clean_edited(struct bp_context *ctx, const char *place, struct bp_blob old,
			    struct bp_blob *script, struct bp_error *err);

#endif
