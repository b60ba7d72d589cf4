/*
 * Which keys signed what, and whether that is enough. A control tree's keys are applied as U-Boot
 * applies them. Plain keys are a set of which one must have signed each configuration, or else each image.
 */
#include <string.h>

#include "base/parallel.h"
#include "format/fit/verify.h"

/* One signature node, and for each key whether it made that signature. */
struct trial {
	const struct bp_dt_node *node;
	const struct bp_transfer *digests; /* of an image's data; NULL for a configuration's signature */
	bool *made_by;
};

struct court {
	struct bp_fit_audit *audit;
	struct bp_keyring *keys;
	BP_LIST(struct trial) trials; /* the images' and then the configurations', in order */
	size_t judged;
	bool *signers; /* for each key, whether it signed the node that is being judged */
};

static bool all_have_hashes(const struct bp_fit_cover *cover)
{
	bp_list_each(payload, &cover->payloads) {
		if (!bp_fit_has_child((*payload)->node, bp_fit_is_hash))
			return false;
	}
	return cover->payloads.count > 0;
}

/* `*usable` stays false if the node cannot be a good signature, whatever its value. */
static bool digest_configuration(const struct court *court, const struct bp_dt_node *signature,
				 struct bp_digest *digest, bool *usable, struct bp_error *err)
{
	struct bp_fit_cover cover = { .ctx = bp_scope_new(court->audit->ctx, err), .fit = court->audit->fit };
	bool ok = cover.ctx && bp_fit_cover(&cover, signature->parent, err);
	uint64_t strings_size;

	*usable = ok && all_have_hashes(&cover) &&
		  bp_fit_strings_signed(cover.fit, signature, &strings_size) &&
		  bp_fit_strings_needed(&cover) <= strings_size;
	ok = ok && (!*usable || bp_fit_digest_message(&cover, strings_size, digest->kind, digest, err));
	bp_context_free(cover.ctx);
	return ok;
}

static bool try_keys(void *shared, size_t index, unsigned worker, struct bp_error *err)
{
	const struct court *court = shared;
	const struct trial *trial = &court->trials.items[index];
	const struct bp_dt_property *value = bp_dt_find_property(trial->node, "value");
	struct bp_fit_algorithm algorithm;
	bool usable = true;

	(void)worker;
	if (value->value.source || !bp_fit_signature_algorithm(trial->node, &algorithm, err))
		return true;

	struct bp_digest digest = trial->digests ? trial->digests->digests[algorithm.digest]
						 : (struct bp_digest){ .kind = algorithm.digest };

	if (!trial->digests && !digest_configuration(court, trial->node, &digest, &usable, err))
		return false;
	for (size_t i = 0; usable && i < court->keys->trusted.count; i++) {
		const struct bp_trusted_key *key = &court->keys->trusted.items[i];

		trial->made_by[i] = (!key->algorithm || strcmp(key->algorithm, algorithm.name) == 0) &&
				    bp_signature_good(key->key, algorithm.scheme, &digest, value->value.bytes,
						      (size_t)value->value.size);
	}
	return true;
}

static bool add_trials(struct court *court, const struct bp_dt_node *owner, const struct bp_transfer *digests,
		       struct bp_error *err)
{
	bp_dt_each_child(node, owner) {
		struct trial trial = { .node = node, .digests = digests };

		if (!bp_fit_is_signature(node) || !bp_dt_find_property(node, "value"))
			continue;
		trial.made_by =
			bp_alloc_array(court->audit->ctx, court->keys->trusted.count, sizeof(bool), err);
		if (!trial.made_by || !bp_list_add(court->audit->ctx, &court->trials, trial, err))
			return false;
	}
	return true;
}

static bool list_trials(struct court *court, struct bp_error *err)
{
	const struct bp_fit_audit *audit = court->audit;

	for (size_t i = 0; i < audit->fit->payloads.count; i++) {
		if (audit->payloads[i].digests &&
		    !add_trials(court, audit->fit->payloads.items[i].node, audit->payloads[i].digests, err))
			return false;
	}
	bp_list_each(configuration, &audit->configurations) {
		if (!add_trials(court, *configuration, NULL, err))
			return false;
	}
	return true;
}

