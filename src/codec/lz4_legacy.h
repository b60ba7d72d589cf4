/* The legacy lz4 format, the only one that Linux reads. For src/codec/ alone. */
#ifndef BP_CODEC_LZ4_LEGACY_H
#define BP_CODEC_LZ4_LEGACY_H

#include "codec/backend.h"

bool bp_lz4_legacy_recognises(const uint8_t *head, size_t size);
bool bp_lz4_legacy_open(struct bp_stream *stream, struct bp_error *err);
bool bp_lz4_legacy_encode(const struct bp_encoding *job, struct bp_error *err);

#endif
