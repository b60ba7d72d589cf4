/* Recognising, showing and verifying a U-Boot binary. */
#include <string.h>

#include "base/bytes.h"
#include "crypto/digest.h"
#include "format/default_env.h"
#include "format/findings.h"
#include "format/uboot/findings.h"
#include "format/uboot/internal.h"

static bool has_text(const char *code, size_t size, const char *text)
{
	return memmem(code, size, text, strlen(text) + 1) != NULL;
}

static bool read_copy(struct bp_context *ctx, struct bp_context *scope, struct bp_blob data,
		      struct bp_uboot_binary *uboot, struct bp_error *err)
{
	struct bp_blob start = bp_blob_slice(data, 0, BP_UBOOT_MAX_SIZE);
	uint8_t head[BP_PROBE_SIZE], *copy = bp_blob_load(scope, start, err);

	if (!copy || !bp_read_head(scope, data, NULL, head, err) ||
	    !bp_uboot_find_layout(scope, data, copy, (size_t)start.size, uboot, err))
		return false;

	const char *code = (const char *)copy;
	size_t size = (size_t)uboot->size;

	copy[size] = '\0';
	uboot->arch = bp_uboot_arch_of(head);
	uboot->reads_public_keys = has_text(code, size, "rsa,modulus") || has_text(code, size, "ecdsa,curve");
	bp_uboot_find_env(code, size, uboot);
	return bp_uboot_find_banner(ctx, code, size, uboot, err);
}

bool bp_uboot_scan(struct bp_context *ctx, struct bp_blob data, struct bp_uboot_binary *uboot,
		   struct bp_error *err)
{
	/* A control DTB may hold cipher keys. */
	struct bp_context *scope = bp_scope_new_secret(ctx, err);

	*uboot = (struct bp_uboot_binary){ .stage = BP_UBOOT_PROPER };

	bool ok = scope && read_copy(ctx, scope, data, uboot, err);

	bp_context_free(scope);
	return ok;
}

static bool uboot_probe(const struct bp_probe *probe)
{
	struct bp_error ignored;
	struct bp_uboot_binary uboot;

	if (!bp_uboot_arch_of(probe->head))
		return false;
	if (probe->is_start)
		return true;

	struct bp_context *scope = bp_scope_new(probe->ctx, &ignored);
	bool read = scope && bp_uboot_scan(scope, probe->data, &uboot, &ignored);

	bp_context_free(scope);
	return read && uboot.banner.size && !uboot.has_other_banners;
}

static bool uboot_open(struct bp_image *image, struct bp_error *err)
{
	struct bp_uboot_binary *uboot = bp_alloc(image->ctx, sizeof(*uboot), err);

	if (!uboot || !bp_uboot_scan(image->ctx, image->data, uboot, err))
		return false;
	if (uboot->banner.size == 0 || !uboot->arch)
		return bp_invalid(err, "this is not a U-Boot");
	image->state = uboot;
	image->size = uboot->size;
	image->part_count = BP_UBOOT_FIRST_DTB_PART + uboot->dtb_count + (uboot->env.size > 0);
	return true;
}

/** NULL for another part. */
static const struct bp_uboot_dtb *dtb_of(const struct bp_part *part)
{
	const struct bp_uboot_binary *uboot = part->image->state;
	size_t index = part->index - BP_UBOOT_FIRST_DTB_PART;

	return part->index != BP_UBOOT_VERSION_PART && index < uboot->dtb_count ? &uboot->dtbs[index] : NULL;
}

static struct bp_uboot_range range_of(const struct bp_part *part)
{
	const struct bp_uboot_binary *uboot = part->image->state;

	if (part->index == BP_UBOOT_VERSION_PART)
		return uboot->banner;
	return dtb_of(part) ? dtb_of(part)->range : uboot->env;
}

