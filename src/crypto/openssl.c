/* Loading libcrypto. */
#include "crypto/openssl.h"

#include "base/report.h"
#include "build_config.h"

#define LIBRARY "libcrypto.so." OPENSSL_MSTR(OPENSSL_SHLIB_VERSION)

const struct bp_openssl *bp_openssl_load(struct bp_context *ctx, struct bp_error *err)
{
	static const struct bp_symbol symbols[] = { BP_OPENSSL_SYMBOLS(BP_SYMBOL){ 0 } };
	const struct bp_openssl *lib = bp_shared_library_load_once(ctx, LIBRARY, symbols, sizeof(*lib), err);

#if BP_STATIC
	/* The host's configuration is meant for another OpenSSL, and may name providers to load. */
	OPENSSL_init_crypto(OPENSSL_INIT_NO_LOAD_CONFIG, NULL);
#endif
	if (lib)
		return lib;
	bp_system(err, "%s",
		  bp_phrase("hashes, keys and ciphers need OpenSSL, which cannot be loaded: %s", err->message)
			  .text);
	bp_remedy(err, "install OpenSSL's " LIBRARY " (on Debian: libssl%d)", OPENSSL_SHLIB_VERSION);
	return NULL;
}
