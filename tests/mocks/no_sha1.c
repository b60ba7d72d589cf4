/* Refuses SHA-1 for signatures, as OpenSSL does under the default crypto policy of Fedora and Red Hat. */
#include <dlfcn.h>
#include <openssl/evp.h>

int EVP_PKEY_CTX_set_signature_md(EVP_PKEY_CTX *state, const EVP_MD *method)
{
	int (*real)(EVP_PKEY_CTX *, const EVP_MD *) = dlsym(RTLD_NEXT, "EVP_PKEY_CTX_set_signature_md");

	return EVP_MD_get_type(method) == NID_sha1 ? 0 : real(state, method);
}
