/* Trying each format at a dump's start, with its magic laid over the bytes that are there. */
#include "ops/regions/lost_magic.h"

#include <string.h>

#include "ops/findings.h"
#include "ops/regions/trial.h"
#include "ops/registry.h"

/*
 * A vendor's own magic has little in common with the usual one, and is neither zeros nor erased. Further
 * into a header, zeros are too common to be a sign.
 */
static bool may_be_remains(const uint8_t *bytes, const struct bp_magic *magic)
{
	size_t right = 0, blank = 0;

	for (size_t i = 0; i < BP_MAGIC_SIZE; i++) {
		right += bytes[i] == (uint8_t)magic->bytes[i];
		blank += bytes[i] == 0 || bytes[i] == 0xff;
	}
	return right < BP_MAGIC_SIZE &&
	       (right >= BP_MAGIC_SIZE / 2 || (magic->offset == 0 && right + blank == BP_MAGIC_SIZE));
}

static bool try_with_magic(const struct bp_image *dump, const struct bp_format *format,
			   const struct bp_magic *magic, struct bp_match *match, struct bp_error *err)
{
	struct bp_patch *patch = bp_patch_new(dump->ctx, dump->data, err);
	struct bp_trials *trials =
		patch ? bp_trials_new(dump->ctx, bp_patch_blob(patch), dump->data.size, err) : NULL;

	return trials && bp_patch_write(patch, magic->offset, magic->bytes, BP_MAGIC_SIZE, err) &&
	       bp_try_format(trials, format, match, err);
}

bool bp_report_lost_magic(const struct bp_image *dump, struct bp_error *err)
{
	const struct bp_image_region *first = dump->regions.items;
	const struct bp_format *format;
	struct bp_match match = { .offset = 0 };
	uint8_t head[BP_PROBE_SIZE];

	if (dump->format != bp_fallback_format() || dump->host || dump->origin.image || !first ||
	    !first->unknown || first->offset >= sizeof(head))
		return true;
	if (!bp_read_head(dump->ctx, dump->data, NULL, head, err))
		return false;
	for (size_t i = 0; !match.format && (format = bp_format_at(i)); i++) {
		for (size_t m = 0; format->search && m < BP_MOST_MAGICS && !match.format; m++) {
			const struct bp_magic *magic = &format->search->magics[m];

			if (magic->bytes && magic->offset + (uint64_t)BP_MAGIC_SIZE <= dump->data.size &&
			    may_be_remains(head + magic->offset, magic) &&
			    !try_with_magic(dump, format, magic, &match, err))
				return false;
		}
	}
	if (match.format)
		bp_report(dump->ctx, BP_ERROR, dump->place, ID_MAGIC_DAMAGED, "copy or build it again",
			  "it starts with an image (%s) whose magic number is damaged, and was opened as a "
			  "dump",
			  match.format->title);
	return true;
}
