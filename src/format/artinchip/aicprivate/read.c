/* Opening private data, whose settings are its parts, and describing it. */
#include <inttypes.h>
#include <string.h>

#include "base/bytes.h"
#include "crypto/word_sum.h"
#include "format/artinchip/aicprivate/internal.h"
#include "format/artinchip/findings.h"
#include "format/artinchip/wrapper.h"
#include "io/path.h"

/* Room for a header, its padding and a signature. */
#define MAX_FILE_SIZE (AICPRIVATE_MAX_SIZE + 1024)

static size_t start_of(const uint8_t *head)
{
	return memcmp(head, AIC_WRAPPER_PRIVATE, 4) == 0 ? AIC_WRAPPER_SIZE : 0;
}

static bool aicprivate_probe(const struct bp_probe *probe)
{
	size_t start = start_of(probe->head);
	uint32_t type = bp_le32(probe->head + start) ^ AICPRIVATE_MAGIC;

	return type >= SECTION_DRAM && type < AICPRIVATE_TYPES && probe->data.size <= MAX_FILE_SIZE &&
	       bp_fits(start + AICPRIVATE_HEAD_SIZE, bp_le32(probe->head + start + 4), probe->data.size);
}

/** Adds the value that `next` describes, and moves `next` past it. */
static bool add_value(struct bp_image *image, struct aicprivate_value *next, struct bp_error *err)
{
	struct aicprivate *private = image->state;
	struct aicprivate_value value = *next;
	const uint8_t *bytes = private->bytes + value.offset;

	next->offset += value.size;
	value.name =
		value.setting ? bp_printf(image->ctx, err, "%s/%s", value.entry, value.setting) : value.entry;
	value.data = bp_blob_memory(bytes, value.kind == VALUE_TEXT ? strnlen((const char *)bytes, value.size)
								    : value.size);
	if (value.kind == VALUE_WORD && value.name) {
		const char *text = bp_printf(image->ctx, err, "%s",
					     bp_aicprivate_word_text(value.name, bp_le32(bytes)).text);

		if (!text)
			return false;
		value.data = bp_blob_memory(text, strlen(text));
	}
	return value.name && bp_list_add(image->ctx, &private->values, value, err);
}

static bool add_entry(struct bp_image *image, const struct aicprivate_group *groups,
		      struct aicprivate_value *next, struct bp_error *err)
{
	for (const struct aicprivate_group *group = groups; group->names; group++) {
		for (size_t i = 0; group->names[i]; i++) {
			next->shown = i < group->shown;
			next->setting =
				group->key ? bp_printf(image->ctx, err, "%s/%s", group->key, group->names[i])
					   : group->names[i];
			if (!next->setting || !add_value(image, next, err))
				return false;
		}
	}
	return true;
}

static size_t entry_size(const struct aicprivate_group *groups)
{
	size_t size = 0;

	for (; groups && groups->names; groups++)
		for (size_t i = 0; groups->names[i]; i++)
			size += 4;
	return size;
}

/** Whether a payload has the shape of its kind of section. */
static bool has_shape(const struct aicprivate_section *kind, const uint8_t *payload, size_t size)
{
	size_t lead = kind->counted || kind->lead ? 4 : 0, unit = entry_size(kind->groups);

	return size >= lead && (unit == 0 || ((size - lead) % unit == 0 &&
					      (!kind->counted || bp_le32(payload) == (size - lead) / unit)));
}

static bool add_known(struct bp_image *image, enum aicprivate_type type, struct aicprivate_value next,
		      struct bp_error *err)
{
	const struct aicprivate_section *kind = &bp_aicprivate_sections[type];
	size_t end = next.offset + next.size;

	next.entry = kind->key;
	next.kind = VALUE_WORD;
	next.size = 4;
	next.setting = kind->lead;
	next.offset += kind->counted ? 4 : 0;
	if (kind->lead && !add_value(image, &next, err))
		return false;
	if (!kind->groups) {
		next.kind = type == SECTION_PARTITIONS ? VALUE_TEXT : VALUE_BYTES;
		next.setting = kind->lead ? "data" : NULL;
		next.size = end - next.offset;
		return add_value(image, &next, err);
	}
	for (size_t number = 1; next.offset < end; number++) {
		if (type != SECTION_UPGMODE || number > 1)
			next.entry = bp_printf(image->ctx, err, "%s-%zu", kind->key, number);
		if (!next.entry || !add_entry(image, kind->groups, &next, err))
			return false;
	}
	return true;
}

/** Adds the section at `private->end`. One that is unknown, odd or repeated is a single part. */
static bool add_section(struct bp_image *image, uint32_t type, size_t size, bool seen[AICPRIVATE_TYPES],
			struct bp_error *err)
{
	struct aicprivate *private = image->state;
	struct aicprivate_value value = { .kind = VALUE_BYTES,
					  .shown = true,
					  .section = private->end,
					  .offset = private->end + AICPRIVATE_HEAD_SIZE,
					  .size = size };

	if (type >= SECTION_DRAM && type < AICPRIVATE_TYPES && !seen[type]) {
		seen[type] = true;
		if (has_shape(&bp_aicprivate_sections[type], private->bytes + value.offset, size))
			return add_known(image, type, value, err);
		private->damage = "a section's length does not fit its contents";
	}
	value.entry = bp_printf(image->ctx, err, "type-%" PRIu32 "-at-%zu", type, value.section);
	return value.entry && add_value(image, &value, err);
}

