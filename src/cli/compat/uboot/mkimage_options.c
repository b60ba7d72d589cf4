/* mkimage: reading the numbers and names in its options. */
#include "cli/compat/uboot/mkimage_options.h"

#include <stdio.h>
#include <string.h>

#include "format/uimage/uimage.h"
#include "text/number.h"

bool mkimage_hex(const struct cli *cli, const char *option, uint64_t *value, struct bp_error *err)
{
	const char *text = option_text(&cli->args, option);
	bool negative;

	if (!text)
		return true;
	/* Makefiles pass blanks in front, and empty variables, which the original reads as 0. */
	text += strspn(text, " \t");
	negative = *text == '-';
	*value = 0;
	if (*text && !bp_parse_hex(text + (negative || *text == '+'), value))
		return bp_usage(err, "-%s takes a hexadecimal number, not \"%s\"", option, text);
	if (negative)
		*value = -*value;
	/* A MIPS kernel's build passes 32-bit addresses with the sign extended. */
	if (*value >> 31 == UINT64_MAX >> 31)
		*value &= UINT32_MAX;
	return true;
}

void mkimage_show_codes(enum bp_code_table table)
{
	static const char *const headings[] = { [BP_CODE_OS] = "operating system",
						[BP_CODE_ARCH] = "architecture",
						[BP_CODE_TYPE] = "image type",
						[BP_CODE_COMPRESSION] = "compression" };

	fprintf(stderr, "\nInvalid %s, supported are:\n", headings[table]);
	for (const char *previous = "";;) {
		const struct bp_code *code, *next = NULL;

		for (size_t i = 0; (code = bp_code_numbered(table, i)); i++)
			if (code->name && strcmp(code->name, previous) > 0 &&
			    (!next || strcmp(code->name, next->name) < 0))
				next = code;
		if (!next)
			break;
		fprintf(stderr, "\t%-15s  %s\n", next->name, next->title);
		previous = next->name;
	}
	fputc('\n', stderr);
}

static bool read_code(const struct cli *cli, const char *option, enum bp_code_table table, const char *usual,
		      const struct bp_code **code, struct bp_error *err)
{
	const char *name = option_text(&cli->args, option);

	*code = bp_code_parse(table, name ? name : usual, err);
	if (*code)
		return true;
	mkimage_show_codes(table);
	return bp_remedy(err, "give -%s one of the names above", option);
}

bool mkimage_read_job(const struct cli *cli, struct mkimage_job *job, struct bp_error *err)
{
	const struct arguments *args = &cli->args;

	*job = (struct mkimage_job){ .name = option_given(args, "n") ? option_text(args, "n") : "" };
	if (!read_code(cli, "A", BP_CODE_ARCH, "powerpc", &job->arch, err) ||
	    !read_code(cli, "O", BP_CODE_OS, "linux", &job->os, err) ||
	    !read_code(cli, "T", BP_CODE_TYPE, "kernel", &job->type, err) ||
	    !read_code(cli, "C", BP_CODE_COMPRESSION, "gzip", &job->compression, err) ||
	    !mkimage_hex(cli, "a", &job->load, err))
		return false;
	/* To the original, the type `invalid` means that none was given. */
	if (job->type->number == 0)
		job->type = bp_code_numbered(BP_CODE_TYPE, BP_UIMAGE_KERNEL);
	job->entry = job->load + (option_given(args, "x") ? BP_UIMAGE_HEADER_SIZE : 0);
	if (!mkimage_hex(cli, "e", &job->entry, err))
		return false;
	if (args->operands.count == 0) {
		bp_usage(err, "the name of the image file is missing");
		return bp_remedy(err, "give it last; `mkimage -h` lists the options");
	}
	job->target = args->operands.items[0];
	return true;
}
