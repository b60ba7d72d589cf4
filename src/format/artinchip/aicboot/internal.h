/* What the files of the boot image format share: a stage as it was read, and as it is to be written. */
#ifndef BP_FORMAT_ARTINCHIP_AICBOOT_INTERNAL_H
#define BP_FORMAT_ARTINCHIP_AICBOOT_INTERNAL_H

#include "base/bytes.h"
#include "crypto/cipher.h"
#include "format/artinchip/aicboot/aicboot.h"
#include "format/artinchip/wrapper.h"

#define AICBOOT_MAGIC "AIC "
#define AICBOOT_BLOCK 256 /* the loader, and the resources together, are padded to this */
#define AICBOOT_STAGE_ALIGNMENT 512
#define AICBOOT_OTHER_ALGORITHM "other" /* in unpacked sources, for one that has no name */
#define AICBOOT_HMAC_KEY_SIZE 16
#define AICBOOT_HMAC_KEY_NAME "hmac"

/** Where the header's words are. An area's length follows its offset. */
enum aicboot_field {
	FIELD_CHECKSUM = 4,
	FIELD_HEADER_VERSION = 8, /* the digest starts here */
	FIELD_IMAGE_LENGTH = 12,
	FIELD_FIRMWARE_VERSION = 16,
	FIELD_LOADER_LENGTH = 20,
	FIELD_LOAD = 24,
	FIELD_ENTRY = 28,
	FIELD_SIGNATURE = 32,
	FIELD_ENCRYPTION = 36,
	FIELD_TRAILER = 40,
	FIELD_TRAILER_LENGTH = 44,
	FIELD_PUBKEY = 48,
	FIELD_IV = 56,
	FIELD_PRIVATE = 64,
	FIELD_PBP = 72,
	FIELD_NEXT_STAGE = 80,
};

/** A cipher, a signature or a digest. Each uses the members that apply. */
struct aicboot_algorithm {
	const char *name;  /* in a config and in `show` */
	const char *title; /* in messages */
	size_t size;	   /* of the trailer */
	enum bp_digest_kind digest;
	struct bp_scheme scheme;
	enum bp_cipher_kind cipher;
	size_t key_size, iv_size;
};

extern const struct aicboot_algorithm bp_aicboot_signatures[BP_AICBOOT_SIGNATURES];
extern const struct aicboot_algorithm bp_aicboot_ciphers[BP_AICBOOT_CIPHERS];
extern const struct aicboot_algorithm bp_aicboot_digests[BP_AICBOOT_DIGESTS];

bool bp_aicboot_signature_named(const char *name, enum bp_aicboot_signature *signature, struct bp_error *err);
/** The digest that has this size, or BP_AICBOOT_DIGESTS. */
enum bp_aicboot_digest bp_aicboot_digest_of_size(uint64_t size);

struct aicboot_header {
	uint8_t bytes[BP_AICBOOT_HEADER_SIZE];
};

static inline uint32_t header_get(const struct aicboot_header *header, unsigned field)
{
	return bp_le32(header->bytes + field);
}

static inline void header_set(struct aicboot_header *header, unsigned field, uint64_t value)
{
	bp_put_le(header->bytes + field, 4, value);
}

static inline bool header_is_signed(const struct aicboot_header *header)
{
	return header_get(header, FIELD_SIGNATURE) != BP_AICBOOT_UNSIGNED;
}

static inline bool header_is_encrypted(const struct aicboot_header *header)
{
	return header_get(header, FIELD_ENCRYPTION) != BP_AICBOOT_CLEAR;
}

/** Whether a wrapped pre-boot program is encrypted along with the loader. */
static inline bool cipher_covers_pbp(uint32_t cipher)
{
	return cipher != BP_AICBOOT_CLEAR && cipher != BP_AICBOOT_SM4_ECB;
}

/** Whether a second stage is to follow. */
static inline bool header_leads(const struct aicboot_header *header)
{
	return header_get(header, FIELD_NEXT_STAGE) != 0;
}

