/* What happens before and after every command. */
#include "cli/run.h"

#include <stdlib.h>
#include <unistd.h>

#include "base/bytes.h"
#include "cli/arguments/mistakes.h"
#include "cli/arguments/unused.h"
#include "cli/depfile.h"
#include "cli/help.h"
#include "cli/print.h"
#include "cli/terminal.h"
#include "crypto/transfer.h"
#include "text/number.h"

static bool apply_settings(struct cli *cli, struct bp_error *err)
{
	const char *epoch = getenv("SOURCE_DATE_EPOCH");
	uint64_t seconds;

	bp_context_set_threads(cli->ctx, (unsigned)bp_min(option_number(&cli->args, "jobs", 0), UINT16_MAX));
	if (option_given(&cli->args, "max-size"))
		bp_context_set_max_size(cli->ctx, option_number(&cli->args, "max-size", 0));
	if (option_given(&cli->args, "timestamp")) {
		bp_context_set_time(cli->ctx, option_number(&cli->args, "timestamp", 0));
	} else if (epoch && epoch[0] && cli->command->groups & (TAKES_BUILD | TAKES_SIGNING)) {
		if (!bp_parse_number(epoch, &seconds)) {
			bp_usage(err, "SOURCE_DATE_EPOCH is \"%s\", which is not a number", epoch);
			return bp_remedy(err,
					 "set it to seconds since 1970, as from `date +%%s`, or unset it");
		}
		bp_context_set_time(cli->ctx, seconds);
	}
	return true;
}

/* Ahead of the commit, so that a failure here leaves the files as they were. */
static struct bp_transfer *hash_outputs(struct cli *cli, const struct bp_strings *paths, struct bp_error *err)
{
	struct bp_transfer *hashes = bp_alloc_array(cli->ctx, paths->count, sizeof(*hashes), err);

	for (size_t i = 0; hashes && i < paths->count; i++) {
		hashes[i].source = bp_output_blob(bp_output_pending(cli->ctx, paths->items[i]));
		hashes[i].wanted = BP_WANT(BP_SHA256);
	}
	return hashes && bp_transfer_all(cli->ctx, hashes, paths->count, err) ? hashes : NULL;
}

static void json_outputs(struct bp_json_writer *json, const struct bp_strings *paths,
			 const struct bp_transfer *hashes)
{
	bp_json_begin_array(json, "outputs");
	bp_list_each(path, paths)
		bp_json_add_string(json, NULL, *path);
	bp_json_end_array(json);
	bp_json_begin_array(json, "output-hashes");
	for (size_t i = 0; i < paths->count; i++) {
		bp_json_begin_object(json, NULL);
		bp_json_add_string(json, "path", paths->items[i]);
		bp_json_add_number(json, "size", hashes[i].source.size);
		bp_json_add_string(json, "sha256", bp_digest_hex(&hashes[i].digests[BP_SHA256]).text);
		bp_json_end_object(json);
	}
	bp_json_end_array(json);
}

bool command_commit(struct cli *cli, struct bp_error *err)
{
	const char *depfile = option_text(&cli->args, "depfile");
	struct bp_strings paths = { 0 };

	report_unused_options(cli);
	if (!bp_outputs_pending(cli->ctx, &paths, err))
		return false;
	if (depfile && paths.count && !cli_has_failed(cli) && !depfile_save(cli->ctx, depfile, &paths, err))
		return false;
	if (cli_has_failed(cli) && paths.count) {
		bp_invalid(err, "nothing was written, because of the findings");
		return bp_remedy(err, "fix them%s",
				 cli->command->groups & TAKES_SEVERITY ? ", or waive one with --allow ID"
								       : "");
	}

	bool lists = cli->json && paths.count;
	const struct bp_transfer *hashes = lists ? hash_outputs(cli, &paths, err) : NULL;

	if ((lists && !hashes) || !cli_flush(cli, err) || !bp_outputs_commit(cli->ctx, err))
		return false;
	if (lists)
		json_outputs(cli->json, &paths, hashes);
	return true;
}

/* `failure` is NULL if the command did its work. */
static int conclude(struct cli *cli, const struct bp_error *failure)
{
	int status = cli_has_failed(cli) || cli->differs ? EXIT_BAD_INPUT : EXIT_GOOD;
	struct bp_error err;

	if (failure)
		status = failure->kind == BP_ERROR_INVALID ? EXIT_BAD_INPUT : EXIT_TROUBLE;
	if (cli->json) {
		bp_json_unwind(cli->json, 1);
		cli_json_findings(cli, failure);
		bp_json_add_bool(cli->json, "ok", status == EXIT_GOOD);
		bp_json_end_object(cli->json);
	} else {
		cli_show_findings(cli);
	}
	if (failure) {
		cli_show_error(cli, failure);
	} else if (!cli_flush(cli, &err)) {
		cli_show_error(cli, &err);
		status = EXIT_TROUBLE;
	}
	return status;
}

int command_run(struct cli *cli, int count, char **words)
{
	const struct option_spec *tables[MOST_OPTION_TABLES];
	struct bp_json_writer json = { .out = &cli->out };
	struct bp_error err;

	command_option_tables(cli->command, tables);
	if (!options_parse(cli->ctx, tables, false, count, words, &cli->args, &err)) {
		if (!err.remedy[0])
			remedy_with_usage(cli, &err);
		return conclude(cli, &err);
	}
	if (option_given(&cli->args, "help")) {
		help_command(cli, cli->command);
		return conclude(cli, NULL);
	}
	if (option_given(&cli->args, "json")) {
		cli->json = &json;
		bp_json_begin_object(&json, NULL);
	} else if (!cli->command->verbatim) {
		cli->width = terminal_width(STDOUT_FILENO);
	}

	bool ok = check_arguments(cli, &err) && apply_settings(cli, &err) &&
		  cli_waive_u_boot_limits(cli, &err) && cli->command->run(cli, &err) &&
		  command_commit(cli, &err);

	if (!ok)
		explain_failure(cli, &err);

	int status = conclude(cli, ok ? NULL : &err);

	cli->json = NULL;
	return status;
}
