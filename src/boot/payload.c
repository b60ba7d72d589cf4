/* The payloads of a FIT or uImage in one form, with what their labels say. */
#include <string.h>
#include <strings.h>

#include "base/bytes.h"
#include "boot/boot.h"
#include "crypto/ti_certificate.h"
#include "format/fit/fit.h"
#include "format/uimage/uimage.h"
#include "ops/image.h"

const char *bp_boot_role_name(enum bp_boot_role role)
{
	static const char *const names[] = { "ramdisk", "fdt", "overlay", "loadable", "firmware", "kernel" };

	return names[role];
}

bool bp_boot_label_is(const char *label, const char *name)
{
	return label && strcasecmp(label, name) == 0;
}

bool bp_boot_is_x86(const char *arch)
{
	return bp_boot_label_is(arch, "x86") || bp_boot_label_is(arch, "x86_64");
}

bool bp_boot_labelled_plain(const struct bp_boot_payload *payload)
{
	return !payload->compression || bp_boot_label_is(payload->compression, "none");
}

bool bp_boot_expands(struct bp_boot_step step)
{
	const struct bp_boot_payload *payload = step.payload;

	return step.role != BP_ROLE_RAMDISK && payload->kernel.codec &&
	       bp_boot_label_is(payload->compression, bp_codec_name(payload->kernel.codec));
}

uint64_t bp_boot_size(struct bp_boot_step step)
{
	const struct bp_boot_payload *payload = step.payload;

	if (!bp_boot_expands(step))
		return payload->readable ? payload->data.size : payload->stored_size;
	return payload->expanded ? payload->decoded.first_size
				 : bp_max(payload->data.size, payload->kernel.file_size);
}

bool bp_boot_is_placeholder(struct bp_boot_address address)
{
	return address.value >> 8 == 0xffffff;
}

bool bp_boot_loads(struct bp_boot_step step)
{
	const struct bp_boot_payload *payload = step.payload;
	bool zero_means_none = step.role == BP_ROLE_RAMDISK || step.role == BP_ROLE_LOADABLE;

	if (!payload->load.given || bp_boot_label_is(payload->type, "kernel_noload"))
		return false;
	return !bp_boot_is_placeholder(payload->load) && (payload->load.value != 0 || !zero_means_none);
}

/** U-Boot reads any number of cells, and keeps the last two. */
static struct bp_boot_address address_of(const struct bp_dt_node *node, const char *name)
{
	const struct bp_dt_property *property = bp_dt_find_property(node, name);
	struct bp_boot_address address = { 0 };

	if (!property || property->value.source || property->value.size == 0 || property->value.size % 4 != 0)
		return address;
	for (size_t at = 0; at < property->value.size; at += 4)
		address.value = address.value << 32 | bp_be32(property->value.bytes + at);
	address.given = true;
	return address;
}

static void label_from_fit(struct bp_boot_payload *payload, const struct bp_fit_payload *from)
{
	payload->type = bp_dt_string(from->node, "type");
	payload->os = bp_dt_string(from->node, "os");
	payload->arch = bp_dt_string(from->node, "arch");
	payload->compression = bp_dt_string(from->node, "compression");
	payload->load = address_of(from->node, "load");
	payload->entry = address_of(from->node, "entry");
	payload->position = from->position;
	payload->readable &= !from->damage;
}

static const char *code_name(enum bp_code_table table, unsigned number)
{
	const struct bp_code *code = bp_code_numbered(table, number);

	return code && code->name ? code->name : "unknown";
}

/** The header's labels are those of the first part. A multi image's others are used where they lie. */
static void label_from_uimage(struct bp_boot_payload *payload, const struct bp_uimage *uimage, size_t index)
{
	const struct bp_uimage_header *header = &uimage->header;

	payload->os = code_name(BP_CODE_OS, header->os);
	payload->arch = code_name(BP_CODE_ARCH, header->arch);
	payload->position = BP_UIMAGE_HEADER_SIZE + uimage->parts[index].offset;
	if (index > 0) {
		payload->type = index == 1 ? "ramdisk" : "flat_dt";
		payload->compression = "none";
		return;
	}
	payload->type =
		code_name(BP_CODE_TYPE, header->type == BP_UIMAGE_MULTI ? BP_UIMAGE_KERNEL : header->type);
	payload->compression = code_name(BP_CODE_COMPRESSION, header->compression);
	payload->load = (struct bp_boot_address){ true, header->load };
	payload->entry = (struct bp_boot_address){ true, header->entry };
}

