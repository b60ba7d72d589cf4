/* The partition tables of an image_cfg.json. */
#include "artinchip/table.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "artinchip/findings.h"
#include "base/bytes.h"
#include "base/units.h"

struct reader {
	struct bp_context *ctx;
	struct pack_table *table;
	struct pack_region *medium;
	bool for_burner;
};

/** The name goes into lists in the environment, whose syntax it must not break. */
static bool check_name(struct bp_setting setting, struct bp_error *err)
{
	bool good = setting.key[0] != '\0';

	for (const char *at = setting.key; *at; at++)
		good = good && (unsigned char)*at >= ' ' && !strchr(",;:()\\", *at);
	if (good)
		return true;
	bp_setting_invalid(setting, err, "this name cannot stand in a partition list");
	return bp_remedy(err, "leave out control characters, backslashes and any of , ; : ( )");
}

/** `region->offset` comes as where the one before it ended. */
static bool read_extent(const struct pack_region *parent, struct pack_region *region, struct bp_error *err)
{
	struct bp_setting size = bp_setting_get(region->setting, "size");
	struct bp_setting offset = bp_setting_get(region->setting, "offset");
	const char *size_text = bp_json_as_string(size.json);
	uint64_t end = parent->offset + parent->size;

	if (offset.json) {
		if (!bp_setting_size(offset, &region->offset, err))
			return false;
		region->offset += parent->offset;
	}
	if (!size_text || strcmp(size_text, "-") != 0)
		return bp_setting_size(size, &region->size, err);
	region->size = end - bp_min(end, region->offset);
	return true;
}

static int compare_offsets(const void *a, const void *b)
{
	const struct pack_region *left = a, *right = b;

	if (left->offset != right->offset)
		return left->offset < right->offset ? -1 : 1;
	return strcmp(left->name, right->name);
}

static bool check_extents(const struct reader *reader, const struct pack_region *parent, struct bp_error *err)
{
	struct bp_context *ctx = reader->ctx;
	struct pack_region *sorted = bp_alloc_array(ctx, parent->children.count, sizeof(*sorted), err);
	const struct pack_region *last = NULL; /* the one that reaches furthest */

	if (!sorted)
		return false;
	for (size_t i = 0; i < parent->children.count; i++)
		sorted[i] = *parent->children.items[i];
	qsort(sorted, parent->children.count, sizeof(*sorted), compare_offsets);
	for (const struct pack_region *region = sorted; region < sorted + parent->children.count; region++) {
		if (last && region->size > 0 && region->offset < last->offset + last->size)
			bp_report(ctx, reader->for_burner ? BP_ERROR : BP_WARNING, region->setting.place,
				  ID_AIC_PARTITION_OVERLAP,
				  bp_phrase("move it to %#" PRIx64 " or later",
					    last->offset + last->size - parent->offset)
					  .text,
				  "it starts at %#" PRIx64 ", inside \"%s\"", region->offset, last->name);
		if (!last || region->offset + region->size > last->offset + last->size)
			last = region;
	}
	if (last && last->offset + last->size > parent->offset + parent->size)
		bp_report(ctx, BP_WARNING, last->setting.place, ID_AIC_TABLE_TOO_LARGE,
			  "shrink it, or give it the size \"-\" for all that is left",
			  "it ends %s past the end of \"%s\"",
			  bp_size_text(last->offset + last->size - parent->offset - parent->size).text,
			  parent->name);
	return true;
}

/** Reads the members of `list` as regions in `parent`, which may be a copy. */
static bool read_regions(const struct reader *reader, struct bp_setting list, struct pack_region *parent,
			 struct bp_error *err)
{
	static const char *const partition_keys[] = { "size", "offset", "ubi", "nftl", NULL };
	static const char *const volume_keys[] = { "size", "offset", NULL };
	bool of_volumes = parent != reader->medium;
	uint64_t next = parent->offset;
	struct bp_setting_list members;

