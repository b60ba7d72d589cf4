/* mk_image.py: ArtInChip's packer. */
#include "artinchip/pack.h"
#include "base/report.h"
#include "cli/arguments/keys.h"
#include "cli/compat/tool.h"
#include "cli/compat/vendor_program.h"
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
	{ "sign", 's', OPTION_FLAG, NULL,
	  "for the Linux SDK: sign FITs and hash tables, and leave the extension area out" },
	{ "imgfile", 'i', OPTION_PATH, "FILE",
	  "unpack this image beside itself, and take that as the data directory" },
	{ "extract", 'e', OPTION_FLAG, NULL, "stop after -i, with status 1" },
	{ "sdk", 0, OPTION_TEXT, "VERSION", "Luban-Lite's, such as 1.3.3, or linux (not in the original)" },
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

static bool take_image(struct cli *cli, struct bp_pack_options *request, struct bp_error *err)
{
	const char *image = option_text(&cli->args, "imgfile");

	if (!image)
		return true;
	if (option_given(&cli->args, "datadir")) {
		cli->tool_status = cli->tool->status.bad_words;
		return bp_usage(err, "-i cannot go with -d");
	}
	/* As in the original, burner/ still goes to the working directory. */
	if (!request->burner_dir)
		request->burner_dir = ".";
	request->data_dir = bp_pack_extract(cli->ctx, image, err);
	return request->data_dir != NULL;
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
		.sdk = option_text(args, "sdk"),
		.pass = option_given(args, "sign") ? BP_PACK_SIGNING : BP_PACK_UNSIGNED,
		.runner = { vendor_program_run, cli },
		.passphrase = cli_passphrase(cli),
		.burner = option_given(args, "burner"),
		.steps_only = option_given(args, "preprocess"),
	};
	struct bp_pack_images images = { 0 };

	if (!take_image(cli, &request, err))
		return false;
	if (option_given(args, "extract")) {
		cli->tool_status = cli->tool->status.failure; /* as the original */
		return option_given(args, "imgfile") || bp_usage(err, "-e needs -i");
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
	.usage = "-c CONFIG [-d DIR | -i IMAGE [-e]] [-k DIR] [-o DIR] [-s] [-b] [-p] [-v]",
	.summary = "build ArtInChip burn images from image_cfg.json",
	.options = options,
	.status = { .bad_words = 2, .failure = 1 },
	.run = pack,
};
