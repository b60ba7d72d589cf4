/* Opening an AIC.FW image and describing it. */
#include <inttypes.h>
#include <stdlib.h>

#include "format/artinchip/aicfw/internal.h"
#include "format/artinchip/findings.h"
#include "format/search.h"

#define COPY_AGAIN "copy or build the image again"

static bool aicfw_probe(const struct bp_probe *probe)
{
	return memcmp(probe->head, AICFW_MAGIC, sizeof(AICFW_MAGIC)) == 0;
}

/** "image.target.kernel" becomes "target/kernel". */
static const char *part_name(struct bp_context *ctx, const uint8_t *record, size_t index,
			     struct bp_error *err)
{
	struct aicfw_text stored = aicfw_text(record + RECORD_NAME);
	char *name = stored.text;

	if (strncmp(name, "image.", strlen("image.")) == 0) {
		name += strlen("image.");
		char *dot = strchr(name, '.');

		if (dot)
			*dot = '/';
	}
	return *name ? bp_copy(ctx, name, strlen(name), err) : bp_printf(ctx, err, "record-%zu", index + 1);
}

static void mark_damaged(struct aicfw *firmware, struct bp_aicfw_component *component)
{
	firmware->damaged = true;
	component->damaged = true;
}

static void find_data(const struct bp_image *image, struct bp_aicfw_component *component,
		      uint64_t records_end)
{
	uint32_t offset = record_get(component, RECORD_OFFSET), size = record_get(component, RECORD_SIZE);

	component->data = bp_blob_slice(image->data, offset, size);
	if (size > 0 && (offset < records_end || !bp_fits(offset, size, image->data.size))) {
		bp_report(image->ctx, BP_ERROR, bp_image_place(image, component->name),
			  ID_AIC_COMPONENT_RANGE, COPY_AGAIN, "its %" PRIu32 " bytes at %#" PRIx32 " %s",
			  size, offset,
			  offset < records_end ? "overlap the header or the records"
					       : "go past the end of the image");
		mark_damaged(image->state, component);
	}
}

static bool read_record(struct bp_image *image, uint64_t offset, uint64_t records_end, struct bp_map *names,
			struct bp_error *err)
{
	struct aicfw *firmware = image->state;
	struct bp_aicfw_component component = { .untouched = true };
	size_t index = firmware->contents.components.count;

	if (!bp_blob_read(image->data, offset, component.record, sizeof(component.record), err))
		return false;
	if (memcmp(component.record, AICFW_RECORD_MAGIC, sizeof(AICFW_RECORD_MAGIC)) != 0) {
		bp_invalid(err, "record %zu, at %#" PRIx64 ", does not start with \"META\"", index + 1,
			   offset);
		return bp_remedy(err, COPY_AGAIN);
	}
	component.name = part_name(image->ctx, component.record, index, err);
	if (!component.name)
		return false;
	if (bp_map_get_text(names, component.name)) {
		bp_report(image->ctx, BP_ERROR, bp_image_place(image, component.name), ID_AIC_COMPONENT_TWICE,
			  COPY_AGAIN, "two records have this name");
		firmware->damaged = true;
	}
	if (!record_is_info(&component)) {
		find_data(image, &component, records_end);
		if (!bp_list_add(image->ctx, &firmware->parts, index, err))
			return false;
	}
	return bp_map_put_text(image->ctx, names, component.name, firmware, err) &&
	       bp_list_add(image->ctx, &firmware->contents.components, component, err);
}

static bool check_record_area(const struct bp_image *image, uint32_t offset, uint32_t size,
			      struct bp_error *err)
{
	if (offset < BP_AICFW_HEADER_SIZE || size % BP_AICFW_RECORD_SIZE != 0)
		bp_invalid(err, "the header is damaged: it puts %" PRIu32 " bytes of records at %#" PRIx32,
			   size, offset);
	else if (!bp_fits(offset, size, image->data.size))
		bp_invalid(err, "the image is cut short: it ends inside its records");
	else if (size / BP_AICFW_RECORD_SIZE > AICFW_MAX_RECORDS)
		return bp_invalid(err, "it has %" PRIu32 " records, and the limit is %d",
				  size / BP_AICFW_RECORD_SIZE, AICFW_MAX_RECORDS);
	else
		return true;
	return bp_remedy(err, COPY_AGAIN);
}

static int compare_keys(const void *a, const void *b)
{
	uint64_t left = *(const uint64_t *)a, right = *(const uint64_t *)b;

	return (left > right) - (left < right);
}

