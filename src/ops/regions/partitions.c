/* Collecting the partition lists that a dump holds, and choosing the one that fits where its regions lie. */
#include "ops/regions/partitions.h"

#include <string.h>

#include "base/bytes.h"
#include "base/limits.h"
#include "devicetree/flat.h"
#include "devicetree/partitions.h"

/* It ends both mtdparts and blkdevparts. */
#define KEY "parts"
#define LONGEST_LIST (4 * BP_KIB)
#define MOST_LISTS 1024
#define LARGEST_DTB BP_MIB
#define LARGEST_PIECE (16 * BP_MIB)
/* Of stored, decoded and parsed bytes together. */
#define MOST_READ (64 * BP_MIB)
#define DECODER_COST BP_MIB
/* A boot loader that was not recognised lies at the start of its unknown data. */
#define LARGEST_UNKNOWN (2 * BP_MIB)
#define SMALLEST_CHIP BP_MIB

/* Where lists are searched for. A later step is taken only if none has fitted. */
enum step {
	IN_VARIABLES,
	IN_STORED_BYTES,
	IN_DECODED_BYTES,
	STEPS,
};

struct choice {
	struct bp_image *holder;
	struct bp_flash_layout *layout;
	enum step step;
	const char *place; /* the name of the region that is being searched */
	size_t score, lists;
	uint64_t left; /* of MOST_READ */
};

static bool starts_region(const struct bp_image *holder, uint64_t offset)
{
	const struct bp_image_region *regions = holder->regions.items;
	size_t after = bp_piece_at(&regions->offset, holder->regions.count, sizeof(*regions), offset);

	return after > 0 && regions[after - 1].offset == offset;
}

/*
 * 0 for a list that is not this dump's. A board may have several chips, a boot loader has lists for
 * several boards, and a firmware file holds the list of the flash that it is only a part of.
 */
static size_t score_of(const struct bp_image *holder, const struct bp_mtd_partitions *partitions)
{
	uint64_t size = holder->data.size, end = 0;
	bool fills = false;
	size_t matches = 0;

	bp_list_each(partition, partitions) {
		uint64_t length = partition->size == BP_MTD_REST ? 1 : partition->size;

		matches += partition->offset > 0 && starts_region(holder, partition->offset);
		end = bp_max(end, partition->offset + bp_min(length, UINT64_MAX - partition->offset));
		fills |= partition->size == BP_MTD_REST && bp_is_power_of_two(size) && size >= SMALLEST_CHIP;
	}
	if (end > size)
		return matches >= 2 ? 2 * matches - 1 : 0;
	return 2 * matches + (fills || end == size);
}

static bool offer(struct choice *choice, const struct bp_mtd_partitions *partitions, const char *kind,
		  struct bp_error *err)
{
	struct bp_flash_layout *layout = choice->layout;
	struct bp_context *ctx = choice->holder->ctx;
	uint64_t size = choice->holder->data.size;

	if (!partitions->count || ++choice->lists > MOST_LISTS)
		return true;

	size_t score = score_of(choice->holder, partitions);

	if (score <= choice->score)
		return true;
	choice->score = score;
	layout->partitions.count = 0;
	bp_list_each(given, partitions) {
		if (given->offset >= size || !given->size || !given->name[0])
			continue;

		struct bp_mtd_partition partition = { bp_printf(ctx, err, "%s", given->name), given->offset,
						      bp_min(given->size, size - given->offset) };

		if (!partition.name || !bp_list_add(ctx, &layout->partitions, partition, err))
			return false;
	}
	layout->source = bp_printf(ctx, err, "%s in %s", kind, choice->place);
	return layout->source != NULL;
}

static bool offer_text(struct choice *choice, struct bp_context *scope, const char *start, size_t size,
		       struct bp_error *err)
{
	char copy[LONGEST_LIST + 1];
	struct bp_mtd_partitions partitions;

	size = strnlen(start, (size_t)bp_min(size, LONGEST_LIST));
	memcpy(copy, start, size);
	copy[size] = '\0';
	choice->left -= bp_min(choice->left, size);
	for (const char *text = copy; text;) {
		if (!bp_mtdparts_read(scope, &text, &partitions, err) ||
		    !offer(choice, &partitions, "mtdparts", err))
			return false;
	}
	return true;
}

static bool offer_dtb(struct choice *choice, struct bp_context *scope, struct bp_blob data,
		      struct bp_error *err)
{
	const struct bp_dt *dtb = bp_dt_read(scope, data, err);
	struct bp_mtd_partitions partitions;

	choice->left -= bp_min(choice->left, data.size);
	for (const struct bp_dt_node *node = dtb ? dtb->root : NULL; node; node = bp_dt_next(node)) {
		if (!bp_dt_partitions(scope, node, &partitions, err) ||
		    !offer(choice, &partitions, "a DTB", err))
			return false;
	}
	return dtb || err->kind == BP_ERROR_INVALID;
}

static bool search_bytes(struct choice *choice, struct bp_context *scope, const char *bytes, size_t size,
			 struct bp_error *err)
{
	const char *end = bytes + size;

	for (const char *at = bytes; choice->left && (at = memchr(at, '=', (size_t)(end - at))); at++) {
		if ((size_t)(at - bytes) >= strlen(KEY) && memcmp(at - strlen(KEY), KEY, strlen(KEY)) == 0 &&
		    !offer_text(choice, scope, at + 1, (size_t)(end - at - 1), err))
			return false;
	}
	for (const char *at = bytes; choice->left && (at = memchr(at, BP_DT_MAGIC >> 24, (size_t)(end - at)));
	     at++) {
		const uint8_t *header = (const uint8_t *)at;
		size_t left = (size_t)(end - at);

		if (bp_dt_is_header(header, left) && bp_be32(header + 4) <= bp_min(left, LARGEST_DTB) &&
		    !offer_dtb(choice, scope, bp_blob_memory(header, bp_be32(header + 4)), err))
			return false;
	}
	return true;
}

