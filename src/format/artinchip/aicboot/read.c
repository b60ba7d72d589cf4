/* Opening a boot image and describing it. */
#include <inttypes.h>
#include <string.h>

#include "format/artinchip/aicboot/internal.h"
#include "format/artinchip/findings.h"
#include "format/search.h"

#define NAMED(word) .name = (word), .staged = { "stage-1/" word, "stage-2/" word }

const struct aicboot_area_kind bp_aicboot_area_kinds[BP_AICBOOT_AREAS] = {
	[BP_AICBOOT_LOADER] = { NAMED("loader"), .role = "boot loader" },
	[BP_AICBOOT_PBP] = { NAMED("pbp"), .role = "pre-boot program", .field = FIELD_PBP,
			     .wrapped_name = "pbp2", .magic = AIC_WRAPPER_PBP },
	[BP_AICBOOT_PRIVATE] = { NAMED("private"), .role = "private data", .field = FIELD_PRIVATE,
				 .wrapped_name = "private2", .magic = AIC_WRAPPER_PRIVATE },
	[BP_AICBOOT_PUBKEY] = { NAMED("pubkey"), .role = "public key", .field = FIELD_PUBKEY },
	[BP_AICBOOT_IV] = { NAMED("iv"), .role = "AES IV", .field = FIELD_IV },
};

static bool aicboot_probe(const struct bp_probe *probe)
{
	/* Text may start with the magic too, but then has no zero in the top of these small numbers. */
	return memcmp(probe->head, AICBOOT_MAGIC, 4) == 0 &&
	       (probe->head[FIELD_SIGNATURE + 3] == 0 || probe->head[FIELD_ENCRYPTION + 3] == 0);
}

static bool find_trailer(struct aicboot_stage *stage, struct bp_error *err)
{
	uint32_t offset = header_get(&stage->header, FIELD_TRAILER);
	uint32_t length = header_get(&stage->header, FIELD_TRAILER_LENGTH);

	if (length > 0 && (offset < BP_AICBOOT_HEADER_SIZE || (uint64_t)offset + length != stage->data.size))
		return bp_invalid(err,
				  "the header is damaged: the signature or MD5, %" PRIu32
				  " bytes at %#" PRIx32 ", is not at the end of the stage",
				  length, offset);
	stage->body = bp_blob_slice(stage->data, 0, stage->data.size - length);
	stage->trailer = bp_blob_from(stage->data, stage->body.size);
	return true;
}

static bool find_area(struct aicboot_stage *stage, enum bp_aicboot_area area, struct bp_error *err)
{
	const struct aicboot_area_kind *kind = &bp_aicboot_area_kinds[area];
	bool is_loader = area == BP_AICBOOT_LOADER;
	uint32_t offset = is_loader ? BP_AICBOOT_HEADER_SIZE : header_get(&stage->header, kind->field);
	uint64_t length = header_get(&stage->header, is_loader ? FIELD_LOADER_LENGTH : kind->field + 4);

	if (length == 0)
		return true;
	if (is_loader && header_is_encrypted(&stage->header))
		length = bp_round_up(length, AICBOOT_BLOCK);
	if (offset < BP_AICBOOT_HEADER_SIZE || !bp_fits(offset, length, stage->body.size))
		return bp_invalid(err,
				  "the header is damaged: the %s, %" PRIu64 " bytes at %#" PRIx32
				  ", lies outside the stage",
				  kind->role, length, offset);
	stage->areas[area] = bp_blob_slice(stage->body, offset, length);
	stage->offsets[area] = offset;

	size_t at = stage->area_count++;

	for (; at > 0 && stage->offsets[stage->order[at - 1]] > offset; at--)
		stage->order[at] = stage->order[at - 1];
	stage->order[at] = area;
	return bp_aicboot_is_wrapped(area, stage->areas[area], &stage->wrapped[area], err) &&
	       (!stage->wrapped[area] ||
		bp_aic_wrapper_signature_size(stage->areas[area], &stage->signature_sizes[area], err));
}

static bool find_areas(struct aicboot_stage *stage, struct bp_error *err)
{
	for (enum bp_aicboot_area area = 0; area < BP_AICBOOT_AREAS; area++)
		if (!find_area(stage, area, err))
			return false;
	for (size_t i = 1; i < stage->area_count; i++) {
		enum bp_aicboot_area first = stage->order[i - 1], second = stage->order[i];

		if (stage->offsets[first] + stage->areas[first].size > stage->offsets[second])
			return bp_invalid(err, "the header is damaged: the %s overlaps the %s",
					  bp_aicboot_area_kinds[first].role,
					  bp_aicboot_area_kinds[second].role);
	}
	return true;
}

