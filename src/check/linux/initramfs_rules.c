/* What Linux makes of an initramfs: segments it cannot decode, entries it drops or sees too late. */
#include <stdio.h>
#include <string.h>

#include "check/linux/findings.h"
#include "check/linux/linux.h"
#include "format/initramfs/findings.h"
#include "format/initramfs/initramfs.h"

#define MOST_DROPS_NAMED 20

static void check_decoder(struct bp_check *check, const char *place, const struct bp_codec *codec)
{
	char symbol[32];

	snprintf(symbol, sizeof(symbol), "CONFIG_RD_%s", bp_codec_name(codec));
	for (char *c = symbol; *c; c++)
		*c = (char)(*c >= 'a' && *c <= 'z' ? *c - 'a' + 'A' : *c);
	check->unjudged->decompressor |= !check->kernel_config.count;
	if (bp_check_kernel_lacks(check, symbol))
		bp_report(check->ctx, BP_ERROR, place, ID_KERNEL_CONFIG,
			  "turn the option on, or use a compression that is on",
			  "the kernel is built without %s, so it cannot unpack %s", symbol,
			  bp_codec_name(codec));
}

static bool check_xz_filters(struct bp_check *check, const struct bp_image *image, struct bp_error *err)
{
	const char *remedy = "compress with xz --check=crc32 and no filter options";

	bp_list_each(segment, &bp_initramfs_survey(image)->segments) {
		struct bp_lzma_header header = { 0 };

		if (segment->codec && !segment->objection &&
		    !bp_lzma_header_of(segment->codec, bp_blob_from(image->data, segment->offset), &header,
				       err))
			return false;
		if (!header.bcj)
			continue;
		struct bp_phrase symbol = bp_phrase("CONFIG_XZ_DEC_%s", header.bcj);

		if (bp_check_kernel_lacks(check, symbol.text))
			bp_report(check->ctx, BP_ERROR, image->place, ID_KERNEL_CONFIG, remedy,
				  "the kernel is built without %s, so it cannot undo the xz stream's BCJ "
				  "filter",
				  symbol.text);
		else if (!check->kernel_config.count)
			bp_report(check->ctx, BP_WARNING, image->place, ID_XZ_FILTER, remedy,
				  "the xz stream has a BCJ filter, which Linux reads only if it is built "
				  "with %s",
				  symbol.text);
	}
	return true;
}

/** Reading the image has warned of each objection. For a boot it is an error, which prevails. */
static void check_segments(struct bp_check *check, const struct bp_image *image)
{
	const struct bp_initramfs_survey *survey = bp_initramfs_survey(image);
	const struct bp_codec *previous = NULL;

	if (bp_check_kernel_lacks(check, "CONFIG_BLK_DEV_INITRD")) {
		bp_report(check->ctx, BP_ERROR, image->place, ID_KERNEL_CONFIG, "turn the option on",
			  "the kernel is built without CONFIG_BLK_DEV_INITRD, so it ignores any initramfs");
		return;
	}
	for (size_t i = 0; i < survey->segments.count; i++) {
		const struct bp_initramfs_segment *segment = &survey->segments.items[i];

		if (segment->codec && segment->codec != previous)
			check_decoder(check, image->place, previous = segment->codec);
		if (segment->objection && !segment->objection->old_only) {
			bp_report(check->ctx, BP_ERROR, image->place, ID_INITRAMFS_CODEC_VARIANT,
				  segment->objection->remedy,
				  "Linux will unpack nothing from segment %zu on: %s", i + 1,
				  segment->objection->reason);
			break;
		}
	}
}

/** Reading the image has named the first, and said how many there are. */
static void check_drops(struct bp_check *check, const struct bp_image *image)
{
	const struct bp_initramfs_survey *survey = bp_initramfs_survey(image);

	for (size_t i = 1; i < survey->drops.kept.count && i < MOST_DROPS_NAMED; i++) {
		const struct bp_initramfs_drop *drop = &survey->drops.kept.items[i];

		bp_report(check->ctx, BP_WARNING, image->place, ID_INITRAMFS_ENTRIES_LOST,
			  bp_drop_reason_remedy(drop->dropped), "Linux also drops \"%.200s\": %s", drop->name,
			  bp_drop_reason_text(drop->dropped));
	}
}

static void check_early_files(struct bp_check *check, const struct bp_image *image)
{
	static const struct {
		const char *reason, *remedy;
	} causes[] = {
		[BP_EARLY_TOO_LATE] = { "it is in or after a compressed segment",
					"put it into a plain archive at the start: `bootpack build initramfs "
					"--early`" },
		[BP_EARLY_PREFIXED] = { "its name is stored with a leading \"./\" or \"/\"",
					"store it as kernel/..., as `bootpack build initramfs --early` "
					"does" },
		[BP_EARLY_NO_DATA] = { "its own entry holds no data",
				       "store it as a plain file, not as a link" },
		[BP_EARLY_NOT_FIRST] = { "only the first file for each vendor is read",
					 "join the updates into one file" },
	};
	size_t count;
	const struct bp_early_file *files = bp_initramfs_early_files(image, &count);

	for (size_t i = 0; i < count; i++)
		if (files[i].sight != BP_EARLY_SEEN)
			bp_report(check->ctx, BP_WARNING, image->place, ID_EARLY_FILE_UNSEEN,
				  causes[files[i].sight].remedy, "Linux will not load the %s \"%.200s\": %s",
				  files[i].is_microcode ? "microcode" : "ACPI table", files[i].name,
				  causes[files[i].sight].reason);
}

bool bp_check_initramfs(struct bp_check *check, struct bp_image *image, const struct bp_use *use,
			struct bp_error *err)
{
	if (!bp_image_index(image, err))
		return false;
	check_segments(check, image);
	if (!check_xz_filters(check, image, err))
		return false;
	check_drops(check, image);
	check_early_files(check, image);
	bp_check_initrd_range(check, image->place, image->data.size);
	/* After damage, whatever is missing is missing for that reason. */
	return bp_initramfs_survey(image)->damage.found ||
	       bp_check_init_over_built_in(check, image, use, err);
}
