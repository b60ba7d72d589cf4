/* Writing one layer with its changes made. */
#ifndef BP_OPS_EDIT_LAYER_H
#define BP_OPS_EDIT_LAYER_H

#include "ops/edit/rewrite.h"

/** Has the format make `rewrite->changes`, between bp_rewrite_start() and bp_rewrite_finish(). */
bool bp_layer_change(const struct bp_rewrite *rewrite, struct bp_signer *signer, struct bp_error *err);

#endif
