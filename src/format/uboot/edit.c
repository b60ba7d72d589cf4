/* Exchanging a control DTB or the default environment. Nothing else may move, as the code refers to it. */
#include <inttypes.h>
#include <string.h>

#include "base/bytes.h"
#include "devicetree/flat.h"
#include "format/uboot/findings.h"
#include "format/uboot/internal.h"

#define REBUILD "make the change in U-Boot's source, and build it again"

/** Writes the binary with `data` in place of the bytes in `room`, and zeros where it falls short. */
static bool write_in_place(const struct bp_image *image, struct bp_uboot_range room, struct bp_blob data,
			   const char *what, struct bp_output *output, struct bp_error *err)
{
	const struct bp_uboot_binary *uboot = image->state;
	struct bp_blob binary = bp_blob_slice(image->data, 0, uboot->size);

	if (data.size > room.size) {
		bp_invalid(err,
			   "%s lies inside the binary, which has room for %" PRIu64
			   " bytes, not for %" PRIu64,
			   what, room.size, data.size);
		return bp_remedy(err, "shorten something else in it in the same command, or " REBUILD);
	}
	return bp_output_copy(output, bp_blob_slice(binary, 0, room.offset), err) &&
	       bp_output_copy(output, data, err) && bp_output_fill(output, 0, room.size - data.size, err) &&
	       bp_output_copy(output, bp_blob_from(binary, room.offset + room.size), err);
}

/** U-Boot has code for a FIT or for a codec only if it was built with one. */
static bool check_new_dtb(struct bp_context *ctx, const struct bp_uboot_dtb *old, struct bp_blob data,
			  bool *is_plain, struct bp_error *err)
{
	const struct bp_codec *codec;
	const struct bp_dt *dtb;

	if (!bp_codec_of(data, &codec, err))
		return false;
	if (codec && codec != old->codec) {
		bp_invalid(err, "the new DTB is compressed with %s, which this binary does not expect",
			   bp_codec_name(codec));
		return bp_remedy(err, "decompress it first");
	}
	if (codec && !bp_decode_blob(ctx, codec, data, &data, NULL, err))
		return false;
	dtb = bp_dt_read(ctx, data, err);
	if (!dtb) {
		bp_error_set(err, err->kind, "%s",
			     bp_phrase("the new data is no DTB: %s", err->message).text);
		return bp_remedy(err, "give a compiled device tree, such as the u-boot.dtb of a build");
	}

	bool is_fit = bp_dt_find_child(dtb->root, "images");

	*is_plain = !codec && !is_fit;
	if (bp_dt_find_child(dtb->root, "fragment@0") || (is_fit && !old->is_fit && !old->codec)) {
		bp_invalid(err, "the new data is %s, which this binary cannot use as its control DTB",
			   is_fit ? "a FIT" : "an overlay");
		return bp_remedy(err, "give one whole DTB");
	}
	return true;
}

/** Makes a smaller DTB count the rest of the room as its own padding, so that later edits may use it. */
static bool pad_dtb(struct bp_context *ctx, uint64_t room, struct bp_blob *dtb, struct bp_error *err)
{
	uint8_t *padded = bp_alloc(ctx, (size_t)room, err);

	if (!padded || !bp_blob_read(*dtb, 0, padded, (size_t)dtb->size, err))
		return false;
	bp_put_be(padded + 4, 4, room);
	*dtb = bp_blob_memory(padded, (size_t)room);
	return true;
}

/** Leaves out what a file has after the DTB's own size, which U-Boot would not read. */
static bool trim_dtb(struct bp_blob *dtb, struct bp_error *err)
{
	uint8_t header[8];

	if (!bp_blob_read(*dtb, 0, header, sizeof(header), err))
		return false;
	*dtb = bp_blob_slice(*dtb, 0, bp_be32(header + 4));
	return true;
}

static bool replace_dtb(struct bp_image *image, const struct bp_uboot_dtb *old, struct bp_blob *dtb,
			struct bp_output *output, struct bp_error *err)
{
	const struct bp_uboot_binary *uboot = image->state;
	bool is_plain = false;

	if (!check_new_dtb(image->ctx, old, *dtb, &is_plain, err) || (is_plain && !trim_dtb(dtb, err)))
		return false;
	if (!old->appended)
		return (!is_plain || dtb->size >= old->range.size ||
			pad_dtb(image->ctx, old->range.size, dtb, err)) &&
		       write_in_place(image, old->range, *dtb, "this DTB", output, err);
	if (uboot->stage != BP_UBOOT_PROPER && dtb->size > old->range.size)
		bp_report(image->ctx, BP_WARNING, image->place, ID_SPL_GROWN,
			  "compare its size with CONFIG_SPL_MAX_SIZE, or CONFIG_TPL_MAX_SIZE, of the board",
			  "the %s grows by %" PRIu64 " bytes, and it has to fit in the chip's SRAM",
			  bp_uboot_stage_name(uboot->stage), dtb->size - old->range.size);
	return bp_output_copy(output, bp_blob_slice(image->data, 0, old->range.offset), err) &&
	       bp_output_copy(output, *dtb, err);
}

static bool replace_env(struct bp_image *image, struct bp_blob env, struct bp_output *output,
			struct bp_error *err)
{
	const struct bp_uboot_binary *uboot = image->state;
	uint8_t end[2] = { 1, 1 };

	if (uboot->has_other_envs) {
		bp_invalid(err,
			   "the binary holds several environments, and it is not known which one is used");
		return bp_remedy(err, REBUILD);
	}
	if (env.size >= sizeof(end) && !bp_blob_read(env, env.size - sizeof(end), end, sizeof(end), err))
		return false;
	if (end[0] || end[1]) {
		bp_invalid(err, "a default environment is entries that end in a NUL, and one more NUL");
		return bp_remedy(err, "change one variable at a time, with a path such as env/bootdelay");
	}
	return write_in_place(image, uboot->env, env, "the default environment", output, err);
}

bool bp_uboot_replace(struct bp_image *image, const struct bp_change *change, struct bp_signer *signer,
		      struct bp_output *output, struct bp_error *err)
{
	const struct bp_uboot_binary *uboot = image->state;

	(void)signer;
	if (change->index == BP_NEW_PART && strcmp(change->name, bp_uboot_dtb_name(0)) == 0) {
		bp_usage(err, "it has no control DTB, and may be built to get one from the stage before it");
		return bp_remedy(err,
				 "change the DTB in the FIT around it; or if this is a u-boot-nodtb.bin, "
				 "append one with `cat`");
	}
	if (change->index == BP_NEW_PART || change->index == BP_UBOOT_VERSION_PART) {
		bp_usage(err,
			 "of a U-Boot binary, only a control DTB and the default environment can be changed");
		return bp_remedy(err, REBUILD);
	}

	size_t index = change->index - BP_UBOOT_FIRST_DTB_PART;

	return index < uboot->dtb_count ? replace_dtb(image, &uboot->dtbs[index], change->stored, output, err)
					: replace_env(image, change->data, output, err);
}
