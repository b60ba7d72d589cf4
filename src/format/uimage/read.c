/* Finding the parts of a uImage. */
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "base/bytes.h"
#include "base/limits.h"
#include "codec/codec.h"
#include "crypto/transfer.h"
#include "crypto/word_sum.h"
#include "format/uimage/internal.h"

#define CSF_TAG 0xd4

const struct bp_dialect bp_uimage_rockchip = {
	.name = "rockchip",
	.meaning = "its table of sizes ends in 0xffffffff, which mainline U-Boot takes for one more size, "
		   "so that it misses the start of the data",
	.remedy = "Rockchip's U-Boot needs it so; for mainline, build it again with `bootpack build uimage`",
	.breaks_mainline = true,
};

const struct bp_dialect bp_uimage_sigmastar = {
	.name = "sigmastar",
	.meaning = "its label lzma stands for xz, which mainline U-Boot cannot decompress",
	.remedy = "SigmaStar's U-Boot needs it so; for mainline, compress the data with lzma or gzip",
	.breaks_mainline = true,
};

const struct bp_dialect bp_uimage_sunplus = {
	.name = "sunplus",
	.meaning = "its checksums are sums of 32-bit words, where mainline U-Boot demands CRCs",
	.remedy = "Sunplus's loaders need it so; for mainline, build it again with `bootpack build uimage`",
	.breaks_mainline = true,
};

/** A plain sum holds for a header of zeros too, so it counts only with the usual magic number. */
static bool has_word_sums(struct bp_uimage_header header)
{
	if (header.magic != BP_UIMAGE_MAGIC || bp_uimage_header_crc(&header) == header.header_crc)
		return false;
	header.word_sums = true;
	return bp_uimage_header_crc(&header) == header.header_crc;
}

/** Counts the sizes before the end mark, and sets `bad_table` unless they and their parts fit the body. */
static bool count_parts(struct bp_uimage *uimage, size_t *count, struct bp_error *err)
{
	struct bp_blob body = uimage->body;
	uint8_t chunk[4096];
	uint64_t parts_size = 0;

	uimage->bad_table = true;
	for (*count = 0; (*count + 1) * 4 + parts_size <= body.size; ++*count) {
		size_t offset = *count * 4, within = offset % sizeof(chunk);

		if (within == 0 && !bp_blob_read(body, offset, chunk,
						 (size_t)bp_min(sizeof(chunk), body.size - offset), err))
			return false;

		uint32_t word = bp_be32(chunk + within);

		if (word == 0 || word == BP_UIMAGE_ROCKCHIP_TABLE_END) {
			uimage->header.table_end = word;
			uimage->bad_table = false;
			break;
		}
		if (*count == BP_MAX_ENTRIES)
			return bp_invalid(err, "there are more parts than the limit of %d", BP_MAX_ENTRIES);
		parts_size = bp_round_up(parts_size, 4) + word;
	}
	return true;
}

static bool read_table(struct bp_context *ctx, struct bp_uimage *uimage, struct bp_error *err)
{
	const uint8_t *table;
	uint64_t offset;
	size_t count;

	if (!count_parts(uimage, &count, err))
		return false;
	if (uimage->bad_table || count == 0)
		return true;
	table = bp_blob_load(ctx, bp_blob_slice(uimage->body, 0, count * 4), err);
	uimage->parts = table ? bp_alloc_array(ctx, count, sizeof(*uimage->parts), err) : NULL;
	if (!uimage->parts)
		return false;
	offset = (count + 1) * 4;
	for (size_t i = 0; i < count; i++) {
		struct bp_uimage_part *part = &uimage->parts[i];

		part->offset = (uint32_t)offset;
		part->data = bp_blob_slice(uimage->body, offset, bp_be32(table + 4 * i));
		snprintf(part->name, sizeof(part->name), "%u", (unsigned)i);
		offset += bp_round_up(part->data.size, 4);
	}
	uimage->part_count = count;
	return true;
}

static bool read_single(struct bp_context *ctx, struct bp_uimage *uimage, struct bp_error *err)
{
	struct bp_blob data = uimage->body;

	/* The vector table follows from the header, so it is not part of what a user exchanges. */
	if (uimage->header.type == BP_UIMAGE_FIRMWARE_IVT && data.size > BP_UIMAGE_IVT_SIZE)
		data.size -= BP_UIMAGE_IVT_SIZE;
	uimage->parts = bp_alloc(ctx, sizeof(*uimage->parts), err);
	if (!uimage->parts)
		return false;
	uimage->parts[0] = (struct bp_uimage_part){ .data = data, .name = "data" };
	uimage->part_count = 1;
	return true;
}