static bool search_data(struct choice *choice, struct bp_blob data, bool is_value, struct bp_error *err)
{
	const struct bp_codec *codec;

	if (!bp_codec_of(data, &codec, err))
		return false;
	if (!choice->left || choice->step != (is_value ? IN_VARIABLES
					      : codec  ? IN_DECODED_BYTES
						       : IN_STORED_BYTES))
		return true;

	/* A control DTB may hold cipher keys. */
	struct bp_context *scope = bp_scope_new_secret(choice->holder->ctx, err);
	bool decodes = choice->step == IN_DECODED_BYTES;
	bool ok = scope &&
		  (!decodes || bp_decode_at_most(scope, codec, data, LARGEST_PIECE, &data, NULL, err) ||
		   err->kind == BP_ERROR_INVALID);
	size_t size = (size_t)bp_min(data.size, LARGEST_PIECE);
	const char *bytes = ok ? (const char *)bp_blob_load(scope, bp_blob_slice(data, 0, size), err) : NULL;

	ok = bytes && (!is_value || offer_text(choice, scope, bytes, size, err)) &&
	     search_bytes(choice, scope, bytes, size, err);
	choice->left -= bp_min(choice->left, decodes ? bp_max(size, DECODER_COST) : size);
	bp_context_free(scope);
	return ok;
}

/* The variables that a board boots with come first, so that they win against those kept for other chips. */
static bool search_parts(struct choice *choice, struct bp_image *image, struct bp_error *err)
{
	static const char *const usual[] = { "mtdparts", "bootargs", NULL };
	size_t count = image->part_count - image->regions.count;

	for (size_t i = 0; i < 2 * count; i++) {
		struct bp_part part = bp_image_part(image, i < count ? i : i - count);

		if (bp_is_one_of(part.name, usual) == (i < count) &&
		    !search_data(choice, part.data, part.kind == BP_PART_VALUE, err))
			return false;
	}
	return true;
}

/* A file system has no parts before it is indexed, and its files may be for any board. A DTB has none either.
 */
static bool search_image(struct choice *choice, struct bp_image *image, struct bp_error *err)
{
	uint8_t head[BP_PROBE_SIZE];

	if (!bp_read_head(image->ctx, image->data, NULL, head, err))
		return false;
	if (image->format->bulk && !bp_dt_is_header(head, sizeof(head)))
		return true;
	/* A program has its own list in its code, which is in no part. */
	if (image->format->index || image->format->has_regions) {
		uint64_t size = image->regions.count ? image->own_size : image->size;

		return search_data(choice, bp_blob_slice(image->data, 0, size), false, err);
	}
	return search_parts(choice, image, err);
}

static bool search_region(struct choice *choice, const struct bp_image_region *region, struct bp_error *err)
{
	struct bp_image *holder = choice->holder;
	struct bp_blob data = bp_blob_slice(holder->data, region->offset, region->size);

	choice->place = region->name;
	if (region->unknown)
		return search_data(choice, bp_blob_slice(data, 0, LARGEST_UNKNOWN), false, err);

	struct bp_image image = { .ctx = bp_scope_new(holder->ctx, err),
				  .format = region->format,
				  .place = holder->place,
				  .data = data,
				  .size = data.size,
				  .keys = holder->keys };
	bool ok = image.ctx && (region->is_stale ||
				(image.format->open(&image, err) && search_image(choice, &image, err)));

	bp_context_free(image.ctx);
	return ok || err->kind == BP_ERROR_INVALID;
}

static bool take_step(struct choice *choice, struct bp_error *err)
{
	struct bp_image *holder = choice->holder, *first = holder->host ? holder->host : holder;

	choice->place = "@0x0";
	if (holder->own_size && !search_image(choice, first, err))
		return false;
	bp_list_each(region, &holder->regions) {
		if (choice->left && !search_region(choice, region, err))
			return false;
	}
	return true;
}

const struct bp_flash_layout *bp_flash_layout_of(struct bp_image *holder, struct bp_error *err)
{
	if (holder->layout)
		return holder->layout;

	struct choice choice = { .holder = holder,
				 .layout = bp_alloc(holder->ctx, sizeof(*choice.layout), err),
				 .left = MOST_READ };
	/* A disk has a table of its own, and a part of another image is no chip. */
	bool may_be_flash = holder->regions.count && !holder->gaps.count && !holder->origin.image;
	size_t first = bp_finding_count(holder->ctx);
	bool ok = choice.layout != NULL;

	for (; ok && may_be_flash && choice.step < STEPS && !choice.score; choice.step++)
		ok = take_step(&choice, err);
	bp_report_truncate(holder->ctx, first);
	return holder->layout = ok ? choice.layout : NULL;
}

const struct bp_mtd_partition *bp_flash_partition_around(const struct bp_flash_layout *layout,
							 uint64_t offset, uint64_t size)
{
	const struct bp_mtd_partition *smallest = NULL;

	bp_list_each(partition, &layout->partitions) {
		if (offset >= partition->offset &&
		    bp_fits(offset - partition->offset, size, partition->size) &&
		    (!smallest || partition->size < smallest->size))
			smallest = partition;
	}
	return smallest;
}
