/* mkimage: building an image for a chip's boot ROM. */
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "cli/compat/uboot/mkimage.h"
#include "cli/compat/uboot/original.h"
#include "cli/print.h"
#include "format/rom/findings.h"
#include "format/rom/rom.h"

static uint32_t cut_address(struct cli *cli, const char *option, uint64_t address)
{
	if (address > UINT32_MAX && option_given(&cli->args, option))
		bp_report(cli->ctx, BP_WARNING, bp_phrase("-%s", option).text, ID_ROM_INPUT_DROPPED,
			  "give the address at which the boot ROM sees the memory",
			  "%#" PRIx64 " is cut to 32 bits", address);
	return (uint32_t)address;
}

static bool read_request(struct cli *cli, const struct mkimage_job *job, struct bp_rom_request *request,
			 struct bp_error *err)
{
	const struct arguments *args = &cli->args;
	uint64_t block_size = 0;

	request->input = option_text(args, "d");
	request->name = job->name;
	request->registers = option_given(args, "R") ? option_text(args, "R") : "";
	request->arch = option_given(args, "A") ? job->arch->name : NULL;
	request->load = cut_address(cli, "a", job->load);
	request->entry = cut_address(cli, "e", job->entry);
	request->has_entry = option_given(args, "e");
	if (!mkimage_hex(cli, "B", &block_size, err))
		return false;
	request->block_size = (uint32_t)block_size;
	return true;
}

/** A later mkimage, or a vendor's, may know a chip that we do not. Without one, our error stands. */
static bool fail_or_hand_over(struct cli *cli, const struct bp_rom_type *type,
			      const struct bp_rom_request *request, struct bp_error *err)
{
	struct bp_error failure;

	if (!type->names_hardware || err->kind != BP_ERROR_USAGE || !request->input || !request->name[0])
		return false;
	bp_outputs_discard(cli->ctx);
	if (!original_run_if_any(cli, &failure))
		*err = failure;
	return false;
}

bool mkimage_rom(struct cli *cli, const struct mkimage_job *job, struct bp_error *err)
{
	const struct bp_rom_type *type = bp_rom_type_named(job->type->name);
	struct bp_buffer listing = { .ctx = cli->ctx };
	struct bp_rom_request request = { .ctx = cli->ctx, .remarks = &listing };
	struct bp_output *output;

	if (!type || !type->build)
		return original_run(cli, bp_phrase("-T %s", job->type->name).text, err);
	if (option_given(&cli->args, "x") || option_given(&cli->args, "s"))
		return original_run(cli, bp_phrase("-T %s with -x or -s", type->name).text, err);
	if (!read_request(cli, job, &request, err))
		return false;
	if (request.input && option_given(&cli->args, "v"))
		fprintf(stderr, "Adding Image %s\n", request.input);
	output = bp_output_open(cli->ctx, job->target, err);
	if (!output)
		return false;
	if (!bp_rom_build(type, &request, output, err))
		return fail_or_hand_over(cli, type, &request, err);
	if (!tool_commit(cli, err))
		return false;
	if (strcmp(job->target, "-") != 0)
		cli_print(cli, "%s", bp_buffer_text(&listing));
	return true;
}
