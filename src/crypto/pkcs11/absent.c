/* Takes the place of this directory's other files in a build without p11-kit. */
#include "build_config.h"
#include "crypto/library.h"
#include "crypto/token.h"

static bool unavailable(struct bp_error *err)
{
	bp_system(err, "this bootpack %s, so it cannot use tokens",
		  BP_STATIC ? "is a static file" : "was built without p11-kit");
	return bp_remedy(err,
			 "build it with %s, or sign the digests of `bootpack sign --write-digests` with the "
			 "token's own tool",
			 BP_STATIC ? "`make install`" : "-Dpkcs11=enabled");
}

struct bp_key *bp_key_load_from_token(struct bp_context *ctx, const char *uri, struct bp_passphrase pin,
				      struct bp_error *err)
{
	(void)ctx, (void)uri, (void)pin;
	unavailable(err);
	return NULL;
}

bool bp_token_sign(struct bp_token_key *key, struct bp_scheme scheme, const struct bp_digest *digest,
		   uint8_t *value, struct bp_error *err)
{
	(void)key, (void)scheme, (void)digest, (void)value;
	return unavailable(err);
}
