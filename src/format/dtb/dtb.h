/* A flattened device tree. Its parts are its nodes and properties, by path: "chosen/bootargs". */
#ifndef BP_FORMAT_DTB_DTB_H
#define BP_FORMAT_DTB_DTB_H

#include "format/format.h"

extern const struct bp_format bp_format_dtb;

#endif
