/* What the files of the FIT format share. */
#ifndef BP_FORMAT_FIT_INTERNAL_H
#define BP_FORMAT_FIT_INTERNAL_H

#include "crypto/cipher.h"
#include "crypto/transfer.h"
#include "crypto/verity.h"
#include "format/fit/fit.h"

#define BP_FIT_FORGED "the image is damaged or forged; build it again"

/* index.c */

/** Finds the images and configurations. External data is searched for in `file`, which is empty for a source.
 */
struct bp_fit *bp_fit_index(struct bp_dt *tree, struct bp_blob file, struct bp_error *err);
struct bp_fit *bp_fit_read(struct bp_context *ctx, struct bp_blob file, struct bp_error *err);
/** `data`, or one of the properties that say where it is. No signature covers these. */
bool bp_fit_is_data_property(const char *name);
bool bp_fit_has_child(const struct bp_dt_node *node, bool (*matches)(const struct bp_dt_node *));
bool bp_fit_is_payload(const struct bp_dt_node *node);
bool bp_fit_is_configuration(const struct bp_dt_node *node);
/** Whether the property is the `data` of a payload. */
bool bp_fit_is_payload_data(const struct bp_dt_node *node, const struct bp_dt_property *property);
bool bp_fit_is_external(const struct bp_fit_payload *payload);

/* header.c */

/** Whether signing writes this property of a signature node. */
bool bp_fit_is_signing_property(const char *name);
/** Whether a build writes this property, so that a source leaves it out. The data counts as such. */
bool bp_fit_is_computed(const struct bp_dt_node *node, const char *name);
/** Takes those out; with `keeps_data`, all but `data` itself. */
void bp_fit_remove_computed(struct bp_dt *tree, bool keeps_data);

/* limits.c */

/** For a FIT that has only its device tree and two top nodes. What passes may be searched node by node. */
bool bp_fit_limit_tree(const struct bp_fit *fit, struct bp_error *err);
/** Whether the nodes beside /images and /configurations are too many to describe one by one. */
bool bp_fit_has_vast_foreign_nodes(const struct bp_fit *fit);
/** For an indexed FIT: each configuration's signature hashes the root and its images' nodes anew. */
bool bp_fit_limit_signed_bytes(const struct bp_fit *fit, struct bp_error *err);

/* algorithm.c */

struct bp_fit_algorithm {
	const char *name; /* "sha256,rsa2048" */
	enum bp_digest_kind digest;
	struct bp_scheme scheme;
};

bool bp_fit_hash_algorithm(const struct bp_dt_node *hash, enum bp_digest_kind *kind, struct bp_error *err);
/** A NULL name is that of a signature node without an `algo`. */
bool bp_fit_parse_algorithm(const char *name, struct bp_fit_algorithm *algorithm, struct bp_error *err);
bool bp_fit_signature_algorithm(const struct bp_dt_node *signature, struct bp_fit_algorithm *algorithm,
				struct bp_error *err);
/** The `algo` that suits a key. */
const char *bp_fit_algorithm_for(struct bp_context *ctx, const struct bp_key *key, struct bp_error *err);
/** Whether one of an image's hashes is too strong to forge. */
bool bp_fit_has_strong_hash(const struct bp_dt_node *image);
/** Whether a node's `value` is exactly this digest. */
bool bp_fit_value_is(const struct bp_dt_node *hash, const struct bp_digest *digest);

/* signed_regions.c */

/** The images that a configuration's signature covers: all that any of its properties name. */
struct bp_fit_signed_nodes {
	struct bp_context *ctx;
	const struct bp_fit *fit;
	const struct bp_dt_node *configuration;
	BP_LIST(const struct bp_fit_payload *) payloads; /* in file order, each once */
};

/** Reuses the list, if `nodes` was filled before. */
bool bp_fit_find_signed_nodes(struct bp_fit_signed_nodes *nodes, const struct bp_dt_node *configuration,
			      struct bp_error *err);
