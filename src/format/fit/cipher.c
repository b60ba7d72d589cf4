/* Images with a `cipher` node: AES-CBC with PKCS#7 padding, or one of ArtInChip's stream ciphers. */
#include <string.h>

#include "base/bytes.h"
#include "base/consulted.h"
#include "format/fit/control_keys.h"
#include "format/fit/internal.h"
#include "io/file.h"
#include "io/path.h"

struct algorithm {
	const char *name;
	enum bp_cipher_kind kind;
	size_t key_size, iv_size;
};

static const struct algorithm algorithms[] = {
	{ "aes128", BP_AES_CBC, 16, BP_AES_BLOCK },	    { "aes192", BP_AES_CBC, 24, BP_AES_BLOCK },
	{ "aes256", BP_AES_CBC, 32, BP_AES_BLOCK },	    { "aes-128-ctr", BP_AES_CTR, 16, BP_AES_BLOCK },
	{ "chacha20", BP_CHACHA20, 32, BP_CHACHA20_NONCE },
};

struct cipher_node {
	struct bp_dt_node *node;
	struct algorithm algorithm;
	const char *key_name, *iv_name; /* without the second, the IV is in the node */
};

bool bp_fit_is_encrypted(const struct bp_dt_node *image)
{
	return bp_dt_find_child(image, "cipher") && bp_dt_find_property(image, "data-size-unciphered");
}

size_t bp_fit_cipher_key_size(const char *name)
{
	for (size_t i = 0; i < BP_COUNT(algorithms); i++)
		if (strcmp(name, algorithms[i].name) == 0)
			return algorithms[i].key_size;
	return 0;
}

/* Without a name if it is unknown. U-Boot has only CBC; ArtInChip's boot loader needs the IV in the node. */
static struct algorithm algorithm_of(const struct bp_dt_node *image)
{
	const struct bp_dt_node *node = bp_dt_find_child(image, "cipher");
	const char *name = bp_dt_string(node, "algo");

	for (size_t i = 0; name && i < BP_COUNT(algorithms); i++)
		if (strcmp(name, algorithms[i].name) == 0 &&
		    (algorithms[i].kind == BP_AES_CBC || bp_dt_find_property(node, "iv")))
			return algorithms[i];
	return (struct algorithm){ .kind = BP_AES_CBC };
}

bool bp_fit_has_size_of_ciphertext(const struct bp_fit_payload *payload)
{
	bool padded = algorithm_of(payload->node).kind == BP_AES_CBC;
	uint64_t size;

	/* Padding always adds from 1 to 16 bytes. */
	return bp_dt_number(payload->node, "data-size-unciphered", &size) &&
	       payload->data.size == (padded ? (size / BP_AES_BLOCK + 1) * BP_AES_BLOCK : size);
}

/* Sets all of `cipher` but its key and IV. */
static bool read_node(const struct bp_dt_node *image, struct cipher_node *node, struct bp_cipher *cipher,
		      struct bp_error *err)
{
	struct bp_dt_node *child = bp_dt_find_child(image, "cipher");

	*node = (struct cipher_node){ child, algorithm_of(image), bp_dt_string(child, "key-name-hint"),
				      bp_dt_string(child, "iv-name-hint") };
	*cipher = (struct bp_cipher){ .kind = node->algorithm.kind,
				      .padded = node->algorithm.kind == BP_AES_CBC };
	if (node->algorithm.name && node->key_name)
		return true;
	bp_invalid(err, "its cipher node lacks a known algo or a key-name-hint");
	return bp_remedy(err,
			 "give it both; the algorithms are aes128, aes192 and aes256, and for ArtInChip's "
			 "boot loader, with `iv;` in the node, aes-128-ctr and chacha20");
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

	if (!read_node(payload->node, &node, cipher, err) ||
	    !bp_signer_secret(signer, node.key_name, node.algorithm.key_size, &cipher->key, err) ||
	    !(node.iv_name ? bp_signer_secret(signer, node.iv_name, node.algorithm.iv_size, &iv, err)
			   : make_iv(tree->ctx, payload->data, cipher->key, &iv, err)))
		return false;
	if ((!node.iv_name || bp_dt_find_property(node.node, "iv")) &&
	    !bp_dt_set_bytes(tree, node.node, "iv", iv.bytes, node.algorithm.iv_size, err))
		return false;
	memcpy(cipher->iv, iv.bytes, node.algorithm.iv_size);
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

static const uint8_t *stored_iv(const struct cipher_node *node)
{
	const struct bp_dt_property *iv = bp_dt_find_property(node->node, "iv");

	return iv && iv->value.size == node->algorithm.iv_size ? iv->value.bytes : NULL;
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
		} else if (!known->name && !key->bytes && known->key.size == node->algorithm.key_size &&
			   known->key.bytes != iv->bytes) {
			*key = use_key(image, known);
		}
	}

	bool has_key = key->size == node->algorithm.key_size;

	if (has_key && (!node->iv_name || iv->size == node->algorithm.iv_size || stored_iv(node)))
		return true;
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
	struct bp_cipher cipher;
	struct bp_secret named_iv = { 0 };
	struct cipher_node node;
	uint64_t size;

	if (!read_node(image, &node, &cipher, err) ||
	    !find_secrets(part->image, &node, &cipher.key, &named_iv, err))
		return false;

	const uint8_t *iv =
		node.iv_name && named_iv.size == node.algorithm.iv_size ? named_iv.bytes : stored_iv(&node);

	if (!iv)
		return bp_invalid(
			err, "its cipher node has neither an iv nor an iv-name-hint, so the data is lost");
	memcpy(cipher.iv, iv, node.algorithm.iv_size);
	if (!bp_decrypt(part->image->ctx, &cipher, part->data, plain, err))
		return false;
	if (bp_dt_number(image, "data-size-unciphered", &size) && size == plain->size)
		return true;
	bp_invalid(err, "the data does not decrypt to its data-size-unciphered");
	return bp_remedy(err, "give the key that the image was built with");
}
