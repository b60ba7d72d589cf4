/* Taking a part out of an image, with the checks that U-Boot makes. */
#include "boot/shell/script.h"

#include <string.h>

#include "base/bytes.h"
#include "boot/boot.h"
#include "boot/shell/interpret.h"
#include "devicetree/flat.h"
#include "format/fit/fit.h"
#include "format/uimage/uimage.h"
#include "ops/image.h"

/** Which part is wanted. */
struct request {
	const char *image, *configuration; /* NULL for the default */
	bool is_script, is_any_uimage;
};

static struct bp_shell_part refused(const char *refusal)
{
	return (struct bp_shell_part){ .refusal = refusal };
}

static bool verifies(struct bp_shell *shell)
{
	const char *value = bp_shell_get_rare(shell, "verify");

	return !value || bp_shell_unknown_in(shell, value) || (*value && strchr("1yYtT", *value));
}

static const char *uimage_refusal(struct bp_shell *shell, const struct bp_image *image,
				  struct request request)
{
	const struct bp_uimage *uimage = image->state;
	uint32_t crc = uimage->header.data_crc;

	if (bp_uboot_lacks(shell->uboot, "CONFIG_LEGACY_IMAGE_FORMAT"))
		return "it is a uImage, and this U-Boot is built without CONFIG_LEGACY_IMAGE_FORMAT";
	if (!uimage->header_intact)
		return "the uImage's header does not match its CRC";
	if (!uimage->header.word_sums && verifies(shell) && bp_shell_spend(shell, uimage->body.size / 16))
		bp_shell_ok(shell, bp_blob_crc32(image->ctx, uimage->body, &crc, shell->err));
	if (uimage->cut_short || crc != uimage->header.data_crc)
		return "the uImage's data does not match its CRC";
	if (request.is_any_uimage)
		return NULL;
	if (request.is_script ? uimage->header.type != BP_UIMAGE_SCRIPT
			      : !bp_uimage_has_table(&uimage->header))
		return request.is_script ? "the uImage's type is not \"script\""
					 : "the uImage has only one part";
	return NULL;
}

static const struct bp_boot_payload *part_of_uimage(struct bp_shell *shell, const struct bp_boot *boot,
						    struct request request, const char **refusal)
{
	uint64_t index = request.image && !request.is_script ? bp_shell_number(request.image, 16, NULL) : 0;

	*refusal = uimage_refusal(shell, boot->image, request);
	if (!*refusal && index >= boot->image->part_count)
		*refusal = request.is_script ? "the script is empty" : "the uImage has no such part";
	return *refusal ? NULL : &boot->payloads[index];
}

static const char *name_in_fit(const struct bp_shell *shell, const struct bp_fit *fit, struct request request)
{
	if (request.image && *request.image)
		return request.image;
	if (!request.image && bp_shell_since(shell, BP_SHELL_SOURCES_CONFIGURATION)) {
		const char *name =
			bp_dt_string(request.configuration && *request.configuration
					     ? bp_fit_find_configuration(fit, request.configuration)
					     : bp_fit_default_configuration(fit),
				     "script");

		if (name || request.configuration)
			return name;
	}
	return bp_dt_string(fit->images, "default");
}

static const struct bp_boot_payload *part_of_fit(struct bp_shell *shell, const struct bp_boot *boot,
						 struct request request, const char **refusal)
{
	const char *name = name_in_fit(shell, boot->fit, request);
	const struct bp_boot_payload *payload = bp_boot_payload_named(boot, name);
	bool matches = true;

	if (payload && payload->readable && verifies(shell) &&
	    bp_shell_spend(shell, payload->stored_size / 16))
		bp_shell_ok(shell,
			    bp_fit_matches_hashes(boot->image->ctx, bp_fit_find_payload(boot->fit, name),
						  &matches, shell->err));
	if (bp_uboot_lacks(shell->uboot, "CONFIG_FIT"))
		*refusal = "it is a FIT, and this U-Boot is built without CONFIG_FIT";
	else if (!payload)
		*refusal = name ? "the FIT has no image of that name" : "the FIT names no default script";
	else if (request.is_script && !bp_boot_label_is(payload->type, "script"))
		*refusal = "the type of the FIT's image is not \"script\"";
	else if (!payload->readable || !matches)
		*refusal = "the data of the FIT's image is missing or does not match its hash";
	return *refusal ? NULL : payload;
}

