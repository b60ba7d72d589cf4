/* What differs between two images, through every layer. */
#ifndef BP_OPS_DIFF_H
#define BP_OPS_DIFF_H

#include "format/format.h"

/** In order of weight. */
enum bp_difference_nature {
	BP_DIFFERS_DERIVED, /* follows from other things: a hash, a signature, an offset, padding */
	BP_DIFFERS_TIME,
	BP_DIFFERS_PACKING,
	BP_DIFFERS_CONTENT,
};

struct bp_difference {
	const char *path;  /* of the part or section; "" for the image itself */
	const char *field; /* NULL if the whole part is only on one side */
	const char *a, *b; /* NULL on the side that lacks it */
	enum bp_difference_nature nature;
	struct bp_strings lines; /* of a unified diff, if the data is text */
};

struct bp_differences {
	struct bp_difference *items;
	size_t count, capacity;
};

/** Adds nothing if the images have the same bytes, and at least one difference if they do not. */
bool bp_diff(struct bp_context *ctx, struct bp_image *a, struct bp_image *b,
	     struct bp_differences *differences, struct bp_error *err);

#endif
