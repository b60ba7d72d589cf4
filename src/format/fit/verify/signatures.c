/*
 * Which keys signed what, and whether that is enough. A control DTB's keys are applied as U-Boot
 * applies them. Plain keys are a set of which one must have signed each configuration, or else each image.
 */
#include <string.h>

#include "base/parallel.h"
#include "format/findings.h"
#include "format/fit/verify/findings.h"
#include "format/fit/verify/uboot.h"

/* One signature node, and for each key whether it verifies the signature. */
struct signature_result {
	const struct bp_dt_node *node;
	const struct bp_transfer *digests; /* of an image's data; NULL for a configuration's signature */
	bool *verified_by;
	bool leaves_names_unsigned; /* its `hashed-strings` is missing or short, which U-Boot allows and we do
				       not */
};

struct signature_check {
	struct bp_fit_verifier *verifier;
	struct bp_keyring *keys;
	BP_LIST(struct signature_result) results; /* the images' and then the configurations', in order */
	size_t next_result;
	bool *signers; /* for each key, whether it signed the image or configuration being checked */
};

static bool all_have_hashes(const struct bp_fit_signed_nodes *nodes)
{
	bp_list_each(payload, &nodes->payloads) {
		if (!bp_fit_has_child((*payload)->node, bp_fit_is_hash))
			return false;
	}
	return nodes->payloads.count > 0;
}

/* `*usable` stays false if the node cannot be a good signature, whatever its value. */
static bool digest_configuration(const struct signature_check *check, struct signature_result *result,
				 const struct bp_fit *fit, struct bp_digest *digest, bool *usable,
				 struct bp_error *err)
{
	struct bp_fit_signed_nodes nodes = { .ctx = bp_scope_new(check->verifier->ctx, err), .fit = fit };
	bool ok = nodes.ctx && bp_fit_find_signed_nodes(&nodes, result->node->parent, err);
	uint64_t strings_size = 0;

	*usable = ok && all_have_hashes(&nodes) &&
		  (!bp_dt_find_property(result->node, "hashed-strings") ||
		   bp_fit_hashed_strings_size(nodes.fit, result->node, &strings_size));
	result->leaves_names_unsigned = *usable && strings_size < bp_fit_strings_needed(&nodes);
	ok = ok &&
	     (!*usable || bp_fit_digest_signed_regions(&nodes, strings_size, digest->kind, digest, err));
	bp_context_free(nodes.ctx);
	return ok;
}

static bool verify_reading(const struct signature_check *check, struct signature_result *result,
			   const struct bp_fit *fit, struct bp_error *err)
{
	const struct bp_dt_property *value = bp_dt_find_property(result->node, "value");
	struct bp_fit_algorithm algorithm;
	bool usable = true;

	if (value->value.source || !bp_fit_signature_algorithm(result->node, &algorithm, err))
		return true;

	struct bp_digest digest = result->digests ? result->digests->digests[algorithm.digest]
						  : (struct bp_digest){ .kind = algorithm.digest };

	if (!result->digests && !digest_configuration(check, result, fit, &digest, &usable, err))
		return false;
	for (size_t i = 0; usable && i < check->keys->trusted.count; i++) {
		const struct bp_trusted_key *key = &check->keys->trusted.items[i];

		if (key->algorithm && strcmp(key->algorithm, algorithm.name) != 0)
			continue;
		if (!bp_signature_allowed(key->key, algorithm.scheme, algorithm.digest, err))
			return bp_at(err, "%s", check->verifier->image->place);
		result->verified_by[i] = bp_signature_good(key->key, algorithm.scheme, &digest,
							   value->value.bytes, (size_t)value->value.size);
	}
	return true;
}

static bool is_verified(const struct signature_check *check, const struct signature_result *result)
{
	return memchr(result->verified_by, true, check->keys->trusted.count) != NULL;
}

/* A Rockchip FIT may have been signed with or without /configurations, or by mainline's mkimage. */
static bool verify_with_each_key(void *shared, size_t index, unsigned worker, struct bp_error *err)
{
	const struct signature_check *check = shared;
	struct signature_result *result = &check->results.items[index];
	struct bp_fit reading = *check->verifier->fit;

	(void)worker;
	while (verify_reading(check, result, &reading, err)) {
		if (!reading.signs_positions || is_verified(check, result))
			return true;
		if (reading.signs_default)
			reading.signs_default = false;
		else
			reading.signs_positions = false;
	}
	return false;
}