static struct bp_shell_part find_in(struct bp_shell *shell, struct bp_context *scope, struct bp_blob data,
				    struct request request)
{
	struct bp_image *image = bp_image_open_blob(scope, data, "", NULL, shell->err);
	struct bp_boot *boot = NULL;
	const char *refusal = NULL;

	if (!image || !bp_boot_open(image, true, &boot, shell->err)) {
		bp_shell_ok(shell, shell->err->kind == BP_ERROR_INVALID);
		return refused(bp_shell_printf(shell, "%s", shell->err->message));
	}
	if (!boot)
		return refused("it is neither a uImage nor a FIT");
	const struct bp_boot_payload *payload = boot->fit ? part_of_fit(shell, boot, request, &refusal)
							  : part_of_uimage(shell, boot, request, &refusal);

	if (!payload)
		return refused(refusal);
	return (struct bp_shell_part){ NULL, payload->position, payload->stored_size,
				       bp_boot_labelled_plain(payload)
					       ? NULL
					       : bp_shell_printf(shell, "%s", payload->compression) };
}

/** What opening the image reports is left to whoever checks it. */
static struct bp_shell_part find(struct bp_shell *shell, struct bp_blob data, struct request request)
{
	/* What opening an image costs, and for each byte of a FIT's nodes. */
	enum {
		OPENING_WORK = 64 * 1024,
		NODE_WORK = 8
	};
	uint32_t magic = bp_shell_read_be32(shell, data, 0);
	uint64_t nodes = magic == BP_DT_MAGIC ? bp_min(bp_shell_read_be32(shell, data, 4), BP_MIB) : 0;

	if ((magic != BP_UIMAGE_MAGIC && magic != BP_DT_MAGIC) ||
	    !bp_shell_spend(shell, OPENING_WORK + NODE_WORK * nodes))
		return refused("it is neither a uImage nor a FIT");
	size_t findings = bp_finding_count(shell->ctx);
	struct bp_context *scope = bp_scope_new(shell->ctx, shell->err);
	const struct bp_shell_part part =
		bp_shell_ok(shell, scope) ? find_in(shell, scope, data, request) : refused("");

	bp_context_free(scope);
	bp_report_truncate(shell->ctx, findings);
	return part;
}

struct bp_shell_part bp_shell_find_part(struct bp_shell *shell, struct bp_blob image, const char *name)
{
	return find(shell, image, (struct request){ .image = name });
}

bool bp_shell_is_sound_uimage(struct bp_shell *shell, struct bp_blob image)
{
	return !find(shell, image, (struct request){ .is_any_uimage = true }).refusal;
}

struct bp_status bp_shell_source(struct bp_shell *shell, const struct bp_load *load, struct bp_blob image,
				 const char *selector)
{
	const struct request request = { *selector == ':' ? selector + 1 : NULL,
					 *selector == '#' ? selector + 1 : NULL, .is_script = true };
	const struct bp_shell_part part = find(shell, image, request);
	const char *name = load->place ? load->place : load->name;

	if (part.refusal)
		return bp_shell_fail_script(shell,
					    bp_shell_printf(shell, "%s is not run: %s", name, part.refusal));
	const char *text = bp_shell_read_text(shell, bp_blob_slice(image, part.offset, part.size),
					      BP_MAX_SCRIPT_SIZE + 1);

	return bp_shell_run_text(
		shell, bp_shell_add_origin(shell, (struct bp_origin){ BP_ORIGIN_SCRIPT, name, .load = load }),
		text, BP_BY_STATEMENT);
}
