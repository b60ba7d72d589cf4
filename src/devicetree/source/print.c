/* Printing a tree as source. */
#include <inttypes.h>
#include <string.h>

#include "base/bytes.h"
#include "devicetree/flat.h"
#include "devicetree/source.h"
#include "devicetree/source/lexer.h"
#include "text/escape.h"

/* Longer values are digests, keys and the like, and go on several lines in a whole source. */
#define BYTES_PER_LINE 32

struct printer {
	struct bp_buffer *out;
	struct bp_dt_files files;
	struct bp_error *err;
};

static void print_string(struct bp_buffer *out, const char *text)
{
	const uint8_t *bytes = (const uint8_t *)text;

	bp_buffer_add_text(out, "\"");
	for (size_t left = strlen(text), size; left > 0; bytes += size, left -= size) {
		size = bp_printable_length(bytes, left);
		if (*bytes == '"' || *bytes == '\\')
			bp_buffer_printf(out, "\\%c", *bytes);
		else if (*bytes == '\n' || *bytes == '\t')
			bp_buffer_add_text(out, *bytes == '\n' ? "\\n" : "\\t");
		else if (size == 0)
			bp_buffer_printf(out, "\\x%02x", *bytes);
		else
			bp_buffer_add(out, bytes, size);
		size = (size_t)bp_max(size, 1);
	}
	bp_buffer_add_text(out, "\"");
}

static bool is_text(struct bp_blob value)
{
	if (value.source || value.size == 0)
		return false;
	return (value.size == 1 && value.bytes[0] == 0) ||
	       bp_dt_is_text(&(struct bp_dt_property){ .value = value });
}

static void print_strings(struct bp_buffer *out, struct bp_blob value)
{
	for (size_t offset = 0; offset < value.size;) {
		const char *text = (const char *)value.bytes + offset;

		bp_buffer_add_text(out, offset ? ", " : "");
		print_string(out, text);
		offset += strlen(text) + 1;
	}
}

/** With an `indent` of 0, all goes on one line. */
static bool print_numbers(struct bp_buffer *out, struct bp_blob value, unsigned indent, struct bp_error *err)
{
	size_t width = value.size % 4 == 0 ? 4 : 1;
	uint8_t line[BYTES_PER_LINE];

	bp_buffer_add_text(out, width == 4 ? "<" : "[");
	for (uint64_t offset = 0; offset < value.size; offset += sizeof(line)) {
		size_t size = (size_t)bp_min(sizeof(line), value.size - offset);

		if (!bp_blob_read(value, offset, line, size, err) || !bp_buffer_ok(out, err))
			return false;
		if (offset > 0) {
			bp_buffer_add_text(out, indent ? "\n" : " ");
			bp_buffer_fill(out, '\t', indent);
		}
		for (size_t i = 0; i < size; i += width) {
			bp_buffer_add_text(out, i ? " " : "");
			if (width == 4)
				bp_buffer_printf(out, "0x%" PRIx32, bp_be32(line + i));
			else
				bp_buffer_add_hex(out, line + i, 1);
		}
	}
	bp_buffer_add_text(out, width == 4 ? ">" : "]");
	return true;
}

static bool print_value(struct bp_buffer *out, struct bp_blob value, unsigned indent, struct bp_error *err)
{
	if (is_text(value))
		print_strings(out, value);
	else if (!print_numbers(out, value, indent, err))
		return false;
	return bp_buffer_ok(out, err);
}

bool bp_dt_print_value(struct bp_buffer *out, struct bp_blob value, struct bp_error *err)
{
	return print_value(out, value, 0, err);
}

static bool inexpressible(const struct printer *printer, const struct bp_dt_node *node, const char *what,
			  const char *name)
{
	const char *path = bp_dt_path(printer->out->ctx, node, printer->err);

	if (!path)
		return false;
	bp_invalid(printer->err, "%s has %s \"%s\", which device-tree source cannot express", path, what,
		   name);
	return bp_remedy(printer->err, "use `bootpack extract` and `bootpack replace` on this image");
}

