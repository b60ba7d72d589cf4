/* Carrying what followed an image over to its edited form. */
#include <inttypes.h>

#include "base/bytes.h"
#include "base/consulted.h"
#include "base/limits.h"
#include "base/units.h"
#include "format/findings.h"
#include "format/tail.h"

struct tail_writer {
	const struct bp_image *image;
	const struct bp_tail *tail;
	const struct bp_signer *signer;
	struct bp_output *output;
};

static bool fill_up_to(struct bp_output *output, uint8_t fill, uint64_t end, struct bp_error *err)
{
	return bp_output_fill(output, fill, end - bp_output_size(output), err);
}

/* `precedes_data` tells padding that holds other data in its place from that which ends a partition. */
static bool write_padding(const struct tail_writer *writer, const struct bp_padding *padding,
			  bool precedes_data, struct bp_error *err)
{
	uint64_t at = bp_output_size(writer->output), end = padding->offset + padding->size;

	if (padding->size == 0)
		return true;
	/* Stray bytes, which round nothing up. */
	if (padding->alignment && padding->alignment <= padding->size)
		return bp_output_fill(writer->output, padding->fill, padding->size, err);
	if (padding->alignment)
		return fill_up_to(writer->output, padding->fill, bp_round_up(at, padding->alignment), err);
	if (at <= end)
		return fill_up_to(writer->output, padding->fill, end, err);
	bp_report(writer->image->ctx, BP_ERROR, writer->image->place, ID_DOES_NOT_FIT,
		  precedes_data
			  ? "make the change smaller; or, if that data may move, add --allow does-not-fit"
			  : "make the change smaller; or, if the partition has more room, add --allow "
			    "does-not-fit",
		  "the result is %" PRIu64 " %s too large: it would end at %#" PRIx64 ", and %s at %#" PRIx64,
		  at - end, at - end == 1 ? "byte" : "bytes", at,
		  precedes_data ? "other data starts" : "the padded original ends", end);

	uint64_t unit = precedes_data ? bp_min(end & (0 - end), BP_MIB) : 1;

	return fill_up_to(writer->output, padding->fill, bp_round_up(at, unit), err);
}

static bool write_unknown(const struct tail_writer *writer, struct bp_error *err)
{
	const struct bp_tail *tail = writer->tail;
	const struct bp_image *image = writer->image;
	const struct bp_format *format = image->format;
	uint64_t at = bp_output_size(writer->output);

	if (tail->unknown_size == 0)
		return true;
	if (at != tail->unknown_offset && format->report_moved)
		format->report_moved(image, tail->unknown_offset, at);
	else
		bp_report(
			image->ctx, BP_WARNING, image->place, ID_TRAILING_DATA_KEPT,
			"if it is a checksum, a signature or a second copy of the image, make it again with "
			"the tool that added it",
			"unknown data of %s follows the %s at %#" PRIx64 ", and was %s",
			bp_size_text(tail->unknown_size).text, format->title, tail->unknown_offset,
			at == tail->unknown_offset ? "kept as it was"
						   : bp_phrase("moved to %#" PRIx64, at).text);
	return bp_output_copy(writer->output,
			      bp_blob_slice(tail->data, tail->unknown_offset, tail->unknown_size), err);
}

/* How many exact copies of the padded image follow it, if nothing else does; or 0. */
static bool count_copies(const struct tail_writer *writer, uint64_t *count, struct bp_error *err)
{
	const struct bp_tail *tail = writer->tail;
	const struct bp_dialect *dialect = writer->image->dialect;
	uint64_t size = tail->unknown_offset, end = tail->padding.offset + tail->padding.size;
	bool same;

	*count = 0;
	if (!dialect || !dialect->repeated || tail->unknown_size == 0 || end % size != 0 ||
	    bp_output_size(writer->output) != size)
		return true;
	if (!bp_blob_equal(bp_blob_slice(tail->data, 0, end - size),
			   bp_blob_slice(tail->data, size, end - size), &same, err))
		return false;
	*count = same ? end / size - 1 : 0;
	return true;
}

static bool write_copies(const struct tail_writer *writer, uint64_t count, struct bp_error *err)
{
	const struct bp_image *image = writer->image;
	struct bp_blob first = bp_output_blob(writer->output);

	bp_report(image->ctx, BP_NOTE, image->place, ID_COPIES_EDITED, "write the whole file back",
		  "the file holds %" PRIu64 " copies of the %s, %s apart, and the change was made in each",
		  count + 1, image->format->title, bp_size_text(first.size).text);
	for (uint64_t i = 0; i < count; i++) {
		if (!bp_output_copy(writer->output, first, err))
			return false;
	}
	return true;
}

/* Whether a signature that nothing here can make again stays. It does unless the user asks. */
static bool keeps_signature(const struct tail_writer *writer, const struct bp_trailer *trailer)
{
	const struct bp_image *image = writer->image;
	const char *place = bp_image_place(image, bp_trailer_name(trailer));
	const char *remedy = "a device that checks it will refuse the image: sign it again with usign, ucert "
			     "and fwtool";

	bp_consult(image->ctx, BP_OPTION_DROP_SIGNATURES);
	if (bp_signer_options(writer->signer)->drop_signatures) {
		bp_report(image->ctx, BP_WARNING, place, ID_SIGNATURE_DROPPED, remedy,
			  "the signature was removed");
		return false;
	}
	bp_report(image->ctx, BP_WARNING, place, ID_TRAILER_STALE, remedy,
		  "the signature is of the image before this change, and bootpack cannot make a new one");
	return true;
}

static bool write_trailer(const struct tail_writer *writer, const struct bp_trailer *old,
			  struct bp_error *err)
{
	struct bp_output *output = writer->output;
	uint64_t at = bp_output_size(output);
	struct bp_trailer moved = *old;
	struct bp_trailer_checksum checksum;

	if (old->kind == BP_TRAILER_FWTOOL_SIGNATURE && !keeps_signature(writer, old))
		return true;
	moved.offset = at;
	moved.checksum_offset = at + (old->checksum_offset - old->offset);
	moved.covered = at + (old->covered - old->offset);
	return bp_output_copy(output, bp_blob_slice(writer->tail->data, old->offset, old->size), err) &&
	       bp_trailer_compute(writer->image->ctx, &moved, bp_output_blob(output), &checksum, err) &&
	       bp_output_write_at(output, moved.checksum_offset, checksum.bytes, checksum.size, err);
}

bool bp_tail_write(const struct bp_image *image, const struct bp_tail *tail, const struct bp_signer *signer,
		   struct bp_output *output, struct bp_error *err)
{
	const struct tail_writer writer = { image, tail, signer, output };
	uint64_t copies;

	if (!write_padding(&writer, &tail->gap, true, err) || !count_copies(&writer, &copies, err))
		return false;
	if (copies ? !write_copies(&writer, copies, err)
		   : !write_unknown(&writer, err) || !write_padding(&writer, &tail->padding, false, err))
		return false;
	for (size_t i = 0; i < tail->trailer_count; i++) {
		if (!write_trailer(&writer, &tail->trailers[i], err))
			return false;
	}
	return write_padding(&writer, &tail->last_padding, false, err);
}
