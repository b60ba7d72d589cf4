/* Results on standard output. */
#include "cli/print.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "cli/progress.h"
#include "cli/terminal.h"
#include "text/escape.h"

#define DRAIN_SIZE (64 * 1024)

void cli_write_results(struct cli *cli)
{
	/* Results that go elsewhere leave the progress line alone. */
	if (cli->progress && isatty(STDOUT_FILENO))
		progress_clear(cli->progress);
	if (!cli->output_errno && !write_wrapped(STDOUT_FILENO, &cli->out, cli->width))
		cli->output_errno = errno;
	cli->out.size = 0;
}

void cli_drain(struct cli *cli)
{
	if (cli->out.size >= DRAIN_SIZE)
		cli_write_results(cli);
}

bool cli_flush(struct cli *cli, struct bp_error *err)
{
	cli_write_results(cli);
	errno = cli->output_errno;
	return bp_buffer_ok(&cli->out, err) && (!errno || bp_errno(err, "cannot write to standard output"));
}

void cli_print(struct cli *cli, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	bp_buffer_vprintf(&cli->out, format, args);
	va_end(args);
	cli_drain(cli);
}

void cli_print_escaped(struct cli *cli, const char *text)
{
	bp_escape(&cli->out, text, strlen(text));
}

bool wants_colour(int fd)
{
	const char *no_colour = getenv("NO_COLOR");

	return is_capable_terminal(fd) && !(no_colour && no_colour[0]);
}

const char *style_sequence(bool colour, enum style style)
{
	static const char *const sequences[] = {
		[STYLE_PLAIN] = "\033[0m",   [STYLE_BOLD] = "\033[1m",	     [STYLE_DIM] = "\033[2m",
		[STYLE_GOOD] = "\033[1;32m", [STYLE_WARNING] = "\033[1;33m", [STYLE_ERROR] = "\033[1;31m",
	};

	return colour ? sequences[style] : "";
}

void cli_style(struct cli *cli, enum style style)
{
	bp_buffer_add_text(&cli->out, style_sequence(cli->colour, style));
}
