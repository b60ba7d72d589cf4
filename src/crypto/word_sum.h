/* ArtInChip's and Sunplus's checksum: 32-bit little-endian words, added modulo 2^32. */
#ifndef BP_CRYPTO_WORD_SUM_H
#define BP_CRYPTO_WORD_SUM_H

#include "io/blob.h"

/** A last word that is cut short counts as filled up with zeros. */
uint32_t bp_word_sum(const uint8_t *bytes, size_t size);
bool bp_blob_word_sum(struct bp_blob blob, uint32_t *sum, struct bp_error *err);

#endif
