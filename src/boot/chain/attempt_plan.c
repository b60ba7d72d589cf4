/* The plan of a boot command: its FIT or uImage, its loose files, and the loads that put them in memory. */
#include <string.h>

#include "base/bytes.h"
#include "base/consulted.h"
#include "boot/chain/chain.h"
#include "text/number.h"

/* Loads that overwrite an input. One is enough to stop the boot. */
#define MOST_OTHER_LOADS 8

struct job {
	struct bp_chain *chain;
	const struct bp_trace *trace;
	struct bp_attempt *attempt;
	struct bp_boot_call *call;
	struct bp_error *err;
};

static bool has_no_configuration(const struct job *job, const char *reason)
{
	job->attempt->refusal = (struct bp_refusal){ BP_REFUSED_CONFIGURATION, &job->attempt->kernel,
						     bp_printf(job->chain->ctx, job->err, "%s", reason) };
	return job->attempt->refusal.detail != NULL;
}

/** The name after `mark` in ADDRESS#CONFIGURATION or ADDRESS:IMAGE, or NULL. */
static const char *selected(const struct bp_boot_input *input, char mark)
{
	const char *selector = input->argument->selector;

	return selector && selector[0] == mark && selector[1] ? selector + 1 : NULL;
}

/** The plan that the kernel's FIT or uImage has by itself. */
static bool plan_image(const struct job *job, struct bp_boot_plan *own)
{
	struct bp_attempt *attempt = job->attempt;
	const char *named = selected(&attempt->kernel, '#');
	struct bp_boot *boot;

	if (!bp_boot_open(attempt->kernel.image, false, &boot, job->err))
		return false;
	*own = (struct bp_boot_plan){ .boot = boot };
	if (boot->fit && selected(&attempt->kernel, ':'))
		return true;
	if (boot->fit && !named)
		bp_consult(job->chain->ctx, BP_OPTION_CONFIGURATION);
	attempt->configuration = !boot->fit ? NULL : named ? named : job->chain->request->configuration;
	if (bp_boot_choose(boot, attempt->configuration, &attempt->uboot, &attempt->choice, own, job->err))
		return own->kernel || has_no_configuration(job, "the configuration names no kernel");
	const struct bp_error cause = *job->err;

	return cause.kind != BP_ERROR_SYSTEM && has_no_configuration(job, cause.message);
}

static bool add_loose(const struct job *job, const struct bp_boot_input *input)
{
	struct bp_boot_plan *plan = &job->attempt->plan;
	bool is_wrapped = input->image && input->image->part_count > 0;
	struct bp_boot_payload *payload =
		bp_boot_add_loose(plan->boot, input->role, input->name, input->place,
				  is_wrapped ? bp_image_part(input->image, 0).data : input->data);

	if (input->role == BP_ROLE_KERNEL) {
		if (!bp_kernel_identify(plan->ctx, payload->data, &payload->kernel, job->err))
			return false;
		payload->arch = payload->kernel.arch;
		payload->compression = payload->kernel.codec ? bp_codec_name(payload->kernel.codec) : NULL;
	}
	return bp_boot_add_step(plan, input->role, payload, job->err);
}

/** Adds the steps of the image's own plan whose roles are from `first` to `last`. */
static bool keep_steps(const struct job *job, const struct bp_boot_plan *own, enum bp_boot_role first,
		       enum bp_boot_role last)
{
	bp_list_each(step, &own->steps)
		if (step->role >= first && step->role <= last &&
		    !bp_boot_add_step(&job->attempt->plan, step->role, step->payload, job->err))
			return false;
	return true;
}

/** An argument stands in for what the image has in that role. */
static bool add_input(const struct job *job, const struct bp_boot_plan *own,
		      const struct bp_boot_input *input)
{
	struct bp_attempt *attempt = job->attempt;
	bool is_image = input == &attempt->kernel && input->image;
	const char *name = own->boot->fit && (is_image || input->kind == BP_INPUT_SAME_FIT)
				   ? selected(input, ':')
				   : NULL;
	struct bp_boot_payload *payload = bp_boot_payload_named(own->boot, name);
	/* A device tree can only be given after a ramdisk, or after a dash that leaves the ramdisk out. */
	bool is_left_out =
		input->kind == BP_INPUT_UNKNOWN || (input->kind == BP_INPUT_NONE && attempt->dtb.kind);

	if (name)
		return payload ? bp_boot_add_step(&attempt->plan, input->role, payload, job->err)
			       : has_no_configuration(job, bp_phrase("there is no image \"%s\"", name).text);
	if (input->kind == BP_INPUT_OWN && !is_image)
		return add_loose(job, input);
	return is_left_out ||
	       keep_steps(job, own, input->role, input->role == BP_ROLE_TREE ? BP_ROLE_OVERLAY : input->role);
}

static const struct bp_boot_step *step_in(const struct bp_boot_plan *plan, enum bp_boot_role role)
{
	bp_list_each(step, &plan->steps)
		if (step->role == role)
			return step;
	return NULL;
}

static bool is_placed(const struct bp_boot_input *input)
{
	return input->kind == BP_INPUT_OWN && !input->argument->address.unknown;
}

static bool overwrites(const struct job *job, const struct bp_load *load, const struct bp_boot_input *input)
{
	uint64_t start = input->argument->address.value;

	bp_list_each(overwrite, &job->trace->overwrites)
		if (is_placed(input) && overwrite->later == load &&
		    overwrite->earlier == input->argument->load &&
		    overwrite->start < bp_range_end(start, input->data.size) && overwrite->end > start)
			return true;
	return false;
}

