/* The checksum that Allwinner's two formats share. */
#ifndef BP_FORMAT_ROM_SUNXI_H
#define BP_FORMAT_ROM_SUNXI_H

#include "format/rom/family.h"

/* Its offset. */
#define BP_SUNXI_CHECKSUM 0xc

bool bp_sunxi_verify_checksum(struct bp_rom *rom, struct bp_blob image, struct bp_error *err);

#endif
