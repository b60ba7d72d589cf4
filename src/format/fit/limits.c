/*
 * Refusing a FIT that would take far more time or memory than any real one. Foreign nodes, those beside
 * /images and /configurations, are only copied, so they have just the limits of any device tree.
 */
#include <string.h>

#include "base/bytes.h"
#include "base/limits.h"
#include "format/fit/internal.h"

#define MOST_ITEMS 250000
#define MOST_IN_A_NODE 1000
#define MOST_SIGNATURES 10000
#define MOST_HELD_BYTES (32 * BP_MIB)
#define MOST_CONFIGURATION_BYTES (4 * BP_MIB)
#define MOST_SIGNED_BYTES BP_GIB
/* Handling a node, property or reference takes about as long as hashing this many bytes. */
#define ITEM_WEIGHT 64

static bool past(const char *what, struct bp_error *err)
{
	bp_invalid(err, "the FIT passes the limit of %s", what);
	return bp_remedy(err, "unless it is damaged or forged, split it into several");
}

struct totals {
	size_t items, widest_node, signatures;
	uint64_t held_bytes, configuration_bytes;
};

static bool is_foreign(const struct bp_fit *fit, const struct bp_dt_node *node)
{
	return node->parent == fit->tree->root && node != fit->images && node != fit->configurations;
}

/* Paths count, since each field and finding has one; large values stay in the file, and do not. */
static void count_node(const struct bp_fit *fit, const struct bp_dt_node *node, size_t path_length,
		       struct totals *totals)
{
	size_t count = 0;

	totals->items++;
	totals->signatures += bp_fit_is_signature(node);
	totals->held_bytes += path_length + 4 * ((uint64_t)node->nops_before + node->nops_at_end);
	bp_dt_each_property(property, node) {
		count++;
		totals->items++;
		totals->held_bytes +=
			path_length + strlen(property->name) + 4 * (uint64_t)property->nops_before;
		if (node->parent && node->parent == fit->configurations)
			totals->configuration_bytes += property->value.size;
		else if (property->value.size <= BP_DT_SMALL_VALUE &&
			 !(bp_fit_is_payload(node) && bp_fit_is_data_property(property->name)))
			totals->held_bytes += property->value.size;
	}
	bp_dt_each_child(child, node) {
		count += node != fit->images && node != fit->configurations;
		if (!is_foreign(fit, child))
			count_node(fit, child, path_length + 1 + strlen(child->name), totals);
	}
	totals->widest_node = (size_t)bp_max(totals->widest_node, count);
}

/* NULL if none is passed. */
static const char *limit_passed(const struct totals *totals)
{
	if (totals->items > MOST_ITEMS)
		return "250000 nodes and properties in its images and configurations";
	if (totals->widest_node > MOST_IN_A_NODE)
		return "1000 properties and children in one node";
	if (totals->signatures > MOST_SIGNATURES)
		return "10000 signature nodes";
	if (totals->configuration_bytes > MOST_CONFIGURATION_BYTES)
		return "4 MiB of properties in its configurations";
	return totals->held_bytes > MOST_HELD_BYTES ? "32 MiB of paths and small values" : NULL;
}

bool bp_fit_limit_tree(const struct bp_fit *fit, struct bp_error *err)
{
	struct totals totals = { 0 };

	count_node(fit, fit->tree->root, 0, &totals);
	return !limit_passed(&totals) || past(limit_passed(&totals), err);
}

bool bp_fit_has_vast_foreign_nodes(const struct bp_fit *fit)
{
	struct totals totals = { 0 };

	bp_dt_each_child(node, fit->tree->root) {
		if (is_foreign(fit, node))
			count_node(fit, node, 1 + strlen(node->name), &totals);
	}
	return limit_passed(&totals) != NULL;
}

/* What a node adds to the work of each signature that lists it. */
static uint64_t weight_of(const struct bp_dt_node *node)
{
	uint64_t weight = 4 * (uint64_t)node->nops_at_end, name_length = strlen(node->name);

	bp_dt_each_property(property, node) {
		weight += ITEM_WEIGHT + strlen(property->name) + 4 * (uint64_t)property->nops_before;
		weight += bp_fit_is_data_property(property->name) ? 0 : property->value.size;
	}
	bp_dt_each_child(child, node) {
		weight += ITEM_WEIGHT + name_length + strlen(child->name) + 4 * (uint64_t)child->nops_before;
		weight += bp_fit_is_payload(node) ? weight_of(child) : 0;
	}
	return weight;
}

static uint64_t weigh_configuration(const struct bp_fit *fit, const struct bp_dt_node *configuration,
				    const uint64_t *payload_weights)
{
	uint64_t weight = weight_of(configuration);

	bp_dt_each_property(property, configuration) {
		for (const char *name = NULL; (name = bp_dt_next_string(property, name));) {
			const struct bp_fit_payload *payload = bp_fit_find_payload(fit, name);

			weight +=
				ITEM_WEIGHT + (payload ? payload_weights[bp_fit_index_of(fit, payload)] : 0);
		}
	}
	return weight;
}

bool bp_fit_limit_signed_bytes(const struct bp_fit *fit, struct bp_error *err)
{
	uint64_t *weights = bp_alloc_array(fit->tree->ctx, fit->payloads.count, sizeof(*weights), err);
	uint64_t common = weight_of(fit->tree->root) + fit->tree->strings.size, left = MOST_SIGNED_BYTES;

	if (!weights)
		return false;
	for (size_t i = 0; i < fit->payloads.count; i++)
		weights[i] = weight_of(fit->payloads.items[i].node);
	bp_dt_each_child(configuration, fit->configurations) {
		uint64_t weight = common + weigh_configuration(fit, configuration, weights), signatures = 0;

		bp_dt_each_child(node, configuration)
			signatures += bp_fit_is_signature(node);
		/* An unsigned one counts once, since it may be about to be signed. */
		signatures = bp_max(signatures, 1);
		if (weight > left / signatures)
			return past("1 GiB of metadata covered by all its configurations together", err);
		left -= weight * signatures;
	}
	return true;
}
