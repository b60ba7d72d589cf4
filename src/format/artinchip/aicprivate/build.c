/* Private data from the SDK's JSON files, such as pbp_cfg.json and ddr_init.json. */
#include <string.h>

#include "base/bytes.h"
#include "format/artinchip/aicprivate/sections.h"

#define PULL_UP_DELAY "upgmode_pin_pullup_dly"
#define USUAL_PULL_UP_DELAY 500
#define MAX_GROUPS 8

static void add_word(struct bp_buffer *out, uint64_t value)
{
	uint8_t word[4];

	bp_put_le(word, sizeof(word), value);
	bp_buffer_add(out, word, sizeof(word));
}

static bool add_setting(struct bp_buffer *out, struct bp_setting setting, uint32_t absent,
			struct bp_error *err)
{
	uint32_t value = absent;

	if (setting.json && !bp_setting_number(setting, &value, err))
		return false;
	add_word(out, value);
	return true;
}

static bool check_size(struct bp_setting setting, uint64_t size, struct bp_error *err)
{
	return size <= AICPRIVATE_MAX_SIZE ||
	       bp_setting_invalid(setting, err, "with this, the private data passes the limit of 64 KiB");
}

static bool add_entry(struct bp_buffer *out, const struct aicprivate_group *groups, struct bp_setting entry,
		      struct bp_error *err)
{
	const char *group_keys[MAX_GROUPS] = { NULL };

	for (const struct aicprivate_group *group = groups; group->names; group++) {
		struct bp_setting object = group->key ? bp_setting_get(entry, group->key) : entry;

		group_keys[group - groups] = group->key;
		if (!bp_setting_object(object, group->names, err))
			return false;
		for (const char *const *name = group->names; *name; name++)
			if (!add_setting(out, bp_setting_get(object, *name),
					 strcmp(*name, PULL_UP_DELAY) == 0 ? USUAL_PULL_UP_DELAY
									   : group->absent,
					 err))
				return false;
	}
	return (!groups->key || bp_setting_object(entry, group_keys, err)) &&
	       check_size(entry, out->size, err);
}

static bool list_registers(struct bp_setting object, struct bp_setting_list *entries, struct bp_error *err)
{
	static const char *const keys[] = { "count", "regs", NULL };
	uint32_t count;

	if (!bp_setting_object(object, keys, err) ||
	    !bp_setting_number(bp_setting_get(object, "count"), &count, err) ||
	    !bp_setting_items(bp_setting_get(object, "regs"), entries, err))
		return false;
	entries->count = (size_t)bp_min(entries->count, count);
	return true;
}

static bool add_entries(struct bp_buffer *out, enum aicprivate_type type, struct bp_setting object,
			struct bp_error *err)
{
	const struct aicprivate_section *section = &bp_aicprivate_sections[type];
	struct bp_setting_list entries;

	if (type == SECTION_UPGMODE)
		return add_entry(out, section->groups, object, err);
	if (!(type == SECTION_REGCFG ? list_registers : bp_setting_members)(object, &entries, err))
		return false;
	if (section->counted)
		add_word(out, entries.count);
	if (section->lead && !add_setting(out, bp_setting_get(object, section->lead), 0, err))
		return false;
	bp_list_each(entry, &entries) {
		bool is_lead = section->lead && !json_object_is_type(entry->json, json_type_object);

		if (!is_lead && !add_entry(out, section->groups, *entry, err))
			return false;
	}
	return true;
}

static bool add_partitions(struct bp_buffer *out, struct bp_setting object, struct bp_error *err)
{
	struct bp_setting_list types;

	if (!bp_setting_members(object, &types, err) ||
	    !bp_setting_items(bp_setting_get(object, "type"), &types, err))
		return false;
	bp_list_each(type, &types) {
		const char *name = bp_setting_text(*type, err);

		if (!name)
			return false;

		struct bp_setting list = bp_setting_get(object, name);
		const char *text = list.json ? bp_setting_text(list, err) : "";

		if (!text || !check_size(list, out->size, err))
			return false;
		if (list.json)
			bp_buffer_printf(out, "%s=%s;", name, text);
	}
	bp_buffer_fill(out, 0, 4 - out->size % 4);
	return true;
}

