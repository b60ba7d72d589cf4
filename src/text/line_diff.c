/* A shortest edit script by Myers's greedy algorithm, in the unified format. */
#include "text/line_diff.h"

#include <string.h>

#include "base/bytes.h"

#define CONTEXT 1

struct line {
	const char *text;
	size_t size; /* with its line end, if it has one */
	bool changed;
};

struct side {
	BP_LIST(struct line) lines;
	size_t first, end; /* between the lines that both texts start and end with */
};

static bool split(struct bp_context *ctx, const char *text, struct side *side, struct bp_error *err)
{
	for (size_t size; *text; text += size) {
		size = strcspn(text, "\n");
		size += text[size] == '\n';
		if (!bp_list_add(ctx, &side->lines, ((struct line){ text, size, false }), err))
			return false;
	}
	side->end = side->lines.count;
	return true;
}

static bool match(const struct side sides[2], size_t x, size_t y)
{
	const struct line *a = &sides[0].lines.items[x], *b = &sides[1].lines.items[y];

	return a->size == b->size && memcmp(a->text, b->text, a->size) == 0;
}

/*
 * Row D of `reach` has, for each count of insertions among D edits, how many of the first text's lines those
 * get through. This says whether the best way there ends with an insertion.
 */
static bool ends_by_inserting(const size_t *row_before, size_t edits, size_t insertions)
{
	return insertions == edits || (insertions > 0 && row_before[insertions] < row_before[insertions - 1]);
}

static void mark_path(struct side sides[2], size_t *const *reach, size_t edits, size_t insertions)
{
	for (; edits > 0; edits--) {
		bool inserts = ends_by_inserting(reach[edits - 1], edits, insertions);

		insertions -= inserts;

		size_t x = reach[edits - 1][insertions], y = x + 2 * insertions - (edits - 1);

		sides[inserts].lines.items[sides[inserts].first + (inserts ? y : x)].changed = true;
	}
}

static bool mark_changes(struct bp_context *ctx, struct side sides[2], struct bp_error *err)
{
	size_t first = sides[0].first, width = sides[0].end - first, height = sides[1].end - first;
	size_t **reach = bp_alloc_array(ctx, BP_MOST_LINE_EDITS + 1, sizeof(*reach), err);

	for (size_t edits = 0; reach && edits <= BP_MOST_LINE_EDITS; edits++) {
		reach[edits] = bp_alloc_array(ctx, edits + 1, sizeof(size_t), err);
		if (!reach[edits])
			return false;
		for (size_t insertions = 0; insertions <= edits; insertions++) {
			size_t x = 0;

			if (edits > 0)
				x = ends_by_inserting(reach[edits - 1], edits, insertions)
					    ? reach[edits - 1][insertions - 1]
					    : reach[edits - 1][insertions] + 1;

			size_t y = x + 2 * insertions - edits;

			for (; x < width && y < height && match(sides, first + x, first + y); y++)
				x++;
			reach[edits][insertions] = x;
			if (x == width && y == height) {
				mark_path(sides, reach, edits, insertions);
				return true;
			}
		}
	}
	for (const struct side *side = sides; side < sides + 2; side++) {
		for (size_t i = first; i < side->end; i++)
			side->lines.items[i].changed = true;
	}
	return reach != NULL;
}

static bool is_changed(const struct side *side, size_t index)
{
	return index < side->lines.count && side->lines.items[index].changed;
}

static bool add_line(struct bp_context *ctx, char mark, const struct line *line, struct bp_strings *lines,
		     struct bp_error *err)
{
	bool ends = line->text[line->size - 1] == '\n';
	const char *text = bp_printf(ctx, err, "%c%.*s", mark, (int)(line->size - ends), line->text);

	return text && bp_list_add(ctx, lines, text, err) &&
	       (ends || bp_list_add(ctx, lines, "\\ No newline at end of file", err));
}

/* How many unchanged lines come next; `*more` says whether a change follows them. */
static size_t count_common(const struct side sides[2], const size_t at[2], bool *more)
{
	size_t count = 0;

	for (;; count++) {
		*more = is_changed(&sides[0], at[0] + count) || is_changed(&sides[1], at[1] + count);
		if (*more || at[0] + count == sides[0].lines.count)
			return count;
	}
}

/* Adds the hunk that starts with `common` lines of context at `at`, and moves that past it. */
static bool add_hunk(struct bp_context *ctx, const struct side sides[2], size_t at[2], size_t common,
		     struct bp_strings *lines, struct bp_error *err)
{
	const size_t start[2] = { at[0], at[1] }, title = lines->count;
	bool ok = bp_list_add(ctx, lines, "", err), more = true;

	for (;;) {
		for (; ok && common > 0; common--, at[1]++)
			ok = add_line(ctx, ' ', &sides[0].lines.items[at[0]++], lines, err);
		if (!ok || !more)
			break;
		for (size_t side = 0; side < 2; side++) {
			while (ok && is_changed(&sides[side], at[side]))
				ok = add_line(ctx, "-+"[side], &sides[side].lines.items[at[side]++], lines,
					      err);
		}
		common = count_common(sides, at, &more);
		more &= common <= 2 * CONTEXT;
		common = more ? common : (size_t)bp_min(common, CONTEXT);
	}
	if (ok)
		lines->items[title] =
			bp_printf(ctx, err, "@@ -%zu,%zu +%zu,%zu @@", start[0] + (at[0] > start[0]),
				  at[0] - start[0], start[1] + (at[1] > start[1]), at[1] - start[1]);
	return ok && lines->items[title];
}

static bool compare(struct bp_context *ctx, struct bp_context *scope, struct side sides[2],
		    struct bp_strings *lines, struct bp_error *err)
{
	size_t first = 0, at[2] = { 0, 0 };
	bool more;

	while (first < bp_min(sides[0].end, sides[1].end) && match(sides, first, first))
		first++;
	for (; first < bp_min(sides[0].end, sides[1].end) && match(sides, sides[0].end - 1, sides[1].end - 1);
	     sides[1].end--)
		sides[0].end--;
	sides[0].first = sides[1].first = first;
	if (!mark_changes(scope, sides, err))
		return false;
	for (size_t common = count_common(sides, at, &more); more; common = count_common(sides, at, &more)) {
		size_t shown = (size_t)bp_min(common, CONTEXT);

		at[0] += common - shown;
		at[1] += common - shown;
		if (!add_hunk(ctx, sides, at, shown, lines, err))
			return false;
	}
	return true;
}

bool bp_diff_lines(struct bp_context *ctx, const char *a, const char *b, struct bp_strings *lines,
		   struct bp_error *err)
{
	struct bp_context *scope = bp_scope_new(ctx, err);
	struct side sides[2] = { { .first = 0 }, { .first = 0 } };
	bool ok = scope && split(scope, a, &sides[0], err) && split(scope, b, &sides[1], err) &&
		  compare(ctx, scope, sides, lines, err);

	bp_context_free(scope);
	return ok;
}