bool bp_uimage_read(struct bp_context *ctx, struct bp_blob data, struct bp_uimage *uimage,
		    struct bp_error *err)
{
	const struct bp_uimage_header *header = &uimage->header;
	uint8_t bytes[BP_UIMAGE_HEADER_SIZE], next = 0;

	if (data.size < sizeof(bytes)) {
		bp_invalid(err, "the uImage is cut short: %" PRIu64 " bytes are not even a header",
			   data.size);
		return bp_remedy(err, "copy the file again");
	}
	if (!bp_blob_read(data, 0, bytes, sizeof(bytes), err))
		return false;
	*uimage = (struct bp_uimage){ .header = bp_uimage_decode_header(bytes) };
	uimage->header.word_sums = has_word_sums(*header);
	uimage->header_intact = bp_uimage_header_crc(header) == header->header_crc;
	uimage->body_size = header->size;
	if (header->type == BP_UIMAGE_FIRMWARE_IVT && header->size >= BP_UIMAGE_CSF_ROOM)
		uimage->body_size -= BP_UIMAGE_CSF_ROOM;
	uimage->body = bp_blob_slice(data, sizeof(bytes), uimage->body_size);
	uimage->trailing = bp_blob_from(data, sizeof(bytes) + uimage->body.size);
	if (uimage->trailing.size > 0 && !bp_blob_read(uimage->trailing, 0, &next, 1, err))
		return false;
	uimage->has_csf = header->type == BP_UIMAGE_FIRMWARE_IVT && next == CSF_TAG;
	uimage->cut_short = uimage->body.size < uimage->body_size;
	if (uimage->cut_short || uimage->body_size == 0)
		return true;
	return bp_uimage_has_table(header) ? read_table(ctx, uimage, err) : read_single(ctx, uimage, err);
}

bool bp_uimage_find_dialect(const struct bp_uimage *uimage, const struct bp_dialect **dialect,
			    struct bp_error *err)
{
	const struct bp_uimage_header *header = &uimage->header;
	const struct bp_codec *codec = NULL;

	/* SigmaStar's builds put their version tag in the name. Without it, the label is a mistake. */
	if (memcmp(header->name, "MVX", 3) == 0 &&
	    header->compression == bp_code_named(BP_CODE_COMPRESSION, "lzma")->number &&
	    !bp_codec_of(uimage->body, &codec, err))
		return false;
	if (header->word_sums)
		*dialect = &bp_uimage_sunplus;
	else if (header->table_end)
		*dialect = &bp_uimage_rockchip;
	else
		*dialect = codec && codec == bp_codec_named("xz") ? &bp_uimage_sigmastar : NULL;
	return true;
}

bool bp_uimage_data_crc(struct bp_context *ctx, const struct bp_uimage *uimage, uint32_t *crc,
			struct bp_error *err)
{
	return uimage->header.word_sums ? bp_blob_word_sum(uimage->body, crc, err)
					: bp_blob_crc32(ctx, uimage->body, crc, err);
}

bool bp_uimage_require_sound(const struct bp_uimage *uimage, struct bp_error *err)
{
	if (!uimage->header_intact)
		bp_invalid(err, "the header's CRC is %08x, but it says %08x",
			   bp_uimage_header_crc(&uimage->header), uimage->header.header_crc);
	else if (uimage->cut_short)
		bp_invalid(err, "the data is cut short: %" PRIu64 " of %" PRIu64 " bytes are there",
			   uimage->body.size, uimage->body_size);
	else if (uimage->bad_table)
		bp_invalid(err, "the table of part sizes does not fit the %" PRIu64 " bytes of data",
			   uimage->body_size);
	else
		return true;
	return bp_remedy(err, "copy the file again, or rebuild it");
}

bool bp_uimage_only_padding_follows(const struct bp_uimage *uimage, bool *padding, struct bp_error *err)
{
	uint64_t zeros, ones;

	if (!bp_blob_span(uimage->trailing, 0, &zeros, err) ||
	    !bp_blob_span(uimage->trailing, 0xff, &ones, err))
		return false;
	*padding = bp_max(zeros, ones) == uimage->trailing.size;
	return true;
}