static bool print_property(const struct printer *printer, const struct bp_dt_node *node,
			   const struct bp_dt_property *property, unsigned depth)
{
	struct bp_buffer *out = printer->out;
	const char *name = property->name, *file = NULL;

	/* A parser drops or refuses a property called "name". */
	if (!*name || bp_dts_bad_in_property_name(name) || strcmp(name, "name") == 0)
		return inexpressible(printer, node, "a property called", name);
	if (printer->files.name &&
	    !printer->files.name(printer->files.user, node, property, &file, printer->err))
		return false;
	bp_buffer_fill(out, '\t', depth);
	bp_buffer_add_text(out, name);
	if (file) {
		bp_buffer_add_text(out, " = /incbin/(");
		print_string(out, file);
		bp_buffer_add_text(out, ")");
	} else if (property->value.size > 0) {
		bp_buffer_add_text(out, " = ");
		if (!print_value(out, property->value, depth + 1, printer->err))
			return false;
	}
	bp_buffer_add_text(out, ";\n");
	return true;
}

static bool print_node(const struct printer *printer, const struct bp_dt_node *node, unsigned depth)
{
	struct bp_buffer *out = printer->out;

	if (node->parent && (!*node->name || bp_dts_bad_in_node_name(node->name)))
		return inexpressible(printer, node->parent, "a node called", node->name);
	bp_buffer_fill(out, '\t', depth);
	bp_buffer_add_text(out, node->parent ? node->name : "/");
	bp_buffer_add_text(out, " {\n");
	bp_dt_each_property(property, node)
		if (!print_property(printer, node, property, depth + 1))
			return false;
	bp_dt_each_child(child, node) {
		if (node->properties || child != node->children)
			bp_buffer_add_text(out, "\n");
		if (!print_node(printer, child, depth + 1))
			return false;
	}
	bp_buffer_fill(out, '\t', depth);
	bp_buffer_add_text(out, "};\n");
	return true;
}

bool bp_dt_print_node(struct bp_buffer *out, const struct bp_dt_node *node, struct bp_error *err)
{
	return print_node(&(struct printer){ .out = out, .err = err }, node, 0) && bp_buffer_ok(out, err);
}

/* Unless it is the one that a compiler takes: the first in /cpus. */
static void print_boot_cpu(struct bp_buffer *out, const struct bp_dt *tree)
{
	const struct bp_dt_node *cpus = bp_dt_find_child(tree->root, "cpus");
	const struct bp_dt_property *reg = bp_dt_find_property(cpus ? cpus->children : NULL, "reg");

	if (tree->boot_cpu != (reg && reg->value.size == 4 ? bp_be32(reg->value.bytes) : 0))
		bp_buffer_printf(out, BP_DTS_BOOT_CPU "%" PRIx32, tree->boot_cpu);
}

bool bp_dt_print(struct bp_buffer *out, const struct bp_dt *tree, struct bp_dt_files files,
		 struct bp_error *err)
{
	const struct printer printer = { out, files, err };
	const struct bp_dt_node *node;
	const char *repeated;

	if (!bp_dt_find_duplicate(tree, &node, &repeated, err))
		return false;
	if (repeated)
		return inexpressible(&printer, node, "two items called", repeated);
	bp_buffer_add_text(out, "/dts-v1/;");
	print_boot_cpu(out, tree);
	bp_buffer_add_text(out, "\n\n");
	for (size_t i = 0; i < tree->reservations.count; i++)
		bp_buffer_printf(out, "/memreserve/ 0x%" PRIx64 " 0x%" PRIx64 ";\n",
				 tree->reservations.items[i].address, tree->reservations.items[i].size);
	bp_buffer_add_text(out, tree->reservations.count ? "\n" : "");
	return print_node(&printer, tree->root, 0) && bp_buffer_ok(out, err);
}
