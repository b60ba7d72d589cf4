/* Naming what a verdict does not cover, and the options that would let it. */
#include "cli/unjudged.h"

#include <string.h>

#include "base/bytes.h"
#include "base/consulted.h"
#include "base/units.h"
#include "cli/print.h"
#include "io/file.h"

/* The facts about the board that turn rules on. */
static const struct {
	enum bp_option consulted_as;
	const char *option, *subject, *text;
} facts[] = {
	{ BP_OPTION_UBOOT, "--uboot", "uboot", "U-Boot's release and options" },
	{ BP_OPTION_RAM, "--ram", "ram", "whether it all fits in RAM" },
	{ BP_OPTION_ADDRESS, "--address", "address", "loads over the image itself" },
	{ BP_OPTION_ENV_SIZE, "--env-size", "env-size", "the environment's size" },
};

struct item {
	const char *subject, *text;
	const char *option; /* or NULL */
	uint64_t count;	    /* of bytes or parts, or 0 */
};

static void show_item(struct cli *cli, size_t *shown, struct item item)
{
	if (cli->json) {
		bp_json_begin_object(cli->json, NULL);
		bp_json_add_string(cli->json, "subject", item.subject);
		bp_json_add_string(cli->json, "message", item.text);
		bp_json_add_string(cli->json, "option", item.option);
		if (item.count)
			bp_json_add_number(cli->json, "count", item.count);
		bp_json_end_object(cli->json);
		return;
	}
	cli_print(cli, "%s%s", (*shown)++ ? ", " : "; not judged: ", item.text);
	if (!item.option)
		return;
	cli_print(cli, " (give ");
	cli_print_escaped(cli, item.option);
	cli_print(cli, ")");
}

/* The item's text is what follows "2 parts". */
static void show_parts(struct cli *cli, size_t *shown, struct item item)
{
	struct bp_phrase text =
		bp_phrase("%zu part%s %s", (size_t)item.count, item.count == 1 ? "" : "s", item.text);

	item.text = text.text;
	if (item.count)
		show_item(cli, shown, item);
}

static void show_board_facts(struct cli *cli, size_t *shown, const struct bp_unjudged *unjudged)
{
	/* A binary does not say with which options it was built. */
	bool has_build =
		option_given(&cli->args, "uboot") && bp_is_directory(option_text(&cli->args, "uboot"));
	bool has_uboot = option_given(&cli->args, "uboot") || unjudged->has_uboot;

	if (has_uboot && !has_build && bp_was_consulted(cli->ctx, BP_OPTION_UBOOT, NULL))
		show_item(cli, shown, (struct item){ "uboot", "U-Boot's options", "--uboot DIR", 0 });
	for (size_t i = 0; i < BP_COUNT(facts); i++) {
		bool is_known = (facts[i].consulted_as == BP_OPTION_ENV_SIZE && has_build) ||
				(facts[i].consulted_as == BP_OPTION_UBOOT && has_uboot) ||
				(facts[i].consulted_as == BP_OPTION_ADDRESS && unjudged->is_followed);

		if (bp_was_consulted(cli->ctx, facts[i].consulted_as, NULL) && !is_known &&
		    !option_given(&cli->args, facts[i].option + strlen("--")))
			show_item(cli, shown,
				  (struct item){ facts[i].subject, facts[i].text, facts[i].option, 0 });
	}
}

void show_unjudged(struct cli *cli, const struct bp_unjudged *unjudged)
{
	struct bp_phrase bytes = bp_phrase("%s of unknown data", bp_size_text(unjudged->bytes).text);
	const char *fact = unjudged->boot_fact ? unjudged->boot_fact : "";
	struct bp_phrase set = bp_phrase(strpbrk(fact, " *#") ? "--set '%s=VALUE'" : "--set %s=VALUE", fact);
	size_t shown = 0;

	if (cli->json)
		bp_json_begin_array(cli->json, "not-judged");
	if (unjudged->boot)
		show_item(cli, &shown,
			  (struct item){ "boot", "whether it boots", unjudged->boot_fact ? set.text : NULL,
					 0 });
	if (unjudged->root)
		show_item(cli, &shown, (struct item){ "root", "the root file system", NULL, 0 });
	if (unjudged->bytes)
		show_item(cli, &shown, (struct item){ "bytes", bytes.text, NULL, unjudged->bytes });
	if (unjudged->signatures)
		show_item(cli, &shown, (struct item){ "signatures", "signatures", "--key", 0 });
	show_parts(cli, &shown,
		   (struct item){ "encrypted", "left encrypted", "--key-dir", unjudged->encrypted_parts });
	show_parts(
		cli, &shown,
		(struct item){ "other-parts", "that --config leaves out", NULL, unjudged->parts_left_out });
	if (unjudged->decompressor)
		show_item(
			cli, &shown,
			(struct item){ "kernel-config", "the kernel's decompressors", "--kernel-config", 0 });
	show_board_facts(cli, &shown, unjudged);
	if (cli->json)
		bp_json_end_array(cli->json);
}
