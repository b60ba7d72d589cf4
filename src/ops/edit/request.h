/* What a user asks of an edit, and the change to one layer that it comes to. */
#ifndef BP_OPS_EDIT_REQUEST_H
#define BP_OPS_EDIT_REQUEST_H

#include "ops/text.h"

enum bp_request_kind {
	BP_REQUEST_REPLACE,   /* the part's bytes; they are compressed if its label says so */
	BP_REQUEST_STORE,     /* the same, as they are */
	BP_REQUEST_TEXT,      /* text such as bp_location_text() gives */
	BP_REQUEST_SET,	      /* a value as typed */
	BP_REQUEST_REMOVE,    /* no data */
	BP_REQUEST_DIRECTORY, /* no data: the files of the directory `file` are merged in */
};

struct bp_request {
	enum bp_request_kind kind;
	const char *path; /* through any number of layers */
	struct bp_blob data;
	const char *file; /* where the data came from, for messages; or NULL */
	uint32_t mode;	  /* permissions for a file that is added; 0 for 0644 */
};

/** Fills in `data`, `file` and `mode`. For a directory, it changes the `kind` instead. */
bool bp_request_take_file(struct bp_context *ctx, struct bp_request *request, const char *file,
			  struct bp_error *err);

/** Follows the request's path, and sets all of `change` but `stored`. It is one to `location->image`. */
bool bp_request_resolve(struct bp_image *image, const struct bp_request *request,
			struct bp_location *location, struct bp_change *change, struct bp_error *err);

/** Follows a path to its text, which is empty for a file that is not there yet. */
bool bp_request_text(struct bp_image *image, const char *path, struct bp_location *location,
		     struct bp_text_view *view, struct bp_error *err);

#endif
