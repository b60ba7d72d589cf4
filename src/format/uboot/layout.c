/* Where a binary ends, which nothing in it says, and which DTBs it holds. */
#include <string.h>

#include "base/bytes.h"
#include "crypto/digest.h"
#include "devicetree/flat.h"
#include "format/uboot/internal.h"

#define SECTOR_SIZE 512
/* The linker aligns sections with 0xff, to 16 KiB at most, and data has longer runs of zeros. */
#define LEAST_ERASED (20 * BP_KIB)
#define LEAST_GAP (64 * BP_KIB)
#define ENV_SAMPLE 40
#define FDTMAP_MAGIC "_FDTMAP_"
#define FDTMAP_HEADER_SIZE 16
#define MOST_STREAMS_TRIED 16
#define LEGACY_MAGIC 0x27051956U
#define LEGACY_HEADER_SIZE 64

struct search {
	struct bp_context *ctx;
	struct bp_blob data;
	uint8_t *copy;
	size_t size, end; /* of the copy, and of the binary as far as that is known */
	unsigned streams_tried;
	struct bp_uboot_binary *uboot;
};

static bool is_fill(const uint8_t *bytes, size_t size)
{
	return size == 0 || ((bytes[0] == 0 || bytes[0] == 0xff) && memcmp(bytes, bytes + 1, size - 1) == 0);
}

/** Whether a CRC, perhaps a flag, and a variable's name start here. */
static bool looks_like_stored_env(const uint8_t *bytes, size_t size)
{
	char text[ENV_SAMPLE + 1] = "";

	if (size < 5 + ENV_SAMPLE)
		return false;
	memcpy(text, bytes + 5, ENV_SAMPLE);
	return bp_uboot_name_length(text) > 1;
}

static bool is_gap(const uint8_t *bytes, size_t size, size_t start, size_t end)
{
	bool is_erased = bytes[start] == 0xff;

	if (end % SECTOR_SIZE != 0 && end != size)
		return is_erased && end - start >= LEAST_GAP;
	return end - start >= (is_erased ? LEAST_ERASED : LEAST_GAP) ||
	       looks_like_stored_env(bytes + end, size - end);
}

/** Where the unused rest of a flash partition begins; `size` if nowhere. */
static size_t find_gap(const uint8_t *bytes, size_t size)
{
	for (size_t at = 0; at + SECTOR_SIZE <= size; at += SECTOR_SIZE) {
		size_t start = at, end = at;
		uint8_t fill = bytes[at];

		if (!is_fill(bytes + at, SECTOR_SIZE))
			continue;
		while (start > 0 && bytes[start - 1] == fill)
			start--;
		while (end < size && bytes[end] == fill)
			end++;
		if (is_gap(bytes, size, start, end))
			return start;
		at = (end - 1) / SECTOR_SIZE * SECTOR_SIZE;
	}
	return size;
}

static bool is_legacy_header(const uint8_t *bytes, size_t size)
{
	uint8_t header[LEGACY_HEADER_SIZE];

	if (size < sizeof(header) || bp_be32(bytes) != LEGACY_MAGIC)
		return false;
	memcpy(header, bytes, sizeof(header));
	memset(header + 4, 0, 4);
	return bp_crc32(0, header, sizeof(header)) == bp_be32(bytes + 4);
}

/** An image's data as a FIT places it, though that may be past the end of `file`. */
static struct bp_blob image_data(const struct bp_dt *fit, const struct bp_dt_node *image, struct bp_blob file,
				 uint64_t *end)
{
	const struct bp_dt_property *data = bp_dt_find_property(image, "data");
	uint64_t size = 0, offset = 0;

	if (data || !bp_dt_number(image, "data-size", &size))
		return data ? data->value : (struct bp_blob){ 0 };
	if (bp_dt_number(image, "data-position", &offset))
		offset = (uint32_t)offset;
	else if (bp_dt_number(image, "data-offset", &offset))
		offset = (uint32_t)offset + bp_round_up(fit->total_size, 4);
	*end = bp_max(*end, offset + (uint32_t)size);
	return bp_blob_slice(file, offset, (uint32_t)size);
}

