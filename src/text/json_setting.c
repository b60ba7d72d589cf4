/* Typed values from a JSON file that a person wrote. */
#include "text/json_setting.h"

#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "base/consulted.h"
#include "base/suggest.h"
#include "base/unicode.h"
#include "io/file.h"
#include "io/path.h"
#include "text/findings.h"
#include "text/mistyped.h"
#include "text/number.h"

bool bp_settings_read(const struct bp_settings *file, const char *path, struct bp_setting *root,
		      struct bp_error *err)
{
	*root = (struct bp_setting){
		.file = file, .place = path, .is_root = true, .original = file->original
	};
	root->json = (file->original ? bp_json_read_stored : bp_json_read)(file->ctx, path, err);
	return root->json != NULL;
}

bool bp_settings_read_edited(struct bp_context *ctx, const char *directory, const char *name,
			     struct bp_blob original, struct bp_setting *root, struct bp_error *err)
{
	struct bp_settings *file = bp_alloc(ctx, sizeof(*file), err);
	const char *path = bp_path_join(ctx, directory, name, err);
	struct bp_text text;

	if (!file || !path || !bp_list_add(ctx, &file->directories, directory, err) ||
	    !bp_text_decode(ctx, original, path, &text, err))
		return false;
	file->ctx = ctx;
	file->key_directories = file->directories;
	file->original = bp_json_parse(ctx, &text, err);
	return file->original && bp_settings_read(file, path, root, err);
}

/** A setting below another, with no value yet. Without memory, it has its parent's place. */
static struct bp_setting below(struct bp_setting parent, const char *label)
{
	struct bp_error ignored;
	const char *place = bp_printf(parent.file->ctx, &ignored, "%s%s%.200s", parent.place,
				      parent.is_root ? ": " : "/", label);

	return (struct bp_setting){ .file = parent.file, .place = place ? place : parent.place };
}

struct bp_setting bp_setting_get(struct bp_setting parent, const char *key)
{
	struct bp_setting setting = below(parent, key);

	setting.key = key;
	setting.json = bp_json_get(parent.json, key);
	setting.original = bp_json_get(parent.original, key);
	return setting;
}

bool bp_setting_changed(struct bp_setting setting)
{
	return !json_object_equal(setting.json, setting.original);
}

static bool wrong_type(struct bp_setting setting, const char *wanted, struct bp_error *err)
{
	if (!setting.json) {
		bp_setting_invalid(setting, err, "this key is missing");
		return bp_remedy(err, "add it, as %s", wanted);
	}
	if (bp_json_overflows(setting.json))
		return bp_setting_invalid(setting, err, "this number is too large");
	bp_setting_invalid(setting, err, "%.60s is not %s",
			   json_object_to_json_string_ext(setting.json, JSON_C_TO_STRING_NOSLASHESCAPE),
			   wanted);
	return false;
}

static bool has_room(struct bp_setting setting, size_t count, struct bp_error *err)
{
	enum {
		MAX_MEMBERS = 65536
	};

	return count <= MAX_MEMBERS ||
	       bp_setting_invalid(setting, err, "it has %zu entries, and the limit is %d", count,
				  MAX_MEMBERS);
}

bool bp_setting_members(struct bp_setting setting, struct bp_setting_list *members, struct bp_error *err)
{
	*members = (struct bp_setting_list){ 0 };
	if (!setting.json)
		return true;
	if (!json_object_is_type(setting.json, json_type_object))
		return wrong_type(setting, "an object", err);
	if (!has_room(setting, (size_t)json_object_object_length(setting.json), err))
		return false;

	struct json_object_iterator at = json_object_iter_begin(setting.json);
	struct json_object_iterator end = json_object_iter_end(setting.json);

	for (; !json_object_iter_equal(&at, &end); json_object_iter_next(&at)) {
		struct bp_setting member = bp_setting_get(setting, json_object_iter_peek_name(&at));

		if (!bp_list_add(setting.file->ctx, members, member, err))
			return false;
	}
	return true;
}

