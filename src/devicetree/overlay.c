/* Applying overlays with libfdt. */
#include "devicetree/overlay.h"

#include <libfdt.h>

#include "base/limits.h"
#include "devicetree/flat.h"
#include "devicetree/overlay_screen.h"

/* libfdt needs both trees in memory. */
#define LARGEST_TREES (16 * BP_MIB)
/* For each label of an overlay, whose path grows when it is rewritten to start at the base's root. */
#define ROOM_FOR_A_PATH 256

bool bp_dt_is_overlay(const struct bp_dt *tree)
{
	bp_dt_each_child(fragment, tree->root)
		if (bp_dt_find_child(fragment, "__overlay__"))
			return true;
	return false;
}

/** The tree in memory, with `room` bytes after it. */
static void *load(struct bp_context *ctx, struct bp_dt *tree, size_t room, struct bp_error *err)
{
	struct bp_blob blob;
	void *bytes = bp_dt_flatten(tree, &blob, err) ? bp_alloc(ctx, (size_t)blob.size + room, err) : NULL;

	return bytes && bp_blob_read(blob, 0, bytes, (size_t)blob.size, err) ? bytes : NULL;
}

static bool within_limits(const struct bp_dt *base, const struct bp_dt *overlay, uint64_t *work,
			  struct bp_error *err)
{
	uint64_t size = (uint64_t)base->total_size + overlay->total_size;
	/* Fix-ups cost by their size; and reading and copying the trees costs as much as many items. */
	uint64_t steps = overlay->item_count + overlay->total_size / 64 + 64;

	*work += size > LARGEST_TREES ? BP_DT_MAX_OVERLAY_WORK + 1 : size * steps;
	if (*work <= BP_DT_MAX_OVERLAY_WORK)
		return true;
	bp_invalid(err, "the overlays are too large or too many to apply in one run");
	return bp_remedy(err, "name one configuration with --config, or apply them with fdtoverlay");
}

static bool refused(int status, struct bp_error *err)
{
	if (status == -FDT_ERR_NOTFOUND) {
		bp_invalid(err, "the target of one of its fragments is not in the base tree");
		return bp_remedy(err, "correct the target's path, or use the base that has it");
	}
	bp_invalid(err, "libfdt refuses it with %s", fdt_strerror(status));
	return bp_remedy(err, "compile the overlay again from a /plugin/ source, with `dtc -@`");
}

struct bp_dt *bp_dt_apply_overlay(struct bp_dt *base, struct bp_dt *overlay, uint64_t *work,
				  struct bp_error *err)
{
	if (!bp_dt_lay_out(base, err) || !bp_dt_lay_out(overlay, err) ||
	    !within_limits(base, overlay, work, err) || !bp_dt_screen_overlay(base, overlay, err))
		return NULL;
	size_t room = overlay->total_size + ROOM_FOR_A_PATH * overlay->item_count;
	void *merged = load(base->ctx, base, room, err);
	/* With as much again after it, an offset below its size stays in our memory from anywhere in it. */
	void *changes =
		merged ? load(overlay->ctx, overlay, overlay->total_size + sizeof(fdt32_t), err) : NULL;

	if (!changes)
		return NULL;
	int status = fdt_open_into(merged, merged, (int)(base->total_size + room));

	if (status == 0)
		status = fdt_overlay_apply(merged, changes);
	if (status == 0)
		status = fdt_pack(merged);
	if (status != 0) {
		refused(status, err);
		return NULL;
	}
	return bp_dt_read(base->ctx, bp_blob_memory(merged, fdt_totalsize(merged)), err);
}
