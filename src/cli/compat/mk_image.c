/* mk_image.py: ArtInChip's packer. */
#include "artinchip/pack.h"
#include "base/report.h"
#include "cli/arguments/keys.h"
#include "cli/compat/tool.h"
#include "cli/print.h"
#include "io/output.h"
#include "io/path.h"

static const struct option_spec options[] = {
	{ "config", 'c', OPTION_PATH, "FILE", "the config (default: image_cfg.json in the data directory)" },
	{ "datadir", 'd', OPTION_PATH, "DIR",
	  "where inputs are and outputs go (default: the working directory)" },
	{ "keydir", 'k', OPTION_PATH, "DIR", "where keys are searched for first" },
	{ "outdir", 'o', OPTION_PATH, "DIR", "where burner/ goes (default: the data directory)" },
	{ "burner", 'b', OPTION_FLAG, NULL, "also write raw flash images" },
	{ "preprocess", 'p', OPTION_FLAG, NULL, "run the steps, and make no image" },
	{ "verbose", 'v', OPTION_FLAG, NULL, "show notes, and list the files written" },
	{ "sign", 's', OPTION_FLAG, NULL, "no effect: whatever names keys in the config is signed" },
	{ "imgfile", 'i', OPTION_PATH, "FILE", "not supported: use bootpack unpack" },
	{ "extract", 'e', OPTION_FLAG, NULL, "not supported: use bootpack extract" },
	{ "kconfig", 0, OPTION_PATH, "FILE", "the SDK's .config, for CONFIG_ names (not in the original)" },
	{ "help", 'h', OPTION_FLAG, NULL, "show this help" },
	{ 0 },
};

static bool commit(struct cli *cli, struct bp_error *err)
{
	struct bp_strings paths = { 0 };

	if (!bp_outputs_pending(cli->ctx, &paths, err) || !tool_commit(cli, err))
		return false;
	for (size_t i = 0; i < paths.count && option_given(&cli->args, "verbose"); i++) {
		cli_print(cli, "wrote ");
		cli_print_escaped(cli, paths.items[i]);
		cli_print(cli, "\n");
	}
	return true;
}

/** The original is silent when all is well. */
static void hide_notes(struct cli *cli)
{
	const struct bp_finding *finding;

	for (size_t i = 0; (finding = bp_finding_at(cli->ctx, i)); i++)
		if (finding->severity == BP_NOTE)
			bp_report_lower(cli->ctx, i, finding->id, BP_PASSED);
}

static bool pack(struct cli *cli, struct bp_error *err)
{
	const struct arguments *args = &cli->args;
	struct bp_pack_options request = {
		.config = option_text(args, "config"),
		.data_dir = option_given(args, "datadir") ? option_text(args, "datadir") : ".",
		.key_dir = option_text(args, "keydir"),
		.burner_dir = option_text(args, "outdir"),
		.kconfig = option_text(args, "kconfig"),
		.passphrase = cli_passphrase(cli),
		.burner = option_given(args, "burner"),
		.steps_only = option_given(args, "preprocess"),
	};
	struct bp_pack_images images = { 0 };

	if (option_given(args, "imgfile") || option_given(args, "extract")) {
		bp_usage(err, "-i and -e are not supported");
		return bp_remedy(err, "use `bootpack extract`, or `bootpack unpack` and `repack`");
	}
	if (!request.config)
		request.config = bp_path_join(cli->ctx, request.data_dir, "image_cfg.json", err);
	cli_use_present_time(cli);

	bool ok = request.config && bp_pack(cli->ctx, &request, &images, err);

	if (!option_given(args, "verbose"))
		hide_notes(cli);
	return ok && commit(cli, err);
}

const struct tool tool_mk_image = {
	.name = "mk_image",
	.alias = "mk_image.py",
	.usage = "-c CONFIG [-d DIR] [-k DIR] [-o DIR] [-b] [-p] [-v]",
	.summary = "build ArtInChip burn images from image_cfg.json",
	.options = options,
	.status = { .bad_words = 2, .failure = 1 },
	.run = pack,
};
