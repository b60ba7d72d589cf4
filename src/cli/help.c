/* Laying out the help. */
#include "cli/help.h"

#include <string.h>

#include "cli/print.h"

#define WIDTH 79
#define HELP_COLUMN 26

/* In a command line, an option and its value count as one word. */
static size_t word_length(const char *text, bool is_command)
{
	size_t length = strcspn(text, " \n");

	if (is_command && text[0] == '-' && text[length] == ' ' && text[length + 1] != '-')
		length += 1 + strcspn(text + length + 1, " \n");
	return length;
}

/* Prints the first line of `text`, wrapped; the cursor is at `column`. Returns the next line, or NULL. */
static const char *wrap(struct cli *cli, const char *text, size_t column, size_t indent, const char *line_end)
{
	for (bool first = true; *text && *text != '\n'; first = false) {
		size_t length = word_length(text, line_end[0] != '\0');

		if (!first && column + 1 + length + strlen(line_end) > WIDTH) {
			cli_print(cli, "%s\n%*s", line_end, (int)indent, "");
			column = indent;
		} else if (!first) {
			cli_print(cli, " ");
			column++;
		}
		cli_print(cli, "%.*s", (int)length, text);
		column += length;
		text += length + strspn(text + length, " ");
	}
	cli_print(cli, "\n");
	return *text && text[1] ? text + 1 : NULL;
}

static void heading(struct cli *cli, const char *text)
{
	cli_print(cli, "\n%s%s:%s\n", style_sequence(cli->colour, STYLE_BOLD), text,
		  style_sequence(cli->colour, STYLE_PLAIN));
}

void help_section(struct cli *cli, const char *title, const char *text)
{
	heading(cli, title);
	cli_print(cli, "  ");
	wrap(cli, text, 2, 2, "");
}

static void row(struct cli *cli, const char *term, size_t column, const char *meaning)
{
	bool fits = strlen(term) + 4 <= column;

	cli_print(cli, "  %s%s%*s", term, fits ? "" : "\n", (int)(fits ? column - 2 - strlen(term) : column),
		  "");
	wrap(cli, meaning, column, column, "");
}

static void print_options(struct cli *cli, const struct option_spec *table)
{
	for (const struct option_spec *spec = table; spec && !option_is_end(spec); spec++) {
		struct bp_buffer term = { .ctx = cli->ctx };

		if (spec->letter)
			bp_buffer_printf(&term, "-%c%s", spec->letter, spec->name ? ", " : "");
		if (spec->name)
			bp_buffer_printf(&term, "--%s", spec->name);
		if (spec->placeholder)
			bp_buffer_printf(&term, " %s", spec->placeholder);
		row(cli, bp_buffer_text(&term), HELP_COLUMN, spec->help ? spec->help : "");
	}
}

static void print_usage(struct cli *cli, const char *program, const char *name, const char *usage)
{
	for (const char *lead = "Usage:"; usage; lead = "      ") {
		cli_print(cli, "%s %s%s ", lead, program, name);
		usage = wrap(cli, usage, strlen(lead) + strlen(program) + strlen(name) + 2, 11, "");
	}
}

void help_command(struct cli *cli, const struct command *command)
{
	const struct option_spec *tables[MOST_OPTION_TABLES];

	print_usage(cli, "bootpack ", command->name, command->usage);
	for (const char *text = command->description; text;) {
		cli_print(cli, "\n");
		text = wrap(cli, text + strspn(text, "\n"), 0, 0, "");
	}
	heading(cli, "Options");
	command_option_tables(command, tables);
	for (size_t i = 0; tables[i]; i++)
		print_options(cli, tables[i]);
	heading(cli, strchr(command->example, '\n') ? "Examples" : "Example");
	for (const char *text = command->example; text;) {
		cli_print(cli, "  ");
		text = wrap(cli, text, 2, 6, " \\");
	}
}

void help_tool(struct cli *cli, const struct tool *tool)
{
	print_usage(cli, "", tool->name, tool->usage);
	cli_print(cli, "\n%s: ", tool->name);
	wrap(cli, tool->summary, strlen(tool->name) + 2, 0, "");
	heading(cli, "Options");
	print_options(cli, tool->options);
}

void help_overview(struct cli *cli)
{
	struct bp_buffer names = { .ctx = cli->ctx };
	const struct command *command;
	const struct tool *tool;

	cli_print(cli, "Usage: bootpack COMMAND [OPTION]... ARGUMENT...\n\n"
		       "Builds, signs, opens, verifies and edits the images that boot embedded Linux.\n");
	heading(cli, "Commands");
	for (size_t i = 0; (command = command_at(i)); i++)
		row(cli, command->name, 19, command->summary);
	for (size_t i = 0; (tool = tool_at(i)); i++)
		bp_buffer_printf(&names, "%s%s", i ? ", " : "", tool->name);
	help_section(cli, "Drop-in commands, as in `bootpack mkimage -l uImage`", bp_buffer_text(&names));
	cli_print(cli, "\nA PATH names a part through any number of layers:\n"
		       "  bootpack cat sdcard.img.xz p1/uInitrd/init\n"
		       "  bootpack set flash.bin env/bootdelay=3\n"
		       "  bootpack cat board.img target/kernel/ramdisk-1/etc/passwd\n\n"
		       "Exit status: 0 good; 1 the input is bad or differs; 2 wrong usage, or a file\n"
		       "cannot be read or written. `bootpack COMMAND --help` has options and examples.\n");
}