static bool add_signatures(struct signature_check *check, const struct bp_dt_node *signed_node,
			   const struct bp_transfer *digests, struct bp_error *err)
{
	bp_dt_each_child(node, signed_node) {
		struct signature_result result = { .node = node, .digests = digests };

		if (!bp_fit_is_signature(node) || !bp_dt_find_property(node, "value"))
			continue;
		result.verified_by =
			bp_alloc_array(check->verifier->ctx, check->keys->trusted.count, sizeof(bool), err);
		if (!result.verified_by || !bp_list_add(check->verifier->ctx, &check->results, result, err))
			return false;
	}
	return true;
}

static bool list_signatures(struct signature_check *check, struct bp_error *err)
{
	const struct bp_fit_verifier *verifier = check->verifier;

	for (size_t i = 0; i < verifier->fit->payloads.count; i++) {
		if (verifier->payloads[i].digests &&
		    !add_signatures(check, verifier->fit->payloads.items[i].node,
				    verifier->payloads[i].digests, err))
			return false;
	}
	bp_list_each(configuration, &verifier->configurations) {
		if (!add_signatures(check, *configuration, NULL, err))
			return false;
	}
	return true;
}

static void count_signature(struct signature_check *check, const struct signature_result *result,
			    enum bp_requirement requirement)
{
	struct bp_fit_verifier *verifier = check->verifier;
	const char *signer = NULL;

	for (size_t i = 0; i < check->keys->trusted.count; i++) {
		struct bp_trusted_key *key = &check->keys->trusted.items[i];

		if (!result->verified_by[i])
			continue;
		signer = key->name;
		if (result->leaves_names_unsigned)
			continue;
		check->signers[i] = true;
		key->used |= key->requirement == requirement || key->requirement == BP_KEY_PLAIN;
	}
	if (!signer)
		bp_report(verifier->ctx, BP_NOTE, bp_fit_place(verifier->image, result->node),
			  ID_SIGNATURE_UNCHECKED, "if another key made it, give that key too",
			  "none of the given keys verifies this signature");
	else if (result->leaves_names_unsigned)
		bp_report(verifier->ctx, BP_NOTE, bp_fit_place(verifier->image, result->node),
			  ID_U_BOOT_ACCEPTS, "sign it again with bootpack",
			  "U-Boot accepts this signature by %s, but its hashed-strings leaves the names of "
			  "properties unsigned, so bootpack does not",
			  signer);
	else
		bp_report(verifier->ctx, BP_PASSED, bp_fit_place(verifier->image, result->node->parent),
			  ID_SIGNATURE_GOOD, "", "signed by %s with %s", signer,
			  bp_dt_string(result->node, "algo"));
}

static bool u_boot_can_use(const struct bp_trusted_key *key)
{
	return bp_fit_u_boot_has_scheme(bp_scheme_of(key->key));
}

/* Whether the node is signed by a key that U-Boot can use, and that would do in place of this one. */
static bool has_usable_alternative(const struct signature_check *check, const struct bp_trusted_key *key)
{
	for (size_t i = 0; i < check->keys->trusted.count; i++) {
		const struct bp_trusted_key *other = &check->keys->trusted.items[i];

		if (check->signers[i] && u_boot_can_use(other) && other->requirement == key->requirement &&
		    (key->requirement == BP_KEY_PLAIN ||
		     (key->any_suffices && strcmp(other->file, key->file) == 0)))
			return true;
	}
	return false;
}

/* Sets `check->signers` from the results of one image or configuration, which come next. */
static void collect_signers(struct signature_check *check, const struct bp_dt_node *signed_node,
			    enum bp_requirement requirement)
{
	memset(check->signers, 0, check->keys->trusted.count * sizeof(bool));
	while (check->next_result < check->results.count &&
	       check->results.items[check->next_result].node->parent == signed_node)
		count_signature(check, &check->results.items[check->next_result++], requirement);
	for (size_t i = 0; i < check->keys->trusted.count; i++) {
		const struct bp_trusted_key *key = &check->keys->trusted.items[i];

		if (check->signers[i] && !u_boot_can_use(key) &&
		    (key->requirement == requirement || key->requirement == BP_KEY_PLAIN))
			bp_report(check->verifier->ctx,
				  has_usable_alternative(check, key) ? BP_WARNING : BP_ERROR,
				  bp_fit_place(check->verifier->image, signed_node), ID_SIGNATURE_UNSUPPORTED,
				  BP_FIT_OTHER_CURVE,
				  "its signature by %s is good, but U-Boot cannot verify P-521", key->name);
	}
}

