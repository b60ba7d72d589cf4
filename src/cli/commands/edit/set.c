/* bootpack set */
#include <string.h>

#include "cli/arguments/editing.h"

static bool take_setting(struct cli *cli, size_t index, struct bp_request *request, struct bp_error *err)
{
	const char *word = cli_operand(cli, index), *equals = strchr(word, '=');
	const char *next = cli_operand(cli, index + 1);

	if (!equals || equals == word) {
		bp_usage(err, "\"%s\" is not PATH=VALUE", word);
		if (!equals && strchr(next, '='))
			return bp_remedy(
				err, "write one path, as in %s/%s, and put quotes around a value with blanks",
				word, next);
		return bp_remedy(err, "write %s=%s, and put quotes around a value with blanks",
				 equals || index > 1 ? "PATH" : word, next[0] && index == 1 ? next : "VALUE");
	}
	*request = (struct bp_request){ BP_REQUEST_SET, bp_copy(cli->ctx, word, (size_t)(equals - word), err),
					.data = bp_blob_memory(equals + 1, strlen(equals + 1)) };
	return request->path != NULL;
}

static bool run_set(struct cli *cli, struct bp_error *err)
{
	size_t count = cli->args.operands.count - 1;
	struct bp_request *requests = bp_alloc_array(cli->ctx, count, sizeof(*requests), err);
	struct editing editing;

	for (size_t i = 0; requests && i < count; i++) {
		if (!take_setting(cli, i + 1, &requests[i], err))
			return false;
	}
	return requests && cli_start_editing(cli, &editing, err) &&
	       cli_edit(cli, &editing, requests, count, err);
}

const struct command command_set = {
	.name = "set",
	.usage = "IMAGE PATH=VALUE... [-o OUT]",
	.summary = "set variables, properties or the fields of a header",
	.description =
		"Sets or adds variables of an environment, properties of a device tree or a FIT, fields of a "
		"uImage's header, or one-line files, at any depth. It makes all the changes or none, signs "
		"once, and works in place unless -o is given.\nA property keeps its type: a string, cells or "
		"a MAC address. To choose the type, write the value as source, in single quotes: '<1 0x20>', "
		"'\"a\", \"b\"' or '[01 ff]'. PATH= adds a property without a value, and PATH={} a node.",
	.example = "bootpack set uboot.env bootdelay=3 'bootcmd=run netboot'\n"
		   "bootpack set board.dtb soc/i2c@1c2ac00/status=okay\n"
		   "bootpack set board.fit default=conf-2 fdt-1/chosen/bootargs=quiet --key-dir keys\n"
		   "bootpack set uImage load=0x40008000 entry=0x40008000\n"
		   "bootpack set sdcard.img env/bootdelay=0 p2/etc/hostname=box",
	.options = editing_options,
	.groups = TAKES_OUTPUT | TAKES_SIGNING | TAKES_SEVERITY | TAKES_JSON,
	.min_operands = 2,
	.max_operands = SIZE_MAX,
	.run = run_set,
};
