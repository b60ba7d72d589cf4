/* The stages of writing a FIT, in order, and its hashes. */
#include <string.h>

#include "crypto/ti_certificate.h"
#include "devicetree/flat.h"
#include "format/fit/build/findings.h"
#include "format/fit/build/job.h"

bool bp_fit_job_start(struct bp_fit_job *job, struct bp_fit *fit, struct bp_error *err)
{
	if (!fit)
		return false;
	job->fit = fit;
	job->work = bp_alloc_array(job->ctx, fit->payloads.count, sizeof(*job->work), err);
	job->transfers = bp_alloc_array(job->ctx, fit->payloads.count, sizeof(*job->transfers), err);
	return job->work && job->transfers && bp_dt_place_names(fit->tree, err);
}

bool bp_fit_job_start_copy(struct bp_fit_job *job, struct bp_error *err)
{
	return bp_fit_job_start(job, bp_fit_read(job->ctx, job->image->data, err), err);
}

/* binman's `encrypted` entry gives such data its IV, and names no key that could encrypt it here. */
static bool was_encrypted_elsewhere(const struct bp_dt_node *image)
{
	const struct bp_dt_node *cipher = bp_dt_find_child(image, "cipher");

	return bp_dt_find_property(cipher, "iv") && !bp_dt_find_property(cipher, "key-name-hint");
}

static bool refuse_unwritable(const struct bp_fit_payload *payload, const struct bp_fit_work *work,
			      struct bp_error *err)
{
	if (payload->damage) {
		bp_invalid(err, "%s", payload->damage);
		return bp_remedy(err, work->changed ? "give it just `data = /incbin/(\"FILE\");`"
						    : "copy or build the image again");
	}
	if (work->changed && !work->clear && bp_fit_is_encrypted(payload->node) &&
	    !bp_fit_has_size_of_ciphertext(payload)) {
		bp_invalid(err, "data-size-unciphered says that the data is already encrypted, but its size "
				"shows that it is not");
		return bp_remedy(err, "remove that property, and give the key with --key-dir");
	}
	bp_dt_each_child(node, work->clear ? payload->node : NULL) {
		if (strncmp(node->name, "cipher", 6) == 0 && node->name[6]) {
			bp_invalid(
				err,
				"U-Boot ignores a node named \"%s\", so the data would be shipped in clear",
				node->name);
			return bp_remedy(err, "name it exactly `cipher`");
		}
	}
	return true;
}

static bool warn_of_lost_certificate(const struct bp_fit_job *job, const struct bp_fit_payload *payload,
				     struct bp_error *err)
{
	const struct bp_fit *original = job->image->state;
	const struct bp_fit_payload *old =
		original ? bp_fit_find_payload(original, payload->node->name) : NULL;
	struct bp_ti_certificate before, after;

	if (!old)
		return true;
	if (!bp_ti_certificate_read(job->ctx, old->data, &before, err) ||
	    !bp_ti_certificate_read(job->ctx, payload->data, &after, err))
		return false;
	if (before.size && !after.size)
		bp_report(
			job->ctx, BP_WARNING, bp_fit_place(job->image, payload->node), ID_CERTIFICATE_DROPPED,
			"sign the new data with binman or TI's tools, unless the device is a GP or HS-FS one",
			"the old data had a TI certificate and the new has none, so a device that enforces "
			"security (HS-SE) will refuse it");
	return true;
}

static bool needs_digest(const struct bp_fit_job *job, size_t index, const struct bp_dt_node *node)
{
	return job->purpose != BP_FIT_EDIT || job->work[index].changed || !bp_dt_find_property(node, "value");
}

/* Encrypts the payload and gives it a hash tree, if it needs those, and notes the hashes that it needs. */
static bool prepare_payload(struct bp_fit_job *job, size_t index, struct bp_error *err)
{
	struct bp_fit_payload *payload = &job->fit->payloads.items[index];
	struct bp_fit_work *work = &job->work[index];
	enum bp_digest_kind kind;

	if (!refuse_unwritable(payload, work, err) ||
	    (work->changed && !warn_of_lost_certificate(job, payload, err)))
		return false;
	if (was_encrypted_elsewhere(payload->node)) {
		if (job->purpose == BP_FIT_EDIT && work->clear) {
			bp_invalid(err,
				   "another tool encrypted it, and its cipher node describes the old data");
			return bp_remedy(err, "encrypt the new data with that tool, and build the FIT again");
		}
	} else if (work->clear && bp_dt_find_child(payload->node, "cipher")) {
		work->changed = true;
		if (!bp_fit_encrypt(job->fit, payload, job->signer, &work->cipher, err))
			return false;
	}
	if (!bp_fit_prepare_hash_tree(job, index, err))
		return false;
	job->transfers[index].source = payload->data;
	bp_dt_each_child(node, payload->node) {
		if (!bp_fit_is_hash(node) || !(job->hashes_all || needs_digest(job, index, node)))
			continue;
		if (bp_fit_hash_algorithm(node, &kind, err))
			job->transfers[index].wanted |= BP_WANT(kind);
		else if (needs_digest(job, index, node))
			return bp_fit_job_blame(job, node, err);
	}
	return true;
}

