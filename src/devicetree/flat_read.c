/* Reading a flattened tree. */
#include <inttypes.h>
#include <string.h>

#include "base/bytes.h"
#include "base/limits.h"
#include "devicetree/flat.h"

#define WINDOW_SIZE (2 * BP_DT_SMALL_VALUE)

struct header {
	uint32_t total_size, structure, strings, reservations, version, compatible_version, boot_cpu;
	uint32_t strings_size, structure_size;
};

/* Reads the structure block through a window, so that large values are stepped over. */
struct cursor {
	struct bp_blob block;
	uint32_t block_position; /* in the whole blob */
	uint32_t offset;
	uint32_t window_offset, window_size;
	uint8_t window[WINDOW_SIZE];
};

/* One token, with the NOPs before it. The pointers are good until the next is read. */
struct item {
	uint32_t token, nops, position;
	const char *name;     /* of a node */
	uint32_t name_offset; /* of a property */
	struct bp_blob value;
	uint8_t padding[3];
};

static bool damaged(const struct cursor *cursor, const char *cause, struct bp_error *err)
{
	bp_invalid(err, "the device tree is damaged at offset %" PRIu32 ": %s",
		   cursor->block_position + cursor->offset, cause);
	return bp_remedy(err, "copy or build it again");
}

static bool bad_header(const char *cause, struct bp_error *err)
{
	bp_invalid(err, "the device tree's header is damaged: %s", cause);
	return bp_remedy(err, "copy or build it again");
}

static bool overlap(uint32_t a, uint32_t a_size, uint32_t b, uint32_t b_size)
{
	return a_size && b_size && a < b + b_size && b < a + a_size;
}

static bool check_header(struct header *header, struct bp_error *err)
{
	if (header->version < 16 || header->compatible_version > 17 ||
	    header->compatible_version > header->version)
		return bad_header("its version is not 16 or 17", err);
	/* Version 16 has no size for the structure block. */
	if (header->version == 16 && header->structure <= header->total_size)
		header->structure_size =
			(header->strings > header->structure ? header->strings : header->total_size) -
			header->structure;
	if (bp_min(bp_min(header->structure, header->strings), header->reservations) < BP_DT_HEADER_SIZE ||
	    !bp_fits(header->structure, header->structure_size, header->total_size) ||
	    !bp_fits(header->strings, header->strings_size, header->total_size) ||
	    header->reservations > header->total_size)
		return bad_header("a block lies outside the device tree", err);
	if (header->structure % 4 != 0 || header->reservations % 8 != 0)
		return bad_header("a block is not aligned", err);
	if (overlap(header->structure, header->structure_size, header->strings, header->strings_size))
		return bad_header("its blocks overlap", err);
	if (header->strings_size > BP_MAX_TEXT_SIZE)
		return bad_header("its strings pass the limit of 256 MiB", err);
	return true;
}

static bool read_header(struct bp_blob blob, struct header *header, struct bp_error *err)
{
	uint8_t bytes[BP_DT_HEADER_SIZE];

	if (!bp_blob_read(blob, 0, bytes, sizeof(bytes), err))
		return false;
	if (bp_be32(bytes) != BP_DT_MAGIC)
		return bp_invalid(err, "this is not a flattened device tree");
	*header = (struct header){
		.total_size = bp_be32(bytes + 4),
		.structure = bp_be32(bytes + 8),
		.strings = bp_be32(bytes + 12),
		.reservations = bp_be32(bytes + 16),
		.version = bp_be32(bytes + 20),
		.compatible_version = bp_be32(bytes + 24),
		.boot_cpu = bp_be32(bytes + 28),
		.strings_size = bp_be32(bytes + 32),
		.structure_size = bp_be32(bytes + 36),
	};
	return check_header(header, err);
}

static void start_cursor(struct cursor *cursor, struct bp_blob blob, const struct header *header)
{
	cursor->block = bp_blob_slice(blob, header->structure, header->structure_size);
	cursor->block_position = header->structure;
	cursor->offset = cursor->window_offset = cursor->window_size = 0;
}

/* The next `size` bytes, without moving past them. */
static const uint8_t *peek(struct cursor *cursor, uint32_t size, struct bp_error *err)
{
	if (!bp_fits(cursor->offset, size, cursor->block.size)) {
		damaged(cursor, "the structure block ends too soon", err);
		return NULL;
	}
	if (!bp_fits(cursor->offset - cursor->window_offset, size, cursor->window_size)) {
		cursor->window_offset = cursor->offset;
		cursor->window_size = (uint32_t)bp_min(WINDOW_SIZE, cursor->block.size - cursor->offset);
		if (!bp_blob_read(cursor->block, cursor->offset, cursor->window, cursor->window_size, err))
			return NULL;
	}
	return cursor->window + (cursor->offset - cursor->window_offset);
}

