/* Results on standard output and messages on standard error. */
#ifndef BP_CLI_PRINT_H
#define BP_CLI_PRINT_H

#include "cli/command.h"

/** Adds trusted text to the results. */
void cli_print(struct cli *cli, const char *format, ...) BP_PRINTF(2);
/** Adds text that came from an input, escaped. */
void cli_print_escaped(struct cli *cli, const char *text);
/** Writes the results out once enough have collected. cli_print() does this itself; a JSON loop calls it. */
void cli_drain(struct cli *cli);
void cli_write_results(struct cli *cli);
/** Writes all results out, and fails if any could not be. */
bool cli_flush(struct cli *cli, struct bp_error *err);

enum style {
	STYLE_PLAIN,
	STYLE_BOLD,
	STYLE_DIM,
	STYLE_GOOD,
	STYLE_WARNING,
	STYLE_ERROR,
};

/** Switches the style of the results, if they go to a terminal. */
void cli_style(struct cli *cli, enum style style);

bool wants_colour(int fd);
/** The escape sequence for a style; nothing without `colour`. */
const char *style_sequence(bool colour, enum style style);

const char *severity_word(enum bp_severity severity);

void cli_show_error(struct cli *cli, const struct bp_error *err);
/** Shows on standard error the findings not yet shown, without those that passed. */
void cli_show_findings(struct cli *cli);
/** The same among the results, for a command whose findings are its results; down to severity `least`. */
void cli_print_findings(struct cli *cli, enum bp_severity least);
/** Adds "findings" to the JSON, and "error" if `err` is not NULL. */
void cli_json_findings(struct cli *cli, const struct bp_error *err);
/** Whether the findings, after --allow and --strict, make the exit status 1. */
bool cli_has_failed(struct cli *cli);
/** Applies those waivers ahead of the work, since signatures are judged in full only where nothing has
 * failed. */
bool cli_waive_u_boot_limits(struct cli *cli, struct bp_error *err);

#endif
