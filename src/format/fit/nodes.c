/* Telling a FIT's nodes and properties apart, and looking them up. */
#include <string.h>

#include "base/bytes.h"
#include "format/fit/internal.h"
#include "format/fit/rockchip.h"

bool bp_fit_is_reference(const char *property_name)
{
	static const char *const names[] = { "kernel", "firmware", "fdt",   "ramdisk",	  "loadables",
					     "fpga",   "script",   "setup", "standalone", NULL };

	return bp_is_one_of(property_name, names);
}

bool bp_fit_is_data_property(const char *name)
{
	static const char *const names[] = { "data", "data-size", "data-offset", "data-position", NULL };

	return bp_is_one_of(name, names);
}

bool bp_fit_is_hash(const struct bp_dt_node *node)
{
	return strncmp(node->name, "hash", 4) == 0;
}

bool bp_fit_is_signature(const struct bp_dt_node *node)
{
	return strncmp(node->name, "signature", 9) == 0;
}

bool bp_fit_has_child(const struct bp_dt_node *node, bool (*matches)(const struct bp_dt_node *))
{
	bp_dt_each_child(child, node) {
		if (matches(child))
			return true;
	}
	return false;
}

static bool is_child_of_top_node(const struct bp_dt_node *node, const char *top)
{
	const struct bp_dt_node *parent = node->parent;

	return parent && parent->parent && !parent->parent->parent && strcmp(parent->name, top) == 0;
}

bool bp_fit_is_payload(const struct bp_dt_node *node)
{
	return is_child_of_top_node(node, "images");
}

bool bp_fit_is_configuration(const struct bp_dt_node *node)
{
	return is_child_of_top_node(node, "configurations");
}

bool bp_fit_is_payload_data(const struct bp_dt_node *node, const struct bp_dt_property *property)
{
	return bp_fit_is_payload(node) && strcmp(property->name, "data") == 0;
}

bool bp_fit_is_external(const struct bp_fit_payload *payload)
{
	return payload->storage == BP_FIT_AT_OFFSET || payload->storage == BP_FIT_AT_POSITION;
}

struct bp_fit_payload *bp_fit_find_payload(const struct bp_fit *fit, const char *name)
{
	return bp_map_get_text(&fit->payload_by_name, name);
}

struct bp_dt_node *bp_fit_find_configuration(const struct bp_fit *fit, const char *name)
{
	return bp_map_get_text(&fit->configuration_by_name, name);
}

struct bp_dt_node *bp_fit_default_configuration(const struct bp_fit *fit)
{
	const char *name = bp_dt_string(fit->configurations, "default");
	size_t length = name ? strcspn(name, "#") : 0;

	bp_dt_each_child(node, name ? fit->configurations : NULL) {
		if (strncmp(node->name, name, length) == 0 && !node->name[length])
			return node;
	}
	return NULL;
}

bool bp_fit_list_references(struct bp_context *ctx, const struct bp_fit *fit,
			    const struct bp_dt_node *configuration, struct bp_indexes *payloads,
			    struct bp_error *err)
{
	size_t first = payloads->count;

	bp_dt_each_property(property, configuration) {
		for (const char *name = NULL;
		     bp_fit_is_reference(property->name) && (name = bp_dt_next_string(property, name));) {
			const struct bp_fit_payload *payload = bp_fit_find_payload(fit, name);

			for (size_t i = first; payload && i < payloads->count; i++)
				payload =
					payloads->items[i] == bp_fit_index_of(fit, payload) ? NULL : payload;
			if (payload && !bp_list_add(ctx, payloads, bp_fit_index_of(fit, payload), err))
				return false;
		}
	}
	return true;
}

const char *bp_fit_place(const struct bp_image *image, const struct bp_dt_node *node)
{
	struct bp_error ignored;
	const char *path = node->parent ? bp_dt_path(image->ctx, node, &ignored) : NULL;
	const char *below_top = path ? strchr(path + 1, '/') : NULL;

	return path ? bp_image_place(image, (below_top ? below_top : path) + 1) : image->place;
}

uint64_t bp_fit_offset_base(const struct bp_fit *fit)
{
	return bp_round_up(fit->tree->total_size, fit->dialect ? BP_FIT_ROCKCHIP_BLOCK : 4);
}
