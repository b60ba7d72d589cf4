/* Reading a secret from the terminal. */
#include "cli/prompt.h"

#include <fcntl.h>
#include <signal.h>
#include <string.h>
#include <termios.h>
#include <unistd.h>

#include "cli/progress.h"
#include "crypto/token.h"
#include "io/system.h"
#include "text/escape.h"

/* Ctrl-C is read as a character, so that the terminal's echo is back before it ends the program. */
static bool ask_without_echo(int terminal, const char *question, char *buffer, size_t size)
{
	struct termios before, quiet;

	if (tcgetattr(terminal, &before) != 0)
		return false;
	quiet = before;
	quiet.c_lflag &= ~(tcflag_t)(ECHO | ISIG);
	quiet.c_cc[VEOL] = before.c_cc[VINTR];
	if (tcsetattr(terminal, TCSANOW, &quiet) != 0)
		return false;

	ssize_t got = bp_io_write(terminal, question, strlen(question)) ? read(terminal, buffer, size) : -1;

	/* What was too long to take must not reach the shell. */
	tcsetattr(terminal, (size_t)got == size ? TCSAFLUSH : TCSANOW, &before);
	bp_io_write(terminal, "\n", 1);
	if (got <= 0)
		return false;
	if ((cc_t)buffer[got - 1] == before.c_cc[VINTR]) {
		raise(SIGINT);
		return false; /* the signal is ignored; half a PIN would use up one of a token's tries */
	}

	/* Ctrl-D ends a line without a character of its own. */
	size_t length = (size_t)got - (buffer[got - 1] == '\n');

	if (length == size)
		return false;
	buffer[length] = '\0';
	return true;
}

bool cli_prompt(struct cli *cli, const char *what, char *buffer, size_t size)
{
	struct bp_buffer question = { .ctx = cli->ctx };
	int terminal = isatty(STDERR_FILENO) ? bp_io_open("/dev/tty", O_RDWR) : -1;

	if (terminal < 0)
		return false;
	progress_clear(cli->progress);
	bp_buffer_add_text(&question, bp_is_token_uri(what) ? "PIN for " : "Pass phrase for ");
	bp_escape(&question, what, strlen(what));
	bp_buffer_add_text(&question, ": ");

	bool ok = ask_without_echo(terminal, bp_buffer_text(&question), buffer, size);

	close(terminal);
	return ok;
}
