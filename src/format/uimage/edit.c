/* Changing a uImage: writing it again with other parts or fields. */
#include <inttypes.h>
#include <string.h>

#include "format/uimage/findings.h"
#include "format/uimage/internal.h"

/** A new CRC would hide the damage, so say that it was there. */
static bool warn_if_damaged(struct bp_image *image, struct bp_error *err)
{
	const struct bp_uimage *old = image->state;
	uint32_t crc;

	if (!bp_uimage_data_crc(image->ctx, old, &crc, err))
		return false;
	if (crc != old->header.data_crc)
		bp_report(image->ctx, BP_WARNING, image->place, ID_UIMAGE_WAS_DAMAGED,
			  "start from a good copy, unless the change replaces all that was damaged",
			  "the data's CRC was wrong before this change, and the new one hides that");
	return true;
}

void bp_uimage_report_moved(const struct bp_image *image, uint64_t from, uint64_t to)
{
	bp_report(image->ctx, BP_WARNING, image->place, ID_UIMAGE_TRAILING_MOVED,
		  "if the board expects it at a fixed place, pad the new part to the old size; if it is a "
		  "checksum or signature, make it again",
		  "the data that follows the image moves from offset %#" PRIx64 " to %#" PRIx64, from, to);
}

/* The MT7621's ROM has a checksum of its own in the name, and takes the size from the payload's start. */
static bool refuse_mt7621(const struct bp_uimage_header *header, struct bp_error *err)
{
	static const char start[] = "MT7621 NAND\0\0\0\0\0\0\0\0\x40";

	if (memcmp(header->name, start, sizeof(start) - 1) != 0)
		return true;
	bp_invalid(err, "this uImage is for the MT7621's boot ROM, which would refuse it after the change");
	return bp_remedy(err, "build it again with `mkimage -T mtk_image -n mt7621=1 -a %" PRIx32 "`",
			 header->load);
}

bool bp_uimage_rewrite(struct bp_image *image, const struct bp_uimage_header *header,
		       const struct bp_blob *payloads, size_t count, const struct bp_signer *signer,
		       struct bp_output *output, struct bp_error *err)
{
	const struct bp_uimage *old = image->state;
	struct bp_blob body;

	return bp_uimage_require_sound(image->state, err) && refuse_mt7621(header, err) &&
	       warn_if_damaged(image, err) &&
	       bp_uimage_make_body(image->ctx, header, payloads, count, image->state, &body, err) &&
	       (!old->has_csf ||
		bp_signature_may_drop(image, signer, bp_image_place(image, "HABv4 signature"), err)) &&
	       bp_uimage_write_body(image->ctx, *header, body, output, err);
}

static bool put_part(const struct bp_uimage *old, const struct bp_change *change, struct bp_blob *payloads,
		     size_t *count, struct bp_error *err)
{
	if (change->index != BP_NEW_PART) {
		payloads[change->index] = change->data;
		return true;
	}
	if (*count == 0 && strcmp(change->name, bp_uimage_has_table(&old->header) ? "0" : "data") == 0) {
		payloads[(*count)++] = change->data;
		return true;
	}
	bp_usage(err, "the uImage has no part%s \"%s\"", change->kind == BP_CHANGE_VALUE ? " or field" : "",
		 change->name);
	if (change->kind == BP_CHANGE_VALUE)
		return bp_remedy(err, BP_UIMAGE_FIELDS);
	return bp_remedy(err, "`bootpack ls` lists its parts; to add one, unpack it and "
			      "edit " BP_UIMAGE_SOURCE_NAME);
}

bool bp_uimage_replace(struct bp_image *image, const struct bp_change *changes, struct bp_signer *signer,
		       struct bp_output *output, struct bp_error *err)
{
	const struct bp_uimage *old = image->state;
	struct bp_uimage_header header = old->header;
	size_t count = old->part_count;
	struct bp_blob *payloads = bp_alloc_array(image->ctx, count + 1, sizeof(*payloads), err);

	if (!payloads || !bp_uimage_require_sound(old, err))
		return false;
	for (size_t i = 0; i < count; i++)
		payloads[i] = old->parts[i].data;
	bp_each_change(change, changes) {
		if (change->in_header ? !bp_uimage_change_header(image->ctx, &header, change, err)
				      : !put_part(old, change, payloads, &count, err))
			return false;
	}
	return bp_uimage_rewrite(image, &header, payloads, count, signer, output, err);
}
