/*
 * A device tree in memory. Values are blobs, so a tree that holds a kernel is small. A tree that
 * was read keeps every byte that a signature can cover, and is written back with them.
 */
#ifndef BP_DEVICETREE_TREE_H
#define BP_DEVICETREE_TREE_H

#include "base/list.h"
#include "base/map.h"
#include "io/blob.h"

/** Values up to this size are always in memory, whether the tree was read or parsed. */
#define BP_DT_SMALL_VALUE 4096
#define BP_DT_NO_OFFSET UINT32_MAX

struct bp_dt_property {
	struct bp_dt_property *next;
	const char *name;
	struct bp_blob value;
	uint32_t name_offset; /* in the strings block; BP_DT_NO_OFFSET until the tree is laid out */
	uint32_t nops_before;
	uint32_t position; /* of the value in the blob, as read or last laid out */
	uint8_t padding[3];
};

struct bp_dt_node {
	struct bp_dt_node *parent, *next;
	const char *name; /* empty for the root */
	struct bp_dt_node *children, *last_child;
	struct bp_dt_property *properties, *last_property;
	uint32_t nops_before, nops_at_end;
	uint32_t position; /* of the node in the blob, as read or last laid out */
	uint8_t padding[3];
};

struct bp_dt_reservation {
	uint64_t address, size;
};

struct bp_dt {
	struct bp_context *ctx;
	struct bp_dt_node *root;
	BP_LIST(struct bp_dt_reservation) reservations;
	uint32_t boot_cpu;
	uint32_t version;	    /* as read */
	struct bp_buffer strings;   /* only ever appended to */
	struct bp_map placed_names; /* to the first property of each name that was placed there */
	uint32_t total_size;	    /* as read or last laid out */
	uint32_t used_size;	    /* as read: where its last block ends, and padding begins */
	size_t item_count;	    /* nodes and properties ever added, against BP_MAX_ENTRIES */
};

#define bp_dt_each_child(child, node) \
	for (struct bp_dt_node * (child) = (node) ? (node)->children : NULL; (child); (child) = (child)->next)
#define bp_dt_each_property(property, node)                                                       \
	for (struct bp_dt_property * (property) = (node) ? (node)->properties : NULL; (property); \
	     (property) = (property)->next)

/** A tree with just a root. */
struct bp_dt *bp_dt_new(struct bp_context *ctx, struct bp_error *err);

/* Look-ups match names exactly and are linear: index a node that may be large. NULL has nothing. */

struct bp_dt_node *bp_dt_find_child(const struct bp_dt_node *node, const char *name);
struct bp_dt_property *bp_dt_find_property(const struct bp_dt_node *node, const char *name);
/** The node after this one in file order, or NULL. */
struct bp_dt_node *bp_dt_next(const struct bp_dt_node *node);
/** 0 for the root. */
unsigned bp_dt_depth(const struct bp_dt_node *node);
/** "/images/kernel". */
char *bp_dt_path(struct bp_context *ctx, const struct bp_dt_node *node, struct bp_error *err);

/** A property's first string; NULL unless it exists, is in memory and ends in a NUL. */
const char *bp_dt_string(const struct bp_dt_node *node, const char *name);
/** Walks a string list: give NULL for the first. Returns NULL after the last, or if it is no string list. */
const char *bp_dt_next_string(const struct bp_dt_property *property, const char *previous);
bool bp_dt_has_string(const struct bp_dt_property *list, const char *wanted);
/** False unless the property has one or two cells. */
bool bp_dt_number(const struct bp_dt_node *node, const char *name, uint64_t *value);
/** Whether the value is one or more non-empty strings that can be shown. */
bool bp_dt_is_text(const struct bp_dt_property *property);

/* Changes. Names and blobs are not copied. Appending enforces the limits, but allows duplicates. */

struct bp_dt_node *bp_dt_append_child(struct bp_dt *tree, struct bp_dt_node *parent, const char *name,
				      struct bp_error *err);
struct bp_dt_property *bp_dt_append_property(struct bp_dt *tree, struct bp_dt_node *node, const char *name,
					     struct bp_blob value, struct bp_error *err);
/* The same, with a copy of the value. A number that does not fit in `cells` (1 or 2) is an error. */
bool bp_dt_append_string(struct bp_dt *tree, struct bp_dt_node *node, const char *name, const char *text,
			 struct bp_error *err);
bool bp_dt_append_number(struct bp_dt *tree, struct bp_dt_node *node, const char *name, unsigned cells,
			 uint64_t value, struct bp_error *err);
/** The child of that name, which is added in front of the others if there is none, as libfdt does. */
struct bp_dt_node *bp_dt_ensure_child(struct bp_dt *tree, struct bp_dt_node *parent, const char *name,
				      struct bp_error *err);
/* These two put what has been taken out of a node back, as its last. */
void bp_dt_attach_child(struct bp_dt_node *parent, struct bp_dt_node *child);
void bp_dt_attach_property(struct bp_dt_node *node, struct bp_dt_property *property);
void bp_dt_set_value(struct bp_dt_property *property, struct bp_blob value);
void bp_dt_remove_child(struct bp_dt_node *child);
void bp_dt_remove_property(struct bp_dt_node *node, const char *name);

/** Gives each property name that has none its place in the strings block. */
bool bp_dt_place_names(struct bp_dt *tree, struct bp_error *err);

/**
 * Replaces a value in place, or adds the property in front of the others, as libfdt does. In a tree
 * that has a strings block, a new name is placed at once.
 */
bool bp_dt_set(struct bp_dt *tree, struct bp_dt_node *node, const char *name, struct bp_blob value,
	       struct bp_error *err);
/* The same, with a copy of the value. */
bool bp_dt_set_bytes(struct bp_dt *tree, struct bp_dt_node *node, const char *name, const void *bytes,
		     size_t size, struct bp_error *err);
bool bp_dt_set_string(struct bp_dt *tree, struct bp_dt_node *node, const char *name, const char *text,
		      struct bp_error *err);
/** A value that does not fit in `cells` (1 or 2) is an error. */
bool bp_dt_set_number(struct bp_dt *tree, struct bp_dt_node *node, const char *name, unsigned cells,
		      uint64_t value, struct bp_error *err);

#endif
