/* The body of a gzip member, through ISA-L or zlib. For src/codec/ alone. */
#ifndef BP_CODEC_INFLATE_H
#define BP_CODEC_INFLATE_H

#include "codec/backend.h"

/** Sets a stream up to decode deflate data, and to check the CRC-32 and size that follow it. */
bool bp_inflate_open(struct bp_stream *stream, struct bp_error *err);

#endif
