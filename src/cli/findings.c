/* Showing errors and findings. */
#include <string.h>
#include <unistd.h>

#include "cli/catalogue.h"
#include "cli/findings.h"
#include "cli/print.h"
#include "cli/progress.h"
#include "cli/terminal.h"
#include "io/system.h"
#include "text/escape.h"

static const struct {
	const char *word;
	enum style style;
} severities[] = {
	[BP_PASSED] = { "ok", STYLE_GOOD },
	[BP_NOTE] = { "note", STYLE_BOLD },
	[BP_WARNING] = { "warning", STYLE_WARNING },
	[BP_ERROR] = { "error", STYLE_ERROR },
};

const char *severity_word(enum bp_severity severity)
{
	return severities[severity].word;
}

static void add_finding(struct bp_buffer *text, bool colour, const struct bp_finding *finding)
{
	const char *place = finding->place[0] ? finding->place : "bootpack";

	bp_escape(text, place, strlen(place));
	bp_buffer_printf(text, ": %s%s:%s ", style_sequence(colour, severities[finding->severity].style),
			 severities[finding->severity].word, style_sequence(colour, STYLE_PLAIN));
	bp_escape(text, finding->message, strlen(finding->message));
	if (finding->id && finding->severity > BP_PASSED)
		bp_buffer_printf(text, " [%s]", finding->id);
	if (finding->remedy[0]) {
		bp_buffer_add_text(text, "\n  ");
		bp_escape(text, finding->remedy, strlen(finding->remedy));
	}
	bp_buffer_add_text(text, "\n");
}

/* Results come first, so that both are in order on a terminal. */
static void show_message(struct cli *cli, struct bp_buffer *text)
{
	static const char no_memory[] = "bootpack: error: out of memory\n";

	cli_write_results(cli);
	progress_clear(cli->progress);
	if (text->failed)
		bp_io_write(STDERR_FILENO, no_memory, strlen(no_memory));
	else
		write_wrapped(STDERR_FILENO, text, terminal_width(STDERR_FILENO));
}

void cli_show_error(struct cli *cli, const struct bp_error *err)
{
	const struct bp_finding finding = { BP_ERROR, NULL, err->place, err->message, err->remedy };
	struct bp_buffer text = { .ctx = cli->ctx };

	add_finding(&text, wants_colour(STDERR_FILENO), &finding);
	show_message(cli, &text);
}

static bool is_waiver(const struct cli *cli, const struct option_use *use)
{
	return cli->command && use->spec->name && strcmp(use->spec->name, "allow") == 0;
}

/* A waiver that nothing needs is usual in a script. One for an id that does not exist is a slip. */
static void note_if_misspelt(struct cli *cli, const char *id)
{
	struct catalogue_entry entry;

	if (!catalogue_find(id, &entry))
		bp_report(cli->ctx, BP_NOTE, "", ID_ALLOW_MISSPELT, catalogue_advice(id).text,
			  "--allow %s waives nothing: no finding has that id", id);
}

bool cli_waive_u_boot_limits(struct cli *cli, struct bp_error *err)
{
	struct catalogue_entry entry;

	bp_list_each(use, &cli->args.options) {
		if (is_waiver(cli, use) && catalogue_find(use->text, &entry) && entry.is_u_boot_limit &&
		    !bp_report_waive(cli->ctx, entry.id, err))
			return false;
	}
	return true;
}

/* Scripts take the exit status of `verify` for the answer, so it keeps its errors of damage and of trust. */
static bool refuses_waiver(const struct cli *cli, const char *id)
{
	const struct bp_finding *finding;

	for (size_t i = 0; cli->command->keeps_errors && (finding = bp_finding_at(cli->ctx, i)); i++) {
		if (finding->severity == BP_ERROR && strcmp(finding->id, id) == 0)
			return true;
	}
	return false;
}

static void note_if_refused(struct cli *cli, const char *id)
{
	if (refuses_waiver(cli, id))
		bp_report(cli->ctx, BP_NOTE, "", ID_OPTION_UNUSED, "`bootpack check` waives any finding",
			  "--allow %s has no effect: of errors, `%s` waives only U-Boot's limits", id,
			  cli->command->name);
}

