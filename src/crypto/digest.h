/* Checksums and hashes. */
#ifndef BP_CRYPTO_DIGEST_H
#define BP_CRYPTO_DIGEST_H

#include "io/blob.h"

/** In order of strength. */
enum bp_digest_kind {
	BP_CRC16, /* the XMODEM variant, which FIT calls crc16-ccitt */
	BP_CRC32,
	BP_MD5,
	BP_SHA1,
	BP_SHA256,
	BP_SHA384,
	BP_SHA512,
	BP_SM3, /* as strong as SHA-256. Only ArtInChip uses it, and bp_digest_named() does not know it. */
	BP_DIGEST_KINDS,
};

#define BP_MAX_DIGEST_SIZE 64

/** CRCs are big-endian here. */
struct bp_digest {
	enum bp_digest_kind kind;
	uint8_t bytes[BP_MAX_DIGEST_SIZE];
};

struct bp_digest_text {
	char text[2 * BP_MAX_DIGEST_SIZE + 1];
};

const char *bp_digest_name(enum bp_digest_kind kind);
size_t bp_digest_size(enum bp_digest_kind kind);
bool bp_digest_named(const char *name, enum bp_digest_kind *kind);
struct bp_digest_text bp_digest_hex(const struct bp_digest *digest);

static inline bool bp_digest_is_crc(enum bp_digest_kind kind)
{
	return kind == BP_CRC16 || kind == BP_CRC32;
}

/** A digest in the making. It is a sink. */
struct bp_hasher {
	struct bp_sink sink;
	enum bp_digest_kind kind;
	uint32_t crc;
	const struct bp_openssl *lib;
	void *library_state;
};

/** After a success, call bp_hasher_finish() or bp_hasher_drop(). */
bool bp_hasher_start(struct bp_context *ctx, struct bp_hasher *hasher, enum bp_digest_kind kind,
		     struct bp_error *err);
bool bp_hasher_add(struct bp_hasher *hasher, const void *bytes, size_t size, struct bp_error *err);
bool bp_hasher_finish(struct bp_hasher *hasher, struct bp_digest *digest, struct bp_error *err);
/** Harmless on a finished or zeroed hasher. */
void bp_hasher_drop(struct bp_hasher *hasher);

bool bp_digest_blob(struct bp_context *ctx, enum bp_digest_kind kind, struct bp_blob blob,
		    struct bp_digest *digest, struct bp_error *err);

/** The HMAC of a blob, with one of the hashes. */
bool bp_hmac_blob(struct bp_context *ctx, enum bp_digest_kind kind, const uint8_t *key, size_t key_size,
		  struct bp_blob blob, struct bp_digest *mac, struct bp_error *err);

/** zlib's CRC-32. Start with 0. */
uint32_t bp_crc32(uint32_t crc, const void *bytes, size_t size);
/** The CRC-32 of two pieces in a row, from that of each. */
uint32_t bp_crc32_join(uint32_t first, uint32_t second, uint64_t second_size);

#endif
