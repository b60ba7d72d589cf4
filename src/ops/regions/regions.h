/*
 * Regions: the images and the unknown data that lie in a dump, in the gaps of a disk, or behind an image's
 * end. Each is a part that is named `@0xOFFSET`.
 *
 *   search, trial  find the images
 *   regions        divides a range into regions
 *   partitions     finds the table of MTD partitions that fits them
 *   names          looks up offsets and partitions' names in paths
 *   map            accounts for every byte
 */
#ifndef BP_OPS_REGIONS_REGIONS_H
#define BP_OPS_REGIONS_REGIONS_H

#include "base/limits.h"
#include "format/format.h"

#define BP_MAX_REGIONS 1024
/* How far images are searched for in a file, and in a part of another image. */
#define BP_MAX_REGION_SEARCH (4 * BP_GIB)
#define BP_MAX_INNER_REGION_SEARCH (256 * BP_MIB)
/* The largest payload that `show` searches for the images that a vendor has joined. */
#define BP_MAX_JOINED_SIZE (64 * BP_MIB)

/**
 * Adds the regions to an image of a format that `has_regions`, which has just been opened: those in its
 * `gaps`, or without any those behind its end. Its `size` then takes in the last of them.
 */
bool bp_regions_find(struct bp_image *image, struct bp_error *err);
/** For a job that reads all of any image: decodes the rest of it, and searches the gaps that were `deferred`.
 */
bool bp_regions_complete(struct bp_image *image, struct bp_error *err);
/** Whether any region is an image whose checksum or structure holds. */
bool bp_regions_hold_image(const struct bp_image *image);

/**
 * Any other format knows nothing of regions. If images follow it, `*behind` is a dump over the same data
 * whose parts they are, and which goes with `image`. Else it is NULL.
 */
bool bp_regions_behind(struct bp_image *image, struct bp_image **behind, struct bp_error *err);
/** The image itself if its format `has_regions`; else that dump, even if it holds no image. */
bool bp_regions_holder(struct bp_image *image, struct bp_image **holder, struct bp_error *err);

/** The part for a stretch that a path has chosen. It is not among the `part_count` parts that are listed. */
bool bp_regions_choose(struct bp_image *holder, struct bp_image_region region, struct bp_part *part,
		       struct bp_error *err);

#endif
