/* One boot command: why it refuses what it is given, or else the rules of `bootm` on its plan. */
#include <inttypes.h>

#include "base/bytes.h"
#include "base/units.h"
#include "check/bootm/findings.h"
#include "check/chain/chain.h"
#include "devicetree/flat.h"
#include "ops/findings.h"
#include "ops/image.h"
#include "ops/verify.h"

static const char *verb_of(const struct bp_attempt *attempt)
{
	static const char *const verbs[] = {
		[BP_BOOTM] = "bootm", [BP_BOOTI] = "booti", [BP_BOOTZ] = "bootz"
	};

	return verbs[attempt->command->verb];
}

static const char *role_of(const struct bp_boot_input *input)
{
	return input->role == BP_ROLE_TREE ? "device tree" : bp_boot_role_name(input->role);
}

static const char *remedy_for_format(const struct bp_attempt *attempt, const struct bp_boot_input *input)
{
	static const char *const kernels[] = {
		[BP_BOOTM] = "`bootm` takes a uImage or FIT; start an Image with `booti`, and a zImage with "
			     "`bootz`",
		[BP_BOOTI] = "`booti` takes an Image; start a uImage or FIT with `bootm`, and a zImage with "
			     "`bootz`",
		[BP_BOOTZ] = "`bootz` takes a zImage; start a uImage or FIT with `bootm`, and an Image with "
			     "`booti`",
	};

	if (input->role == BP_ROLE_RAMDISK)
		return "give it as ADDRESS:${filesize}, or wrap it with `bootpack build uimage --type "
		       "ramdisk`";
	return input->role == BP_ROLE_TREE ? "load the compiled .dtb to that address"
					   : kernels[attempt->command->verb];
}

static void report_refusal(const struct bp_chain_check *job, const struct bp_attempt *attempt)
{
	const struct bp_boot_input *input = attempt->refusal.input;
	const char *detail = attempt->refusal.detail, *address = input->argument->address.text;
	const struct bp_phrase refuses =
		bp_phrase("`%s` refuses the %s %s", verb_of(attempt), role_of(input), input->name);

	switch (attempt->refusal.kind) {
	case BP_REFUSED_OPTION:
		bp_report(job->ctx, BP_ERROR, attempt->place, ID_UBOOT_OPTION,
			  bp_phrase("build U-Boot with %s=y, or do without", detail).text,
			  "`%s` of %s needs %s, and this U-Boot is built without it", verb_of(attempt),
			  input->name, detail);
		break;
	case BP_REFUSED_NOT_LOADED:
		bp_report(job->ctx, BP_ERROR, attempt->place, ID_BOOT_REFUSED,
			  input->argument->failed ? "fix the load that failed"
						  : "give the address that it was loaded to",
			  "`%s` takes its %s from %s, where nothing was loaded", verb_of(attempt),
			  role_of(input), address);
		break;
	case BP_REFUSED_FORMAT:
		bp_report(job->ctx, BP_ERROR, attempt->place, ID_BOOT_REFUSED,
			  remedy_for_format(attempt, input), "%s, at %s: it is %s", refuses.text, address,
			  detail);
		break;
	case BP_REFUSED_LABEL:
		bp_report(job->ctx, BP_ERROR, attempt->place, ID_BOOT_REFUSED,
			  "load the right file, or make it again with that label", "%s: %s", refuses.text,
			  detail);
		break;
	case BP_REFUSED_CONFIGURATION:
		bp_report(job->ctx, BP_ERROR, attempt->place, ID_BOOT_REFUSED,
			  "`bootpack show` lists what the FIT has", "`bootm` finds nothing to boot in %s: %s",
			  input->name, detail);
		break;
	case BP_REFUSED_NO_BUFFER:
		bp_report(job->ctx, BP_ERROR, attempt->place, ID_BOOT_REFUSED,
			  "set kernel_comp_addr_r to free memory and kernel_comp_size to the file's size or "
			  "more, or store the Image uncompressed",
			  "`booti` cannot decompress %s: %s", input->name, detail);
		break;
	default: /* The image's own rules, or those of memory, say what is wrong. */
		break;
	}
}

