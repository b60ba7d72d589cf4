/* A payload behind a TI K3 certificate: each image in tispl.bin and u-boot.img, and all of tiboot3.bin. */
#ifndef BP_FORMAT_TICERT_TICERT_H
#define BP_FORMAT_TICERT_TICERT_H

#include "format/format.h"

extern const struct bp_format bp_format_ticert;

#endif
