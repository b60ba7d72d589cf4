/* Scoring every path of an image against a guess. */
#include "ops/path_advice.h"

#include <string.h>
#include <strings.h>

#include "base/buffer.h"
#include "base/bytes.h"
#include "ops/image.h"

#define MOST_NAMES 64
#define SEARCHED_LEVELS 2 /* of a file system */
#define MOST_NAMESAKES 3  /* more parts of one name, as `status` has, and that name alone is no clue */
#define SLASHES "/\\"

struct name {
	const char *text;
	size_t size;
	const char *role; /* of the part that it ends, or NULL */
};

struct path {
	struct name names[MOST_NAMES];
	size_t count;
};

struct candidate {
	const char *path;
	size_t score, length;
};

struct search {
	struct bp_context *ctx;
	struct path guess, here;
	struct candidate existing, added;
	size_t namesakes; /* parts that have the guess's last name */
	bool is_astray;	  /* the whole guess may be meant for some inner image */
};

static bool add_names(struct path *path, const char *text, const char *separators)
{
	for (size_t size; *(text += strspn(text, separators)); text += size) {
		size = strcspn(text, separators);
		if (size == 1 && text[0] == '.')
			continue;
		if (path->count == MOST_NAMES)
			return false;
		path->names[path->count++] = (struct name){ text, size, NULL };
	}
	return true;
}

static bool spells(struct name name, const char *word)
{
	return strlen(word) == name.size && strncasecmp(name.text, word, name.size) == 0;
}

static bool matches(struct name guess, struct name name)
{
	static const char *const synonyms[][2] = {
		{ "fdt", "flat_dt" },
		{ "dtb", "flat_dt" },
		{ "initrd", "ramdisk" },
	};

	if (guess.size == name.size && strncasecmp(guess.text, name.text, name.size) == 0)
		return true;
	for (size_t i = 0; name.role && i < BP_COUNT(synonyms); i++) {
		if (spells(guess, synonyms[i][0]) && strcmp(name.role, synonyms[i][1]) == 0)
			return true;
	}
	return name.role && spells(guess, name.role);
}

/** How many of the guess's first `count` names end the present path. */
static size_t common_end(const struct search *search, size_t count)
{
	const struct path *here = &search->here;
	size_t common = 0;

	while (common < count && common < here->count &&
	       matches(search->guess.names[count - 1 - common], here->names[here->count - 1 - common]))
		common++;
	return common;
}

static void print_names(struct bp_buffer *text, const struct path *path, size_t first)
{
	for (size_t i = first; i < path->count; i++)
		bp_buffer_printf(text, "%s%.*s", text->size ? "/" : "", (int)path->names[i].size,
				 path->names[i].text);
}

/** Offers the present path, followed by the guess's names from `rest` on. Of equals, the shorter wins. */
static void offer(const struct search *search, struct candidate *best, size_t score, size_t rest)
{
	struct bp_buffer text = { .ctx = search->ctx };
	size_t length = search->here.count + search->guess.count - rest;

	if (score == 0 || score < best->score || (score == best->score && length >= best->length))
		return;
	print_names(&text, &search->here, 0);
	print_names(&text, &search->guess, rest);

	const char *path = bp_buffer_text(&text);

	if (!text.failed)
		*best = (struct candidate){ path, score, length };
}

static void search_image(struct search *search, struct bp_image *image);

static void search_part(struct search *search, const struct bp_part *part)
{
	size_t count = search->guess.count;
	struct bp_image *inner = NULL;
	struct bp_error ignored;

	search->here.names[search->here.count - 1].role = part->role;
	search->namesakes += common_end(search, count) > 0;
	offer(search, &search->existing, common_end(search, count), count);
	if (part->image->format->bulk && (part->kind == BP_PART_SPECIAL || part->kind == BP_PART_GROUP))
		offer(search, &search->added, 3 * common_end(search, count - 1), count - 1);
	if (part->kind != BP_PART_PAYLOAD || !bp_part_open(part, BP_REACH_ALL, &inner, &ignored) || !inner)
		return;
	/* Without a directory to go by, a file most likely belongs in the ramdisk. */
	if (search->is_astray && inner->format->bulk && inner->format->replace)
		offer(search, &search->added, part->role && strcmp(part->role, "ramdisk") == 0 ? 2 : 1, 0);
	search_image(search, inner);
	bp_image_close(inner);
}

static void search_image(struct search *search, struct bp_image *image)
{
	size_t depth = search->here.count;
	struct bp_error ignored;

	if (!bp_image_index_within(image, "", SEARCHED_LEVELS, &ignored))
		return;
	for (size_t i = 0; i < image->part_count; i++) {
		struct bp_part part = bp_image_part(image, i);

		if (add_names(&search->here, part.name, "/") && search->here.count > depth)
			search_part(search, &part);
		search->here.count = depth;
	}
}

struct bp_path_advice bp_advise_path(struct bp_image *image, const char *guess, bool adding)
{
	struct search search = { .ctx = image->ctx };
	bool is_outside = !image->origin.image && !image->format->bulk;
	size_t findings = bp_finding_count(image->ctx);
	struct bp_path_advice advice = { .path = NULL };

	while (image->origin.image)
		image = image->origin.image;
	if (!add_names(&search.guess, guess, SLASHES) || search.guess.count == 0)
		return advice;
	/* On a card, the first of several names is meant for a partition. */
	search.is_astray = is_outside && !(image->format->is_storage && search.guess.count > 1);
	search_image(&search, image);
	bp_report_truncate(image->ctx, findings);
	if (search.guess.count > 1 && search.existing.score == 1 && search.namesakes > MOST_NAMESAKES)
		search.existing.path = NULL;
	advice.is_close = search.existing.path &&
			  search.existing.score == bp_min(search.guess.count, search.existing.length);
	advice.path =
		adding && !advice.is_close && search.added.path ? search.added.path : search.existing.path;
	/* A part that is there, but was left out by the caller's choice of a segment. */
	if (advice.path && strcmp(advice.path, guess) == 0)
		return (struct bp_path_advice){ .path = NULL };
	return advice;
}
