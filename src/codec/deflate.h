/* Making the body of a gzip member, through libdeflate or zlib. For src/codec/ alone. */
#ifndef BP_CODEC_DEFLATE_H
#define BP_CODEC_DEFLATE_H

#include "codec/pieces.h"

/** Gives each piece its CRC-32, and leaves it open for more deflate data unless it ends its stream. */
struct bp_piece_encoder bp_deflate_encoder(int level);

#endif
