/* bootpack cat */
#include <sys/stat.h>
#include <unistd.h>

#include "cli/arguments/reading.h"
#include "cli/print.h"
#include "io/system.h"
#include "ops/image.h"
#include "text/escape.h"

/* More escaped bytes than this are not text, and would only flood a terminal. */
#define MOST_ESCAPED 1024

struct console {
	struct bp_sink sink;
	struct cli *cli;
	bool is_terminal, in_line;
	size_t escaped;
};

/* On a terminal, text keeps its layout and all else is escaped. */
static void add_for_terminal(struct console *console, const uint8_t *bytes, size_t size)
{
	struct bp_buffer *out = &console->cli->out;

	for (size_t i = 0, length; i < size; i += length ? length : 1) {
		length = bytes[i] == '\n' || bytes[i] == '\t' ? 1 : bp_printable_length(bytes + i, size - i);
		if (length)
			bp_buffer_add(out, bytes + i, length);
		else
			bp_escape(out, bytes + i, 1);
		console->escaped += length == 0;
		console->in_line = bytes[i] != '\n';
	}
}

static bool write_console(struct bp_sink *sink, const void *bytes, size_t size, struct bp_error *err)
{
	struct console *console = (struct console *)sink;

	if (!console->is_terminal)
		return bp_io_write(STDOUT_FILENO, bytes, size) ||
		       bp_errno(err, "cannot write to standard output");
	add_for_terminal(console, bytes, size);
	if (console->escaped <= MOST_ESCAPED)
		return cli_flush(console->cli, err);
	console->cli->out.size = 0;
	bp_usage(err, "this is binary data, which is not written to a terminal");
	return bp_remedy(err, "add > FILE, or a pipe such as | hexdump -C");
}

static bool check_has_data(const struct bp_location *location, struct bp_error *err)
{
	const struct bp_part *part = &location->part;

	if (location->found == BP_FOUND_PART && part->kind != BP_PART_GROUP &&
	    (part->kind != BP_PART_SPECIAL || S_ISLNK(part->file.mode)))
		return true;
	bp_usage(err, "\"%s\" has no data of its own", location->name);
	bp_at(err, "%s", location->image->place);
	return bp_remedy(err, "`bootpack ls` with the same path lists what is there");
}

static bool run_cat(struct cli *cli, struct bp_error *err)
{
	struct console console = { .sink.write = write_console,
				   .cli = cli,
				   .is_terminal = isatty(STDOUT_FILENO) };
	struct bp_location location;

	if (!cli_locate(cli, false, &location, err) || !check_has_data(&location, err) ||
	    !bp_report_repeated_names(location.image, location.part.name, err) ||
	    !bp_part_send(&location.part, option_given(&cli->args, "decompress"), &console.sink, err))
		return false;
	if (console.in_line)
		cli_print(cli, "\n");
	return true;
}

static const struct option_spec options[] = {
	{ "decompress", 'd', OPTION_FLAG, NULL, "decompress the part, if it is compressed" },
	{ 0 },
};

const struct command command_cat = {
	.name = "cat",
	.usage = "IMAGE PATH [--decompress]",
	.summary = "write one part or file to standard output",
	.description = "Writes the part at PATH as it is stored, opening and decompressing the layers on the "
		       "way to it. An encrypted part is decrypted if its key is given. No hash is checked: "
		       "`bootpack verify` does that. On a terminal, bytes that are not text are escaped, and "
		       "binary data is refused.",
	.example =
		"bootpack cat board.fit ramdisk-1/init\nbootpack cat board.fit kernel-1 --decompress > Image",
	.options = options,
	.more_options = segment_options,
	.groups = TAKES_KEYRING,
	.verbatim = true,
	.min_operands = 2,
	.max_operands = 2,
	.run = run_cat,
};
