/* What the files that talk to a PKCS#11 token share. For this directory alone. */
#ifndef BP_CRYPTO_PKCS11_INTERNAL_H
#define BP_CRYPTO_PKCS11_INTERNAL_H

#include <p11-kit/p11-kit.h>
#include <p11-kit/uri.h>

#include "base/list.h"
#include "crypto/library.h"
#include "crypto/token.h"

#define P11_KIT_FUNCTIONS(each)                                                                           \
	each(be_quiet) each(strerror) each(module_load) each(modules_load) each(module_for_name)          \
		each(module_get_flags) each(module_initialize) each(module_finalize) each(module_release) \
			each(modules_release) each(uri_new) each(uri_free) each(uri_parse)                \
				each(uri_any_unrecognized) each(uri_get_attribute) each(uri_get_slot_id)  \
					each(uri_match_module_info) each(uri_match_slot_info)             \
						each(uri_match_token_info)

/* libp11-kit is loaded when a token is first named, so that no other job waits for it or needs it. */
struct p11_kit {
#define MEMBER(name) __typeof__(p11_kit_##name) *(name);
	P11_KIT_FUNCTIONS(MEMBER)
#undef MEMBER
};

/** A session with one token. */
struct token {
	CK_FUNCTION_LIST *module;
	CK_FLAGS flags;
	CK_SESSION_HANDLE session;
};

struct bp_token_key {
	struct bp_context *ctx; /* a scope for secrets */
	const char *text;	/* the URI as given */
	const struct bp_openssl *lib;
	struct p11_kit kit;
	P11KitUri *uri;
	BP_LIST(struct token) matching;
	struct token token; /* the one that has the key */
	CK_OBJECT_HANDLE object;
	struct bp_passphrase_request *request;
	const char *pin; /* NULL until one is needed */
};

/** Loads the modules, and opens a session with each token that the URI matches. */
bool bp_pkcs11_open_tokens(struct bp_token_key *key, struct bp_error *err);
/** Sets an error with the token's reason after `what`. */
void bp_pkcs11_set_error(const struct bp_token_key *key, const char *what, CK_RV result,
			 struct bp_error *err);
#define bp_pkcs11_failed(key, what, result, err) (bp_pkcs11_set_error(key, what, result, err), bp_failed())

/** Empty if the object has no such attribute, or keeps it secret. */
struct bp_blob bp_pkcs11_attribute(const struct bp_token_key *key, CK_OBJECT_HANDLE object,
				   CK_ATTRIBUTE_TYPE type);

/** A setting of the pkcs11 engine in openssl.cnf, or NULL. */
const char *bp_pkcs11_engine_setting(const struct bp_token_key *key, const char *name);
/** Offers one PIN, once: a token locks itself after a few wrong ones. */
bool bp_pkcs11_log_in(struct bp_token_key *key, CK_USER_TYPE user, struct bp_error *err);

#endif
