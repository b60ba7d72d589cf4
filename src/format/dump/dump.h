/* Data of no format that holds images: a flash dump, or firmware behind a vendor's header. */
#ifndef BP_FORMAT_DUMP_DUMP_H
#define BP_FORMAT_DUMP_DUMP_H

#include "format/format.h"

/** It has no parts but its regions, and no probe takes it: ops/regions/ decides what is one. */
extern const struct bp_format bp_format_dump;

#endif