/** Reads the stage at the start of `data`. */
static bool read_stage(struct bp_blob data, struct aicboot_stage *stage, struct bp_error *err)
{
	if (data.size < BP_AICBOOT_HEADER_SIZE)
		return bp_invalid(err, "the header is cut short");
	if (!bp_blob_read(data, 0, stage->header.bytes, BP_AICBOOT_HEADER_SIZE, err))
		return false;
	if (memcmp(stage->header.bytes, AICBOOT_MAGIC, 4) != 0)
		return bp_invalid(err, "the header does not start with \"" AICBOOT_MAGIC "\"");

	uint32_t length = header_get(&stage->header, FIELD_IMAGE_LENGTH);

	if (length < BP_AICBOOT_HEADER_SIZE)
		return bp_invalid(err, "the header is damaged: it gives a length of %" PRIu32 " bytes",
				  length);
	if (length > data.size)
		return bp_invalid(err, "the stage is cut short: it has %" PRIu64 " of %" PRIu32 " bytes",
				  data.size, length);
	stage->data = bp_blob_slice(data, 0, length);
	return find_trailer(stage, err) && find_areas(stage, err);
}

static bool read_second_stage(const struct bp_image *image, struct aicboot *boot, uint32_t offset,
			      struct bp_error *err)
{
	struct aicboot_stage *second = &boot->stages[1];
	uint64_t first_end = boot->stages[0].data.size;

	if (offset < first_end)
		return bp_invalid(err, "the first stage puts it at %#" PRIx32 ", inside itself", offset);
	boot->gap = bp_blob_slice(image->data, first_end, offset - first_end);
	boot->tail = bp_blob_from(image->data, offset);
	if (offset == image->data.size) {
		boot->lacks_second = true;
		return true;
	}
	if (!read_stage(boot->tail, second, err))
		return false;
	if (header_leads(&second->header))
		return bp_invalid(err, "the header is damaged: it points at a third stage");
	boot->tail = bp_blob_from(boot->tail, second->data.size);
	boot->stage_count = 2;
	return true;
}

static bool aicboot_open(struct bp_image *image, struct bp_error *err)
{
	struct aicboot *boot = bp_alloc(image->ctx, sizeof(*boot), err);

	if (!boot)
		return false;

	struct aicboot_stage *first = &boot->stages[0], *second = &boot->stages[1];

	if (!read_stage(image->data, first, err))
		return err->kind == BP_ERROR_INVALID && bp_remedy(err, "copy or build the image again");
	boot->stage_count = 1;
	boot->tail = bp_blob_from(image->data, first->data.size);

	uint32_t next = header_get(&first->header, FIELD_NEXT_STAGE);

	first->place = next ? bp_image_place(image, "stage-1") : image->place;
	second->place = bp_image_place(image, "stage-2");
	if (next && !read_second_stage(image, boot, next, err)) {
		boot->second_damaged = true;
		bp_error_set_remedy(err, "copy or build the image again");
		if (!bp_report_invalid(image->ctx, second->place, ID_AIC_STAGE_DAMAGED, err))
			return false;
	}
	image->state = boot;
	if (!boot->second_damaged)
		image->size -= boot->tail.size;
	image->part_count = first->area_count + (boot->stage_count == 2 ? second->area_count : 0);
	return true;
}

static void aicboot_part(struct bp_part *part)
{
	const struct aicboot *boot = part->image->state;
	struct aicboot_slot slot = bp_aicboot_slot(boot, part->index);
	const struct aicboot_stage *stage = &boot->stages[slot.stage];
	const struct aicboot_area_kind *kind = &bp_aicboot_area_kinds[slot.area];

	part->name = header_leads(&boot->stages[0].header) ? kind->staged[slot.stage] : kind->name;
	part->kind = BP_PART_PAYLOAD;
	part->role = kind->role;
	part->data = stage->areas[slot.area];
	part->from_signer = slot.area == BP_AICBOOT_PUBKEY;
	part->encrypted = area_is_encrypted(stage, slot.area);
	part->signed_header_size = stage->wrapped[slot.area] ? AIC_WRAPPER_SIZE : 0;
	part->signature_size = stage->signature_sizes[slot.area];
}

static void aicboot_describe_part(const struct bp_part *part, struct bp_fields *fields)
{
	enum bp_aicboot_area area = bp_aicboot_slot(part->image->state, part->index).area;

	fields->nature = BP_FIELD_DERIVED;
	if (part->signed_header_size)
		bp_fields_text(fields, "wrapper", "%s%s", bp_aicboot_area_kinds[area].magic,
			       part->signature_size ? ", signed" : "");
}

