/* Typed values from a JSON file that a person wrote. Every error and finding names the key's path. */
#ifndef BP_TEXT_JSON_SETTING_H
#define BP_TEXT_JSON_SETTING_H

#include "base/list.h"
#include "base/map.h"
#include "text/json.h"
#include "text/number.h"

/** What all the settings of one file share. */
struct bp_settings {
	struct bp_context *ctx;
	struct bp_strings directories;	   /* where the files that it names are searched for */
	struct bp_strings key_directories; /* the same for keys */
	const struct bp_map *symbols;	   /* the values of `CONFIG_...` names, or NULL */
	struct json_object *original;	   /* what the file said before it was edited, or NULL */
};

/** One value, which may be absent. */
struct bp_setting {
	const struct bp_settings *file;
	const char *key;   /* NULL for the whole file and for an item of a list */
	const char *place; /* "image_cfg.json: image/info/product" */
	bool is_root;
	struct json_object *json, *original;
};

struct bp_setting_list {
	struct bp_setting *items;
	size_t count, capacity;
};

#define bp_setting_invalid(setting, err, ...) \
	(bp_error_set(err, BP_ERROR_INVALID, __VA_ARGS__), bp_at(err, "%s", (setting).place))

bool bp_settings_read(const struct bp_settings *file, const char *path, struct bp_setting *root,
		      struct bp_error *err);
/** For sources that were unpacked into `directory` as `name`, which then held `original`. */
bool bp_settings_read_edited(struct bp_context *ctx, const char *directory, const char *name,
			     struct bp_blob original, struct bp_setting *root, struct bp_error *err);

/** A member of an object. It is absent if the parent is, or is no object. */
struct bp_setting bp_setting_get(struct bp_setting parent, const char *key);
/** Whether it differs from the original; without one, whether it is present. */
bool bp_setting_changed(struct bp_setting setting);

/* These accept an absent setting, which is empty. */

/** Checks that it is an object, and reports each key that is not in `known`, which ends with NULL. */
bool bp_setting_object(struct bp_setting setting, const char *const *known, struct bp_error *err);
/** The same where no key may be left out without harm: an unknown one is an error finding. */
bool bp_setting_strict_object(struct bp_setting setting, const char *const *known, struct bp_error *err);
/** The members of an object whose keys are free, in file order. */
bool bp_setting_members(struct bp_setting setting, struct bp_setting_list *members, struct bp_error *err);
/** The items of a list. Any other value counts as a list of one. */
bool bp_setting_items(struct bp_setting setting, struct bp_setting_list *items, struct bp_error *err);
/** "true", "enable", "false" or "disable" in any case, or a boolean. Leaves `*flag` alone if absent. */
bool bp_setting_flag(struct bp_setting setting, bool *flag, struct bp_error *err);

/* For these, an absent setting is an error. */

/** A string, or a whole number as text. */
const char *bp_setting_text(struct bp_setting setting, struct bp_error *err);
/** A key's file or token. A token's URI may not pick a module, or the file could have any code run. */
const char *bp_setting_key_source(struct bp_setting setting, struct bp_error *err);
/** A number, or a string in decimal or `0x` hex. */
bool bp_setting_number(struct bp_setting setting, uint32_t *number, struct bp_error *err);
/** The same, with a warning if it looks like hex without its `0x`. */
bool bp_setting_address(struct bp_setting setting, uint32_t *number, struct bp_error *err);
/** A number, a string in hex with or without `0x`, or a `CONFIG_...` name. */
bool bp_setting_hex(struct bp_setting setting, uint32_t *number, struct bp_error *err);
/** A number, or a string as bp_parse_size() takes it. */
bool bp_setting_size(struct bp_setting setting, uint64_t *size, struct bp_error *err);
/** The path of the file that it names, in the first of `directories` that has it. */
const char *bp_setting_path(struct bp_setting setting, const struct bp_strings *directories,
			    struct bp_error *err);
/** The contents of that file. */
bool bp_setting_open(struct bp_setting setting, const struct bp_strings *directories, struct bp_blob *blob,
		     struct bp_error *err);

#endif
