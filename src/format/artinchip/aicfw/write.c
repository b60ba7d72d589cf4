/* Writing an AIC.FW image: every component is read once, and summed on its way to its place. */
#include <inttypes.h>

#include "base/units.h"
#include "crypto/transfer.h"
#include "format/artinchip/aicfw/internal.h"
#include "io/path.h"

void bp_aicfw_start(struct bp_aicfw_options *options, bool has_extension)
{
	*options = (struct bp_aicfw_options){ .header = AICFW_MAGIC };
	bp_put_le(options->header + HEADER_RECORDS, 4, BP_AICFW_HEADER_SIZE);
	bp_put_le(options->header + HEADER_DATA, 4, BP_AICFW_HEADER_SIZE);
	if (has_extension)
		bp_put_le(options->header + HEADER_EXTENSION, 4, BP_AICFW_HEADER_SIZE);
}

bool bp_aicfw_add_info(struct bp_context *ctx, struct bp_aicfw_options *options, bool with_file_name,
		       bool has_place, struct bp_error *err)
{
	struct bp_aicfw_component info = { .record = AICFW_RECORD_MAGIC,
					   .name = "info",
					   .has_place = has_place };

	memcpy(info.record + RECORD_NAME, AICFW_INFO_NAME, sizeof(AICFW_INFO_NAME));
	bp_put_le(info.record + RECORD_SIZE, 4, BP_AICFW_HEADER_SIZE);
	bp_put_le(info.record + RECORD_RAM, 4, AICFW_NO_RAM);
	memcpy(info.record + RECORD_ATTRIBUTES, "required", sizeof("required"));
	if (with_file_name)
		memcpy(info.record + RECORD_FILE, "info.bin", sizeof("info.bin"));
	if (has_place)
		memcpy(info.record + RECORD_DEVICE, AICFW_IN_RAM, sizeof(AICFW_IN_RAM));
	return bp_list_add(ctx, &options->components, info, err);
}

static uint64_t padding_after(uint64_t size)
{
	return bp_round_up(size, BP_AICFW_ALIGNMENT) - size;
}

bool bp_aicfw_set_data(struct bp_context *ctx, struct bp_aicfw_component *component, struct bp_blob data,
		       struct bp_error *err)
{
	uint64_t old_size = component->data.size;
	struct bp_blob pieces[2] = { [1] = bp_blob_from(component->gap, padding_after(old_size)) };
	uint8_t fill = 0;

	component->data = data;
	component->untouched = false;
	if (data.size == old_size)
		return true;
	if (pieces[1].size < component->gap.size && !bp_blob_read(component->gap, 0, &fill, 1, err))
		return false;
	return bp_blob_fill(ctx, fill, padding_after(data.size), &pieces[0], err) &&
	       bp_blob_join(ctx, pieces, BP_COUNT(pieces), &component->gap, err);
}

struct writer {
	struct bp_context *ctx;
	struct aicfw *firmware;
	struct bp_output *output;
	BP_LIST(struct bp_transfer) transfers;
	size_t *transfer_of;	/* by component */
	uint64_t end;		/* of what has been placed */
	uint64_t new_extension; /* where the extension area has moved to, or 0 */
};

static bool place(struct writer *writer, struct bp_blob blob, unsigned wanted, struct bp_error *err)
{
	struct bp_transfer transfer = {
		.source = blob, .output = writer->output, .offset = writer->end, .wanted = wanted
	};

	writer->end += blob.size;
	return blob.size == 0 || bp_list_add(writer->ctx, &writer->transfers, transfer, err);
}

static bool place_component(struct writer *writer, size_t index, struct bp_error *err)
{
	struct bp_aicfw_options *contents = &writer->firmware->contents;
	struct bp_aicfw_component *component = &contents->components.items[index];
	uint32_t old_offset = record_get(component, RECORD_OFFSET);

	if (component->data.size == 0)
		return true;
	if (writer->end + component->data.size + component->gap.size > UINT32_MAX) {
		bp_invalid(err, "with %s (%s) the image has 4 GiB or more, which its records cannot express",
			   component->name, bp_size_text(component->data.size).text);
		return bp_remedy(err, "shrink that component");
	}
	if (old_offset != 0 && old_offset == bp_le32(contents->header + HEADER_EXTENSION))
		writer->new_extension = writer->end;
	bp_put_le(component->record + RECORD_OFFSET, 4, writer->end);
	bp_put_le(component->record + RECORD_SIZE, 4, component->data.size);
	writer->transfer_of[index] = writer->transfers.count;
	return place(writer, component->data, component->untouched ? 0 : BP_WANT(BP_CRC32), err) &&
	       place(writer, component->gap, 0, err);
}

static bool place_components(struct writer *writer, struct bp_error *err)
{
	const struct aicfw *firmware = writer->firmware;

	bp_list_each(index, &firmware->data_order)
		if (!place_component(writer, *index, err))
			return false;
	for (size_t i = 0; firmware->data_order.count == 0 && i < firmware->contents.components.count; i++)
		if (!place_component(writer, i, err))
			return false;
	return true;
}

/** The differences may be negative, which the arithmetic modulo 2^32 takes care of. */
static void shift(uint8_t *header, enum aicfw_header_field field, uint64_t difference)
{
	bp_put_le(header + field, 4, bp_le32(header + field) + difference);
}