static struct bp_phrase remedy_for_strict(const char *const *known)
{
	struct bp_phrase list = { "" };

	for (const char *const *key = known; *key; key++)
		list = bp_phrase("%s%s\"%s\"", list.text, key == known ? "" : ", ", *key);
	return bp_phrase(
		"the keys here are %s; if the board does not need this one, remove it, or add --allow %s",
		list.text, ID_CONFIG_UNKNOWN_KEY.text);
}

static void report_if_unknown(struct bp_setting member, const char *const *known, bool strict)
{
	const char *message =
		strict ? "this key is not known, and the board may not start without what it names"
		       : "this key is not known, and has no effect";
	struct bp_context *ctx = member.file->ctx;
	struct bp_suggestion suggestion = { .word = member.key };

	if (bp_is_one_of(member.key, known))
		return;
	for (const char *const *key = known; *key; key++)
		bp_suggest(&suggestion, *key);

	struct bp_lookalike lookalike = bp_find_lookalike(member.key, strlen(member.key));

	if (suggestion.best || lookalike.at)
		bp_report(ctx, strict ? BP_ERROR : BP_WARNING, member.place, ID_CONFIG_MISSPELT_KEY,
			  lookalike.at ? lookalike.explanation
				       : bp_phrase("did you mean \"%s\"?", suggestion.best).text,
			  "%s", message);
	else
		bp_report(ctx, strict ? BP_ERROR : BP_NOTE, member.place, ID_CONFIG_UNKNOWN_KEY,
			  strict ? remedy_for_strict(known).text : "remove it, unless another tool reads it",
			  "%s", message);
}

static bool check_object(struct bp_setting setting, const char *const *known, bool strict,
			 struct bp_error *err)
{
	struct bp_setting_list members;

	if (!bp_setting_members(setting, &members, err))
		return false;
	bp_list_each(member, &members)
		report_if_unknown(*member, known, strict);
	return true;
}

bool bp_setting_object(struct bp_setting setting, const char *const *known, struct bp_error *err)
{
	return check_object(setting, known, false, err);
}

bool bp_setting_strict_object(struct bp_setting setting, const char *const *known, struct bp_error *err)
{
	return check_object(setting, known, true, err);
}

bool bp_setting_items(struct bp_setting setting, struct bp_setting_list *items, struct bp_error *err)
{
	*items = (struct bp_setting_list){ 0 };
	if (!json_object_is_type(setting.json, json_type_array))
		return !setting.json || bp_list_add(setting.file->ctx, items, setting, err);

	size_t count = json_object_array_length(setting.json);

	if (!has_room(setting, count, err))
		return false;
	for (size_t i = 0; i < count; i++) {
		char label[24];

		snprintf(label, sizeof(label), "%zu", i);
		struct bp_setting item = below(setting, label);

		item.json = json_object_array_get_idx(setting.json, i);
		if (!bp_list_add(setting.file->ctx, items, item, err))
			return false;
	}
	return true;
}

bool bp_setting_flag(struct bp_setting setting, bool *flag, struct bp_error *err)
{
	if (!setting.json)
		return true;

	const char *text = bp_json_as_string(setting.json);

	if (json_object_is_type(setting.json, json_type_boolean))
		*flag = json_object_get_boolean(setting.json);
	else if (text && (strcasecmp(text, "true") == 0 || strcasecmp(text, "enable") == 0))
		*flag = true;
	else if (text && (strcasecmp(text, "false") == 0 || strcasecmp(text, "disable") == 0))
		*flag = false;
	else
		return wrong_type(setting, "\"true\", \"false\", \"enable\" or \"disable\"", err);
	return true;
}

const char *bp_setting_text(struct bp_setting setting, struct bp_error *err)
{
	const char *text = bp_json_as_text(setting.json);

	if (!text)
		wrong_type(setting, "a string", err);
	return text;
}

