/* Device-tree source: parsing it into a tree, and printing a tree as source. */
#ifndef BP_DEVICETREE_SOURCE_H
#define BP_DEVICETREE_SOURCE_H

#include "base/buffer.h"
#include "devicetree/tree.h"

/**
 * Parses the file at `path` ("-" for standard input) into the tree that dtc would make. `/include/`
 * and `/incbin/` look beside the file that names them, then in `search`, which may be NULL. A payload
 * is referred to, not read. Errors are placed at "file:line:column".
 */
struct bp_dt *bp_dt_parse(struct bp_context *ctx, const char *path, const struct bp_strings *search,
			  struct bp_error *err);

struct bp_dt_source_options {
	const struct bp_strings *search;
	bool symbols; /* list the labels in /__symbols__, as `dtc -@` does */
};

/** The same, with options. */
struct bp_dt *bp_dt_compile(struct bp_context *ctx, const char *path, struct bp_dt_source_options options,
			    struct bp_error *err);

/** Lets the caller keep values in files: `name` sets `*file` for an `/incbin/`, or leaves it NULL. */
struct bp_dt_files {
	bool (*name)(void *user, const struct bp_dt_node *node, const struct bp_dt_property *property,
		     const char **file, struct bp_error *err);
	void *user;
};

/** Adds one value as source: strings, cells or bytes, whichever reads best. */
bool bp_dt_print_value(struct bp_buffer *out, struct bp_blob value, struct bp_error *err);

/** Adds one node, with its name and all below it. */
bool bp_dt_print_node(struct bp_buffer *out, const struct bp_dt_node *node, struct bp_error *err);

/** Adds source that parses back to the same tree. A name that source cannot express is an error. */
bool bp_dt_print(struct bp_buffer *out, const struct bp_dt *tree, struct bp_dt_files files,
		 struct bp_error *err);

#endif
