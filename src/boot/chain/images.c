/* Opening and verifying an image as a boot loader does: by itself, and without a word. */
#include "base/bytes.h"
#include "boot/chain/chain.h"
#include "format/fit/fit.h"
#include "format/uimage/uimage.h"
#include "ops/image.h"
#include "ops/verify.h"

bool bp_is_format(struct bp_context *ctx, const struct bp_format *format, struct bp_blob data, bool *is,
		  struct bp_error *err)
{
	uint8_t head[BP_PROBE_SIZE], decoded[BP_PROBE_SIZE];
	struct bp_probe probe = { .ctx = ctx, .data = data, .head = head, .decoded_head = decoded };

	if (!bp_read_head(ctx, data, NULL, head, err))
		return false;
	probe.codec = format->decodes_itself ? bp_codec_detect(head, (size_t)bp_min(data.size, sizeof(head)))
					     : NULL;
	if (probe.codec && !bp_read_head(ctx, data, probe.codec, decoded, err))
		return false;
	*is = format->probe(&probe);
	return true;
}

/** Cuts the data where the image ends, since opening it would search all that follows. */
static bool trim(struct bp_context *ctx, const struct bp_format *format, struct bp_blob *data,
		 const char *place, struct bp_error *err)
{
	struct bp_keyring no_keys = { 0 };
	struct bp_image image = { .ctx = bp_scope_new(ctx, err),
				  .format = format,
				  .place = place,
				  .data = *data,
				  .size = data->size,
				  .keys = &no_keys };
	bool ok = image.ctx && format->open(&image, err);

	if (ok)
		*data = bp_blob_slice(*data, 0, image.size);
	bp_context_free(image.ctx);
	return ok;
}

bool bp_open_boot_image(struct bp_context *ctx, struct bp_blob *data, const char *place,
			struct bp_keyring *keys, struct bp_image **image, struct bp_error *err)
{
	size_t first = bp_finding_count(ctx);
	bool is_fit, is_uimage;

	*image = NULL;
	if (!bp_is_format(ctx, &bp_format_fit, *data, &is_fit, err) ||
	    !bp_is_format(ctx, &bp_format_uimage, *data, &is_uimage, err))
		return false;
	if (!is_fit && !is_uimage)
		return true;
	if (trim(ctx, is_fit ? &bp_format_fit : &bp_format_uimage, data, place, err))
		*image = bp_image_open_blob(ctx, *data, place, is_fit ? keys : NULL, err);
	bp_report_truncate(ctx, first);
	return *image || err->kind == BP_ERROR_INVALID;
}

bool bp_verifies(struct bp_image *image, const char *configuration, bool *verifies, struct bp_error *err)
{
	const struct bp_verify_request request = { .configuration = configuration };
	size_t first = bp_finding_count(image->ctx);
	enum bp_trust trust;
	bool ok = bp_verify_image(image, &request, &trust, err);

	*verifies = ok && bp_report_worst(image->ctx, first) < BP_ERROR;
	bp_report_truncate(image->ctx, first);
	return ok;
}

bool bp_used_keys(struct bp_context *ctx, const struct bp_keyring *keys, bool by_configuration,
		  const char **names, struct bp_error *err)
{
	struct bp_buffer text = { .ctx = ctx };

	bp_list_each(key, &keys->trusted)
		if (key->used && key->requirement != BP_KEY_OPTIONAL &&
		    (by_configuration || key->requirement != BP_KEY_FOR_CONFIGURATIONS))
			bp_buffer_printf(&text, "%s%s", text.size ? ", " : "", key->name);
	*names = text.size ? bp_buffer_text(&text) : NULL;
	return bp_buffer_ok(&text, err);
}
