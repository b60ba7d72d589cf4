/* Finding the command or drop-in command that was asked for. */
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "base/bytes.h"
#include "base/suggest.h"
#include "build_config.h"
#include "cli/compat/tool.h"
#include "cli/help.h"
#include "cli/print.h"
#include "cli/progress.h"
#include "cli/run.h"
#include "cli/static/contents.h"
#include "io/file.h"
#include "io/path.h"

static const struct tool *tool_named(const char *name)
{
	const struct tool *tool;

	for (size_t i = 0; (tool = tool_at(i)); i++) {
		if (strcmp(name, tool->name) == 0 || (tool->alias && strcmp(name, tool->alias) == 0))
			break;
	}
	return tool;
}

/* Yocto runs uboot-mkimage, and Linux prefers ${CROSS_COMPILE}mkimage. */
static const struct tool *tool_of_link(const char *path)
{
	const char *name = bp_path_base(path);

	while (!tool_named(name) && strchr(name, '-'))
		name = strchr(name, '-') + 1;
	return tool_named(name);
}

/* How many words spell the name; 0 if they do not. */
static int words_of(const char *name, int count, char **words)
{
	size_t length = strcspn(name, " ");

	if (count < 1 || strlen(words[0]) != length || strncmp(words[0], name, length) != 0)
		return 0;
	if (!name[length])
		return 1;
	return count > 1 && strcmp(words[1], name + length + 1) == 0 ? 2 : 0;
}

static const struct command *command_named(int count, char **words, int *taken)
{
	const struct command *command;

	for (size_t i = 0; (command = command_at(i)); i++) {
		*taken = words_of(command->name, count, words);
		if (*taken)
			break;
	}
	return command;
}

static bool is_help(const char *word)
{
	return strcmp(word, "help") == 0 || strcmp(word, "--help") == 0 || strcmp(word, "-h") == 0;
}

/* The command that other programs call `word`, or NULL. */
static const char *synonym(const char *word)
{
	static const char *const pairs[][2] = {
		{ "info", "show" },    { "inspect", "show" }, { "dump", "show" },	  { "list", "ls" },
		{ "create", "build" }, { "pack", "build" },   { "version", "--version" },
	};

	for (size_t i = 0; i < BP_COUNT(pairs); i++) {
		if (strcmp(word, pairs[i][0]) == 0)
			return pairs[i][1];
	}
	return NULL;
}

static bool unknown_command(struct cli *cli, int count, char **words, struct bp_error *err)
{
	bool building = strcmp(words[0], "build") == 0;
	struct bp_suggestion suggestion = { .word = building && count > 1 ? words[1] : words[0] };
	struct bp_buffer formats = { .ctx = cli->ctx };
	const char *meant = synonym(words[0]);
	const struct command *command;

	bp_suggest(&suggestion, "build");
	for (size_t i = 0; (command = command_at(i)); i++) {
		const char *format = strchr(command->name, ' ');

		if (format && strcmp(format + 1, words[0]) == 0)
			meant = command->name;
		if (format)
			bp_buffer_printf(&formats, "%s%s", formats.size ? "," : "", format);
		else
			bp_suggest(&suggestion, command->name);
	}
	if (building) {
		bp_usage(err, "say what to build, as in `bootpack build fit`");
		return bp_remedy(err, "the formats are:%s", bp_buffer_text(&formats));
	}
	bp_usage(err, "unknown command \"%s\"", words[0]);
	if (meant || suggestion.best)
		return bp_remedy(err, "did you mean %s?", meant ? meant : suggestion.best);
	if (count == 1 && bp_file_exists(cli->ctx, words[0]))
		return bp_remedy(err, "to look inside, run `bootpack show %s`", words[0]);
	return bp_remedy(err, "the command comes first; `bootpack --help` lists them");
}

static void print_version(struct cli *cli)
{
	cli_print(cli, "bootpack %s\n", bp_version());
#if BP_STATIC
	cli_print(cli, "%s", static_contents);
#endif
}

/* `help`, `--version`, and whatever is not understood. */
static bool answer(struct cli *cli, int count, char **words, struct bp_error *err)
{
	bool helping = is_help(words[0]);
	int taken;
	const struct command *command = helping ? command_named(count - 1, words + 1, &taken) : NULL;
	const struct tool *tool = helping && count > 1 ? tool_named(words[1]) : NULL;

	if (strcmp(words[0], "--version") == 0)
		print_version(cli);
	else if (helping && count == 2 && strcmp(words[1], "--json") == 0)
		help_json(cli);
	else if (command)
		help_command(cli, command);
	else if (tool)
		help_tool(cli, tool);
	else if (helping || (count == 2 && strcmp(words[0], "build") == 0 && is_help(words[1])))
		help_overview(cli);
	else
		return unknown_command(cli, count, words, err);
	return true;
}

static int dispatch(struct cli *cli, int argc, char **argv)
{
	const struct tool *tool = argc > 0 ? tool_of_link(argv[0]) : NULL;
	struct bp_error err;
	int taken;

	if (tool)
		return tool_run(cli, tool, argc - 1, argv + 1);
	if (argc < 2) {
		help_overview(cli);
		cli_write_results(cli);
		return EXIT_TROUBLE;
	}
	tool = tool_named(argv[1]);
	if (tool)
		return tool_run(cli, tool, argc - 2, argv + 2);
	cli->command = command_named(argc - 1, argv + 1, &taken);
	if (cli->command)
		return command_run(cli, argc - 1 - taken, argv + 1 + taken);
	if (answer(cli, argc - 1, argv + 1, &err) && cli_flush(cli, &err))
		return EXIT_GOOD;
	cli_show_error(cli, &err);
	return EXIT_TROUBLE;
}

/*
 * An output would get the number of a closed standard descriptor, and messages would land in it. A bare
 * chroot has no /dev/null.
 */
static void occupy_standard_descriptors(void)
{
	for (int fd = STDIN_FILENO; fd <= STDERR_FILENO; fd++) {
		if (fcntl(fd, F_GETFD) < 0 && open("/dev/null", O_RDONLY) < 0 && open("/", O_RDONLY) < 0)
			_exit(EXIT_TROUBLE);
	}
}

int main(int argc, char **argv)
{
	struct cli cli = { .ctx = bp_context_new(), .colour = wants_colour(STDOUT_FILENO) };

	if (!cli.ctx) {
		fputs("bootpack: error: out of memory\n", stderr);
		return EXIT_TROUBLE;
	}
	occupy_standard_descriptors();
	/* Passing a file-size limit is then an error with a message. */
	signal(SIGXFSZ, SIG_IGN);
	cli.out.ctx = cli.ctx;
	cli.progress = progress_start(cli.ctx);

	int status = dispatch(&cli, argc, argv);

	progress_clear(cli.progress);
	bp_context_free(cli.ctx);
	return status;
}
