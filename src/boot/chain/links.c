/* The stages of a boot, and the chain of trust. */
#include "boot/chain/links.h"

#include "base/units.h"
#include "format/fit/fit.h"
#include "format/rom/family.h"

struct job {
	const struct bp_chain *chain;
	struct bp_links *links;
	struct bp_error *err;
};

const char *bp_stage_name(enum bp_stage stage)
{
	static const char *const names[] = { "first-stage", "u-boot", "environment", "script", "extlinux",
					     "import",	    "kernel", "ramdisk",     "fdt",    "overlay",
					     "efi",	    "root",   "init" };

	return names[stage];
}

static bool add(const struct job *job, struct bp_link link)
{
	link.detail = bp_printf(job->chain->ctx, job->err, "%s", link.detail);
	return link.detail && bp_list_add(job->chain->ctx, job->links, link, job->err);
}

/** The key that a FIT's first signature names, or NULL. */
static const char *first_key_hint(const struct bp_image *image)
{
	const struct bp_fit *fit = image && image->format == &bp_format_fit ? image->state : NULL;

	for (const struct bp_dt_node *node = fit ? fit->tree->root : NULL; node; node = bp_dt_next(node))
		if (bp_fit_is_signature(node) && bp_dt_find_property(node, "value"))
			return bp_dt_string(node, "key-name-hint") ? bp_dt_string(node, "key-name-hint") : "";
	return NULL;
}

static void set_trust(const struct job *job, struct bp_link *link, const struct bp_image *image,
		      const char *signer, bool are_keys_known)
{
	link->key = signer ? signer : first_key_hint(image);
	link->trust = signer	       ? BP_LINK_VERIFIED
		      : !link->key     ? BP_LINK_UNSIGNED
		      : are_keys_known ? BP_LINK_UNCHECKED
				       : BP_LINK_UNKNOWN;
	if (signer && link->stage > BP_STAGE_UBOOT &&
	    bp_uboot_has(&job->chain->uboot, "CONFIG_LEGACY_IMAGE_FORMAT"))
		link->trust = BP_LINK_AVOIDABLE;
}

static bool weigh(const struct job *job, struct bp_blob data, struct bp_keyring *keys, bool are_keys_known,
		  struct bp_link *link)
{
	const char *signer = NULL;
	struct bp_image *image;
	bool verifies = false;

	if (!bp_open_boot_image(job->chain->ctx, &data, link->place, keys, &image, job->err) ||
	    (image && image->keys->demands_signature && !bp_verifies(image, NULL, &verifies, job->err)) ||
	    (verifies &&
	     !bp_used_keys(job->chain->ctx, keys, link->stage != BP_STAGE_SCRIPT, &signer, job->err)))
		return false;
	/* Whether `source` checks a configuration's signature depends on its release and its argument. */
	set_trust(job, link, image, signer, are_keys_known && !verifies);
	return true;
}

static bool knows_keys(const struct bp_chain *chain)
{
	return chain->loader || chain->is_uboot_given || chain->keys->demands_signature;
}

static bool add_first_stage(const struct job *job)
{
	const struct bp_first_stage *first = &job->chain->first;
	const char *signature = first->rom ? first->rom->signature : NULL;
	const struct bp_loader *spl = bp_loaders_last_stage(&first->loaders);
	bool is_spl = spl && spl->binary.version && spl->binary.stage != BP_UBOOT_PROPER;
	struct bp_link link = { BP_STAGE_FIRST, first->spot.place, first->title,
				signature    ? BP_LINK_FUSES
				: first->rom ? BP_LINK_UNSIGNED
					     : BP_LINK_UNKNOWN,
				signature };
	const struct bp_phrase detail =
		is_spl ? bp_phrase("%s, %s %s", first->title, bp_uboot_stage_name(spl->binary.stage),
				   spl->binary.version)
		       : bp_phrase("%s", first->title ? first->title : "");

	if (first->state == BP_FIRST_ELSEWHERE || first->state == BP_FIRST_LOST)
		return job->chain->medium->kind != BP_MEDIUM_CARD ||
		       add(job, (struct bp_link){ BP_STAGE_FIRST, NULL, "none on the card",
						  .trust = BP_LINK_UNKNOWN });
	link.detail = detail.text;
	return add(job, link);
}

