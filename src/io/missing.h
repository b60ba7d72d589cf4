/* Input files that are not there: which one was meant, and naming them all in one run. */
#ifndef BP_IO_MISSING_H
#define BP_IO_MISSING_H

#include "base/context.h"

/**
 * A path from Windows with slashes for its backslashes, also for those that a string literal has turned into
 * a control character, as in "out\new.bin". NULL if it has none.
 */
const char *bp_path_with_slashes(struct bp_context *ctx, const char *path);

/** Fails for a path that cannot be opened, by errno. The remedy is as for bp_suggest_file(). */
bool bp_cannot_open(struct bp_context *ctx, const char *path, struct bp_error *err);
/** If a file differs from `path` only in case or in the kind of slash, makes it the remedy and is true. */
bool bp_suggest_file(struct bp_context *ctx, const char *path, struct bp_error *err);

bool bp_error_is_missing_file(const struct bp_error *err);

/** Start it zeroed. */
struct bp_missing {
	size_t count;
	struct bp_error first;
};

/**
 * Takes the error about a missing file, so that the caller can look for more. The first is kept, and the
 * others become findings. False for any other error, and once there are too many: the caller then stops.
 */
bool bp_missing_add(struct bp_context *ctx, struct bp_missing *missing, const struct bp_error *err);
/** Adds the path unless something is there, or it is "-". */
void bp_missing_probe(struct bp_context *ctx, struct bp_missing *missing, const char *path);
/** Fails with the first, if any file was missing. */
bool bp_missing_none(const struct bp_missing *missing, struct bp_error *err);

#endif