/** With its external data. It is 0 if the FIT holds more than DTBs, as that of the next stage does. */
static uint64_t size_of_dtb_fit(const struct bp_dt *fit, struct bp_blob file)
{
	uint64_t end = fit->total_size;
	struct bp_error ignored;
	uint8_t magic[4];

	/* U-Boot's build gives it a firmware image too, which is empty or a copy of a DTB. */
	bp_dt_each_child(image, bp_dt_find_child(fit->root, "images")) {
		struct bp_blob data = image_data(fit, image, file, &end);

		if (bp_blob_read(data, 0, magic, sizeof(magic), &ignored) && bp_be32(magic) != BP_DT_MAGIC)
			return 0;
	}
	return end;
}

static bool measure_plain(struct search *search, struct bp_uboot_dtb *dtb, struct bp_error *err)
{
	struct bp_blob rest = bp_blob_from(search->data, dtb->range.offset);

	dtb->range.size = bp_be32(search->copy + dtb->range.offset + 4);
	dtb->is_fit = bp_dt_peek_child(rest, "images");
	if (dtb->is_fit) {
		struct bp_context *scope = bp_scope_new(search->ctx, err);
		const struct bp_dt *fit = scope ? bp_dt_read(scope, rest, err) : NULL;

		dtb->range.size = fit ? size_of_dtb_fit(fit, rest) : 0;
		bp_context_free(scope);
		if (!fit && err->kind != BP_ERROR_INVALID)
			return false;
	}
	if (dtb->range.size == 0)
		search->end = (size_t)dtb->range.offset;
	dtb->cut_short = dtb->range.size > rest.size;
	dtb->range.size = bp_min(dtb->range.size, rest.size);
	return true;
}

/** Leaves the size 0 unless a whole stream decodes to a DTB. */
static bool measure_compressed(struct search *search, struct bp_uboot_dtb *dtb, struct bp_error *err)
{
	struct bp_decoder *decoder =
		bp_decoder_open(search->ctx, dtb->codec, bp_blob_from(search->data, dtb->range.offset), err);
	uint8_t piece[4096];
	size_t got = 0;
	bool ok = decoder && bp_decoder_read(decoder, piece, sizeof(piece), &got, err);
	bool is_dtb = ok && bp_dt_is_header(piece, got);

	for (uint64_t size = 0; ok && is_dtb && got == sizeof(piece) && size < BP_UBOOT_MAX_SIZE; size += got)
		ok = bp_decoder_read(decoder, piece, sizeof(piece), &got, err);
	if (ok && is_dtb && got < sizeof(piece))
		dtb->range.size = bp_decoder_consumed(decoder);
	bp_decoder_close(decoder);
	return ok || err->kind != BP_ERROR_SYSTEM;
}

/** Looks at what starts at the DTB's offset. Its size stays 0 if that is no DTB. */
static bool measure(struct search *search, struct bp_uboot_dtb *dtb, struct bp_error *err)
{
	const uint8_t *bytes = search->copy + dtb->range.offset;
	size_t size = search->size - (size_t)dtb->range.offset;

	if (is_legacy_header(bytes, size))
		search->end = (size_t)dtb->range.offset;
	if (bp_dt_is_header(bytes, size))
		return measure_plain(search, dtb, err);
	/* An SPL may have its FIT of DTBs compressed with gzip or lzo. */
	if (size < BP_CODEC_MAGIC_SIZE ||
	    (memcmp(bytes, "\x1f\x8b\x08", 3) != 0 && memcmp(bytes, "\x89LZO", 4) != 0))
		return true;
	dtb->codec = bp_codec_detect(bytes, BP_CODEC_MAGIC_SIZE);
	return !dtb->codec || ++search->streams_tried > MOST_STREAMS_TRIED ||
	       measure_compressed(search, dtb, err);
}

