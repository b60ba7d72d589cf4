/* A change as an amendment of a device tree. */
#include "format/dt_change.h"

#include "devicetree/amend.h"

bool bp_change_dt(const struct bp_image *image, struct bp_dt *tree, const struct bp_change *change,
		  struct bp_error *err)
{
	const char *path = change->name;

	if (change->remove) {
		bp_dt_remove_item(bp_dt_look_up(tree, path));
		return true;
	}
	if (change->kind == BP_CHANGE_SOURCE
		    ? bp_dt_amend_node(tree, path, change->data, change->file, err)
		    : bp_dt_amend_value(tree, path, (const char *)change->data.bytes, change->stored, err))
		return true;
	return bp_at(err, "%s", path[0] ? bp_image_place(image, path) : image->place);
}
