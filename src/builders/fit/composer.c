/* The nodes that FITs for U-Boot and for an SPL have in common. */
#include "builders/fit/composer.h"

#include "format/codes.h"

bool bp_composer_start(struct bp_composer *composer, const char *title, uint64_t highest,
		       struct bp_error *err)
{
	const struct bp_fit_recipe *recipe = composer->recipe;
	struct bp_dt *fit = composer->fit = bp_dt_new(composer->ctx, err);

	if (!fit)
		return false;
	composer->title = title;
	highest |= recipe->load.value | recipe->entry.value | recipe->dtb_load.value |
		   recipe->initramfs_load.value;
	composer->address_cells = highest > UINT32_MAX ? 2 : 1;
	composer->images = bp_dt_append_child(fit, fit->root, "images", err);
	composer->configurations = bp_dt_append_child(fit, fit->root, "configurations", err);
	return composer->images && composer->configurations &&
	       bp_dt_append_string(fit, fit->root, "description",
				   recipe->description ? recipe->description : title, err) &&
	       bp_dt_append_number(fit, fit->root, "#address-cells", 1, composer->address_cells, err);
}

bool bp_composer_choose_arch(struct bp_composer *composer, const char *found, struct bp_error *err)
{
	const char *name = composer->recipe->arch ? composer->recipe->arch : found;

	if (!name) {
		bp_usage(err, "it has no header that tells its architecture");
		return bp_remedy(err, "name it with --arch, such as --arch arm");
	}

	const struct bp_code *code = bp_code_parse(BP_CODE_ARCH, name, err);

	composer->arch = code ? code->name : NULL;
	return code != NULL;
}

static bool add_label(struct bp_composer *composer, struct bp_dt_node *node, const char *name,
		      const char *text, struct bp_error *err)
{
	return !text || bp_dt_append_string(composer->fit, node, name, text, err);
}

static bool add_address(struct bp_composer *composer, struct bp_dt_node *node, const char *name,
			struct bp_fit_address address, struct bp_error *err)
{
	return !address.given ||
	       bp_dt_append_number(composer->fit, node, name, composer->address_cells, address.value, err);
}

struct bp_dt_node *bp_composer_add_image(struct bp_composer *composer, const struct bp_new_image *image,
					 struct bp_error *err)
{
	struct bp_dt_node *node = bp_dt_append_child(composer->fit, composer->images, image->name, err);
	struct bp_dt_node *hash = node ? bp_dt_append_child(composer->fit, node, "hash-1", err) : NULL;
	bool ok = hash && add_label(composer, hash, "algo", "sha256", err) &&
		  add_label(composer, node, "description", image->description, err) &&
		  bp_dt_append_property(composer->fit, node, "data", image->data, err) &&
		  add_label(composer, node, "type", image->type, err) &&
		  add_label(composer, node, "arch", composer->arch, err) &&
		  add_label(composer, node, "os", image->os, err) &&
		  add_label(composer, node, "compression",
			    image->codec ? bp_codec_name(image->codec) : "none", err) &&
		  add_address(composer, node, "load", image->load, err) &&
		  add_address(composer, node, "entry", image->entry, err);

	return ok ? node : NULL;
}

bool bp_composer_share(struct bp_composer *composer, const char *property, const char *text,
		       struct bp_error *err)
{
	return bp_dt_append_string(composer->fit, &composer->shared, property, text, err);
}
