/* The `algo` and `padding` of hash and signature nodes. */
#include <string.h>

#include "base/bytes.h"
#include "format/fit/control_keys.h"
#include "format/fit/internal.h"

static const struct {
	const char *name;
	struct bp_scheme scheme;
	const char *usual_digest;
} schemes[] = {
	{ "rsa2048", { BP_KEY_RSA, 2048, false }, "sha256" },
	{ "rsa3072", { BP_KEY_RSA, 3072, false }, "sha256" },
	{ "rsa4096", { BP_KEY_RSA, 4096, false }, "sha256" },
	{ "ecdsa256", { BP_KEY_EC, 256, false }, "sha256" },
	{ "ecdsa384", { BP_KEY_EC, 384, false }, "sha384" },
	{ "secp521r1", { BP_KEY_EC, 521, false }, "sha512" },
};

bool bp_fit_hash_algorithm(const struct bp_dt_node *hash, enum bp_digest_kind *kind, struct bp_error *err)
{
	const char *name = bp_dt_string(hash, "algo");

	if (name && bp_digest_named(name, kind))
		return true;
	if (name)
		bp_invalid(err, "unknown hash algorithm \"%s\"", name);
	else
		bp_invalid(err, "the hash node has no algo");
	return bp_remedy(err, "use one of crc16-ccitt, crc32, md5, sha1, sha256, sha384 and sha512");
}

bool bp_fit_scheme_named(const char *name, struct bp_scheme *scheme)
{
	const char *comma = strchr(name, ',');

	for (size_t i = 0; i < BP_COUNT(schemes); i++) {
		*scheme = schemes[i].scheme;
		if (strcmp(comma ? comma + 1 : name, schemes[i].name) == 0)
			return true;
	}
	return false;
}

static bool parse_algorithm(const char *name, struct bp_fit_algorithm *algorithm)
{
	size_t length = strcspn(name, ",");
	char digest[16] = "";

	if (!name[length] || length >= sizeof(digest))
		return false;
	memcpy(digest, name, length);
	return bp_digest_named(digest, &algorithm->digest) && algorithm->digest >= BP_SHA1 &&
	       bp_fit_scheme_named(name, &algorithm->scheme);
}

bool bp_fit_parse_algorithm(const char *name, struct bp_fit_algorithm *algorithm, struct bp_error *err)
{
	*algorithm = (struct bp_fit_algorithm){ .name = name };
	if (name && parse_algorithm(name, algorithm))
		return true;
	if (name)
		bp_invalid(err, "unknown signature algorithm \"%s\"", name);
	else
		bp_invalid(err, "the signature node has no algo");
	return bp_remedy(err, "write it like \"sha256,rsa2048\": sha1, sha256, sha384 or sha512, "
			      "then rsa2048, rsa3072, rsa4096, ecdsa256, ecdsa384 or secp521r1");
}

bool bp_fit_signature_algorithm(const struct bp_dt_node *signature, struct bp_fit_algorithm *algorithm,
				struct bp_error *err)
{
	const char *padding = bp_dt_string(signature, "padding");

	if (!bp_fit_parse_algorithm(bp_dt_string(signature, "algo"), algorithm, err))
		return false;
	if (algorithm->scheme.type != BP_KEY_RSA || !bp_dt_find_property(signature, "padding"))
		return true;
	algorithm->scheme.pss = padding && strcmp(padding, "pss") == 0;
	if (algorithm->scheme.pss || (padding && strcmp(padding, "pkcs-1.5") == 0))
		return true;
	bp_invalid(err, "unknown padding \"%s\"", padding ? padding : "");
	return bp_remedy(err, "use \"pkcs-1.5\" or \"pss\", in lower case");
}

const char *bp_fit_algorithm_for(struct bp_context *ctx, const struct bp_key *key, struct bp_error *err)
{
	for (size_t i = 0; i < BP_COUNT(schemes); i++) {
		if (bp_scheme_fits(schemes[i].scheme, key))
			return bp_printf(ctx, err, "%s,%s", schemes[i].usual_digest, schemes[i].name);
	}
	bp_invalid(err, "U-Boot cannot verify with an %s key", bp_scheme_text(bp_scheme_of(key)).text);
	bp_remedy(err, "use RSA with 2048, 3072 or 4096 bits, or the curve P-256, P-384 or P-521");
	return NULL;
}

bool bp_fit_has_strong_hash(const struct bp_dt_node *image)
{
	enum bp_digest_kind kind;
	struct bp_error ignored;

	bp_dt_each_child(node, image) {
		if (bp_fit_is_hash(node) && bp_fit_hash_algorithm(node, &kind, &ignored) && kind > BP_SHA1)
			return true;
	}
	return false;
}

bool bp_fit_value_is(const struct bp_dt_node *hash, const struct bp_digest *digest)
{
	const struct bp_dt_property *value = bp_dt_find_property(hash, "value");
	size_t size = bp_digest_size(digest->kind);

	return value && value->value.size == size && memcmp(value->value.bytes, digest->bytes, size) == 0;
}

static bool is_checkable_hash(const struct bp_dt_node *node, enum bp_digest_kind *kind)
{
	struct bp_error ignored;

	return bp_fit_is_hash(node) && bp_dt_find_property(node, "value") &&
	       bp_fit_hash_algorithm(node, kind, &ignored);
}

bool bp_fit_matches_hashes(struct bp_context *ctx, const struct bp_fit_payload *payload, bool *matches,
			   struct bp_error *err)
{
	struct bp_transfer transfer = { .source = payload->data };
	enum bp_digest_kind kind;

	bp_dt_each_child(node, payload->node)
		transfer.wanted |= is_checkable_hash(node, &kind) ? BP_WANT(kind) : 0;
	if (!bp_transfer_all(ctx, &transfer, 1, err))
		return false;
	*matches = true;
	bp_dt_each_child(node, payload->node)
		*matches &= !is_checkable_hash(node, &kind) || bp_fit_value_is(node, &transfer.digests[kind]);
	return true;
}