static bool read_sections(struct bp_image *image, size_t limit, struct bp_error *err)
{
	struct aicprivate *private = image->state;
	bool seen[AICPRIVATE_TYPES] = { false };

	for (private->end = private->start; bp_fits(private->end, AICPRIVATE_HEAD_SIZE, limit);) {
		uint32_t type = bp_le32(private->bytes + private->end),
			 size = bp_le32(private->bytes + private->end + 4);

		if (type == AICPRIVATE_END) {
			private->end += AICPRIVATE_HEAD_SIZE;
			return true;
		}
		if ((type ^ AICPRIVATE_MAGIC) > UINT16_MAX ||
		    !bp_fits(private->end + AICPRIVATE_HEAD_SIZE, size, limit))
			break;
		if (!add_section(image, type ^ AICPRIVATE_MAGIC, size, seen, err))
			return false;
		private->end += AICPRIVATE_HEAD_SIZE + size;
	}
	private->damage = "its sections do not lead to an end mark";
	return true;
}

static bool aicprivate_open(struct bp_image *image, struct bp_error *err)
{
	struct aicprivate *private = image->state = bp_alloc(image->ctx, sizeof(*private), err);

	if (image->data.size < AICPRIVATE_HEAD_SIZE || image->data.size > MAX_FILE_SIZE)
		return bp_invalid(err, "private data has from 8 bytes to 64 KiB");
	if (!private)
		return false;
	private->bytes = bp_blob_load(image->ctx, image->data, err);
	if (!private->bytes)
		return false;
	private->start = start_of(private->bytes);
	if ((private->start && !bp_aic_wrapper_signature_size(image->data, &private->signature_size, err)) ||
	    !read_sections(image, (size_t)image->data.size - private->signature_size, err))
		return false;
	if (!private->start && !private->damage)
		image->size = private->end;
	image->part_count = private->values.count;
	return true;
}

static void aicprivate_part(struct bp_part *part)
{
	const struct aicprivate_value *value =
		&((const struct aicprivate *)part->image->state)->values.items[part->index];

	part->name = value->name;
	part->kind = BP_PART_VALUE;
	part->data = value->data;
	part->padded = value->kind == VALUE_BYTES;
}

static void aicprivate_describe_part(const struct bp_part *part, struct bp_fields *fields)
{
	const struct aicprivate *private = part->image->state;

	if (private->values.items[part->index].kind != VALUE_BYTES)
		bp_fields_text(fields, "value", "%.*s", (int)part->data.size, part->data.bytes);
}

/** Key data is secret, so bytes are only counted. */
static void print_value(struct bp_buffer *out, const struct aicprivate_value *value)
{
	bp_buffer_printf(out, "%s%s%s", out->size ? " " : "",
			 value->setting ? bp_path_base(value->setting) : "", value->setting ? "=" : "");
	if (value->kind == VALUE_BYTES)
		bp_buffer_printf(out, "(%zu bytes)", value->size);
	else
		for (size_t i = 0; i < value->data.size; i++)
			bp_buffer_printf(out, "%c%s", value->data.bytes[i],
					 value->data.bytes[i] == ';' ? " " : "");
}

static bool aicprivate_describe(struct bp_image *image, struct bp_fields *fields, struct bp_error *err)
{
	const struct aicprivate *private = image->state;

	for (size_t i = 0; i < private->values.count;) {
		const char *entry = private->values.items[i].entry;
		struct bp_buffer settings = { .ctx = image->ctx };

		for (; i < private->values.count && private->values.items[i].entry == entry; i++)
			if (private->values.items[i].shown)
				print_value(&settings, &private->values.items[i]);
		bp_fields_section(fields, "section", entry);
		fields->nature = BP_FIELD_DERIVED; /* a difference is one in a part */
		bp_fields_text(fields, "settings", "%s", bp_buffer_text(&settings));
		if (!bp_buffer_ok(&settings, err))
			return false;
	}
	return bp_fields_ok(fields, err);
}

static bool aicprivate_verify(struct bp_image *image, struct bp_verification *verification,
			      struct bp_error *err)
{
	const struct aicprivate *private = image->state;
	const char *damage = private->damage;

	(void)err;
	verification->has_signatures = private->signature_size > 0 && !image->origin.image;
	if (!damage && private->start && !private->signature_size &&
	    bp_word_sum(private->bytes, (size_t)image->data.size) != UINT32_MAX)
		damage = "the checksum in its header is wrong";
	if (damage)
		bp_report(image->ctx, BP_WARNING, image->place, ID_AIC_PRIVATE_DAMAGED,
			  "make it again from its JSON sources", "%s", damage);
	return true;
}

const struct bp_format bp_format_aicprivate = {
	.name = "aicprivate",
	.title = "AIC private data",
	.bulk = true,
	.probe = aicprivate_probe,
	.open = aicprivate_open,
	.describe = aicprivate_describe,
	.verify = aicprivate_verify,
	.part = aicprivate_part,
	.describe_part = aicprivate_describe_part,
	.replace = bp_aicprivate_replace,
};
