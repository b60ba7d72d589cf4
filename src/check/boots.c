/* Taking each boot of a FIT or uImage through the rules, with each payload checked once in each role. */
#include "base/consulted.h"
#include "check/linux/linux.h"
#include "check/rules.h"
#include "check/script_rules.h"
#include "check/spl_rules.h"
#include "check/structure_findings.h"
#include "format/fit/fit.h"

/* With so many different kernels one ramdisk is judged. */
#define MOST_KERNELS 8

struct walk {
	struct bp_check *check;
	struct bp_boot *boot;
	struct bp_use *uses;
	struct bp_map reported;
};

static struct bp_use *use_of(const struct walk *walk, const struct bp_boot_payload *payload)
{
	return &walk->uses[payload - walk->boot->payloads];
}

static bool check_step(const struct walk *walk, const struct bp_dt_node *configuration,
		       struct bp_boot_step step, bool for_bootm, struct bp_error *err)
{
	const struct bp_subject subject = { walk->check, walk->boot, step,
					    for_bootm ? BP_ERROR : BP_WARNING };
	struct bp_use *use = use_of(walk, step.payload);
	unsigned bit = 1U << (2 * step.role + for_bootm);

	if (use->checked & bit)
		return true;
	use->checked |= bit;
	/* A loose file has no labels, and the boot command has seen to a loose kernel's format. */
	if (step.payload->is_loose)
		return step.role == BP_ROLE_KERNEL || bp_check_payload(&subject, err);
	bp_check_labels(&subject);
	if (for_bootm)
		bp_check_options(&subject, configuration);
	return bp_check_payload(&subject, err) &&
	       (!step.payload->expanded ||
		bp_report_after_stream(walk->check->ctx, step.payload->place, step.payload->data,
				       step.payload->decoded.consumed, walk->check->unjudged, err));
}

static void note_ramdisk(const struct walk *walk, const struct bp_boot_plan *plan)
{
	const struct bp_boot_payload *kernel = plan->kernel;
	struct bp_use *use = use_of(walk, plan->ramdisk);

	use->is_ramdisk |= bp_boot_label_is((kernel ? kernel : plan->ramdisk)->os, "linux");
	if (use->arch_is_certain)
		return;
	use->arch_is_certain = kernel && kernel->kernel.arch;
	use->kernel_arch =
		use->arch_is_certain ? kernel->kernel.arch : (kernel ? kernel : plan->ramdisk)->arch;
}

static bool note_kernel(const struct walk *walk, const struct bp_boot_plan *plan, struct bp_error *err)
{
	const struct bp_boot_payload *kernel = plan->kernel;

	/* The rules of a whole boot read its kernel themselves. */
	if (walk->check->quick || plan->call || !kernel || !bp_boot_label_is(kernel->os, "linux"))
		return true;

	const struct bp_kernel_facts *facts =
		bp_check_read_kernel(walk->check, kernel->data, kernel->place, err);
	struct bp_use *use = use_of(walk, plan->ramdisk ? plan->ramdisk : kernel);

	if (!facts)
		return false;
	if (!plan->ramdisk) {
		use->alone = facts;
		return !facts->initramfs.size || bp_note_command_lines(walk->check, plan, walk->uses, err);
	}
	if (!facts->config.count && !facts->initramfs.size)
		facts = NULL;
	bp_list_each(known, &use->kernels) {
		if (*known == facts)
			return true;
	}
	return use->kernels.count == MOST_KERNELS || bp_list_add(walk->boot->ctx, &use->kernels, facts, err);
}

/** An SPL in Falcon mode starts such a kernel, so it is an error only for a U-Boot that has none. */
static bool check_stray_kernel(const struct walk *walk, const struct bp_boot_plan *plan, struct bp_error *err)
{
	struct bp_boot *boot = walk->boot;

	if (plan->kernel)
		return true;
	struct bp_boot_step main = { BP_ROLE_RAMDISK,
				     boot->fit || !boot->image->part_count ? NULL : boot->payloads };

	bp_list_each(step, &plan->steps)
		if (step->role == BP_ROLE_FIRMWARE)
			main.payload = step->payload;
	if (!main.payload || !bp_boot_label_is(main.payload->os, "linux"))
		return true;
	if (!bp_boot_inspect(boot, main, err))
		return false;
	if (main.payload->kernel.kind != BP_KERNEL_UNKNOWN)
		bp_report(walk->check->ctx,
			  bp_uboot_lacks(&walk->check->uboot, "CONFIG_SPL_OS_BOOT") ? BP_ERROR : BP_WARNING,
			  plan->place, ID_TYPE_MISMATCH,
			  boot->fit ? "name it as `kernel`, unless an SPL is to start it"
				    : "give it the type kernel",
			  "this is a Linux kernel, but `bootm` does not start it as one, because %s \"%s\"",
			  boot->fit ? "the configuration names it as" : "its type is",
			  boot->fit ? "firmware" : main.payload->type);
	return true;
}

