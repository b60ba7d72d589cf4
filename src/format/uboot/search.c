/* Finding a U-Boot amid other data, by its first instructions and its banner. */
#include "format/search.h"
#include <string.h>

#include "base/bytes.h"
#include "format/uboot/internal.h"

#define ARM_LOAD_PC 0xe59ff014U
#define ARM64_NOP 0xd503201fU
#define RISCV_SAVE_ARGUMENTS 0x84ae822aU

/* A lone branch is all over any program, and each try reads megabytes: it takes what U-Boot has next, too. */
static bool may_start(const uint8_t *head)
{
	uint32_t second = bp_le32(head + 4);

	if (second != 0 && second != ARM64_NOP && second != ARM_LOAD_PC && second != RISCV_SAVE_ARGUMENTS &&
	    bp_le32(head) != RISCV_SAVE_ARGUMENTS)
		return false;

	const char *arch = bp_uboot_arch_of(head);

	if (!arch)
		return false;
	/* Its address, and then its size. */
	if (strcmp(arch, "arm64") == 0)
		return bp_le32(head + 12) < 0x100 && bp_le64(head + 16) - 1 < BP_UBOOT_MAX_SIZE;
	/* A branch that goes somewhere, in either byte order, and the delay slots of further vectors. */
	if (strcmp(arch, "mips") == 0)
		return bp_le16(head) && bp_le16(head + 2) && bp_le32(head + 12) == 0 &&
		       bp_le32(head + 20) == 0;
	return strcmp(arch, "arm") != 0 || second == ARM_LOAD_PC;
}

static bool measure(struct bp_image *image, struct bp_extent *extent, struct bp_error *err)
{
	uint8_t head[BP_PROBE_SIZE];
	struct bp_uboot_binary uboot;

	if (!bp_read_head(image->ctx, image->data, NULL, head, err))
		return false;
	if (!bp_uboot_arch_of(head))
		return true;
	if (!bp_uboot_scan(image->ctx, bp_blob_slice(image->data, 0, BP_UBOOT_MAX_SIZE), &uboot, err))
		return false;
	if (!uboot.banner.size || uboot.has_other_banners)
		return true;
	*extent = (struct bp_extent){ .size = uboot.banner.offset + uboot.banner.size, .most = uboot.size };
	for (size_t i = 0; i < uboot.dtb_count; i++) {
		if (uboot.dtbs[i].is_fit)
			extent->size =
				bp_max(extent->size, uboot.dtbs[i].range.offset + uboot.dtbs[i].range.size);
	}
	return true;
}

const struct bp_search_rule bp_uboot_search = {
	.may_start = may_start,
	.measure = measure,
	.guesses_end = true,
};
