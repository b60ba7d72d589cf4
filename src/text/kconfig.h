/* The `.config` file that a Kconfig build leaves. */
#ifndef BP_TEXT_KCONFIG_H
#define BP_TEXT_KCONFIG_H

#include "base/map.h"

/** Maps each symbol that is set, with its `CONFIG_`, to its value as text, without quotes around it. */
bool bp_kconfig_read(struct bp_context *ctx, const char *path, struct bp_map *symbols, struct bp_error *err);
/** The same for a text, which is cut up and has to outlive the map. */
bool bp_kconfig_parse(struct bp_context *ctx, const char *place, char *text, struct bp_map *symbols,
		      struct bp_error *err);

#endif
