/* Refusing the overlays that libfdt 1.6 would crash on. */
#include "devicetree/overlay_screen.h"

#include <string.h>

#include "base/bytes.h"
#include "base/number.h"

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

bool bp_dt_screen_overlay(const struct bp_dt *base, struct bp_dt *overlay, struct bp_error *err)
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
