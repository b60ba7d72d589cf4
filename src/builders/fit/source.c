/* A FIT from a source, whose payloads may need work before they are stored. */
#include <strings.h>

#include "base/consulted.h"
#include "builders/fit.h"
#include "builders/recompress.h"
#include "devicetree/source.h"
#include "format/script.h"

/* Data that has its label's codec already is stored as it is. U-Boot leaves a ramdisk to Linux. */
static bool compress_as_labelled(struct bp_context *ctx, const struct bp_dt_node *image, struct bp_blob *data,
				 struct bp_error *err)
{
	const char *label = bp_dt_string(image, "compression"), *type = bp_dt_string(image, "type");
	enum bp_consumer consumer = type && strcasecmp(type, "ramdisk") == 0 ? BP_FOR_LINUX : BP_FOR_UBOOT;
	struct bp_compression wanted;
	const struct bp_codec *present;

	if (!label || strcasecmp(label, "none") == 0)
		return true;
	if (!bp_codec_of(*data, &present, err))
		return false;
	if (present && present == bp_codec_named(label))
		return true;
	bp_consult(ctx, BP_OPTION_COMPRESS);
	return bp_compression_parse(label, consumer, &wanted, err) &&
	       bp_recompress(ctx, present, &wanted, data, err);
}

static bool prepare_payloads(struct bp_dt *fit, const struct bp_fit_source *source, struct bp_error *err)
{
	const struct bp_dt_node *images = bp_dt_find_child(fit->root, "images");

	bp_dt_each_child(node, images) {
		struct bp_dt_property *data = bp_dt_find_property(node, "data");
		bool is_script = bp_is_script(bp_dt_string(node, "type"));

		if (!data || bp_dt_find_property(node, "data-size-unciphered") ||
		    !(is_script || source->compress_as_labelled))
			continue;

		struct bp_phrase place = bp_phrase("%s: %s", source->path, node->name);
		struct bp_blob payload = data->value;

		/* U-Boot runs a script as it is stored, whatever its label. */
		if (!(is_script ? bp_script_clean(fit->ctx, place.text, &payload, err)
				: compress_as_labelled(fit->ctx, node, &payload, err)))
			return bp_at(err, "%s", place.text);
		bp_dt_set_value(data, payload);
	}
	return true;
}

bool bp_build_fit_source(struct bp_context *ctx, const struct bp_fit_source *source,
			 const struct bp_fit_options *options, struct bp_output *output, struct bp_error *err)
{
	/* The nodes go before the output is read back to be checked, so that they are never held twice. */
	struct bp_context *scope = bp_scope_new(ctx, err);
	struct bp_dt *fit = scope ? bp_dt_parse(scope, source->path, &source->search, err) : NULL;
	struct bp_fit_options placed = *options;

	placed.place = source->path;
	bool ok = fit && prepare_payloads(fit, source, err) && bp_fit_build(scope, fit, &placed, output, err);

	bp_context_free(scope);
	return ok;
}
