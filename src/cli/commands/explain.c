/* bootpack explain */
#include <string.h>

#include "cli/catalogue.h"
#include "cli/help.h"
#include "cli/print.h"

static void add_json(struct cli *cli, const struct catalogue_entry *entry)
{
	bp_json_begin_object(cli->json, NULL);
	bp_json_add_string(cli->json, "id", entry->id);
	bp_json_add_string(cli->json, "family", entry->family);
	bp_json_begin_array(cli->json, "severities");
	for (int severity = BP_ERROR; severity >= BP_PASSED; severity--) {
		if (entry->severities & 1U << severity)
			bp_json_add_string(cli->json, NULL, severity_word((enum bp_severity)severity));
	}
	bp_json_end_array(cli->json);
	bp_json_add_string(cli->json, "meaning", entry->meaning);
	bp_json_add_string(cli->json, "cause", entry->cause);
	bp_json_add_string(cli->json, "cure", entry->cure);
	bp_json_end_object(cli->json);
}

static void print_explanation(struct cli *cli, const struct catalogue_entry *entry)
{
	const char *separator = " (";

	cli_print(cli, "%s", entry->id);
	for (int severity = BP_ERROR; severity >= BP_PASSED; severity--) {
		if (entry->severities & 1U << severity) {
			cli_print(cli, "%s%s", separator, severity_word((enum bp_severity)severity));
			separator = ", ";
		}
	}
	cli_print(cli, ")\n");
	help_section(cli, "What it means", entry->meaning);
	help_section(cli, "Why it matters", entry->cause);
	help_section(cli, "What to do", entry->cure);
}

static void list_all(struct cli *cli)
{
	struct catalogue_entry entry;
	const char *family = NULL;

	for (size_t position = 0; catalogue_next(&position, &entry); family = entry.family) {
		if (cli->json) {
			add_json(cli, &entry);
			continue;
		}
		if (entry.family != family)
			cli_print(cli, "%s%s:\n", family ? "\n" : "", entry.family);
		cli_print(cli, "  %-25s %s\n", entry.id, entry.meaning);
	}
}

/* An id is often pasted with the brackets that a finding shows it in. */
static bool explain_one(struct cli *cli, const char *word, struct bp_error *err)
{
	const char *start = word + (word[0] == '[');
	const char *id = bp_copy(cli->ctx, start, strcspn(start, "]"), err);
	struct catalogue_entry entry;

	if (!id)
		return false;
	if (!catalogue_find(id, &entry)) {
		bp_usage(err, "no finding has the id \"%s\"", id);
		return bp_remedy(err, "%s", catalogue_advice(id).text);
	}
	(cli->json ? add_json : print_explanation)(cli, &entry);
	return true;
}

static bool run_explain(struct cli *cli, struct bp_error *err)
{
	if (cli->json)
		bp_json_begin_array(cli->json, "explanations");
	if (!cli->args.operands.count)
		list_all(cli);
	else if (!explain_one(cli, cli_operand(cli, 0), err))
		return false;
	if (cli->json)
		bp_json_end_array(cli->json);
	return true;
}

const struct command command_explain = {
	.name = "explain",
	.usage = "[ID]",
	.summary = "say what a finding means, and how to cure it",
	.description =
		"Every finding ends in its id, as in [load-overlap]. This says what that finding means, "
		"why it stops or endangers a boot, and what to do. With no ID it lists them all.",
	.example = "bootpack explain load-overlap",
	.groups = TAKES_JSON,
	.max_operands = 1,
	.run = run_explain,
};
