/* Deciding whether two parts are compared line by line. */
#include "ops/diff_text.h"

#include <string.h>

#include "base/bytes.h"
#include "text/escape.h"
#include "text/line_diff.h"

/* Each costs decoding an archive from its start, and two archives may have all their files in other orders.
 */
#define MOST_REWINDS 8
/* The lines are kept until the comparison ends. */
#define MOST_LINES 200000

static bool is_within_reach(struct bp_text_budget *budget, size_t side, struct bp_blob data)
{
	struct bp_blob *last = &budget->last_read[side];

	if (!bp_blob_is_sequential(data))
		return true;
	if (data.source == last->source && data.offset < last->offset + last->size &&
	    budget->rewinds++ >= MOST_REWINDS)
		return false;
	*last = data;
	return true;
}

/* Comments may be in Latin-1, so a few bytes that are no UTF-8 are let through. */
static bool is_text(const uint8_t *bytes, size_t size)
{
	size_t odd = 0;

	if (memchr(bytes, 0, size))
		return false;
	for (size_t i = 0, length; i < size; i += length ? length : 1) {
		length = strchr("\t\n\r", bytes[i]) ? 1 : bp_printable_length(bytes + i, size - i);
		odd += length == 0;
	}
	return odd <= (size + 8) / 16;
}

static bool load_text(struct bp_context *scope, struct bp_blob data, const char **text, struct bp_error *err)
{
	const uint8_t *bytes = bp_blob_load(scope, data, err);

	*text = bytes && is_text(bytes, (size_t)data.size) ? (const char *)bytes : NULL;
	return bytes != NULL;
}

bool bp_diff_text(const struct bp_comparison *comparison, const struct bp_blob data[2],
		  struct bp_strings *lines, struct bp_error *err)
{
	struct bp_text_budget *budget = comparison->budget;
	const char *a = NULL, *b = NULL;

	if (bp_max(data[0].size, data[1].size) > BP_LARGEST_COMPARED_TEXT || budget->lines > MOST_LINES ||
	    !is_within_reach(budget, 0, data[0]))
		return true;

	struct bp_context *scope = bp_scope_new(comparison->ctx, err);
	bool ok = scope && load_text(scope, data[0], &a, err) &&
		  (!a || !is_within_reach(budget, 1, data[1]) || load_text(scope, data[1], &b, err)) &&
		  (!b || bp_diff_lines(comparison->ctx, a, b, lines, err));

	budget->lines += lines->count;
	bp_context_free(scope);
	return ok;
}