static void describe_algorithm(struct bp_fields *fields, const char *key, uint32_t value,
			       const struct aicboot_algorithm *table, size_t count)
{
	if (value < count)
		bp_fields_text(fields, key, "%s", table[value].name);
	else
		bp_fields_text(fields, key, "unknown (%" PRIu32 ")", value);
}

static void describe_stage(const struct aicboot_header *header, struct bp_fields *fields)
{
	uint32_t version = header_get(header, FIELD_FIRMWARE_VERSION);
	enum bp_aicboot_digest digest = bp_aicboot_digest_of_size(header_get(header, FIELD_TRAILER_LENGTH));

	bp_fields_number(fields, "header-version", BP_FIELD_ADDRESS,
			 header_get(header, FIELD_HEADER_VERSION));
	bp_fields_text(fields, "firmware-version", "%u.%u.%u", version >> 24, version >> 16 & 0xff,
		       version >> 8 & 0xff);
	bp_fields_number(fields, "anti-rollback", BP_FIELD_NUMBER, version & 0xff);
	bp_fields_number(fields, "load", BP_FIELD_ADDRESS, header_get(header, FIELD_LOAD));
	bp_fields_number(fields, "entry", BP_FIELD_ADDRESS, header_get(header, FIELD_ENTRY));
	describe_algorithm(fields, "signature", header_get(header, FIELD_SIGNATURE), bp_aicboot_signatures,
			   BP_AICBOOT_SIGNATURES);
	describe_algorithm(fields, "encryption", header_get(header, FIELD_ENCRYPTION), bp_aicboot_ciphers,
			   BP_AICBOOT_CIPHERS);
	if (!header_is_signed(header))
		bp_fields_text(fields, "digest", "%s",
			       digest < BP_AICBOOT_DIGESTS ? bp_aicboot_digests[digest].name : "unknown");
	fields->nature = BP_FIELD_DERIVED;
	bp_fields_number(fields, "length", BP_FIELD_SIZE, header_get(header, FIELD_IMAGE_LENGTH));
	if (!header_is_signed(header))
		bp_fields_number(fields, "checksum", BP_FIELD_ADDRESS, header_get(header, FIELD_CHECKSUM));
}

static bool aicboot_describe(struct bp_image *image, struct bp_fields *fields, struct bp_error *err)
{
	const struct aicboot *boot = image->state;
	bool staged = header_leads(&boot->stages[0].header);

	bp_fields_number(fields, "stages", BP_FIELD_NUMBER, boot->stage_count);
	for (size_t i = 0; i < boot->stage_count; i++) {
		if (staged)
			bp_fields_numbered_section(fields, "stage", i + 1);
		describe_stage(&boot->stages[i].header, fields);
	}
	return bp_fields_ok(fields, err);
}

static bool aicboot_decrypt(const struct bp_part *part, struct bp_blob *plain, struct bp_error *err)
{
	const struct aicboot *boot = part->image->state;
	struct aicboot_slot slot = bp_aicboot_slot(boot, part->index);
	const struct aicboot_stage *stage = &boot->stages[slot.stage];
	struct bp_aicboot_encryption encryption;

	return bp_aicboot_cipher_key(part->image, NULL, header_get(&stage->header, FIELD_ENCRYPTION),
				     &encryption, err) &&
	       bp_aicboot_decrypt(part->image->ctx, stage, slot.area, encryption, plain, err);
}

static bool aicboot_may_start(const uint8_t *head)
{
	return memcmp(head, AICBOOT_MAGIC, 4) == 0;
}

static const struct bp_search_rule search_rule = {
	.magics = { { AICBOOT_MAGIC, 0 } },
	.may_start = aicboot_may_start,
};

const struct bp_format bp_format_aicboot = {
	.name = "aicboot",
	.title = "AIC boot image",
	.entered_by_name = true,
	.sums_headers = true,
	.search = &search_rule,
	.probe = aicboot_probe,
	.open = aicboot_open,
	.describe = aicboot_describe,
	.verify = bp_aicboot_verify,
	.part = aicboot_part,
	.describe_part = aicboot_describe_part,
	.decrypt = aicboot_decrypt,
	.replace = bp_aicboot_replace,
	.sign = bp_aicboot_sign,
	.unpack = bp_aicboot_unpack,
	.repack = bp_aicboot_repack,
};
