/* Whether `bootm` finds a configuration when none is named, and the right one. */
#include "boot/bootm.h"
#include "check/bootm/findings.h"
#include "check/rules.h"
#include "check/structure_findings.h"
#include "format/fit/fit.h"
#include "format/fit/verify/findings.h"

static bool has_kernel(const struct bp_fit *fit)
{
	bp_dt_each_child(node, fit->configurations)
		if (bp_dt_find_property(node, "kernel"))
			return true;
	return false;
}

/** A binary tells its release, but not whether it picks by best match; most do not, and take the default. */
static bool is_known_to_match(const struct bp_uboot *uboot)
{
	return uboot->release && bp_uboot_has(uboot, "CONFIG_FIT_BEST_MATCH");
}

static void report_no_match(struct bp_check *check, const struct bp_boot *boot, bool for_bootm)
{
	const struct bp_uboot *uboot = &check->uboot;
	bool falls_back = uboot->release >= BP_UBOOT_FALLS_BACK || (uboot->release && !for_bootm);
	bool is_fatal = !falls_back && is_known_to_match(uboot);

	bp_report(check->ctx, is_fatal ? BP_ERROR : BP_WARNING, boot->image->place, ID_CONFIG_NO_MATCH,
		  "add the board's device tree uncompressed, or give a configuration the property "
		  "`compatible`; "
		  "if the boot command names a configuration, give it with --config",
		  "no configuration is compatible with \"%s\": U-Boot takes %s", uboot->compatible.items[0],
		  is_fatal     ? "none"
		  : falls_back ? "the default"
			       : "the default or, if it picks by best match and is older than 2025.04, none");
}

/** A release that reads no unaligned device tree may end up with another configuration than the best. */
static bool check_readable(struct bp_check *check, struct bp_boot *boot, const struct bp_dt_node *best,
			   const struct bp_dt_node *preferred, struct bp_error *err)
{
	struct bp_uboot newer = check->uboot;
	struct bp_boot_match match;

	newer.release = newer.release ? newer.release : BP_UBOOT_ALIGNS_DTBS;
	if (newer.release < BP_UBOOT_ALIGNS_DTBS || !bp_boot_match(boot, &newer, &match, err))
		return newer.release < BP_UBOOT_ALIGNS_DTBS;
	const struct bp_dt_node *taken = match.best ? match.best : preferred;

	if (taken != best && !(match.best && taken == preferred))
		bp_report(check->ctx, is_known_to_match(&check->uboot) ? BP_ERROR : BP_WARNING,
			  bp_image_place(boot->image, best->name), ID_CONFIG_NO_MATCH,
			  "give it the property `compatible`, or build with --external --align 8",
			  "it matches the board best, but U-Boot 2026.04 and later cannot look into a device "
			  "tree that "
			  "is not 8-byte aligned, and take %s%s",
			  taken ? "the default or next best, " : "none for want of a default",
			  taken ? taken->name : "");
	return true;
}

/** Returns in `may_match` whether `bootm` may do without the default. */
static bool check_match(struct bp_check *check, struct bp_boot *boot, bool for_bootm, bool *may_match,
			struct bp_error *err)
{
	struct bp_uboot older = check->uboot;
	struct bp_boot_match match;

	older.release = 0;
	if (!bp_boot_match(boot, &older, &match, err))
		return false;
	*may_match = !bp_uboot_lacks(&older, "CONFIG_FIT_BEST_MATCH");
	if (!*may_match || older.compatible.count == 0 || !boot->fit->configurations)
		return true;
	*may_match = match.best != NULL;
	if (!match.best) {
		report_no_match(check, boot, for_bootm);
		return true;
	}
	bp_report(check->ctx, BP_NOTE, bp_image_place(boot->image, match.best->name), ID_CONFIG_MATCH,
		  "to check only this one, name it with --config",
		  "a U-Boot that picks by best match boots this configuration, for \"%s\"", match.matched);
	if (match.meant)
		bp_report(check->ctx, BP_WARNING, bp_image_place(boot->image, match.meant->name),
			  ID_CONFIG_SHADOWED, "put it ahead of the configurations of that board's variants",
			  "it is the one for \"%s\", but %s is compatible with that too, and U-Boot takes "
			  "the first",
			  match.matched, match.best->name);
	return !for_bootm ||
	       check_readable(check, boot, match.best, bp_fit_default_configuration(boot->fit), err);
}

bool bp_check_choice(struct bp_check *check, struct bp_boot *boot, struct bp_error *err)
{
	const struct bp_dt_node *configurations = boot->fit->configurations;
	bool for_bootm = has_kernel(boot->fit), needs_no_default = true;

	if (!check->options->configuration && !check_match(check, boot, for_bootm, &needs_no_default, err))
		return false;
	if (!for_bootm)
		return true;
	/* `verify` knows neither how the configuration is chosen, nor whether U-Boot has signature support.
	 */
	if (needs_no_default) {
		const char *place = bp_fit_place(boot->image, configurations);

		bp_report_regrade(check->ctx, check->first_finding, place, ID_DANGLING_REFERENCE, BP_WARNING);
		bp_report_regrade(check->ctx, check->first_finding, place, ID_DEFAULT_MISSPELT, BP_WARNING);
	} else if (check->uboot.release && !bp_dt_find_property(configurations, "default")) {
		bp_report(check->ctx, BP_ERROR, boot->image->place, ID_CONFIG_NO_DEFAULT,
			  "add default = \"NAME\"; to /configurations, or give the boot command's with "
			  "--config",
			  "no configuration is the default, and this U-Boot finds no other");
	}
	if (bp_uboot_has(&check->uboot, "CONFIG_FIT_SIGNATURE") &&
	    bp_uboot_has(&check->uboot, "CONFIG_FIT_FULL_CHECK"))
		bp_report_regrade(check->ctx, check->first_finding, NULL, ID_UNIT_ADDRESS, BP_ERROR);
	return true;
}
