/* Signing requests: a directory of digests for a signing service, which adds a signature for each. */
#ifndef BP_CRYPTO_REQUEST_H
#define BP_CRYPTO_REQUEST_H

#include "base/map.h"
#include "crypto/signature.h"

/** Writes request.json and one digest file for each job. */
bool bp_request_write(struct bp_context *ctx, const char *path, const struct bp_signature_job *jobs,
		      size_t count, struct bp_error *err);

struct bp_request {
	struct bp_context *ctx;
	const char *directory;
	struct bp_map files; /* from what was to be signed to its signature's file name */
};

bool bp_request_read(struct bp_context *ctx, const char *directory, struct bp_request *request,
		     struct bp_error *err);

/** Fills in a job's value from the directory, and checks it against the job's key. */
bool bp_request_answer(const struct bp_request *request, struct bp_signature_job *job, struct bp_error *err);

#endif
