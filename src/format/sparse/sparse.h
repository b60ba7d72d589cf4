/* Android's sparse image, as img2simg makes it. Its one part is what it expands to. */
#ifndef BP_FORMAT_SPARSE_SPARSE_H
#define BP_FORMAT_SPARSE_SPARSE_H

#include "format/format.h"

extern const struct bp_format bp_format_sparse;

#endif
