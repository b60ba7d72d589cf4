/* As much of tar as the Linux SDK's extension area needs: files and directories. */
#ifndef BP_ARTINCHIP_TAR_H
#define BP_ARTINCHIP_TAR_H

#include "io/directory.h"
#include "io/output.h"

/** Adds a file or, if `data` is NULL, a directory. Owners and times are 0. */
bool bp_tar_add(struct bp_output *output, const char *name, const struct bp_blob *data, struct bp_error *err);
bool bp_tar_finish(struct bp_output *output, struct bp_error *err);

/** Writes the files and directories of a ustar, pax or GNU archive, and warns at `place` of other members. */
bool bp_tar_extract(struct bp_blob archive, const char *place, const struct bp_directory *directory,
		    struct bp_error *err);

#endif
