/* UBI, as ubinize makes it or as it is read from a flash chip. Its parts are its volumes. */
#ifndef BP_FORMAT_UBI_UBI_H
#define BP_FORMAT_UBI_UBI_H

#include "format/format.h"

extern const struct bp_format bp_format_ubi;

#endif
