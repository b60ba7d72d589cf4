/* File names as text. Nothing here looks at the file system. */
#ifndef BP_IO_PATH_H
#define BP_IO_PATH_H

#include "base/context.h"

/** `directory`/`name`; just `name` if it is absolute or the directory is "." or empty. */
char *bp_path_join(struct bp_context *ctx, const char *directory, const char *name, struct bp_error *err);
/** All but the last component; "." if there is only one. */
char *bp_path_directory(struct bp_context *ctx, const char *path, struct bp_error *err);
const char *bp_path_base(const char *path);
/** The last component from its last dot on, even a leading one; "" if it has none. */
const char *bp_path_extension(const char *path);
/** The last component without that extension. */
char *bp_path_stem(struct bp_context *ctx, const char *path, struct bp_error *err);
/** Whether `name` is `subtree` or lies below it. Everything is within "". */
bool bp_name_within(const char *name, const char *subtree);

/**
 * An untrusted name as one harmless component: letters, digits and `+,-.=@_` stay, all else and a
 * leading dot or dash become `_`, and it is cut at 200 bytes. Different names may give the same result.
 */
char *bp_path_safe_name(struct bp_context *ctx, const char *name, struct bp_error *err);

#endif
