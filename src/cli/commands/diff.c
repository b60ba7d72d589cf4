/* bootpack diff */
#include "ops/diff.h"

#include <string.h>

#include "base/bytes.h"
#include "cli/arguments/keys.h"
#include "cli/print.h"
#include "ops/image.h"
#include "text/escape.h"

/* Of one text, without --all. */
#define MOST_LINES_SHOWN 40

static const char *const nature_names[] = {
	[BP_DIFFERS_DERIVED] = "derived",
	[BP_DIFFERS_TIME] = "time",
	[BP_DIFFERS_PACKING] = "compression",
	[BP_DIFFERS_CONTENT] = "content",
};

/* Tabs and backslashes stay, since they are how the text is laid out. */
static void print_line(struct cli *cli, const char *line)
{
	cli_style(cli, line[0] == '+' ? STYLE_GOOD : line[0] == '-' ? STYLE_ERROR : STYLE_DIM);
	cli_print(cli, "    ");
	for (size_t size; *line; line += size + (line[size] != '\0')) {
		size = strcspn(line, "\t\\");
		bp_escape(&cli->out, line, size);
		bp_buffer_add(&cli->out, line + size, line[size] != '\0');
	}
	cli_style(cli, STYLE_PLAIN);
	cli_print(cli, "\n");
}

static void print_lines(struct cli *cli, const struct bp_strings *lines)
{
	size_t shown = option_given(&cli->args, "all") ? lines->count
						       : (size_t)bp_min(lines->count, MOST_LINES_SHOWN);

	for (size_t i = 0; i < shown; i++)
		print_line(cli, lines->items[i]);
	if (shown < lines->count)
		cli_print(cli, "    --all shows the other %zu lines\n", lines->count - shown);
}

static void print_difference(struct cli *cli, const struct bp_difference *difference)
{
	cli_style(cli, !difference->a ? STYLE_GOOD : !difference->b ? STYLE_ERROR : STYLE_WARNING);
	cli_print(cli, "%c ", !difference->a ? '+' : !difference->b ? '-' : '~');
	cli_style(cli, STYLE_PLAIN);
	cli_print_escaped(cli, difference->path);
	if (difference->field) {
		cli_print(cli, "%s", difference->path[0] ? ": " : "");
		cli_print_escaped(cli, difference->field);
		cli_print(cli, ": ");
		cli_print_escaped(cli, difference->a ? difference->a : "");
		cli_print(cli, "%s", difference->a && difference->b ? " -> " : "");
		cli_print_escaped(cli, difference->b ? difference->b : "");
	}
	cli_print(cli, "\n");
	print_lines(cli, &difference->lines);
}

static const char *summary_of(const size_t *counts)
{
	if (counts[BP_DIFFERS_CONTENT])
		return "the contents differ";
	if (counts[BP_DIFFERS_TIME] && counts[BP_DIFFERS_PACKING])
		return "only timestamps and compression differ";
	if (counts[BP_DIFFERS_TIME] || counts[BP_DIFFERS_PACKING])
		return counts[BP_DIFFERS_TIME] ? "only timestamps differ" : "only the compression differs";
	return counts[BP_DIFFERS_DERIVED] ? "only checksums, signatures or layout differ"
					  : "the images are identical";
}

static void print_differences(struct cli *cli, const struct bp_differences *differences, const size_t *counts)
{
	bool all = option_given(&cli->args, "all") || counts[BP_DIFFERS_DERIVED] == differences->count;

	bp_list_each(difference, differences) {
		if (all || difference->nature != BP_DIFFERS_DERIVED)
			print_difference(cli, difference);
	}
	cli_print(cli, "%s", summary_of(counts));
	if (!all && counts[BP_DIFFERS_DERIVED])
		cli_print(cli, "; --all adds %zu that follow, such as hashes", counts[BP_DIFFERS_DERIVED]);
	cli_print(cli, "\n");
}

static void json_differences(struct cli *cli, const struct bp_differences *differences, const size_t *counts)
{
	bp_json_add_bool(cli->json, "identical", differences->count == 0);
	bp_json_add_bool(cli->json, "same-content", counts[BP_DIFFERS_CONTENT] == 0);
	bp_json_begin_array(cli->json, "differences");
	bp_list_each(difference, differences) {
		bp_json_begin_object(cli->json, NULL);
		bp_json_add_string(cli->json, "path", difference->path);
		bp_json_add_string(cli->json, "field", difference->field);
		bp_json_add_string(cli->json, "a", difference->a);
		bp_json_add_string(cli->json, "b", difference->b);
		bp_json_add_string(cli->json, "nature", nature_names[difference->nature]);
		if (difference->lines.count) {
			bp_json_begin_array(cli->json, "lines");
			bp_list_each(line, &difference->lines)
				bp_json_add_string(cli->json, NULL, *line);
			bp_json_end_array(cli->json);
		}
		bp_json_end_object(cli->json);
		cli_drain(cli);
	}
	bp_json_end_array(cli->json);
}

static bool run_diff(struct cli *cli, struct bp_error *err)
{
	struct bp_keyring *keys = cli_keyring(cli, err);
	struct bp_image *a = keys ? bp_image_open_file(cli->ctx, cli_operand(cli, 0), keys, err) : NULL;
	struct bp_image *b = a ? bp_image_open_file(cli->ctx, cli_operand(cli, 1), keys, err) : NULL;
	struct bp_differences differences = { 0 };
	size_t counts[BP_DIFFERS_CONTENT + 1] = { 0 };

	if (!b || !bp_diff(cli->ctx, a, b, &differences, err))
		return false;
	bp_list_each(difference, &differences)
		counts[difference->nature]++;
	cli->differs = differences.count > 0;
	(cli->json ? json_differences : print_differences)(cli, &differences, counts);
	return true;
}

static const struct option_spec options[] = {
	{ "all", 'a', OPTION_FLAG, NULL,
	  "also list hashes, offsets and renumbered phandles, and long texts in full" },
	{ 0 },
};

const struct command command_diff = {
	.name = "diff",
	.usage = "A B",
	.summary = "the fields, parts and files in which two images differ",
	.description = "Compares two images through every layer, down to the files of an initramfs and the "
		       "properties of a device tree. A line starts with - for what only A has, + for what "
		       "only B has, and ~ for a change; changed text follows as lines. The exit status is 1 "
		       "unless the bytes are the same.",
	.example = "bootpack diff old.fit new.fit",
	.options = options,
	.groups = TAKES_KEYRING | TAKES_JSON,
	.min_operands = 2,
	.max_operands = 2,
	.run = run_diff,
};