static bool add_uboot(const struct job *job)
{
	const struct bp_chain *chain = job->chain;
	const char *version = chain->loader ? chain->loader->binary.version : NULL;
	const struct bp_phrase detail = bp_phrase("U-Boot %s", version ? version : "of no known version");
	struct bp_link link = { BP_STAGE_UBOOT, chain->second.spot.place, detail.text,
				.trust = BP_LINK_UNKNOWN };

	if (!link.place)
		link.detail = chain->is_uboot_given ? "as given"
			      : chain->is_followed  ? "assumed to be mainline's"
						    : "none";
	else if (chain->second.state == BP_SECOND_INSIDE)
		link.trust = BP_LINK_BUILT_IN;
	else if (!weigh(job, chain->second.spot.data, chain->spl_keys, chain->first.loaders.found.count > 0,
			&link))
		return false;
	if (link.place && bp_link_is_open(&link) && chain->first.rom && chain->first.rom->signs_next_stage)
		link = (struct bp_link){ link.stage, link.place, link.detail, BP_LINK_FUSES,
					 chain->first.rom->signature };
	return add(job, link);
}

static bool add_environment(const struct job *job)
{
	const struct bp_chain *chain = job->chain;
	struct bp_link link = { BP_STAGE_ENVIRONMENT, NULL, "U-Boot's default",
				.trust = bp_may_store_environment(&chain->uboot) ? BP_LINK_WRITABLE
										 : BP_LINK_BUILT_IN };

	if (chain->stored.state == BP_STORED_LIVE)
		link = (struct bp_link){ link.stage, chain->stored.spot.place, "stored",
					 .trust = BP_LINK_UNSIGNED };
	else if (!bp_chain_knows_uboot(chain))
		link = (struct bp_link){ link.stage, NULL, "not known", .trust = BP_LINK_UNKNOWN };
	else if (link.trust == BP_LINK_WRITABLE && !chain->uboot.options.count && !chain->uboot.marks.count)
		link.trust = BP_LINK_UNKNOWN;
	return add(job, link);
}

static bool is_listed(const struct bp_links *links, const char *place)
{
	bp_list_each(link, links)
		if (link->place && strcmp(link->place, place) == 0)
			return true;
	return false;
}

static bool add_origin(const struct job *job, const struct bp_origin *origin)
{
	const struct bp_chain *chain = job->chain;
	const struct bp_phrase label = bp_phrase("label %s", origin->label ? origin->label : "");
	struct bp_link link = { origin->kind == BP_ORIGIN_SCRIPT     ? BP_STAGE_SCRIPT
				: origin->kind == BP_ORIGIN_EXTLINUX ? BP_STAGE_EXTLINUX
								     : BP_STAGE_IMPORT,
				origin->name, origin->label ? label.text : "", .trust = BP_LINK_UNSIGNED };

	if (origin->kind == BP_ORIGIN_VARIABLE || is_listed(job->links, origin->name))
		return true;
	if (origin->kind == BP_ORIGIN_SCRIPT && origin->load &&
	    !weigh(job, origin->load->data, chain->keys, knows_keys(chain), &link))
		return false;
	return add(job, link);
}

static struct bp_phrase describe_load(struct bp_blob data, const struct bp_address *address)
{
	return bp_phrase("%s at %s", bp_size_text(data.size).text, address->text);
}

