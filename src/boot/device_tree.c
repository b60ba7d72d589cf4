/* The device tree that a boot hands to the kernel. */
#include "boot/boot.h"
#include "devicetree/flat.h"
#include "devicetree/overlay.h"

struct bp_dt *bp_boot_read_tree(struct bp_context *ctx, const struct bp_boot_payload *payload,
				struct bp_error *err)
{
	struct bp_blob data = payload->data;
	struct bp_dt *tree = NULL;
	bool ok = payload->readable ||
		  bp_invalid(err, "its data is missing, or encrypted with a key that was not given");

	if (ok && payload->kernel.codec)
		ok = bp_decode_blob(ctx, payload->kernel.codec, data, &data, NULL, err);
	if (ok)
		tree = bp_dt_read(ctx, data, err);
	if (!tree)
		bp_at(err, "%s", payload->place);
	return tree;
}

static bool does_not_apply(const struct bp_boot_plan *plan, const char *name, struct bp_error *err)
{
	const struct bp_error cause = *err;

	if (cause.kind != BP_ERROR_INVALID || plan->boot->overlay_work > BP_DT_MAX_OVERLAY_WORK)
		return bp_at(err, "%s", plan->place);
	bp_invalid(err, "overlay %s does not apply to %s: %s", name, plan->tree->name, cause.message);
	bp_at(err, "%s", plan->place);
	return bp_remedy(err, "%s", cause.remedy);
}

struct bp_dt *bp_boot_final_tree(const struct bp_boot_plan *plan, struct bp_error *err)
{
	struct bp_dt *tree = bp_boot_read_tree(plan->ctx, plan->tree, err);

	for (size_t i = 0; tree && i < plan->steps.count; i++) {
		const struct bp_boot_step *step = &plan->steps.items[i];

		if (step->role != BP_ROLE_OVERLAY)
			continue;
		struct bp_dt *overlay = bp_boot_read_tree(plan->ctx, step->payload, err);

		if (!overlay)
			return NULL;
		tree = bp_dt_apply_overlay(tree, overlay, &plan->boot->overlay_work, err);
		if (!tree)
			does_not_apply(plan, step->payload->name, err);
	}
	return tree;
}
