/* The device tree that Linux will get: that there is one, that overlays apply, and its initrd range. */
#include "base/consulted.h"
#include "base/limits.h"
#include "base/units.h"
#include "check/payload_findings.h"
#include "check/rules.h"
#include "devicetree/flat.h"
#include "devicetree/overlay.h"

#define LARGEST_ARM64_DTB (2 * BP_MIB)

static uint64_t initrd_size(const struct bp_dt *tree)
{
	const struct bp_dt_node *chosen = bp_dt_find_child(tree->root, "chosen");
	uint64_t start, end;

	if (!bp_dt_number(chosen, "linux,initrd-start", &start) ||
	    !bp_dt_number(chosen, "linux,initrd-end", &end))
		return 0;
	return end > start ? end - start : 0;
}

/** A warning, since a boot loader that is given the ramdisk writes the true range itself. */
static void compare_initrd(struct bp_check *check, const char *place, uint64_t range, uint64_t size)
{
	const char *remedy =
		"take linux,initrd-start and linux,initrd-end out of /chosen, or give the exact size";

	if (range > size)
		bp_report(check->ctx, BP_WARNING, place, ID_INITRD_RANGE, remedy,
			  "the device tree's initrd range runs %s past the data: unless the boot loader "
			  "corrects "
			  "it, Linux will parse what lies there",
			  bp_size_text(range - size).text);
	else if (range > 0 && range < size)
		bp_report(
			check->ctx, BP_WARNING, place, ID_INITRD_RANGE, remedy,
			"the device tree's initrd range ends %s before the data does: unless the boot loader "
			"corrects it, Linux will not see the rest",
			bp_size_text(size - range).text);
}

void bp_check_initrd_range(struct bp_check *check, const char *place, uint64_t size)
{
	bp_consult(check->ctx, BP_OPTION_BOARD_DTB);
	if (check->tree)
		compare_initrd(check, place, initrd_size(check->tree), size);
}

/** Reads a payload's device tree once. A payload that is not a device tree at all has been reported. */
static bool read_once(struct bp_check *check, const struct bp_boot_plan *plan,
		      const struct bp_boot_step *step, struct bp_use *use, struct bp_error *err)
{
	if (use->tree_read)
		return true;
	use->tree_read = true;
	const struct bp_dt *tree = bp_boot_read_tree(plan->ctx, step->payload, err);

	if (!tree)
		return err->kind == BP_ERROR_INVALID;
	use->is_sound_tree = true;
	use->initrd_size = initrd_size(tree);
	if (step->role == BP_ROLE_TREE && bp_dt_is_overlay(tree))
		bp_report(check->ctx, check->uboot.release ? BP_ERROR : BP_WARNING, step->payload->place,
			  ID_TREE_IS_OVERLAY, "list the base device tree first: fdt = \"base\", \"overlay\";",
			  "this is an overlay, but a configuration gives it to the kernel as its whole "
			  "device tree");
	return true;
}

/** A board's device tree has #address-cells at its root, so a builder need not read the rest of it. */
static bool check_not_overlay(struct bp_check *check, const struct bp_boot_plan *plan, struct bp_use *uses,
			      struct bp_error *err)
{
	bp_list_each(step, &plan->steps) {
		struct bp_use *use = &uses[step->payload - plan->boot->payloads];

		if (step->role != BP_ROLE_TREE || use->tree_read || !step->payload->readable)
			continue;
		const struct bp_dt *root = bp_dt_read_root(plan->ctx, step->payload->data, err);

		if (!root)
			return err->kind == BP_ERROR_INVALID;
		use->tree_read = bp_dt_find_property(root->root, "#address-cells") != NULL;
		return read_once(check, plan, step, use, err);
	}
	return true;
}

static bool check_overlays(struct bp_check *check, const struct bp_boot_plan *plan, struct bp_error *err)
{
	if (plan->boot->overlay_work > BP_DT_MAX_OVERLAY_WORK || bp_boot_final_tree(plan, err))
		return true;
	if (plan->boot->overlay_work <= BP_DT_MAX_OVERLAY_WORK)
		return bp_report_invalid(check->ctx, plan->place, ID_OVERLAY_FAILED, err);
	bp_report(check->ctx, BP_WARNING, plan->place, ID_OVERLAY_UNCHECKED, err->remedy,
		  "overlays were not tried from this configuration on: %s", err->message);
	return true;
}

/** A boot command may give a device tree, but hardly for a FIT that holds one and uses it nowhere. */
static enum bp_severity if_forgotten(const struct bp_check *check, const struct bp_boot *boot)
{
	if (!boot->holds_dtb || boot->names_dtb)
		return BP_NOTE;
	return bp_uboot_lacks(&check->uboot, "CONFIG_SUPPORT_PASSING_ATAGS") ? BP_ERROR : BP_WARNING;
}

static void check_presence(struct bp_check *check, const struct bp_boot_plan *plan)
{
	if (!plan->tree && !plan->call && plan->configuration &&
	    !bp_dt_find_property(plan->configuration, "fdt") && bp_kernel_needs_dtb(&plan->kernel->kernel))
		bp_report(check->ctx, if_forgotten(check, plan->boot), plan->place, ID_CONFIG_NO_TREE,
			  "add fdt = \"NAME\"; or pass a device tree as the third argument of `bootm`",
			  "this kernel %s without a device tree, and the configuration has none",
			  plan->kernel->kernel.kind == BP_KERNEL_ZIMAGE ? "needs ATAGS to start"
									: "cannot start");
	/* U-Boot passes it on without its spare room. */
	if (plan->tree && plan->tree->dtb_used > LARGEST_ARM64_DTB &&
	    plan->kernel->kernel.kind == BP_KERNEL_ARM64)
		bp_report(check->ctx, BP_ERROR, plan->tree->place, ID_TREE_TOO_LARGE,
			  "move large values, such as firmware, out of it",
			  "this device tree has %s, and Linux for arm64 takes none that is larger than 2 MiB",
			  bp_size_text(plan->tree->dtb_used).text);
}

bool bp_check_plan_trees(struct bp_check *check, const struct bp_boot_plan *plan, struct bp_use *uses,
			 struct bp_error *err)
{
	bool has_overlays = false, all_sound = true;

	if (!plan->kernel)
		return true;
	if (!bp_check_fit_cmdline(check, plan, uses, err))
		return false;
	if (check->quick)
		return check_not_overlay(check, plan, uses, err);
	check_presence(check, plan);
	for (size_t i = 0; i < plan->steps.count; i++) {
		const struct bp_boot_step *step = &plan->steps.items[i];
		struct bp_use *use = &uses[step->payload - plan->boot->payloads];

		if (step->role != BP_ROLE_TREE && step->role != BP_ROLE_OVERLAY)
			continue;
		if (!read_once(check, plan, step, use, err))
			return false;
		has_overlays |= step->role == BP_ROLE_OVERLAY;
		all_sound &= use->is_sound_tree;
		if (step->role == BP_ROLE_TREE && plan->ramdisk && !plan->call)
			compare_initrd(check, plan->place, use->initrd_size, plan->ramdisk->stored_size);
	}
	return !has_overlays || !all_sound || check_overlays(check, plan, err);
}