static bool verify(const struct bp_chain_check *job, struct bp_image *image, const char *configuration)
{
	const struct bp_verify_request request = { configuration, .unjudged = job->check->unjudged };
	enum bp_trust trust;

	return bp_verify_image(image, &request, &trust, job->err);
}

/** The size that data gives for itself, or 0. */
static bool own_size(const struct bp_chain_check *job, struct bp_blob data, uint64_t *size)
{
	uint8_t head[BP_PROBE_SIZE];
	struct bp_kernel kernel;
	struct bp_image *image;

	if (!bp_open_boot_image(job->ctx, &data, "", NULL, &image, job->err) ||
	    !bp_read_head(job->ctx, data, NULL, head, job->err) ||
	    !bp_kernel_identify(job->ctx, data, &kernel, job->err))
		return false;
	*size = image			       ? data.size
		: bp_be32(head) == BP_DT_MAGIC ? bp_be32(head + 4)
		: kernel.codec		       ? 0
					       : kernel.file_size;
	bp_image_close(image);
	return true;
}

/** An image that has outgrown the count in a raw read would look damaged. */
static bool check_raw_read(const struct bp_chain_check *job, const struct bp_boot_input *input)
{
	const struct bp_load *load = input->origin;
	uint64_t size;

	if (input->kind != BP_INPUT_OWN || !load || load->kind != BP_LOAD_RAW || !load->volume ||
	    !load->command || load->address.value != input->argument->address.value)
		return true;
	struct bp_blob stored = bp_blob_from(load->volume->data, load->offset);

	if (!own_size(job, stored, &size))
		return false;
	if (size > load->data.size && size <= stored.size)
		bp_report(job->ctx, BP_ERROR, bp_chain_place_of(job->chain, load->line), ID_LOAD_FAILED,
			  bp_phrase("read 0x%" PRIx64 " bytes or more", size).text,
			  "`%s` reads %s, but the %s there has %s", load->command,
			  bp_size_text(load->data.size).text, role_of(input), bp_size_text(size).text);
	return true;
}

/** A loose kernel or device tree has no checksum, but may be cut short or malformed. */
static bool verify_input(const struct bp_chain_check *job, const struct bp_attempt *attempt,
			 const struct bp_boot_input *input)
{
	if (input->kind != BP_INPUT_OWN || !input->argument->load)
		return true;
	if (input->image)
		return verify(job, input->image,
			      input == &attempt->kernel ? bp_attempt_configuration(attempt) : NULL);
	if (input->role == BP_ROLE_RAMDISK ||
	    !(attempt->has_plan || attempt->refusal.kind == BP_REFUSED_UNVERIFIED))
		return true;
	struct bp_image *image = bp_image_open_blob(job->ctx, input->data, input->place, NULL, job->err);
	bool ok = image ? verify(job, image, NULL)
			: bp_report_invalid(job->ctx, input->place, ID_MALFORMED, job->err);

	bp_image_close(image);
	return ok;
}

static bool check_ramdisk_size(const struct bp_chain_check *job, const struct bp_attempt *attempt)
{
	const struct bp_boot_input *input = &attempt->ramdisk;
	const struct bp_boot_argument *argument = input->argument;
	struct bp_blob rest = bp_blob_from(argument->data, argument->size);
	uint64_t zeros;

	if (input->kind != BP_INPUT_OWN || input->image || input->origin->kind != BP_LOAD_FILE ||
	    argument->size == argument->data.size)
		return true;
	if (!bp_blob_span(rest, 0, &zeros, job->err))
		return false;
	bp_report(job->ctx, zeros < rest.size ? BP_ERROR : BP_WARNING, attempt->place, ID_RAMDISK_SIZE,
		  "load the ramdisk last, or keep its ${filesize} in another variable",
		  "`%s` hands Linux %" PRIu64 " bytes as the ramdisk, but %s has %" PRIu64, verb_of(attempt),
		  argument->size, input->name, argument->data.size);
	return true;
}

static bool shares_compatible(const struct bp_dt *a, const struct bp_dt *b)
{
	const struct bp_dt_property *list = bp_dt_find_property(a->root, "compatible");
	const struct bp_dt_property *others = bp_dt_find_property(b->root, "compatible");

	for (const char *text = NULL; (text = bp_dt_next_string(list, text));)
		if (bp_dt_has_string(others, text))
			return true;
	return !list || !others;
}

