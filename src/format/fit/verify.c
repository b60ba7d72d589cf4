/* Verifying a FIT: choosing what to look at, and checking the hashes. */
#include "format/fit/verify.h"

#include <string.h>

static bool choose_configuration(struct bp_fit_audit *audit, const char *name, struct bp_error *err)
{
	const struct bp_dt_node *node = bp_fit_find_configuration(audit->fit, name);
	struct bp_buffer names = { .ctx = audit->ctx };

	bp_list_each(chosen, &audit->configurations) {
		if (*chosen == node)
			return true;
	}
	if (node)
		return bp_list_add(audit->ctx, &audit->configurations, node, err);
	bp_dt_each_child(other, audit->fit->configurations)
		bp_buffer_printf(&names, "%s%s", names.size ? ", " : "", other->name);
	bp_invalid(err, "there is no configuration \"%s\"", name);
	return bp_remedy(err, "it has: %s", names.size ? bp_buffer_text(&names) : "none");
}

/* As with bootm, `conf#extra` names several. */
static bool choose_configurations(struct bp_fit_audit *audit, struct bp_error *err)
{
	const char *asked = audit->verification->configuration;

	if (!asked) {
		bp_dt_each_child(node, audit->fit->configurations) {
			if (!bp_list_add(audit->ctx, &audit->configurations, node, err))
				return false;
		}
		return true;
	}

	char *names = bp_copy(audit->ctx, asked, strlen(asked), err);
	bool ok = names != NULL;

	while (ok && names)
		ok = choose_configuration(audit, strsep(&names, "#"), err);
	return ok;
}

static bool choose_payloads(struct bp_fit_audit *audit, struct bp_error *err)
{
	const struct bp_fit *fit = audit->fit;
	struct bp_fit_cover cover = { .ctx = audit->ctx, .fit = fit };

	audit->payloads = bp_alloc_array(audit->ctx, fit->payloads.count, sizeof(*audit->payloads), err);
	if (!audit->payloads)
		return false;
	for (size_t i = 0; i < fit->payloads.count; i++)
		audit->payloads[i].asked = !audit->verification->configuration;
	bp_list_each(configuration, &audit->configurations) {
		bool is_signed = bp_fit_has_child(*configuration, bp_fit_is_signature);

		if (!bp_fit_cover(&cover, *configuration, err))
			return false;
		bp_list_each(payload, &cover.payloads) {
			struct bp_fit_audited *audited = &audit->payloads[bp_fit_index_of(fit, *payload)];

			audited->asked = audited->in_configuration = true;
			audited->in_signed |= is_signed;
		}
	}
	return true;
}

static unsigned digests_needed(const struct bp_fit_audit *audit, const struct bp_dt_node *image)
{
	struct bp_fit_algorithm algorithm;
	struct bp_error ignored;
	unsigned wanted = 0;

	bp_dt_each_child(node, image) {
		if ((bp_fit_is_hash(node) && bp_fit_hash_algorithm(node, &algorithm.digest, &ignored)) ||
		    (bp_fit_is_signature(node) && audit->verification->keys->trusted.count &&
		     bp_fit_signature_algorithm(node, &algorithm, &ignored)))
			wanted |= BP_WANT(algorithm.digest);
	}
	return wanted;
}

/* Each payload is read once, however many nodes and configurations need it. */
static bool compute_digests(struct bp_fit_audit *audit, struct bp_error *err)
{
	const struct bp_fit_payload *payloads = audit->fit->payloads.items;
	struct bp_transfer *transfers =
		bp_alloc_array(audit->ctx, audit->fit->payloads.count, sizeof(*transfers), err);
	size_t count = 0;

	if (!transfers)
		return false;
	for (size_t i = 0; i < audit->fit->payloads.count; i++) {
		if (!audit->payloads[i].asked || payloads[i].damage)
			continue;
		transfers[count].source = payloads[i].data;
		transfers[count].wanted = digests_needed(audit, payloads[i].node);
		audit->payloads[i].digests = &transfers[count++];
	}
	return bp_transfer_all(audit->ctx, transfers, count, err);
}

