/* Deciding what becomes of each signature node. */
#include <string.h>

#include "format/fit/build/findings.h"
#include "format/fit/build/job.h"

const struct bp_dt_node *bp_fit_job_original(const struct bp_fit_job *job, const struct bp_dt_node *node)
{
	const struct bp_fit *original = job->image->state;

	if (!original)
		return NULL;
	if (!bp_fit_is_payload(node->parent))
		return bp_dt_find_child(bp_fit_find_configuration(original, node->parent->name), node->name);

	const struct bp_fit_payload *payload = bp_fit_find_payload(original, node->parent->name);

	return payload ? bp_dt_find_child(payload->node, node->name) : NULL;
}

/* The FIT's signature nodes, and the keys that they name. */
struct signature_nodes {
	BP_LIST(struct bp_dt_node *) nodes; /* the images' first */
	struct bp_map names;
	size_t empty_nodes;
};

static const char *key_name_of(const struct bp_dt_node *signature)
{
	return bp_dt_string(signature, "key-name-hint");
}

static bool list_below(struct bp_context *ctx, const struct bp_dt_node *owners,
		       struct signature_nodes *signatures, struct bp_error *err)
{
	bp_dt_each_child(owner, owners) {
		bp_dt_each_child(node, owner) {
			const char *name = key_name_of(node);

			if (!bp_fit_is_signature(node))
				continue;
			signatures->empty_nodes += !bp_dt_find_property(node, "value");
			if (!bp_list_add(ctx, &signatures->nodes, node, err) ||
			    !bp_map_put_text(ctx, &signatures->names, name ? name : "", node, err))
				return false;
		}
	}
	return true;
}

static bool list_signature_nodes(const struct bp_fit_job *job, struct signature_nodes *signatures,
				 struct bp_error *err)
{
	*signatures = (struct signature_nodes){ .empty_nodes = 0 };
	return list_below(job->ctx, job->fit->images, signatures, err) &&
	       list_below(job->ctx, job->fit->configurations, signatures, err);
}

static struct bp_dt_node *add_numbered_node(struct bp_dt *tree, struct bp_dt_node *owner, const char *stem,
					    const char *algorithm, struct bp_error *err)
{
	const char *name = NULL;

	for (unsigned number = 1; !name || bp_dt_find_child(owner, name); number++) {
		name = bp_printf(tree->ctx, err, "%s-%u", stem, number);
		if (!name)
			return NULL;
	}

	struct bp_dt_node *node = bp_dt_append_child(tree, owner, name, err);

	return node && bp_dt_set_string(tree, node, "algo", algorithm, err) ? node : NULL;
}

/* A FIT without configurations can only have its images signed. */
static bool add_nodes_for_key(struct bp_fit_job *job, const char *name, struct bp_error *err)
{
	struct bp_fit *fit = job->fit;
	bool has_configurations = fit->configurations && fit->configurations->children;
	const struct bp_key *key = bp_signer_key(job->signer, name, err);
	const char *algorithm = key ? bp_fit_algorithm_for(job->ctx, key, err) : NULL;

	if (!algorithm)
		return false;
	bp_dt_each_child(owner, has_configurations ? fit->configurations : fit->images) {
		struct bp_dt_node *node = add_numbered_node(fit->tree, owner, "signature", algorithm, err);

		if (!node || !bp_dt_set_string(fit->tree, node, "key-name-hint", name, err))
			return false;
	}
	bp_dt_each_child(image, fit->images) {
		if (has_configurations && !bp_fit_has_strong_hash(image) &&
		    !add_numbered_node(fit->tree, image, "hash", "sha256", err))
			return false;
	}
	return true;
}

bool bp_fit_add_signature_nodes(struct bp_fit_job *job, struct bp_error *err)
{
	const char *name;
	struct signature_nodes signatures;

	if (!list_signature_nodes(job, &signatures, err))
		return false;
	if (!signatures.nodes.count && !bp_signer_key_name(job->signer, 0) &&
	    (name = bp_signer_only_key_in_directory(job->signer)))
		return add_nodes_for_key(job, name, err);
	/* One key, and empty nodes that ask for one: it is meant for them, whatever its name. */
	if (signatures.empty_nodes && signatures.names.count == 1 && !bp_signer_key_name(job->signer, 1))
		return true;
	for (size_t i = 0; (name = bp_signer_key_name(job->signer, i)); i++) {
		if (!bp_map_get_text(&signatures.names, name) && !add_nodes_for_key(job, name, err))
			return false;
	}
	return true;
}