/** A load that is no input, or that brings more than the input in it. */
static bool add_other(const struct job *job, const struct bp_load *load)
{
	struct bp_context *ctx = job->chain->ctx;
	struct bp_boot_payload *payload = bp_alloc(ctx, sizeof(*payload), job->err);
	struct bp_boot_step *step = payload ? bp_alloc(ctx, sizeof(*step), job->err) : NULL;
	const struct bp_boot_load other = { step, load->address.value, load->size, BP_LOAD_OF_OTHER };

	if (!step)
		return false;
	*payload = (struct bp_boot_payload){ .name = load->name ? load->name : load->command,
					     .place = load->place ? load->place : job->attempt->place,
					     .is_loose = true };
	*step = (struct bp_boot_step){ BP_ROLE_LOADABLE, payload };
	return bp_list_add(ctx, &job->call->loads, other, job->err);
}

static bool add_load(const struct job *job, const struct bp_load *load)
{
	const struct bp_attempt *attempt = job->attempt;
	const struct bp_boot_input *inputs[] = { &attempt->kernel, &attempt->ramdisk, &attempt->dtb };
	bool harms = false, is_whole = false;

	for (size_t i = 0; i < BP_BOOT_MOST_LOOSE; i++) {
		const struct bp_boot_input *input = inputs[i];
		const struct bp_boot_load own = { step_in(&attempt->plan, input->role),
						  input->argument->address.value,
						  bp_min(input->data.size, load->size),
						  i == 0 && input->image ? BP_LOAD_OF_IMAGE
									 : BP_LOAD_OF_STEP };

		harms |= input->argument->damaged_by && overwrites(job, load, input);
		if (input->argument->load != load || !is_placed(input))
			continue;
		is_whole |= input->data.size >= load->size;
		if (!bp_list_add(job->chain->ctx, &job->call->loads, own, job->err))
			return false;
	}
	return !harms || is_whole || job->call->loads.count >= MOST_OTHER_LOADS || add_other(job, load);
}

/** U-Boot notices a lost magic number or checksum, and `booti` whatever lies in the kernel's memory. */
static void refuse_if_noticed(struct bp_attempt *attempt, const struct bp_overlap *overlap)
{
	const struct bp_boot_input *inputs[] = { &attempt->kernel, &attempt->ramdisk, &attempt->dtb };
	bool is_claimed = attempt->command->verb == BP_BOOTI && overlap->later->kind != BP_REGION_GROWN &&
			  overlap->later->step->role == BP_ROLE_KERNEL;

	for (size_t i = 0; i < BP_BOOT_MOST_LOOSE && overlap->earlier->step; i++) {
		const struct bp_boot_input *input = inputs[i];
		bool has_magic = input->image || input->role != BP_ROLE_RAMDISK;

		if (overlap->earlier->step->role == input->role && input->kind == BP_INPUT_OWN &&
		    (is_claimed ||
		     (input->argument->damaged_by &&
		      (input->image || (has_magic && overlap->start == overlap->earlier->start)))))
			attempt->refusal = (struct bp_refusal){ BP_REFUSED_OVERWRITTEN, input, "" };
	}
}

static bool run(const struct job *job)
{
	struct bp_attempt *attempt = job->attempt;
	const char *buffer = bp_map_get_text(&attempt->command->environment, "kernel_comp_addr_r");
	struct bp_boot_address *unpack = &job->call->unpack_address;

	unpack->given = buffer && bp_parse_hex(buffer, &unpack->value);
	bp_list_each(load, &job->trace->loads)
		if (!add_load(job, *load))
			return false;
	if (!bp_bootm_run(&attempt->plan, bp_bootm_setup(&attempt->uboot, (struct bp_boot_address){ 0 }),
			  &attempt->run, job->err))
		return false;
	attempt->has_plan = true;
	bp_list_each(overlap, &attempt->run.overlaps)
		if (overlap->harm == BP_HARMS && !attempt->refusal.kind)
			refuse_if_noticed(attempt, overlap);
	return true;
}

/** Only the configuration that is booted counts. With overlays from others, all are verified. */
static bool verify_fit(const struct job *job)
{
	struct bp_attempt *attempt = job->attempt;
	bool is_sound;

	if (!bp_verifies(attempt->kernel.image, bp_attempt_configuration(attempt), &is_sound, job->err))
		return false;
	if (is_sound)
		return bp_used_keys(job->chain->ctx, job->chain->keys, attempt->plan.configuration != NULL,
				    &attempt->signer, job->err);
	attempt->refusal = (struct bp_refusal){ BP_REFUSED_UNVERIFIED, &attempt->kernel, "" };
	return true;
}

bool bp_attempt_plan(struct bp_chain *chain, const struct bp_trace *trace, struct bp_attempt *attempt,
		     struct bp_error *err)
{
	const struct job job = { chain, trace, attempt, bp_alloc(chain->ctx, sizeof(*job.call), err), err };
	struct bp_boot_plan own = { 0 };

	if (!job.call || !(attempt->kernel.image ? plan_image(&job, &own)
						 : (own.boot = bp_boot_new(chain->ctx, err)) != NULL))
		return false;
	if (attempt->refusal.kind)
		return true;
	attempt->plan = (struct bp_boot_plan){ chain->ctx, own.boot, attempt->place, own.configuration,
					       .call = job.call };
	if (!add_input(&job, &own, &attempt->ramdisk) || !add_input(&job, &own, &attempt->dtb) ||
	    !keep_steps(&job, &own, BP_ROLE_LOADABLE, BP_ROLE_FIRMWARE) ||
	    !add_input(&job, &own, &attempt->kernel))
		return false;
	return attempt->refusal.kind || ((!own.boot->fit || verify_fit(&job)) && run(&job));
}
