/* The rules about a FIT's structure that need neither its data nor a key. */
#include <string.h>

#include "devicetree/flat.h"
#include "format/findings.h"
#include "format/fit/verify/findings.h"
#include "format/fit/verify/uboot.h"

static bool check_duplicates(struct bp_fit_verifier *verifier, struct bp_error *err)
{
	const struct bp_dt_node *node;
	const char *repeated;

	if (!bp_dt_find_duplicate(verifier->fit->tree, &node, &repeated, err))
		return false;
	if (repeated)
		bp_report(verifier->ctx, BP_ERROR, bp_fit_place(verifier->image, node), ID_DUPLICATE_NAME,
			  BP_FIT_FORGED, "\"%s\" occurs twice, so loaders may disagree on which counts",
			  repeated);
	return true;
}

/* No signature covers this node, so a changed bit can rename `default` without being noticed otherwise. */
static void check_default(struct bp_fit_verifier *verifier)
{
	const struct bp_dt_node *node = verifier->fit->configurations;
	const struct bp_dt_property *chosen = bp_dt_find_property(node, "default");
	const char *name = bp_dt_next_string(chosen, NULL);

	if (chosen && !bp_fit_default_configuration(verifier->fit))
		bp_report(verifier->ctx, BP_ERROR, bp_fit_place(verifier->image, node), ID_DANGLING_REFERENCE,
			  "set it to the name of a configuration",
			  "default is \"%s\", and there is no such configuration", name ? name : "");
	bp_dt_each_property(property, chosen ? NULL : node) {
		name = bp_dt_next_string(property, NULL);
		if (name && bp_fit_find_configuration(verifier->fit, name))
			bp_report(verifier->ctx, bp_fit_error_with_keys(verifier),
				  bp_fit_place(verifier->image, node), ID_DEFAULT_MISSPELT,
				  "name the property default",
				  "there is no default, but \"%s\" names a configuration", property->name);
	}
}

static void check_references(struct bp_fit_verifier *verifier, const struct bp_dt_node *configuration)
{
	bp_dt_each_property(property, configuration) {
		if (!bp_fit_is_reference(property->name))
			continue;

		const char *name = bp_dt_next_string(property, NULL);

		if (!name)
			bp_report(verifier->ctx, BP_ERROR, bp_fit_place(verifier->image, configuration),
				  ID_DANGLING_REFERENCE, "write the image's name in quotes",
				  "%s is not a list of strings", property->name);
		while (name && bp_fit_find_payload(verifier->fit, name))
			name = bp_dt_next_string(property, name);
		if (name)
			bp_report(verifier->ctx, BP_ERROR, bp_fit_place(verifier->image, configuration),
				  ID_DANGLING_REFERENCE,
				  strchr(name, ',') ? "write a list as \"a\", \"b\""
						    : "use the name of a node in /images",
				  "%s is \"%s\", and there is no such image", property->name, name);
		if (name && strcmp(property->name, "ramdisk") == 0 &&
		    verifier->verification->keys->demands_signature)
			bp_report(verifier->ctx, BP_NOTE, bp_fit_place(verifier->image, configuration),
				  ID_U_BOOT_ACCEPTS, "do not rely on the board to refuse it",
				  "U-Boot passes over a ramdisk that does not exist, and boots without one");
	}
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
	for (const char *path = NULL;
	     ok && list.size <= BP_FIT_MAX_HASH_PATH_BUF && (path = bp_dt_next_string(&needed, path));) {
		if (bp_map_get_text(&is_claimed, path))
			continue;
		bp_report(verifier->ctx, BP_WARNING, bp_fit_place(verifier->image, signature),
			  ID_SIGNATURE_INCOMPLETE,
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
			bp_report(verifier->ctx, BP_WARNING, bp_fit_place(verifier->image, node),
				  ID_SIGNATURE_EMPTY,
				  "sign it with --key-dir or --key; `bootpack sign` does so later",
				  "the signature node has not been signed");
		else if (!bp_fit_signature_algorithm(node, &algorithm, &problem))
			bp_report(verifier->ctx, BP_WARNING, bp_fit_place(verifier->image, node),
				  ID_SIGNATURE_UNKNOWN, problem.remedy, "%s", problem.message);
		else if (!bp_fit_u_boot_has_scheme(algorithm.scheme) &&
			 !verifier->verification->keys->demands_signature)
			bp_report(verifier->ctx, BP_WARNING, bp_fit_place(verifier->image, node),
				  ID_SIGNATURE_UNSUPPORTED, BP_FIT_OTHER_CURVE,
				  "mkimage signs with P-521, but U-Boot cannot verify such a signature");
		else if (algorithm.digest == BP_SHA1)
			bp_report(verifier->ctx, BP_WARNING, bp_fit_place(verifier->image, node),
				  ID_WEAK_HASH, "sign with sha256",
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

	if (!check_duplicates(verifier, err))
		return false;
	bp_fit_verify_limits(verifier);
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
		bp_fit_verify_signed_node_limits(verifier, &nodes);
	}
	return true;
}
