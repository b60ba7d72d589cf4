/* The facts of a U-Boot, from its binary or from any image that holds it. Its options are not among them. */
#include <string.h>

#include "boot/loader.h"
#include "boot/uboot.h"
#include "devicetree/flat.h"
#include "format/env/env.h"
#include "io/file.h"

bool bp_uboot_take_environment(struct bp_context *ctx, struct bp_blob entries, struct bp_uboot *uboot,
			       struct bp_error *err)
{
	const uint8_t *bytes = bp_blob_load(ctx, entries, err);
	struct bp_env env = { .entries = bp_blob_memory(bytes, (size_t)entries.size) };

	if (!bytes || !bp_env_define_variables(ctx, &env, err))
		return false;
	bp_list_each(variable, &env.variables) {
		char *value = bp_copy(ctx, (*variable)->value, strlen((*variable)->value), err);

		if (!value || !bp_map_put_text(ctx, &uboot->environment, (*variable)->name, value, err))
			return false;
	}
	return true;
}

bool bp_uboot_take_control(struct bp_context *ctx, struct bp_blob dtb, struct bp_uboot *uboot,
			   struct bp_error *err)
{
	uboot->control = bp_dt_read(ctx, dtb, err);
	if (!uboot->control || uboot->compatible.count > 0)
		return uboot->control != NULL;
	const struct bp_dt_property *list = bp_dt_find_property(uboot->control->root, "compatible");

	for (const char *text = NULL; (text = bp_dt_next_string(list, text));)
		if (!bp_list_add(ctx, &uboot->compatible, text, err))
			return false;
	return true;
}

/** Of several DTBs, the board chooses one as it starts, so none is taken for a fact. Their keys count. */
static bool take_dtbs(struct bp_context *ctx, const struct bp_loaders *loaders, const char *path,
		      struct bp_uboot *uboot, struct bp_error *err)
{
	const struct bp_control_dtb *first = NULL;
	bool alike = true;

	bp_list_each(loader, &loaders->found) {
		if (loader->binary.stage != BP_UBOOT_PROPER)
			continue;
		bp_list_each(dtb, &loader->dtbs) {
			first = first ? first : dtb;
			if (alike && !bp_blob_equal(first->data, dtb->data, &alike, err))
				return false;
			if (bp_dt_peek_child(dtb->data, "signature") || bp_dt_peek_child(dtb->data, "cipher"))
				uboot->key_store = path;
		}
	}
	return !first || !alike || bp_uboot_take_control(ctx, first->data, uboot, err) ||
	       bp_at(err, "%s", first->place);
}

bool bp_uboot_take_loaders(struct bp_context *ctx, const struct bp_loaders *loaders, const char *place,
			   struct bp_uboot *uboot, struct bp_error *err)
{
	const struct bp_loader *last = bp_loaders_last_stage(loaders);

	uboot->release = bp_release_of(last->binary.version);
	uboot->arch = last->binary.arch;
	if (last->binary.stage == BP_UBOOT_PROPER)
		uboot->program = last->data;
	/* An SPL is built with U-Boot proper, but has an environment and a control DTB of its own. */
	return last->binary.stage != BP_UBOOT_PROPER ||
	       (bp_uboot_take_environment(ctx, bp_uboot_slice(last->data, last->binary.env), uboot, err) &&
		take_dtbs(ctx, loaders, place, uboot, err));
}

bool bp_uboot_read_image(struct bp_context *ctx, const char *path, struct bp_uboot *uboot,
			 struct bp_error *err)
{
	struct bp_loaders loaders = { 0 };
	struct bp_blob data;

	if (!bp_file_open(ctx, path, &data, err) || !bp_loaders_find(ctx, data, path, &loaders, err))
		return false;
	if (loaders.found.count == 0) {
		bp_usage(err, "no U-Boot was found in this %s", loaders.kind ? loaders.kind : "file");
		bp_at(err, "%s", path);
		return bp_remedy(err,
				 "give u-boot.bin, an image that holds it, or the directory of its build");
	}
	return bp_uboot_take_loaders(ctx, &loaders, path, uboot, err);
}
