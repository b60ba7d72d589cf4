/* Finding a cpio archive amid other data, by following its headers. */
#include "format/search.h"

#include "format/cpio.h"
#include "format/initramfs/read/archive.h"

static bool measure(struct bp_image *image, struct bp_extent *extent, struct bp_error *err)
{
	bool whole;

	if (!bp_cpio_measure(image->data, &extent->size, &whole, err))
		return false;
	extent->most = whole ? 0 : image->data.size;
	image->alignment = BP_CPIO_BLOCK_SIZE;
	return true;
}

const struct bp_search_rule bp_initramfs_search = {
	.magics = { { "0707", 0 } },
	.may_start = bp_cpio_starts_archive,
	.measure = measure,
	.embedded = true,
};