/* Sets `court->signers` from the trials of one image or configuration, which come next. */
static void hear(struct court *court, const struct bp_dt_node *owner, enum bp_requirement requirement)
{
	struct bp_fit_audit *audit = court->audit;

	memset(court->signers, 0, court->keys->trusted.count * sizeof(bool));
	for (;
	     court->judged < court->trials.count && court->trials.items[court->judged].node->parent == owner;
	     court->judged++) {
		const struct trial *trial = &court->trials.items[court->judged];
		const char *signer = NULL;

		for (size_t i = 0; i < court->keys->trusted.count; i++) {
			struct bp_trusted_key *key = &court->keys->trusted.items[i];

			court->signers[i] |= trial->made_by[i];
			key->used |= trial->made_by[i] &&
				     (key->requirement == requirement || key->requirement == BP_KEY_PLAIN);
			signer = trial->made_by[i] ? key->name : signer;
		}
		if (signer)
			bp_report_passed(audit->ctx, bp_fit_place(audit->image, owner), "signature-good",
					 "signed by %s with %s", signer, bp_dt_string(trial->node, "algo"));
		else
			bp_fit_report(audit, BP_NOTE, trial->node, "signature-unchecked",
				      "if another key made it, give that key too",
				      "none of the given keys verifies this signature");
	}
}

/* Whether the node was signed by a key of that kind; and from that file, unless it is NULL. */
static bool signed_by(const struct court *court, enum bp_requirement requirement, const char *file)
{
	for (size_t i = 0; i < court->keys->trusted.count; i++) {
		const struct bp_trusted_key *key = &court->keys->trusted.items[i];

		if (court->signers[i] && key->requirement == requirement &&
		    (!file || strcmp(key->file, file) == 0))
			return true;
	}
	return false;
}

static bool has_key(const struct court *court, enum bp_requirement requirement)
{
	bp_list_each(key, &court->keys->trusted) {
		if (key->requirement == requirement)
			return true;
	}
	return false;
}

static void report_unsigned(struct court *court, const struct bp_dt_node *owner, const char *by_whom,
			    const char *name)
{
	if (bp_fit_has_child(owner, bp_fit_is_signature))
		bp_fit_report(court->audit, BP_ERROR, owner, "signature-bad",
			      "it was changed after signing, or signed with another key or algorithm; sign "
			      "it again",
			      "no signature of it verifies with %s%s", by_whom, name);
	else
		bp_fit_report(court->audit, BP_ERROR, owner, "unsigned", "sign it with `bootpack sign`",
			      "it is not signed by %s%s", by_whom, name);
}

/* Whether there are keys with this requirement, and they are satisfied. */
static bool meets(struct court *court, const struct bp_dt_node *owner, enum bp_requirement requirement)
{
	bool met = has_key(court, requirement);

	for (size_t i = 0; i < court->keys->trusted.count; i++) {
		const struct bp_trusted_key *key = &court->keys->trusted.items[i];

		if (key->requirement != requirement || court->signers[i] ||
		    (key->any_suffices && signed_by(court, requirement, key->file)))
			continue;
		report_unsigned(court, owner, "the required key ", key->name);
		met = false;
	}
	return met;
}

static void judge_payload(struct court *court, size_t index)
{
	struct bp_fit_audited *audited = &court->audit->payloads[index];
	const struct bp_dt_node *node = court->audit->fit->payloads.items[index].node;

	hear(court, node, BP_KEY_FOR_IMAGES);
	audited->signed_itself =
		meets(court, node, BP_KEY_FOR_IMAGES) || signed_by(court, BP_KEY_PLAIN, NULL);
	audited->trusted = audited->signed_itself;
}

