/* Writing an open AIC.FW image again with changes. */
#include "format/artinchip/aicfw/internal.h"
#include "format/artinchip/findings.h"

bool bp_aicfw_edit_start(const struct bp_image *image, struct aicfw *edited, struct bp_error *err)
{
	const struct aicfw *original = image->state;
	struct bp_aicfw_components *components = &edited->contents.components;

	/* New offsets and CRCs would hide the damage. */
	if (original->damaged || !bp_aicfw_header_is_intact(&original->contents)) {
		bp_invalid(err,
			   "the header or the records are damaged, so the image cannot be written again");
		return bp_remedy(err, "extract its components and use `bootpack build aicfw`");
	}
	*edited = *original;
	*components = (struct bp_aicfw_components){ 0 };
	bp_list_each(component, &original->contents.components)
		if (!bp_list_add(image->ctx, components, *component, err))
			return false;
	return true;
}

bool bp_aicfw_edit_write(const struct bp_image *image, struct aicfw *edited, struct bp_output *output,
			 struct bp_error *err)
{
	const struct aicfw *original = image->state;
	struct bp_buffer before = { .ctx = image->ctx }, after = { .ctx = image->ctx };

	if (!bp_aicfw_write(image->ctx, edited, output, err))
		return false;
	bp_aicfw_print_boot_lines(&before, &original->contents, " ");
	bp_aicfw_print_boot_lines(&after, &edited->contents, " ");
	if (strcmp(bp_buffer_text(&before), bp_buffer_text(&after)) != 0)
		bp_report(image->ctx, BP_WARNING, image->place, ID_AIC_BOOTCFG_STALE,
			  bp_phrase("to upgrade from an SD card or USB disk, put %sin it, one to a line",
				    after.size > 0 ? bp_buffer_text(&after) : "only the image's name ")
				  .text,
			  "the updater has moved, so the old bootcfg.txt no longer fits");
	return bp_buffer_ok(&before, err) && bp_buffer_ok(&after, err);
}

bool bp_aicfw_replace(struct bp_image *image, const struct bp_change *change, struct bp_signer *signer,
		      struct bp_output *output, struct bp_error *err)
{
	struct aicfw edited;

	(void)signer;
	if (change->index == BP_NEW_PART || change->data.size == 0) {
		bp_usage(err, change->data.size ? "there is no component \"%s\"" : "the new \"%s\" is empty",
			 change->name);
		return bp_remedy(err, "to add or remove a component, use `bootpack unpack` and `repack`");
	}
	if (!bp_aicfw_edit_start(image, &edited, err))
		return false;

	struct bp_aicfw_component *component =
		&edited.contents.components.items[edited.parts.items[change->index]];

	if (component->data.size == 0)
		edited.data_order.count = 0; /* it had no place in that order */
	return bp_aicfw_set_data(image->ctx, component, change->data, err) &&
	       bp_aicfw_edit_write(image, &edited, output, err);
}
