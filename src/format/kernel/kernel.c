/* A Linux kernel as an image: its header's fields, what is built into it, and what it may carry. */
#include "format/kernel/kernel.h"

#include <inttypes.h>

#include "base/bytes.h"
#include "format/kernel/contents.h"
#include "format/kernel/findings.h"

#define MAX_X86_SETUP_SIZE 0x10000

struct state {
	struct bp_kernel header;
	struct bp_kernel_contents contents; /* once the image has been indexed */
	/* The first is known without an index: a zboot's payload, or a zImage's device tree. */
	struct part {
		const char *name, *role;
		struct bp_blob data;
	} parts[3];
};

static const char *const kind_names[] = {
	[BP_KERNEL_ARM64] = "arm64 Image", [BP_KERNEL_RISCV] = "RISC-V Image",
	[BP_KERNEL_ZIMAGE] = "ARM zImage", [BP_KERNEL_BZIMAGE] = "x86 bzImage",
	[BP_KERNEL_ZBOOT] = "EFI zboot",
};

static bool kernel_probe(const struct bp_probe *probe)
{
	return bp_kernel_kind_of(probe->codec ? probe->decoded_head : probe->head) != BP_KERNEL_UNKNOWN;
}

static const struct bp_kernel *header_of(const struct bp_image *image)
{
	return &((const struct state *)image->state)->header;
}

static void add_part(struct bp_image *image, const char *name, const char *role, struct bp_blob data)
{
	struct state *state = image->state;

	if (data.size > 0)
		state->parts[image->part_count++] = (struct part){ name, role, data };
}

static bool kernel_open(struct bp_image *image, struct bp_error *err)
{
	struct state *state = image->state = bp_alloc(image->ctx, sizeof(*state), err);

	if (!state || !bp_kernel_identify(image->ctx, image->data, &state->header, err))
		return false;

	const struct bp_kernel *kernel = &state->header;

	if (kernel->kind == BP_KERNEL_UNKNOWN)
		return bp_invalid(err, "this is not a Linux kernel");
	/* Only a zImage's header gives the exact size. */
	if (kernel->kind == BP_KERNEL_ZIMAGE && kernel->file_size && !kernel->codec)
		image->size = bp_min(kernel->file_size + kernel->appended_tree.size, image->data.size);
	add_part(image, "payload", "kernel", kernel->payload);
	add_part(image, "dtb", "flat_dt", kernel->appended_tree);
	return true;
}

static bool kernel_index(struct bp_image *image, struct bp_error *err)
{
	struct state *state = image->state;

	/* What a zboot's payload holds are the parts of the zboot itself. */
	if (image->origin.image && image->origin.image->format == image->format)
		return true;
	if (!bp_kernel_read_contents(image->ctx, image->data, &state->contents, err))
		return false;
	add_part(image, "config", "kernel configuration", state->contents.config);
	add_part(image, "initramfs", "built-in initramfs", state->contents.initramfs);
	return true;
}

const struct bp_kernel_contents *bp_kernel_contents_of(const struct bp_image *image)
{
	return &((const struct state *)image->state)->contents;
}

static void kernel_part(struct bp_part *part)
{
	const struct part *own = &((const struct state *)part->image->state)->parts[part->index];

	part->kind = BP_PART_PAYLOAD;
	part->name = own->name;
	part->role = own->role;
	part->data = own->data;
}

static void add_byte_order(struct bp_fields *fields, bool big_endian)
{
	bp_fields_text(fields, "byte-order", "%s", big_endian ? "big-endian" : "little-endian");
}

