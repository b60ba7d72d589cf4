/* get_nand_info.py: a NAND device's size, or the options of mkfs.ubifs for it. */
#include <inttypes.h>
#include <string.h>

#include "artinchip/query.h"
#include "cli/compat/tool.h"
#include "cli/print.h"

static const struct option_spec options[] = {
	{ "nand_list", 'n', OPTION_PATH, "FILE", "the nand_list.json" },
	{ "id", 'i', OPTION_TEXT, "ID", "the device, as in 0xef,0xba,0x21" },
	{ "op", 'o', OPTION_TEXT, "OP", "get_nand_size or gen_ubifs_param" },
	{ "size", 's', OPTION_TEXT, "SIZE", "the volume's size, for gen_ubifs_param" },
	{ "help", 'h', OPTION_FLAG, NULL, "show this help" },
	{ 0 },
};

static bool print_ubifs_options(struct cli *cli, const struct bp_nand_device *device, struct bp_error *err)
{
	uint64_t size;

	if (!tool_required_size(cli, "size", &size, err))
		return false;
	if (device->block_size <= 2 * device->min_io)
		return bp_invalid(err, "the device's blocks have no room for UBI's two headers");

	uint64_t usable = device->block_size - 2 * device->min_io;

	cli_print(cli, "-m %" PRIu64 " -c %" PRIu64 " -e %" PRIu64 "\n", device->min_io, size / usable,
		  usable);
	return true;
}

static bool answer(struct cli *cli, struct bp_error *err)
{
	const char *list = tool_required(cli, "nand_list", err);
	const char *id = list ? tool_required(cli, "id", err) : NULL;
	const char *operation = id ? tool_required(cli, "op", err) : NULL;
	struct bp_nand_device device;

	if (!operation || !bp_query_nand(cli->ctx, list, id, &device, err))
		return false;
	if (strcmp(operation, "gen_ubifs_param") == 0)
		return print_ubifs_options(cli, &device, err);
	if (strcmp(operation, "get_nand_size") != 0)
		return bp_usage(err, "--op takes get_nand_size or gen_ubifs_param");
	cli_print(cli, "%" PRIu64 "\n", device.size);
	return true;
}

const struct tool tool_get_nand_info = {
	.name = "get_nand_info",
	.alias = "get_nand_info.py",
	.usage = "-n LIST -i ID -o OP [-s SIZE]",
	.summary = "print a NAND device's size, or its options for mkfs.ubifs",
	.options = options,
	.status = { .bad_words = 2, .failure = 1 },
	.errors_on_stdout = true,
	.run = answer,
};
