/* Checking the CRC of the header and of each component. */
#include <inttypes.h>

#include "crypto/transfer.h"
#include "format/artinchip/aicfw/internal.h"
#include "format/artinchip/findings.h"

const struct bp_aicfw_component *bp_aicfw_find_info(const struct bp_aicfw_options *contents)
{
	bp_list_each(component, &contents->components)
		if (record_is_info(component))
			return component;
	return NULL;
}

bool bp_aicfw_header_is_intact(const struct bp_aicfw_options *contents)
{
	const struct bp_aicfw_component *info = bp_aicfw_find_info(contents);

	return !info || record_get(info, RECORD_CRC) == bp_crc32(0, contents->header, BP_AICFW_HEADER_SIZE);
}

static void check_header(const struct bp_image *image, const struct bp_aicfw_options *contents)
{
	struct bp_context *ctx = image->ctx;

	if (!bp_aicfw_find_info(contents))
		bp_report(ctx, BP_WARNING, image->place, ID_AIC_HEADER_UNPROTECTED,
			  "if the vendor's tool or bootpack built the image, it is damaged",
			  "there is no image.info record, so the header has no CRC");
	else if (bp_aicfw_header_is_intact(contents))
		bp_report(ctx, BP_PASSED, image->place, ID_AIC_HEADER_CRC, "", "the header's CRC is right");
	else
		bp_report(ctx, BP_ERROR, image->place, ID_AIC_HEADER_CRC,
			  "the header is damaged: copy or build the image again",
			  "the header does not match the CRC in the image.info record");
}

static enum bp_coverage check_component(const struct bp_image *image,
					const struct bp_aicfw_component *component, uint32_t crc)
{
	const char *place = bp_image_place(image, component->name);
	uint32_t stored = record_get(component, RECORD_CRC);

	if (crc == stored) {
		bp_report(image->ctx, BP_PASSED, place, ID_AIC_COMPONENT_CRC, "", "the CRC is right");
		return BP_CHECKSUMMED;
	}
	bp_report(image->ctx, BP_ERROR, place, ID_AIC_COMPONENT_CRC,
		  stored == 0 ? "mk_image.py writes 0 for a file outside its data directory: build again"
			      : "the component is damaged: copy or build the image again",
		  "the CRC is %08" PRIx32 ", its record says %08" PRIx32, crc, stored);
	return BP_IGNORED;
}

static void check_place(const struct bp_image *image, const struct bp_aicfw_component *component)
{
	uint32_t room = record_get(component, RECORD_PLACE_SIZE);

	if (record_is_placed(component) && component->data.size > room)
		bp_report(image->ctx, BP_ERROR, bp_image_place(image, component->name), ID_AIC_RECORD_OVERRUN,
			  bp_phrase("shrink it by %" PRIu64
				    " bytes, or build the image with a larger partition",
				    component->data.size - room)
				  .text,
			  "it has %" PRIu64 " bytes, and its record gives the partition only %" PRIu32,
			  component->data.size, room);
}

static bool list_metadata(const struct bp_image *image, struct bp_verification *verification,
			  struct bp_error *err)
{
	const uint8_t *header = ((const struct aicfw *)image->state)->contents.header;
	struct bp_blob records = bp_blob_slice(image->data, bp_le32(header + HEADER_RECORDS),
					       bp_le32(header + HEADER_RECORDS_SIZE));

	return bp_list_add(image->ctx, &verification->metadata,
			   bp_blob_slice(image->data, 0, BP_AICFW_HEADER_SIZE), err) &&
	       bp_list_add(image->ctx, &verification->metadata, records, err);
}

bool bp_aicfw_verify(struct bp_image *image, struct bp_verification *verification, struct bp_error *err)
{
	const struct aicfw *firmware = image->state;
	const struct bp_aicfw_component *components = firmware->contents.components.items;
	struct bp_transfer *transfers =
		bp_alloc_array(image->ctx, image->part_count, sizeof(*transfers), err);

	if (!transfers || !list_metadata(image, verification, err))
		return false;
	check_header(image, &firmware->contents);
	for (size_t i = 0; i < image->part_count; i++) {
		const struct bp_aicfw_component *component = &components[firmware->parts.items[i]];

		verification->coverage[i] = component->damaged ? BP_IGNORED : BP_UNPROTECTED;
		check_place(image, component);
		transfers[i].wanted = BP_WANT(BP_CRC32);
		if (!component->damaged)
			transfers[i].source = component->data;
	}
	if (verification->quick)
		return true;
	if (!bp_transfer_all(image->ctx, transfers, image->part_count, err))
		return false;
	for (size_t i = 0; i < image->part_count; i++)
		if (verification->coverage[i] != BP_IGNORED)
			verification->coverage[i] =
				check_component(image, &components[firmware->parts.items[i]],
						bp_transfer_crc32(&transfers[i]));
	return bp_aicfw_check_hash_tables(image, err);
}
