/* Telling the kinds of Linux kernel apart, and reading what a boot loader needs from each header. */
#include <string.h>

#include "base/bytes.h"
#include "devicetree/flat.h"
#include "format/kernel/kernel.h"

#define USUAL_ARM_TEXT_OFFSET 0x8000
#define PE_HEADER_SIZE 24
#define PE_SECTION_SIZE 40

static bool has(const uint8_t *head, size_t offset, const char *magic)
{
	return memcmp(head + offset, magic, strlen(magic)) == 0;
}

enum bp_kernel_kind bp_kernel_kind_of(const uint8_t *head)
{
	if (has(head, 0, "MZ") && has(head, 4, "zimg"))
		return BP_KERNEL_ZBOOT;
	if (has(head, 0x38, "ARM\x64"))
		return BP_KERNEL_ARM64;
	if (has(head, 0x38, "RSC\x05") || memcmp(head + 0x30, "RISCV\0\0", 8) == 0)
		return BP_KERNEL_RISCV;
	/* Old big-endian kernels have the magic in their own byte order. */
	if (bp_le32(head + 0x24) == 0x016f2818 || bp_be32(head + 0x24) == 0x016f2818)
		return BP_KERNEL_ZIMAGE;
	if (has(head, 0x1fe, "\x55\xaa") && has(head, 0x202, "HdrS") && (head[0x211] & 1))
		return BP_KERNEL_BZIMAGE;
	return BP_KERNEL_UNKNOWN;
}

/** The PE header of a kernel with an EFI stub, if it lies within the head; else NULL. */
static const uint8_t *pe_header(const uint8_t *head)
{
	uint32_t offset = bp_le32(head + 0x3c);

	if (!has(head, 0, "MZ") || !bp_fits(offset, PE_HEADER_SIZE, BP_PROBE_SIZE) ||
	    !has(head, offset, "PE"))
		return NULL;
	return head + offset;
}

static const char *pe_architecture(const uint8_t *head)
{
	const uint8_t *pe = pe_header(head);

	switch (pe ? bp_le16(pe + 4) : 0) {
	case 0x01c2:
		return "arm";
	case 0xaa64:
		return "arm64";
	case 0x5032:
	case 0x5064:
		return "riscv";
	case 0x8664:
		return "x86_64";
	default:
		return NULL;
	}
}

/** Where the last PE section ends: all that an Image header tells of the file's size. */
static uint64_t pe_file_size(const uint8_t *head)
{
	const uint8_t *pe = pe_header(head);
	uint64_t size = 0;
	size_t offset;

	if (!pe)
		return 0;
	offset = (size_t)(pe - head) + PE_HEADER_SIZE + bp_le16(pe + 20);
	for (unsigned left = bp_le16(pe + 6); left > 0 && bp_fits(offset, PE_SECTION_SIZE, BP_PROBE_SIZE);
	     left--) {
		size = bp_max(size, (uint64_t)bp_le32(head + offset + 16) + bp_le32(head + offset + 20));
		offset += PE_SECTION_SIZE;
	}
	return size;
}

static void read_image(const uint8_t *head, struct bp_kernel *kernel)
{
	kernel->arch = kernel->kind == BP_KERNEL_ARM64 ? "arm64" : "riscv";
	kernel->text_offset = bp_le64(head + 0x08);
	kernel->image_size = bp_le64(head + 0x10);
	kernel->flags = bp_le64(head + 0x18);
	kernel->file_size = bp_max(kernel->pe_size, 0x40);
}

/** Since Linux 4.15 a zImage has a table, whose first entry tells what it unpacks to. */
static bool read_zimage_sizes(const uint8_t *head, struct bp_blob data, struct bp_kernel *kernel,
			      struct bp_error *err)
{
	uint8_t entry[20],
		size[4]; /* its length in words, its tag, where the size is, bss, the text offset */
	uint32_t table = bp_le32(head + 0x38);

