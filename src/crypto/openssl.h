/*
 * The functions of OpenSSL's libcrypto that src/crypto/ calls. Loading it takes longer than all else in a
 * small job, so it is loaded when a job first needs it.
 */
#ifndef BP_CRYPTO_OPENSSL_H
#define BP_CRYPTO_OPENSSL_H

#include <openssl/conf.h>
#include <openssl/core_names.h>
#include <openssl/decoder.h>
#include <openssl/ec.h>
#include <openssl/err.h>
#include <openssl/evp.h>
#include <openssl/objects.h>
#include <openssl/param_build.h>
#include <openssl/pem.h>
#include <openssl/pkcs7.h>
#include <openssl/rand.h>
#include <openssl/rsa.h>
#include <openssl/x509.h>

#include "base/shared_library.h"

/* clang-format off */
#define BP_OPENSSL_SYMBOLS(each) \
	each(ASN1_INTEGER_set_uint64) each(ASN1_OCTET_STRING_set) each(ASN1_TIME_set_string) each(BIO_ctrl) \
	each(BIO_free) each(BIO_new) each(BIO_new_mem_buf) each(BIO_s_secmem) each(BN_CTX_free) \
	each(BN_CTX_new) each(BN_bin2bn) each(BN_bn2binpad) each(BN_free) each(BN_is_odd) each(BN_new) \
	each(BN_nnmod) each(BN_set_bit) each(CONF_get1_default_config_file) each(CRYPTO_free) \
	each(ECDSA_SIG_free) each(ECDSA_SIG_get0_r) each(ECDSA_SIG_get0_s) each(ECDSA_SIG_new) \
	each(ECDSA_SIG_set0) each(EC_GROUP_free) each(EC_GROUP_get_curve_name) each(EC_GROUP_get_degree) \
	each(ERR_clear_error) each(ERR_peek_error) each(ERR_reason_error_string) each(EVP_CIPHER_CTX_free) \
	each(EVP_CIPHER_CTX_new) each(EVP_CIPHER_CTX_set_padding) each(EVP_CIPHER_get0_name) \
	each(EVP_CIPHER_get_key_length) each(EVP_CipherInit_ex) each(EVP_CipherUpdate) each(EVP_Digest) \
	each(EVP_DigestFinal_ex) each(EVP_DigestInit_ex) each(EVP_DigestUpdate) each(EVP_MAC_CTX_free) \
	each(EVP_MAC_CTX_new) each(EVP_MAC_fetch) each(EVP_MAC_final) each(EVP_MAC_free) each(EVP_MAC_init) \
	each(EVP_MAC_update) each(EVP_MD_CTX_free) each(EVP_MD_CTX_new) each(EVP_MD_get_type) \
	each(EVP_PKEY_CTX_free) each(EVP_PKEY_CTX_new) each(EVP_PKEY_CTX_new_from_name) \
	each(EVP_PKEY_CTX_set_rsa_padding) each(EVP_PKEY_CTX_set_rsa_pss_saltlen) \
	each(EVP_PKEY_CTX_set_signature_md) each(EVP_PKEY_Q_keygen) each(EVP_PKEY_eq) each(EVP_PKEY_free) \
	each(EVP_PKEY_fromdata) each(EVP_PKEY_fromdata_init) each(EVP_PKEY_get_base_id) \
	each(EVP_PKEY_get_bits) each(EVP_PKEY_get_bn_param) each(EVP_PKEY_get_group_name) \
	each(EVP_PKEY_is_a) each(EVP_PKEY_sign) each(EVP_PKEY_sign_init) each(EVP_PKEY_up_ref) \
	each(EVP_PKEY_verify) each(EVP_PKEY_verify_init) each(EVP_aes_256_cbc) each(EVP_get_cipherbyname) \
	each(EVP_get_digestbyname) each(EVP_md5) each(EVP_sha1) each(EVP_sha256) each(EVP_sha384) \
	each(EVP_sha512) each(NCONF_free) each(NCONF_get_section) each(NCONF_load) each(NCONF_new) \
	each(OBJ_nid2obj) each(OBJ_nid2sn) each(OPENSSL_sk_num) each(OPENSSL_sk_value) \
	each(OSSL_DECODER_CTX_free) each(OSSL_DECODER_CTX_new_for_pkey) \
	each(OSSL_DECODER_CTX_set_pem_password_cb) each(OSSL_DECODER_from_data) each(OSSL_PARAM_BLD_free) \
	each(OSSL_PARAM_BLD_new) each(OSSL_PARAM_BLD_push_BN) each(OSSL_PARAM_BLD_push_octet_string) \
	each(OSSL_PARAM_BLD_push_utf8_string) each(OSSL_PARAM_BLD_to_param) \
	each(OSSL_PARAM_construct_utf8_string) each(OSSL_PARAM_free) each(PEM_read_bio_X509) \
	each(PEM_write_bio_PKCS8PrivateKey) each(PEM_write_bio_X509) each(PKCS7_free) each(PKCS7_sign) \
	each(RAND_bytes) each(RAND_priv_bytes) each(X509_ALGOR_set0) each(X509_NAME_add_entry_by_txt) \
	each(X509_SIG_free) each(X509_SIG_getm) each(X509_SIG_new) each(X509_free) each(X509_get_pubkey) \
	each(X509_get_serialNumber) each(X509_get_subject_name) each(X509_getm_notAfter) \
	each(X509_getm_notBefore) each(X509_gmtime_adj) each(X509_new) each(X509_set_issuer_name) \
	each(X509_set_pubkey) each(X509_sign) each(d2i_ECDSA_SIG) each(d2i_ECPKParameters) each(d2i_X509) \
	each(i2d_ECDSA_SIG) each(i2d_PKCS7) each(i2d_PUBKEY) each(i2d_PublicKey) each(i2d_X509_SIG)
/* clang-format on */

struct bp_openssl {
	BP_OPENSSL_SYMBOLS(BP_SYMBOL_MEMBER)
};

/** The result lasts as long as the outermost context. Only the first call there has a cost. */
const struct bp_openssl *bp_openssl_load(struct bp_context *ctx, struct bp_error *err);

#endif
