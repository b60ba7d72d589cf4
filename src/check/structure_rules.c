/* A FIT's nodes against the specification. `verify` has covered references, duplicates and `@`. */
#include <string.h>

#include "base/bytes.h"
#include "base/suggest.h"
#include "boot/spl.h"
#include "check/rules.h"
#include "check/structure_findings.h"
#include "format/fit/fit.h"
#include "format/fit/verify/findings.h"

/** The nodes that break one rule. A FIT may have thousands, and gets one finding for them all. */
struct tally {
	const char *first;
	size_t count;
};

static void count(struct tally *tally, const char *name)
{
	if (tally->count++ == 0)
		tally->first = name;
}

/** "conf-1", or "conf-1 and 3 more". */
static const char *names_in(const struct bp_check *check, struct tally tally)
{
	struct bp_error ignored;
	const char *text = tally.count > 1 ? bp_printf(check->ctx, &ignored, "%s and %zu more", tally.first,
						       tally.count - 1)
					   : NULL;

	return text ? text : tally.first;
}

static void check_root(struct bp_check *check, const struct bp_boot *boot)
{
	const struct bp_dt_node *root = boot->fit->tree->root, *configurations = boot->fit->configurations;
	const char *place = boot->image->place;
	/* An SPL reads neither property, unless it loads a FIT with the code of `bootm`. */
	bool matters = !bp_spl_takes_fit(boot) || bp_uboot_has(&check->uboot, "CONFIG_SPL_LOAD_FIT_FULL");

	if (!bp_dt_find_property(root, "description"))
		bp_report(check->ctx, matters ? BP_ERROR : BP_WARNING, place, ID_ROOT_INCOMPLETE,
			  "add description = \"...\"; at the top of the source",
			  "the root has no description, and %s refuses the whole FIT as badly formed",
			  matters ? "U-Boot" : "an SPL with CONFIG_SPL_LOAD_FIT_FULL");
	if (matters && !bp_dt_find_property(root, "timestamp"))
		bp_report(check->ctx, BP_WARNING, place, ID_ROOT_INCOMPLETE,
			  "build it with `bootpack build fit`, not with dtc",
			  "the root has no timestamp, which a U-Boot built with CONFIG_TIMESTAMP demands");
	/* `source` needs no configuration. */
	if (bp_dt_find_property(boot->fit->images, "default") && !configurations)
		return;
	if (!configurations || !configurations->children)
		bp_report(check->ctx, BP_NOTE, place, ID_CONFIG_NONE,
			  "add /configurations with a node that names the images",
			  "there is no configuration, so each image has to be named in the boot command");
	else if (!bp_dt_find_property(configurations, "default"))
		bp_report(check->ctx, BP_NOTE, place, ID_CONFIG_NO_DEFAULT,
			  "add default = \"NAME\"; to /configurations",
			  "no configuration is the default, so one has to be named or match the board");
}

/** A misspelt hash or signature node is passed over in silence, and protects nothing. */
static void check_children(struct bp_check *check, const struct bp_boot *boot, const struct bp_dt_node *node)
{
	bp_dt_each_child(child, node) {
		if (bp_fit_is_hash(child) || bp_fit_is_signature(child) ||
		    !bp_dt_find_property(child, "algo") || strcmp(child->name, "cipher") == 0 ||
		    strcmp(child->name, "dm-verity") == 0)
			continue;
		bp_report(check->ctx, BP_WARNING, bp_image_place(boot->image, node->name), ID_NODE_IGNORED,
			  "start its name with `hash` or `signature`, or call it exactly `cipher`",
			  "U-Boot ignores the node \"%s\", although it has an `algo`", child->name);
	}
}

/** The reference that an unknown property's name comes close to, or NULL. */
static const char *likely_reference(const char *name)
{
	static const char *const known[] = { "kernel", "firmware",  "ramdisk", "fdt",
					     "fpga",   "loadables", "script" };
	static const char *const synonyms[][2] = { { "initrd", "ramdisk" },
						   { "initramfs", "ramdisk" },
						   { "dtb", "fdt" },
						   { "devicetree", "fdt" },
						   { "linux", "kernel" } };
	struct bp_suggestion suggestion = { .word = name };

	for (size_t i = 0; i < BP_COUNT(synonyms); i++)
		if (strcmp(name, synonyms[i][0]) == 0)
			return synonyms[i][1];
	for (size_t i = 0; i < BP_COUNT(known); i++)
		bp_suggest(&suggestion, known[i]);
	return suggestion.best;
}

