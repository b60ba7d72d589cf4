/* OP-TEE behind its header: tee.bin (version 1), or tee-header_v2.bin, whose code is in other files. */
#ifndef BP_FORMAT_OPTEE_OPTEE_H
#define BP_FORMAT_OPTEE_OPTEE_H

#include "format/format.h"

struct bp_optee {
	const char *arch;
	uint64_t load;
	struct bp_blob code;
};

/** Whether data that starts with these BP_PROBE_SIZE bytes has the header. */
bool bp_optee_recognise(const uint8_t *head);
/** For a loader that only copies: refuses a header whose code is paged, elsewhere or cut short. */
bool bp_optee_read(struct bp_context *ctx, struct bp_blob file, struct bp_optee *optee, struct bp_error *err);

extern const struct bp_format bp_format_optee;

#endif