	if (!bp_setting_members(list, &members, err))
		return false;
	bp_list_each(member, &members) {
		struct pack_region *region = bp_alloc(reader->ctx, sizeof(*region), err);

		if (!region)
			return false;
		*region = (struct pack_region){
			.name = member->key, .setting = *member, .device = parent->device, .offset = next
		};
		if (of_volumes)
			region->name = bp_printf(reader->ctx, err, "%s:%s", parent->name, member->key);
		if (!region->name || !check_name(*member, err) ||
		    !bp_setting_object(*member, of_volumes ? volume_keys : partition_keys, err) ||
		    !read_extent(parent, region, err) ||
		    !bp_list_add(reader->ctx, &parent->children, region, err) ||
		    !bp_map_put_text(reader->ctx, &reader->table->by_name, region->name, region, err))
			return false;
		next = region->offset + region->size;
	}
	return check_extents(reader, parent, err);
}

static bool read_medium(const struct reader *reader, struct bp_error *err)
{
	static const char *const keys[] = { "type", "size", "partitions", NULL };
	struct pack_region *medium = reader->medium;

	if (!bp_setting_object(medium->setting, keys, err) ||
	    !bp_setting_size(bp_setting_get(medium->setting, "size"), &medium->size, err) ||
	    !read_regions(reader, bp_setting_get(medium->setting, "partitions"), medium, err))
		return false;
	bp_list_each(partition, &medium->children) {
		/* NFTL volumes can be named in `part`, but the environment does not list them. */
		struct pack_region unlisted = **partition;

		if (!read_regions(reader, bp_setting_get(unlisted.setting, "nftl"), &unlisted, err) ||
		    !read_regions(reader, bp_setting_get(unlisted.setting, "ubi"), *partition, err))
			return false;
	}
	return true;
}

bool bp_pack_read_table(struct bp_setting root, const struct bp_aicfw_devices *devices, bool for_burner,
			struct pack_table *table, struct bp_error *err)
{
	table->count = devices->count;
	for (size_t i = 0; i < devices->count; i++) {
		const struct bp_aicfw_device *device = &devices->items[i];
		const struct reader reader = { root.file->ctx, table, &table->media[i], for_burner };

		table->media[i] = (struct pack_region){ .name = device->name,
							.setting = bp_setting_get(root, device->name),
							.device = device };
		if (!read_medium(&reader, err))
			return false;
	}
	return true;
}

/** Sizes stay as the config spells them. */
static void print_list(struct bp_buffer *out, const struct pack_region *parent)
{
	bp_list_each(region, &parent->children) {
		struct bp_setting setting = (*region)->setting;
		struct json_object *offset = bp_setting_get(setting, "offset").json;

		bp_buffer_printf(out, "%s%s%s%s(%s)", region == parent->children.items ? "" : ",",
				 json_object_get_string(bp_setting_get(setting, "size").json),
				 offset ? "@" : "", offset ? json_object_get_string(offset) : "",
				 setting.key);
	}
}

static bool is_card(const struct pack_region *medium)
{
	return strcmp(medium->device->type, "mmc") == 0;
}

/** Adds a variable with the partitions of all cards, or of all flashes. Returns the number of lines. */
static size_t print_partitions(struct bp_buffer *out, const struct pack_table *table, const char *variable,
			       bool of_cards)
{
	size_t start = out->size;

	for (const struct pack_region *medium = table->media; medium < table->media + table->count;
	     medium++) {
		if (is_card(medium) != of_cards)
			continue;
		bp_buffer_add_text(out, out->size == start ? variable : ";");
		if (!of_cards)
			bp_buffer_printf(out, "spi%" PRIu32 ".0:", medium->device->controller);
		print_list(out, medium);
	}
	bp_buffer_add_text(out, out->size > start ? "\n" : "");
	return out->size > start;
}

static size_t print_volumes(struct bp_buffer *out, const struct pack_table *table)
{
	size_t start = out->size;

	for (const struct pack_region *medium = table->media; medium < table->media + table->count;
	     medium++) {
		bp_list_each(partition, &medium->children) {
			if (is_card(medium) || (*partition)->children.count == 0)
				continue;
			bp_buffer_printf(out, "%s%s:", out->size == start ? "UBI=" : ";", (*partition)->name);
			print_list(out, *partition);
		}
	}
	bp_buffer_add_text(out, out->size > start ? "\n" : "");
	return out->size > start;
}

size_t bp_pack_print_table(struct bp_buffer *out, const struct pack_table *table)
{
	size_t lines = print_partitions(out, table, "MTD=", false);

	lines += print_volumes(out, table);
	lines += print_partitions(out, table, "GPT=", true);
	return lines + print_partitions(out, table, "parts_mmc=", true);
}