/* Whether the node was signed by a key of that kind; and from that file, unless it is NULL. */
static bool signed_by(const struct signature_check *check, enum bp_requirement requirement, const char *file)
{
	for (size_t i = 0; i < check->keys->trusted.count; i++) {
		const struct bp_trusted_key *key = &check->keys->trusted.items[i];

		if (check->signers[i] && key->requirement == requirement &&
		    (!file || strcmp(key->file, file) == 0))
			return true;
	}
	return false;
}

static bool has_key(const struct signature_check *check, enum bp_requirement requirement)
{
	bp_list_each(key, &check->keys->trusted) {
		if (key->requirement == requirement)
			return true;
	}
	return false;
}

static void report_unsigned(struct signature_check *check, const struct bp_dt_node *signed_node,
			    const char *by_whom, const char *name)
{
	if (bp_fit_has_child(signed_node, bp_fit_is_signature))
		bp_report(check->verifier->ctx, BP_ERROR, bp_fit_place(check->verifier->image, signed_node),
			  ID_SIGNATURE_BAD,
			  "it was changed after signing, or signed with another key or algorithm; sign "
			  "it again",
			  "no signature of it verifies with %s%s", by_whom, name);
	else
		bp_report(check->verifier->ctx, BP_ERROR, bp_fit_place(check->verifier->image, signed_node),
			  ID_UNSIGNED, "sign it with `bootpack sign`", "it is not signed by %s%s", by_whom,
			  name);
}

/* Whether any key has this `required`, and `required-mode` is satisfied. */
static bool required_keys_satisfied(struct signature_check *check, const struct bp_dt_node *signed_node,
				    enum bp_requirement requirement)
{
	bool satisfied = has_key(check, requirement);

	for (size_t i = 0; i < check->keys->trusted.count; i++) {
		const struct bp_trusted_key *key = &check->keys->trusted.items[i];

		if (key->requirement != requirement || check->signers[i] ||
		    (key->any_suffices && signed_by(check, requirement, key->file)))
			continue;
		report_unsigned(check, signed_node, "the required key ", key->name);
		satisfied = false;
	}
	return satisfied;
}

/* U-Boot wants a signature on each image if any key is required for images, but tries all its keys on it. */
static void note_other_image_key(struct signature_check *check, const struct bp_dt_node *image)
{
	const struct bp_trusted_key *keys = check->keys->trusted.items;

	for (size_t i = 0; i < check->keys->trusted.count; i++) {
		if (!check->signers[i] || keys[i].requirement == BP_KEY_PLAIN || !u_boot_can_use(&keys[i]))
			continue;
		bp_report(check->verifier->ctx, BP_NOTE, bp_fit_place(check->verifier->image, image),
			  ID_U_BOOT_ACCEPTS, "remove from the control DTB any key that must not sign images",
			  "U-Boot accepts its signature by %s, since for images any key of the control "
			  "DTB will do",
			  keys[i].name);
		return;
	}
}

static void check_image(struct signature_check *check, size_t index)
{
	struct bp_fit_payload_status *status = &check->verifier->payloads[index];
	const struct bp_dt_node *node = check->verifier->fit->payloads.items[index].node;

	collect_signers(check, node, BP_KEY_FOR_IMAGES);

	bool satisfied = required_keys_satisfied(check, node, BP_KEY_FOR_IMAGES);

	if (!satisfied && has_key(check, BP_KEY_FOR_IMAGES))
		note_other_image_key(check, node);
	status->signed_itself = satisfied || signed_by(check, BP_KEY_PLAIN, NULL);
	status->trusted = status->signed_itself;
}