/** Any property may name an image, as vendors' do; but one that is nearly a known one is a slip. */
static void mark_references(struct bp_check *check, const struct bp_boot *boot, const struct bp_dt_node *node,
			    bool *used)
{
	bp_dt_each_property(property, node) {
		const struct bp_fit_payload *payload = NULL;

		for (const char *name = NULL; (name = bp_dt_next_string(property, name));)
			if ((payload = bp_fit_find_payload(boot->fit, name)))
				used[bp_fit_index_of(boot->fit, payload)] = true;
		const char *meant = payload && !bp_fit_is_reference(property->name)
					    ? likely_reference(property->name)
					    : NULL;

		if (!meant)
			continue;
		bool loses_kernel = strcmp(meant, "kernel") == 0 && !bp_dt_find_property(node, meant);

		bp_report(check->ctx, loses_kernel && check->uboot.release ? BP_ERROR : BP_WARNING,
			  bp_image_place(boot->image, node->name), ID_PROPERTY_IGNORED,
			  bp_phrase("did you mean \"%s\"?", meant).text,
			  "U-Boot does not know the property \"%s\", and will not load %s", property->name,
			  payload->node->name);
	}
}

static void check_single(struct bp_check *check, const struct bp_boot *boot, const struct bp_dt_node *node,
			 const char *role)
{
	const struct bp_dt_property *list = bp_dt_find_property(node, role);
	const char *first = bp_dt_next_string(list, NULL),
		   *second = first ? bp_dt_next_string(list, first) : NULL;

	if (second)
		bp_report(check->ctx, BP_WARNING, bp_image_place(boot->image, node->name),
			  ID_PROPERTY_IGNORED,
			  "name one; the archives of an initramfs can be joined into one file",
			  "U-Boot takes only the first %s, and will not load %s", role, second);
}

/** bootpack signs all that a configuration uses, and says so then. mkimage goes by this list. */
static void check_sign_images(const struct bp_boot *boot, const struct bp_dt_node *node)
{
	bp_dt_each_child(signature, node) {
		const struct bp_dt_property *listed = bp_dt_find_property(signature, "sign-images");

		if (!listed || !bp_fit_is_signature(signature) || bp_dt_find_property(signature, "value"))
			continue;
		bp_fit_warn_of_short_list(boot->image, node, signature, "mkimage would not sign");
		return; /* one list for each configuration keeps the work linear */
	}
}

static bool starts_something(const struct bp_dt_node *configuration)
{
	static const char *const starters[] = { "kernel", "firmware", "standalone",
						"script", "fpga",     "loadables" };

	for (size_t i = 0; i < BP_COUNT(starters); i++)
		if (bp_dt_find_property(configuration, starters[i]))
			return true;
	return false;
}

static void check_configurations(struct bp_check *check, const struct bp_boot *boot, bool *used)
{
	const struct bp_dt_node *preferred = bp_fit_default_configuration(boot->fit);
	struct tally undescribed = { 0 };

	bp_dt_each_child(node, boot->fit->configurations) {
		check_children(check, boot, node);
		check_sign_images(boot, node);
		check_single(check, boot, node, "kernel");
		check_single(check, boot, node, "ramdisk");
		mark_references(check, boot, node, used);
		if (!bp_dt_find_property(node, "description"))
			count(&undescribed, node->name);
		/* One with only device trees is for `bootm ADDRESS#conf#this`. */
		bool is_extra = bp_dt_find_property(node, "fdt") && node != preferred;

		if (!starts_something(node) && !is_extra)
			bp_report(check->ctx, BP_WARNING, bp_image_place(boot->image, node->name),
				  ID_CONFIG_NO_KERNEL, "add kernel = \"NAME\"; or firmware = \"NAME\";",
				  "the configuration names neither a kernel nor firmware, so `bootm` cannot "
				  "start it");
	}
	bp_dt_each_child(node, boot->fit->images)
		if (!bp_dt_find_property(node, "description"))
			count(&undescribed, node->name);
	if (undescribed.count)
		bp_report(check->ctx, BP_NOTE, boot->image->place, ID_DESCRIPTION_MISSING,
			  "add description = \"...\";",
			  "the specification asks for a description, which is missing from %s; `bootm` needs "
			  "none",
			  names_in(check, undescribed));
}

bool bp_check_fit_structure(struct bp_check *check, const struct bp_boot *boot, struct bp_error *err)
{
	const struct bp_fit *fit = boot->fit;
	bool *used = bp_alloc_array(boot->image->ctx, fit->payloads.count, sizeof(bool), err);
	struct tally unused = { 0 };

	if (!used)
		return false;
	check_root(check, boot);
	check_configurations(check, boot, used);
	mark_references(check, boot, fit->images, used); /* its `default` names a script */
	for (size_t i = 0; i < fit->payloads.count; i++) {
		check_children(check, boot, fit->payloads.items[i].node);
		bp_check_names(check, boot, &boot->payloads[i]);
		if (!used[i] && fit->configurations && fit->configurations->children)
			count(&unused, boot->payloads[i].name);
	}
	if (unused.count)
		bp_report(check->ctx, BP_WARNING, boot->image->place, ID_IMAGE_UNUSED,
			  "name it in a configuration, or remove it", "no configuration uses %s",
			  names_in(check, unused));
	return true;
}