static void remove_signature(struct bp_dt_node *signature)
{
	bp_dt_each_property(property, signature) {
		if (bp_fit_is_signing_property(property->name))
			bp_dt_remove_property(signature, property->name);
	}
}

/* A signature whose strings make no sense is compared with none: it is no worse after the change. */
static bool digest_as_signed(const struct bp_fit_job *job, const struct bp_fit *fit,
			     const struct bp_dt_node *node, struct bp_digest *digest, struct bp_error *err)
{
	struct bp_fit_signed_nodes nodes = { .ctx = job->ctx, .fit = fit };
	uint64_t strings_size;

	if (bp_fit_is_payload(node->parent))
		return bp_digest_blob(job->ctx, digest->kind,
				      bp_fit_find_payload(fit, node->parent->name)->data, digest, err);
	if (!bp_fit_hashed_strings_size(fit, node, &strings_size))
		strings_size = 0;
	return bp_fit_find_signed_nodes(&nodes, node->parent, err) &&
	       bp_fit_digest_signed_regions(&nodes, strings_size, digest->kind, digest, err);
}

/* The positions are set after the signatures have been planned, so this foresees whether they change. */
static bool moves_signed_positions(const struct bp_fit_job *job)
{
	const struct bp_fit *original = job->image->state;
	bool moves = job->layout || original->payloads.count != job->fit->payloads.count;

	for (size_t i = 0; !moves && i < original->payloads.count; i++)
		moves = original->payloads.items[i].data.size != job->fit->payloads.items[i].data.size;
	return moves && job->fit->signs_positions;
}

static bool is_invalidated(const struct bp_fit_job *job, const struct bp_dt_node *node,
			   const struct bp_dt_node *old, bool *invalidated, struct bp_error *err)
{
	struct bp_digest before = { .kind = BP_SHA256 }, after = { .kind = BP_SHA256 };

	*invalidated = !bp_dt_find_property(node, "value");
	if (bp_fit_is_payload(node->parent)) {
		const struct bp_fit_payload *payload = bp_fit_find_payload(job->fit, node->parent->name);

		*invalidated |= job->work[bp_fit_index_of(job->fit, payload)].changed;
		return true;
	}
	if (!digest_as_signed(job, job->image->state, old, &before, err) ||
	    !digest_as_signed(job, job->fit, node, &after, err))
		return false;
	*invalidated |=
		moves_signed_positions(job) || memcmp(before.bytes, after.bytes, sizeof(before.bytes)) != 0;
	return true;
}

/* The board holds the old key, so a new signature by another is refused there. */
static bool warn_of_other_key(const struct bp_fit_job *job, const struct bp_dt_node *node,
			      const struct bp_dt_node *old, struct bp_error *err)
{
	const struct bp_dt_property *value = bp_dt_find_property(old, "value");
	struct bp_fit_algorithm algorithm;

	if (value->value.source || !bp_fit_signature_algorithm(old, &algorithm, err))
		return true;

	const struct bp_key *key = bp_signer_key(job->signer, key_name_of(node), err);
	struct bp_digest digest = { .kind = algorithm.digest };

	if (!key || !digest_as_signed(job, job->image->state, old, &digest, err))
		return false;
	/* Where the old signature cannot be checked, nothing is known of its key. */
	if (bp_signature_allowed(key, algorithm.scheme, algorithm.digest, &(struct bp_error){ 0 }) &&
	    !bp_signature_good(key, algorithm.scheme, &digest, value->value.bytes, (size_t)value->value.size))
		bp_report(job->ctx, BP_WARNING, bp_fit_place(job->image, old), ID_KEY_CHANGED,
			  "make sure that the board has this key, and that the image had not been tampered "
			  "with",
			  "the signature before the change was not a good one by this key");
	return true;
}

struct plan {
	struct bp_fit_job *job;
	struct signature_nodes signatures;
};

/* A key that was not given by name serves only where there is no doubt which is meant. */
static bool has_key(const struct plan *plan, const struct bp_dt_node *node)
{
	struct bp_signer *signer = plan->job->signer;

	if (plan->signatures.names.count == 1 || bp_signer_options(signer)->one_key_for_all)
		return bp_signer_has_key(signer, key_name_of(node));
	return bp_signer_names_key(signer, key_name_of(node));
}

static bool refuse_missing_key(const struct plan *plan, const struct bp_dt_node *node, struct bp_error *err)
{
	const char *name = key_name_of(node);

	if (bp_signer_key(plan->job->signer, name, err)) {
		bp_usage(err, "the FIT names several keys, and \"%s\" was not given", name ? name : "");
		bp_remedy(err, "give each as --key NAME=FILE, or their directory with --key-dir");
	}
	return bp_fit_job_blame(plan->job, node, err);
}