static void warn_of_new_hash(const struct bp_fit_job *job, const struct bp_dt_node *node)
{
	bp_report(job->ctx, BP_WARNING, bp_fit_place(job->image, node), ID_HASH_RENEWED,
		  "unless you changed the data yourself, the image was damaged: build it again",
		  "the data did not match this hash, which was computed anew");
}

/* The values refer to the transfer's results, which may come later. */
static bool set_hashes(struct bp_fit_job *job, size_t index, struct bp_error *err)
{
	enum bp_digest_kind kind;

	bp_dt_each_child(node, job->fit->payloads.items[index].node) {
		if (!bp_fit_is_hash(node) || !needs_digest(job, index, node))
			continue;
		if (!bp_fit_hash_algorithm(node, &kind, err))
			return false;

		const struct bp_digest *digest = &job->transfers[index].digests[kind];

		if (!job->work[index].changed && bp_dt_find_property(node, "value") &&
		    !bp_fit_value_is(node, digest)) {
			job->work[index].changed = true;
			warn_of_new_hash(job, node);
		}
		if (!bp_dt_set(job->fit->tree, node, "value",
			       bp_blob_memory(digest->bytes, bp_digest_size(kind)), err))
			return false;
	}
	return true;
}

/* The check of the result takes these digests over. */
static bool keep_digests(struct bp_fit_job *job, struct bp_error *err)
{
	size_t count = job->fit->payloads.count;
	struct bp_transfer *hashed = bp_alloc_array(job->ctx, count, sizeof(*hashed), err);

	if (hashed)
		job->image->hashed = memcpy(hashed, job->transfers, count * sizeof(*hashed));
	return hashed != NULL;
}

static bool prepare_payloads(struct bp_fit_job *job, struct bp_error *err)
{
	size_t count = job->fit->payloads.count;

	for (size_t i = 0; i < count; i++) {
		if (!prepare_payload(job, i, err))
			return bp_fit_job_blame(job, job->fit->payloads.items[i].node, err);
	}
	/*
	 * In an existing FIT, the hashes decide which signatures survive, and those decide the layout. An
	 * edit that can make any of them again need not know, and so hashes while it copies, as a build does.
	 */
	job->hashes_ahead = job->purpose != BP_FIT_BUILD;
	if (job->hashes_all && !bp_fit_lacks_a_key(job, &job->hashes_ahead, err))
		return false;
	if (job->hashes_ahead &&
	    (!bp_transfer_all(job->ctx, job->transfers, count, err) || !keep_digests(job, err)))
		return false;
	for (size_t i = 0; i < count; i++) {
		if (!set_hashes(job, i, err))
			return false;
		if (job->hashes_ahead)
			job->transfers[i].wanted = 0;
	}
	return true;
}

static bool refuse_duplicates(const struct bp_fit_job *job, struct bp_error *err)
{
	const struct bp_dt_node *node;
	const char *name;

	if (!bp_dt_find_duplicate(job->fit->tree, &node, &name, err))
		return false;
	if (!name)
		return true;
	bp_invalid(err, "\"%s\" occurs twice", name);
	bp_remedy(err, BP_FIT_FORGED);
	return bp_fit_job_blame(job, node, err);
}

/* OpenSSL takes milliseconds over its first key, and one thread usually ends its payloads early. */
static void load_first_key(void *user)
{
	const struct bp_fit_job *job = user;

	if (job->signings.count > 0)
		bp_signer_load_ahead(job->signer, bp_dt_string(job->signings.items[0].node, "key-name-hint"));
}

bool bp_fit_job_write(struct bp_fit_job *job, struct bp_output *output, struct bp_error *err)
{
	bool ok = refuse_duplicates(job, err) &&
		  (!job->add_signatures || bp_fit_add_signature_nodes(job, err)) &&
		  prepare_payloads(job, err) && bp_fit_plan_signatures(job, err) &&
		  bp_fit_lay_out(job, output, err) && bp_fit_write_hash_trees(job, err) &&
		  bp_transfer_all_with(job->ctx, job->transfers, job->fit->payloads.count,
				       (struct bp_spare_work){ load_first_key, job }, err) &&
		  (job->hashes_ahead || keep_digests(job, err)) && bp_fit_make_signatures(job, err) &&
		  bp_dt_write(job->fit->tree, output, bp_fit_is_payload_data, err) &&
		  bp_fit_export_keys(job, err);

	return ok || bp_at(err, "%s", job->image->place);
}
