/* A FIT without a source, from start to end. */
#include "builders/fit/composer.h"

/* An SPL reads whole blocks of a card, and only the images that it needs. */
static const struct bp_fit_layout for_spl = { .external = true, .align = 512 };

bool bp_build_fit_recipe(struct bp_context *ctx, const struct bp_fit_recipe *recipe,
			 const struct bp_fit_options *options, struct bp_output *output, struct bp_error *err)
{
	struct bp_composer composer = { .ctx = ctx, .recipe = recipe };
	struct bp_fit_options signing = *options;

	signing.place = bp_output_path(output) ? bp_output_path(output) : "the FIT";
	signing.add_signatures = true;
	if (recipe->firmware && !signing.layout.external)
		signing.layout = for_spl;
	signing.layout.aligns_dtbs = true;
	if (recipe->compress &&
	    !bp_compression_parse(recipe->compress, BP_FOR_UBOOT, &composer.compression, err))
		return false;
	if (!(recipe->firmware ? bp_compose_firmware : bp_compose_kernel)(&composer, err) ||
	    !bp_compose_boards(&composer, err))
		return false;
	if (composer.last_image) {
		bp_dt_remove_child(composer.last_image);
		bp_dt_attach_child(composer.images, composer.last_image);
	}
	return bp_fit_build(ctx, composer.fit, &signing, output, err);
}
