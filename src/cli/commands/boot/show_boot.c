/* bootpack show --boot: the configuration that `bootm` would choose, and what it would load. */
#include "cli/commands/boot/show_boot.h"

#include <inttypes.h>
#include <string.h>

#include "base/bytes.h"
#include "base/consulted.h"
#include "base/units.h"
#include "cli/arguments/board.h"
#include "cli/arguments/keys.h"
#include "cli/arguments/reading.h"
#include "cli/commands/boot/chain.h"
#include "cli/print.h"
#include "devicetree/flat.h"
#include "io/file.h"

#define WIDEST_NAME 24

const struct option_spec boot_options[] = {
	{ "boot", 0, OPTION_FLAG, NULL, "show what the board or U-Boot's bootm would do, with a memory map" },
	BOARD_OPTIONS,
	{ "include", 'I', OPTION_PATH, "DIR", "where the files of a boot script are; may be repeated" },
	{ "write-dtb", 0, OPTION_PATH, "FILE", "write the final device tree, with its overlays applied" },
	{ 0 },
};

bool boot_options_fit(const struct cli *cli, struct bp_error *err)
{
	for (const struct option_spec *spec = boot_options; spec->name && !option_given(&cli->args, "boot");
	     spec++)
		if (option_given(&cli->args, spec->name))
			return bp_usage(err, "--%s goes with --boot", spec->name);
	return true;
}

static void json_steps(struct bp_json_writer *json, const struct bp_boot_plan *plan)
{
	bp_json_begin_array(json, "steps");
	for (size_t i = 0; i < plan->steps.count; i++) {
		struct bp_boot_step step = plan->steps.items[i];

		bp_json_begin_object(json, NULL);
		bp_json_add_string(json, "role", bp_boot_role_name(step.role));
		bp_json_add_string(json, "name", step.payload->name);
		bp_json_add_string(json, "compression",
				   bp_boot_expands(step) ? bp_codec_name(step.payload->kernel.codec) : NULL);
		bp_json_add_number(json, "stored-size", step.payload->stored_size);
		bp_json_add_number(json, "size", bp_boot_size(step));
		if (bp_boot_loads(step))
			bp_json_add_address(json, "load", step.payload->load.value);
		if (step.role >= BP_ROLE_FIRMWARE && step.payload->entry.given)
			bp_json_add_address(json, "entry", step.payload->entry.value);
		bp_json_end_object(json);
	}
	bp_json_end_array(json);
}

static void print_step(struct cli *cli, struct bp_boot_step step, size_t width)
{
	const struct bp_boot_payload *payload = step.payload;

	cli_print(cli, "  %-8s  ", bp_boot_role_name(step.role));
	cli_style(cli, STYLE_BOLD);
	cli_print_escaped(cli, payload->name);
	cli_style(cli, STYLE_PLAIN);
	cli_print(cli, "%*s  %s", (int)(width - bp_min(width, strlen(payload->name))), "",
		  bp_size_text(bp_boot_size(step)).text);
	if (bp_boot_expands(step))
		cli_print(cli, payload->expanded ? " from %s" : " of damaged %s",
			  bp_codec_name(payload->kernel.codec));
	if (bp_boot_loads(step))
		cli_print(cli, " to 0x%" PRIx64, payload->load.value);
	else
		cli_print(cli, ", no load address");
	if (step.role >= BP_ROLE_FIRMWARE && payload->entry.given && bp_boot_loads(step))
		cli_print(cli, ", entry 0x%" PRIx64, payload->entry.value);
	cli_print(cli, "\n");
}

static const char *explain(const struct bp_boot_choice *choice)
{
	static const char *const reasons[] = {
		[BP_CHOSEN_BY_NAME] = "as named",
		[BP_CHOSEN_BY_MATCH] = "the best match, for ",
		[BP_CHOSEN_AS_DEFAULT] = "the default",
	};

	return reasons[choice->reason];
}

static void print_plan(struct cli *cli, const struct bp_boot_plan *plan, const struct bp_boot_choice *choice)
{
	const char *description = bp_dt_string(plan->configuration, "description");
	size_t width = 0;

	cli_print_escaped(cli, plan->boot->image->place);
	cli_print(cli, ": %s", plan->configuration ? "configuration " : plan->boot->image->format->title);
	if (plan->configuration) {
		cli_style(cli, STYLE_BOLD);
		cli_print_escaped(cli, plan->configuration->name);
		cli_style(cli, STYLE_PLAIN);
		cli_print(cli, " (%s", explain(choice));
		cli_print_escaped(cli, choice->matched ? choice->matched : "");
		cli_print(cli, ")%s", description ? "\n  " : "");
		cli_print_escaped(cli, description ? description : "");
	}
	cli_print(cli, "\n\nLoaded, in this order:\n");
	for (size_t i = 0; i < plan->steps.count; i++)
		width = (size_t)bp_max(width,
				       bp_min(strlen(plan->steps.items[i].payload->name), WIDEST_NAME));
	for (size_t i = 0; i < plan->steps.count; i++)
		print_step(cli, plan->steps.items[i], width);
}

