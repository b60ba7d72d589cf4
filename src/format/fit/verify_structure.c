/* The rules about a FIT's structure that need neither its data nor a key. */
#include <string.h>

#include "base/limits.h"
#include "devicetree/flat.h"
#include "format/fit/verify.h"

/* U-Boot's own limits. */
#define DEEPEST_NODE 32
#define FIT_SIGNATURE_MAX_SIZE (256 * BP_MIB)
#define MOST_LISTED_NODES 100
#define LONGEST_LIST 4096
#define LONGEST_PATH 198
#define FARTHEST_DATA 0x7fffffffU

/* For what only a U-Boot that verifies signatures refuses. */
static enum bp_severity if_verified(const struct bp_fit_verifier *verifier)
{
	return verifier->verification->keys->demands_signature ? BP_ERROR : BP_WARNING;
}

/* The first node with each fault: one is enough, and there may be millions. */
struct name_faults {
	const struct bp_dt_node *long_path, *unit_address, *ambiguous, *deep;
};

static void find_name_faults(const struct bp_dt_node *node, unsigned depth, size_t path_length,
			     struct name_faults *first)
{
	if (!first->long_path && path_length > LONGEST_PATH)
		first->long_path = node;
	if (!first->unit_address && strchr(node->name, '@'))
		first->unit_address = node;
	if (!first->ambiguous && node->parent && (!node->name[0] || strchr(node->name, '/')))
		first->ambiguous = node;
	if (!first->deep && depth > DEEPEST_NODE)
		first->deep = node;
	bp_dt_each_child(child, node)
		find_name_faults(child, depth + 1, path_length + 1 + strlen(child->name), first);
}

static void check_names(struct bp_fit_verifier *verifier)
{
	struct name_faults first = { 0 };

	find_name_faults(verifier->fit->tree->root, 1, 0, &first);
	if (first.long_path)
		bp_fit_report(verifier, if_verified(verifier), first.long_path, "path-too-long",
			      "use shorter names",
			      "its path has more than %d bytes, so U-Boot can verify no configuration",
			      LONGEST_PATH);
	if (first.unit_address)
		bp_fit_report(
			verifier, if_verified(verifier), first.unit_address, "unit-address",
			"write - for @ in every node name, as in hash-1",
			"a name has an @, for which a U-Boot with signature support refuses the whole FIT");
	if (first.ambiguous)
		bp_fit_report(verifier, BP_ERROR, first.ambiguous, "node-name", BP_FIT_FORGED,
			      "a name is empty or has a slash, so paths are ambiguous");
	if (first.deep)
		bp_fit_report(verifier, if_verified(verifier), first.deep, "tree-depth",
			      "nest the nodes less deeply",
			      "the nodes are nested more than %d deep, which U-Boot refuses", DEEPEST_NODE);
}

/* Other readers of device trees accept these forms, and no signature covers them. */
static void check_form(struct bp_fit_verifier *verifier)
{
	const struct bp_dt_node *root = verifier->fit->tree->root;

	if (verifier->fit->tree->version < 17)
		bp_fit_report(verifier, if_verified(verifier), root, "tree-form", BP_FIT_FORGED,
			      "the tree has version 16, which lacks a size that U-Boot needs to verify it");
	if (root->nops_before)
		bp_fit_report(verifier, if_verified(verifier), root, "tree-form", BP_FIT_FORGED,
			      "a NOP comes before the root, which a U-Boot with signature support refuses");
}

static bool check_tree(struct bp_fit_verifier *verifier, struct bp_error *err)
{
	const struct bp_dt *tree = verifier->fit->tree;
	const struct bp_dt_node *node;
	const char *repeated;

	if (!bp_dt_find_duplicate(tree, &node, &repeated, err))
		return false;
	if (repeated)
		bp_fit_report(verifier, BP_ERROR, node, "duplicate-name", BP_FIT_FORGED,
			      "\"%s\" occurs twice, so loaders may disagree on which counts", repeated);
	check_names(verifier);
	if (tree->total_size > FIT_SIGNATURE_MAX_SIZE)
		bp_fit_report(
			verifier, if_verified(verifier), tree->root, "tree-size", "build it with --external",
			"the tree has more than 256 MiB, which a U-Boot with signature support refuses");
	bp_list_each(payload, &verifier->fit->payloads) {
		if (payload->storage != BP_FIT_EMBEDDED &&
		    (payload->position > FARTHEST_DATA || payload->data.size > FARTHEST_DATA))
			bp_fit_report(verifier, BP_WARNING, payload->node, "data-too-far",
				      "keep what U-Boot has to load within the first 2 GiB",
				      "its position or size is 2 GiB or more, which U-Boot refuses");
	}
	return true;
}

/* No signature covers this node, so a changed bit can rename `default` without being noticed otherwise. */
static void check_default(struct bp_fit_verifier *verifier)
{
	const struct bp_dt_node *node = verifier->fit->configurations;
	const struct bp_dt_property *chosen = bp_dt_find_property(node, "default");
	const char *name = bp_dt_next_string(chosen, NULL);

	if (chosen && (!name || !bp_fit_find_configuration(verifier->fit, name)))
		bp_fit_report(verifier, BP_ERROR, node, "dangling-reference",
			      "set it to the name of a configuration",
			      "default is \"%s\", and there is no such configuration", name ? name : "");
	bp_dt_each_property(property, chosen ? NULL : node) {
		name = bp_dt_next_string(property, NULL);
		if (name && bp_fit_find_configuration(verifier->fit, name))
			bp_fit_report(verifier, if_verified(verifier), node, "default-misspelt",
				      "name the property default",
				      "there is no default, but \"%s\" names a configuration",
				      property->name);
	}
}

