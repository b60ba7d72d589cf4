/*
 * What the parts of the parser share. The source is merged straight into the tree that is returned.
 *
 * A deleted item keeps its place in its list, because defining it again brings it back there. Until the
 * parse ends, an item's `position` is the place where it came to life, or 0 once it is deleted; and it is
 * dead, too, if that is before its parent's. So deleting or reviving a node of any size is one store.
 */
#ifndef BP_DEVICETREE_SOURCE_PARSER_H
#define BP_DEVICETREE_SOURCE_PARSER_H

#include <string.h>

#include "devicetree/source/lexer.h"
#include "io/missing.h"

struct bp_dts_reference {
	struct bp_dts_word target;
	uint64_t offset; /* in the value */
	bool is_path;	 /* a path is inserted there; else the cell there becomes a phandle */
};

/** Stands in a property, as the source of its blob, for a value that has references or labels in it. */
struct bp_dts_draft {
	struct bp_source source;
	struct bp_blob bytes;
	struct bp_dts_reference *references;
	size_t reference_count;
};

/** What a label is on. */
struct bp_dts_owner {
	struct bp_dt_node *node;
	struct bp_dt_property *property;  /* NULL for the node itself */
	const struct bp_dts_draft *draft; /* for a label within the value */
};

struct bp_dts_words {
	struct bp_dts_word *items;
	size_t count, capacity;
};

/** The value being put together: pieces, then the bytes that came after the last of them. */
struct bp_dts_value {
	BP_LIST(struct bp_blob) pieces;
	uint64_t pieces_size;
	struct bp_buffer tail;
	BP_LIST(struct bp_dts_reference) references;
	struct bp_dts_words labels;
	const char *name; /* of its property */
};

/** A label of a node, for /__symbols__. */
struct bp_dts_symbol {
	struct bp_dts_word name;
	struct bp_dts_symbol *next;
	bool alive;
};

/** A cell of an overlay that holds a phandle. */
struct bp_dts_fixup {
	const struct bp_dt_node *node;
	const char *property;
	uint64_t offset;
	struct bp_dts_word label;
	const struct bp_dt_node *target; /* NULL if it is the base's */
};

struct bp_dts_parser {
	struct bp_dts_input in;
	struct bp_dt *tree;
	struct bp_dts_value value;
	struct bp_dts_words labels_ahead; /* read, and waiting for their node or property */
	struct bp_map payloads;		  /* by path */
	struct bp_map indexes;		  /* by list, for the long lists of children or properties */
	struct bp_context *index_scope;
	struct bp_map labels; /* by name */
	BP_LIST(struct bp_dts_label *) label_list;
	struct bp_map omissions; /* by node */
	BP_LIST(uint32_t) phandles_taken;
	size_t next_taken;
	uint32_t last_phandle;
	bool plugin, symbols, has_boot_cpu;
	unsigned fragment_count;
	struct bp_map symbols_by_node;
	BP_LIST(struct bp_dts_fixup) fixups;
	struct bp_map growing_values; /* by property */
	bool warned_of_slice, warned_of_deletion;
	unsigned hex_warnings;
	struct bp_missing missing; /* the parse goes on without a payload, to name the others too */
};

/** A name that the source only implies. */
static inline struct bp_dts_word bp_dts_word_at(const char *text, bp_dts_at at)
{
	return (struct bp_dts_word){ text, (uint32_t)strlen(text), at };
}

/* value.c */

/** Parses what follows `=` into a property. */
bool bp_dts_parse_value(struct bp_dts_parser *p, struct bp_dt_node *node, struct bp_dt_property *property);
/** Makes a property's value a reference to a label, or else the text of a path. */
bool bp_dts_set_target(struct bp_dts_parser *p, struct bp_dt_node *node, struct bp_dt_property *property,
		       struct bp_dts_word target);
/** Adds bytes to the value being put together. */
bool bp_dts_value_add(struct bp_dts_parser *p, struct bp_blob bytes);
/** Hands that value out, in the tree's memory, and starts the next. */
bool bp_dts_value_finish(struct bp_dts_parser *p, struct bp_blob *value);

/* draft.c */

/** NULL if the value is final. */
struct bp_dts_draft *bp_dts_draft_of(const struct bp_dt_property *property);
bool bp_dts_read_draft(struct bp_source *source, uint64_t offset, void *buffer, size_t size,
		       struct bp_error *err);

