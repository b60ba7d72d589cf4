/* What U-Boot 2026.10 refuses in a FIT, however good its hashes and signatures are. */
#include <string.h>

#include "base/limits.h"
#include "format/fit/verify/findings.h"
#include "format/fit/verify/uboot.h"

/* U-Boot's limits, under its names where it has any. */
#define FDT_MAX_DEPTH 32
#define FIT_SIGNATURE_MAX_SIZE (256 * BP_MIB)
#define IMAGE_MAX_HASHED_NODES 100
#define LONGEST_PATH 198
#define FARTHEST_DATA 0x7fffffffU

/* The first node with each fault: one is enough, and there may be millions. */
struct name_faults {
	const struct bp_dt_node *long_path, *unit_address, *ambiguous, *deep;
};

static void find_name_faults(const struct bp_dt_node *node, unsigned depth, size_t path_length,
			     struct name_faults *first)
{
	/* U-Boot counts the slash before the root's first child twice. */
	if (!first->long_path && path_length + (depth == 2 && node == node->parent->children) > LONGEST_PATH)
		first->long_path = node;
	if (!first->unit_address && strchr(node->name, '@'))
		first->unit_address = node;
	if (!first->ambiguous && node->parent && (!node->name[0] || strchr(node->name, '/')))
		first->ambiguous = node;
	if (!first->deep && depth > FDT_MAX_DEPTH)
		first->deep = node;
	bp_dt_each_child(child, node)
		find_name_faults(child, depth + 1, path_length + 1 + strlen(child->name), first);
}

static void check_names(struct bp_fit_verifier *verifier)
{
	struct name_faults first = { 0 };

	find_name_faults(verifier->fit->tree->root, 1, 0, &first);
	if (first.long_path)
		bp_report(verifier->ctx, bp_fit_error_with_keys(verifier),
			  bp_fit_place(verifier->image, first.long_path), ID_PATH_TOO_LONG,
			  "use shorter names",
			  "its path is too long for the %d bytes that U-Boot has, so it can verify no "
			  "configuration",
			  LONGEST_PATH);
	if (first.unit_address)
		bp_report(verifier->ctx, bp_fit_error_with_keys(verifier),
			  bp_fit_place(verifier->image, first.unit_address), ID_UNIT_ADDRESS,
			  "write - for @ in every node name, as in hash-1",
			  "a name has an @, for which a U-Boot with signature support refuses the whole FIT");
	if (first.ambiguous)
		bp_report(verifier->ctx, BP_ERROR, bp_fit_place(verifier->image, first.ambiguous),
			  ID_NODE_NAME, BP_FIT_FORGED,
			  "a name is empty or has a slash, so paths are ambiguous");
	if (first.deep)
		bp_report(verifier->ctx, bp_fit_error_with_keys(verifier),
			  bp_fit_place(verifier->image, first.deep), ID_TREE_DEPTH,
			  "nest the nodes less deeply",
			  "the nodes are nested more than %d deep, which U-Boot refuses", FDT_MAX_DEPTH);
}

/* Other readers of device trees accept these forms, and no signature covers them. */
static void check_form(struct bp_fit_verifier *verifier)
{
	const struct bp_dt_node *root = verifier->fit->tree->root;

	if (verifier->fit->tree->version < 17)
		bp_report(
			verifier->ctx, bp_fit_error_with_keys(verifier), bp_fit_place(verifier->image, root),
			ID_TREE_FORM, BP_FIT_FORGED,
			"the device tree has version 16, which lacks a size that U-Boot needs to verify it");
	if (root->nops_before)
		bp_report(verifier->ctx, bp_fit_error_with_keys(verifier),
			  bp_fit_place(verifier->image, root), ID_TREE_FORM, BP_FIT_FORGED,
			  "a NOP comes before the root, which a U-Boot with signature support refuses");
}

/* Without keys, these are for the boot rules to report. */
static void check_root(struct bp_fit_verifier *verifier)
{
	const struct bp_dt_node *root = verifier->fit->tree->root;

	if (!verifier->verification->keys->demands_signature)
		return;
	if (!bp_dt_find_property(root, "description"))
		bp_report(verifier->ctx, BP_ERROR, bp_fit_place(verifier->image, root), ID_ROOT_INCOMPLETE,
			  "add description = \"...\"; at the top of the source",
			  "the root has no description, and U-Boot refuses the whole FIT as badly formed");
	if (!bp_dt_find_property(root, "timestamp"))
		bp_report(verifier->ctx, BP_ERROR, bp_fit_place(verifier->image, root), ID_ROOT_INCOMPLETE,
			  "build it with `bootpack build fit`, not with dtc",
			  "the root has no timestamp, which a U-Boot built with CONFIG_TIMESTAMP demands");
}

