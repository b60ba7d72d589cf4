/* bootpack show --boot, for a card or another medium. */
#include "cli/commands/boot/chain.h"

#include "base/bytes.h"
#include "cli/commands/boot/show_boot.h"
#include "cli/print.h"

#define WIDEST_PLACE 36

static const struct {
	const char *name, *text;
} trusts[] = {
	[BP_LINK_UNSIGNED] = { "unsigned", "not signed" },
	[BP_LINK_UNCHECKED] = { "unchecked", "not verified, though signed by " },
	[BP_LINK_WRITABLE] = { "writable", "built in, but a stored one would replace it" },
	[BP_LINK_AVOIDABLE] = { "avoidable", "verified, but an unsigned uImage would do too; signed by " },
	[BP_LINK_UNKNOWN] = { "unknown", "not known" },
	[BP_LINK_FUSES] = { "fuses", "verified if the chip's fuses demand it: " },
	[BP_LINK_BUILT_IN] = { "built-in", "part of a stage above" },
	[BP_LINK_VERIFIED] = { "verified", "verified, signed by " },
};

static const struct {
	const char *name, *text;
} outcomes[] = {
	[BP_BOOT_REACHES_INIT] = { "init", "boots to " },
	[BP_BOOT_REACHES_KERNEL] = { "kernel", "starts the kernel " },
	[BP_BOOT_STOPS] = { "stops", "stops at " },
	[BP_BOOT_UNKNOWN] = { "cannot-tell", "" },
};

void show_outcome(struct cli *cli, const struct bp_boot_verdict *verdict)
{
	if (verdict->outcome && cli->json) {
		bp_json_begin_object(cli->json, "outcome");
		bp_json_add_string(cli->json, "kind", outcomes[verdict->outcome].name);
		bp_json_add_string(cli->json, "message", verdict->text);
		bp_json_add_string(cli->json, "fact", verdict->fact);
		bp_json_end_object(cli->json);
	} else if (verdict->outcome && verdict->outcome != BP_BOOT_UNKNOWN) {
		cli_print(cli, "; %s", outcomes[verdict->outcome].text);
		cli_print_escaped(cli, verdict->text);
	}
}

static const char *place_of(const struct bp_boot_verdict *verdict, const struct bp_link *link)
{
	return link->place ? bp_place_within(verdict->chain, link->place) : NULL;
}

static const struct bp_link *first_break(const struct bp_links *links)
{
	bp_list_each(link, links)
		if (bp_link_is_open(link))
			return link;
	return NULL;
}

static void show_map(struct cli *cli, const struct bp_chain *chain)
{
	const struct bp_attempt *attempt = bp_chain_main_attempt(chain);

	if (attempt && attempt->has_plan && (cli->json || attempt->run.regions.count > 0))
		show_memory_map(cli, &attempt->plan, &attempt->run,
				&(struct bp_board){ .uboot = attempt->uboot, .has_address = true });
}

static void json_chain(struct cli *cli, const struct bp_boot_verdict *verdict)
{
	const struct bp_attempt *attempt = bp_chain_main_attempt(verdict->chain);
	const struct bp_link *broken = first_break(&verdict->links);
	struct bp_json_writer *json = cli->json;

	bp_json_begin_object(json, "boot");
	bp_json_begin_array(json, "stages");
	bp_list_each(link, &verdict->links) {
		bp_json_begin_object(json, NULL);
		bp_json_add_string(json, "stage", bp_stage_name(link->stage));
		bp_json_add_string(json, "place", place_of(verdict, link));
		bp_json_add_string(json, "description", link->detail);
		bp_json_add_string(json, "trust", trusts[link->trust].name);
		bp_json_add_string(json, "key", link->key);
		bp_json_end_object(json);
	}
	bp_json_end_array(json);
	if (broken)
		bp_json_add_number(json, "trust-breaks-at", (uint64_t)(broken - verdict->links.items));
	bp_json_add_string(json, "command", attempt ? attempt->command->command : NULL);
	bp_json_add_string(json, "cmdline", verdict->command_line);
	show_map(cli, verdict->chain);
	bp_json_end_object(json);
	show_outcome(cli, verdict);
}

static void print_stage(struct cli *cli, const struct bp_boot_verdict *verdict, const struct bp_link *link,
			size_t width)
{
	const char *place = link->place ? place_of(verdict, link) : "-";

	cli_print(cli, "  %-11s  ", bp_stage_name(link->stage));
	cli_style(cli, STYLE_BOLD);
	cli_print_escaped(cli, place);
	cli_style(cli, STYLE_PLAIN);
	if (link->detail[0])
		cli_print(cli, "%*s  ", (int)(width - bp_min(width, strlen(place))), "");
	cli_print_escaped(cli, link->detail);
	cli_print(cli, "\n");
}

static void print_trust(struct cli *cli, const struct bp_links *links)
{
	const struct bp_link *broken = first_break(links);

	cli_print(cli, "\nChain of trust:\n");
	bp_list_each(link, links) {
		cli_print(cli, "  %-11s  %s", bp_stage_name(link->stage), trusts[link->trust].text);
		if (link->trust == BP_LINK_UNKNOWN && link->key)
			cli_print(cli, " whether it is verified; signed by ");
		cli_print_escaped(cli, link->key ? link->key : "");
		cli_style(cli, STYLE_WARNING);
		cli_print(cli, "%s", link == broken ? "  <- the chain first breaks here" : "");
		cli_style(cli, STYLE_PLAIN);
		cli_print(cli, "\n");
	}
}

static void print_line(struct cli *cli, const char *title, const char *text)
{
	cli_print(cli, "%s", title);
	cli_print_escaped(cli, text);
	cli_print(cli, "\n");
}

void show_chain(struct cli *cli, const struct bp_boot_verdict *verdict)
{
	const struct bp_attempt *attempt = bp_chain_main_attempt(verdict->chain);
	size_t width = 0;

	if (cli->json) {
		json_chain(cli, verdict);
		return;
	}
	cli_print_escaped(cli, cli_operand(cli, 0));
	cli_print(cli, ": %s",
		  verdict->outcome == BP_BOOT_UNKNOWN ? "cannot tell whether it boots: "
						      : outcomes[verdict->outcome].text);
	cli_print_escaped(cli, verdict->text);
	print_line(cli, verdict->cause ? ": " : "", verdict->cause ? verdict->cause : "");
	cli_print(cli, "\nStages:\n");
	bp_list_each(link, &verdict->links)
		width = (size_t)bp_max(
			width, link->place ? bp_min(strlen(place_of(verdict, link)), WIDEST_PLACE) : 1);
	bp_list_each(link, &verdict->links)
		print_stage(cli, verdict, link, width);
	show_map(cli, verdict->chain);
	if (attempt)
		print_line(cli, "\nBoot command: ", attempt->command->command);
	if (verdict->command_line)
		print_line(cli,
			   "Command line: ", verdict->command_line[0] ? verdict->command_line : "(none)");
	print_trust(cli, &verdict->links);
}
