/* Taking each boot of a FIT or uImage through the rules, with each payload checked once in each role. */
#include "base/consulted.h"
#include "check/rules.h"
#include "check/structure_findings.h"
#include "format/fit/fit.h"

struct walk {
	struct bp_check *check;
	struct bp_boot *boot;
	struct bp_use *uses;
	struct bp_map overlaps;
};

static struct bp_use *use_of(const struct walk *walk, const struct bp_boot_payload *payload)
{
	return &walk->uses[payload - walk->boot->payloads];
}

static bool check_step(const struct walk *walk, struct bp_boot_step step, bool for_bootm,
		       struct bp_error *err)
{
	const struct bp_subject subject = { walk->check, walk->boot, step,
					    for_bootm ? BP_ERROR : BP_WARNING };
	struct bp_use *use = use_of(walk, step.payload);
	unsigned bit = 1U << (2 * step.role + for_bootm);

	if (use->checked & bit)
		return true;
	use->checked |= bit;
	bp_check_labels(&subject);
	bp_check_addresses(&subject);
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

static bool check_plan(struct walk *walk, const struct bp_boot_plan *plan, struct bp_error *err)
{
	bool for_bootm = plan->kernel && !bp_boot_is_placeholder(plan->kernel->load);

	bp_list_each(step, &plan->steps)
		if (!check_step(walk, *step, for_bootm && !bp_boot_passes_over(plan, *step), err))
			return false;
	if (plan->ramdisk)
		note_ramdisk(walk, plan);
	return bp_check_overlaps(walk->check, plan, &walk->overlaps, err) &&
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
static bool check_the_rest(const struct walk *walk, struct bp_error *err)
{
	for (size_t i = 0; i < walk->boot->image->part_count; i++) {
		struct bp_boot_payload *payload = &walk->boot->payloads[i];
		struct bp_boot_step step = { role_by_type(payload->type), payload };

		if (!walk->uses[i].checked &&
		    !(bp_boot_inspect(walk->boot, step, err) && check_step(walk, step, false, err)))
			return false;
	}
	return true;
}

static bool report_match(const struct walk *walk, struct bp_error *err)
{
	const struct bp_dt_node *best;
	const char *matched;

	if (!bp_boot_match(walk->boot, &walk->check->options->board.compatible, &best, &matched, err))
		return false;
	if (best)
		bp_report(walk->check->ctx, BP_NOTE, bp_image_place(walk->boot->image, best->name),
			  ID_CONFIG_MATCH, "to check only this one, name it with --config",
			  "a U-Boot that picks by best match boots this configuration, for \"%s\"", matched);
	return true;
}

static bool check_fit(struct walk *walk, struct bp_error *err)
{
	const char *chosen = walk->check->options->configuration;

	bp_consult(walk->check->ctx, BP_OPTION_CONFIGURATION);
	if (!bp_check_fit_structure(walk->check, walk->boot, err))
		return false;
	if (chosen)
		return check_configuration(walk, NULL, chosen, err);
	bp_dt_each_child(configuration, walk->boot->fit->configurations)
		if (!check_configuration(walk, configuration, NULL, err))
			return false;
	return check_the_rest(walk, err) && report_match(walk, err);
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
	       (walk.boot->fit ? check_fit(&walk, err) : check_configuration(&walk, NULL, NULL, err));
}