static bool may_start_image(uint8_t byte)
{
	return byte == 0xd0 || byte == 0x27 || byte == 0x1f || byte == 0x89;
}

/** Recent versions have overlays built in, for the system that they boot; and binman may add a map. */
static bool is_for_other_use(const struct search *search, struct bp_uboot_range range)
{
	return bp_dt_peek_child(bp_uboot_slice(search->data, range), "fragment@0") ||
	       (range.offset >= FDTMAP_HEADER_SIZE && memcmp(search->copy + range.offset - FDTMAP_HEADER_SIZE,
							     FDTMAP_MAGIC, strlen(FDTMAP_MAGIC)) == 0);
}

static bool find_dtbs(struct search *search, bool *within_limits, struct bp_error *err)
{
	struct bp_uboot_binary *uboot = search->uboot;

	for (size_t at = 0; at < search->end && *within_limits; at++) {
		if (!may_start_image(search->copy[at]))
			continue;

		struct bp_uboot_dtb dtb = { .range.offset = at };

		if (!measure(search, &dtb, err))
			return false;
		if (dtb.range.size == 0)
			continue;

		bool is_skipped = is_for_other_use(search, dtb.range);

		*within_limits = bp_fits(at, dtb.range.size, search->size) &&
				 (is_skipped || uboot->dtb_count < BP_UBOOT_MAX_DTBS);
		if (!*within_limits)
			break;
		if (!is_skipped)
			uboot->dtbs[uboot->dtb_count++] = dtb;
		memset(search->copy + at, 1, (size_t)dtb.range.size);
		at += (size_t)dtb.range.size - 1;
		search->end = (size_t)bp_max(search->end, at + 1);
	}
	return true;
}

/** If only padding follows the last DTB, the binary ends with that one, which then comes first. */
static void end_at_appended_dtb(struct search *search)
{
	struct bp_uboot_binary *uboot = search->uboot;
	struct bp_uboot_dtb last = uboot->dtbs[uboot->dtb_count - 1];
	size_t end = (size_t)(last.range.offset + last.range.size);
	/* Zeros align it, whatever the fill after them. */
	size_t fill = (size_t)bp_min(bp_round_up(end, BP_DT_ALIGNMENT), search->end);

	if (!is_fill(search->copy + end, search->end - end) &&
	    !(is_fill(search->copy + end, fill - end) && is_fill(search->copy + fill, search->end - fill)))
		return;
	last.appended = true;
	memmove(uboot->dtbs + 1, uboot->dtbs, (uboot->dtb_count - 1) * sizeof(last));
	uboot->dtbs[0] = last;
	search->end = end;
}

bool bp_uboot_find_layout(struct bp_context *ctx, struct bp_blob data, uint8_t *copy, size_t size,
			  struct bp_uboot_binary *uboot, struct bp_error *err)
{
	struct search search = { .ctx = ctx,
				 .data = data,
				 .copy = copy,
				 .size = size,
				 .end = find_gap(copy, size),
				 .uboot = uboot };
	bool within_limits = true;

	if (!find_dtbs(&search, &within_limits, err))
		return false;
	if (!within_limits || (search.end == size && size < data.size)) {
		uboot->dtb_count = 0;
		return true;
	}
	if (uboot->dtb_count)
		end_at_appended_dtb(&search);
	uboot->size = search.end;
	return true;
}

const char *bp_uboot_dtb_name(size_t index)
{
	static const char *const names[BP_UBOOT_MAX_DTBS] = {
		"dtb",	 "dtb-2",  "dtb-3",  "dtb-4",  "dtb-5",	 "dtb-6",  "dtb-7",  "dtb-8",
		"dtb-9", "dtb-10", "dtb-11", "dtb-12", "dtb-13", "dtb-14", "dtb-15", "dtb-16",
	};

	return names[index];
}
