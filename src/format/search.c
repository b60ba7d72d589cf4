/* What most formats do to be found amid other data. */
#include "format/search.h"

bool bp_search_open(struct bp_image *image, struct bp_extent *extent, struct bp_error *err)
{
	uint8_t head[BP_PROBE_SIZE];
	const struct bp_probe probe = { .ctx = image->ctx, .data = image->data, .head = head };

	if (!bp_read_head(image->ctx, image->data, NULL, head, err))
		return false;
	if (!image->format->probe(&probe))
		return true;
	if (!image->format->open(image, err))
		return false;
	extent->size = image->size;
	return true;
}
