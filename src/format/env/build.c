/* Writing an environment image. */
#include <inttypes.h>

#include "base/bytes.h"
#include "base/units.h"
#include "crypto/transfer.h"
#include "format/env/internal.h"
#include "text/text.h"

bool bp_env_write(struct bp_context *ctx, const struct bp_env_form *form, struct bp_blob entries,
		  struct bp_blob leftovers, struct bp_output *output, struct bp_error *err)
{
	size_t header_size = bp_env_header_size(form->redundant);
	uint64_t used = bp_env_used_size(form, entries);
	uint64_t start = bp_output_blob(output).size;
	struct bp_transfer body = { .output = output,
				    .offset = start + header_size,
				    .wanted = BP_WANT(BP_CRC32) };
	struct bp_blob pieces[] = {
		bp_blob_memory("", form->leading_nul), entries, bp_blob_memory("", 1), leftovers, { 0 }
	};
	uint8_t header[BP_ENV_CRC_SIZE + 1] = { [BP_ENV_CRC_SIZE] = form->flag };

	if (form->size > UINT32_MAX)
		return bp_usage(err, "the size %#" PRIx64 " does not fit in 32 bits", form->size);
	if (used > form->size) {
		bp_invalid(err,
			   "the variables need %" PRIu64 " bytes, but the environment's size is %" PRIu64,
			   used, form->size);
		return bp_remedy(
			err, "shorten them, or raise the size both here and in the board's CONFIG_ENV_SIZE");
	}
	if (!bp_blob_fill(ctx, form->padding, form->size, &pieces[BP_COUNT(pieces) - 1], err) ||
	    !bp_blob_join(ctx, pieces, BP_COUNT(pieces), &body.source, err))
		return false;
	body.source = bp_blob_slice(body.source, 0, form->size - header_size);
	if (!bp_transfer_all(ctx, &body, 1, err))
		return false;
	(form->big_endian ? bp_put_be : bp_put_le)(header, BP_ENV_CRC_SIZE, bp_transfer_crc32(&body));
	return bp_output_write_at(output, start, header, header_size, err);
}

bool bp_env_build(struct bp_context *ctx, const struct bp_env_options *options, struct bp_output *output,
		  struct bp_error *err)
{
	struct bp_buffer entries = { .ctx = ctx };

	if (!bp_env_parse_text(&entries, options, false, err) ||
	    !bp_env_write(ctx, &options->form, bp_buffer_blob(&entries), (struct bp_blob){ 0 }, output, err))
		return bp_at(err, "%s", options->place);
	return true;
}

bool bp_env_build_file(struct bp_context *ctx, const char *path, struct bp_env_form form,
		       struct bp_output *output, struct bp_error *err)
{
	struct bp_env_options options = { .form = form };
	struct bp_text text;

	if (form.size > BP_ENV_MAX_SIZE) {
		bp_usage(err, "the size is above the limit of %s for an environment",
			 bp_size_text(BP_ENV_MAX_SIZE).text);
		return bp_remedy(err, "give the board's CONFIG_ENV_SIZE, not the size of the partition");
	}
	if (!bp_text_read(ctx, path, &text, err))
		return false;
	options.text = bp_blob_memory(text.bytes, text.size);
	options.place = text.name;
	return bp_env_build(ctx, &options, output, err);
}
