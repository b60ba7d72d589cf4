/* Looking at every sector, and at every third byte for the magics, without a call for most of them. */
#include "ops/regions/search.h"

#include <string.h>

#include "base/bytes.h"
#include "base/limits.h"
#include "ops/registry.h"

#define SECTOR_SIZE BP_SEARCH_SECTOR_SIZE
#define WINDOW_SIZE (128 * BP_KIB)
/* A window has this much more on either side: an image may start before its magic, and has a head. */
#define MARGIN (BP_SEARCH_HEAD_SIZE + SECTOR_SIZE)
/* One of every so many pairs of bytes lies within a magic, wherever that is. */
#define STRIDE (BP_MAGIC_SIZE - 1)
#define LEAST_RUN (4 * BP_KIB)
#define MOST_RUNS 65536
/* File systems leave this much empty ahead of their superblock. */
#define BOOT_BLOCK_SIZE 1024

/* gzip without and with a name, xz, zstd and Linux's lz4. The other codecs are found where a sector starts.
 */
static const struct bp_magic stream_magics[] = {
	{ "\x1f\x8b\x08\0", 0 },   { "\x1f\x8b\x08\x08", 0 }, { "\xfd\x37zX", 0 },
	{ "\x28\xb5\x2f\xfd", 0 }, { "\x02\x21\x4c\x18", 0 },
};

struct clue {
	uint32_t magic;
	uint16_t offset;
	const struct bp_format *format; /* NULL for a compressed stream */
};

struct bp_search {
	struct bp_context *ctx;
	struct bp_blob data;
	uint64_t end, furthest;
	struct bp_trials *trials;
	BP_LIST(const struct bp_format *) formats;
	BP_LIST(struct clue) clues;
	BP_LIST(struct bp_fill_run) runs;
	struct bp_fill_run run; /* the latest, however short */
	/* The last answer, which holds for any start from `last_from` up to it. */
	uint64_t last_from;
	struct bp_match last;
	uint64_t base; /* of the window; UINT64_MAX while it is empty */
	uint8_t is_in_magic[UINT16_MAX + 1];
	uint8_t window[MARGIN + WINDOW_SIZE + MARGIN];
};

static bool add_clue(struct bp_search *search, const struct bp_magic *magic, const struct bp_format *format,
		     struct bp_error *err)
{
	const uint8_t *bytes = (const uint8_t *)magic->bytes;

	for (size_t i = 0; i < STRIDE; i++)
		search->is_in_magic[bp_le16(bytes + i)] = true;
	return bp_list_add(search->ctx, &search->clues,
			   ((struct clue){ bp_le32(bytes), magic->offset, format }), err);
}

static bool add_clues(struct bp_search *search, struct bp_error *err)
{
	const struct bp_format *format;

	for (size_t i = 0; (format = bp_format_at(i)); i++) {
		if (format->search && !bp_list_add(search->ctx, &search->formats, format, err))
			return false;
		for (size_t m = 0; format->search && m < BP_MOST_MAGICS && format->search->magics[m].bytes;
		     m++) {
			if (!add_clue(search, &format->search->magics[m], format, err))
				return false;
		}
	}
	for (size_t i = 0; i < BP_COUNT(stream_magics); i++) {
		if (!add_clue(search, &stream_magics[i], NULL, err))
			return false;
	}
	return true;
}

struct bp_search *bp_search_new(struct bp_context *ctx, struct bp_blob data, uint64_t start, uint64_t end,
				struct bp_error *err)
{
	struct bp_search *search = bp_alloc(ctx, sizeof(*search), err);

	if (!search)
		return NULL;
	search->ctx = ctx;
	search->data = data;
	search->end = end;
	search->furthest = start;
	search->last_from = search->base = UINT64_MAX;
	search->trials = bp_trials_new(ctx, data, end - start, err);
	bp_expect(ctx, end - start);
	return search->trials && add_clues(search, err) ? search : NULL;
}

struct bp_trials *bp_search_trials(const struct bp_search *search)
{
	return search->trials;
}

/* What lies outside the data reads as zeros. */
static bool load_window(struct bp_search *search, uint64_t offset, struct bp_error *err)
{
	if (offset >= search->base && offset - search->base < WINDOW_SIZE)
		return true;

	size_t before = (size_t)bp_min(offset, MARGIN), missing = MARGIN - before;
	size_t size = (size_t)bp_min(sizeof(search->window) - missing, search->data.size - (offset - before));

	search->base = offset;
	memset(search->window, 0, missing);
	memset(search->window + missing + size, 0, sizeof(search->window) - missing - size);
	if (offset > search->furthest)
		bp_advance(search->ctx, offset - search->furthest);
	search->furthest = bp_max(search->furthest, offset);
	return bp_blob_read(search->data, offset - before, search->window + missing, size, err);
}

static const uint8_t *bytes_at(const struct bp_search *search, uint64_t offset)
{
	return search->window + (size_t)(offset + MARGIN - search->base);
}

static bool is_fill(const uint8_t *sector)
{
	return (sector[0] == 0 || sector[0] == 0xff) && memcmp(sector, sector + 1, SECTOR_SIZE - 1) == 0;
}

static bool note_fill(struct bp_search *search, struct bp_fill_run more, struct bp_error *err)
{
	struct bp_fill_run *run = &search->run;
	size_t count = search->runs.count;

	if (more.start < run->end)
		return true;
	if (more.start > run->end || more.fill != run->fill)
		*run = more;
	run->end = more.end;
	if (count && search->runs.items[count - 1].start == run->start) {
		search->runs.items[count - 1].end = run->end;
		return true;
	}
	return run->end - run->start < LEAST_RUN || count == MOST_RUNS ||
	       bp_list_add(search->ctx, &search->runs, *run, err);
}

