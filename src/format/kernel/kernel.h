/* The headers of Linux kernel images. */
#ifndef BP_FORMAT_KERNEL_KERNEL_H
#define BP_FORMAT_KERNEL_KERNEL_H

#include "format/format.h"

enum bp_kernel_kind {
	BP_KERNEL_UNKNOWN,
	BP_KERNEL_ARM64,
	BP_KERNEL_RISCV,
	BP_KERNEL_ZIMAGE,
	BP_KERNEL_BZIMAGE,
	BP_KERNEL_ZBOOT,
};

struct bp_kernel {
	enum bp_kernel_kind kind;
	const char *arch;	      /* U-Boot's name for it, or NULL if the header does not tell */
	const struct bp_codec *codec; /* around the whole file, or NULL */
	uint64_t text_offset;	      /* from a multiple of 2 MiB; for a zImage, from the start of RAM */
	uint64_t unpacked_size;	      /* zImage: the memory that it unpacks itself into, or 0 */
	uint64_t image_size;	      /* the memory that it needs, or 0 if the header does not tell */
	uint64_t flags;		      /* arm64 and RISC-V */
	uint64_t file_size;	      /* the least that the header promises, once decompressed; or 0 */
	uint64_t pe_size;	      /* with an EFI stub: where its last section ends; or 0 */
	/* These two are empty if there is a `codec`. */
	struct bp_blob payload;	      /* zboot: the compressed kernel inside */
	struct bp_blob appended_tree; /* zImage: a device tree after its end */
};

/** arm64 and RISC-V kernels share a header, and run where they are loaded. */
static inline bool bp_kernel_has_image_header(const struct bp_kernel *kernel)
{
	return kernel->kind == BP_KERNEL_ARM64 || kernel->kind == BP_KERNEL_RISCV;
}

/** An ARM kernel may be old enough to do without, or carry its own. */
static inline bool bp_kernel_needs_dtb(const struct bp_kernel *kernel)
{
	return bp_kernel_has_image_header(kernel) ||
	       (kernel->kind == BP_KERNEL_ZIMAGE && kernel->appended_tree.size == 0);
}

/** Reads the header, through any compression. Data that is no known kernel gives BP_KERNEL_UNKNOWN. */
bool bp_kernel_identify(struct bp_context *ctx, struct bp_blob data, struct bp_kernel *kernel,
			struct bp_error *err);

/** The kind of kernel that starts with these BP_PROBE_SIZE bytes. */
enum bp_kernel_kind bp_kernel_kind_of(const uint8_t *head);

extern const struct bp_format bp_format_kernel;
extern const struct bp_search_rule bp_kernel_search;

#endif