/* Whether a signature that is still good is to be made again. */
static bool is_to_be_signed_again(const struct plan *plan, const struct bp_dt_node *node)
{
	const struct bp_signing *options = bp_signer_options(plan->job->signer);

	if (plan->job->purpose == BP_FIT_REWRITE)
		return has_key(plan, node);
	if ((options->request_dir || options->signature_dir) && plan->signatures.empty_nodes)
		return false;
	return plan->job->purpose == BP_FIT_SIGN && bp_signer_names_key(plan->job->signer, key_name_of(node));
}

static bool plan_signed_node(const struct plan *plan, struct bp_dt_node *node, const struct bp_dt_node *old,
			     struct bp_error *err)
{
	struct bp_fit_job *job = plan->job;
	bool editing = job->purpose == BP_FIT_EDIT, invalidated;

	if (is_to_be_signed_again(plan, node))
		return bp_fit_prepare_signature(job, node, false, err);
	if (!is_invalidated(job, node, old, &invalidated, err))
		return false;
	if (!invalidated)
		return true;
	if (editing ? has_key(plan, node) : bp_signer_names_key(job->signer, key_name_of(node)))
		return bp_fit_prepare_signature(job, node, true, err) &&
		       (!editing || warn_of_other_key(job, node, old, err));
	remove_signature(node);
	if (bp_signature_may_drop(job->image, job->signer, bp_fit_place(job->image, node), err))
		return true;
	return job->purpose == BP_FIT_SIGN && key_name_of(node) &&
	       bp_remedy(err,
			 "it covers the nodes that signing adds: give its key too, with --key %s=FILE or "
			 "--key-dir, or remove it with --drop-signatures",
			 key_name_of(node));
}

static bool plan_node(const struct plan *plan, struct bp_dt_node *node, struct bp_error *err)
{
	struct bp_fit_job *job = plan->job;
	const struct bp_dt_node *old = bp_fit_job_original(job, node);

	if (bp_dt_find_property(old, "value"))
		return plan_signed_node(plan, node, old, err);
	if (has_key(plan, node))
		return bp_fit_prepare_signature(job, node, false, err);
	if (job->purpose == BP_FIT_BUILD && bp_signer_active(job->signer))
		return refuse_missing_key(plan, node, err);
	/* A value that came with the source belongs to some other build. */
	if (bp_dt_find_property(node, "value"))
		remove_signature(node);
	return true;
}

/* Whoever gives keys expects them to be used, and must not ship an unsigned image unawares. */
static bool refuse_unused_keys(const struct plan *plan, struct bp_error *err)
{
	const struct bp_fit_job *job = plan->job;

	if (job->signings.count || job->purpose == BP_FIT_EDIT || !bp_signer_active(job->signer))
		return true;
	if (plan->signatures.nodes.count)
		return refuse_missing_key(plan, plan->signatures.nodes.items[0], err);
	for (size_t i = 0; i < job->fit->payloads.count; i++) {
		if (job->work[i].cipher.key.bytes)
			return true;
	}
	if (job->add_signatures) {
		bp_usage(err, "no signature node names a key, and the options do not name exactly one");
		return bp_remedy(err, "say which with --key FILE");
	}
	if (bp_fit_exports_pre_load_key(job))
		return true;
	bp_invalid(err,
		   "keys were given, but no signature node asks for one, so the image would be unsigned");
	return bp_remedy(err, "add `signature-1 { algo = \"sha256,rsa2048\"; key-name-hint = \"dev\"; };` to "
			      "each configuration");
}

bool bp_fit_lacks_a_key(struct bp_fit_job *job, bool *lacks, struct bp_error *err)
{
	struct plan plan = { .job = job };

	*lacks = false;
	if (!list_signature_nodes(job, &plan.signatures, err))
		return false;
	bp_list_each(node, &plan.signatures.nodes)
		*lacks = *lacks || (bp_dt_find_property(*node, "value") && !has_key(&plan, *node));
	return true;
}

bool bp_fit_plan_signatures(struct bp_fit_job *job, struct bp_error *err)
{
	struct plan plan = { .job = job };

	if (!list_signature_nodes(job, &plan.signatures, err))
		return false;
	bp_list_each(node, &plan.signatures.nodes) {
		if (!plan_node(&plan, *node, err))
			return bp_fit_job_blame(job, *node, err);
	}
	return refuse_unused_keys(&plan, err);
}
