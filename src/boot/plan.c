/* The payloads that one boot takes, and the role of each. */
#include <string.h>

#include "base/bytes.h"
#include "base/suggest.h"
#include "boot/boot.h"
#include "devicetree/flat.h"
#include "format/fit/fit.h"
#include "format/uimage/uimage.h"

static bool expand(struct bp_boot *boot, struct bp_boot_payload *payload, struct bp_error *err)
{
	struct bp_context *ctx = boot->ctx;

	payload->expanded =
		bp_decode(ctx, payload->kernel.codec, payload->data, NULL, &payload->decoded, err);
	if (payload->expanded || err->kind != BP_ERROR_INVALID)
		return payload->expanded;
	const struct bp_error cause = *err;
	struct bp_error *kept = bp_alloc(ctx, sizeof(*kept), err);

	if (kept)
		*kept = cause;
	payload->damage = kept;
	return kept != NULL;
}

static bool measure_dtb(struct bp_boot *boot, struct bp_boot_payload *payload, struct bp_error *err)
{
	uint8_t head[BP_PROBE_SIZE];

	if (!bp_read_head(boot->ctx, payload->data, payload->kernel.codec, head, err))
		return false;
	if (bp_be32(head) == BP_DT_MAGIC) {
		payload->dtb_size = bp_be32(head + 4);
		payload->dtb_used = bp_be32(head + 12) + bp_be32(head + 32); /* the strings come last */
	}
	return true;
}

bool bp_boot_inspect(struct bp_boot *boot, struct bp_boot_step step, struct bp_error *err)
{
	struct bp_boot_payload *payload = step.payload;

	if (!payload->readable)
		return true;
	if (!payload->inspected && !bp_kernel_identify(boot->ctx, payload->data, &payload->kernel, err))
		return false;
	payload->inspected = true;
	if (step.role == BP_ROLE_TREE && !payload->dtb_size && !measure_dtb(boot, payload, err))
		return false;
	return boot->quick || !bp_boot_expands(step) || payload->expanded || payload->damage ||
	       expand(boot, payload, err);
}

bool bp_boot_add_step(struct bp_boot_plan *plan, enum bp_boot_role role, struct bp_boot_payload *payload,
		      struct bp_error *err)
{
	if (role == BP_ROLE_TREE && plan->tree)
		role = BP_ROLE_OVERLAY;
	struct bp_boot_step step = { role, payload };

	if (role == BP_ROLE_KERNEL)
		plan->kernel = payload;
	if (role == BP_ROLE_RAMDISK)
		plan->ramdisk = payload;
	if (role == BP_ROLE_TREE)
		plan->tree = payload;
	return bp_boot_inspect(plan->boot, step, err) && bp_list_add(plan->ctx, &plan->steps, step, err);
}

static bool is_main_image(const struct bp_dt_node *configuration, const char *name)
{
	const char *kernel = bp_dt_string(configuration, "kernel"),
		   *firmware = bp_dt_string(configuration, "firmware");

	return (kernel && strcmp(kernel, name) == 0) || (firmware && strcmp(firmware, name) == 0);
}

static bool add_references(struct bp_boot_plan *plan, const struct bp_dt_node *configuration,
			   enum bp_boot_role role, struct bp_error *err)
{
	const struct bp_fit *fit = plan->boot->fit;
	bool is_list = role == BP_ROLE_TREE || role == BP_ROLE_LOADABLE;
	const struct bp_dt_property *property = bp_dt_find_property(
		configuration, role == BP_ROLE_LOADABLE ? "loadables" : bp_boot_role_name(role));

	for (const char *name = NULL; property && (name = bp_dt_next_string(property, name));) {
		const struct bp_fit_payload *found = bp_fit_find_payload(fit, name);
		/* mkimage's automatic FITs list their main image among the loadables too. */
		bool repeated = role == BP_ROLE_LOADABLE && is_main_image(configuration, name);

		if (found && !repeated &&
		    !bp_boot_add_step(plan, role, &plan->boot->payloads[bp_fit_index_of(fit, found)], err))
			return false;
		if (!is_list)
			break;
	}
	return true;
}

bool bp_bootm_starts(const struct bp_boot_plan *plan)
{
	return plan->kernel && !bp_boot_is_placeholder(plan->kernel->load);
}

bool bp_boot_passes_over(const struct bp_boot_plan *plan, struct bp_boot_step step)
{
	return plan->kernel && step.role == BP_ROLE_FIRMWARE &&
	       !bp_dt_has_string(bp_dt_find_property(plan->configuration, "loadables"), step.payload->name);
}

