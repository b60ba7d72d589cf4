/*
 * What a configuration's signature covers. The signed nodes are the root, the configuration, its
 * images, and their hash, cipher and dm-verity nodes. The signed regions are, in file order: their tokens
 * and properties, except image data; the begin and end tokens of their other children; the end
 * mark; and the start of the strings block. Rockchip's tools also sign /configurations, and the
 * properties that say where data lies.
 */
#include <stdlib.h>
#include <string.h>

#include "base/bytes.h"
#include "devicetree/flat.h"
#include "format/fit/internal.h"

static int in_file_order(const void *a, const void *b)
{
	const struct bp_fit_payload *first = *(const struct bp_fit_payload *const *)a;
	const struct bp_fit_payload *second = *(const struct bp_fit_payload *const *)b;

	return (first > second) - (first < second);
}

static bool may_name_images(const char *property_name)
{
	static const char *const others[] = { "description", "compatible", "default", NULL };

	return !bp_is_one_of(property_name, others);
}

bool bp_fit_find_signed_nodes(struct bp_fit_signed_nodes *nodes, const struct bp_dt_node *configuration,
			      struct bp_error *err)
{
	size_t kept = 0;

	nodes->configuration = configuration;
	nodes->payloads.count = 0;
	bp_dt_each_property(property, configuration) {
		for (const char *name = NULL;
		     may_name_images(property->name) && (name = bp_dt_next_string(property, name));) {
			const struct bp_fit_payload *payload = bp_fit_find_payload(nodes->fit, name);

			if (payload && !bp_list_add(nodes->ctx, &nodes->payloads, payload, err))
				return false;
		}
	}
	if (nodes->payloads.count > 1)
		qsort(nodes->payloads.items, nodes->payloads.count, sizeof(struct bp_fit_payload *),
		      in_file_order);
	bp_list_each(payload, &nodes->payloads) {
		if (kept == 0 || nodes->payloads.items[kept - 1] != *payload)
			nodes->payloads.items[kept++] = *payload;
	}
	nodes->payloads.count = kept;
	return true;
}

static bool is_signed_subnode(const struct bp_dt_node *node)
{
	return bp_fit_is_payload(node->parent) &&
	       (bp_fit_is_hash(node) || strcmp(node->name, "cipher") == 0 ||
		strcmp(node->name, "dm-verity") == 0);
}

static bool list_image(struct bp_buffer *list, struct bp_map *listed, const struct bp_fit_payload *payload,
		       struct bp_error *err)
{
	if (!payload || bp_map_get_text(listed, payload->node->name))
		return true;
	bp_buffer_printf(list, "/images/%s%c", payload->node->name, '\0');
	bp_dt_each_child(child, payload->node) {
		if (is_signed_subnode(child))
			bp_buffer_printf(list, "/images/%s/%s%c", payload->node->name, child->name, '\0');
	}
	return bp_map_put_text(list->ctx, listed, payload->node->name, payload->node, err);
}

bool bp_fit_list_hashed_nodes(const struct bp_fit_signed_nodes *nodes, const struct bp_dt_node *signature,
			      struct bp_buffer *list, struct bp_error *err)
{
	static const char usual[] = "kernel\0fdt\0script";
	const struct bp_dt_property by_default = { .value = bp_blob_memory(usual, sizeof(usual)) };
	const struct bp_dt_property *order = bp_dt_find_property(signature, "sign-images");
	struct bp_map listed = { 0 };

	bp_buffer_printf(list, "/%c", '\0');
	if (signature && nodes->fit->signs_default)
		bp_buffer_printf(list, "/configurations%c", '\0');
	bp_buffer_printf(list, "/configurations/%s%c", nodes->configuration->name, '\0');
	for (const char *role = NULL; (role = bp_dt_next_string(order ? order : &by_default, role));) {
		const struct bp_dt_property *names =
			may_name_images(role) ? bp_dt_find_property(nodes->configuration, role) : NULL;

		for (const char *name = NULL; (name = bp_dt_next_string(names, name));) {
			if (!list_image(list, &listed, bp_fit_find_payload(nodes->fit, name), err))
				return false;
		}
	}
	bp_list_each(payload, &nodes->payloads) {
		if (!list_image(list, &listed, *payload, err))
			return false;
	}
	return bp_buffer_ok(list, err);
}