static bool check_dtb(const struct bp_chain_check *job, const struct bp_attempt *attempt)
{
	const struct bp_boot_plan *plan = &attempt->plan;
	const struct bp_kernel *kernel = &plan->kernel->kernel;
	const struct bp_dt *control = attempt->uboot.control;
	/* A U-Boot without ATAGS stops for any kernel of Linux that gets no device tree. */
	bool has_no_atags = bp_uboot_lacks(&attempt->uboot, "CONFIG_SUPPORT_PASSING_ATAGS") &&
			    kernel->kind == BP_KERNEL_ZIMAGE;

	if (!plan->tree && attempt->dtb.kind != BP_INPUT_UNKNOWN &&
	    (has_no_atags || bp_kernel_needs_dtb(kernel)))
		bp_report(job->ctx, has_no_atags || kernel->kind == BP_KERNEL_ARM64 ? BP_ERROR : BP_WARNING,
			  attempt->place, ID_DTB_MISSING,
			  "load the board's device tree, and give its address as the third argument",
			  "`%s` is given no device tree for %s", verb_of(attempt), attempt->kernel.name);
	if (!plan->tree || !control)
		return true;
	const struct bp_dt *dtb = bp_boot_read_tree(job->ctx, plan->tree, job->err);

	if (dtb && !shares_compatible(dtb, control))
		bp_report(job->ctx, BP_WARNING, plan->tree->place, ID_DTB_MISMATCH,
			  "load the device tree of this board",
			  "this device tree is for \"%s\", and U-Boot's own for \"%s\"",
			  bp_dt_string(dtb->root, "compatible"), bp_dt_string(control->root, "compatible"));
	return dtb || job->err->kind == BP_ERROR_INVALID;
}

static bool check_plan(const struct bp_chain_check *job, const struct bp_attempt *attempt)
{
	return check_ramdisk_size(job, attempt) && bp_check_plan(job->check, &attempt->plan, job->err) &&
	       check_dtb(job, attempt);
}

static bool check_known(const struct bp_chain_check *job, const struct bp_attempt *attempt,
			const struct bp_boot_input *input)
{
	return input->kind != BP_INPUT_UNKNOWN || input->argument->is_control_dtb ||
	       bp_cannot_tell(job, attempt->place,
			      bp_phrase("no command that was followed loads the %s to %s", role_of(input),
					input->argument->address.text)
				      .text,
			      NULL, "give the board's U-Boot with --uboot");
}

bool bp_check_attempt(const struct bp_chain_check *outer, const struct bp_attempt *attempt)
{
	struct bp_check_options options = *outer->check->options;
	struct bp_check check = *outer->check;
	struct bp_chain_check job = *outer;
	size_t first = check.first_finding = bp_finding_count(job.ctx);
	const struct bp_refusal *refusal = &attempt->refusal;

	options.configuration = attempt->configuration;
	check.options = &options;
	check.uboot = attempt->uboot;
	job.check = &check;
	if (!check_raw_read(&job, &attempt->kernel) || !check_raw_read(&job, &attempt->ramdisk) ||
	    !check_raw_read(&job, &attempt->dtb))
		return false;
	if (refusal->kind)
		report_refusal(&job, attempt);
	if (!verify_input(&job, attempt, &attempt->kernel) ||
	    !verify_input(&job, attempt, &attempt->ramdisk) || !verify_input(&job, attempt, &attempt->dtb) ||
	    (attempt->has_plan && !check_plan(&job, attempt)))
		return false;
	if (refusal->kind && bp_report_worst(job.ctx, first) < BP_ERROR)
		bp_report(job.ctx, BP_ERROR, attempt->place, ID_BOOT_REFUSED,
			  "copy the file again, and see that no later load overwrites it",
			  "`%s` finds the %s %s damaged", verb_of(attempt), role_of(refusal->input),
			  refusal->input->name);
	if (attempt->unknown && !refusal->kind)
		return bp_cannot_tell(&job, attempt->place, attempt->unknown, NULL, NULL);
	return refusal->kind ||
	       (check_known(&job, attempt, &attempt->ramdisk) && check_known(&job, attempt, &attempt->dtb) &&
		(attempt->ramdisk.kind == BP_INPUT_UNKNOWN || bp_check_linux(&job, attempt)));
}
