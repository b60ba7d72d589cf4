/* An SPL's way through a FIT or a uImage. */
#include "boot/spl.h"

#include "base/bytes.h"
#include "boot/bootm.h"
#include "devicetree/flat.h"
#include "format/fit/fit.h"

bool bp_spl_is_tee(const struct bp_boot_payload *payload)
{
	return bp_boot_label_is(payload->os, "tee") || bp_boot_label_is(payload->os, "op-tee") ||
	       bp_boot_label_is(payload->type, "tee");
}

/** Older sources give U-Boot no `os`, and only its name tells. */
static bool leads_to_uboot(const struct bp_boot_payload *payload)
{
	if (!payload->os)
		return bp_boot_label_is(payload->name, "uboot") || bp_boot_label_is(payload->name, "u-boot");
	return bp_boot_label_is(payload->os, "u-boot") || bp_boot_label_is(payload->os, "opensbi") ||
	       bp_boot_label_is(payload->os, "arm-trusted-firmware");
}

bool bp_spl_is_boot_stage(const struct bp_boot_payload *payload)
{
	return leads_to_uboot(payload) || bp_spl_is_tee(payload);
}

const char *bp_spl_codec_option(const char *compression, bool is_fit, bool full)
{
	static const struct {
		const char *name, *option;
		bool in_fit, in_uimage;
	} codecs[] = {
		{ "gzip", "CONFIG_SPL_GZIP", true, false },    { "lzma", "CONFIG_SPL_LZMA", true, true },
		{ "bzip2", "CONFIG_SPL_BZIP2", false, false }, { "lz4", "CONFIG_SPL_LZ4", false, false },
		{ "lzo", "CONFIG_SPL_LZO", false, false },     { "zstd", "CONFIG_SPL_ZSTD", false, false }
	};

	for (size_t i = 0; i < BP_COUNT(codecs); i++)
		if (bp_boot_label_is(compression, codecs[i].name) &&
		    (is_fit ? full || codecs[i].in_fit : codecs[i].in_uimage))
			return codecs[i].option;
	return NULL;
}

static bool add_load(struct bp_context *ctx, struct bp_spl_plan *plan, struct bp_boot_payload *payload,
		     struct bp_error *err)
{
	const struct bp_spl_load load = { payload, payload->load, 0 };

	return bp_list_add(ctx, &plan->loads, load, err);
}

/** Without `firmware`, the first loadable takes its place. A name that is no image's ends the loadables. */
static bool list_loads(struct bp_context *ctx, const struct bp_boot *boot,
		       const struct bp_dt_node *configuration, struct bp_spl_plan *plan, struct bp_error *err)
{
	const struct bp_dt_property *loadables = bp_dt_find_property(configuration, "loadables");
	struct bp_boot_payload *payload =
		bp_boot_payload_named(boot, bp_dt_string(configuration, "firmware"));

	if (payload && !add_load(ctx, plan, payload, err))
		return false;
	for (const char *name = NULL; loadables && (name = bp_dt_next_string(loadables, name)) &&
				      (payload = bp_boot_payload_named(boot, name));)
		if ((!plan->loads.count || payload != plan->loads.items->payload) &&
		    !add_load(ctx, plan, payload, err))
			return false;
	return true;
}

static bool measure(struct bp_boot *boot, struct bp_spl_load *load, struct bp_error *err)
{
	const struct bp_boot_step step = { BP_ROLE_LOADABLE, load->payload };

	if (!bp_boot_inspect(boot, step, err))
		return false;
	load->size = bp_boot_size(step);
	return true;
}

/** The DTB goes after each image that takes one, unless it has a load address. The last copy is handed on. */
static bool place_dtb(struct bp_boot *boot, struct bp_boot_payload *dtb, struct bp_spl_plan *plan,
		      struct bp_error *err)
{
	const struct bp_spl_load *taker = NULL;

	bp_list_each(load, &plan->loads) {
		const char *os = load->payload->os;

		if (os ? bp_boot_label_is(os, "u-boot") || bp_boot_label_is(os, "linux")
		       : load == plan->loads.items)
			taker = load;
	}
	if (!taker) {
		plan->unused_dtb = dtb;
		return true;
	}
	plan->dtb = (struct bp_spl_load){ dtb, dtb->load, 0 };
	if (!dtb->load.given && taker->address.given)
		plan->dtb.address = (struct bp_boot_address){
			true, bp_round_up(bp_range_end(taker->address.value, taker->size), BP_DT_ALIGNMENT)
		};
	return measure(boot, &plan->dtb, err);
}

/** The first `entry` counts, even a loadable's. In a FIT, 0 means the firmware's load address. */
static void find_entry(const struct bp_boot *boot, struct bp_spl_plan *plan)
{
	const struct bp_boot_payload *giver = NULL, *firmware = plan->loads.items->payload;

	bp_list_each(load, &plan->loads)
		if (!giver && load->payload->entry.given)
			giver = load->payload;
	if (giver && boot->fit && giver->entry.value == 0)
		giver = NULL;
	plan->entry_giver = giver ? giver : firmware;
	plan->entry = giver ? giver->entry.value : firmware->load.value;
}

static bool names_uboot(const struct bp_boot *boot, const struct bp_dt_node *configuration, const char *role)
{
	const struct bp_dt_property *names = bp_dt_find_property(configuration, role);

	for (const char *name = NULL; names && (name = bp_dt_next_string(names, name));) {
		const struct bp_boot_payload *payload = bp_boot_payload_named(boot, name);

		if (payload && leads_to_uboot(payload))
			return true;
	}
	return false;
}

static bool is_for_spl(const struct bp_boot *boot, const struct bp_dt_node *configuration)
{
	const struct bp_boot_payload *only = boot->payloads;

	if (configuration)
		return !bp_dt_find_property(configuration, "kernel") &&
		       (names_uboot(boot, configuration, "firmware") ||
			names_uboot(boot, configuration, "loadables"));
	return boot->image->part_count == 1 && leads_to_uboot(only) &&
	       (bp_boot_label_is(only->type, "firmware") || bp_boot_label_is(only->type, "firmware_ivt"));
}

bool bp_spl_takes_fit(const struct bp_boot *boot)
{
	const struct bp_dt_node *all = boot->fit->configurations;

	bp_dt_each_child(configuration, all)
		if (!is_for_spl(boot, configuration))
			return false;
	return all && all->children;
}

bool bp_spl_plan(struct bp_context *ctx, struct bp_boot *boot, const struct bp_dt_node *configuration,
		 struct bp_spl_plan *plan, struct bp_error *err)
{
	*plan = (struct bp_spl_plan){ 0 };
	if (!is_for_spl(boot, configuration))
		return true;
	if (!(configuration ? list_loads(ctx, boot, configuration, plan, err)
			    : add_load(ctx, plan, boot->payloads, err)))
		return false;
	if (plan->loads.count == 0)
		return true;
	bp_list_each(load, &plan->loads)
		if (!measure(boot, load, err))
			return false;
	find_entry(boot, plan);

	struct bp_boot_payload *dtb =
		configuration ? bp_boot_payload_named(boot, bp_dt_string(configuration, "fdt")) : NULL;

	return !dtb || place_dtb(boot, dtb, plan, err);
}
