/* Refuses SHA-1 for signatures, as OpenSSL does under the default crypto policy of Fedora and Red Hat. */
#include <dlfcn.h>
#include <openssl/evp.h>
#include <string.h>

/* A program that loads libcrypto gets this library, which is linked to it and so has the rest of it. */
void *dlopen(const char *file, int flags)
{
	void *(*real)(const char *, int) = dlsym(RTLD_NEXT, "dlopen");
	Dl_info self;

	if (file && strstr(file, "libcrypto.") && dladdr(dlopen, &self))
		file = self.dli_fname;
	return real(file, flags);
}

int EVP_PKEY_CTX_set_signature_md(EVP_PKEY_CTX *state, const EVP_MD *method)
{
	int (*real)(EVP_PKEY_CTX *, const EVP_MD *) = dlsym(RTLD_NEXT, "EVP_PKEY_CTX_set_signature_md");

	return EVP_MD_get_type(method) == NID_sha1 ? 0 : real(state, method);
}
