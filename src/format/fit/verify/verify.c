/* Verifying a FIT: choosing what to look at, and checking the hashes. */
#include "format/fit/verify/verify.h"

#include <string.h>

#include "base/bytes.h"
#include "format/findings.h"
#include "format/fit/verify/findings.h"

static bool choose_configuration(struct bp_fit_verifier *verifier, const char *name, struct bp_error *err)
{
	const struct bp_dt_node *node = bp_fit_find_configuration(verifier->fit, name);
	struct bp_buffer names = { .ctx = verifier->ctx };

	bp_list_each(chosen, &verifier->configurations) {
		if (*chosen == node)
			return true;
	}
	if (node)
		return bp_list_add(verifier->ctx, &verifier->configurations, node, err);
	bp_dt_each_child(other, verifier->fit->configurations)
		bp_buffer_printf(&names, "%s%s", names.size ? ", " : "", other->name);
	bp_invalid(err, "there is no configuration \"%s\"", name);
	return bp_remedy(err, "it has: %s", names.size ? bp_buffer_text(&names) : "none");
}

/* As with bootm, `conf#extra` names several. */
static bool choose_configurations(struct bp_fit_verifier *verifier, struct bp_error *err)
{
	const char *asked = verifier->verification->configuration;

	if (!asked) {
		bp_dt_each_child(node, verifier->fit->configurations) {
			if (!bp_list_add(verifier->ctx, &verifier->configurations, node, err))
				return false;
		}
		return true;
	}

	char *names = bp_copy(verifier->ctx, asked, strlen(asked), err);
	bool ok = names != NULL;

	while (ok && names)
		ok = choose_configuration(verifier, strsep(&names, "#"), err);
	return ok;
}

static bool choose_payloads(struct bp_fit_verifier *verifier, struct bp_error *err)
{
	const struct bp_fit *fit = verifier->fit;
	struct bp_fit_signed_nodes nodes = { .ctx = verifier->ctx, .fit = fit };

	verifier->payloads =
		bp_alloc_array(verifier->ctx, fit->payloads.count, sizeof(*verifier->payloads), err);
	if (!verifier->payloads)
		return false;
	for (size_t i = 0; i < fit->payloads.count; i++)
		verifier->payloads[i].asked = !verifier->verification->configuration;
	bp_list_each(configuration, &verifier->configurations) {
		bool is_signed = bp_fit_has_child(*configuration, bp_fit_is_signature);

		if (!bp_fit_find_signed_nodes(&nodes, *configuration, err))
			return false;
		bp_list_each(payload, &nodes.payloads) {
			struct bp_fit_payload_status *status =
				&verifier->payloads[bp_fit_index_of(fit, *payload)];

			status->asked = status->in_configuration = true;
			status->in_signed |= is_signed;
		}
	}
	return true;
}

static unsigned digests_needed(const struct bp_fit_verifier *verifier, const struct bp_dt_node *image)
{
	struct bp_fit_algorithm algorithm;
	struct bp_error ignored;
	unsigned wanted = 0;

	bp_dt_each_child(node, image) {
		if ((bp_fit_is_hash(node) && bp_fit_hash_algorithm(node, &algorithm.digest, &ignored)) ||
		    (bp_fit_is_signature(node) && verifier->verification->keys->trusted.count &&
		     bp_fit_signature_algorithm(node, &algorithm, &ignored)))
			wanted |= BP_WANT(algorithm.digest);
	}
	return wanted;
}

/* Each payload is read once, however many nodes and configurations need it. */
static bool compute_digests(struct bp_fit_verifier *verifier, struct bp_error *err)
{
	const struct bp_fit_payload *payloads = verifier->fit->payloads.items;
	struct bp_transfer *transfers =
		bp_alloc_array(verifier->ctx, verifier->fit->payloads.count, sizeof(*transfers), err);
	const struct bp_transfer *known = verifier->verification->known;
	const bool *skipped = verifier->verification->skipped;
	size_t count = 0;

	if (!transfers)
		return false;
	for (size_t i = 0; i < verifier->fit->payloads.count; i++) {
		if (!verifier->payloads[i].asked || payloads[i].damage || (skipped && skipped[i]))
			continue;
		transfers[count].source = payloads[i].data;
		transfers[count].wanted = digests_needed(verifier, payloads[i].node);
		if (known && !(transfers[count].wanted & ~known[i].wanted))
			verifier->payloads[i].digests = &known[i];
		else
			verifier->payloads[i].digests = &transfers[count++];
	}
	return bp_transfer_all(verifier->ctx, transfers, count, err);
}

static bool is_ignored_by_u_boot(const struct bp_dt_node *hash)
{
	const struct bp_dt_property *ignore = bp_dt_find_property(hash, "uboot-ignore");

	return ignore && ignore->value.size == 4 && bp_be32(ignore->value.bytes) != 0;
}

static bool check_hash(struct bp_fit_verifier *verifier, const struct bp_dt_node *hash,
		       const struct bp_transfer *digests)
{
	enum bp_digest_kind kind;
	struct bp_error problem;

	if (!bp_fit_hash_algorithm(hash, &kind, &problem)) {
		bp_report(verifier->ctx, BP_ERROR, bp_fit_place(verifier->image, hash), ID_HASH_UNKNOWN,
			  problem.remedy, "%s", problem.message);
		return false;
	}
	if (!digests)
		return true;
	if (!bp_fit_value_is(hash, &digests->digests[kind])) {
		bp_report(verifier->ctx, BP_ERROR, bp_fit_place(verifier->image, hash->parent),
			  ID_HASH_MISMATCH, "the image is damaged or was changed; copy or build it again",
			  bp_dt_find_property(hash, "value") ? "the data does not match its %s hash (%s)"
							     : "its %s hash (%s) has no value",
			  bp_digest_name(kind), hash->name);
		if (is_ignored_by_u_boot(hash))
			bp_report(verifier->ctx, BP_NOTE, bp_fit_place(verifier->image, hash),
				  ID_U_BOOT_ACCEPTS, "remove uboot-ignore",
				  "U-Boot skips this hash, so it will not notice");
		return false;
	}
	bp_report(verifier->ctx, BP_PASSED, bp_fit_place(verifier->image, hash->parent), ID_HASH_GOOD, "",
		  "%s matches", bp_digest_name(kind));
	return true;
}

