/* An image whose magic is damaged still holds other images, and must not pass for a sound dump of them. */
#ifndef BP_OPS_REGIONS_LOST_MAGIC_H
#define BP_OPS_REGIONS_LOST_MAGIC_H

#include "format/format.h"

/** Reports an error if a file was opened as a dump, but starts with unknown data that would be an image, were
 * its magic put right. */
bool bp_report_lost_magic(const struct bp_image *dump, struct bp_error *err);

#endif
