/* Writing a signature node: first at its final size, and with its value once the hashes are known. */
#include <string.h>

#include "base/bytes.h"
#include "base/consulted.h"
#include "format/fit/build/findings.h"
#include "format/fit/build/job.h"

static bool refuse_unsignable(const struct bp_fit_job *job, const struct bp_fit_signed_nodes *nodes,
			      struct bp_error *err)
{
	if (nodes->payloads.count == 0) {
		bp_invalid(err, "the configuration names no image, so there is nothing to sign");
		return bp_remedy(err, "its kernel, fdt and so on must be names of nodes in /images");
	}
	bp_list_each(payload, &nodes->payloads) {
		if (bp_fit_has_child((*payload)->node, bp_fit_is_hash))
			continue;
		bp_invalid(err, "it has no hash, so the signature of %s could not protect it",
			   nodes->configuration->name);
		bp_remedy(err, "add `hash-1 { algo = \"sha256\"; };` to it");
		return bp_fit_job_blame(job, (*payload)->node, err);
	}
	return true;
}

void bp_fit_warn_of_short_list(const struct bp_image *image, const struct bp_dt_node *blamed,
			       const struct bp_dt_node *signature, const char *outcome)
{
	const struct bp_dt_property *listed = bp_dt_find_property(signature, "sign-images");

	bp_dt_each_property(property, listed ? signature->parent : NULL) {
		if (bp_fit_is_reference(property->name) && !bp_dt_has_string(listed, property->name))
			bp_report(image->ctx, BP_WARNING, bp_fit_place(image, blamed), ID_SIGN_IMAGES_SHORT,
				  "add it to the list: U-Boot refuses a signature that leaves it out",
				  "sign-images leaves out %s, which %s", property->name, outcome);
	}
}

static bool set_signer_and_time(const struct bp_fit_job *job, struct bp_dt_node *node, struct bp_error *err)
{
	const char *comment = bp_signer_options(job->signer)->comment;
	struct bp_dt *tree = job->fit->tree;
	uint32_t time;

	return bp_build_time(job->ctx, &time, err) &&
	       bp_dt_set_string(tree, node, "signer-name", "bootpack", err) &&
	       bp_dt_set_string(tree, node, "signer-version", bp_version(), err) &&
	       (!comment || bp_dt_set_string(tree, node, "comment", comment, err)) &&
	       bp_dt_set_number(tree, node, "timestamp", 1, time, err);
}

static bool set_hashed_nodes_and_strings(struct bp_fit_job *job, struct bp_fit_signing *signing,
					 bool resigning, struct bp_error *err)
{
	const struct bp_signing *options = bp_signer_options(job->signer);
	struct bp_fit_signed_nodes nodes = { .ctx = job->ctx, .fit = job->fit };
	struct bp_buffer list = { .ctx = job->ctx };
	struct bp_dt *tree = job->fit->tree;
	uint64_t before;

	if (!bp_fit_find_signed_nodes(&nodes, signing->node->parent, err) ||
	    !refuse_unsignable(job, &nodes, err) ||
	    !bp_fit_list_hashed_nodes(&nodes, signing->node, &list, err))
		return false;
	bp_fit_warn_of_short_list(job->image, signing->node, signing->node, "was signed all the same");
	/* A digest that is handed out must not depend on which other nodes are signed with it. */
	if (options->request_dir || options->signature_dir)
		signing->strings_size = bp_fit_strings_needed(&nodes);
	if (resigning && bp_fit_hashed_strings_size(job->fit, signing->node, &before) &&
	    before >= bp_fit_strings_needed(&nodes))
		signing->strings_size = before;
	return bp_dt_set(tree, signing->node, "hashed-nodes", bp_buffer_blob(&list), err) &&
	       bp_dt_set_number(tree, signing->node, "hashed-strings", 2, signing->strings_size, err);
}

static struct bp_transfer *transfer_of(const struct bp_fit_job *job, const struct bp_dt_node *image)
{
	return &job->transfers[bp_fit_index_of(job->fit, bp_fit_find_payload(job->fit, image->name))];
}

bool bp_fit_prepare_signature(struct bp_fit_job *job, struct bp_dt_node *node, bool resigning,
			      struct bp_error *err)
{
	static const uint8_t zeros[BP_MAX_SIGNATURE_SIZE] = { 0 };
	const char *algorithm = bp_signer_options(job->signer)->algorithm;
	struct bp_dt *tree = job->fit->tree;
	struct bp_fit_signing signing = { .node = node, .strings_size = tree->strings.size };

	bp_consult(job->ctx, BP_OPTION_ALGORITHM);
	if ((algorithm && !bp_dt_set_string(tree, node, "algo", algorithm, err)) ||
	    !bp_fit_signature_algorithm(node, &signing.algorithm, err) ||
	    !bp_dt_set(tree, node, "value", bp_blob_memory(zeros, bp_scheme_size(signing.algorithm.scheme)),
		       err) ||
	    (!resigning && !set_signer_and_time(job, node, err)))
		return false;
	if (bp_fit_is_payload(node->parent))
		transfer_of(job, node->parent)->wanted |= BP_WANT(signing.algorithm.digest);
	else if (!set_hashed_nodes_and_strings(job, &signing, resigning, err))
		return false;
	return bp_list_add(job->ctx, &job->signings, signing, err);
}

static bool prepare_signature_job(struct bp_fit_job *job, struct bp_fit_signed_nodes *nodes,
				  const struct bp_fit_signing *signing, struct bp_signature_job *signature,
				  struct bp_error *err)
{
	const struct bp_dt_node *owner = signing->node->parent;

	signature->place = bp_fit_place(job->image, signing->node);
	signature->key_name = bp_dt_string(signing->node, "key-name-hint");
	signature->scheme = signing->algorithm.scheme;
	bp_dt_find_property(signing->node, "value")->value.bytes = signature->value;
	if (bp_fit_is_payload(owner)) {
		signature->digest = transfer_of(job, owner)->digests[signing->algorithm.digest];
		return true;
	}
	return bp_fit_find_signed_nodes(nodes, owner, err) &&
	       bp_fit_digest_signed_regions(nodes, signing->strings_size, signing->algorithm.digest,
					    &signature->digest, err);
}

bool bp_fit_make_signatures(struct bp_fit_job *job, struct bp_error *err)
{
	struct bp_fit_signed_nodes nodes = { .ctx = job->ctx, .fit = job->fit };

	job->signatures = bp_alloc_array(job->ctx, job->signings.count, sizeof(*job->signatures), err);
	if (!job->signatures)
		return false;
	for (size_t i = 0; i < job->signings.count; i++) {
		if (!prepare_signature_job(job, &nodes, &job->signings.items[i], &job->signatures[i], err))
			return false;
	}
	return bp_signer_sign(job->signer, job->signatures, job->signings.count, err);
}