static bool take_word(struct cursor *cursor, uint32_t *word, struct bp_error *err)
{
	const uint8_t *bytes = peek(cursor, 4, err);

	if (!bytes)
		return false;
	*word = bp_be32(bytes);
	cursor->offset += 4;
	return true;
}

/* Takes `size` bytes and keeps the padding after them, which a signature covers. */
static const uint8_t *take_padded(struct cursor *cursor, uint32_t size, struct item *item,
				  struct bp_error *err)
{
	uint32_t padding = (0 - (cursor->offset + size)) % 4;
	const uint8_t *bytes = peek(cursor, size + padding, err);

	if (!bytes)
		return NULL;
	memcpy(item->padding, bytes + size, padding);
	cursor->offset += size + padding;
	return bytes;
}

static bool take_name(struct cursor *cursor, struct item *item, struct bp_error *err)
{
	uint32_t room = (uint32_t)bp_min(BP_MAX_TREE_NAME + 1, cursor->block.size - cursor->offset);
	const char *name = (const char *)peek(cursor, room, err);

	if (!name)
		return false;

	uint32_t length = (uint32_t)strnlen(name, room);

	if (length == room)
		return damaged(cursor, "a node's name does not end within 1024 bytes", err);
	item->name = (const char *)take_padded(cursor, length + 1, item, err);
	return item->name != NULL;
}

static bool take_property(struct cursor *cursor, struct item *item, struct bp_error *err)
{
	uint32_t size;

	if (!take_word(cursor, &size, err) || !take_word(cursor, &item->name_offset, err))
		return false;
	if (!bp_fits(cursor->offset, size, cursor->block.size))
		return damaged(cursor, "a property runs past the structure block", err);
	item->position = cursor->block_position + cursor->offset;
	if (size <= BP_DT_SMALL_VALUE) {
		item->value = bp_blob_memory(take_padded(cursor, size, item, err), size);
		return item->value.bytes != NULL;
	}
	item->value = bp_blob_slice(cursor->block, cursor->offset, size);
	cursor->offset += size;
	return take_padded(cursor, 0, item, err) != NULL;
}

static bool take_item(struct cursor *cursor, struct item *item, struct bp_error *err)
{
	for (*item = (struct item){ 0 };; item->nops++) {
		item->position = cursor->block_position + cursor->offset;
		if (!take_word(cursor, &item->token, err))
			return false;
		switch (item->token) {
		case BP_DT_NOP:
			continue;
		case BP_DT_BEGIN_NODE:
			return take_name(cursor, item, err);
		case BP_DT_PROPERTY:
			return take_property(cursor, item, err);
		case BP_DT_END_NODE:
		case BP_DT_END:
			return true;
		default:
			return damaged(cursor, "an unknown token", err);
		}
	}
}

struct reader {
	struct cursor cursor;
	struct bp_dt *tree;
	bool root_only;
	const char *strings; /* a copy that does not move when the tree's own grows */
};

static bool add_property(struct reader *reader, struct bp_dt_node *node, struct item *item,
			 struct bp_error *err)
{
	struct bp_dt *tree = reader->tree;

	/* libfdt would never find it, so two readers could disagree about what the node says. */
	if (node->children)
		return damaged(&reader->cursor, "a property follows a child node", err);
	if (item->name_offset >= tree->strings.size ||
	    !memchr(reader->strings + item->name_offset, 0,
		    (size_t)bp_min(BP_MAX_TREE_NAME + 1, tree->strings.size - item->name_offset)))
		return damaged(&reader->cursor,
			       "a property's name does not end within the strings block and 1024 bytes", err);
	if (!item->value.source) {
		item->value.bytes =
			(const uint8_t *)bp_copy(tree->ctx, item->value.bytes, (size_t)item->value.size, err);
		if (!item->value.bytes)
			return false;
	}

	struct bp_dt_property *property =
		bp_dt_append_property(tree, node, reader->strings + item->name_offset, item->value, err);

	if (!property)
		return false;
	property->name_offset = item->name_offset;
	property->nops_before = item->nops;
	property->position = item->position;
	memcpy(property->padding, item->padding, sizeof(item->padding));
	return true;
}

static void keep_bytes(struct bp_dt_node *node, const struct item *item)
{
	node->nops_before = item->nops;
	node->position = item->position;
	memcpy(node->padding, item->padding, sizeof(item->padding));
}

static bool enter_child(struct bp_dt *tree, struct bp_dt_node **node, const struct item *item,
			struct bp_error *err)
{
	const char *name = bp_copy(tree->ctx, item->name, strlen(item->name), err);

	*node = name ? bp_dt_append_child(tree, *node, name, err) : NULL;
	if (*node)
		keep_bytes(*node, item);
	return *node != NULL;
}