static void measure_image(const struct bp_dt_node *image, struct bp_fit_signed_size *size)
{
	size_t path_bytes = sizeof("/images/") + strlen(image->name);

	size->nodes++;
	size->path_bytes += path_bytes;
	bp_dt_each_child(child, image) {
		if (!is_signed_subnode(child))
			continue;
		size->nodes++;
		size->path_bytes += path_bytes + 1 + strlen(child->name);
	}
}

/* Whether unsigned bytes lie ahead of a signed image or configuration, after its signed sibling or NULL. */
static bool follows_gap(const struct bp_dt_node *node, const struct bp_dt_node *previous)
{
	return node->nops_before || (previous ? previous->next != node
					      : node->parent->properties || node->parent->children != node);
}

static bool precedes_gap(const struct bp_dt_node *last)
{
	return last->next || last->parent->nops_at_end;
}

/* The runs of unsigned bytes within a signed node: data properties, and the contents of unsigned subnodes. */
static size_t count_gaps(const struct bp_fit *fit, const struct bp_dt_node *node)
{
	size_t gaps = 0;
	bool in_gap = false;

	bp_dt_each_property(property, node) {
		bool is_data = bp_fit_is_data_property(property->name);

		gaps += is_data && (!in_gap || property->nops_before);
		in_gap = is_data;
	}
	bp_dt_each_child(child, node) {
		if (is_signed_subnode(child))
			gaps += count_gaps(fit, child);
		else if (child != fit->images && child != fit->configurations)
			gaps += child->properties || child->children || child->nops_at_end;
	}
	return gaps;
}

static size_t count_regions(const struct bp_fit_signed_nodes *nodes)
{
	const struct bp_dt_node *configuration = nodes->configuration, *previous = NULL;
	size_t gaps = count_gaps(nodes->fit, nodes->fit->tree->root) + follows_gap(configuration, NULL) +
		      count_gaps(nodes->fit, configuration) + precedes_gap(configuration);

	bp_list_each(payload, &nodes->payloads) {
		gaps += follows_gap((*payload)->node, previous) + count_gaps(nodes->fit, (*payload)->node);
		previous = (*payload)->node;
	}
	return gaps + (previous && precedes_gap(previous)) + 1;
}

struct bp_fit_signed_size bp_fit_measure_signed_nodes(const struct bp_fit_signed_nodes *nodes)
{
	struct bp_fit_signed_size size = {
		.nodes = 2,
		.path_bytes = sizeof("/") + sizeof("/configurations/") + strlen(nodes->configuration->name),
		.regions = count_regions(nodes),
	};

	bp_dt_each_property(property, nodes->configuration) {
		for (const char *name = NULL;
		     may_name_images(property->name) && (name = bp_dt_next_string(property, name));) {
			const struct bp_fit_payload *payload = bp_fit_find_payload(nodes->fit, name);

			if (payload)
				measure_image(payload->node, &size);
		}
	}
	return size;
}

static bool is_signed_property(const struct bp_fit_signed_nodes *nodes, const struct bp_dt_property *property)
{
	return nodes->fit->signs_positions ? strcmp(property->name, "data") != 0
					   : !bp_fit_is_data_property(property->name);
}

static uint64_t strings_needed_by(const struct bp_fit_signed_nodes *nodes, const struct bp_dt_node *node)
{
	uint64_t size = 0;

	bp_dt_each_property(property, node) {
		if (is_signed_property(nodes, property))
			size = bp_max(size, (uint64_t)property->name_offset + strlen(property->name) + 1);
	}
	bp_dt_each_child(child, node) {
		if (is_signed_subnode(child))
			size = bp_max(size, strings_needed_by(nodes, child));
	}
	return size;
}

uint64_t bp_fit_strings_needed(const struct bp_fit_signed_nodes *nodes)
{
	uint64_t size = bp_max(strings_needed_by(nodes, nodes->fit->tree->root),
			       strings_needed_by(nodes, nodes->configuration));

	if (nodes->fit->signs_default)
		size = bp_max(size, strings_needed_by(nodes, nodes->fit->configurations));
	bp_list_each(payload, &nodes->payloads)
		size = bp_max(size, strings_needed_by(nodes, (*payload)->node));
	return size;
}

