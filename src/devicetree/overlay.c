/* Applying overlays with libfdt. */
#include "devicetree/overlay.h"

#include <libfdt.h>
#include <string.h>

#include "base/bytes.h"
#include "base/limits.h"
#include "base/number.h"
#include "devicetree/flat.h"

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

static bool bad_fixup(const char *name, struct bp_error *err)
{
	bp_invalid(err, "its fix-up \"%s\" is malformed, or points outside the overlay", name);
	return bp_remedy(err, "compile the overlay again");
}

/* libfdt 1.6 follows the offsets in fix-ups before it has checked them, so they are bounded here. */

static bool local_fixups_are_bounded(const struct bp_dt_node *node, uint32_t bound, struct bp_error *err)
{
	uint8_t cell[4];

	bp_dt_each_property(property, node) {
		for (uint64_t at = 0; bp_fits(at, sizeof(cell), property->value.size); at += sizeof(cell)) {
			if (!bp_blob_read(property->value, at, cell, sizeof(cell), err))
				return false;
			if (bp_be32(cell) >= bound)
				return bad_fixup(property->name, err);
		}
	}
	bp_dt_each_child(child, node)
		if (!local_fixups_are_bounded(child, bound, err))
			return false;
	return true;
}

/** Each string of a fix-up is "path:property:offset". */
static bool fixup_is_bounded(struct bp_dt *overlay, const struct bp_dt_property *fixup, struct bp_error *err)
{
	const char *text = (const char *)bp_blob_load(overlay->ctx, fixup->value, err);
	uint64_t offset;

	if (!text)
		return false;
	for (const char *end = text + fixup->value.size; text < end; text += strlen(text) + 1) {
		const char *colon = strrchr(text, ':');

		if (!colon || !bp_parse_number(colon + 1, &offset) || offset >= overlay->total_size)
			return bad_fixup(fixup->name, err);
	}
	return true;
}

static bool check_fixups(const struct bp_dt *base, struct bp_dt *overlay, struct bp_error *err)
{
	const struct bp_dt_node *symbols = bp_dt_find_child(base->root, "__symbols__");

	/* By prefix, since libfdt also takes these names with a unit address. */
	bp_dt_each_child(node, overlay->root) {
		if (strncmp(node->name, "__local_fixups__", strlen("__local_fixups__")) == 0 &&
		    !local_fixups_are_bounded(node, overlay->total_size, err))
			return false;
		if (strncmp(node->name, "__fixups__", strlen("__fixups__")) != 0)
			continue;
		bp_dt_each_property(fixup, node) {
			if (!bp_dt_find_property(symbols, fixup->name)) {
				bp_invalid(err, "it needs the label \"%s\", and the base tree %s",
					   fixup->name,
					   symbols ? "has no such label" : "was compiled without its labels");
				return bp_remedy(err,
						 symbols ? "correct the label, or use the base that has it"
							 : "compile the base tree with `dtc -@`");
			}
			if (!fixup_is_bounded(overlay, fixup, err))
				return false;
		}
	}
	return true;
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
	    !within_limits(base, overlay, work, err) || !check_fixups(base, overlay, err))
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