static bool read_structure(struct reader *reader, bool has_exact_size, struct bp_error *err)
{
	struct cursor *cursor = &reader->cursor;
	struct item item;

	if (!take_item(cursor, &item, err))
		return false;
	if (item.token != BP_DT_BEGIN_NODE || item.name[0])
		return damaged(cursor, "it does not start with a nameless root", err);
	keep_bytes(reader->tree->root, &item);
	for (struct bp_dt_node *node = reader->tree->root; node;) {
		if (!take_item(cursor, &item, err))
			return false;
		if (item.token == BP_DT_BEGIN_NODE && reader->root_only)
			return true;
		if (item.token == BP_DT_END)
			return damaged(cursor, "it ends inside a node", err);
		if (item.token == BP_DT_END_NODE) {
			node->nops_at_end = item.nops;
			node = node->parent;
		} else if (item.token == BP_DT_PROPERTY ? !add_property(reader, node, &item, err)
							: !enter_child(reader->tree, &node, &item, err)) {
			return false;
		}
	}
	if (!take_item(cursor, &item, err))
		return false;
	if (item.token != BP_DT_END || item.nops || (has_exact_size && cursor->offset != cursor->block.size))
		return damaged(cursor, "more than the end mark follows the root", err);
	return true;
}

static bool read_reservations(struct bp_dt *tree, struct bp_blob block, struct bp_error *err)
{
	uint8_t bytes[16];

	for (uint64_t offset = 0; bp_fits(offset, sizeof(bytes), block.size); offset += sizeof(bytes)) {
		if (!bp_blob_read(block, offset, bytes, sizeof(bytes), err))
			return false;

		struct bp_dt_reservation entry = { bp_be64(bytes), bp_be64(bytes + 8) };

		if (entry.size == 0)
			return true;
		if (tree->reservations.count == BP_MAX_ENTRIES)
			break;
		if (!bp_list_add(tree->ctx, &tree->reservations, entry, err))
			return false;
	}
	return bad_header("its list of reserved memory has no end", err);
}

static struct bp_dt *read_tree(struct bp_context *ctx, struct bp_blob blob, bool root_only,
			       struct bp_error *err)
{
	struct reader reader = { .tree = bp_dt_new(ctx, err), .root_only = root_only };
	struct bp_dt *tree = reader.tree;
	struct header header;

	if (!tree || !read_header(blob, &header, err))
		return NULL;
	if (header.total_size > blob.size) {
		bp_invalid(err,
			   "cut short: the device tree has %" PRIu32 " bytes, but only %" PRIu64 " are there",
			   header.total_size, blob.size);
		bp_remedy(err, "copy or build it again");
		return NULL;
	}
	blob.size = tree->total_size = header.total_size;
	tree->used_size = (uint32_t)bp_max(header.strings + header.strings_size,
					   header.structure + header.structure_size);
	tree->boot_cpu = header.boot_cpu;
	tree->version = header.version;
	reader.strings = (const char *)bp_blob_load(
		ctx, bp_blob_slice(blob, header.strings, header.strings_size), err);
	if (!reader.strings)
		return NULL;
	bp_buffer_add(&tree->strings, reader.strings, header.strings_size);
	start_cursor(&reader.cursor, blob, &header);
	if (!bp_buffer_ok(&tree->strings, err) ||
	    !read_reservations(tree, bp_blob_from(blob, header.reservations), err) ||
	    !read_structure(&reader, header.version > 16, err))
		return NULL;
	return tree;
}

struct bp_dt *bp_dt_read(struct bp_context *ctx, struct bp_blob blob, struct bp_error *err)
{
	return read_tree(ctx, blob, false, err);
}

struct bp_dt *bp_dt_read_root(struct bp_context *ctx, struct bp_blob blob, struct bp_error *err)
{
	return read_tree(ctx, blob, true, err);
}

bool bp_dt_peek_child(struct bp_blob blob, const char *name)
{
	struct bp_error ignored;
	struct header header;
	struct cursor cursor;
	struct item item;
	unsigned depth = 0;

	if (!read_header(blob, &header, &ignored))
		return false;
	start_cursor(&cursor, blob, &header);
	while (take_item(&cursor, &item, &ignored) && item.token != BP_DT_END) {
		if (item.token == BP_DT_BEGIN_NODE && ++depth == 2 && strcmp(item.name, name) == 0)
			return true;
		depth -= item.token == BP_DT_END_NODE;
	}
	return false;
}

/* Code that handles DTBs has the magic too, as a constant. */
bool bp_dt_is_header(const uint8_t *bytes, size_t size)
{
	if (size < BP_DT_HEADER_SIZE || bp_be32(bytes) != BP_DT_MAGIC)
		return false;

	uint32_t total = bp_be32(bytes + 4), version = bp_be32(bytes + 20);

	return (version == 16 || version == 17) && bp_be32(bytes + 24) <= version &&
	       bp_be32(bytes + 8) >= BP_DT_HEADER_SIZE && bp_be32(bytes + 8) < total &&
	       bp_be32(bytes + 12) <= total && bp_be32(bytes + 16) < total;
}