static bool add_input(const struct job *job, enum bp_stage stage, const struct bp_boot_input *input)
{
	const struct bp_boot_argument *argument = input->argument;
	const struct bp_phrase detail = describe_load(input->data, &argument->address);

	if (input->kind == BP_INPUT_UNKNOWN)
		return add(job,
			   (struct bp_link){
				   stage, NULL,
				   argument->is_control_dtb
					   ? "U-Boot's control DTB"
					   : bp_phrase("whatever lies at %s", argument->address.text).text,
				   .trust = argument->is_control_dtb ? BP_LINK_BUILT_IN : BP_LINK_UNKNOWN });
	return input->kind != BP_INPUT_OWN || !argument->load ||
	       add(job, (struct bp_link){ stage, input->place, detail.text, .trust = BP_LINK_UNSIGNED });
}

/** The parts of a FIT or multi image that stand in that role. */
static bool add_parts(const struct job *job, const struct bp_attempt *attempt, enum bp_stage stage,
		      enum bp_boot_role role)
{
	const struct bp_boot_input *image = &attempt->kernel;
	const struct bp_dt_node *configuration = attempt->plan.configuration;

	bp_list_each(step, &attempt->plan.steps) {
		const struct bp_phrase detail = bp_phrase(
			"%s, in a %s at %s%s%s", bp_size_text(bp_boot_size(*step)).text,
			image->image ? image->image->format->title : "", image->argument->address.text,
			configuration ? ", by " : "", configuration ? configuration->name : "");
		struct bp_link link = { stage, step->payload->place, .detail = detail.text };

		set_trust(job, &link, image->image, attempt->signer, knows_keys(job->chain));
		if (step->role == role && !step->payload->is_loose && !add(job, link))
			return false;
	}
	return true;
}

static bool add_attempt(const struct job *job, const struct bp_attempt *attempt)
{
	bool has_parts = attempt->has_plan && attempt->kernel.image;

	if (!(has_parts ? add_parts(job, attempt, BP_STAGE_KERNEL, BP_ROLE_KERNEL)
			: add_input(job, BP_STAGE_KERNEL, &attempt->kernel)) ||
	    !add_parts(job, attempt, BP_STAGE_RAMDISK, BP_ROLE_RAMDISK) ||
	    !add_input(job, BP_STAGE_RAMDISK, &attempt->ramdisk) ||
	    !add_parts(job, attempt, BP_STAGE_DTB, BP_ROLE_TREE) ||
	    !add_input(job, BP_STAGE_DTB, &attempt->dtb) ||
	    !add_parts(job, attempt, BP_STAGE_OVERLAY, BP_ROLE_OVERLAY))
		return false;
	bp_list_each(applied, &job->chain->trace.overlays) {
		const struct bp_load *load = applied->overlay;

		if (load && load->place && !is_listed(job->links, load->place) &&
		    !add(job,
			 (struct bp_link){ BP_STAGE_OVERLAY, load->place,
					   applied->failure ? "does not apply"
							    : describe_load(load->data, &load->address).text,
					   .trust = BP_LINK_UNSIGNED }))
			return false;
	}
	return true;
}

bool bp_list_links(const struct bp_chain *chain, struct bp_links *links, struct bp_error *err)
{
	const struct job job = { chain, links, err };
	const struct bp_attempt *attempt = bp_chain_main_attempt(chain);
	const struct bp_load *efi = chain->trace.efi;

	if (!add_first_stage(&job) || !add_uboot(&job))
		return false;
	if (!chain->is_followed)
		return true;
	if (!add_environment(&job))
		return false;
	bp_list_each(origin, &chain->trace.origins)
		if (!add_origin(&job, *origin))
			return false;
	if (chain->trace.ending == BP_ENDS_IN_EFI)
		return add(&job, (struct bp_link){ BP_STAGE_EFI, efi ? efi->place : NULL,
						   efi ? "" : "the boot manager", .trust = BP_LINK_UNKNOWN });
	return !attempt || add_attempt(&job, attempt);
}

const char *bp_place_within(const struct bp_chain *chain, const char *place)
{
	size_t size = strlen(chain->medium->place);

	return strncmp(place, chain->medium->place, size) == 0 && strncmp(place + size, ": ", 2) == 0
		       ? place + size + 2
		       : place;
}
