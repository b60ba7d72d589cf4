/* Finding and writing the bootconfig trailer. */
#include "format/initramfs/bootconfig.h"

#include <string.h>

#include "base/bytes.h"
#include "format/cpio.h"

#define MAGIC "#BOOTCONFIG\n"
#define MAGIC_SIZE (sizeof(MAGIC) - 1)
#define FOOTER_SIZE (8 + MAGIC_SIZE)
#define MAX_SLACK 3 /* GRUB rounds the length up to a multiple of 4 */

bool bp_bootconfig_find(struct bp_context *ctx, struct bp_blob image, struct bp_bootconfig *bootconfig,
			struct bp_error *err)
{
	*bootconfig = (struct bp_bootconfig){ .before = image };
	for (uint64_t slack = 0; slack <= MAX_SLACK && image.size >= FOOTER_SIZE + slack; slack++) {
		uint64_t end = image.size - slack - FOOTER_SIZE;
		uint8_t footer[FOOTER_SIZE];
		uint32_t size, sum;

		if (!bp_blob_read(image, end, footer, sizeof(footer), err))
			return false;
		if (memcmp(footer + 8, MAGIC, MAGIC_SIZE) != 0)
			continue;
		size = bp_le32(footer);
		if (size <= end) {
			if (!bp_byte_sum_blob(ctx, bp_blob_slice(image, end - size, size), &sum, err))
				return false;
			bootconfig->valid = sum == bp_le32(footer + 4);
		}
		bootconfig->broken = !bootconfig->valid;
		if (bootconfig->valid) {
			bootconfig->before = bp_blob_slice(image, 0, end - size);
			bootconfig->text = bp_blob_slice(image, end - size, size);
		}
		break;
	}
	return true;
}

const char *bp_bootconfig_load(struct bp_context *ctx, const struct bp_bootconfig *bootconfig,
			       struct bp_error *err)
{
	return (const char *)bp_blob_load(ctx, bp_blob_slice(bootconfig->text, 0, BP_BOOTCONFIG_MAX), err);
}

bool bp_bootconfig_write(struct bp_context *ctx, struct bp_blob text, struct bp_output *output,
			 struct bp_error *err)
{
	uint64_t end = bp_output_size(output) + text.size;
	uint8_t footer[FOOTER_SIZE];
	uint32_t sum;

	if (!bp_byte_sum_blob(ctx, text, &sum, err))
		return false;
	bp_put_le(footer, 4, text.size);
	bp_put_le(footer + 4, 4, sum);
	memcpy(footer + 8, MAGIC, MAGIC_SIZE);
	return bp_output_fill(output, 0, bp_round_up(end, 4) - end, err) &&
	       bp_output_copy(output, text, err) && bp_output_write(output, footer, sizeof(footer), err);
}