bool bp_fit_hashed_strings_size(const struct bp_fit *fit, const struct bp_dt_node *signature, uint64_t *size)
{
	const struct bp_dt_property *range = bp_dt_find_property(signature, "hashed-strings");

	if (!range || range->value.source || range->value.size < 8)
		return false;
	/* The first cell is ignored: a range that started elsewhere would leave names unsigned. */
	*size = bp_be32(range->value.bytes + 4);
	return *size <= fit->tree->strings.size;
}

struct region_hasher {
	const struct bp_fit_signed_nodes *nodes;
	struct bp_hasher hasher;
	struct bp_buffer pending;
};

static bool flush(struct region_hasher *regions, struct bp_error *err)
{
	size_t size = regions->pending.size;

	regions->pending.size = 0;
	return bp_buffer_ok(&regions->pending, err) &&
	       bp_hasher_add(&regions->hasher, regions->pending.bytes, size, err);
}

static bool add_properties(struct region_hasher *regions, const struct bp_dt_node *node, struct bp_error *err)
{
	bp_dt_each_property(property, node) {
		bp_dt_emit_nops(&regions->pending, property->nops_before);
		if (!is_signed_property(regions->nodes, property))
			continue;
		bp_dt_emit_property_head(&regions->pending, property);
		if (!flush(regions, err) ||
		    !bp_blob_pump(regions->pending.ctx, property->value, &regions->hasher.sink, err))
			return false;
		bp_dt_emit_padding(&regions->pending, property);
	}
	return true;
}

static bool add_signed_node(struct region_hasher *regions, const struct bp_dt_node *node,
			    struct bp_error *err);

/* A node that is not signed itself, though its parent is and its children may be. */
static bool add_unsigned_node(struct region_hasher *regions, const struct bp_dt_node *node,
			      struct bp_error *err)
{
	const struct bp_fit_signed_nodes *nodes = regions->nodes;

	bp_dt_emit_begin(&regions->pending, node);
	if (node == nodes->fit->configurations && !add_signed_node(regions, nodes->configuration, err))
		return false;
	for (size_t i = 0; node == nodes->fit->images && i < nodes->payloads.count; i++) {
		if (!add_signed_node(regions, nodes->payloads.items[i]->node, err))
			return false;
	}
	bp_buffer_add_be(&regions->pending, 4, BP_DT_END_NODE);
	return true;
}

static bool is_signed_child(const struct bp_fit_signed_nodes *nodes, const struct bp_dt_node *node)
{
	return is_signed_subnode(node) || node == nodes->configuration ||
	       (node == nodes->fit->configurations && nodes->fit->signs_default);
}

static bool add_signed_node(struct region_hasher *regions, const struct bp_dt_node *node,
			    struct bp_error *err)
{
	bp_dt_emit_begin(&regions->pending, node);
	if (!add_properties(regions, node, err))
		return false;
	bp_dt_each_child(child, node) {
		bp_dt_emit_nops(&regions->pending, child->nops_before);
		if (is_signed_child(regions->nodes, child) ? !add_signed_node(regions, child, err)
							   : !add_unsigned_node(regions, child, err))
			return false;
	}
	bp_dt_emit_nops(&regions->pending, node->nops_at_end);
	bp_buffer_add_be(&regions->pending, 4, BP_DT_END_NODE);
	return true;
}

bool bp_fit_digest_signed_regions(const struct bp_fit_signed_nodes *nodes, uint64_t strings_size,
				  enum bp_digest_kind kind, struct bp_digest *digest, struct bp_error *err)
{
	const struct bp_dt *tree = nodes->fit->tree;
	struct region_hasher regions = { .nodes = nodes, .pending.ctx = bp_scope_new(nodes->ctx, err) };
	bool ok = regions.pending.ctx && bp_hasher_start(nodes->ctx, &regions.hasher, kind, err) &&
		  add_signed_node(&regions, tree->root, err);

	if (ok) {
		bp_buffer_add_be(&regions.pending, 4, BP_DT_END);
		ok = flush(&regions, err) &&
		     bp_hasher_add(&regions.hasher, tree->strings.bytes, (size_t)strings_size, err) &&
		     bp_hasher_finish(&regions.hasher, digest, err);
	}
	bp_hasher_drop(&regions.hasher);
	bp_context_free(regions.pending.ctx);
	return ok;
}