/** Adds the value for `hashed-nodes`, in mkimage's order for the `sign-images` of `signature`, or of NULL. */
bool bp_fit_list_hashed_nodes(const struct bp_fit_signed_nodes *nodes, const struct bp_dt_node *signature,
			      struct bp_buffer *list, struct bp_error *err);

/** As U-Boot counts them: an image that is named twice counts twice, with its subnodes. */
struct bp_fit_signed_size {
	size_t nodes, path_bytes;
	size_t regions; /* unbroken runs of signed bytes in the structure block */
};

struct bp_fit_signed_size bp_fit_measure_signed_nodes(const struct bp_fit_signed_nodes *nodes);

/** How much of the strings block the names of the covered properties reach. */
uint64_t bp_fit_strings_needed(const struct bp_fit_signed_nodes *nodes);
/** Hashes the signed regions, with the first `strings_size` of the strings block. */
bool bp_fit_digest_signed_regions(const struct bp_fit_signed_nodes *nodes, uint64_t strings_size,
				  enum bp_digest_kind kind, struct bp_digest *digest, struct bp_error *err);
/** The size in a signature's `hashed-strings`; false unless it is there and lies within the block. */
bool bp_fit_hashed_strings_size(const struct bp_fit *fit, const struct bp_dt_node *signature, uint64_t *size);

/* cipher.c */

/** Encrypts a payload as its `cipher` node says. */
bool bp_fit_encrypt(struct bp_fit *fit, struct bp_fit_payload *payload, struct bp_signer *signer,
		    struct bp_cipher *cipher, struct bp_error *err);
bool bp_fit_decrypt(const struct bp_part *part, struct bp_blob *plain, struct bp_error *err);
bool bp_fit_is_encrypted(const struct bp_dt_node *image);
/** Whether the data is as long as its cipher makes `data-size-unciphered` bytes. */
bool bp_fit_has_size_of_ciphertext(const struct bp_fit_payload *payload);
/** The name of a cipher node's key in a control DTB. */
const char *bp_fit_cipher_key_name(struct bp_context *ctx, const struct bp_dt_node *cipher,
				   struct bp_error *err);

/* verity.c */

/** A `dm-verity` node that has been filled in. */
struct bp_fit_verity {
	struct bp_verity settings;
	struct bp_digest root;
	uint64_t data_size, tree_offset, tree_size;
};

/** What a source says in the node. The salt is empty if it has none. */
bool bp_fit_verity_settings(const struct bp_dt_node *node, struct bp_verity *verity, struct bp_error *err);
bool bp_fit_read_verity(const struct bp_dt_node *node, struct bp_fit_verity *verity, struct bp_error *err);
/** How much of a payload's end is a hash tree and its padding. 0 if other data lies around that. */
uint64_t bp_fit_hash_tree_size(const struct bp_fit_payload *payload);
/** Checks a payload's data against its hash tree. A mismatch is an invalid-input error. */
bool bp_fit_check_verity(struct bp_context *ctx, const struct bp_dt_node *node, struct bp_blob data,
			 struct bp_error *err);

/* The format table's functions. */

bool bp_fit_describe(struct bp_image *image, struct bp_fields *fields, struct bp_error *err);
void bp_fit_describe_part(const struct bp_part *part, struct bp_fields *fields);
bool bp_fit_header_item(struct bp_image *image, const char *path, struct bp_header_item *item,
			struct bp_error *err);
bool bp_fit_verify(struct bp_image *image, struct bp_verification *verification, struct bp_error *err);
bool bp_fit_replace(struct bp_image *image, const struct bp_change *changes, struct bp_signer *signer,
		    struct bp_output *output, struct bp_error *err);
bool bp_fit_sign(struct bp_image *image, struct bp_signer *signer, struct bp_output *output,
		 struct bp_error *err);
bool bp_fit_unpack(struct bp_image *image, struct bp_unpacker *unpacker, struct bp_error *err);
bool bp_fit_repack(struct bp_image *image, const char *directory, struct bp_signer *signer,
		   struct bp_output *output, struct bp_error *err);

#endif
