/*
 * Where signatures come from: key files, a token, or a signing service that is handed digests.
 * A format says what it needs signed and does not know which.
 */
#ifndef BP_CRYPTO_SIGNER_H
#define BP_CRYPTO_SIGNER_H

#include "base/list.h"
#include "crypto/secret.h"
#include "crypto/signature.h"
#include "crypto/token.h"

/** What the user gave for signing. A zeroed one has no keys. */
struct bp_signing {
	/* Holds NAME.key or NAME.pem, and NAME.bin for ciphers; or a pkcs11: URI without an object. */
	const char *key_dir;
	/*
	 * Files or pkcs11: URIs, each optionally as NAME=SOURCE. A key name is served by the key given that
	 * name, else by a file of that name, else by `key_dir`, else by the only unnamed key.
	 */
	struct bp_strings keys;
	bool one_key_for_all; /* that key serves even an image that names several */
	struct bp_passphrase passphrase;

	const char *export_to; /* a boot loader's key store to add the public keys to */
	bool required;	       /* mark them as required there */
	const char *algorithm; /* in place of the image's own, in the format's words */
	const char *comment;
	bool drop_signatures; /* remove a signature that a change breaks and no key can make again */
	bool derive_key;      /* a cipher key is the secret from which the hardware derives the real one */

	bool public_only; /* nothing is signed: the keys are to be exported */

	/* Detached signing. With either, the keys above are public ones. */
	const char *request_dir;   /* write the digests here; signatures come out as zeros */
	const char *signature_dir; /* such a directory, with the signatures added */
};

/** Adds a path for each key in a directory: the first there is of NAME.crt, .pub, .key and .pem. */
bool bp_key_directory_list(struct bp_context *ctx, const char *directory, struct bp_strings *paths,
			   struct bp_error *err);

struct bp_signer;

struct bp_signer *bp_signer_new(struct bp_context *ctx, const struct bp_signing *signing,
				struct bp_error *err);
const struct bp_signing *bp_signer_options(const struct bp_signer *signer);

/** Whether the user gave any means of signing. */
bool bp_signer_active(const struct bp_signer *signer);
/** Whether there is a key for this name. A NULL name is for formats that do not name keys. */
bool bp_signer_has_key(const struct bp_signer *signer, const char *name);
/** The same, without falling back on the only unnamed key. */
bool bp_signer_names_key(const struct bp_signer *signer, const char *name);
/** Each single key's name: as given, else its file's or token object's. NULL past the last. */
const char *bp_signer_key_name(const struct bp_signer *signer, size_t index);
/** NAME, if the key directory holds just one NAME.key; else NULL. */
const char *bp_signer_only_key_in_directory(const struct bp_signer *signer);
/** NAME, if the key directory holds a NAME.key or NAME.pem with this public half; else NULL. */
const char *bp_signer_name_in_directory(const struct bp_signer *signer, const struct bp_key *key);
/** Loads that key, once. The error says where it was searched for. */
const struct bp_key *bp_signer_key(struct bp_signer *signer, const char *name, struct bp_error *err);
/** Loads it early if that needs no pass phrase and can be tried twice. bp_signer_key() reports any error. */
void bp_signer_load_ahead(struct bp_signer *signer, const char *name);
/** Whether there is a file for bp_signer_secret() to read. */
bool bp_signer_has_secret(const struct bp_signer *signer, const char *name);
/** Reads a cipher key or IV of exactly `size` bytes: NAME.bin in the key directory, or one so named. */
bool bp_signer_secret(struct bp_signer *signer, const char *name, size_t size, struct bp_secret *secret,
		      struct bp_error *err);

/** Signs in parallel. A key of the wrong kind or size is an error. */
bool bp_signer_sign(struct bp_signer *signer, struct bp_signature_job *jobs, size_t count,
		    struct bp_error *err);

/** Ends the job: writes the request, if one was asked for. */
bool bp_signer_finish(struct bp_signer *signer, struct bp_error *err);
/** How many signatures were asked for. */
size_t bp_signer_count(const struct bp_signer *signer);

#endif