static void describe_image(const struct bp_kernel *kernel, const uint8_t *head, struct bp_fields *fields)
{
	unsigned page_code = (kernel->flags >> 1) & 3;

	bp_fields_number(fields, "text-offset", BP_FIELD_ADDRESS, kernel->text_offset);
	add_byte_order(fields, kernel->flags & 1);
	if (kernel->kind == BP_KERNEL_RISCV) {
		bp_fields_text(fields, "header-version", "%u.%u", bp_le16(head + 0x22), bp_le16(head + 0x20));
		return;
	}
	if (page_code != 0)
		bp_fields_number(fields, "page-size", BP_FIELD_SIZE, 1024U << (2 * page_code));
	bp_fields_text(fields, "placement", "%s",
		       kernel->flags & 8 ? "anywhere in RAM" : "near the start of RAM");
}

/* A bzImage has a shorter one in its setup code. */
static bool describe_version(struct bp_image *image, const uint8_t *head, struct bp_fields *fields,
			     struct bp_error *err)
{
	const struct state *state = image->state;
	unsigned at =
		state->header.kind == BP_KERNEL_BZIMAGE && !state->header.codec ? bp_le16(head + 0x20e) : 0;
	struct bp_blob version = bp_blob_slice(image->data, 0x200 + at, at ? 255 : 0);
	char text[256] = "";

	if (!bp_blob_read(version, 0, text, (size_t)version.size, err) || !bp_image_index(image, err))
		return false;
	if (text[0] || state->contents.version)
		bp_fields_text(fields, "version", "%s", text[0] ? text : state->contents.version);
	return true;
}

/* The code is in no part, so only this digest of it tells `diff` when it has changed. */
static bool describe_code(struct bp_image *image, struct bp_fields *fields, struct bp_error *err)
{
	struct bp_blob code =
		bp_blob_slice(image->data, 0, image->size - header_of(image)->appended_tree.size);
	struct bp_digest digest;

	if (!bp_digest_blob(fields->ctx, BP_SHA256, code, &digest, err))
		return false;
	bp_fields_text(fields, "code", "sha256:%.16s", bp_digest_hex(&digest).text);
	return true;
}

static void describe_bzimage(const uint8_t *head, struct bp_fields *fields)
{
	unsigned protocol = bp_le16(head + 0x206);

	bp_fields_text(fields, "boot-protocol", "%u.%02u", protocol >> 8, protocol & 0xff);
	if (protocol >= 0x205) {
		bp_fields_number(fields, "alignment", BP_FIELD_ADDRESS, bp_le32(head + 0x230));
		bp_fields_text(fields, "relocatable", "%s", head[0x234] ? "yes" : "no");
	}
	if (protocol >= 0x20a)
		bp_fields_number(fields, "preferred-address", BP_FIELD_ADDRESS, bp_le64(head + 0x258));
}

static bool kernel_describe(struct bp_image *image, struct bp_fields *fields, struct bp_error *err)
{
	const struct bp_kernel *kernel = header_of(image);
	uint8_t head[BP_PROBE_SIZE];

	if (!bp_read_head(image->ctx, image->data, kernel->codec, head, err))
		return false;
	bp_fields_text(fields, "kind", "%s", kind_names[kernel->kind]);
	if (kernel->arch)
		bp_fields_text(fields, "arch", "%s", kernel->arch);
	if (!describe_version(image, head, fields, err) ||
	    (fields->exact && !describe_code(image, fields, err)))
		return false;
	if (kernel->image_size)
		bp_fields_number(fields, "image-size", BP_FIELD_SIZE, kernel->image_size);
	if (bp_kernel_has_image_header(kernel))
		describe_image(kernel, head, fields);
	if (kernel->kind == BP_KERNEL_ZIMAGE)
		add_byte_order(fields, bp_be32(head + 0x30) == 0x04030201 || head[0x24] != 0x18);
	if (kernel->kind == BP_KERNEL_BZIMAGE)
		describe_bzimage(head, fields);
	bp_fields_text(fields, "efi-stub", "%s", head[0] == 'M' && head[1] == 'Z' ? "yes" : "no");
	fields->nature = BP_FIELD_PACKING;
	if (kernel->kind == BP_KERNEL_ZBOOT)
		bp_fields_text(fields, "payload-compression", "%.32s", (const char *)head + 0x18);
	if (kernel->codec)
		bp_fields_text(fields, "compression", "%s", bp_codec_name(kernel->codec));
	return bp_fields_ok(fields, err);
}