const char *bp_setting_key_source(struct bp_setting setting, struct bp_error *err)
{
	const char *text = bp_setting_text(setting, err);

	if (!text || !strcasestr(text, "pkcs11:") || !strcasestr(text, "module-"))
		return text;
	bp_setting_invalid(setting, err, "a config may not choose the PKCS#11 module that is loaded");
	bp_remedy(err, "set PKCS11_MODULE_PATH, or register the module with p11-kit");
	return NULL;
}

static bool narrow(struct bp_setting setting, uint64_t value, uint32_t *number, struct bp_error *err)
{
	if (value > UINT32_MAX)
		return bp_setting_invalid(setting, err, "%s does not fit in 32 bits",
					  bp_json_as_text(setting.json));
	*number = (uint32_t)value;
	return true;
}

bool bp_setting_number(struct bp_setting setting, uint32_t *number, struct bp_error *err)
{
	const char *text = bp_json_as_text(setting.json);
	uint64_t value;

	if (text && bp_parse_number(text, &value))
		return narrow(setting, value, number, err);
	wrong_type(setting, "a whole number", err);
	return text && bp_parse_hex(text, &value) && bp_remedy(err, "if it is hex, write \"0x%s\"", text);
}

bool bp_setting_address(struct bp_setting setting, uint32_t *number, struct bp_error *err)
{
	const char *text = bp_json_as_text(setting.json);

	if (text && bp_hex_was_meant(text))
		bp_report_hex_was_meant(setting.file->ctx, setting.place, "the address", text);
	return bp_setting_number(setting, number, err);
}

static bool look_up_symbol(struct bp_setting setting, const char *name, uint64_t *value, struct bp_error *err)
{
	bp_consult(setting.file->ctx, BP_OPTION_KCONFIG);
	if (!setting.file->symbols) {
		bp_setting_invalid(setting, err, "%s is a name from the SDK's build configuration", name);
		return bp_remedy(err, "give the SDK's .config with --kconfig, or write the address here");
	}

	const char *text = bp_map_get_text(setting.file->symbols, name);

	if (!text) {
		bp_setting_invalid(setting, err, "%s is not set in the build configuration", name);
		return bp_remedy(err,
				 "give the whole .config of this board's boot loader, not its defconfig");
	}
	return bp_parse_hex(text, value) ||
	       bp_setting_invalid(setting, err, "%s is \"%s\", which is not a hex number", name, text);
}

bool bp_setting_hex(struct bp_setting setting, uint32_t *number, struct bp_error *err)
{
	const char *text = bp_json_as_text(setting.json);
	uint64_t value;

	if (json_object_is_type(setting.json, json_type_int))
		return bp_setting_address(setting, number, err);
	if (text && strncmp(text, "CONFIG_", strlen("CONFIG_")) == 0)
		return look_up_symbol(setting, text, &value, err) && narrow(setting, value, number, err);
	if (!text || !bp_parse_hex(text, &value))
		return wrong_type(setting, "a hex number such as \"0x40000000\"", err);
	return narrow(setting, value, number, err);
}

bool bp_setting_size(struct bp_setting setting, uint64_t *size, struct bp_error *err)
{
	const char *text = bp_json_as_text(setting.json);

	/* The bound lets callers add up sizes without a thought of overflow. */
	if (!text || !bp_parse_size(text, size) || *size >> 46 != 0)
		return wrong_type(setting, "a size such as \"65536\", \"0x10000\" or \"512k\"", err);
	return true;
}

const char *bp_setting_path(struct bp_setting setting, const struct bp_strings *directories,
			    struct bp_error *err)
{
	const char *name = bp_setting_text(setting, err);
	const char *path = name ? bp_file_find(setting.file->ctx, name, directories, err) : NULL;

	if (!path)
		bp_error_set_place(err, "%s", setting.place);
	return path;
}

bool bp_setting_open(struct bp_setting setting, const struct bp_strings *directories, struct bp_blob *blob,
		     struct bp_error *err)
{
	const char *path = bp_setting_path(setting, directories, err);

	return path && bp_file_open(setting.file->ctx, path, blob, err);
}