static bool check_verity(struct bp_fit_verifier *verifier, const struct bp_fit_payload *payload, bool *good,
			 struct bp_error *err)
{
	const struct bp_dt_node *verity = bp_dt_find_child(payload->node, "dm-verity");

	if (!verity)
		return true;
	if (bp_fit_check_verity(verifier->ctx, verity, payload->data, err)) {
		bp_report(verifier->ctx, BP_PASSED, bp_fit_place(verifier->image, payload->node),
			  ID_HASH_GOOD, "", "the dm-verity tree matches");
		return true;
	}
	*good = false;
	if (err->kind == BP_ERROR_INVALID)
		bp_report(verifier->ctx, BP_ERROR, bp_fit_place(verifier->image, payload->node),
			  ID_VERITY_MISMATCH, "Linux will refuse to read it; build the image again", "%s",
			  err->message);
	return err->kind == BP_ERROR_INVALID;
}

static bool check_payload(struct bp_fit_verifier *verifier, size_t index, struct bp_error *err)
{
	const struct bp_fit_payload *payload = &verifier->fit->payloads.items[index];
	bool good = true, hashed = false;

	verifier->verification->coverage[index] = BP_IGNORED;
	verifier->verification->parts_left_out += !verifier->payloads[index].asked;
	if (!verifier->payloads[index].asked)
		return true;
	if (payload->damage) {
		bp_report(verifier->ctx, BP_ERROR, bp_fit_place(verifier->image, payload->node),
			  ID_DATA_MISSING, "copy or build the image again", "%s", payload->damage);
		return true;
	}
	bp_dt_each_child(node, payload->node) {
		if (!bp_fit_is_hash(node))
			continue;

		bool matches = check_hash(verifier, node, verifier->payloads[index].digests);

		/* A hash that was never filled in is an error, but says nothing against the data. */
		good &= matches || !bp_dt_find_property(node, "value");
		hashed |= matches;
	}
	if (verifier->payloads[index].digests && !check_verity(verifier, payload, &good, err))
		return false;
	if (good)
		verifier->verification->coverage[index] = hashed ? BP_CHECKSUMMED : BP_UNPROTECTED;
	return true;
}

static void report_protection(struct bp_fit_verifier *verifier, size_t index)
{
	const struct bp_dt_node *image = verifier->fit->payloads.items[index].node;
	enum bp_coverage coverage = verifier->verification->coverage[index];
	bool has_signature = bp_fit_has_child(image, bp_fit_is_signature);

	if (coverage == BP_UNPROTECTED && !(has_signature && verifier->verification->quick))
		bp_report(verifier->ctx, BP_WARNING, bp_fit_place(verifier->image, image), ID_UNPROTECTED,
			  has_signature ? "give --key to check its signature"
					: "add `hash-1 { algo = \"sha256\"; };` to it",
			  "it has no hash, so damage would go unnoticed");
	if (coverage == BP_IGNORED || !verifier->payloads[index].in_signed ||
	    !bp_fit_has_child(image, bp_fit_is_hash))
		return;
	if (!bp_fit_has_strong_hash(image))
		bp_report(verifier->ctx, BP_WARNING, bp_fit_place(verifier->image, image), ID_WEAK_HASH,
			  "add a sha256 hash",
			  "the signature covers it only through a CRC, md5 or sha1, which can be forged");
	bp_dt_each_child(node, image) {
		if (bp_fit_is_hash(node) && is_ignored_by_u_boot(node))
			bp_report(verifier->ctx, BP_WARNING, bp_fit_place(verifier->image, node),
				  ID_HASH_IGNORED, "remove uboot-ignore",
				  "U-Boot skips this hash, so the signature does not protect the data "
				  "through it");
	}
}

static bool has_signed_child(const struct bp_dt_node *owners)
{
	bp_dt_each_child(owner, owners) {
		bp_dt_each_child(node, owner) {
			if (bp_fit_is_signature(node) && bp_dt_find_property(node, "value"))
				return true;
		}
	}
	return false;
}

bool bp_fit_verify(struct bp_image *image, struct bp_verification *verification, struct bp_error *err)
{
	struct bp_fit_verifier verifier = { .ctx = image->ctx,
					    .image = image,
					    .fit = image->state,
					    .verification = verification,
					    .first_finding = bp_finding_count(image->ctx) };
	const struct bp_fit *fit = image->state;

	verification->knew_configuration = true;
	verification->has_signatures = has_signed_child(fit->images) || has_signed_child(fit->configurations);
	if (!bp_list_add(image->ctx, &verification->metadata,
			 bp_blob_slice(image->data, 0, fit->tree->total_size), err))
		return false;
	if (!choose_configurations(&verifier, err) || !choose_payloads(&verifier, err) ||
	    !bp_fit_verify_structure(&verifier, err) ||
	    (!verification->quick && !compute_digests(&verifier, err)))
		return false;
	for (size_t i = 0; i < image->part_count; i++) {
		if (!check_payload(&verifier, i, err))
			return false;
	}
	if (!verification->quick && !bp_fit_verify_signatures(&verifier, err))
		return false;
	for (size_t i = 0; i < image->part_count; i++)
		report_protection(&verifier, i);
	return true;
}
