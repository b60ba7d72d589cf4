/* Reading the keys in U-Boot's control DTB. */
#include "format/control_dtb.h"

#include <string.h>

#include "base/bytes.h"
#include "crypto/digest.h"
#include "devicetree/flat.h"

/* Empty unless the value is in memory. */
static struct bp_blob value_of(const struct bp_dt_node *node, const char *name)
{
	const struct bp_dt_property *property = bp_dt_find_property(node, name);

	return property && !property->value.source ? property->value : (struct bp_blob){ 0 };
}

/* U-Boot reads the first cell, however long the value is. */
static bool has_cell(const struct bp_dt_node *node, const char *name, uint32_t expected)
{
	struct bp_blob value = value_of(node, name);

	return value.size >= 4 && bp_be32(value.bytes) == expected;
}

/* U-Boot computes with these numbers, so if they are wrong it refuses what the modulus alone would accept. */
static bool check_precomputed_values(struct bp_context *ctx, const struct bp_dt_node *node,
				     const struct bp_key *key, struct bp_error *err)
{
	struct bp_key_numbers right;
	bool same_square;

	if (!bp_key_to_numbers(ctx, key, &right, err) ||
	    !bp_blob_equal(right.r_squared, value_of(node, "rsa,r-squared"), &same_square, err))
		return false;
	if (!same_square || value_of(node, "rsa,modulus").size != right.modulus.size ||
	    !has_cell(node, "rsa,n0-inverse", right.n0_inverse) ||
	    !has_cell(node, "rsa,num-bits", bp_key_bits(key)))
		return bp_invalid(err, "its num-bits, r-squared or n0-inverse does not go with its modulus");
	return bp_dt_string(node, "algo") || bp_invalid(err, "it has no algo");
}

static const struct bp_key *read_public_key(struct bp_context *ctx, const struct bp_dt_node *node,
					    struct bp_error *err)
{
	struct bp_key_numbers numbers = {
		.type = bp_dt_find_property(node, "ecdsa,curve") ? BP_KEY_EC : BP_KEY_RSA,
		.modulus = value_of(node, "rsa,modulus"),
		.exponent = 65537,
		.curve = bp_dt_string(node, "ecdsa,curve"),
		.x = value_of(node, "ecdsa,x-point"),
		.y = value_of(node, "ecdsa,y-point"),
	};

	if (value_of(node, "rsa,exponent").size >= 8)
		numbers.exponent = bp_be64(value_of(node, "rsa,exponent").bytes);

	const struct bp_key *key = bp_key_from_numbers(ctx, &numbers, err);

	return key && (numbers.type != BP_KEY_RSA || check_precomputed_values(ctx, node, key, err)) ? key
												    : NULL;
}

/* Even without its NUL, which the next token or the padding supplies to U-Boot. */
static bool has_text(const struct bp_dt_node *node, const char *name, const char *expected)
{
	struct bp_blob value = value_of(node, name);
	size_t length = strlen(expected);

	return value.size >= length && memcmp(value.bytes, expected, length) == 0 &&
	       (value.size == length || value.bytes[length] == 0);
}

static enum bp_requirement requirement_of(const struct bp_dt_node *node)
{
	if (has_text(node, "required", "conf"))
		return BP_KEY_FOR_CONFIGURATIONS;
	return has_text(node, "required", "image") ? BP_KEY_FOR_IMAGES : BP_KEY_OPTIONAL;
}

static bool add_public_key(struct bp_context *ctx, const struct bp_dt_node *node, const char *path,
			   struct bp_keyring *keys, struct bp_error *err)
{
	const char *hint = bp_dt_string(node, "key-name-hint"),
		   *mode = bp_dt_string(node->parent, "required-mode");
	struct bp_trusted_key trusted = {
		.name = hint ? hint : node->name,
		.key = read_public_key(ctx, node, err),
		.requirement = requirement_of(node),
		.file = path,
	};

	if (!trusted.key && err->kind == BP_ERROR_SYSTEM)
		return false;
	/* A broken key that nothing requires makes no difference to U-Boot. */
	if (!trusted.key && err->kind == BP_ERROR_INVALID && trusted.requirement == BP_KEY_OPTIONAL)
		return true;
	if (!trusted.key) {
		bp_error_set(err, err->kind, "the required key \"%s\" is broken: %s", node->name,
			     err->message);
		return bp_remedy(err,
				 "U-Boot will refuse every image; write the key again with --export-key");
	}
	trusted.algorithm = bp_key_type(trusted.key) == BP_KEY_RSA ? bp_dt_string(node, "algo") : NULL;
	trusted.any_suffices =
		trusted.requirement == BP_KEY_FOR_CONFIGURATIONS && mode && strcmp(mode, "any") == 0;
	return bp_list_add(ctx, &keys->trusted, trusted, err);
}

