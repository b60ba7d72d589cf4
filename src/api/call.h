/* What the public functions share: taking the caller's arguments, and turning findings into a failure. */
#ifndef BP_API_CALL_H
#define BP_API_CALL_H

#include <bootpack/image.h>

#include "format/format.h"

/**
 * Copies a caller's params, of any version, into this version's. NULL gives all defaults.
 * When a struct grows, its new members must start at or past its old sizeof, not in its padding.
 */
bool bp_api_take_params(void *params, size_t size, const void *given, struct bp_error *err);

/** Adds a list that ends with NULL, or is NULL. The strings are not copied. */
bool bp_api_take_list(struct bp_context *ctx, const char *const *list, struct bp_strings *strings,
		      struct bp_error *err);

/** Gives `text`, which may be NULL, whenever a key asks. */
struct bp_passphrase bp_api_passphrase(const char *text);

/** A caller's receiver as a sink. */
struct bp_api_sink {
	struct bp_sink sink;
	bp_receiver *receive;
	void *user;
};

struct bp_api_sink bp_api_sink(bp_receiver *receive, void *user);

/** What each struct bp_entry is the start of. */
struct bp_api_entry {
	struct bp_entry shown;
	struct bp_part part;
};

static inline const struct bp_part *bp_api_part(const struct bp_entry *entry)
{
	return &((const struct bp_api_entry *)entry)->part;
}

/** Fails with the first error among the findings from index `first` on. */
bool bp_api_no_errors(const struct bp_context *ctx, size_t first, struct bp_error *err);

#endif