static bool judge_configuration(struct court *court, struct bp_fit_cover *cover,
				const struct bp_dt_node *node, struct bp_error *err)
{
	struct bp_fit_audit *audit = court->audit;
	size_t first = bp_finding_count(audit->ctx);

	if (!bp_fit_cover(cover, node, err))
		return false;
	hear(court, node, BP_KEY_FOR_CONFIGURATIONS);

	bool trusted = meets(court, node, BP_KEY_FOR_CONFIGURATIONS) || signed_by(court, BP_KEY_PLAIN, NULL);
	/* Signed images stand in only for a configuration that nobody meant to sign. */
	bool images_suffice = cover->payloads.count > 0 && !bp_fit_has_child(node, bp_fit_is_signature);

	bp_list_each(payload, &cover->payloads) {
		struct bp_fit_audited *audited = &audit->payloads[bp_fit_index_of(audit->fit, *payload)];

		images_suffice &= audited->signed_itself;
		audited->trusted |= trusted;
	}
	if (has_key(court, BP_KEY_PLAIN) && !trusted && !images_suffice)
		report_unsigned(court, node, "the given keys", "");
	if (!trusted && bp_report_worst(audit->ctx, first) < BP_ERROR && !court->keys->idle_store)
		bp_fit_report(
			audit, BP_WARNING, node, "unsigned-part",
			"sign the configuration, and require that key",
			"only its images' data is signed, so their addresses and combination can be changed");
	return true;
}

/* For an image that no configuration vouches for. */
static void report_stray_payload(struct bp_fit_audit *audit, size_t index)
{
	const struct bp_dt_node *node = audit->fit->payloads.items[index].node;
	const char *script = bp_dt_string(audit->fit->images, "default");
	/* U-Boot's `source` runs this one unasked, and no signature covers the property. */
	bool is_default = script && strcmp(script, node->name) == 0;

	if (audit->payloads[index].signed_itself)
		bp_fit_report(audit, BP_WARNING, node, "unsigned-part", "name it in a signed configuration",
			      "only its data is signed, so its type and addresses can be changed");
	else
		bp_fit_report(audit, audit->configurations.count && !is_default ? BP_WARNING : BP_ERROR, node,
			      "unsigned-part", "name it in a signed configuration, or remove it",
			      "no signature by the given keys covers this image");
}

static void settle_coverage(struct court *court)
{
	struct bp_fit_audit *audit = court->audit;
	bool failed = bp_report_worst(audit->ctx, audit->first_finding) == BP_ERROR;

	for (size_t i = 0; i < audit->fit->payloads.count; i++) {
		enum bp_coverage *coverage = &audit->verification->coverage[i];

		if (*coverage == BP_IGNORED)
			continue;
		if (audit->payloads[i].trusted) {
			*coverage = BP_SIGNED;
			audit->verification->trusted = true;
		}
		if (!failed && !court->keys->idle_store &&
		    !(audit->payloads[i].trusted && audit->payloads[i].in_configuration))
			report_stray_payload(audit, i);
	}
	if (has_key(court, BP_KEY_FOR_CONFIGURATIONS) && !audit->configurations.count)
		bp_fit_report(audit, BP_ERROR, audit->fit->tree->root, "unsigned",
			      "add a configuration and sign it",
			      "a key is required for configurations, and it has none");
}

bool bp_fit_audit_signatures(struct bp_fit_audit *audit, struct bp_error *err)
{
	struct court court = { .audit = audit, .keys = audit->verification->keys };
	struct bp_fit_cover cover = { .ctx = audit->ctx, .fit = audit->fit };

	if (!list_trials(&court, err))
		return false;
	if (!court.keys->demands_signature) {
		if (court.trials.count)
			bp_fit_report(audit, BP_NOTE, audit->fit->tree->root, "signature-unchecked",
				      "give --key with the control tree, a certificate or a public key",
				      "it is signed, but the signatures were not checked");
		return true;
	}
	court.signers = bp_alloc_array(audit->ctx, court.keys->trusted.count, sizeof(bool), err);
	if (!court.signers || !bp_parallel(audit->ctx, court.trials.count, try_keys, &court, err))
		return false;
	for (size_t i = 0; i < audit->fit->payloads.count; i++) {
		if (audit->payloads[i].digests)
			judge_payload(&court, i);
	}
	bp_list_each(configuration, &audit->configurations) {
		if (!judge_configuration(&court, &cover, *configuration, err))
			return false;
	}
	settle_coverage(&court);
	return true;
}
