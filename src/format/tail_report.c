/* Showing and verifying what follows an image. */
#include <inttypes.h>

#include "base/bytes.h"
#include "format/findings.h"
#include "format/tail.h"

/* fwtool's metadata is JSON, between a header and a footer. It refuses more than 30 KiB. */
#define METADATA_HEADER_SIZE 8
#define LONGEST_METADATA_SHOWN 2048

static void describe_stretch(struct bp_fields *fields, size_t *number, const char *content, uint64_t offset,
			     uint64_t size)
{
	if (size == 0)
		return;
	bp_fields_numbered_section(fields, "trailing", ++*number);
	fields->nature = BP_FIELD_DERIVED;
	bp_fields_text(fields, "content", "%s", content);
	bp_fields_number(fields, "offset", BP_FIELD_ADDRESS, offset);
	bp_fields_number(fields, "size", BP_FIELD_SIZE, size);
}

static void describe_padding(struct bp_fields *fields, size_t *number, const struct bp_padding *padding)
{
	if (padding->size == 0)
		return;
	describe_stretch(fields, number, "padding", padding->offset, padding->size);
	bp_fields_number(fields, "fill", BP_FIELD_ADDRESS, padding->fill);
	bp_fields_text(fields, "purpose", "%s", padding->alignment ? "alignment" : "fixed size");
}

static bool describe_metadata(struct bp_fields *fields, const struct bp_tail *tail,
			      const struct bp_trailer *trailer, struct bp_error *err)
{
	struct bp_blob json = bp_blob_slice(bp_blob_slice(tail->data, 0, trailer->covered),
					    trailer->offset + METADATA_HEADER_SIZE, LONGEST_METADATA_SHOWN);
	const char *text = (const char *)bp_blob_load(fields->ctx, json, err);

	if (!text)
		return false;
	bp_fields_text(fields, "metadata", "%.*s",
		       (int)json.size - (json.size && text[json.size - 1] == '\n'), text);
	return true;
}

bool bp_tail_describe(const struct bp_image *image, bool is_mapped, struct bp_fields *fields,
		      struct bp_error *err)
{
	struct bp_tail tail;
	size_t number = 0;

	for (enum bp_tail_place place = 0; place < BP_TAIL_PLACES; place++) {
		if (!bp_tail_read(image, place, &tail, err))
			return false;
		if (is_mapped && place == BP_AFTER_IMAGE)
			tail.gap.size = tail.unknown_size = tail.padding.size = tail.last_padding.size = 0;
		describe_padding(fields, &number, &tail.gap);
		describe_stretch(fields, &number, "unknown data", tail.unknown_offset, tail.unknown_size);
		describe_padding(fields, &number, &tail.padding);
		for (size_t i = 0; i < tail.trailer_count; i++) {
			const struct bp_trailer *trailer = &tail.trailers[i];

			describe_stretch(fields, &number, bp_trailer_name(trailer), trailer->offset,
					 trailer->size);
			if (trailer->kind == BP_TRAILER_FWTOOL_METADATA &&
			    !describe_metadata(fields, &tail, trailer, err))
				return false;
		}
		describe_padding(fields, &number, &tail.last_padding);
	}
	return true;
}

static bool verify_trailer(const struct bp_image *image, const struct bp_tail *tail,
			   const struct bp_trailer *trailer, struct bp_error *err)
{
	const char *name = bp_trailer_name(trailer);
	bool matches;

	if (!bp_trailer_matches(image->ctx, trailer, tail->data, &matches, err))
		return false;
	if (matches)
		bp_report(image->ctx, BP_PASSED, image->place, ID_TRAILER_CHECKSUM, "",
			  "the checksum in the %s trailer is right", name);
	else
		bp_report(image->ctx, BP_ERROR, image->place, ID_TRAILER_CHECKSUM,
			  "the file is damaged, or was changed after the trailer was added; copy or build it "
			  "again",
			  "the checksum in the %s trailer does not match the %" PRIu64 " bytes before it",
			  name, trailer->covered);
	if (trailer->kind == BP_TRAILER_FWTOOL_SIGNATURE)
		bp_report(image->ctx, BP_NOTE, image->place, ID_TRAILER_UNCHECKED,
			  "check it with fwtool and ucert", "who made the %s was not checked", name);
	return true;
}

bool bp_tail_verify(const struct bp_image *image, struct bp_error *err)
{
	struct bp_tail tail;

	for (enum bp_tail_place place = 0; place < BP_TAIL_PLACES; place++) {
		if (!bp_tail_read(image, place, &tail, err))
			return false;
		for (size_t i = 0; i < tail.trailer_count; i++) {
			if (!verify_trailer(image, &tail, &tail.trailers[i], err))
				return false;
		}
	}
	return true;
}