static void show_plan(struct cli *cli, const struct bp_boot_plan *plan, const struct bp_boot_choice *choice,
		      const struct bp_bootm *map, const struct bp_board *board)
{
	static const char *const reasons[] = { [BP_CHOSEN_BY_NAME] = "name",
					       [BP_CHOSEN_BY_MATCH] = "compatible",
					       [BP_CHOSEN_AS_DEFAULT] = "default" };
	struct bp_json_writer *json = cli->json;

	if (!json) {
		print_plan(cli, plan, choice);
		show_memory_map(cli, plan, map, board);
		return;
	}
	bp_json_begin_object(json, "boot");
	bp_json_add_string(json, "configuration", plan->configuration ? plan->configuration->name : NULL);
	bp_json_add_string(json, "chosen-by", plan->configuration ? reasons[choice->reason] : NULL);
	json_steps(json, plan);
	show_memory_map(cli, plan, map, board);
	bp_json_end_object(json);
}

static bool write_tree(const struct bp_boot_plan *plan, struct bp_output *output, struct bp_error *err)
{
	if (!plan->tree) {
		bp_usage(err, "this boot has no device tree to write");
		return bp_at(err, "%s", plan->place);
	}
	struct bp_dt *tree = bp_boot_final_tree(plan, err);

	return tree && bp_dt_lay_out(tree, err) && bp_dt_write(tree, output, NULL, err);
}

/** What `--write-dtb` asks for. With "-", the device tree is all that is written. */
struct request {
	struct bp_output *dtb;
	bool shows;
	struct bp_check_options options;
};

static bool show_bootm(struct cli *cli, const struct request *request, struct bp_image *image,
		       struct bp_error *err)
{
	const struct bp_board *board = &request->options.board;
	const struct bp_boot_address address = { board->has_address, board->address };
	struct bp_boot_choice choice;
	struct bp_boot_plan plan;
	struct bp_bootm map;
	struct bp_boot *boot;

	if (!bp_boot_open(image, false, &boot, err))
		return false;
	if (!boot) {
		bp_usage(err, "`bootm` takes a FIT or a uImage, not this %s", image->format->title);
		bp_at(err, "%s", image->place);
		return bp_remedy(err, "if one is inside, add its path; `bootpack ls` lists the parts");
	}
	if (boot->fit)
		bp_consult(cli->ctx, BP_OPTION_CONFIGURATION);
	if (!bp_boot_choose(boot, request->options.configuration, &board->uboot, &choice, &plan, err) ||
	    !bp_bootm_run(&plan, bp_bootm_setup(&board->uboot, address), &map, err))
		return false;
	if (request->shows)
		show_plan(cli, &plan, &choice, &map, board);
	return !request->dtb || write_tree(&plan, request->dtb, err);
}

/** The rules find out how far the boot comes. Their findings are `check`'s to give. */
static bool follow_chain(struct cli *cli, const struct request *request, struct bp_image *image,
			 struct bp_error *err)
{
	const struct bp_boot_verdict *verdict = request->options.verdict;
	size_t first = bp_finding_count(cli->ctx);

	if (!(image ? bp_check_image(image, &request->options, err)
		    : bp_check_directory(cli->ctx, cli_operand(cli, 0), &request->options, err)))
		return false;
	if (verdict->outcome && request->shows)
		show_chain(cli, verdict);
	bp_report_truncate(cli->ctx, first);
	if (!verdict->outcome || !request->dtb)
		return true;
	const struct bp_attempt *attempt = bp_chain_main_attempt(verdict->chain);

	return write_tree(attempt && attempt->has_plan
				  ? &attempt->plan
				  : &(struct bp_boot_plan){ .place = cli_operand(cli, 0) },
			  request->dtb, err);
}

bool show_boot(struct cli *cli, struct bp_error *err)
{
	const char *dtb_path = option_text(&cli->args, "write-dtb");
	struct bp_boot_verdict verdict = { 0 };
	struct request request = { dtb_path ? cli_output_named_by(cli, "--write-dtb", err) : NULL,
				   !dtb_path || strcmp(dtb_path, "-") != 0,
				   { .configuration = option_text(&cli->args, "config"),
				     .verdict = &verdict } };
	struct bp_check_options *options = &request.options;
	struct bp_location location;

	if ((dtb_path && !request.dtb) || !cli_board(cli, &options->board, err) ||
	    !option_list(cli->ctx, &cli->args, "include", &options->search, err))
		return false;
	if (bp_is_directory(cli_operand(cli, 0)) && cli->args.operands.count == 1)
		return (options->keys = cli_keyring(cli, err)) && follow_chain(cli, &request, NULL, err);
	if (!cli_locate(cli, true, &location, err))
		return false;
	bool is_medium =
		bp_may_be_medium(location.image) || options->search.count || options->board.facts.count;

	if (is_medium && !follow_chain(cli, &request, location.image, err))
		return false;
	return verdict.outcome || show_bootm(cli, &request, location.image, err);
}
