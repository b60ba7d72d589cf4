/* Building a DTB or an overlay from its source, and merging overlays into one. */
#ifndef BP_BUILDERS_DTB_H
#define BP_BUILDERS_DTB_H

#include "devicetree/source.h"
#include "io/output.h"

/** The bytes of a file that is a DTB already, as they are; else those of the source, compiled. */
bool bp_dtb_load(struct bp_context *ctx, const char *path, struct bp_dt_source_options options,
		 struct bp_blob *dtb, struct bp_error *err);
/** The same for a file that has to be an overlay. A source gets its symbols, for later overlays. */
bool bp_overlay_load(struct bp_context *ctx, const char *path, const struct bp_strings *search,
		     struct bp_blob *overlay, struct bp_error *err);

/** Applies the overlays in order. With any, sources get their symbols whatever `options` says. */
bool bp_build_dtb(struct bp_context *ctx, const char *path, const struct bp_strings *overlays,
		  struct bp_dt_source_options options, struct bp_output *output, struct bp_error *err);

#endif
