/* The keys that a reader was given: public ones to trust, and secret ones to decrypt with. */
#ifndef BP_CRYPTO_KEYRING_H
#define BP_CRYPTO_KEYRING_H

#include "base/list.h"
#include "crypto/key.h"
#include "crypto/secret.h"
#include "io/blob.h"

enum bp_requirement {
	BP_KEY_PLAIN,	 /* from a certificate or key file: trusted for everything */
	BP_KEY_OPTIONAL, /* the rest are from a boot loader's key store, which says what they must sign */
	BP_KEY_FOR_CONFIGURATIONS,
	BP_KEY_FOR_IMAGES,
};

struct bp_trusted_key {
	const char *name;
	const struct bp_key *key;
	enum bp_requirement requirement;
	const char *algorithm; /* the only one that the key store allows it, or NULL */
	bool any_suffices;     /* its store is content with one of its configuration keys */
	const char *file;
	bool used; /* set by whoever verifies a signature with it */
};

struct bp_cipher_key {
	const char *name; /* NULL for a raw key file, which serves any name */
	const char *file;
	struct bp_secret key, iv;
};

/** A zeroed keyring is empty. */
struct bp_keyring {
	BP_LIST(struct bp_trusted_key) trusted;
	BP_LIST(struct bp_cipher_key) ciphers;
	const char *cipher_dir;	    /* holds NAME.bin */
	bool derive_key;	    /* as in struct bp_signing */
	struct bp_blob store;	    /* the first key store that was given, or empty */
	const char *idle_store;	    /* a key store that was given, and requires no key */
	const char *pre_load_store; /* one that demands a signature in front of the whole image */
	bool demands_signature;	    /* a key or key store was given, even one that holds no key */
	bool met_mac; /* set by whoever meets an HMAC, for which a secret key stands in for a public one */
};

#endif
