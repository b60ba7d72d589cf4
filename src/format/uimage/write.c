/* Writing a uImage. */
#include <inttypes.h>

#include "base/buffer.h"
#include "base/bytes.h"
#include "crypto/transfer.h"
#include "crypto/word_sum.h"
#include "format/uimage/internal.h"

#define IVT_ALIGNMENT 4096
#define IVT_TAG 0xd1002040U

/** The padding after payload `index`: the old image's own where it still fits, else zeros. */
static struct bp_blob padding_after(size_t index, uint64_t size, const struct bp_uimage *old)
{
	size_t count = (size_t)(bp_round_up(size, 4) - size);

	if (old && index + 1 < old->part_count && old->parts[index].data.size % 4 == size % 4)
		return bp_blob_slice(old->body, old->parts[index].offset + old->parts[index].data.size,
				     count);
	return bp_blob_memory("\0\0", count);
}

/** What the old image's size field counted after its last part. */
static struct bp_blob slack_of(const struct bp_uimage *old)
{
	const struct bp_uimage_part *last;

	if (!old || old->part_count == 0)
		return (struct bp_blob){ 0 };
	last = &old->parts[old->part_count - 1];
	return bp_blob_from(old->body, last->offset + last->data.size);
}

static bool join_with_table(struct bp_context *ctx, const struct bp_blob *payloads, size_t count,
			    uint32_t table_end, const struct bp_uimage *old, struct bp_blob *body,
			    struct bp_error *err)
{
	struct bp_blob *pieces = bp_alloc_array(ctx, 2 * count + 1, sizeof(*pieces), err);
	struct bp_buffer table = { .ctx = ctx };

	if (!pieces)
		return false;
	for (size_t i = 0; i < count; i++) {
		if (payloads[i].size == 0) {
			bp_invalid(err, "part %zu is empty, and a size of 0 would end the table of parts", i);
			return bp_remedy(err, "give it at least one byte");
		}
		/* A size past 32 bits makes the body too large, which is refused later. */
		bp_buffer_add_be(&table, 4, payloads[i].size);
		pieces[2 * i + 1] = payloads[i];
		pieces[2 * i + 2] = i + 1 < count ? padding_after(i, payloads[i].size, old) : slack_of(old);
	}
	bp_buffer_add_be(&table, 4, table_end);
	pieces[0] = bp_buffer_blob(&table);
	return bp_buffer_ok(&table, err) && bp_blob_join(ctx, pieces, 2 * count + 1, body, err);
}

/** Pads the file to a page and adds the vector table by which an i.MX boot ROM finds the signature. */
static bool join_with_ivt(struct bp_context *ctx, uint32_t load, struct bp_blob payload, struct bp_blob *body,
			  struct bp_error *err)
{
	uint64_t end = BP_UIMAGE_HEADER_SIZE + payload.size, ivt_offset = bp_round_up(end, IVT_ALIGNMENT);
	uint64_t ivt_address = load + ivt_offset - BP_UIMAGE_HEADER_SIZE;
	uint8_t ivt[BP_UIMAGE_IVT_SIZE] = { 0 };
	struct bp_buffer tail = { .ctx = ctx };

	if (ivt_address + sizeof(ivt) > UINT32_MAX)
		return bp_invalid(err, "the vector table would lie at %#" PRIx64 ", beyond 32 bits",
				  ivt_address);
	for (uint64_t offset = end; offset < ivt_offset; offset++)
		bp_buffer_fill(&tail, (uint8_t)offset, 1);
	bp_put_be(ivt, 4, IVT_TAG);
	bp_put_le(ivt + 4, 4, load);
	bp_put_le(ivt + 20, 4, ivt_address);
	bp_put_le(ivt + 24, 4, ivt_address + sizeof(ivt));
	bp_buffer_add(&tail, ivt, sizeof(ivt));
	return bp_buffer_ok(&tail, err) &&
	       bp_blob_join(ctx, (struct bp_blob[]){ payload, bp_buffer_blob(&tail) }, 2, body, err);
}

bool bp_uimage_make_body(struct bp_context *ctx, const struct bp_uimage_header *header,
			 const struct bp_blob *payloads, size_t count, const struct bp_uimage *old,
			 struct bp_blob *body, struct bp_error *err)
{
	*body = (struct bp_blob){ 0 };
	if (count == 0)
		return true;
	if (bp_uimage_has_table(header))
		return join_with_table(ctx, payloads, count, header->table_end,
				       old && bp_uimage_has_table(&old->header) ? old : NULL, body, err);
	if (count > 1) {
		bp_usage(err, "a uImage of type %s holds one file, not %zu",
			 bp_uimage_code_text(BP_CODE_TYPE, header->type).text, count);
		return bp_remedy(err, "only the types multi and script hold several");
	}
	if (header->type == BP_UIMAGE_FIRMWARE_IVT)
		return join_with_ivt(ctx, header->load, payloads[0], body, err);
	*body = payloads[0];
	return true;
}

bool bp_uimage_write_body(struct bp_context *ctx, struct bp_uimage_header header, struct bp_blob body,
			  struct bp_output *output, struct bp_error *err)
{
	struct bp_transfer transfer = {
		.source = body, .output = output, .offset = BP_UIMAGE_HEADER_SIZE, .wanted = BP_WANT(BP_CRC32)
	};
	uint64_t size = body.size + (header.type == BP_UIMAGE_FIRMWARE_IVT ? BP_UIMAGE_CSF_ROOM : 0);
	uint8_t bytes[BP_UIMAGE_HEADER_SIZE];

	if (size > UINT32_MAX) {
		bp_invalid(err, "%" PRIu64 " bytes of data do not fit a uImage's 32-bit size field", size);
		return bp_remedy(err, "compress the data, or split it");
	}
	if (!bp_transfer_all(ctx, &transfer, 1, err))
		return false;
	if (header.type == BP_UIMAGE_FDT_LEGACY)
		header.type = BP_UIMAGE_FLAT_DT;
	header.size = (uint32_t)size;
	header.data_crc = bp_transfer_crc32(&transfer);
	if (header.word_sums && !bp_blob_word_sum(body, &header.data_crc, err))
		return false;
	header.header_crc = bp_uimage_header_crc(&header);
	bp_uimage_encode_header(&header, bytes);
	return bp_output_write_at(output, 0, bytes, sizeof(bytes), err);
}

bool bp_uimage_write(struct bp_context *ctx, struct bp_uimage_header header, const struct bp_blob *payloads,
		     size_t count, struct bp_output *output, struct bp_error *err)
{
	struct bp_blob body;

	return bp_uimage_make_body(ctx, &header, payloads, count, NULL, &body, err) &&
	       bp_uimage_write_body(ctx, header, body, output, err);
}
