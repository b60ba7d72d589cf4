/* Telling padding, trailers and unknown data apart. */
#include "format/tail.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

#include "base/bytes.h"
#include "base/limits.h"
#include "crypto/transfer.h"

/* OpenWrt's fwtool ends each of its blocks with: magic, CRC, type, 3 spare bytes, the block's size. */
#define FWTOOL_MAGIC "FWx0"
#define FWTOOL_FOOTER_SIZE 16
#define FWTOOL_SIGNATURE 0
#define FWTOOL_METADATA 1

#define MD5_SIZE 16
#define MD5_DIGITS 32
#define LONGEST_MD5_LINE 320

/* Fewer bytes than this ahead of unknown data may as well be its own. */
#define LEAST_GAP 16
#define SECTOR_SIZE 512
#define PAGE_SIZE_4K (4 * BP_KIB)
#define ERASE_BLOCK_SIZE (64 * BP_KIB)

const char *bp_trailer_name(const struct bp_trailer *trailer)
{
	static const char *const names[] = {
		[BP_TRAILER_FWTOOL_METADATA] = "OpenWrt metadata",
		[BP_TRAILER_FWTOOL_SIGNATURE] = "OpenWrt signature",
		[BP_TRAILER_MD5_TEXT] = "md5",
		[BP_TRAILER_MD5_BYTES] = "md5",
	};

	return names[trailer->kind];
}

bool bp_trailer_compute(struct bp_context *ctx, const struct bp_trailer *trailer, struct bp_blob data,
			struct bp_trailer_checksum *checksum, struct bp_error *err)
{
	struct bp_blob covered = bp_blob_slice(data, 0, trailer->covered);
	bool is_text = trailer->kind == BP_TRAILER_MD5_TEXT;
	struct bp_digest md5;
	uint32_t crc;

	if (is_text || trailer->kind == BP_TRAILER_MD5_BYTES) {
		if (!bp_digest_blob(ctx, BP_MD5, covered, &md5, err))
			return false;

		struct bp_digest_text hex = bp_digest_hex(&md5);

		checksum->size = is_text ? MD5_DIGITS : MD5_SIZE;
		memcpy(checksum->bytes, is_text ? (const uint8_t *)hex.text : md5.bytes, checksum->size);
		return true;
	}
	if (!bp_blob_crc32(ctx, covered, &crc, err))
		return false;
	/* fwtool leaves out the CRC's final inversion. */
	checksum->size = sizeof(crc);
	bp_put_be(checksum->bytes, sizeof(crc), ~crc);
	return true;
}

bool bp_trailer_matches(struct bp_context *ctx, const struct bp_trailer *trailer, struct bp_blob data,
			bool *matches, struct bp_error *err)
{
	struct bp_trailer_checksum right;
	char stored[sizeof(right.bytes)];

	if (!bp_trailer_compute(ctx, trailer, data, &right, err) ||
	    !bp_blob_read(data, trailer->checksum_offset, stored, right.size, err))
		return false;
	*matches = trailer->kind == BP_TRAILER_MD5_TEXT
			   ? strncasecmp(stored, (const char *)right.bytes, right.size) == 0
			   : memcmp(stored, right.bytes, right.size) == 0;
	return true;
}

static bool is_fill(uint8_t byte)
{
	return byte == 0 || byte == 0xff;
}

static bool is_all_fill(const uint8_t *bytes, size_t size)
{
	return is_fill(bytes[0]) && memcmp(bytes, bytes + 1, size - 1) == 0;
}

static bool skip_fill(struct bp_blob data, uint64_t *start, uint64_t end, struct bp_error *err)
{
	uint8_t window[16 * BP_KIB];

	for (size_t size = 0, at = 0; at == size && *start < end; *start += at) {
		size = (size_t)bp_min(sizeof(window), end - *start);
		if (!bp_blob_read(data, *start, window, size, err))
			return false;
		for (at = is_all_fill(window, size) ? size : 0; at < size && is_fill(window[at]);)
			at++;
	}
	return true;
}

bool bp_skip_padding(struct bp_blob data, uint64_t *start, uint64_t end, struct bp_error *err)
{
	for (uint64_t stop = *start; *start == stop && stop < end && stop < data.size;) {
		bool hole;

		stop += bp_blob_extent(bp_blob_slice(data, stop, end - stop), &hole).size;
		if (hole)
			*start = stop;
		else if (!skip_fill(data, start, stop, err))
			return false;
	}
	return true;
}

uint64_t bp_before_last_holes(struct bp_blob data, uint64_t start, uint64_t end)
{
	uint64_t data_end = start;
	bool hole;

	if (end <= start + BP_MIB || end > data.size)
		return end;
	while (start < end) {
		start += bp_blob_extent(bp_blob_slice(data, start, end - start), &hole).size;
		data_end = hole ? data_end : start;
	}
	return data_end;
}

