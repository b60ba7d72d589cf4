/*
 * Memory and settings. A context owns what is allocated from it, so code needs no clean-up
 * paths; a scope is a context inside another, for what should go sooner.
 * Everything here may be called from worker threads.
 */
#ifndef BP_BASE_CONTEXT_H
#define BP_BASE_CONTEXT_H

#include "base/error.h"

/** A context that shares its parent's settings and findings. It goes with bp_context_free() or its parent. */
struct bp_context *bp_scope_new(struct bp_context *parent, struct bp_error *err);
/** A scope for key material: whatever memory it gives up is wiped first. */
struct bp_context *bp_scope_new_secret(struct bp_context *parent, struct bp_error *err);
/** The outermost context, for what has to outlive a scope. */
struct bp_context *bp_context_root(const struct bp_context *ctx);

/** Zeroed memory. */
void *bp_alloc(struct bp_context *ctx, size_t size, struct bp_error *err);
void *bp_alloc_array(struct bp_context *ctx, size_t count, size_t size, struct bp_error *err);
/** Enlarges memory from this context (or NULL), given its present size. The new bytes are not zeroed. */
void *bp_grow(struct bp_context *ctx, void *memory, size_t old_size, size_t new_size, struct bp_error *err);
/** Gives memory back early, if it is large enough to be worth it. `size` is as allocated. */
void bp_release(struct bp_context *ctx, void *memory, size_t size);
/** A copy of `size` bytes with a NUL after them. */
char *bp_copy(struct bp_context *ctx, const void *bytes, size_t size, struct bp_error *err);
char *bp_printf(struct bp_context *ctx, struct bp_error *err, const char *format, ...) BP_PRINTF(3);

/** Calls `release` when the context is freed, newest first; or at once, if this fails. */
bool bp_defer(struct bp_context *ctx, void (*release)(void *), void *resource, struct bp_error *err);

unsigned bp_threads(const struct bp_context *ctx);

/** Counts bytes against the limit on decompression; fails once it is passed. */
bool bp_count_decoded(struct bp_context *ctx, uint64_t bytes, struct bp_error *err);

/** The time that was set, if one was. */
bool bp_fixed_time(const struct bp_context *ctx, uint64_t *seconds);
/** The time for a 32-bit header field: the one set, else that of the newest input opened so far. */
bool bp_build_time(const struct bp_context *ctx, uint32_t *seconds, struct bp_error *err);

/** `progress` hears of the payload bytes read so far. Worker threads call it, but never two at once. */
void bp_context_set_progress(struct bp_context *ctx,
			     void (*progress)(void *user, uint64_t bytes, uint64_t total), void *user);
void bp_advance(struct bp_context *ctx, uint64_t bytes);
/** Starts the count again, for a long step that will advance by `total`. Past that, the total is 0: unknown.
 */
void bp_expect(struct bp_context *ctx, uint64_t total);

#endif
