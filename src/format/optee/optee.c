/*
 * Showing and verifying an OP-TEE header. All numbers are little-endian, and an address has its high word
 * first. Both versions start with "OPTE", a version byte, an architecture byte and 16 bits of flags.
 *
 *	1: init size, load address, init memory, paged size; then the init code and the paged code
 *	2: a count; then for each image its load address, id and size
 */
#include "format/optee/optee.h"

#include <inttypes.h>
#include <string.h>

#include "base/bytes.h"
#include "format/optee/findings.h"

#define V1_HEADER_SIZE 28
#define V2_HEADER_SIZE 12
#define V2_ENTRY_SIZE 16
#define V2_MOST_IMAGES 2 /* the pager and the paged code */
#define NO_ADDRESS UINT64_MAX

static uint64_t address_at(const uint8_t *bytes)
{
	return (uint64_t)bp_le32(bytes) << 32 | bp_le32(bytes + 4);
}

static bool is_v1(const uint8_t *head)
{
	return head[4] == 1;
}

static uint64_t promised_size(const uint8_t *head)
{
	return is_v1(head) ? (uint64_t)V1_HEADER_SIZE + bp_le32(head + 8) + bp_le32(head + 24)
			   : V2_HEADER_SIZE + (uint64_t)V2_ENTRY_SIZE * bp_le32(head + 8);
}

static const char *arch_of(const uint8_t *head)
{
	return head[5] ? "arm64" : "arm";
}

bool bp_optee_recognise(const uint8_t *head)
{
	uint32_t count = bp_le32(head + 8);

	return memcmp(head, "OPTE", 4) == 0 && head[5] <= 1 &&
	       (is_v1(head) || (head[4] == 2 && count >= 1 && count <= V2_MOST_IMAGES));
}

bool bp_optee_read(struct bp_context *ctx, struct bp_blob file, struct bp_optee *optee, struct bp_error *err)
{
	uint8_t head[BP_PROBE_SIZE];

	if (!bp_read_head(ctx, file, NULL, head, err))
		return false;
	if (!is_v1(head) || bp_le32(head + 24)) {
		bp_invalid(
			err,
			is_v1(head)
				? "this OP-TEE is built with its pager, whose pages an SPL cannot hand over"
				: "this is only OP-TEE's header, without its code");
		return bp_remedy(err, "give tee.bin or tee.elf, from a build with CFG_WITH_PAGER=n");
	}
	if (file.size < promised_size(head)) {
		bp_invalid(err, "it is shorter than its OP-TEE header says");
		return bp_remedy(err, "copy it from OP-TEE's build again");
	}
	*optee = (struct bp_optee){ arch_of(head), address_at(head + 12),
				    bp_blob_slice(file, V1_HEADER_SIZE, bp_le32(head + 8)) };
	return true;
}

static bool optee_probe(const struct bp_probe *probe)
{
	return bp_optee_recognise(probe->head);
}

static bool optee_open(struct bp_image *image, struct bp_error *err)
{
	uint8_t *head = bp_alloc(image->ctx, BP_PROBE_SIZE, err);

	if (!head || !bp_read_head(image->ctx, image->data, NULL, head, err))
		return false;
	image->state = head;
	image->size = bp_min(promised_size(head), image->data.size);
	if (is_v1(head))
		image->part_count = bp_le32(head + 24) ? 2 : 1;
	return true;
}

static void optee_part(struct bp_part *part)
{
	const uint8_t *head = part->image->state;
	struct bp_blob code = bp_blob_from(part->image->data, V1_HEADER_SIZE);
	uint32_t init_size = bp_le32(head + 8);

	part->kind = BP_PART_PAYLOAD;
	part->name = part->index ? "paged" : "init";
	part->data = part->index ? bp_blob_slice(code, init_size, bp_le32(head + 24))
				 : bp_blob_slice(code, 0, init_size);
}

static void describe_v2_image(const uint8_t *entry, size_t number, struct bp_fields *fields)
{
	uint32_t id = bp_le32(entry + 8);

	bp_fields_numbered_section(fields, "image", number);
	bp_fields_text(fields, "kind", "%s", id == 0 ? "pager" : id == 1 ? "paged" : "unknown");
	if (address_at(entry) != NO_ADDRESS)
		bp_fields_number(fields, "load", BP_FIELD_ADDRESS, address_at(entry));
	bp_fields_number(fields, "size", BP_FIELD_SIZE, bp_le32(entry + 12));
}

static bool optee_describe(struct bp_image *image, struct bp_fields *fields, struct bp_error *err)
{
	const uint8_t *head = image->state;

	bp_fields_text(fields, "header-version", "%u", head[4]);
	bp_fields_text(fields, "arch", "%s", arch_of(head));
	bp_fields_number(fields, "flags", BP_FIELD_ADDRESS, bp_le16(head + 6));
	if (is_v1(head)) {
		bp_fields_number(fields, "load", BP_FIELD_ADDRESS, address_at(head + 12));
		bp_fields_number(fields, "init-memory", BP_FIELD_SIZE, bp_le32(head + 20));
	}
	for (size_t i = 0; !is_v1(head) && i < bp_le32(head + 8); i++)
		describe_v2_image(head + V2_HEADER_SIZE + i * V2_ENTRY_SIZE, i + 1, fields);
	return bp_fields_ok(fields, err);
}

static bool optee_verify(struct bp_image *image, struct bp_verification *verification, struct bp_error *err)
{
	uint64_t promised = promised_size(image->state);

	(void)verification, (void)err;
	/* The image around it may well be intact, and hold just what its maker put in. */
	if (image->data.size < promised)
		bp_report(image->ctx, image->origin.image ? BP_WARNING : BP_ERROR, image->place,
			  ID_OPTEE_CUT_SHORT, "copy it from OP-TEE's build again",
			  "it has %" PRIu64 " bytes, but its header promises %" PRIu64, image->data.size,
			  promised);
	return true;
}

const struct bp_format bp_format_optee = {
	.name = "optee",
	.title = "OP-TEE image",
	.probe = optee_probe,
	.open = optee_open,
	.describe = optee_describe,
	.verify = optee_verify,
	.part = optee_part,
};
