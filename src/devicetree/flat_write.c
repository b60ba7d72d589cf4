/* Laying out and writing a flattened tree: header, reservations, structure, strings. */
#include <string.h>

#include "base/bytes.h"
#include "base/limits.h"
#include "base/units.h"
#include "devicetree/flat.h"

#define VERSION 17
#define OLDEST_COMPATIBLE_VERSION 16
#define FLUSH_SIZE (64 * BP_KIB)

static uint64_t structure_position(const struct bp_dt *tree)
{
	return BP_DT_HEADER_SIZE + 16 * ((uint64_t)tree->reservations.count + 1);
}

static size_t padding_after(uint64_t size)
{
	return (size_t)((0 - size) % 4);
}

static void lay_out_node(struct bp_dt_node *node, uint64_t *position)
{
	*position += 4 * (uint64_t)node->nops_before;
	node->position = (uint32_t)*position;
	*position += 4 + bp_round_up(strlen(node->name) + 1, 4);
	bp_dt_each_property(property, node) {
		*position += 4 * (uint64_t)property->nops_before + 12;
		property->position = (uint32_t)*position;
		/* Clamped so that the sum cannot wrap; it is too large either way. */
		*position += bp_round_up(bp_min(property->value.size, 64 * BP_GIB), 4);
	}
	bp_dt_each_child(child, node)
		lay_out_node(child, position);
	*position += 4 * (uint64_t)node->nops_at_end + 4;
}

bool bp_dt_lay_out(struct bp_dt *tree, struct bp_error *err)
{
	uint64_t size = structure_position(tree);

	if (!bp_dt_place_names(tree, err))
		return false;
	lay_out_node(tree->root, &size);
	size += 4 + tree->strings.size;
	if (size > UINT32_MAX)
		return bp_invalid(err,
				  "the device tree would have %s, which does not fit its 32-bit size field",
				  bp_size_text(size).text);
	tree->total_size = (uint32_t)size;
	return true;
}

void bp_dt_emit_nops(struct bp_buffer *out, uint32_t count)
{
	for (uint32_t i = 0; i < count; i++)
		bp_buffer_add_be(out, 4, BP_DT_NOP);
}

void bp_dt_emit_begin(struct bp_buffer *out, const struct bp_dt_node *node)
{
	size_t size = strlen(node->name) + 1;

	bp_buffer_add_be(out, 4, BP_DT_BEGIN_NODE);
	bp_buffer_add(out, node->name, size);
	bp_buffer_add(out, node->padding, padding_after(size));
}

void bp_dt_emit_property_head(struct bp_buffer *out, const struct bp_dt_property *property)
{
	bp_buffer_add_be(out, 4, BP_DT_PROPERTY);
	bp_buffer_add_be(out, 4, property->value.size);
	bp_buffer_add_be(out, 4, property->name_offset);
}

void bp_dt_emit_padding(struct bp_buffer *out, const struct bp_dt_property *property)
{
	bp_buffer_add(out, property->padding, padding_after(property->value.size));
}

struct writer {
	struct bp_output *output;
	bp_dt_filter *is_written;
	struct bp_buffer pending;
	uint64_t position; /* of the pending bytes */
};

static bool flush(struct writer *writer, struct bp_error *err)
{
	bool ok = bp_buffer_ok(&writer->pending, err) &&
		  bp_output_write_at(writer->output, writer->position, writer->pending.bytes,
				     writer->pending.size, err);

	writer->position += writer->pending.size;
	writer->pending.size = 0;
	return ok;
}

static bool write_value(struct writer *writer, const struct bp_dt_node *node,
			const struct bp_dt_property *property, struct bp_error *err)
{
	bool is_written = writer->is_written && writer->is_written(node, property);

	if (!is_written && property->value.size <= BP_DT_SMALL_VALUE)
		return bp_buffer_add_blob(&writer->pending, property->value, err);
	if (!flush(writer, err))
		return false;
	writer->position += property->value.size;
	return is_written || bp_output_copy_at(writer->output, property->position, property->value, err);
}

static bool write_node(struct writer *writer, const struct bp_dt_node *node, struct bp_error *err)
{
	struct bp_buffer *out = &writer->pending;

	bp_dt_emit_nops(out, node->nops_before);
	bp_dt_emit_begin(out, node);
	bp_dt_each_property(property, node) {
		bp_dt_emit_nops(out, property->nops_before);
		bp_dt_emit_property_head(out, property);
		if (!write_value(writer, node, property, err))
			return false;
		bp_dt_emit_padding(out, property);
		if (out->size >= FLUSH_SIZE && !flush(writer, err))
			return false;
	}
	bp_dt_each_child(child, node) {
		if (!write_node(writer, child, err))
			return false;
	}
	bp_dt_emit_nops(out, node->nops_at_end);
	bp_buffer_add_be(out, 4, BP_DT_END_NODE);
	return out->size < FLUSH_SIZE || flush(writer, err);
}

static void emit_header(struct bp_buffer *out, const struct bp_dt *tree, uint64_t strings_position)
{
	const uint64_t fields[] = {
		BP_DT_MAGIC,
		tree->total_size,
		structure_position(tree),
		strings_position,
		BP_DT_HEADER_SIZE,
		VERSION,
		OLDEST_COMPATIBLE_VERSION,
		tree->boot_cpu,
		tree->strings.size,
		strings_position - structure_position(tree),
	};

	for (size_t i = 0; i < BP_COUNT(fields); i++)
		bp_buffer_add_be(out, 4, fields[i]);
	bp_list_each(entry, &tree->reservations) {
		bp_buffer_add_be(out, 8, entry->address);
		bp_buffer_add_be(out, 8, entry->size);
	}
	bp_buffer_fill(out, 0, 16);
}

static bool write_blocks(struct writer *writer, const struct bp_dt *tree, struct bp_error *err)
{
	writer->position = structure_position(tree);
	if (!bp_output_reserve(writer->output, tree->total_size, err) || !write_node(writer, tree->root, err))
		return false;
	bp_buffer_add_be(&writer->pending, 4, BP_DT_END);
	if (!flush(writer, err) || !bp_output_write_at(writer->output, writer->position, tree->strings.bytes,
						       tree->strings.size, err))
		return false;
	emit_header(&writer->pending, tree, writer->position);
	writer->position = 0;
	return flush(writer, err);
}

bool bp_dt_write(const struct bp_dt *tree, struct bp_output *output, bp_dt_filter *is_written,
		 struct bp_error *err)
{
	struct writer writer = { .output = output, .is_written = is_written, .pending.ctx = tree->ctx };
	bool ok = write_blocks(&writer, tree, err);

	bp_release(tree->ctx, writer.pending.bytes, writer.pending.capacity);
	return ok;
}

bool bp_dt_flatten(struct bp_dt *tree, struct bp_blob *blob, struct bp_error *err)
{
	struct bp_output *output = bp_output_scratch(tree->ctx, err);

	if (!output || !bp_dt_lay_out(tree, err) || !bp_dt_write(tree, output, NULL, err))
		return false;
	*blob = bp_output_blob(output);
	return true;
}
