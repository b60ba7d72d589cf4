/* The image that ArtInChip's boot ROM loads: one stage, or two of which the first brings up RAM. */
#ifndef BP_FORMAT_ARTINCHIP_AICBOOT_AICBOOT_H
#define BP_FORMAT_ARTINCHIP_AICBOOT_AICBOOT_H

#include "format/format.h"
#include "text/json_setting.h"

/** What a stage can hold, in the order of the vendor's layout. */
enum bp_aicboot_area {
	BP_AICBOOT_LOADER,
	BP_AICBOOT_PBP, /* the pre-boot program */
	BP_AICBOOT_PRIVATE,
	BP_AICBOOT_PUBKEY,
	BP_AICBOOT_IV,
	BP_AICBOOT_AREAS,
};

/** The vendor's tool and its specification lay images out differently. */
enum bp_aic_profile {
	BP_AIC_VENDOR,
	BP_AIC_SPEC,
};

enum bp_aicboot_form {
	BP_AICBOOT_ONE_STAGE,
	BP_AICBOOT_TWO_STAGES,
	BP_AICBOOT_FIRST_STAGE, /* padded, and pointing at a second stage that the caller appends */
};

/* These two have the values that the header holds. */

enum bp_aicboot_signature {
	BP_AICBOOT_UNSIGNED,
	BP_AICBOOT_RSA,
	BP_AICBOOT_SM2,
	BP_AICBOOT_HMAC,
	BP_AICBOOT_SIGNATURES,
};

enum bp_aicboot_cipher {
	BP_AICBOOT_CLEAR,
	BP_AICBOOT_AES_CBC,
	BP_AICBOOT_SM4_ECB,
	BP_AICBOOT_SM4_CBC,
	BP_AICBOOT_AES_CTR,
	BP_AICBOOT_CHACHA20,
	BP_AICBOOT_CIPHERS,
};

/** What ends an unsigned stage. Only its length tells a reader which. */
enum bp_aicboot_digest {
	BP_AICBOOT_MD5,
	BP_AICBOOT_SM3,
	BP_AICBOOT_NO_DIGEST,
	BP_AICBOOT_DIGESTS,
};

struct bp_aicboot_encryption {
	enum bp_aicboot_cipher cipher;
	struct bp_secret key;
	bool derive; /* `key` is the secret from which the chip derives the loader's */
};

struct bp_aicboot_hmac {
	struct bp_secret key;
	bool counter_mode; /* the HMAC's own key is derived with AES-CTR, and not with AES-ECB */
};

#define BP_AICBOOT_HEADER_SIZE 256
#define BP_AICBOOT_HEADER_VERSION 0x00010001

struct bp_aicboot_addresses {
	uint32_t load, entry;
};

struct bp_aicboot_options {
	const char *place; /* for messages */
	enum bp_aic_profile profile;
	enum bp_aicboot_form form;
	uint32_t header_version;
	uint32_t firmware_version; /* its low byte is the anti-rollback counter */
	struct bp_aicboot_addresses addresses;
	struct bp_aicboot_addresses second_addresses; /* with BP_AICBOOT_TWO_STAGES */
	struct bp_blob areas[BP_AICBOOT_AREAS];	      /* empty ones are left out */

	/* A `pbp2` or `private2`: it has a header of its own, and is signed with the stage. */
	bool wrapped[BP_AICBOOT_AREAS];

	struct bp_aicboot_encryption encryption;
	bool lists_unused_iv; /* a stage with nothing to encrypt names its cipher and IV all the same */

	enum bp_aicboot_digest digest;
	enum bp_aicboot_signature signature;
	struct bp_signer *signer; /* for RSA and SM2 */
	struct bp_aicboot_hmac hmac;
};

/* From the names that a config uses. The error lists them. */
bool bp_aicboot_cipher_named(const char *name, enum bp_aicboot_cipher *cipher, struct bp_error *err);
bool bp_aicboot_digest_named(const char *name, enum bp_aicboot_digest *digest, struct bp_error *err);
/** The algorithm that a key signs with. */
enum bp_aicboot_signature bp_aicboot_signature_for(const struct bp_key *key);
/** Whether the contents of an area start with the header of a `pbp2` or `private2`. */
bool bp_aicboot_is_wrapped(enum bp_aicboot_area area, struct bp_blob data, bool *wrapped,
			   struct bp_error *err);
/** Gives the options an IV that follows from the key and from what is encrypted. It is empty for SM4-ECB. */
bool bp_aicboot_derive_iv(struct bp_context *ctx, struct bp_aicboot_options *options, struct bp_error *err);

/** Writes a boot image to an empty output. */
bool bp_aicboot_build(struct bp_context *ctx, const struct bp_aicboot_options *options,
		      struct bp_output *output, struct bp_error *err);

/** Completes one address from the other: the entry point follows the header. Either may be NULL. */
bool bp_aicboot_complete_addresses(const uint32_t *load, const uint32_t *entry,
				   struct bp_aicboot_addresses *addresses, struct bp_error *err);

/** The two steps of image_cfg.json that make a boot image. */
enum bp_aicboot_step {
	BP_STEP_AICBOOT,
	BP_STEP_AICIMAGE,
};

/**
 * Reads one entry of such a step. The caller sets `profile`, the default of `encryption.derive`, and a
 * `signer` that supplies the pass phrase; in unpacked sources it also signs where a `signature` names no
 * `privkey`.
 */
bool bp_aicboot_read_entry(struct bp_setting entry, enum bp_aicboot_step step,
			   struct bp_aicboot_options *options, struct bp_error *err);

extern const struct bp_format bp_format_aicboot;

#endif
