/* Dependency files for make and ninja. */
#ifndef BP_CLI_DEPFILE_H
#define BP_CLI_DEPFILE_H

#include "base/list.h"

/** Opens an output at `path` that says that `targets` depend on every input read so far. */
bool depfile_save(struct bp_context *ctx, const char *path, const struct bp_strings *targets,
		  struct bp_error *err);

#endif