bool bp_trim_padding(struct bp_blob data, uint64_t start, uint64_t *end, struct bp_error *err)
{
	uint8_t window[16 * BP_KIB];

	*end = bp_before_last_holes(data, start, *end);
	for (size_t left = 0; left == 0 && *end > start;) {
		size_t size = (size_t)bp_min(sizeof(window), *end - start);

		if (!bp_blob_read(data, *end - size, window, size, err))
			return false;
		for (left = is_all_fill(window, size) ? 0 : size; left > 0 && is_fill(window[left - 1]);)
			left--;
		*end -= size - left;
	}
	return true;
}

/* The padding that starts at `start`, and ends at `end` at the latest. */
static bool padding_from(struct bp_blob data, uint64_t start, uint64_t end, struct bp_padding *padding,
			 struct bp_error *err)
{
	*padding = (struct bp_padding){ .offset = start };
	if (start == end)
		return true;
	if (!bp_blob_read(data, start, &padding->fill, 1, err))
		return false;
	return !is_fill(padding->fill) ||
	       bp_blob_span(bp_blob_slice(data, start, end - start), padding->fill, &padding->size, err);
}

bool bp_padding_up_to(struct bp_blob data, uint64_t start, uint64_t end, struct bp_padding *padding,
		      struct bp_error *err)
{
	uint8_t piece[16 * BP_KIB];

	*padding = (struct bp_padding){ .offset = bp_before_last_holes(data, start, end) };
	for (size_t left = 0; left == 0 && padding->offset > start;) {
		size_t size = (size_t)bp_min(sizeof(piece), padding->offset - start);

		if (!bp_blob_read(data, padding->offset - size, piece, size, err))
			return false;
		if (padding->offset == end)
			padding->fill = piece[size - 1];
		left = piece[0] == padding->fill && is_all_fill(piece, size) ? 0 : size;
		while (left > 0 && is_fill(padding->fill) && piece[left - 1] == padding->fill)
			left--;
		padding->offset -= size - left;
	}
	padding->size = end - padding->offset;
	return true;
}

/* Each of these leaves `trailer->size` 0 unless such a trailer ends at `end`. */

static bool find_fwtool(const struct bp_tail *tail, uint64_t end, struct bp_trailer *trailer,
			struct bp_error *err)
{
	uint64_t room = end - tail->offset, at = end - FWTOOL_FOOTER_SIZE;
	uint8_t footer[FWTOOL_FOOTER_SIZE];

	if (room < sizeof(footer))
		return true;
	if (!bp_blob_read(tail->data, at, footer, sizeof(footer), err))
		return false;

	uint32_t size = bp_be32(footer + 12);

	if (memcmp(footer, FWTOOL_MAGIC, 4) == 0 && footer[8] <= FWTOOL_METADATA && size >= sizeof(footer) &&
	    size <= room)
		*trailer = (struct bp_trailer){
			.kind = footer[8] == FWTOOL_SIGNATURE ? BP_TRAILER_FWTOOL_SIGNATURE
							      : BP_TRAILER_FWTOOL_METADATA,
			.offset = end - size,
			.size = size,
			.checksum_offset = at + 4,
			.covered = at,
		};
	return true;
}

/* The digits alone, or the line that md5sum prints. */
static bool is_md5_line(const uint8_t *text, size_t size)
{
	size_t at = 0;

	while (at < MD5_DIGITS && isxdigit(text[at]))
		at++;
	if (at < MD5_DIGITS)
		return false;
	if (at < size && text[at] == ' ')
		while (at < size && text[at] >= ' ')
			at++;
	at += at < size && text[at] == '\r';
	at += at < size && text[at] == '\n';
	return at == size;
}

static bool find_md5(struct bp_context *ctx, const struct bp_tail *tail, uint64_t end,
		     struct bp_trailer *trailer, struct bp_error *err)
{
	size_t room = (size_t)bp_min(end - tail->offset, LONGEST_MD5_LINE), size = MD5_DIGITS;
	uint8_t text[LONGEST_MD5_LINE];
	struct bp_padding before;

	if (!bp_blob_read(tail->data, end - room, text, room, err))
		return false;
	while (size <= room && !is_md5_line(text + room - size, size))
		size++;

	bool is_text = size <= room;

	size = is_text ? size : MD5_SIZE;
	if (size > room)
		return true;

	uint64_t at = end - size;

	if (!padding_from(tail->data, tail->offset, at, &before, err))
		return false;

	const struct bp_trailer md5 = { is_text ? BP_TRAILER_MD5_TEXT : BP_TRAILER_MD5_BYTES, at, size, at,
					at };
	bool alone = before.size == at - tail->offset, found = is_text && alone;

	/* Raw bytes, or digits at the end of other data, are a trailer only if they are the right ones. */
	if (is_text != alone && !bp_trailer_matches(ctx, &md5, tail->data, &found, err))
		return false;
	if (found)
		*trailer = md5;
	return true;
}

