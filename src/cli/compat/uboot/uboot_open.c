/* Opening an image for mkimage and dumpimage, with their exit statuses. */
#include "base/bytes.h"
#include "cli/compat/uboot/original.h"
#include "cli/compat/uboot/uboot_listing.h"
#include "cli/findings.h"
#include "cli/print.h"
#include "crypto/transfer.h"
#include "devicetree/flat.h"
#include "format/rom/rom.h"
#include "io/file.h"
#include "ops/image.h"

bool uboot_require_known_type(const struct bp_code *type, struct bp_error *err)
{
	if (bp_uimage_is_legacy_type(type->number))
		return true;
	bp_usage(err, "unsupported type %s: only an image inside a FIT can have it", type->title);
	return bp_remedy(err, "use it with `mkimage -f auto`, or choose a legacy type such as firmware");
}

struct bp_image *uboot_open_fit(struct cli *cli, struct bp_blob data, const char *place,
				struct bp_keyring *keys, struct bp_error *err)
{
	struct bp_image *image = bp_image_open_blob(cli->ctx, data, place, keys, err);

	if (!image || (image->format == &bp_format_fit && !image->wrapper))
		return image;
	bp_invalid(err, "this is not a FIT, but of the kind \"%s\"%s", image->format->title,
		   image->wrapper ? ", compressed" : "");
	bp_at(err, "%s", place);
	bp_remedy(err, "`bootpack show` opens it");
	return NULL;
}

static enum uboot_status open_legacy(struct bp_context *ctx, struct bp_blob data, struct bp_uimage *uimage,
				     struct bp_error *err)
{
	uint32_t crc;

	if (!bp_uimage_read(ctx, data, uimage, err))
		return UBOOT_FAILED;
	if (!uimage->header_intact && uimage->header.magic != BP_UIMAGE_MAGIC) {
		bp_invalid(err, "this is not a legacy image");
		bp_remedy(err, "`bootpack show` knows more formats");
		return UBOOT_BAD_MAGIC;
	}
	if (uimage->header.word_sums) {
		bp_invalid(err, "this uImage is in the %s dialect: %s", bp_uimage_sunplus.name,
			   bp_uimage_sunplus.meaning);
		bp_remedy(err, "`bootpack show` and `bootpack cat` read it");
		return UBOOT_BAD_HEADER;
	}
	if (!bp_uimage_require_sound(uimage, err))
		return uimage->header_intact ? UBOOT_BAD_DATA : UBOOT_BAD_HEADER;
	if (!bp_blob_crc32(ctx, uimage->body, &crc, err))
		return UBOOT_FAILED;
	if (crc == uimage->header.data_crc)
		return UBOOT_GOOD;
	bp_invalid(err, "the data's CRC is %08x, but the header says %08x", crc, uimage->header.data_crc);
	bp_remedy(err, "copy the file again, or rebuild it");
	return UBOOT_BAD_DATA;
}

static enum uboot_status open_rom(struct cli *cli, const char *type_name, struct uboot_image *image,
				  struct bp_error *err)
{
	const struct bp_rom_type *type = bp_rom_type_named(type_name),
				 *found = bp_rom_detect(cli->ctx, image->data);
	struct bp_buffer listing = { .ctx = cli->ctx };

	if (!type || !type->list || (found && !found->list))
		return uboot_status_of(original_run(
			cli, bp_phrase("the type %s", type && type->list ? found->name : type_name).text,
			err));
	if (!bp_rom_list(type, image->data, &listing, err))
		return err->kind == BP_ERROR_INVALID ? UBOOT_UNRECOGNISED : UBOOT_FAILED;
	image->rom_listing = bp_buffer_text(&listing);
	return UBOOT_GOOD;
}

/** NULL unless the image is to be read as a boot-ROM type. */
static const char *rom_type_name(struct bp_context *ctx, const struct bp_code *type, uint32_t magic,
				 struct bp_blob data)
{
	if (type)
		return type->boot_rom ? type->name : NULL;

	const struct bp_rom_type *found =
		magic == BP_DT_MAGIC || magic == BP_UIMAGE_MAGIC ? NULL : bp_rom_detect(ctx, data);

	return found ? found->name : NULL;
}

enum uboot_status uboot_open(struct cli *cli, const char *path, const struct bp_code *type,
			     struct uboot_image *image, struct bp_error *err)
{
	enum uboot_status status;
	uint8_t magic[4] = { 0 };
	struct bp_blob data;
	const char *rom_type;

	*image = (struct uboot_image){ 0 };
	if ((type && !type->boot_rom && !uboot_require_known_type(type, err)) ||
	    !bp_file_open(cli->ctx, path, &data, err) ||
	    !bp_blob_read(data, 0, magic, (size_t)bp_min(sizeof(magic), data.size), err))
		return UBOOT_FAILED;
	image->data = data;
	rom_type = rom_type_name(cli->ctx, type, bp_be32(magic), data);
	if (rom_type) {
		status = open_rom(cli, rom_type, image, err);
	} else if (type ? type->number == BP_UIMAGE_FLAT_DT : bp_be32(magic) == BP_DT_MAGIC) {
		image->fit = uboot_open_fit(cli, data, path, NULL, err);
		status = uboot_status_of(image->fit != NULL);
	} else {
		image->legacy = bp_alloc(cli->ctx, sizeof(*image->legacy), err);
		status = image->legacy ? open_legacy(cli->ctx, data, image->legacy, err) : UBOOT_FAILED;
	}
	if (status == UBOOT_GOOD)
		return status;
	bp_at(err, "%s", path);
	return type || err->kind != BP_ERROR_INVALID ? status : UBOOT_UNRECOGNISED;
}

static void warn_of_missing_data(const struct bp_image *image)
{
	const struct bp_fit *fit = image->state;

	for (size_t i = 0; i < fit->payloads.count; i++) {
		const struct bp_fit_payload *payload = &fit->payloads.items[i];

		if (payload->damage && payload->storage != BP_FIT_NO_DATA)
			bp_report(image->ctx, BP_WARNING, bp_image_place(image, payload->node->name),
				  ID_LISTED_DATA_MISSING, "a listing checks nothing: run `bootpack verify`",
				  "%s", payload->damage);
	}
}

enum uboot_status uboot_list_file(struct cli *cli, const char *path, const struct bp_code *type, bool quiet,
				  struct bp_error *err)
{
	struct uboot_image image;
	enum uboot_status status = uboot_open(cli, path, type, &image, err);

	if (status != UBOOT_GOOD)
		return status;
	if (image.fit)
		warn_of_missing_data(image.fit);
	if (!quiet && image.fit)
		uboot_list_fit(cli, image.fit->state);
	else if (!quiet && image.legacy)
		uboot_list_legacy(cli, image.legacy);
	else if (!quiet)
		cli_print(cli, "%s", image.rom_listing);
	return status;
}
