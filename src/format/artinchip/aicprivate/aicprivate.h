/* A boot image's private data: the settings of the RAM, of some pins, and of the partitions. */
#ifndef BP_FORMAT_ARTINCHIP_AICPRIVATE_AICPRIVATE_H
#define BP_FORMAT_ARTINCHIP_AICPRIVATE_AICPRIVATE_H

#include "format/format.h"
#include "text/json_setting.h"

/** Builds it from the roots of JSON files. A later file's top-level key takes the place of an earlier one's.
 */
bool bp_aicprivate_build(struct bp_context *ctx, const struct bp_setting_list *sources,
			 struct bp_output *output, struct bp_error *err);

extern const struct bp_format bp_format_aicprivate;

#endif