static void uboot_part(struct bp_part *part)
{
	const struct bp_uboot_dtb *dtb = dtb_of(part);

	part->data = bp_uboot_slice(part->image->data, range_of(part));
	if (part->index == BP_UBOOT_VERSION_PART) {
		part->name = "version";
		part->kind = BP_PART_VALUE;
		return;
	}
	part->kind = BP_PART_PAYLOAD;
	part->name = dtb ? bp_uboot_dtb_name(part->index - BP_UBOOT_FIRST_DTB_PART) : "env";
	part->role = dtb ? "flat_dt" : BP_DEFAULT_ENV_ROLE;
	part->padded = dtb && dtb->is_fit;
	if (dtb && dtb->cut_short)
		part->damage = "cut short: the binary ends before its control DTB does";
}

static void uboot_describe_part(const struct bp_part *part, struct bp_fields *fields)
{
	if (part->kind != BP_PART_PAYLOAD || bp_image_region(part->image, part->index))
		return;
	if (dtb_of(part))
		bp_fields_text(fields, "storage", "%s", dtb_of(part)->appended ? "appended" : "embedded");
	fields->nature = BP_FIELD_DERIVED;
	bp_fields_number(fields, "offset", BP_FIELD_ADDRESS, range_of(part).offset);
}

/** The code is in no part, so only this digest of it tells `diff` when it has changed. */
static bool describe_code(struct bp_image *image, struct bp_fields *fields, struct bp_error *err)
{
	const struct bp_uboot_binary *uboot = image->state;
	uint64_t size =
		uboot->dtb_count && uboot->dtbs[0].appended ? uboot->dtbs[0].range.offset : uboot->size;
	uint8_t *code = bp_blob_load(fields->ctx, bp_blob_slice(image->data, 0, size), err);
	struct bp_digest digest;

	for (size_t i = 0; code && i < image->part_count - image->regions.count; i++) {
		struct bp_part part = bp_image_part(image, i);
		struct bp_uboot_range range = range_of(&part);

		if (bp_fits(range.offset, range.size, size))
			memset(code + range.offset, 0, (size_t)range.size);
	}
	if (!code ||
	    !bp_digest_blob(fields->ctx, BP_SHA256, bp_blob_memory(code, (size_t)size), &digest, err))
		return false;
	bp_fields_text(fields, "code", "sha256:%.16s", bp_digest_hex(&digest).text);
	return true;
}

static bool uboot_describe(struct bp_image *image, struct bp_fields *fields, struct bp_error *err)
{
	const struct bp_uboot_binary *uboot = image->state;

	/* A difference in these is one in the part `version`. */
	fields->nature = BP_FIELD_DERIVED;
	bp_fields_text(fields, "stage", "%s", bp_uboot_stage_name(uboot->stage));
	bp_fields_text(fields, "built", "%s", uboot->build_time);
	fields->nature = BP_FIELD_CONTENT;
	bp_fields_text(fields, "release", "%s", uboot->version);
	bp_fields_text(fields, "arch", "%s", uboot->arch);
	return (!fields->exact || describe_code(image, fields, err)) && bp_fields_ok(fields, err);
}

static bool uboot_verify(struct bp_image *image, struct bp_verification *verification, struct bp_error *err)
{
	(void)err;
	/* The code is no part, and a signed image behind it must not vouch for it. */
	if (verification->keys->demands_signature)
		bp_report(image->ctx, BP_WARNING, image->place, ID_UNSIGNED_PART,
			  "whoever can change the image can change it; verify a signed image by its path",
			  "no signature covers the code of this U-Boot");
	for (size_t i = 0; i < image->part_count; i++) {
		struct bp_part part = bp_image_part(image, i);

		if (!part.damage)
			continue;
		verification->coverage[i] = BP_IGNORED;
		bp_report(image->ctx, BP_ERROR, bp_image_place(image, part.name), ID_UBOOT_CUT_SHORT,
			  "copy or build the boot loader again", "%s", part.damage);
	}
	return true;
}

const struct bp_format bp_format_uboot = {
	.name = "uboot",
	.title = "U-Boot binary",
	.has_regions = true,
	.search = &bp_uboot_search,
	.probe = uboot_probe,
	.open = uboot_open,
	.describe = uboot_describe,
	.verify = uboot_verify,
	.part = uboot_part,
	.describe_part = uboot_describe_part,
	.replace = bp_uboot_replace,
};
