/* Finding a FIT's images, their data, and its configurations. */
#include "base/bytes.h"
#include "devicetree/flat.h"
#include "format/fit/internal.h"
#include "format/fit/rockchip.h"

static bool read_cell(const struct bp_dt_property *property, uint64_t *value)
{
	if (!property || property->value.size != 4)
		return false;
	*value = bp_be32(property->value.bytes);
	return true;
}

static void locate_data(const struct bp_fit *fit, struct bp_blob file, struct bp_fit_payload *payload)
{
	const struct bp_dt_property *data = bp_dt_find_property(payload->node, "data");
	const struct bp_dt_property *offset = bp_dt_find_property(payload->node, "data-offset");
	const struct bp_dt_property *position = bp_dt_find_property(payload->node, "data-position");
	uint64_t size;

	payload->storage = position ? BP_FIT_AT_POSITION
			   : offset ? BP_FIT_AT_OFFSET
			   : data   ? BP_FIT_EMBEDDED
				    : BP_FIT_NO_DATA;
	payload->has_offset_too = position && offset;
	if (payload->storage == BP_FIT_NO_DATA) {
		payload->damage = "the image has no data";
	} else if (data && (offset || position)) {
		payload->damage = "the image has data as well as data-offset or data-position";
	} else if (data) {
		payload->data = data->value;
		payload->position = data->position;
	} else if (!read_cell(position ? position : offset, &payload->position) ||
		   !read_cell(bp_dt_find_property(payload->node, "data-size"), &size)) {
		payload->damage =
			"external data needs one cell of data-size, and one of data-offset or data-position";
	} else {
		payload->position += position ? 0 : bp_fit_offset_base(fit);
		payload->data = bp_blob_slice(file, payload->position, size);
		if (!bp_fits(payload->position, size, file.size))
			payload->damage = "cut short: its external data runs past the end of the file";
	}
}

static bool index_payloads(struct bp_fit *fit, struct bp_blob file, struct bp_error *err)
{
	struct bp_context *ctx = fit->tree->ctx;

	bp_dt_each_child(node, fit->images) {
		struct bp_fit_payload payload = { .node = node };

		locate_data(fit, file, &payload);
		if (!payload.damage)
			fit->size = bp_max(fit->size, payload.position + payload.data.size);
		if (!bp_list_add(ctx, &fit->payloads, payload, err))
			return false;
	}
	/* Of two with one name, U-Boot takes the first. */
	for (size_t i = fit->payloads.count; i-- > 0;) {
		struct bp_fit_payload *payload = &fit->payloads.items[i];

		if (!bp_map_put_text(ctx, &fit->payload_by_name, payload->node->name, payload, err))
			return false;
	}
	return true;
}

static bool index_configuration(struct bp_fit *fit, struct bp_dt_node *node, struct bp_error *err)
{
	struct bp_context *ctx = fit->tree->ctx;

	/* Any of its properties may name images, so all have to be readable as strings. */
	bp_dt_each_property(property, node) {
		if (!property->value.source)
			continue;
		property->value =
			bp_blob_memory(bp_blob_load(ctx, property->value, err), (size_t)property->value.size);
		if (!property->value.bytes)
			return false;
	}
	return bp_fit_find_configuration(fit, node->name) ||
	       bp_map_put_text(ctx, &fit->configuration_by_name, node->name, node, err);
}

static struct bp_fit *index_as(struct bp_dt *tree, struct bp_blob file, const struct bp_dialect *dialect,
			       struct bp_error *err)
{
	struct bp_fit *fit = bp_alloc(tree->ctx, sizeof(*fit), err);

	if (!fit)
		return NULL;
	*fit = (struct bp_fit){
		.tree = tree,
		.images = bp_dt_find_child(tree->root, "images"),
		.configurations = bp_dt_find_child(tree->root, "configurations"),
		.size = tree->total_size,
		.dialect = dialect,
	};
	fit->signs_positions = fit->signs_default = dialect && bp_fit_has_total_size(fit);
	if (!fit->images) {
		bp_invalid(err, "there is no /images node, so this is not a FIT");
		bp_remedy(
			err,
			"a FIT's source has `images { ... };` in its root; a board's DTB is built with dtc");
		return NULL;
	}
	if (!bp_fit_limit_tree(fit, err))
		return NULL;
	bp_dt_each_child(node, fit->configurations) {
		if (!index_configuration(fit, node, err))
			return NULL;
	}
	return index_payloads(fit, file, err) && bp_fit_limit_signed_bytes(fit, err) ? fit : NULL;
}

struct bp_fit *bp_fit_index(struct bp_dt *tree, struct bp_blob file, struct bp_error *err)
{
	return index_as(tree, file, NULL, err);
}

struct bp_fit *bp_fit_reindex(const struct bp_fit *fit, struct bp_blob file, struct bp_error *err)
{
	return index_as(fit->tree, file, fit->dialect, err);
}

struct bp_fit *bp_fit_read(struct bp_context *ctx, struct bp_blob file, struct bp_error *err)
{
	struct bp_dt *tree = bp_dt_read(ctx, file, err);
	struct bp_fit *fit = tree ? bp_fit_index(tree, file, err) : NULL;

	if (!fit || !bp_fit_find_dialect(fit, file, &fit->dialect, err))
		return NULL;
	return fit->dialect ? bp_fit_reindex(fit, file, err) : fit;
}