static bool plan_uimage(struct bp_boot_plan *plan, struct bp_error *err)
{
	const struct bp_uimage *uimage = plan->boot->image->state;
	struct bp_boot_payload *payloads = plan->boot->payloads;
	size_t count = uimage->header_intact ? plan->boot->image->part_count : 0;

	switch (count ? uimage->header.type : 0) {
	case BP_UIMAGE_MULTI:
		return (count < 2 || bp_boot_add_step(plan, BP_ROLE_RAMDISK, &payloads[1], err)) &&
		       (count < 3 || bp_boot_add_step(plan, BP_ROLE_TREE, &payloads[2], err)) &&
		       bp_boot_add_step(plan, BP_ROLE_KERNEL, payloads, err);
	case BP_UIMAGE_KERNEL:
	case BP_UIMAGE_KERNEL_NOLOAD:
		return bp_boot_add_step(plan, BP_ROLE_KERNEL, payloads, err);
	case BP_UIMAGE_STANDALONE:
	case BP_UIMAGE_FIRMWARE:
	case BP_UIMAGE_FIRMWARE_IVT:
		return bp_boot_add_step(plan, BP_ROLE_FIRMWARE, payloads, err);
	case BP_UIMAGE_RAMDISK:
		payloads->load.given = false; /* `bootm` takes it from where it lies */
		return bp_boot_add_step(plan, BP_ROLE_RAMDISK, payloads, err);
	case BP_UIMAGE_FLAT_DT:
		return bp_boot_add_step(plan, BP_ROLE_TREE, payloads, err);
	default:
		return true;
	}
}

static const struct bp_dt_node *find_configuration(const struct bp_boot *boot, const char *name,
						   struct bp_error *err)
{
	const struct bp_dt_node *all = boot->fit ? boot->fit->configurations : NULL;
	const struct bp_dt_node *found = boot->fit ? bp_fit_find_configuration(boot->fit, name) : NULL;
	struct bp_suggestion suggestion = { .word = name };

	if (found)
		return found;
	bp_dt_each_child(configuration, all)
		bp_suggest(&suggestion, configuration->name);
	bp_usage(err, "there is no configuration \"%s\"", name);
	bp_at(err, "%s", boot->image->place);
	if (suggestion.best)
		bp_remedy(err, "did you mean \"%s\"?", suggestion.best);
	else
		bp_remedy(err, "`bootpack show` lists the configurations");
	return NULL;
}

/** `extras` is changed. Those configurations give only their device trees, as overlays. */
static bool make_plan(struct bp_boot_plan *plan, char *extras, struct bp_error *err)
{
	const struct bp_dt_node *configuration = plan->configuration;

	plan->place = configuration ? bp_image_place(plan->boot->image, configuration->name)
				    : plan->boot->image->place;
	if (!plan->boot->fit)
		return plan_uimage(plan, err);
	if (!add_references(plan, configuration, BP_ROLE_RAMDISK, err) ||
	    !add_references(plan, configuration, BP_ROLE_TREE, err))
		return false;
	while (extras) {
		const struct bp_dt_node *extra = find_configuration(plan->boot, strsep(&extras, "#"), err);

		if (!extra || !add_references(plan, extra, BP_ROLE_TREE, err))
			return false;
	}
	return add_references(plan, configuration, BP_ROLE_LOADABLE, err) &&
	       add_references(plan, configuration, BP_ROLE_FIRMWARE, err) &&
	       add_references(plan, configuration, BP_ROLE_KERNEL, err);
}

bool bp_boot_plan(struct bp_context *ctx, struct bp_boot *boot, const struct bp_dt_node *configuration,
		  struct bp_boot_plan *plan, struct bp_error *err)
{
	*plan = (struct bp_boot_plan){ .ctx = ctx, .boot = boot, .configuration = configuration };
	return make_plan(plan, NULL, err);
}

bool bp_boot_plan_named(struct bp_context *ctx, struct bp_boot *boot, const char *names,
			struct bp_boot_plan *plan, struct bp_error *err)
{
	names += *names == '#'; /* as it follows the address in a `bootm` command */
	char *rest = bp_copy(ctx, names, strlen(names), err);

	*plan = (struct bp_boot_plan){ .ctx = ctx, .boot = boot };
	plan->configuration = rest ? find_configuration(boot, strsep(&rest, "#"), err) : NULL;
	return plan->configuration && make_plan(plan, rest, err);
}
