/* The options that describe the board. */
#include "cli/arguments/board.h"

#include <string.h>

#include "cli/arguments/mistakes.h"
#include "io/file.h"
#include "text/number.h"

/* Less than this is a size whose unit was forgotten. */
#define LEAST_RAM (16 * 1024)

static bool parse_ram(struct cli *cli, const char *text, struct bp_board *board, struct bp_error *err)
{
	size_t split = strcspn(text, ":+-");
	const char *start = bp_copy(cli->ctx, text, split, err);
	uint64_t number;

	if (!start)
		return false;
	if (text[split] && bp_parse_size(start, &board->uboot.ram_start) &&
	    bp_parse_size(text + split + 1, &number)) {
		bool is_end = text[split] == '-';

		warn_if_hex_was_meant(cli, "ram", start);
		warn_if_hex_was_meant(cli, "ram", text + split + 1);
		/* An end may be written as the last address, which is odd. */
		if (is_end && number > board->uboot.ram_start)
			board->uboot.ram_size = number - board->uboot.ram_start + number % 2;
		else if (!is_end)
			board->uboot.ram_size = number;
	}
	if (board->uboot.ram_size >= LEAST_RAM)
		return true;
	bp_usage(err, "--ram needs a range, not \"%s\"", text);
	return bp_remedy(err, "write it as 0x40000000:512M, or as 0x40000000-0x60000000");
}

static bool read_uboot(struct bp_context *ctx, const char *path, struct bp_uboot *uboot, struct bp_error *err)
{
	return bp_is_directory(path) ? bp_uboot_read_build(ctx, path, uboot, err)
				     : bp_uboot_read_image(ctx, path, uboot, err);
}

static bool read_facts(struct cli *cli, struct bp_strings *facts, struct bp_error *err)
{
	if (!option_list(cli->ctx, &cli->args, "set", facts, err))
		return false;
	bp_list_each(fact, facts) {
		if (strchr(*fact, '=') && **fact != '=')
			continue;
		bp_usage(err, "--set needs NAME=VALUE, not \"%s\"", *fact);
		return bp_remedy(err,
				 "write it as --set board_name=A335BNLT; an empty value unsets the variable");
	}
	return true;
}

bool cli_board(struct cli *cli, struct bp_board *board, struct bp_error *err)
{
	const struct arguments *args = &cli->args;
	const char *ram = option_text(args, "ram"), *build = option_text(args, "uboot");

	*board = (struct bp_board){
		.has_address = option_given(args, "address"),
		.address = option_number(args, "address", 0),
		.uboot.bootm_len = option_number(args, "bootm-len", 0),
		.uboot.env_size = option_number(args, "env-size", 0),
		.command_line = option_text(args, "cmdline"),
		.kernel_config = option_text(args, "kernel-config"),
		.tree = option_text(args, "dtb"),
		.names_board = option_given(args, "compatible"),
	};
	if ((ram && !parse_ram(cli, ram, board, err)) || !read_facts(cli, &board->facts, err) ||
	    !option_list(cli->ctx, args, "compatible", &board->uboot.compatible, err) ||
	    (build && !read_uboot(cli->ctx, build, &board->uboot, err)))
		return false;
	cli->built_keys = board->uboot.key_store;
	return true;
}