static void check_external_data(struct bp_fit_verifier *verifier, size_t index)
{
	const struct bp_fit_payload *payload = &verifier->fit->payloads.items[index];
	const struct bp_fit_payload_status *status = &verifier->payloads[index];
	bool is_loaded = status->in_configuration || !verifier->configurations.count;
	bool is_verified = verifier->verification->keys->demands_signature || status->in_signed ||
			   bp_fit_has_child(payload->node, bp_fit_is_signature);

	if (is_loaded && is_verified && payload->position + payload->data.size > FIT_SIGNATURE_MAX_SIZE)
		bp_report(verifier->ctx, bp_fit_error_with_keys(verifier),
			  bp_fit_place(verifier->image, payload->node), ID_DATA_TOO_FAR,
			  "load that data from outside the FIT, or raise CONFIG_FIT_SIGNATURE_MAX_SIZE",
			  "its data ends past 256 MiB, which a U-Boot with signature support refuses");
	else if (payload->position > FARTHEST_DATA || payload->data.size > FARTHEST_DATA)
		bp_report(verifier->ctx, BP_WARNING, bp_fit_place(verifier->image, payload->node),
			  ID_DATA_TOO_FAR, "keep what U-Boot has to load within the first 2 GiB",
			  "its position or size is 2 GiB or more, which U-Boot refuses");
}

void bp_fit_verify_limits(struct bp_fit_verifier *verifier)
{
	const struct bp_fit *fit = verifier->fit;

	check_form(verifier);
	check_names(verifier);
	check_root(verifier);
	if (fit->tree->total_size > FIT_SIGNATURE_MAX_SIZE)
		bp_report(verifier->ctx, bp_fit_error_with_keys(verifier),
			  bp_fit_place(verifier->image, fit->tree->root), ID_TREE_SIZE,
			  "load the large data from outside the FIT, or raise CONFIG_FIT_SIGNATURE_MAX_SIZE",
			  "the FIT has more than 256 MiB, which a U-Boot with signature support refuses");
	for (size_t i = 0; i < fit->payloads.count; i++) {
		if (bp_fit_is_external(&fit->payloads.items[i]))
			check_external_data(verifier, i);
	}
}

static const struct bp_dt_node *first_signed_node(const struct bp_dt_node *configuration)
{
	bp_dt_each_child(node, configuration) {
		if (bp_fit_is_signature(node) && bp_dt_find_property(node, "value"))
			return node;
	}
	return NULL;
}

void bp_fit_verify_signed_node_limits(struct bp_fit_verifier *verifier,
				      const struct bp_fit_signed_nodes *nodes)
{
	const struct bp_dt_node *signature = first_signed_node(nodes->configuration);

	if (!signature)
		return;

	struct bp_fit_signed_size size = bp_fit_measure_signed_nodes(nodes);
	size_t most_regions = 18 + 7 * size.nodes;

	if (size.nodes > IMAGE_MAX_HASHED_NODES || size.path_bytes > BP_FIT_MAX_HASH_PATH_BUF)
		bp_report(
			verifier->ctx, bp_fit_error_with_keys(verifier),
			bp_fit_place(verifier->image, signature), ID_SIGNATURE_TOO_WIDE,
			"use fewer images in one configuration, name each only once, or shorten their names",
			"it covers %zu nodes with %zu bytes of paths, and U-Boot can check at most %d with "
			"%d",
			size.nodes, size.path_bytes, IMAGE_MAX_HASHED_NODES, BP_FIT_MAX_HASH_PATH_BUF);
	else if (size.regions > most_regions)
		bp_report(verifier->ctx, bp_fit_error_with_keys(verifier),
			  bp_fit_place(verifier->image, signature), ID_SIGNATURE_TOO_WIDE,
			  "use fewer signature nodes, and fewer nodes of your own in the root and the images",
			  "it covers %zu separate regions of the FIT, and U-Boot can check at most %zu",
			  size.regions, most_regions);
}