	if (!has(head, 0x34, "EEEE") || !bp_fits(table, sizeof(entry), data.size))
		return true;
	if (!bp_blob_read(data, table, entry, sizeof(entry), err))
		return false;
	if (!has(entry, 4, "KLSZ") || !bp_fits(bp_le32(entry + 8), sizeof(size), data.size))
		return true;
	if (!bp_blob_read(data, bp_le32(entry + 8), size, sizeof(size), err))
		return false;
	kernel->unpacked_size = (uint64_t)bp_le32(size) + bp_le32(entry + 12);
	kernel->text_offset = bp_le32(entry) > 4 ? bp_le32(entry + 16) : USUAL_ARM_TEXT_OFFSET;
	return true;
}

static bool read_zimage(const uint8_t *head, struct bp_blob data, struct bp_kernel *kernel,
			struct bp_error *err)
{
	uint32_t (*word)(const uint8_t *) = head[0x24] == 0x18 ? bp_le32 : bp_be32;
	uint32_t start = word(head + 0x28), end = word(head + 0x2c);
	uint8_t header[8];

	kernel->arch = "arm";
	kernel->file_size = end > start ? end - start : 0;
	/* Some boards append several device trees. A FIT is the next image of a dump. */
	for (uint64_t at = kernel->file_size; at > 0 && bp_fits(at, BP_DT_HEADER_SIZE, data.size);) {
		if (!bp_blob_read(data, at, header, sizeof(header), err))
			return false;
		if (bp_be32(header) != BP_DT_MAGIC || bp_dt_peek_child(bp_blob_from(data, at), "images"))
			break;
		at += bp_max(bp_be32(header + 4), BP_DT_HEADER_SIZE);
		kernel->appended_tree = bp_blob_slice(data, kernel->file_size, at - kernel->file_size);
	}
	return true;
}

static void read_bzimage(const uint8_t *head, struct bp_kernel *kernel)
{
	unsigned protocol = bp_le16(head + 0x206), setup_sectors = head[0x1f1] ? head[0x1f1] : 4;
	uint64_t paragraphs = protocol >= 0x204 ? bp_le32(head + 0x1f4) : 0;

	kernel->arch = protocol >= 0x20c && (head[0x236] & 1) ? "x86_64" : "x86";
	if (protocol >= 0x20a)
		kernel->image_size = bp_le32(head + 0x260);
	/* The count of 16-byte paragraphs is rounded up. */
	if (paragraphs > 0)
		kernel->file_size = (setup_sectors + 1) * 512 + paragraphs * 16 - 15;
}

static void read_zboot(const uint8_t *head, struct bp_blob data, struct bp_kernel *kernel)
{
	uint64_t offset = bp_le32(head + 0x08), size = bp_le32(head + 0x0c);

	kernel->arch = pe_architecture(head);
	kernel->file_size = offset + size;
	if (offset > 0 && bp_fits(offset, size, data.size))
		kernel->payload = bp_blob_slice(data, offset, size);
}

bool bp_kernel_identify(struct bp_context *ctx, struct bp_blob data, struct bp_kernel *kernel,
			struct bp_error *err)
{
	uint8_t head[BP_PROBE_SIZE];

	*kernel = (struct bp_kernel){ 0 };
	if (!bp_codec_of(data, &kernel->codec, err) || !bp_read_head(ctx, data, kernel->codec, head, err))
		return false;
	/* Offsets in the header mean nothing in the compressed file. */
	if (kernel->codec)
		data = (struct bp_blob){ 0 };
	kernel->kind = bp_kernel_kind_of(head);
	kernel->pe_size = pe_file_size(head);
	switch (kernel->kind) {
	case BP_KERNEL_ARM64:
	case BP_KERNEL_RISCV:
		read_image(head, kernel);
		break;
	case BP_KERNEL_ZIMAGE:
		return read_zimage(head, data, kernel, err) && read_zimage_sizes(head, data, kernel, err);
	case BP_KERNEL_BZIMAGE:
		read_bzimage(head, kernel);
		break;
	case BP_KERNEL_ZBOOT:
		read_zboot(head, data, kernel);
		break;
	case BP_KERNEL_UNKNOWN:
		break;
	}
	return true;
}
