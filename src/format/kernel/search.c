/* Finding a kernel amid other data. Its header has no checksum, so the fields have to fit its magic. */
#include "format/search.h"

#include <string.h>

#include "base/bytes.h"
#include "base/limits.h"
#include "format/kernel/kernel.h"

#define IMAGE_HEADER_SIZE 0x40
#define LARGEST BP_GIB

static bool may_start(const uint8_t *head)
{
	switch (bp_kernel_kind_of(head)) {
	case BP_KERNEL_ARM64:
	case BP_KERNEL_RISCV:
		/* It starts with an instruction. The text offset and the size, of which one is given, and the
		 * flags are small, and a reserved word is zero. */
		return bp_le32(head) != 0 && (bp_le64(head + 0x08) | bp_le64(head + 0x10)) != 0 &&
		       (bp_le64(head + 0x08) | bp_le64(head + 0x10) | bp_le64(head + 0x18)) < LARGEST &&
		       bp_le64(head + 0x28) == 0;
	case BP_KERNEL_ZIMAGE:
		/* It starts at 0, or at a round address in ROM. Instructions that do nothing come first,
		 * except in Thumb code, which has a mark for its byte order. */
		return (head[0x24] == 0x18 ? bp_le16(head + 0x28) : bp_be16(head + 0x2a)) == 0 &&
		       (memcmp(head + 0x08, head + 0x0c, 0x10) == 0 || bp_le32(head + 0x30) == 0x04030201);
	case BP_KERNEL_BZIMAGE:
		return head[0x207] == 2;
	case BP_KERNEL_ZBOOT:
		return true;
	default:
		return false;
	}
}

static bool measure(struct bp_image *image, struct bp_extent *extent, struct bp_error *err)
{
	uint8_t head[BP_PROBE_SIZE];
	struct bp_kernel kernel;

	if (!bp_read_head(image->ctx, image->data, NULL, head, err))
		return false;
	if (!may_start(head))
		return true;
	if (!bp_kernel_identify(image->ctx, image->data, &kernel, err))
		return false;

	uint64_t size = bp_max(kernel.file_size + kernel.appended_tree.size, kernel.pe_size);

	if (kernel.kind == BP_KERNEL_ZBOOT && !kernel.payload.size)
		return true;
	if (kernel.kind == BP_KERNEL_BZIMAGE && size)
		size = bp_round_up(size, 16);
	/* Without an EFI stub, an Image tells only how much memory it takes. */
	if (size == IMAGE_HEADER_SIZE)
		*extent = (struct bp_extent){ .size = size,
					      .most = kernel.image_size ? kernel.image_size
									: image->data.size };
	else if (size > image->data.size && size < LARGEST)
		*extent = (struct bp_extent){ .size = IMAGE_HEADER_SIZE, .most = image->data.size };
	else if (size > IMAGE_HEADER_SIZE && size < LARGEST)
		extent->size = size;
	return true;
}

const struct bp_search_rule bp_kernel_search = {
	.magics = { { "\x18\x28\x6f\x01", 0x24 },
		    { "\x01\x6f\x28\x18", 0x24 },
		    { "ARM\x64", 0x38 },
		    { "RSC\x05", 0x38 },
		    { "HdrS", 0x202 },
		    { "zimg", 4 } },
	.may_start = may_start,
	.measure = measure,
	.guesses_end = true,
};