static bool add_key_data(struct bp_buffer *out, struct bp_setting object, struct bp_error *err)
{
	static const char *const keys[] = { "version", "file", NULL };
	struct bp_setting file = bp_setting_get(object, "file");
	struct bp_blob data;

	if (!bp_setting_object(object, keys, err) ||
	    !add_setting(out, bp_setting_get(object, "version"), 1, err) ||
	    !bp_setting_open(file, &file.file->directories, &data, err) ||
	    !check_size(file, data.size, err) || !bp_buffer_add_blob(out, data, err))
		return false;
	bp_buffer_fill(out, 0, (size_t)(bp_round_up(data.size, 4) - data.size));
	return true;
}

/** Adds the section that a member of the object `parent` stands for, if it is one. */
static bool add_section(struct bp_buffer *out, const char *parent, struct bp_setting object,
			struct bp_error *err)
{
	for (enum aicprivate_type type = SECTION_DRAM; type < AICPRIVATE_TYPES; type++) {
		const struct aicprivate_section *section = &bp_aicprivate_sections[type];
		struct bp_buffer payload = { .ctx = out->ctx };

		if (strcmp(section->parent ? section->parent : "", parent) != 0 ||
		    strcmp(section->key, object.key) != 0)
			continue;
		if (!(section->groups		   ? add_entries(&payload, type, object, err)
		      : type == SECTION_PARTITIONS ? add_partitions(&payload, object, err)
						   : add_key_data(&payload, object, err)))
			return false;
		add_word(out, AICPRIVATE_MAGIC | type);
		add_word(out, payload.size);
		bp_buffer_add(out, bp_buffer_text(&payload), payload.size);
		return bp_buffer_ok(&payload, err) &&
		       check_size(object, out->size + AICPRIVATE_HEAD_SIZE, err);
	}
	return true;
}

static bool add_top_level(struct bp_buffer *out, struct bp_setting object, struct bp_error *err)
{
	static const char *const system_keys[] = { "uart", "jtag", "upgmode", "regcfg", NULL };
	static const char *const security_keys[] = { "keydata", NULL };
	bool is_system = strcmp(object.key, "system") == 0;
	struct bp_setting_list members;

	if (!is_system && strcmp(object.key, "security") != 0)
		return add_section(out, "", object, err);
	if (!bp_setting_object(object, is_system ? system_keys : security_keys, err) ||
	    !bp_setting_members(object, &members, err))
		return false;
	bp_list_each(member, &members)
		if (!add_section(out, object.key, *member, err))
			return false;
	return true;
}

static bool merge(struct bp_context *ctx, struct bp_setting root, struct bp_setting_list *merged,
		  struct bp_error *err)
{
	static const char *const keys[] = { "dram", "psram", "system", "partitions", "security", NULL };
	struct bp_setting_list members;

	if (!bp_setting_object(root, keys, err) || !bp_setting_members(root, &members, err))
		return false;
	bp_list_each(member, &members) {
		size_t at = 0;

		while (at < merged->count && strcmp(merged->items[at].key, member->key) != 0)
			at++;
		if (at < merged->count)
			merged->items[at] = *member;
		else if (bp_is_one_of(member->key, keys) && !bp_list_add(ctx, merged, *member, err))
			return false;
	}
	return true;
}

bool bp_aicprivate_build(struct bp_context *ctx, const struct bp_setting_list *sources,
			 struct bp_output *output, struct bp_error *err)
{
	struct bp_setting_list merged = { 0 };
	struct bp_buffer out = { .ctx = ctx };

	bp_list_each(root, sources)
		if (!merge(ctx, *root, &merged, err))
			return false;
	bp_list_each(object, &merged)
		if (!add_top_level(&out, *object, err))
			return false;
	add_word(&out, AICPRIVATE_END);
	add_word(&out, 0);
	return bp_buffer_ok(&out, err) && bp_output_write(output, out.bytes, out.size, err);
}