static void check_references(struct bp_fit_verifier *verifier, const struct bp_dt_node *configuration)
{
	bp_dt_each_property(property, configuration) {
		if (!bp_fit_is_reference(property->name))
			continue;

		const char *name = bp_dt_next_string(property, NULL);

		if (!name)
			bp_fit_report(verifier, BP_ERROR, configuration, "dangling-reference",
				      "write the image's name in quotes", "%s is not a list of strings",
				      property->name);
		while (name && bp_fit_find_payload(verifier->fit, name))
			name = bp_dt_next_string(property, name);
		if (name)
			bp_fit_report(verifier, BP_ERROR, configuration, "dangling-reference",
				      strchr(name, ',') ? "write a list as \"a\", \"b\""
							: "use the name of a node in /images",
				      "%s is \"%s\", and there is no such image", property->name, name);
	}
}

static void check_list_size(struct bp_fit_verifier *verifier, const struct bp_dt_node *signature,
			    const struct bp_dt_property *list)
{
	size_t count = 0;

	for (const char *path = NULL; (path = bp_dt_next_string(list, path));)
		count++;
	if (list->value.size > LONGEST_LIST || count > MOST_LISTED_NODES)
		bp_fit_report(verifier, if_verified(verifier), signature, "signature-too-wide",
			      "use fewer images in one configuration, or shorter names",
			      "U-Boot can check at most %d nodes, and %d bytes of their paths",
			      MOST_LISTED_NODES, LONGEST_LIST);
}

/* `hashed-nodes` is never trusted, but it tells what the signer covered, and older U-Boots go by it. */
static bool check_node_list(struct bp_fit_verifier *verifier, const struct bp_fit_signed_nodes *nodes,
			    const struct bp_dt_node *signature, struct bp_error *err)
{
	const struct bp_dt_property *claimed = bp_dt_find_property(signature, "hashed-nodes");
	struct bp_buffer list = { .ctx = bp_scope_new(verifier->ctx, err) };
	bool ok = list.ctx && bp_fit_list_hashed_nodes(nodes, NULL, &list, err);
	const struct bp_dt_property needed = { .value = bp_buffer_blob(&list) };
	struct bp_map is_claimed = { 0 };

	for (const char *path = NULL; ok && (path = bp_dt_next_string(claimed, path));)
		ok = bp_map_put_text(list.ctx, &is_claimed, path, &is_claimed, err);
	check_list_size(verifier, signature, &needed);
	for (const char *path = NULL;
	     ok && list.size <= LONGEST_LIST && (path = bp_dt_next_string(&needed, path));) {
		if (bp_map_get_text(&is_claimed, path))
			continue;
		bp_fit_report(verifier, BP_WARNING, signature, "signature-incomplete",
			      "a current U-Boot refuses such a signature, and an older one leaves that node "
			      "unchecked; sign it again with bootpack",
			      "its hashed-nodes leave out %s", path);
		break;
	}
	bp_context_free(list.ctx);
	return ok;
}

/* `nodes` is NULL for an image's signatures. */
static bool check_signature_nodes(struct bp_fit_verifier *verifier, const struct bp_dt_node *owner,
				  const struct bp_fit_signed_nodes *nodes, struct bp_error *err)
{
	struct bp_fit_algorithm algorithm;
	struct bp_error problem;

	bp_dt_each_child(node, owner) {
		if (!bp_fit_is_signature(node))
			continue;
		if (!bp_dt_find_property(node, "value"))
			bp_fit_report(verifier, BP_WARNING, node, "signature-empty",
				      "sign it with --key-dir or --key; `bootpack sign` does so later",
				      "the signature node has not been signed");
		else if (!bp_fit_signature_algorithm(node, &algorithm, &problem))
			bp_fit_report(verifier, BP_WARNING, node, "signature-unknown", problem.remedy, "%s",
				      problem.message);
		else if (algorithm.digest == BP_SHA1)
			bp_fit_report(verifier, BP_WARNING, node, "weak-hash", "sign with sha256",
				      "the signature uses sha1, which can be forged");
		if (nodes && bp_dt_find_property(node, "value") &&
		    !check_node_list(verifier, nodes, node, err))
			return false;
	}
	return true;
}

bool bp_fit_verify_structure(struct bp_fit_verifier *verifier, struct bp_error *err)
{
	struct bp_fit_signed_nodes nodes = { .ctx = verifier->ctx, .fit = verifier->fit };

	check_form(verifier);
	if (!check_tree(verifier, err))
		return false;
	if (!verifier->verification->configuration)
		check_default(verifier);
	for (size_t i = 0; i < verifier->fit->payloads.count; i++) {
		if (verifier->payloads[i].asked &&
		    !check_signature_nodes(verifier, verifier->fit->payloads.items[i].node, NULL, err))
			return false;
	}
	bp_list_each(configuration, &verifier->configurations) {
		check_references(verifier, *configuration);
		if (!bp_fit_find_signed_nodes(&nodes, *configuration, err) ||
		    !check_signature_nodes(verifier, *configuration, &nodes, err))
			return false;
	}
	return true;
}
