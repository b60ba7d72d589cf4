/* Following a path through any number of layers. */
#ifndef BP_OPS_LOCATE_H
#define BP_OPS_LOCATE_H

#include "format/format.h"
#include "io/path.h"

enum bp_found {
	BP_FOUND_NOTHING,
	BP_FOUND_PART,
	BP_FOUND_GROUP,	 /* a whole image, or a name that only has parts below it */
	BP_FOUND_HEADER, /* only if the caller asks for `headers` */
};

/** Whether a path that names no part may name an item of a header. */
enum bp_headers {
	BP_HEADERS_NOT,
	BP_HEADERS_EXISTING,
	BP_HEADERS_NEW_TOO,
};

/** Inner images, so that paths which go through the same part arrive in the same image. */
struct bp_opened {
	BP_LIST(struct bp_image *) images;
};

struct bp_location {
	uint64_t segment;	  /* set by the caller; cleared once it has been selected */
	enum bp_headers headers;  /* set by the caller */
	struct bp_opened *opened; /* set by the caller, or NULL */
	enum bp_found found;
	bool is_at_offset;	    /* the path goes on with `@OFFSET`, which any data has */
	bool asks_inside;	    /* the path ends in a slash */
	const char *path;	    /* all of it, without slashes at its ends */
	struct bp_image *image;	    /* the innermost that was opened */
	const char *name;	    /* what was left of the path there; "" for the whole image */
	struct bp_part part;	    /* if one was found */
	struct bp_header_item item; /* the same */
};

/**
 * Goes as far as the path leads. A name that is not there is no error; see bp_location_missing().
 * The first image on the way that has segments is narrowed to `location->segment`, unless that is 0.
 */
bool bp_locate(struct bp_image *image, const char *path, struct bp_location *location, struct bp_error *err);

/** Fails with an error that lists what is there in place of `location->name`. */
bool bp_location_missing(const struct bp_location *location, struct bp_error *err);

/** If adding a part there was refused as a mistake, makes the path that was probably meant the remedy. Is
 * false. */
bool bp_location_cannot_add(const struct bp_location *location, struct bp_error *err);

/** The same as bp_locate(), but the path must exist. */
bool bp_locate_existing(struct bp_image *image, const char *path, struct bp_location *location,
			struct bp_error *err);

/** If the location is a payload that holds an image, or a file that it `asks_inside`, makes it that image. */
bool bp_location_enter(struct bp_location *location, struct bp_error *err);

/**
 * The same for `ls` and `extract`, to which a part may also stand for itself: if its image has no parts, or,
 * unless the path `asks_inside`, by the rule of `entered_by_name`.
 */
bool bp_location_enter_parts(struct bp_location *location, bool extracts, struct bp_error *err);

/* The steps of which bp_locate() is made. */

/** Finds the part that a path starts with, or else sets `*index` to BP_NEW_PART. */
bool bp_find_part(struct bp_image *image, const char *path, size_t *index, const char **rest,
		  struct bp_error *err);
/** bp_part_open(), through `location->opened`. */
bool bp_location_open(const struct bp_location *location, const struct bp_part *part, struct bp_image **inner,
		      struct bp_error *err);
/** Makes the location `name` in `image`, before that is looked up. */
bool bp_location_arrive(struct bp_location *location, struct bp_image *image, const char *name,
			struct bp_error *err);
void bp_location_take_part(struct bp_location *location, struct bp_part part);
/** If the location's image has just one payload, makes it that. */
void bp_location_take_only_part(struct bp_location *location);

/** Warns of the names at and below `subtree` that several parts have. The first of them counts. */
bool bp_report_repeated_names(struct bp_image *image, const char *subtree, struct bp_error *err);

/** The name at and below which the location's parts lie; "" for all. */
const char *bp_location_subtree(const struct bp_location *location);

#endif