struct aicboot_area_kind {
	const char *name;		  /* of the part, and of the key in a config */
	const char *wrapped_name, *magic; /* of the key for a wrapped file, and of that; or NULL */
	const char *staged[2];		  /* of the part in an image with two stages */
	const char *role;
	enum aicboot_field field; /* of its offset; the loader has none */
};

extern const struct aicboot_area_kind bp_aicboot_area_kinds[BP_AICBOOT_AREAS];

/** A stage as it was read. Its areas lie within `body` and do not overlap. */
struct aicboot_stage {
	const char *place;
	struct aicboot_header header;
	struct bp_blob data; /* `body`, then `trailer` */
	struct bp_blob body, trailer;
	struct bp_blob areas[BP_AICBOOT_AREAS]; /* as stored: an encrypted loader has its padding */
	uint32_t offsets[BP_AICBOOT_AREAS];
	bool wrapped[BP_AICBOOT_AREAS];
	uint32_t signature_sizes[BP_AICBOOT_AREAS];   /* of the one that ends a wrapped area, or 0 */
	enum bp_aicboot_area order[BP_AICBOOT_AREAS]; /* the areas that are present, by offset */
	size_t area_count;
};

static inline bool area_is_encrypted(const struct aicboot_stage *stage, enum bp_aicboot_area area)
{
	if (area == BP_AICBOOT_LOADER)
		return stage->areas[area].size > 0 && header_is_encrypted(&stage->header);
	return area == BP_AICBOOT_PBP && stage->wrapped[area] &&
	       cipher_covers_pbp(header_get(&stage->header, FIELD_ENCRYPTION));
}

/** The `state` of an open boot image. */
struct aicboot {
	struct aicboot_stage stages[2];
	size_t stage_count;
	bool lacks_second; /* the data ends just where the second stage should start */
	bool second_damaged;
	struct bp_blob gap;  /* between the stages */
	struct bp_blob tail; /* what follows the image: a partition's fill, or the rest of the flash */
};

/** Which area of which stage a part is. */
struct aicboot_slot {
	size_t stage;
	enum bp_aicboot_area area;
};

struct aicboot_slot bp_aicboot_slot(const struct aicboot *boot, size_t part_index);

/** A stage to be written. */
struct aicboot_draft {
	const char *place;
	struct aicboot_header header;		/* lengths, offsets and the checksum are filled in */
	struct bp_blob areas[BP_AICBOOT_AREAS]; /* as they will be stored, but for the signatures inside */
	bool wrapped[BP_AICBOOT_AREAS];
	uint64_t digest_size; /* of the trailer, if the stage is unsigned */
	struct bp_aicboot_hmac hmac;
	const char *key_name; /* in the key directory; NULL for the one key that was given */
	enum bp_aic_profile profile;
	bool leads;			      /* a second stage follows */
	bool unlisted_iv;		      /* the IV is stored, but the header does not say so */
	bool sign_anew;			      /* even if the original has the same bytes */
	const struct aicboot_stage *original; /* whose layout and padding are kept, or NULL */
};

/** Lays out all but the trailer, and completes the header, to which `*body` refers. */
bool bp_aicboot_lay_out(struct bp_context *ctx, struct aicboot_draft *draft, struct bp_blob *body,
			struct bp_error *err);
/** Appends the stage with its signature, or its digest and checksum. */
bool bp_aicboot_write_stage(struct bp_context *ctx, struct aicboot_draft *draft, struct bp_signer *signer,
			    struct bp_output *output, struct bp_error *err);
/** The layout that a stage follows; the vendor's, where both fit. */
enum bp_aic_profile bp_aicboot_profile_of(const struct aicboot_stage *stage);

/* encryption.c */

/** Enters a cipher in the header, unless the draft has nothing for it to encrypt and that is not wanted. */
void bp_aicboot_set_cipher(struct aicboot_draft *draft, enum bp_aicboot_cipher cipher, bool even_if_unused);
/** Encrypts the loader or the wrapped pre-boot program of a draft, which holds it in clear and has its IV. */
bool bp_aicboot_encrypt(struct bp_context *ctx, struct aicboot_draft *draft, enum bp_aicboot_area area,
			struct bp_aicboot_encryption encryption, struct bp_error *err);
