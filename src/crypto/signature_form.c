/* The size of a stored signature, and bringing one that was made elsewhere into that form. */
#include <string.h>

#include "crypto/library.h"

size_t bp_scheme_size(struct bp_scheme scheme)
{
	return (scheme.bits + 7) / 8 * (scheme.type == BP_KEY_RSA ? 1U : 2U);
}

static bool from_der(const struct bp_openssl *lib, struct bp_scheme scheme, const uint8_t *der, size_t size,
		     uint8_t *value)
{
	const uint8_t *end = der + size;
	ECDSA_SIG *pair = lib->d2i_ECDSA_SIG(NULL, &der, (long)size);
	int width = (int)bp_scheme_size(scheme) / 2;
	bool ok = pair && der == end &&
		  lib->BN_bn2binpad(lib->ECDSA_SIG_get0_r(pair), value, width) == width &&
		  lib->BN_bn2binpad(lib->ECDSA_SIG_get0_s(pair), value + width, width) == width;

	lib->ECDSA_SIG_free(pair);
	lib->ERR_clear_error();
	return ok;
}

bool bp_signature_import(const struct bp_openssl *lib, struct bp_scheme scheme, const uint8_t *bytes,
			 size_t size, uint8_t *value)
{
	if (scheme.type != BP_KEY_RSA && from_der(lib, scheme, bytes, size, value))
		return true;
	if (size != bp_scheme_size(scheme))
		return false;
	memcpy(value, bytes, size);
	return true;
}
