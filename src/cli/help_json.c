/* The command and option tables as JSON. */
#include "cli/help.h"

static void add_options(struct bp_json_writer *json, const struct option_spec *const *tables)
{
	static const char *const types[] = {
		[OPTION_FLAG] = "flag",	    [OPTION_TEXT] = "text", [OPTION_PATH] = "path",
		[OPTION_NUMBER] = "number", [OPTION_SIZE] = "size", [OPTION_PATHS] = "path",
		[OPTION_MEMORY] = "size",
	};

	bp_json_begin_array(json, "options");
	for (; *tables; tables++) {
		for (const struct option_spec *spec = *tables; !option_is_end(spec); spec++) {
			const char letter[] = { spec->letter, '\0' };

			bp_json_begin_object(json, NULL);
			bp_json_add_string(json, "name", spec->name);
			bp_json_add_string(json, "letter", spec->letter ? letter : NULL);
			bp_json_add_string(json, "type", types[spec->type]);
			bp_json_add_string(json, "placeholder", spec->placeholder);
			bp_json_add_string(json, "help", spec->help ? spec->help : "");
			bp_json_end_object(json);
		}
	}
	bp_json_end_array(json);
}

static void add_command(struct bp_json_writer *json, const struct command *command)
{
	const struct option_spec *tables[MOST_OPTION_TABLES];

	bp_json_begin_object(json, NULL);
	bp_json_add_string(json, "name", command->name);
	bp_json_add_string(json, "usage", command->usage);
	bp_json_add_string(json, "summary", command->summary);
	bp_json_add_string(json, "description", command->description);
	bp_json_add_string(json, "example", command->example);
	command_option_tables(command, tables);
	add_options(json, tables);
	bp_json_end_object(json);
}

static void add_tool(struct bp_json_writer *json, const struct tool *tool)
{
	const struct option_spec *const tables[] = { tool->options, NULL };

	bp_json_begin_object(json, NULL);
	bp_json_add_string(json, "name", tool->name);
	bp_json_add_string(json, "alias", tool->alias);
	bp_json_add_string(json, "usage", tool->usage);
	bp_json_add_string(json, "summary", tool->summary);
	add_options(json, tables);
	bp_json_end_object(json);
}

void help_json(struct cli *cli)
{
	struct bp_json_writer json = { .out = &cli->out };
	const struct command *command;
	const struct tool *tool;

	bp_json_begin_object(&json, NULL);
	bp_json_add_string(&json, "version", bp_version());
	bp_json_begin_array(&json, "commands");
	for (size_t i = 0; (command = command_at(i)); i++)
		add_command(&json, command);
	bp_json_end_array(&json);
	bp_json_begin_array(&json, "tools");
	for (size_t i = 0; (tool = tool_at(i)); i++)
		add_tool(&json, tool);
	bp_json_end_array(&json);
	bp_json_end_object(&json);
}