static void apply_waivers(struct cli *cli)
{
	bp_list_each(use, &cli->args.options) {
		if (is_waiver(cli, use) && !refuses_waiver(cli, use->text))
			bp_report_lower(cli->ctx, 0, use->text, BP_NOTE);
	}
}

static void prepare_to_show(struct cli *cli)
{
	bp_list_each(use, &cli->args.options) {
		if (cli->waivers_reviewed || !is_waiver(cli, use))
			continue;
		note_if_misspelt(cli, use->text);
		note_if_refused(cli, use->text);
	}
	cli->waivers_reviewed = true;
	apply_waivers(cli);
}

bool cli_has_failed(struct cli *cli)
{
	apply_waivers(cli);
	return bp_report_worst(cli->ctx, 0) >= (option_given(&cli->args, "strict") ? BP_WARNING : BP_ERROR);
}

/* Once in a run, and not into a log. */
static void point_to_explain(struct cli *cli, struct bp_buffer *text, int fd,
			     const struct bp_finding *finding)
{
	if (!finding || cli->pointed_to_explain || !isatty(fd))
		return;
	cli->pointed_to_explain = true;
	bp_buffer_printf(text, "For more, run `bootpack explain %s`.\n", finding->id);
}

static void add_new_findings(struct cli *cli, struct bp_buffer *text, int fd, enum bp_severity least)
{
	bool colour = wants_colour(fd);
	const struct bp_finding *worst = NULL;
	size_t first = cli->findings_shown;

	prepare_to_show(cli);
	for (; cli->findings_shown < bp_finding_count(cli->ctx); cli->findings_shown++) {
		const struct bp_finding *finding = bp_finding_at(cli->ctx, cli->findings_shown);

		if (finding->severity < least)
			continue;
		add_finding(text, colour, finding);
		if (finding->severity > (worst ? worst->severity : BP_PASSED))
			worst = finding;
	}
	if (cli->findings_shown > first && bp_report_left_out(cli->ctx))
		bp_buffer_printf(text, "%zu more findings are not shown\n", bp_report_left_out(cli->ctx));
	point_to_explain(cli, text, fd, worst);
}

void cli_show_findings(struct cli *cli)
{
	struct bp_buffer text = { .ctx = cli->ctx };

	add_new_findings(cli, &text, STDERR_FILENO, BP_NOTE);
	show_message(cli, &text);
}

void cli_print_findings(struct cli *cli, enum bp_severity least)
{
	if (!cli->json)
		add_new_findings(cli, &cli->out, STDOUT_FILENO, least);
}

static void add_texts(struct bp_json_writer *json, const char *place, const char *message, const char *remedy)
{
	bp_json_add_string(json, "place", place);
	bp_json_add_string(json, "message", message);
	bp_json_add_string(json, "remedy", remedy);
}

void cli_json_findings(struct cli *cli, const struct bp_error *err)
{
	static const char *const kinds[] = {
		[BP_ERROR_INVALID] = "invalid", [BP_ERROR_USAGE] = "usage", [BP_ERROR_SYSTEM] = "system"
	};
	const struct bp_finding *finding;

	prepare_to_show(cli);
	bp_json_begin_array(cli->json, "findings");
	for (size_t i = 0; (finding = bp_finding_at(cli->ctx, i)); i++) {
		bp_json_begin_object(cli->json, NULL);
		bp_json_add_string(cli->json, "severity", severities[finding->severity].word);
		bp_json_add_string(cli->json, "id", finding->id);
		add_texts(cli->json, finding->place, finding->message, finding->remedy);
		bp_json_end_object(cli->json);
		cli_drain(cli);
	}
	bp_json_end_array(cli->json);
	if (err) {
		bp_json_begin_object(cli->json, "error");
		bp_json_add_string(cli->json, "kind", kinds[err->kind]);
		add_texts(cli->json, err->place, err->message, err->remedy);
		bp_json_end_object(cli->json);
	}
}