const struct bp_fill_run *bp_search_run_after(const struct bp_search *search, uint64_t offset)
{
	size_t count = search->runs.count;
	size_t index =
		count ? bp_piece_at(&search->runs.items->start, count, sizeof(struct bp_fill_run), offset)
		      : 0;

	return index < count ? &search->runs.items[index] : NULL;
}

static bool try_sector(struct bp_search *search, struct bp_match *match, struct bp_error *err)
{
	const uint8_t *head = bytes_at(search, match->offset);

	bp_list_each(format, &search->formats) {
		if ((*format)->search->may_start(head) && !bp_try_format(search->trials, *format, match, err))
			return false;
		if (match->format)
			return true;
	}
	return !bp_codec_detect(head, BP_CODEC_MAGIC_SIZE) || bp_try_compressed(search->trials, match, err);
}

/* Tries the images whose magic would be at `offset`. Those that start a sector have had their turn. */
static bool try_magic(struct bp_search *search, uint64_t from, uint64_t offset, struct bp_match *match,
		      struct bp_error *err)
{
	uint32_t word = bp_le32(bytes_at(search, offset));

	bp_list_each(clue, &search->clues) {
		if (clue->magic != word || offset < from + clue->offset)
			continue;
		match->offset = offset - clue->offset;
		if (match->offset % SECTOR_SIZE == 0 || match->offset >= search->end)
			continue;
		if (clue->format ? clue->format->search->may_start(bytes_at(search, match->offset)) &&
					   !bp_try_format(search->trials, clue->format, match, err)
				 : !bp_try_compressed(search->trials, match, err))
			return false;
		if (match->format)
			break;
	}
	return true;
}

/* This loop takes most of a search's time. */
static size_t next_likely_pair(const struct bp_search *search, const uint8_t *sector, size_t at)
{
	const uint8_t *likely = search->is_in_magic;

	while (at + 3 * STRIDE < SECTOR_SIZE + STRIDE &&
	       !(likely[bp_le16(sector + at)] | likely[bp_le16(sector + at + STRIDE)] |
		 likely[bp_le16(sector + at + 2 * STRIDE)] | likely[bp_le16(sector + at + 3 * STRIDE)]))
		at += 4 * STRIDE;
	while (at < SECTOR_SIZE + STRIDE && !likely[bp_le16(sector + at)])
		at += STRIDE;
	return at;
}

static bool try_magics(struct bp_search *search, uint64_t from, uint64_t sector, struct bp_match *match,
		       struct bp_error *err)
{
	const uint8_t *bytes = bytes_at(search, sector);

	for (size_t pair = STRIDE - 1; (pair = next_likely_pair(search, bytes, pair)) < SECTOR_SIZE + STRIDE;
	     pair += STRIDE) {
		for (size_t at = pair - (STRIDE - 1); at <= pair && at < SECTOR_SIZE; at++) {
			if (!try_magic(search, from, sector + at, match, err))
				return false;
			if (match->format)
				return true;
		}
	}
	return true;
}

static bool search_sector(struct bp_search *search, uint64_t from, uint64_t sector, struct bp_match *match,
			  struct bp_error *err)
{
	const uint8_t *bytes = bytes_at(search, sector);
	bool is_empty = is_fill(bytes);

	match->offset = sector;
	if (sector >= from && !(is_empty && is_fill(bytes + BOOT_BLOCK_SIZE)) &&
	    !try_sector(search, match, err))
		return false;
	if (match->format)
		return true;
	return is_empty ? note_fill(search, (struct bp_fill_run){ sector, sector + SECTOR_SIZE, bytes[0] },
				    err)
			: try_magics(search, from, sector, match, err);
}

/* How much of a hole in the file can be passed over. An image may start at its end. */
static uint64_t hole_at(const struct bp_search *search, uint64_t offset)
{
	bool is_hole;
	uint64_t size = bp_blob_extent(bp_blob_from(search->data, offset), &is_hole).size;

	return is_hole && size > WINDOW_SIZE ? (size - MARGIN) / SECTOR_SIZE * SECTOR_SIZE : 0;
}

bool bp_search_next(struct bp_search *search, uint64_t from, uint64_t until, struct bp_match *match,
		    struct bp_error *err)
{
	bool resumes = from >= search->last_from && from <= search->last.offset;
	uint64_t sector = (resumes ? search->last.offset : from) / SECTOR_SIZE * SECTOR_SIZE, hole;

	*match = resumes ? search->last : (struct bp_match){ .offset = from };
	until = bp_min(until, search->end);
	for (; !match->format && sector < until && !bp_trials_spent(search->trials); sector += SECTOR_SIZE) {
		if (sector - search->base == WINDOW_SIZE && (hole = hole_at(search, sector))) {
			if (!note_fill(search, (struct bp_fill_run){ sector, sector + hole, 0 }, err))
				return false;
			sector += hole;
		}
		if (!load_window(search, sector, err) || !search_sector(search, from, sector, match, err))
			return false;
	}
	if (!match->format)
		match->offset = bp_max(from, bp_min(sector, search->end));
	search->last_from = from;
	search->last = *match;
	if (match->offset >= until)
		*match = (struct bp_match){ .offset = until };
	return true;
}

bool bp_search_at(struct bp_search *search, struct bp_match *match, struct bp_error *err)
{
	bp_list_each(format, &search->formats) {
		if (!bp_try_format(search->trials, *format, match, err))
			return false;
		if (match->format)
			return true;
	}
	return bp_try_compressed(search->trials, match, err);
}
