/* Images with a `cipher` node: AES-CBC with PKCS#7 padding. */
#include <string.h>

#include "base/consulted.h"
#include "format/fit/internal.h"
#include "io/file.h"
#include "io/path.h"

struct cipher_node {
	struct bp_dt_node *node;
	size_t key_size;
	const char *key_name, *iv_name; /* without the second, the IV is in the node */
};

bool bp_fit_is_encrypted(const struct bp_dt_node *image)
{
	return bp_dt_find_child(image, "cipher") && bp_dt_find_property(image, "data-size-unciphered");
}

static bool read_node(const struct bp_dt_node *image, struct cipher_node *cipher, struct bp_error *err)
{
	struct bp_dt_node *node = bp_dt_find_child(image, "cipher");
	const char *algo = bp_dt_string(node, "algo");

	*cipher = (struct cipher_node){ node, 0, bp_dt_string(node, "key-name-hint"),
					bp_dt_string(node, "iv-name-hint") };
	if (algo)
		cipher->key_size = !strcmp(algo, "aes128")   ? 16
				   : !strcmp(algo, "aes192") ? 24
				   : !strcmp(algo, "aes256") ? 32
							     : 0;
	if (cipher->key_size && cipher->key_name)
		return true;
	bp_invalid(err, "its cipher node lacks a known algo or a key-name-hint");
	return bp_remedy(err, "give it both; the algorithms are aes128, aes192 and aes256");
}

const char *bp_fit_cipher_key_name(struct bp_context *ctx, const struct bp_dt_node *cipher,
				   struct bp_error *err)
{
	const char *iv_name = bp_dt_string(cipher, "iv-name-hint");

	return bp_printf(ctx, err, "key-%s-%s%s%s", bp_dt_string(cipher, "algo"),
			 bp_dt_string(cipher, "key-name-hint"), iv_name ? "-" : "", iv_name ? iv_name : "");
}

/* The data's hash, encrypted, cannot be foreseen without the key, and yet keeps the build reproducible. */
static bool make_iv(struct bp_context *ctx, struct bp_blob plain, struct bp_secret key, struct bp_secret *iv,
		    struct bp_error *err)
{
	struct bp_digest digest;

	return bp_digest_blob(ctx, BP_SHA256, plain, &digest, err) &&
	       bp_derive_key(ctx, key, digest.bytes, iv, err);
}

bool bp_fit_encrypt(struct bp_fit *fit, struct bp_fit_payload *payload, struct bp_signer *signer,
		    struct bp_cipher *cipher, struct bp_error *err)
{
	struct bp_dt *tree = fit->tree;
	struct cipher_node node;
	struct bp_secret iv;

	cipher->padded = true;
	if (!read_node(payload->node, &node, err) ||
	    !bp_signer_secret(signer, node.key_name, node.key_size, &cipher->key, err))
		return false;
	if (node.iv_name ? !bp_signer_secret(signer, node.iv_name, BP_AES_BLOCK, &iv, err)
			 : !make_iv(tree->ctx, payload->data, cipher->key, &iv, err) ||
				   !bp_dt_set_bytes(tree, node.node, "iv", iv.bytes, iv.size, err))
		return false;
	memcpy(cipher->iv, iv.bytes, BP_AES_BLOCK);
	return bp_dt_set_number(tree, payload->node, "data-size-unciphered", 1, payload->data.size, err) &&
	       bp_encrypt(tree->ctx, cipher, payload->data, &payload->data, err);
}

static bool is_file_named(const struct bp_cipher_key *key, const char *name)
{
	const char *base = key->name ? "" : bp_path_base(key->file);

	return strncmp(base, name, strlen(name)) == 0 && strcmp(base + strlen(name), ".bin") == 0;
}

static struct bp_secret use_key(const struct bp_image *image, const struct bp_cipher_key *key)
{
	bp_consult_value(image->ctx, BP_OPTION_KEY, key->file);
	return key->key;
}

/* Leaves `secret` alone if there is none: NAME.bin, given singly or in the key directory. */
static bool find_named(const struct bp_image *image, const char *name, struct bp_secret *secret,
		       struct bp_error *err)
{
	bp_list_each(key, &image->keys->ciphers) {
		if (is_file_named(key, name))
			*secret = use_key(image, key);
	}
	if (secret->bytes || !image->keys->cipher_dir || strstr(name, "../"))
		return true;

	const char *path = bp_printf(image->ctx, err, "%s/%s.bin", image->keys->cipher_dir, name);

	if (!path || !bp_file_exists(image->ctx, path))
		return path != NULL;
	bp_consult_value(image->ctx, BP_OPTION_DIRECTORY, image->keys->cipher_dir);
	return bp_secret_read(image->ctx, path, secret, err);
}

static bool find_secrets(const struct bp_image *image, const struct cipher_node *node, struct bp_secret *key,
			 struct bp_secret *iv, struct bp_error *err)
{
	const char *stored_name = bp_fit_cipher_key_name(image->ctx, node->node, err);

	if (!stored_name || !find_named(image, node->key_name, key, err) ||
	    (node->iv_name && !find_named(image, node->iv_name, iv, err)))
		return false;
	bp_list_each(known, &image->keys->ciphers) {
		if (known->name && strcmp(known->name, stored_name) == 0) {
			*key = use_key(image, known);
			*iv = known->iv;
		} else if (!known->name && !key->bytes && known->key.size == node->key_size &&
			   known->key.bytes != iv->bytes) {
			*key = use_key(image, known);
		}
	}
	if (key->size == node->key_size && (!node->iv_name || iv->size == BP_AES_BLOCK))
		return true;

	bool has_key = key->size == node->key_size;

	bp_usage(err, "it is encrypted, and the %s \"%s\" was not given", has_key ? "IV" : "key",
		 has_key ? node->iv_name : node->key_name);
	return bp_remedy(err,
			 "give the control DTB with --key, or with --key-dir the directory that has %s.bin",
			 has_key ? node->iv_name : node->key_name);
}

bool bp_fit_decrypt(const struct bp_part *part, struct bp_blob *plain, struct bp_error *err)
{
	const struct bp_fit *fit = part->image->state;
	const struct bp_dt_node *image = fit->payloads.items[part->index].node;
	struct bp_cipher cipher = { .padded = true };
	struct bp_secret named_iv = { 0 };
	struct cipher_node node;
	uint64_t size;

	if (!read_node(image, &node, err) || !find_secrets(part->image, &node, &cipher.key, &named_iv, err))
		return false;

	const struct bp_dt_property *stored_iv = bp_dt_find_property(node.node, "iv");

	if (!node.iv_name && (!stored_iv || stored_iv->value.size != BP_AES_BLOCK))
		return bp_invalid(
			err, "its cipher node has neither an iv nor an iv-name-hint, so the data is lost");
	memcpy(cipher.iv, node.iv_name ? named_iv.bytes : stored_iv->value.bytes, BP_AES_BLOCK);
	if (!bp_decrypt(part->image->ctx, &cipher, part->data, plain, err))
		return false;
	if (bp_dt_number(image, "data-size-unciphered", &size) && size == plain->size)
		return true;
	bp_invalid(err, "the data does not decrypt to its data-size-unciphered");
	return bp_remedy(err, "give the key that the image was built with");
}