static bool sort_by_offset(struct bp_context *ctx, struct aicfw *firmware, struct bp_error *err)
{
	uint64_t *keys = bp_alloc_array(ctx, firmware->parts.count, sizeof(*keys), err);
	size_t count = 0;

	if (!keys)
		return false;
	bp_list_each(index, &firmware->parts) {
		const struct bp_aicfw_component *component = &firmware->contents.components.items[*index];

		if (!component->damaged && component->data.size > 0)
			keys[count++] = (uint64_t)record_get(component, RECORD_OFFSET) << 32 | *index;
	}
	qsort(keys, count, sizeof(*keys), compare_keys);
	for (size_t i = 0; i < count; i++)
		if (!bp_list_add(ctx, &firmware->data_order, (size_t)(keys[i] & UINT32_MAX), err))
			return false;
	return true;
}

/** Gives every byte after the records an owner. Overlaps are refused, or checking would be quadratic. */
static void find_gaps(const struct bp_image *image, uint64_t records_end)
{
	struct aicfw *firmware = image->state;
	const uint8_t *header = firmware->contents.header;
	uint64_t area_end = (uint64_t)bp_le32(header + HEADER_DATA) + bp_le32(header + HEADER_DATA_SIZE);
	uint64_t end = records_end;
	struct bp_blob *gap = &firmware->before_data;

	bp_list_each(index, &firmware->data_order) {
		struct bp_aicfw_component *component = &firmware->contents.components.items[*index];
		uint32_t offset = record_get(component, RECORD_OFFSET);

		if (offset < end) {
			bp_report(image->ctx, BP_ERROR, bp_image_place(image, component->name),
				  ID_AIC_COMPONENT_RANGE, COPY_AGAIN,
				  "its data overlaps another component's");
			mark_damaged(image->state, component);
			continue;
		}
		*gap = bp_blob_slice(image->data, end, offset - end);
		gap = &component->gap;
		end = offset + component->data.size;
	}
	if (area_end > image->data.size) {
		bp_report(image->ctx, BP_ERROR, image->place, ID_AIC_CUT_SHORT, COPY_AGAIN,
			  "the image has %" PRIu64 " bytes, and its header says %" PRIu64, image->data.size,
			  area_end);
		firmware->damaged = true;
	}
	firmware->data_end = bp_max(area_end, end);
	*gap = bp_blob_slice(image->data, end, firmware->data_end - end);
}

/** No field gives the records' version, but the newer kind has the header's own record in RAM. */
static void find_record_kind(struct aicfw *firmware)
{
	const struct bp_aicfw_component *info = bp_aicfw_find_info(&firmware->contents);

	firmware->has_places = info && strcmp(record_device(info).text, AICFW_IN_RAM) == 0;
	bp_list_each(component, &firmware->contents.components)
		component->has_place = firmware->has_places;
}

static bool aicfw_open(struct bp_image *image, struct bp_error *err)
{
	struct aicfw *firmware = image->state = bp_alloc(image->ctx, sizeof(*firmware), err);
	struct bp_map names = { 0 };

	if (image->data.size < BP_AICFW_HEADER_SIZE) {
		bp_invalid(err, "the header is cut short");
		return bp_remedy(err, COPY_AGAIN);
	}
	if (!firmware || !bp_blob_read(image->data, 0, firmware->contents.header, BP_AICFW_HEADER_SIZE, err))
		return false;

	uint32_t start = bp_le32(firmware->contents.header + HEADER_RECORDS);
	uint32_t size = bp_le32(firmware->contents.header + HEADER_RECORDS_SIZE);
	uint64_t end = (uint64_t)start + size;

	if (!check_record_area(image, start, size, err))
		return false;
	firmware->before_records =
		bp_blob_slice(image->data, BP_AICFW_HEADER_SIZE, start - BP_AICFW_HEADER_SIZE);
	for (uint64_t offset = start; offset < end; offset += BP_AICFW_RECORD_SIZE)
		if (!read_record(image, offset, end, &names, err))
			return false;
	if (!sort_by_offset(image->ctx, firmware, err))
		return false;
	find_gaps(image, end);
	find_record_kind(firmware);
	image->size = bp_min(firmware->data_end, image->data.size);
	image->part_count = firmware->parts.count;
	return true;
}

static const struct bp_aicfw_component *component_of(const struct bp_part *part)
{
	const struct aicfw *firmware = part->image->state;

	return &firmware->contents.components.items[firmware->parts.items[part->index]];
}

static void aicfw_part(struct bp_part *part)
{
	part->name = component_of(part)->name;
	part->kind = BP_PART_PAYLOAD;
	part->data = component_of(part)->data;
	if (component_of(part)->damaged)
		part->damage = "its record does not say where its data is, or the image is cut short";
}

const struct bp_aicfw_components *bp_aicfw_records(const struct bp_image *image)
{
	return &((const struct aicfw *)image->state)->contents.components;
}

const char *bp_aicfw_file_name(struct bp_context *ctx, const struct bp_aicfw_component *component,
			       struct bp_error *err)
{
	return bp_copy(ctx, component->record + RECORD_FILE, AICFW_TEXT_SIZE, err);
}

