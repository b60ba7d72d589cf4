/* Choosing what to run on an input: the rules for its layers, those for a whole boot, or both. */
#include "base/limits.h"
#include "check/chain/chain.h"
#include "devicetree/flat.h"
#include "format/fit/fit.h"
#include "format/script.h"
#include "format/uimage/uimage.h"
#include "io/file.h"
#include "io/path.h"
#include "text/kconfig.h"

static bool read_board_files(struct bp_check *check, struct bp_error *err)
{
	const struct bp_board *board = &check->options->board;
	struct bp_blob blob;

	if (board->kernel_config &&
	    !bp_kconfig_read(check->ctx, board->kernel_config, &check->kernel_config, err))
		return false;
	if (board->kernel_config && check->kernel_config.count == 0) {
		bp_usage(err, "this sets no CONFIG_ option, so it is not a kernel's .config");
		return bp_at(err, "%s", board->kernel_config);
	}
	if (!board->tree)
		return true;
	if (bp_file_open(check->ctx, board->tree, &blob, err))
		check->tree = bp_dt_read(check->ctx, blob, err);
	return check->tree || bp_at(err, "%s", board->tree);
}

static bool start(struct bp_context *ctx, const struct bp_check_options *options, struct bp_keyring *keys,
		  struct bp_check *check, struct bp_error *err)
{
	*check = (struct bp_check){ ctx,
				    options,
				    options->board.uboot,
				    bp_finding_count(ctx),
				    .unjudged = options->unjudged,
				    .verdict = options->verdict,
				    .keys = keys };
	if (!check->unjudged)
		check->unjudged = bp_alloc(ctx, sizeof(*check->unjudged), err);
	if (!check->verdict)
		check->verdict = bp_alloc(ctx, sizeof(*check->verdict), err);
	return check->unjudged && check->verdict &&
	       (!keys || !keys->store.size || bp_uboot_take_control(ctx, keys->store, &check->uboot, err)) &&
	       read_board_files(check, err);
}

/** The text that `source` runs: a uImage's first part, or a FIT's default script or else its first. */
static bool find_script(struct bp_image *image, const char **text, struct bp_error *err)
{
	const struct bp_fit *fit = image->format == &bp_format_fit ? image->state : NULL;
	const struct bp_uimage *uimage = image->format == &bp_format_uimage ? image->state : NULL;
	const char *preferred = fit ? bp_dt_string(fit->images, "default") : NULL;

	*text = NULL;
	for (size_t i = 0;
	     (fit || (uimage && uimage->header.type == BP_UIMAGE_SCRIPT)) && i < image->part_count; i++) {
		const struct bp_part part = bp_image_part(image, i);

		if (uimage ||
		    (bp_is_script(part.role) && (!preferred || strcmp(preferred, part.name) == 0))) {
			*text = (const char *)bp_blob_load(
				image->ctx, bp_blob_slice(part.data, 0, BP_MAX_SCRIPT_SIZE + 1), err);
			return *text != NULL;
		}
	}
	return true;
}

/** Without directories to search, the files are taken to lie beside the script. */
static bool follow_script(struct bp_check *check, struct bp_image *image, struct bp_error *err)
{
	const struct bp_check_options *options = check->options;
	struct bp_strings directories = options->search;
	const char *text;

	if (!find_script(image, &text, err))
		return false;
	if (!text)
		return true;
	if (directories.count == 0) {
		const char *beside = bp_path_directory(check->ctx, image->place, err);

		if (!beside || !bp_list_add(check->ctx, &directories, beside, err))
			return false;
	}
	struct bp_medium *medium = bp_medium_of_directories(check->ctx, &directories, err);

	return medium && bp_check_chain(check, medium, text, image->place, err);
}

bool bp_check_image(struct bp_image *image, const struct bp_check_options *options, struct bp_error *err)
{
	struct bp_medium *medium;
	struct bp_check check;

	if (!start(image->ctx, options, image->keys, &check, err) || !bp_medium_open(image, &medium, err))
		return false;
	/* Of a card or a boot partition, only what the boot reads is read. */
	if (medium && (medium->kind == BP_MEDIUM_CARD || medium->kind == BP_MEDIUM_FILES))
		return bp_check_chain(&check, medium, NULL, NULL, err) &&
		       (check.verdict->outcome || bp_check_layers(&check, image, err));
	if (!bp_check_layers(&check, image, err))
		return false;
	if (medium)
		return bp_check_chain(&check, medium, NULL, NULL, err);
	return (!options->search.count && !options->board.facts.count) || follow_script(&check, image, err);
}

bool bp_check_directory(struct bp_context *ctx, const char *path, const struct bp_check_options *options,
			struct bp_error *err)
{
	struct bp_strings directories = { 0 };
	struct bp_check check;
	bool ok = bp_list_add(ctx, &directories, path, err);

	bp_list_each(other, &options->search)
		ok = ok && bp_list_add(ctx, &directories, *other, err);
	struct bp_medium *medium = ok ? bp_medium_of_directories(ctx, &directories, err) : NULL;

	return medium && start(ctx, options, options->keys, &check, err) &&
	       bp_check_chain(&check, medium, NULL, NULL, err);
}
