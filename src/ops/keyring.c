/* Telling key files apart. */
#include "ops/keyring.h"

#include <string.h>

#include "io/path.h"
#include "ops/registry.h"

static bool add_plain_key(struct bp_context *ctx, struct bp_keyring *keys, struct bp_secret file,
			  const char *path, struct bp_error *err)
{
	struct bp_trusted_key trusted = { .name = bp_path_base(path),
					  .requirement = BP_KEY_PLAIN,
					  .file = path };

	/* No encoding of a public key is this short. */
	if (file.size == 16 || file.size == 24 || file.size == 32)
		return bp_list_add(ctx, &keys->ciphers, ((struct bp_cipher_key){ .file = path, .key = file }),
				   err);
	trusted.key = bp_key_parse_public(ctx, file.bytes, file.size, err);
	if (!trusted.key && err->kind == BP_ERROR_SYSTEM)
		return false;
	if (!trusted.key)
		return bp_remedy(
			err,
			"give a boot loader's control DTB, a certificate, a public key or a raw AES key");
	keys->demands_signature = true;
	return bp_list_add(ctx, &keys->trusted, trusted, err);
}

bool bp_keyring_add_contents(struct bp_context *ctx, struct bp_keyring *keys, struct bp_secret file,
			     const char *path, struct bp_error *err)
{
	const struct bp_format *format;
	bool taken = false;

	for (size_t i = 0; !taken && (format = bp_format_at(i)); i++) {
		if (format->read_keys &&
		    !format->read_keys(ctx, bp_blob_memory(file.bytes, file.size), path, keys, &taken, err))
			return bp_at(err, "%s", path);
	}
	keys->demands_signature |= taken;
	if (taken && !keys->store.size)
		keys->store = bp_blob_memory(file.bytes, file.size);
	return taken || add_plain_key(ctx, keys, file, path, err) || bp_at(err, "%s", path);
}

bool bp_keyring_add_file(struct bp_context *ctx, struct bp_keyring *keys, const char *path,
			 struct bp_error *err)
{
	struct bp_secret file;

	path = bp_copy(ctx, path, strlen(path), err);
	return path && bp_secret_read(ctx, path, &file, err) &&
	       bp_keyring_add_contents(ctx, keys, file, path, err);
}