const char *bp_aicfw_media(const struct bp_image *image, struct bp_error *err)
{
	const struct aicfw *firmware = image->state;

	return bp_copy(image->ctx, firmware->contents.header + HEADER_MEDIA, AICFW_TEXT_SIZE, err);
}

bool bp_aicfw_part_partitions(const struct bp_part *part, struct bp_strings *names, struct bp_error *err)
{
	char *rest = bp_printf(part->image->ctx, err, "%s", record_partitions(component_of(part)).text);

	if (!rest)
		return false;
	while (rest && *rest) {
		const char *name = strsep(&rest, ";");

		if (!bp_list_add(part->image->ctx, names, name, err))
			return false;
	}
	return true;
}

static void describe_text(struct bp_fields *fields, const char *key, const uint8_t *field)
{
	if (field[0] != '\0')
		bp_fields_text(fields, key, "%s", aicfw_text(field).text);
}

static void aicfw_describe_part(const struct bp_part *part, struct bp_fields *fields)
{
	const struct bp_aicfw_component *component = component_of(part);

	describe_text(fields, "partitions", (const uint8_t *)record_partitions(component).text);
	if (record_is_placed(component)) {
		bp_fields_text(fields, "device", "%s", record_device(component).text);
		bp_fields_number(fields, "controller", BP_FIELD_NUMBER,
				 record_get(component, RECORD_CONTROLLER));
		bp_fields_number(fields, "partition-offset", BP_FIELD_ADDRESS,
				 record_get(component, RECORD_PLACE_OFFSET));
		bp_fields_number(fields, "partition-size", BP_FIELD_SIZE,
				 record_get(component, RECORD_PLACE_SIZE));
	}
	describe_text(fields, "attributes", component->record + RECORD_ATTRIBUTES);
	if (record_get(component, RECORD_RAM) != AICFW_NO_RAM)
		bp_fields_number(fields, "ram", BP_FIELD_ADDRESS, record_get(component, RECORD_RAM));
	describe_text(fields, "file", component->record + RECORD_FILE);
	fields->nature = BP_FIELD_DERIVED;
	bp_fields_number(fields, "offset", BP_FIELD_ADDRESS, record_get(component, RECORD_OFFSET));
	bp_fields_number(fields, "crc32", BP_FIELD_ADDRESS, record_get(component, RECORD_CRC));
}

static void describe_controllers(const uint8_t *header, struct bp_fields *fields)
{
	size_t count = bp_aicfw_device_count(header);
	struct bp_phrase list = bp_phrase("%u", header[HEADER_DEVICE]);

	bp_fields_number(fields, "device-id", BP_FIELD_NUMBER,
			 count > 1 ? header[HEADER_DEVICE] : bp_le32(header + HEADER_DEVICE));
	for (size_t i = 1; i < count; i++)
		list = bp_phrase("%s;%u", list.text, header[HEADER_DEVICE + i]);
	if (count > 1)
		bp_fields_text(fields, "controllers", "%s", list.text);
}

static bool aicfw_describe(struct bp_image *image, struct bp_fields *fields, struct bp_error *err)
{
	const uint8_t *header = ((const struct aicfw *)image->state)->contents.header;
	size_t id_size = bp_aicfw_nand_id_size(header);

	describe_text(fields, "platform", header + HEADER_PLATFORM);
	describe_text(fields, "product", header + HEADER_PRODUCT);
	describe_text(fields, "version", header + HEADER_VERSION);
	describe_text(fields, "media", header + HEADER_MEDIA);
	describe_controllers(header, fields);
	if (memcmp(header + HEADER_NAND, "P=", 2) == 0)
		describe_text(fields, "geometry", header + HEADER_NAND);
	else if (id_size > 0)
		bp_fields_hex(fields, "nand-id", header + HEADER_NAND, id_size);
	fields->nature = BP_FIELD_DERIVED;
	if (bp_le32(header + HEADER_EXTENSION_SIZE) > 0)
		bp_fields_number(fields, "extension-size", BP_FIELD_SIZE,
				 bp_le32(header + HEADER_EXTENSION_SIZE));
	return bp_fields_ok(fields, err);
}

static bool aicfw_may_start(const uint8_t *head)
{
	return memcmp(head, AICFW_MAGIC, sizeof(AICFW_MAGIC)) == 0;
}

static const struct bp_search_rule search_rule = {
	.magics = { { AICFW_MAGIC, 0 }, { ".FW", 3 } },
	.may_start = aicfw_may_start,
};

const struct bp_format bp_format_aicfw = {
	.name = "aicfw",
	.title = "AIC.FW burn image",
	.entered_by_name = true,
	.container = true,
	.search = &search_rule,
	.probe = aicfw_probe,
	.open = aicfw_open,
	.describe = aicfw_describe,
	.verify = bp_aicfw_verify,
	.part = aicfw_part,
	.describe_part = aicfw_describe_part,
	.replace = bp_aicfw_replace,
	.unpack = bp_aicfw_unpack,
	.repack = bp_aicfw_repack,
};
