/* Running one of ArtInChip's closed programs for a step of `mk_image`. */
#ifndef BP_CLI_COMPAT_VENDOR_PROGRAM_H
#define BP_CLI_COMPAT_VENDOR_PROGRAM_H

#include "artinchip/pack.h"

/** The `run` of a struct bp_pack_runner, whose `user` is the struct cli. */
bool vendor_program_run(void *user, const struct bp_pack_call *call, struct bp_output *output,
			struct bp_error *err);

#endif
