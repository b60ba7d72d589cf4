/*
 * Reading what an image says: its header's fields, its variables and properties, and its configurations.
 * All of it is untrusted until bp_verify() has vouched for it. A signed configuration covers the properties
 * of a FIT's root and of its own images, but not which configuration is the default.
 */
#ifndef BOOTPACK_FIELDS_H
#define BOOTPACK_FIELDS_H

#include <bootpack/image.h>

#ifdef __cplusplus
extern "C" {
#endif

/*
 * These two read a value at any depth, by a path such as `bootpack set` takes: "version" or "kernel-1/load"
 * in a FIT, "name" in a uImage, "bootdelay" in an environment, "fdt-1/chosen/bootargs".
 * BP_ERROR_USAGE: the path names no value. BP_ERROR_INVALID: the value is of another type.
 */

/** Of a property with several strings, the first. It lasts until `image` is closed. */
BP_API const char *bp_get_string(struct bp_image *image, const char *path, struct bp_error *err);

/** A property of one cell or two; or a variable or field in decimal, or in hex after "0x". */
BP_API bool bp_get_number(struct bp_image *image, const char *path, uint64_t *number, struct bp_error *err);

/**
 * Hands `receive` what `bootpack cat --text` gives: a script, an environment, a device tree or one node of it
 * as source, or a header. The path is "" for the image itself. BP_ERROR_USAGE: it has no text.
 */
BP_API bool bp_read_text(struct bp_image *image, const char *path, bp_receiver *receive, void *user,
			 struct bp_error *err);

/** One line of `bootpack show`, with the keys of docs/json.md. Members may be appended. */
struct bp_fact {
	const char *section_kind, *section; /* such as "configuration" and "conf-1"; or both NULL */
	const char *key;
	const char *text; /* as people read it; a number may be rounded there */
	bool is_number;
	uint64_t number;
};

/** Returns false, after filling in `err`, to end the walk. `fact` is valid only during the call. */
typedef bool bp_fact_visitor(void *user, const struct bp_fact *fact, struct bp_error *err);

/** Calls `visit` for each field of the image itself or, unless `entry` is NULL, of that part of it. */
BP_API bool bp_walk_fields(struct bp_image *image, const struct bp_entry *entry, bp_fact_visitor *visit,
			   void *user, struct bp_error *err);

/** A configuration of a FIT. Its lists end with NULL. Members may be appended. */
struct bp_configuration {
	const char *name;
	const char *description; /* or NULL */
	bool is_default;
	const char *const
		*compatible;	   /* its own property's; U-Boot goes by its device tree's if it has none */
	const char *const *images; /* the parts that it names; bp_get_string() of "conf-1/kernel" gives one */
};

/** As bp_fact_visitor. */
typedef bool bp_configuration_visitor(void *user, const struct bp_configuration *configuration,
				      struct bp_error *err);

/** Calls `visit` for each configuration, in order. Other formats than FIT have none. */
BP_API bool bp_walk_configurations(struct bp_image *image, bp_configuration_visitor *visit, void *user,
				   struct bp_error *err);

#ifdef __cplusplus
}
#endif

#endif
