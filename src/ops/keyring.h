/* Loading the keys that a reader was given. */
#ifndef BP_OPS_KEYRING_H
#define BP_OPS_KEYRING_H

#include "crypto/keyring.h"

/** Adds what a file holds: a boot loader's key store, a certificate, a public key or a raw AES key. */
bool bp_keyring_add_file(struct bp_context *ctx, struct bp_keyring *keys, const char *path,
			 struct bp_error *err);
/** The same for a file that has been read. It and its path have to live as long as the keys. */
bool bp_keyring_add_contents(struct bp_context *ctx, struct bp_keyring *keys, struct bp_secret file,
			     const char *path, struct bp_error *err);

#endif
