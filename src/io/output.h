/*
 * Output files that appear whole or not at all. An output has no name until bp_outputs_commit(),
 * so a failure or a signal before then leaves nothing behind.
 */
#ifndef BP_IO_OUTPUT_H
#define BP_IO_OUTPUT_H

#include "base/list.h"
#include "io/blob.h"

struct bp_output;

/**
 * An output that the commit puts at `path`; "-" is standard output. A symlink is written through,
 * a device or pipe is written to, and an existing file keeps its mode.
 */
struct bp_output *bp_output_open(struct bp_context *ctx, const char *path, struct bp_error *err);
/** The same, but a new file gets `mode`, less the umask, in place of 0666. */
struct bp_output *bp_output_open_with_mode(struct bp_context *ctx, const char *path, unsigned mode,
					   struct bp_error *err);
/** The same for a file that must not exist, now or at the commit, and that is then put on disk. */
struct bp_output *bp_output_open_new(struct bp_context *ctx, const char *path, unsigned mode,
				     struct bp_error *err);
/** An output that is only read back: in memory while small, then in $TMPDIR. It goes with `ctx`. */
struct bp_output *bp_output_scratch(struct bp_context *ctx, struct bp_error *err);

/** Extends the output to `size` with zeros. Call it before writing from several threads. */
bool bp_output_reserve(struct bp_output *output, uint64_t size, struct bp_error *err);
/** Extends the output to `size` with a hole. */
bool bp_output_extend(struct bp_output *output, uint64_t size, struct bp_error *err);
/** Threads may write different reserved ranges at once. Gaps read as zeros. */
bool bp_output_write_at(struct bp_output *output, uint64_t offset, const void *bytes, size_t size,
			struct bp_error *err);
bool bp_output_copy_at(struct bp_output *output, uint64_t offset, struct bp_blob blob, struct bp_error *err);

/**
 * Makes `blob` the contents of an empty output, without a copy until more is written or the output is
 * committed. The blob has to last as long. The copy keeps its holes.
 */
void bp_output_refer(struct bp_output *output, struct bp_blob blob);

/* These add at the end. */
bool bp_output_write(struct bp_output *output, const void *bytes, size_t size, struct bp_error *err);
bool bp_output_copy(struct bp_output *output, struct bp_blob blob, struct bp_error *err);
bool bp_output_fill(struct bp_output *output, uint8_t byte, uint64_t count, struct bp_error *err);
struct bp_sink *bp_output_sink(struct bp_output *output);

uint64_t bp_output_size(const struct bp_output *output);
/** What has been written so far. It stays readable after the commit. */
struct bp_blob bp_output_blob(struct bp_output *output);
/** NULL for a scratch output. */
const char *bp_output_path(const struct bp_output *output);

/** Opens an output that holds just `blob`. */
bool bp_output_save(struct bp_context *ctx, const char *path, struct bp_blob blob, struct bp_error *err);

/** Adds the paths of the outputs that wait for the commit, in the order opened. */
bool bp_outputs_pending(struct bp_context *ctx, struct bp_strings *paths, struct bp_error *err);
/** The output that waits for the commit with that path, or NULL. */
struct bp_output *bp_output_pending(struct bp_context *ctx, const char *path);
/** Puts every pending output in place. All are written in full before the first replaces anything. */
bool bp_outputs_commit(struct bp_context *ctx, struct bp_error *err);
/** Forgets the pending outputs. */
void bp_outputs_discard(struct bp_context *ctx);

#endif