static bool check_configuration(struct signature_check *check, struct bp_fit_signed_nodes *nodes,
				const struct bp_dt_node *node, struct bp_error *err)
{
	struct bp_fit_verifier *verifier = check->verifier;
	size_t first = bp_finding_count(verifier->ctx);

	if (!bp_fit_find_signed_nodes(nodes, node, err))
		return false;
	collect_signers(check, node, BP_KEY_FOR_CONFIGURATIONS);

	bool trusted = required_keys_satisfied(check, node, BP_KEY_FOR_CONFIGURATIONS) ||
		       signed_by(check, BP_KEY_PLAIN, NULL);
	/* Signed images stand in only for a configuration that nobody meant to sign. */
	bool images_suffice = nodes->payloads.count > 0 && !bp_fit_has_child(node, bp_fit_is_signature);

	bp_list_each(payload, &nodes->payloads) {
		struct bp_fit_payload_status *status =
			&verifier->payloads[bp_fit_index_of(verifier->fit, *payload)];

		images_suffice &= status->signed_itself;
		status->trusted |= trusted;
	}
	if (has_key(check, BP_KEY_PLAIN) && !trusted && !images_suffice)
		report_unsigned(check, node, "the given keys", "");
	if (!trusted && bp_report_worst(verifier->ctx, first) < BP_ERROR && !check->keys->idle_store)
		bp_report(
			verifier->ctx, BP_WARNING, bp_fit_place(verifier->image, node), ID_UNSIGNED_PART,
			"sign the configuration, and require that key",
			"only its images' data is signed, so their addresses and combination can be changed");
	return true;
}

/* For an image that no signed configuration names. */
static void report_unsigned_image(struct bp_fit_verifier *verifier, size_t index)
{
	const struct bp_dt_node *node = verifier->fit->payloads.items[index].node;
	const char *script = bp_dt_string(verifier->fit->images, "default");
	/* U-Boot's `source` runs this one unasked, and no signature covers the property. */
	bool is_default = script && strcmp(script, node->name) == 0;

	if (verifier->payloads[index].signed_itself)
		bp_report(verifier->ctx, BP_WARNING, bp_fit_place(verifier->image, node), ID_UNSIGNED_PART,
			  "name it in a signed configuration",
			  "only its data is signed, so its type and addresses can be changed");
	else
		bp_report(verifier->ctx,
			  verifier->configurations.count && !is_default ? BP_WARNING : BP_ERROR,
			  bp_fit_place(verifier->image, node), ID_UNSIGNED_PART,
			  "name it in a signed configuration, or remove it",
			  "no signature by the given keys covers this image");
}

static void record_coverage(struct signature_check *check)
{
	struct bp_fit_verifier *verifier = check->verifier;
	bool failed = bp_report_worst(verifier->ctx, verifier->first_finding) == BP_ERROR;

	for (size_t i = 0; i < verifier->fit->payloads.count; i++) {
		enum bp_coverage *coverage = &verifier->verification->coverage[i];

		if (*coverage == BP_IGNORED)
			continue;
		if (verifier->payloads[i].trusted) {
			*coverage = BP_SIGNED;
			verifier->verification->trusted = true;
		}
		if (!failed && !check->keys->idle_store &&
		    !(verifier->payloads[i].trusted && verifier->payloads[i].in_configuration))
			report_unsigned_image(verifier, i);
	}
	if (has_key(check, BP_KEY_FOR_CONFIGURATIONS) && !verifier->configurations.count)
		bp_report(verifier->ctx, BP_ERROR, bp_fit_place(verifier->image, verifier->fit->tree->root),
			  ID_UNSIGNED, "add a configuration and sign it",
			  "a key is required for configurations, and it has none");
}

bool bp_fit_verify_signatures(struct bp_fit_verifier *verifier, struct bp_error *err)
{
	struct signature_check check = { .verifier = verifier, .keys = verifier->verification->keys };
	struct bp_fit_signed_nodes nodes = { .ctx = verifier->ctx, .fit = verifier->fit };

	if (!list_signatures(&check, err))
		return false;
	if (!check.keys->demands_signature) {
		if (check.results.count)
			bp_report(verifier->ctx, BP_NOTE,
				  bp_fit_place(verifier->image, verifier->fit->tree->root),
				  ID_SIGNATURE_UNCHECKED,
				  "give --key with the control DTB, a certificate or a public key",
				  "it is signed, but the signatures were not checked");
		return true;
	}
	check.signers = bp_alloc_array(verifier->ctx, check.keys->trusted.count, sizeof(bool), err);
	if (!check.signers ||
	    !bp_parallel(verifier->ctx, check.results.count, verify_with_each_key, &check, err))
		return false;
	for (size_t i = 0; i < verifier->fit->payloads.count; i++) {
		if (verifier->payloads[i].digests)
			check_image(&check, i);
	}
	bp_list_each(configuration, &verifier->configurations) {
		if (!check_configuration(&check, &nodes, *configuration, err))
			return false;
	}
	record_coverage(&check);
	return bp_fit_verify_control_dtb(verifier, err);
}