/** Moves each field by as much as the layout has moved, which keeps whatever way its maker counted. */
static void complete_header(const struct writer *writer, uint64_t records_size)
{
	uint8_t *header = writer->firmware->contents.header;
	uint64_t growth = writer->end - writer->firmware->data_end;
	uint64_t records_growth = records_size - bp_le32(header + HEADER_RECORDS_SIZE);
	uint32_t extension = bp_le32(header + HEADER_EXTENSION);

	shift(header, HEADER_RECORDS_SIZE, records_growth);
	shift(header, HEADER_DATA, records_growth);
	shift(header, HEADER_DATA_SIZE, growth - records_growth);
	if (writer->new_extension) {
		shift(header, HEADER_EXTENSION, writer->new_extension - extension);
		shift(header, HEADER_EXTENSION_SIZE, growth - (writer->new_extension - extension));
	} else if (extension == writer->firmware->data_end) {
		shift(header, HEADER_EXTENSION, growth);
	}
}

static bool write_metadata(const struct writer *writer, struct bp_error *err)
{
	struct bp_aicfw_options *contents = &writer->firmware->contents;
	struct bp_buffer records = { .ctx = writer->ctx };

	for (size_t i = 0; i < contents->components.count; i++) {
		struct bp_aicfw_component *component = &contents->components.items[i];
		uint8_t *crc = component->record + RECORD_CRC;

		if (record_is_info(component))
			bp_put_le(crc, 4, bp_crc32(0, contents->header, BP_AICFW_HEADER_SIZE));
		else if (!component->untouched)
			bp_put_le(crc, 4,
				  bp_transfer_crc32(&writer->transfers.items[writer->transfer_of[i]]));
		bp_buffer_add(&records, component->record, BP_AICFW_RECORD_SIZE);
	}
	return bp_buffer_ok(&records, err) &&
	       bp_output_write_at(writer->output, 0, contents->header, BP_AICFW_HEADER_SIZE, err) &&
	       bp_output_copy_at(writer->output, bp_le32(contents->header + HEADER_RECORDS),
				 bp_buffer_blob(&records), err);
}

bool bp_aicfw_write(struct bp_context *ctx, struct aicfw *firmware, struct bp_output *output,
		    struct bp_error *err)
{
	size_t count = firmware->contents.components.count;
	struct writer writer = {
		.ctx = ctx, .firmware = firmware, .output = output, .end = BP_AICFW_HEADER_SIZE
	};

	if (count > AICFW_MAX_RECORDS)
		return bp_invalid(err, "the image would have %zu records, and the limit is %d", count,
				  AICFW_MAX_RECORDS);
	writer.transfer_of = bp_alloc_array(ctx, count, sizeof(*writer.transfer_of), err);
	if (!writer.transfer_of || !place(&writer, firmware->before_records, 0, err))
		return false;
	writer.end += count * BP_AICFW_RECORD_SIZE;
	if (!place(&writer, firmware->before_data, 0, err) || !place_components(&writer, err))
		return false;
	complete_header(&writer, count * BP_AICFW_RECORD_SIZE);
	return bp_output_reserve(output, writer.end, err) &&
	       bp_transfer_all(ctx, writer.transfers.items, writer.transfers.count, err) &&
	       write_metadata(&writer, err);
}

bool bp_aicfw_build(struct bp_context *ctx, struct bp_aicfw_options *options, struct bp_output *output,
		    struct bp_error *err)
{
	static const uint8_t zeros[BP_AICFW_ALIGNMENT];
	struct aicfw firmware = { .contents = *options, .data_end = BP_AICFW_HEADER_SIZE };
	bool in_extension = false;

	bp_list_each(component, &options->components) {
		if (component->data.size == 0 && !record_is_info(component))
			return bp_usage(err, "the component %s has no data", component->name);
		component->gap = bp_blob_memory(zeros, (size_t)padding_after(component->data.size));
		/* The header's field follows the component that it points at. */
		if (!in_extension && bp_name_within(component->name, "extension")) {
			bp_put_le(component->record + RECORD_OFFSET, 4,
				  bp_le32(options->header + HEADER_EXTENSION));
			in_extension = true;
		}
	}
	return bp_aicfw_write(ctx, &firmware, output, err);
}

void bp_aicfw_print_boot_lines(struct bp_buffer *out, const struct bp_aicfw_options *contents,
			       const char *separator)
{
	static const struct {
		const char *key, *component;
	} lines[] = { { "boot0", "updater/spl" },
		      { "boot1", "updater/uboot" },
		      { "env", "updater/env" },
		      { "logo", "updater/logo" } };
	/* Only the Linux SDK has the last. */
	size_t count = BP_COUNT(lines) - (bp_le32(contents->header + HEADER_EXTENSION) == 0);

	for (size_t i = 0; i < count; i++)
		bp_list_each(component, &contents->components)
			if (strcmp(component->name, lines[i].component) == 0)
				bp_buffer_printf(out, "%s=0x%" PRIx32 "@0x%" PRIx32 "%s", lines[i].key,
						 record_get(component, RECORD_SIZE),
						 record_get(component, RECORD_OFFSET), separator);
}
