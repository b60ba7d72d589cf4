/* Opening any image, and the images inside it. */
#ifndef BP_OPS_IMAGE_H
#define BP_OPS_IMAGE_H

#include "format/format.h"

/* `keys` may be NULL. Data of no known format is an error. */
struct bp_image *bp_image_open_file(struct bp_context *ctx, const char *path, struct bp_keyring *keys,
				    struct bp_error *err);
struct bp_image *bp_image_open_blob(struct bp_context *ctx, struct bp_blob data, const char *place,
				    struct bp_keyring *keys, struct bp_error *err);
/** For a path that starts with an offset: a file in which no image is found opens too. */
struct bp_image *bp_image_open_any_file(struct bp_context *ctx, const char *path, struct bp_keyring *keys,
					struct bp_error *err);

/** Opens other bytes as if they stood where `image` does. It goes with `image`. */
struct bp_image *bp_image_reopen(const struct bp_image *image, struct bp_blob data, struct bp_error *err);

/** Which images inside a part are worth opening. */
enum bp_reach {
	BP_REACH_CHEAP, /* not bulk formats, storage that an image carries, or what has to be decompressed */
	BP_REACH_ALL,
	BP_REACH_DESCRIBED, /* the formats that are `only_described` as well */
	BP_REACH_NAMED, /* for a part that a path names: all, even in what the search took for unknown data */
	BP_REACH_RAW,	/* data without any image too, as a dump */
};

/**
 * Opens the image that a part holds, decrypting and decompressing on the way. `*inner` is NULL if the
 * part holds none, or is encrypted with a key that was not given.
 */
bool bp_part_open(const struct bp_part *part, enum bp_reach reach, struct bp_image **inner,
		  struct bp_error *err);

/** The same for a walk over all parts: an inner image that is malformed becomes a finding, and NULL. */
bool bp_part_try_open(const struct bp_part *part, enum bp_reach reach, struct bp_image **inner,
		      struct bp_error *err);

/** The format that a part seems to hold, or NULL. It opens nothing, and decodes only the start. */
bool bp_part_identify(const struct bp_part *part, const struct bp_format **format, struct bp_error *err);

/** Closes an image and those opened inside it, ahead of its context. NULL is allowed. */
void bp_image_close(struct bp_image *image);

/** The image's bytes before any wrapper was taken off. */
struct bp_blob bp_image_stored(const struct bp_image *image);

/** Whether the keys that the image was opened with include any for decrypting. */
bool bp_image_can_decrypt(const struct bp_image *image);
/** A part's data: decrypted if it is encrypted and there are keys for that, else as stored. */
bool bp_part_contents(const struct bp_part *part, struct bp_blob *data, struct bp_error *err);
/** The same for the user: a missing part is an error, and one left encrypted gets a note. */
bool bp_part_readable(const struct bp_part *part, struct bp_blob *data, struct bp_error *err);
/** Sends that data to a sink; with `decompress`, decoded if it is compressed. */
bool bp_part_send(const struct bp_part *part, bool decompress, struct bp_sink *sink, struct bp_error *err);

#endif