static bool check_hash(struct bp_fit_audit *audit, const struct bp_dt_node *hash,
		       const struct bp_transfer *digests)
{
	enum bp_digest_kind kind;
	struct bp_error problem;

	if (!bp_fit_hash_algorithm(hash, &kind, &problem)) {
		bp_fit_report(audit, BP_ERROR, hash, "hash-unknown", problem.remedy, "%s", problem.message);
		return false;
	}
	if (!digests)
		return true;
	if (!bp_fit_value_is(hash, &digests->digests[kind])) {
		bp_fit_report(audit, BP_ERROR, hash->parent, "hash-mismatch",
			      "the image is damaged or was changed; copy or build it again",
			      bp_dt_find_property(hash, "value") ? "the data does not match its %s hash (%s)"
								 : "its %s hash (%s) has no value",
			      bp_digest_name(kind), hash->name);
		return false;
	}
	bp_report_passed(audit->ctx, bp_fit_place(audit->image, hash->parent), "hash-good", "%s matches",
			 bp_digest_name(kind));
	return true;
}

static bool check_verity(struct bp_fit_audit *audit, const struct bp_fit_payload *payload, bool *good,
			 struct bp_error *err)
{
	const struct bp_dt_node *verity = bp_dt_find_child(payload->node, "dm-verity");

	if (!verity || audit->verification->quick)
		return true;
	if (bp_fit_check_verity(audit->ctx, verity, payload->data, err)) {
		bp_report_passed(audit->ctx, bp_fit_place(audit->image, payload->node), "hash-good",
				 "the dm-verity tree matches");
		return true;
	}
	*good = false;
	if (err->kind == BP_ERROR_INVALID)
		bp_fit_report(audit, BP_ERROR, payload->node, "verity-mismatch",
			      "Linux will refuse to read it; build the image again", "%s", err->message);
	return err->kind == BP_ERROR_INVALID;
}

static bool check_payload(struct bp_fit_audit *audit, size_t index, struct bp_error *err)
{
	const struct bp_fit_payload *payload = &audit->fit->payloads.items[index];
	bool good = true;

	audit->verification->coverage[index] = BP_IGNORED;
	if (!audit->payloads[index].asked)
		return true;
	if (payload->damage) {
		bp_fit_report(audit, BP_ERROR, payload->node, "data-missing", "copy or build the image again",
			      "%s", payload->damage);
		return true;
	}
	bp_dt_each_child(node, payload->node) {
		if (bp_fit_is_hash(node))
			good &= check_hash(audit, node, audit->payloads[index].digests);
	}
	if (!check_verity(audit, payload, &good, err))
		return false;
	if (good)
		audit->verification->coverage[index] =
			bp_fit_has_child(payload->node, bp_fit_is_hash) ? BP_CHECKSUMMED : BP_UNPROTECTED;
	return true;
}

static void report_protection(struct bp_fit_audit *audit, size_t index)
{
	const struct bp_dt_node *image = audit->fit->payloads.items[index].node;
	enum bp_coverage coverage = audit->verification->coverage[index];
	bool has_signature = bp_fit_has_child(image, bp_fit_is_signature);
	uint64_t ignore;

	if (coverage == BP_UNPROTECTED && !(has_signature && audit->verification->quick))
		bp_fit_report(audit, BP_WARNING, image, "unprotected",
			      has_signature ? "give --key to check its signature"
					    : "add `hash-1 { algo = \"sha256\"; };` to it",
			      "it has no hash, so damage would go unnoticed");
	if (coverage == BP_IGNORED || !audit->payloads[index].in_signed ||
	    !bp_fit_has_child(image, bp_fit_is_hash))
		return;
	if (!bp_fit_has_strong_hash(image))
		bp_fit_report(audit, BP_WARNING, image, "weak-hash", "add a sha256 hash",
			      "the signature covers it only through a CRC, md5 or sha1, which can be forged");
	bp_dt_each_child(node, image) {
		if (bp_fit_is_hash(node) && bp_dt_number(node, "uboot-ignore", &ignore) && ignore)
			bp_fit_report(audit, BP_WARNING, node, "hash-ignored", "remove uboot-ignore",
				      "U-Boot skips this hash, so the signature does not protect the data "
				      "through it");
	}
}

bool bp_fit_verify(struct bp_image *image, struct bp_verification *verification, struct bp_error *err)
{
	struct bp_fit_audit audit = { .ctx = image->ctx,
				      .image = image,
				      .fit = image->state,
				      .verification = verification,
				      .first_finding = bp_finding_count(image->ctx) };

	verification->knew_configuration = true;
	if (!choose_configurations(&audit, err) || !choose_payloads(&audit, err) ||
	    !bp_fit_audit_structure(&audit, err) || (!verification->quick && !compute_digests(&audit, err)))
		return false;
	for (size_t i = 0; i < image->part_count; i++) {
		if (!check_payload(&audit, i, err))
			return false;
	}
	if (!verification->quick && !bp_fit_audit_signatures(&audit, err))
		return false;
	for (size_t i = 0; i < image->part_count; i++)
		report_protection(&audit, i);
	return true;
}