/* Finds the trailers that end at `end`, the last one first. */
static bool find_trailers(struct bp_context *ctx, struct bp_tail *tail, uint64_t end, struct bp_error *err)
{
	while (tail->trailer_count < BP_MAX_TRAILERS) {
		struct bp_trailer trailer = { .size = 0 };

		if (!find_fwtool(tail, end, &trailer, err) ||
		    (!trailer.size && !find_md5(ctx, tail, end, &trailer, err)))
			return false;
		if (!trailer.size)
			break;
		memmove(tail->trailers + 1, tail->trailers, tail->trailer_count++ * sizeof(trailer));
		tail->trailers[0] = trailer;
		end = trailer.offset;
	}
	return true;
}

/* A trailer's last bytes may look like padding. */
static bool find_trailers_and_last_padding(struct bp_context *ctx, struct bp_tail *tail, struct bp_error *err)
{
	uint64_t size = tail->data.size;

	if (!bp_padding_up_to(tail->data, tail->offset, size, &tail->padding, err))
		return false;

	const struct bp_padding last = tail->padding;

	if (last.offset == tail->offset)
		return true;
	for (uint64_t end = last.offset; end <= bp_min(size, last.offset + 2); end++) {
		if (!find_trailers(ctx, tail, end, err))
			return false;
		if (tail->trailer_count) {
			tail->last_padding = (struct bp_padding){ end, size - end, .fill = last.fill };
			break;
		}
	}
	return true;
}

/*
 * Nothing records why there is padding, so judge by where it ends. A little that ends on a round offset
 * aligns; more, or any that ends with an erase block, fills a partition. A trailer marks an update file,
 * which is no dump but may be aligned to large blocks.
 */
static void judge_padding(const struct bp_image *image, const struct bp_tail *tail,
			  struct bp_padding *padding)
{
	uint64_t end = padding->offset + padding->size;
	bool precedes_data = padding == &tail->gap;
	bool precedes_trailer = padding == &tail->padding && tail->trailer_count > 0;
	bool nested = image->origin.image != NULL;
	uint64_t largest = precedes_trailer ? BP_MIB : nested ? PAGE_SIZE_4K : SECTOR_SIZE;
	uint64_t unit = bp_min(end & (0 - end), largest);
	uint64_t block = padding->fill && !nested ? PAGE_SIZE_4K : ERASE_BLOCK_SIZE;

	if (padding->size < 4)
		padding->alignment = bp_min(unit, 4);
	else if (padding->size < unit && (precedes_trailer || end % block != 0))
		padding->alignment = unit;
	else if (!precedes_data && padding->size < PAGE_SIZE_4K && end % SECTOR_SIZE != 0)
		padding->alignment = 1; /* no partition ends there */
}

/* Zeros with which the format aligns its own end belong to the image. */
static bool skip_own_padding(const struct bp_image *image, struct bp_tail *tail, uint64_t end,
			     struct bp_error *err)
{
	uint64_t zeros;

	if (!bp_blob_span(
		    bp_blob_slice(tail->data, tail->offset, bp_min(end - tail->offset, image->alignment)), 0,
		    &zeros, err))
		return false;

	uint64_t stop = tail->offset + zeros;

	if (zeros < image->alignment && zeros < (stop & (0 - stop)))
		tail->offset = stop;
	return true;
}

bool bp_tail_read(const struct bp_image *image, enum bp_tail_place place, struct bp_tail *tail,
		  struct bp_error *err)
{
	bool after_image = place == BP_AFTER_IMAGE;

	*tail = (struct bp_tail){ .data = after_image ? image->data : image->wrapped };
	tail->offset = bp_min(after_image ? image->size : image->stream_size, tail->data.size);
	if (!find_trailers_and_last_padding(image->ctx, tail, err))
		return false;

	uint64_t end = tail->trailer_count ? tail->trailers[0].offset : tail->data.size;

	if (after_image && !skip_own_padding(image, tail, end, err))
		return false;
	/* The padding at the data's end has been measured, and may be most of a flash chip. */
	if (((tail->trailer_count || tail->padding.offset < tail->offset) &&
	     !bp_padding_up_to(tail->data, tail->offset, end, &tail->padding, err)) ||
	    !padding_from(tail->data, tail->offset, tail->padding.offset, &tail->gap, err))
		return false;

	bool has_unknown = tail->offset + tail->gap.size < tail->padding.offset;

	if (has_unknown && tail->gap.size < LEAST_GAP)
		tail->gap.size = 0;
	tail->unknown_offset = tail->offset + tail->gap.size;
	tail->unknown_size = tail->padding.offset - tail->unknown_offset;
	judge_padding(image, tail, &tail->gap);
	judge_padding(image, tail, &tail->padding);
	judge_padding(image, tail, &tail->last_padding);
	/* Between an image and erased flash, zeros keep nothing in its place. */
	if (!has_unknown && !tail->gap.alignment)
		tail->gap.alignment = 4;
	return true;
}
