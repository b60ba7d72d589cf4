/* OP-TEE behind its header: tee.bin (version 1), or tee-header_v2.bin, whose code is in other files. */
#ifndef BP_FORMAT_OPTEE_OPTEE_H
#define BP_FORMAT_OPTEE_OPTEE_H

#include "format/format.h"

extern const struct bp_format bp_format_optee;

#endif