static void check_size(struct bp_image *image, uint64_t size)
{
	const struct bp_kernel *kernel = header_of(image);
	bool nested = image->origin.image != NULL;

	/* A FIT holds an x86 kernel's setup code as an image of its own. */
	if (size >= kernel->file_size ||
	    (nested && kernel->kind == BP_KERNEL_BZIMAGE && size <= MAX_X86_SETUP_SIZE))
		return;
	/* The image around it may well be intact, and hold just what its maker put in. */
	bp_report(image->ctx, nested ? BP_WARNING : BP_ERROR, image->place, ID_KERNEL_CUT_SHORT,
		  BP_KERNEL_REMEDY, "the kernel has %" PRIu64 " bytes, but its header promises %" PRIu64,
		  size, kernel->file_size);
}

static bool kernel_verify(struct bp_image *image, struct bp_verification *verification, struct bp_error *err)
{
	const struct bp_kernel *kernel = header_of(image);
	const struct bp_kernel_contents *contents = bp_kernel_contents_of(image);
	struct bp_decoded decoded = contents->outer;

	if (contents->inner_damage)
		bp_report(image->ctx, image->origin.image ? BP_WARNING : BP_ERROR, image->place,
			  ID_KERNEL_DAMAGED, BP_KERNEL_REMEDY, "%s", contents->inner_damage);
	if (!kernel->codec) {
		check_size(image, image->data.size);
		return true;
	}
	/* Decoding is costly, and inside another image that image's hash vouches for the bytes. */
	if (verification->quick || image->origin.image)
		return true;
	if (!decoded.consumed && !bp_decode(image->ctx, kernel->codec, image->data, NULL, &decoded, err)) {
		bp_remedy(err, BP_KERNEL_REMEDY);
		return bp_report_invalid(image->ctx, image->place, ID_KERNEL_DAMAGED, err);
	}
	check_size(image, decoded.size);
	/* Linux's build appends the decompressed size. */
	return bp_list_add(image->ctx, &verification->metadata,
			   bp_blob_slice(image->data, 0, decoded.consumed + sizeof(uint32_t)), err);
}

static bool kernel_replace(struct bp_image *image, const struct bp_change *change, struct bp_signer *signer,
			   struct bp_output *output, struct bp_error *err)
{
	const struct bp_kernel *kernel = header_of(image);

	(void)signer;
	if (change->index != BP_NEW_PART && (change->index > 0 || !kernel->appended_tree.size)) {
		bp_usage(err,
			 "\"%s\" is linked into the kernel, whose code holds its place and size, so it "
			 "cannot be edited",
			 bp_image_part(image, change->index).name);
		return bp_remedy(err, "build the kernel again; or boot it with a ramdisk, which Linux "
				      "unpacks over a built-in one");
	}
	if (change->index == BP_NEW_PART) {
		bp_usage(err, "of a kernel's parts, only the device tree after a zImage can be exchanged");
		return bp_remedy(err, "replace the whole kernel");
	}
	return bp_output_copy(output, bp_blob_slice(image->data, 0, kernel->file_size), err) &&
	       bp_output_copy(output, change->data, err);
}

const struct bp_format bp_format_kernel = {
	.name = "kernel",
	.title = "Linux kernel",
	.entered_by_name = true,
	.decodes_itself = true,
	.has_built_in_parts = true,
	.search = &bp_kernel_search,
	.probe = kernel_probe,
	.open = kernel_open,
	.describe = kernel_describe,
	.verify = kernel_verify,
	.index = kernel_index,
	.part = kernel_part,
	.replace = kernel_replace,
};