static bool check_plan(struct walk *walk, const struct bp_boot_plan *plan, struct bp_error *err)
{
	bool for_bootm = bp_bootm_starts(plan);

	bp_list_each(step, &plan->steps)
		if (!check_step(walk, plan->configuration, *step,
				for_bootm && !bp_boot_passes_over(plan, *step), err))
			return false;
	if (plan->ramdisk)
		note_ramdisk(walk, plan);
	return (!plan->ramdisk || bp_note_command_lines(walk->check, plan, walk->uses, err)) &&
	       note_kernel(walk, plan, err) && check_stray_kernel(walk, plan, err) &&
	       bp_check_bootm(walk->check, plan, &walk->reported, err) &&
	       bp_check_plan_trees(walk->check, plan, walk->uses, err);
}

/** Takes the configuration's node, or else its names. */
static bool check_configuration(struct walk *walk, const struct bp_dt_node *node, const char *names,
				struct bp_error *err)
{
	struct bp_context *scope = bp_scope_new(walk->boot->image->ctx, err);
	struct bp_boot_plan plan;
	bool ok = scope && (names ? bp_boot_plan_named(scope, walk->boot, names, &plan, err)
				  : bp_boot_plan(scope, walk->boot, node, &plan, err));

	ok = ok && check_plan(walk, &plan, err);
	bp_context_free(scope);
	return ok;
}

static enum bp_boot_role role_by_type(const char *type)
{
	if (bp_boot_label_is(type, "kernel") || bp_boot_label_is(type, "kernel_noload"))
		return BP_ROLE_KERNEL;
	if (bp_boot_label_is(type, "ramdisk"))
		return BP_ROLE_RAMDISK;
	return bp_boot_label_is(type, "flat_dt") ? BP_ROLE_TREE : BP_ROLE_LOADABLE;
}

/** An image outside every configuration can still be booted by its name, or read with `imxtract`. */
static bool check_the_rest(struct walk *walk, struct bp_error *err)
{
	for (size_t i = 0; i < walk->boot->image->part_count; i++) {
		struct bp_boot_payload *payload = &walk->boot->payloads[i];
		struct bp_boot_step step = { role_by_type(payload->type), payload };
		const struct bp_boot_plan alone = { walk->boot->image->ctx, walk->boot, payload->place,
						    .steps = { &step, 1, 1 },
						    .kernel = step.role == BP_ROLE_KERNEL ? payload : NULL };

		walk->uses[i].is_left_out = !walk->uses[i].checked && walk->boot->fit->configurations;
		if (!walk->uses[i].checked &&
		    !(bp_boot_inspect(walk->boot, step, err) && check_step(walk, NULL, step, false, err) &&
		      bp_check_bootm(walk->check, &alone, &walk->reported, err)))
			return false;
	}
	return true;
}

static bool check_fit(struct walk *walk, struct bp_error *err)
{
	const char *chosen = walk->check->options->configuration;

	/* A boot loader's own FIT is checked without the user's options. */
	if (chosen)
		bp_consult(walk->check->ctx, BP_OPTION_CONFIGURATION);
	if (!bp_check_fit_structure(walk->check, walk->boot, err) ||
	    !bp_check_choice(walk->check, walk->boot, err))
		return false;
	if (chosen)
		return check_configuration(walk, NULL, chosen, err);
	bp_dt_each_child(configuration, walk->boot->fit->configurations)
		if (!check_configuration(walk, configuration, NULL, err))
			return false;
	return check_the_rest(walk, err);
}

bool bp_check_plan(struct bp_check *check, const struct bp_boot_plan *plan, struct bp_error *err)
{
	struct bp_boot *boot = plan->boot;
	struct walk walk = {
		check, boot, .uses = bp_alloc_array(boot->ctx, boot->payload_count, sizeof(*walk.uses), err)
	};

	return walk.uses && (!boot->fit || bp_check_fit_structure(check, boot, err)) &&
	       check_plan(&walk, plan, err);
}

bool bp_check_boots(struct bp_check *check, struct bp_image *image, struct bp_use **uses,
		    struct bp_error *err)
{
	struct walk walk = { .check = check };

	*uses = NULL;
	if (!bp_boot_open(image, check->quick, &walk.boot, err))
		return false;
	if (!walk.boot)
		return true;
	*uses = walk.uses = bp_alloc_array(image->ctx, image->part_count, sizeof(*walk.uses), err);
	return walk.uses &&
	       (walk.boot->fit ? check_fit(&walk, err) : check_configuration(&walk, NULL, NULL, err)) &&
	       bp_check_spl(check, walk.boot, err) && bp_check_scripts(check, walk.boot, err);
}
