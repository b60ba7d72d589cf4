/* dumpimage: U-Boot's tool for listing an image and taking one part out. */
#include <inttypes.h>

#include "cli/compat/uboot/original.h"
#include "cli/compat/uboot/uboot_listing.h"
#include "cli/help.h"
#include "cli/print.h"
#include "ops/image.h"
#include "ops/verify.h"
#include "text/number.h"

static const struct option_spec options[] = {
	{ NULL, 'l', OPTION_FLAG, NULL, "list the image" },
	{ NULL, 'T', OPTION_TEXT, "TYPE",
	  "flat_dt for a FIT, or a legacy or boot-ROM type (default: detect it)" },
	{ NULL, 'p', OPTION_TEXT, "N", "the part to extract, counted from 0" },
	{ NULL, 'o', OPTION_PATH, "FILE", "where to write that part" },
	{ NULL, 'h', OPTION_FLAG, NULL, "show this help" },
	{ NULL, 'V', OPTION_FLAG, NULL, "show the version" },
	{ 0 },
};

/** Repeats what `verify` calls an error as a warning: a damaged part may be just what the user is after. */
static bool warn_of_damage(struct cli *cli, struct bp_image *image, struct bp_error *err)
{
	size_t first = bp_finding_count(cli->ctx);
	BP_LIST(struct bp_finding) errors = { 0 };
	enum bp_trust trust;

	if (!bp_verify_image(image, &(struct bp_verify_request){ 0 }, &trust, err))
		return false;
	for (size_t i = first; i < bp_finding_count(cli->ctx); i++)
		if (bp_finding_at(cli->ctx, i)->severity == BP_ERROR &&
		    !bp_list_add(cli->ctx, &errors, *bp_finding_at(cli->ctx, i), err))
			return false;
	bp_report_truncate(cli->ctx, first);
	bp_list_each(error, &errors) {
		error->severity = BP_WARNING;
		bp_report_again(cli->ctx, error);
	}
	return true;
}

static bool require_whole(const struct bp_image *image, const char *name, const char *damage,
			  struct bp_error *err)
{
	if (!damage)
		return true;
	bp_invalid(err, "%s", damage);
	bp_at(err, "%s", bp_image_place(image, name));
	return bp_remedy(err, "copy the file again, or rebuild it");
}

static bool take_from_rom(struct cli *cli, struct bp_image *image, size_t index, struct bp_blob *data,
			  struct bp_error *err)
{
	struct bp_part part = bp_image_part(image, index);

	*data = part.data;
	return require_whole(image, part.name, part.damage, err) && warn_of_damage(cli, image, err);
}

static bool take_from_fit(struct cli *cli, struct bp_image *image, size_t index, struct bp_blob *data,
			  struct bp_error *err)
{
	const struct bp_fit *fit = image->state;
	const struct bp_fit_payload *payload = &fit->payloads.items[index];

	if (!require_whole(image, payload->node->name, payload->damage, err))
		return false;
	*data = payload->data;
	cli_print(cli, "Extracted:\n");
	uboot_list_fit_payload(cli, fit, index);
	return warn_of_damage(cli, image, err);
}

static bool save(struct cli *cli, struct bp_blob data, struct bp_error *err)
{
	struct bp_output *output =
		bp_output_open_with_mode(cli->ctx, option_text(&cli->args, "o"), 0600, err);

	return output && bp_output_copy(output, data, err) && bp_outputs_commit(cli->ctx, err);
}

static enum uboot_status extract(struct cli *cli, const char *path, const struct bp_code *type,
				 uint64_t index, struct bp_error *err)
{
	struct uboot_image image;
	struct bp_image *opened;
	struct bp_blob data;
	size_t count;

	if (uboot_open(cli, path, type, &image, err) != UBOOT_GOOD)
		return err->kind == BP_ERROR_INVALID ? UBOOT_UNRECOGNISED : UBOOT_FAILED;
	/* As in the original, -p means nothing here, and a script keeps its table of sizes. */
	if (image.legacy && image.legacy->header.type != BP_UIMAGE_MULTI)
		return uboot_status_of(save(cli, image.legacy->body, err));
	opened = image.rom_listing ? bp_image_open_blob(cli->ctx, image.data, path, NULL, err) : image.fit;
	if (!image.legacy && !(opened && bp_image_index(opened, err)))
		return UBOOT_FAILED;
	count = image.legacy ? image.legacy->part_count : opened->part_count;
	if (index >= count) {
		bp_usage(err, "there is no part %" PRIu64 " among its %zu, which are counted from 0", index,
			 count);
		bp_at(err, "%s", path);
		bp_remedy(err, "`%s` lists them", image.rom_listing ? "bootpack ls" : "dumpimage -l");
		return UBOOT_NO_SUCH_PART;
	}
	if (image.legacy)
		return uboot_status_of(save(cli, image.legacy->parts[index].data, err));
	return uboot_status_of(
		(image.fit ? take_from_fit : take_from_rom)(cli, opened, (size_t)index, &data, err) &&
		save(cli, data, err));
}

static bool read_options(const struct arguments *args, const struct bp_code **type, uint64_t *index,
			 struct bp_error *err)
{
	const char *type_name = option_text(args, "T"), *position = option_text(args, "p");

	*type = type_name ? bp_code_parse(BP_CODE_TYPE, type_name, err) : NULL;
	if (type_name && !*type)
		return false;
	if (position && (!bp_scan_digits(&position, 10, index) || *position))
		return bp_usage(err, "-p takes a decimal number, not \"%s\"", option_text(args, "p"));
	if (args->operands.count == 0)
		return bp_usage(err, "the image file is missing");
	if (!option_given(args, "l") && !option_given(args, "o")) {
		bp_usage(err, "there is nothing to do");
		return bp_remedy(err, "give -l to list the image, or -o FILE to extract a part");
	}
	return true;
}

static bool dump(struct cli *cli, struct bp_error *err)
{
	const struct arguments *args = &cli->args;
	const struct bp_code *type;
	uint64_t index = 0;

	if (args->options.count == 0 && args->operands.count == 0) {
		help_tool(cli, &tool_dumpimage);
		return true;
	}
	if (!original_run_for_unknown_type(cli, err) || !read_options(args, &type, &index, err))
		return false;
	if (option_given(args, "l"))
		return uboot_exit_with(cli, uboot_list_file(cli, args->operands.items[0], type, false, err));
	return uboot_exit_with(cli, extract(cli, args->operands.items[0], type, index, err));
}

const struct tool tool_dumpimage = {
	.name = "dumpimage",
	.usage = "[-T TYPE] {-l | [-p N] -o OUT} IMAGE",
	.summary = "list a FIT, uImage or boot-ROM image, or extract one part",
	.options = options,
	.version = UBOOT_TOOL_VERSION,
	.max_operands = SIZE_MAX,
	.status = { .bad_words = UBOOT_FAILED, .failure = UBOOT_FAILED },
	.run = dump,
};
