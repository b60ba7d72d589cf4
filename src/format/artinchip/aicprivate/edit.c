/* Changing one setting of private data. */
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "base/bytes.h"
#include "crypto/word_sum.h"
#include "format/artinchip/aicprivate/internal.h"
#include "format/artinchip/wrapper.h"
#include "io/path.h"
#include "text/number.h"

struct bp_short_text bp_aicprivate_word_text(const char *setting, uint32_t value)
{
	static const char *const decimal[] = { "freq", "clock", "dly", "upgmode_pin_pullup_dly", NULL };
	struct bp_short_text word;

	if (value < 10 || bp_is_one_of(bp_path_base(setting), decimal))
		snprintf(word.text, sizeof(word.text), "%" PRIu32, value);
	else
		snprintf(word.text, sizeof(word.text), "%#" PRIx32, value);
	return word;
}

/** Adds the new value as it is stored, and says how it will read back. */
static bool encode(struct bp_buffer *out, const struct aicprivate_value *value,
		   const struct bp_change *change, struct bp_error *err)
{
	uint64_t number;
	uint8_t word[4];

	if (change->data.size > AICPRIVATE_MAX_SIZE)
		return bp_invalid(err, "the new value passes the limit of 64 KiB for private data");

	char *text = (char *)bp_blob_load(out->ctx, change->data, err);
	size_t size = (size_t)change->data.size;

	if (!text)
		return false;
	while (value->kind != VALUE_BYTES && size > 0 && strchr("\r\n", text[size - 1]))
		text[--size] = '\0';
	if (value->kind != VALUE_WORD) {
		*change->stored = bp_blob_memory(text, size);
		bp_buffer_add(out, text, size);
		bp_buffer_fill(out, 0, (size_t)bp_round_up(size + (value->kind == VALUE_TEXT), 4) - size);
		return true;
	}
	if (strlen(text) != size || !bp_parse_number(text, &number) || number > UINT32_MAX) {
		bp_usage(err, "the new value of %s is not a number of 32 bits", value->name);
		return bp_remedy(err, "write it in decimal, or in hex after 0x");
	}
	bp_put_le(word, sizeof(word), number);
	bp_buffer_add(out, word, sizeof(word));
	text = bp_printf(out->ctx, err, "%s", bp_aicprivate_word_text(value->setting, (uint32_t)number).text);
	*change->stored = bp_blob_memory(text, text ? strlen(text) : 0);
	return text != NULL;
}

static bool check_editable(struct bp_image *image, const struct bp_change *change,
			   const struct bp_signer *signer, struct bp_error *err)
{
	const struct aicprivate *private = image->state;
	bool sum_fails = private->start && !private->signature_size &&
			 bp_word_sum(private->bytes, (size_t)image->data.size) != UINT32_MAX;

	if (change->index == BP_NEW_PART) {
		bp_usage(err, "\"%s\" cannot be added: only the values of private data can be changed",
			 change->name);
		return bp_remedy(
			err,
			"`bootpack ls` lists them; for other sections, build it with the aicprivate step");
	}
	if (private->damage || sum_fails) {
		bp_invalid(err, "the private data is damaged, so it cannot be written again");
		return bp_remedy(err, "make it again from its JSON sources");
	}
	/* Inside a boot image, that signs it again. */
	return !private->signature_size || image->origin.signature_size ||
	       bp_signature_may_drop(image, signer, image->place, err);
}

bool bp_aicprivate_replace(struct bp_image *image, const struct bp_change *change, struct bp_signer *signer,
			   struct bp_output *output, struct bp_error *err)
{
	const struct aicprivate *private = image->state;
	struct bp_buffer out = { .ctx = image->ctx };

	if (!check_editable(image, change, signer, err))
		return false;

	const struct aicprivate_value *value = &private->values.items[change->index];
	size_t after = value->offset + value->size, length_at = value->section + 4;
	struct bp_blob result;

	bp_buffer_add(&out, private->bytes, value->offset);
	if (!encode(&out, value, change, err))
		return false;
	bp_buffer_add(&out, private->bytes + after, private->end - after);
	if (!bp_buffer_ok(&out, err))
		return false;
	bp_put_le(out.bytes + length_at, 4, bp_le32(out.bytes + length_at) + out.size - private->end);
	if (!private->start)
		return bp_output_write(output, out.bytes, out.size, err);
	return bp_aic_wrapper_refill(image->ctx, image->data,
				     bp_blob_from(bp_buffer_blob(&out), private->start), &result, err) &&
	       bp_output_copy(output, result, err);
}
