/* The flattened form of a device tree (a DTB), read and written without holding large values. */
#ifndef BP_DEVICETREE_FLAT_H
#define BP_DEVICETREE_FLAT_H

#include "base/buffer.h"
#include "devicetree/tree.h"
#include "io/output.h"

#define BP_DT_MAGIC 0xd00dfeedU
#define BP_DT_MAGIC_BYTES "\xd0\x0d\xfe\xed"
#define BP_DT_HEADER_SIZE 40
#define BP_DT_ALIGNMENT 8 /* libfdt and Linux refuse a tree at any other address */

enum bp_dt_token {
	BP_DT_BEGIN_NODE = 1,
	BP_DT_END_NODE = 2,
	BP_DT_PROPERTY = 3,
	BP_DT_NOP = 4,
	BP_DT_END = 9,
};

/**
 * Reads and validates the tree at the start of a blob: one nameless root, blocks within bounds,
 * terminated names, nothing after END. Duplicate names are kept; see bp_dt_find_duplicate().
 */
struct bp_dt *bp_dt_read(struct bp_context *ctx, struct bp_blob blob, struct bp_error *err);

/** The same for only the root's properties, without looking at the rest. */
struct bp_dt *bp_dt_read_root(struct bp_context *ctx, struct bp_blob blob, struct bp_error *err);

/** Whether a sound header starts here. Its total size may still be more than `size`. */
bool bp_dt_is_header(const uint8_t *bytes, size_t size);

/** Whether the root has a child of this name. It stops early, or at any damage, and keeps nothing. */
bool bp_dt_peek_child(struct bp_blob blob, const char *name);

/** Finds a node with two children or two properties of one name. `*name` is NULL if there is none. */
bool bp_dt_find_duplicate(const struct bp_dt *tree, const struct bp_dt_node **node, const char **name,
			  struct bp_error *err);

/** Gives every property name its place in the strings block, and sets all positions and the total size. */
bool bp_dt_lay_out(struct bp_dt *tree, struct bp_error *err);

typedef bool bp_dt_filter(const struct bp_dt_node *node, const struct bp_dt_property *property);

/**
 * Writes a laid-out tree at the start of an output, except for the values that `is_written` (if not
 * NULL) says the caller has put at their positions. The caller may have raised `total_size`.
 */
bool bp_dt_write(const struct bp_dt *tree, struct bp_output *output, bp_dt_filter *is_written,
		 struct bp_error *err);

/** Lays out and writes a whole tree into a scratch output. */
bool bp_dt_flatten(struct bp_dt *tree, struct bp_blob *blob, struct bp_error *err);

/* The bytes of single items of a laid-out tree, as they are in the blob. */
void bp_dt_emit_nops(struct bp_buffer *out, uint32_t count);
void bp_dt_emit_begin(struct bp_buffer *out, const struct bp_dt_node *node);
/* A property is its head, its value and its padding. */
void bp_dt_emit_property_head(struct bp_buffer *out, const struct bp_dt_property *property);
void bp_dt_emit_padding(struct bp_buffer *out, const struct bp_dt_property *property);

#endif