/* index.c: the first item of a name, dead or alive, in constant time. NULL also after a failure. */

struct bp_dt_node *bp_dts_child(struct bp_dts_parser *p, struct bp_dt_node *node, const char *name,
				size_t size);
struct bp_dt_property *bp_dts_property(struct bp_dts_parser *p, struct bp_dt_node *node, const char *name,
				       size_t size);
/** Call it after taking items out of lists. */
void bp_dts_drop_indexes(struct bp_dts_parser *p);

/* merge.c. With `merge`, an item of that name is reused if there is one. */

struct bp_dt_node *bp_dts_define_child(struct bp_dts_parser *p, struct bp_dt_node *parent,
				       struct bp_dts_word name, bool merge, bool *is_new);
struct bp_dt_property *bp_dts_define_property(struct bp_dts_parser *p, struct bp_dt_node *node,
					      struct bp_dts_word name, bool merge);
bool bp_dts_delete_child(struct bp_dts_parser *p, struct bp_dt_node *parent, struct bp_dts_word name,
			 bool merge);
bool bp_dts_delete_property(struct bp_dts_parser *p, struct bp_dt_node *node, struct bp_dts_word name,
			    bool merge);
/** Whether an item with this position is alive in a node that is. */
bool bp_dts_lives_in(const struct bp_dt_node *node, bp_dts_at position);
bool bp_dts_is_alive(const struct bp_dt_node *node);
/** Where a node was first defined, even if it was deleted and revived since. */
bp_dts_at bp_dts_first_defined(const struct bp_dt_node *node);
/** Whether `a` comes before `b` in the tree. */
bool bp_dts_precedes(const struct bp_dt_node *a, const struct bp_dt_node *b);
/** Takes the dead items out of their lists. */
void bp_dts_sweep(struct bp_dts_parser *p);
/** Gives the fields that the parser borrowed the values of a new tree. */
void bp_dts_tidy(struct bp_dt *tree);

/* labels.c */

/** Adds the labels that are next in the text to `labels`. */
bool bp_dts_read_labels(struct bp_dts_parser *p, struct bp_dts_words *labels);
/** Puts the labels on an item and empties the list. */
bool bp_dts_attach_labels(struct bp_dts_parser *p, struct bp_dts_words *labels, struct bp_dts_owner owner);
/** The living node that a reference names; it is an error if there is none. */
struct bp_dt_node *bp_dts_look_up(struct bp_dts_parser *p, struct bp_dts_word target);
/** Whether a reference is to a label that an overlay leaves to its base. */
bool bp_dts_is_external(const struct bp_dts_parser *p, struct bp_dts_word target);
bool bp_dts_check_labels(struct bp_dts_parser *p);
/** Sorts the labels by node, if symbols are wanted. */
bool bp_dts_collect_symbols(struct bp_dts_parser *p);
/** In dtc's order. NULL if the node never had a label, or no symbols are wanted. */
const struct bp_dts_symbol *bp_dts_symbols_of(const struct bp_dts_parser *p, const struct bp_dt_node *node);

/* checks.c: for a tree that has been swept. */

bool bp_dts_check_length(struct bp_dts_parser *p, const char *name, bp_dts_at at);
/** Checks the names, and removes `name` properties, which only repeat their node's. */
bool bp_dts_check_names(struct bp_dts_parser *p);
/** Checks the phandles that the source gives, and lists them in order in `phandles_taken`. */
bool bp_dts_check_phandles(struct bp_dts_parser *p);

/* references.c */

/** Marks a node to be left out unless something refers to it. */
bool bp_dts_omit_if_unused(struct bp_dts_parser *p, struct bp_dt_node *node);
/** Fills in every reference, and deletes the marked nodes that none names. */
bool bp_dts_resolve(struct bp_dts_parser *p);
/** Gives the node a phandle, as its last property, if it has none yet. */
bool bp_dts_phandle_of(struct bp_dts_parser *p, struct bp_dt_node *node, struct bp_blob *phandle);
void bp_dts_add_path(struct bp_buffer *out, const struct bp_dt_node *node);

/* fixups.c: for a device tree that has been resolved. */

bool bp_dts_add_symbols_and_fixups(struct bp_dts_parser *p);

#endif