/** On TI's K3 boards, U-Boot takes a certificate off each image of a FIT before it looks at the data. */
static bool skip_certificate(struct bp_context *ctx, struct bp_boot_payload *payload, struct bp_error *err)
{
	struct bp_ti_certificate certificate;

	if (!bp_ti_certificate_read(ctx, payload->data, &certificate, err))
		return false;
	payload->data = bp_blob_from(payload->data, certificate.size);
	payload->position += certificate.size;
	return true;
}

static bool read_payload(struct bp_boot *boot, size_t index, struct bp_error *err)
{
	struct bp_boot_payload *payload = &boot->payloads[index];
	struct bp_part part = bp_image_part(boot->image, index);

	payload->name = part.name;
	payload->place = bp_image_place(boot->image, part.name);
	payload->stored_size = part.data.size;
	payload->encrypted = part.encrypted;
	payload->readable = !part.encrypted || (!boot->quick && bp_image_can_decrypt(boot->image));
	if (boot->fit)
		label_from_fit(payload, &boot->fit->payloads.items[index]);
	else
		label_from_uimage(payload, boot->image->state, index);
	if (boot->image->dialect == &bp_uimage_sigmastar)
		payload->compression = "xz";
	boot->holds_dtb |= bp_boot_label_is(payload->type, "flat_dt");
	/* A key that is missing or wrong leaves the labels to go by. */
	if (payload->readable && !bp_part_contents(&part, &payload->data, err)) {
		payload->readable = false;
		return err->kind != BP_ERROR_SYSTEM;
	}
	return !boot->fit || skip_certificate(boot->image->ctx, payload, err);
}

bool bp_boot_open(struct bp_image *image, bool quick, struct bp_boot **result, struct bp_error *err)
{
	*result = NULL;
	if (image->format != &bp_format_fit && image->format != &bp_format_uimage)
		return true;
	struct bp_boot *boot = bp_alloc(image->ctx, sizeof(*boot), err);

	if (!boot || !bp_image_index(image, err))
		return false;
	*boot = (struct bp_boot){ image->ctx, image, .payload_count = image->part_count, .quick = quick };
	if (image->format == &bp_format_fit) {
		boot->fit = image->state;
		boot->size = boot->fit->size;
		boot->header_size = boot->fit->tree->total_size;
		bp_dt_each_child(configuration, boot->fit->configurations)
			boot->names_dtb |= bp_dt_find_property(configuration, "fdt") != NULL;
	} else {
		boot->size = BP_UIMAGE_HEADER_SIZE + ((const struct bp_uimage *)image->state)->body_size;
		boot->header_size = boot->size;
	}
	boot->payloads = bp_alloc_array(image->ctx, image->part_count + BP_BOOT_MOST_LOOSE,
					sizeof(*boot->payloads), err);
	if (!boot->payloads)
		return false;
	for (size_t i = 0; i < image->part_count; i++)
		if (!read_payload(boot, i, err))
			return false;
	*result = boot;
	return true;
}

struct bp_boot *bp_boot_new(struct bp_context *ctx, struct bp_error *err)
{
	struct bp_boot *boot = bp_alloc(ctx, sizeof(*boot), err);

	if (!boot)
		return NULL;
	boot->ctx = ctx;
	boot->payloads = bp_alloc_array(ctx, BP_BOOT_MOST_LOOSE, sizeof(*boot->payloads), err);
	return boot->payloads ? boot : NULL;
}

struct bp_boot_payload *bp_boot_add_loose(struct bp_boot *boot, enum bp_boot_role role, const char *name,
					  const char *place, struct bp_blob data)
{
	struct bp_boot_payload *payload = &boot->payloads[boot->payload_count++];

	*payload = (struct bp_boot_payload){
		.name = name,
		.place = place,
		.type = role == BP_ROLE_TREE ? "flat_dt" : bp_boot_role_name(role),
		.os = "linux",
		.stored_size = data.size,
		.is_loose = true,
		.readable = true,
		.data = data,
	};
	return payload;
}

struct bp_boot_payload *bp_boot_payload_named(const struct bp_boot *boot, const char *name)
{
	const struct bp_fit_payload *found = name ? bp_fit_find_payload(boot->fit, name) : NULL;

	return found ? &boot->payloads[bp_fit_index_of(boot->fit, found)] : NULL;
}