static bool add_cipher_key(struct bp_context *ctx, const struct bp_dt_node *node, const char *path,
			   struct bp_keyring *keys, struct bp_error *err)
{
	struct bp_cipher_key cipher = { .name = node->name, .file = path };

	return bp_secret_load(ctx, value_of(node, "key"), &cipher.key, err) &&
	       bp_secret_load(ctx, value_of(node, "iv"), &cipher.iv, err) &&
	       bp_list_add(ctx, &keys->ciphers, cipher, err);
}

struct bp_dt_node *bp_control_dtb_pre_load_node(const struct bp_dt *dtb)
{
	return bp_dt_find_child(bp_dt_find_child(bp_dt_find_child(dtb->root, "image"), "pre-load"), "sig");
}

bool bp_control_dtb_read_keys(struct bp_context *ctx, struct bp_blob file, const char *path,
			      struct bp_keyring *keys, bool *taken, struct bp_error *err)
{
	uint8_t magic[4];
	bool requires_any = false;

	*taken = file.size >= BP_DT_HEADER_SIZE && bp_blob_read(file, 0, magic, 4, err) &&
		 bp_be32(magic) == BP_DT_MAGIC;
	if (!*taken)
		return true;

	struct bp_context *scope = bp_scope_new_secret(ctx, err);
	const struct bp_dt *dtb = scope ? bp_dt_read(scope, file, err) : NULL;

	if (!dtb)
		return false;

	const struct bp_dt_node *public_keys = bp_dt_find_child(dtb->root, "signature");
	const struct bp_dt_node *cipher_keys = bp_dt_find_child(dtb->root, "cipher");

	bp_dt_each_child(node, public_keys) {
		requires_any |= requirement_of(node) != BP_KEY_OPTIONAL;
		if (!add_public_key(ctx, node, path, keys, err))
			return false;
	}
	bp_dt_each_child(node, cipher_keys) {
		if (!add_cipher_key(ctx, node, path, keys, err))
			return false;
	}
	if (has_text(bp_control_dtb_pre_load_node(dtb), "mandatory", "yes"))
		keys->pre_load_store = path;
	if (!requires_any)
		keys->idle_store = path;
	return true;
}

static bool describe_public_key(const struct bp_dt_node *node, struct bp_fields *fields, struct bp_error *err)
{
	static const char *const requirements[] = { [BP_KEY_OPTIONAL] = "no",
						    [BP_KEY_FOR_CONFIGURATIONS] = "for configurations",
						    [BP_KEY_FOR_IMAGES] = "for images" };
	const char *hint = bp_dt_string(node, "key-name-hint"), *algorithm = bp_dt_string(node, "algo");
	const struct bp_key *key = read_public_key(fields->ctx, node, err);
	struct bp_digest digest;
	struct bp_blob der;

	bp_fields_section(fields, "public-key", hint ? hint : node->name);
	if (algorithm)
		bp_fields_text(fields, "algorithm", "%s", algorithm);
	bp_fields_text(fields, "required", "%s", requirements[requirement_of(node)]);
	if (requirement_of(node) == BP_KEY_FOR_CONFIGURATIONS &&
	    has_text(node->parent, "required-mode", "any"))
		bp_fields_text(fields, "required-mode", "any");
	if (!key) {
		bp_fields_text(fields, "damage", "%s", err->message);
		return err->kind == BP_ERROR_INVALID;
	}
	if (!bp_key_public_der(fields->ctx, key, &der, err) ||
	    !bp_digest_blob(fields->ctx, BP_SHA256, der, &digest, err))
		return false;
	bp_fields_text(fields, "fingerprint", "sha256:%s", bp_digest_hex(&digest).text);
	return true;
}

bool bp_control_dtb_describe_keys(const struct bp_dt *dtb, struct bp_fields *fields, struct bp_error *err)
{
	const struct bp_dt_node *public_keys = bp_dt_find_child(dtb->root, "signature");
	const struct bp_dt_node *cipher_keys = bp_dt_find_child(dtb->root, "cipher");

	bp_dt_each_child(node, public_keys) {
		if (!describe_public_key(node, fields, err))
			return false;
	}
	bp_dt_each_child(node, cipher_keys) {
		bp_fields_section(fields, "cipher-key", node->name);
		bp_fields_number(fields, "bits", BP_FIELD_NUMBER, 8 * value_of(node, "key").size);
	}
	return bp_fields_ok(fields, err);
}