/** Finds the cipher's key among those given for reading or, if `signer` is not NULL, for signing. */
bool bp_aicboot_cipher_key(const struct bp_image *image, struct bp_signer *signer, uint32_t cipher,
			   struct bp_aicboot_encryption *encryption, struct bp_error *err);
/** An encrypted area in clear. Fails if the padding of the stage's loader shows that the key is wrong. */
bool bp_aicboot_decrypt(struct bp_context *ctx, const struct aicboot_stage *stage, enum bp_aicboot_area area,
			struct bp_aicboot_encryption encryption, struct bp_blob *plain, struct bp_error *err);

/* signature.c */

/** The public key that a stage with this signature, RSA or SM2, carries in `der`. */
const struct bp_key *bp_aicboot_embedded_key(struct bp_context *ctx, enum bp_aicboot_signature signature,
					     struct bp_blob der, struct bp_error *err);
/** Appends the signature of what the output holds from `start` on, as the draft's header asks. */
bool bp_aicboot_append_signature(struct bp_context *ctx, const struct aicboot_draft *draft,
				 struct bp_signer *signer, struct bp_output *output, uint64_t start,
				 struct bp_error *err);
bool bp_aicboot_hmac_good(struct bp_context *ctx, struct bp_aicboot_hmac hmac, struct bp_blob body,
			  struct bp_blob value, bool *good, struct bp_error *err);
/** Whether the key made the stage's HMAC, and then in which mode: the image does not say. */
bool bp_aicboot_find_hmac_mode(struct bp_context *ctx, const struct aicboot_stage *stage,
			       struct bp_aicboot_hmac *hmac, bool *found, struct bp_error *err);
/** Whether the name of a raw key's file says that it is for the HMAC. */
bool bp_aicboot_names_hmac_key(const char *path);

/* resources.c */

/** Takes any signature off a wrapped area of a draft, and pads it as the draft's signature needs. */
bool bp_aicboot_pad_resource(struct bp_context *ctx, struct aicboot_draft *draft, enum bp_aicboot_area area,
			     struct bp_error *err);
/** Pads and signs those wrapped areas that cannot stay as the original has them. */
bool bp_aicboot_sign_resources(struct bp_context *ctx, struct aicboot_draft *draft, struct bp_signer *signer,
			       struct bp_error *err);

/* The functions of the format's table. */
bool bp_aicboot_verify(struct bp_image *image, struct bp_verification *verification, struct bp_error *err);
bool bp_aicboot_replace(struct bp_image *image, const struct bp_change *change, struct bp_signer *signer,
			struct bp_output *output, struct bp_error *err);
bool bp_aicboot_sign(struct bp_image *image, struct bp_signer *signer, struct bp_output *output,
		     struct bp_error *err);
bool bp_aicboot_unpack(struct bp_image *image, struct bp_unpacker *unpacker, struct bp_error *err);
bool bp_aicboot_repack(struct bp_image *image, const char *directory, struct bp_signer *signer,
		       struct bp_output *output, struct bp_error *err);

/** An open image on its way to being written again. */
struct aicboot_edit {
	struct bp_image *image;
	const struct aicboot *boot;
	struct aicboot_draft drafts[2];
	struct bp_signer *signers[2];
};

/** Starts with drafts that would give the image's own bytes. */
bool bp_aicboot_edit_start(struct bp_image *image, struct bp_signer *signer, struct aicboot_edit *edit,
			   struct bp_error *err);
/** Encrypts an area that a draft holds in clear. The key is empty unless a config named one. */
bool bp_aicboot_edit_encrypt(struct aicboot_edit *edit, size_t stage, enum bp_aicboot_area area,
			     struct bp_aicboot_encryption encryption, struct bp_error *err);
bool bp_aicboot_edit_write(struct aicboot_edit *edit, struct bp_output *output, struct bp_error *err);

#endif
