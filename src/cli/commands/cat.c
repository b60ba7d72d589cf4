/* bootpack cat */
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "cli/arguments/reading.h"
#include "cli/print.h"
#include "io/system.h"
#include "ops/image.h"
#include "ops/path_advice.h"
#include "ops/text.h"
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

static bool check_has_data(const struct cli *cli, const struct bp_location *location, struct bp_error *err)
{
	const struct bp_part *part = &location->part;
	bool has_text = location->image->format->text || location->image->format->header;

	if (location->found == BP_FOUND_PART && part->kind != BP_PART_GROUP &&
	    (part->kind != BP_PART_SPECIAL || S_ISLNK(part->file.mode)))
		return true;
	if (cli->args.operands.count < 2) {
		bp_usage(err, "the argument PATH is missing");
		return bp_remedy(err, "`bootpack ls` lists the parts%s",
				 has_text ? ", and --text gives all as text" : "");
	}
	bp_usage(err, "\"%s\" has no data of its own", location->name);
	bp_at(err, "%s", location->image->place);

	/* A FIT's node is called as in its source, and the image's data by its name alone. */
	struct bp_path_advice advice = location->found == BP_FOUND_PART
					       ? (struct bp_path_advice){ 0 }
					       : bp_advise_path(location->image, location->path, false);

	if (advice.is_close && strcmp(advice.path, location->path) != 0)
		return bp_remedy(err, "did you mean %s?", advice.path);
	return bp_remedy(err, "`bootpack ls` with the same path lists what is there%s",
			 has_text ? ", and --text gives it as text" : "");
}

static bool send_text(struct bp_location *location, struct bp_sink *sink, struct bp_error *err)
{
	struct bp_text_view view;

	return bp_location_text(location, false, &view, err) &&
	       bp_blob_pump(location->image->ctx, view.text, sink, err);
}

static bool send_data(struct cli *cli, struct bp_location *location, struct bp_sink *sink,
		      struct bp_error *err)
{
	if (location->found == BP_FOUND_HEADER && !location->item.is_group)
		return bp_blob_pump(cli->ctx, location->item.value, sink, err);
	if (!location->path[0])
		bp_location_take_only_part(location);
	return check_has_data(cli, location, err) &&
	       bp_report_repeated_names(location->image, location->part.name, err) &&
	       bp_part_send(&location->part, option_given(&cli->args, "decompress"), sink, err);
}

static bool run_cat(struct cli *cli, struct bp_error *err)
{
	struct console console = { .sink.write = write_console,
				   .cli = cli,
				   .is_terminal = isatty(STDOUT_FILENO) };
	struct bp_location location;

	if (!cli_locate_with_headers(cli, &location, err) ||
	    !(option_given(&cli->args, "text") ? send_text(&location, &console.sink, err)
					       : send_data(cli, &location, &console.sink, err)))
		return false;
	if (console.in_line)
		cli_print(cli, "\n");
	return true;
}

static const struct option_spec options[] = {
	{ "decompress", 'd', OPTION_FLAG, NULL, "decompress the part, if it is compressed" },
	{ "text", 't', OPTION_FLAG, NULL,
	  "give a script, an environment, a device tree or a header as text" },
	{ 0 },
};

const struct command command_cat = {
	.name = "cat",
	.usage = "IMAGE [PATH] [--text|--decompress]",
	.summary = "write one part or file to standard output, or its source",
	.description =
		"Writes the part at PATH as it is stored, opening and decompressing the layers on the "
		"way to it. An encrypted part is decrypted if its key is given. No hash is checked: "
		"`bootpack verify` does that. On a terminal, bytes that are not text are escaped, and "
		"binary data is refused.\nWith --text it writes a boot script without its header, an "
		"environment as NAME=VALUE lines, a device tree or one node as source, or the fields of a "
		"FIT or uImage. PATH may be left out for the image itself, or for its only part.",
	.example = "bootpack cat board.fit ramdisk-1/init\nbootpack cat board.fit kernel-1 --decompress > "
		   "Image\n"
		   "bootpack cat board.dtb --text > board.dts",
	.options = options,
	.more_options = segment_options,
	.groups = TAKES_KEYRING,
	.verbatim = true,
	.min_operands = 1,
	.max_operands = 2,
	.run = run_cat,
};
