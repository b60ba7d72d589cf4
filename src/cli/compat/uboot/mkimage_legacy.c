/* mkimage: building a legacy image. */
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "base/bytes.h"
#include "check/check.h"
#include "cli/compat/uboot/mkimage.h"
#include "cli/findings.h"
#include "io/file.h"
#include "io/missing.h"

#define OPTEE_HEADER_SIZE 28
#define OPTEE_ENTRY_OFFSET 16

struct payloads {
	struct bp_blob *items;
	size_t count, capacity;
};

static bool check_options(const struct arguments *args, const struct mkimage_job *job, struct bp_error *err)
{
	if (!uboot_require_known_type(job->type, err))
		return false;
	if (job->type->number == BP_UIMAGE_FLAT_DT) {
		bp_usage(err, "-T flat_dt means a FIT, which needs -f");
		return bp_remedy(err, "for a device tree with a legacy header, use -T fdt_legacy");
	}
	if (option_given(args, "k") || option_given(args, "G") || option_given(args, "K")) {
		bp_usage(err, "keys were given, but a legacy image cannot be signed");
		return bp_remedy(err, "build a FIT with -f, or leave out -k, -G and -K");
	}
	if (!option_given(args, "d") && !option_given(args, "s")) {
		bp_usage(err, "there is nothing to put in the image");
		return bp_remedy(err,
				 "give -d FILE for a legacy image, -f SOURCE for a FIT, or -l to list one");
	}
	return true;
}

static bool add_payload(struct cli *cli, const char *path, struct payloads *payloads, struct bp_error *err)
{
	struct bp_blob data;

	if (option_given(&cli->args, "v"))
		fprintf(stderr, "Adding Image %s\n", path);
	if (!bp_file_open(cli->ctx, path, &data, err))
		return false;
	if (data.size == 0) {
		bp_invalid(err, "the file is empty");
		bp_at(err, "%s", path);
		return bp_remedy(err, "for a header without data, use -s");
	}
	return bp_list_add(cli->ctx, payloads, data, err);
}

static bool open_payloads(struct cli *cli, bool several, struct payloads *payloads, struct bp_error *err)
{
	const char *names = option_text(&cli->args, "d");
	struct bp_missing missing = { 0 };

	for (;;) {
		size_t length = strcspn(names, several ? ":" : "");
		const char *path = bp_copy(cli->ctx, names, length, err);

		if (!path ||
		    (!add_payload(cli, path, payloads, err) && !bp_missing_add(cli->ctx, &missing, err)))
			return false;
		if (names[length] == 0)
			return bp_missing_none(&missing, err) && payloads->items != NULL;
		names += length + 1;
	}
}

/** For -x: the file was linked with room for the header at its start. */
static bool drop_header_room(const struct bp_uimage_header *header, struct bp_blob *data,
			     struct bp_error *err)
{
	uint64_t blank;

	if (bp_uimage_has_table(header))
		return bp_usage(
			err, "-x cannot go with the types multi and script, whose data starts with a table");
	if (!bp_blob_span(bp_blob_slice(*data, 0, BP_UIMAGE_HEADER_SIZE), 0xff, &blank, err))
		return false;
	if (blank < BP_UIMAGE_HEADER_SIZE) {
		bp_invalid(err,
			   "for -x, the file must start with %d bytes of 0xff, which the header replaces",
			   BP_UIMAGE_HEADER_SIZE);
		return bp_remedy(err, "put them in front, or leave out -x");
	}
	*data = bp_blob_from(*data, BP_UIMAGE_HEADER_SIZE);
	return true;
}

/** For -O tee: the addresses come from OP-TEE's own header, which is loaded just below the entry point. */
static bool take_tee_addresses(struct cli *cli, struct bp_blob data, struct bp_uimage_header *header,
			       struct bp_error *err)
{
	uint8_t bytes[OPTEE_ENTRY_OFFSET + 4];

	if (data.size < sizeof(bytes))
		return bp_invalid(
			err, "for -O tee, the file must start with OP-TEE's header, but it is too short");
	if (!bp_blob_read(data, 0, bytes, sizeof(bytes), err))
		return false;
	header->entry = bp_le32(bytes + OPTEE_ENTRY_OFFSET);
	header->load = header->entry - OPTEE_HEADER_SIZE;
	if (memcmp(bytes, "OPTE", 4) != 0)
		bp_report(cli->ctx, BP_WARNING, option_text(&cli->args, "d"), ID_UIMAGE_NO_TEE_HEADER,
			  "give tee.bin, not tee-raw.bin",
			  "-O tee takes the addresses from OP-TEE's header, which this file lacks");
	return true;
}

static bool make_header(struct cli *cli, const struct mkimage_job *job, struct bp_uimage_header *header,
			struct bp_error *err)
{
	uint64_t magic = BP_UIMAGE_MAGIC, largest;

	if (!mkimage_hex(cli, "M", &magic, err))
		return false;
	largest = bp_max(magic, bp_max(job->load, job->entry));
	if (largest > UINT32_MAX) {
		bp_usage(err, "%#" PRIx64 " does not fit a legacy header's 32-bit field", largest);
		return bp_remedy(err, "for a 64-bit address, build a FIT with -f auto");
	}
	*header = (struct bp_uimage_header){
		.magic = (uint32_t)magic,
		.load = (uint32_t)job->load,
		.entry = (uint32_t)job->entry,
		.os = job->os->number,
		.arch = job->arch->number,
		.type = job->type->number,
		.compression = job->compression->number,
	};
	if (!bp_uimage_set_name(header, job->name))
		bp_report(cli->ctx, BP_NOTE, job->target, ID_UIMAGE_NAME_CUT, "shorten -n if its end matters",
			  "the name is cut to %d bytes", BP_UIMAGE_NAME_SIZE);
	return bp_build_time(cli->ctx, &header->time, err);
}

static bool read_payloads(struct cli *cli, const struct mkimage_job *job, struct bp_uimage_header *header,
			  struct payloads *payloads, struct bp_error *err)
{
	bool is_tee = strcmp(job->os->name, "tee") == 0;

	if (!open_payloads(cli, bp_uimage_has_table(header), payloads, err))
		return false;
	if ((option_given(&cli->args, "x") && !drop_header_room(header, &payloads->items[0], err)) ||
	    (is_tee && !take_tee_addresses(cli, payloads->items[0], header, err)))
		return bp_at(err, "%s", option_text(&cli->args, "d"));
	return true;
}

bool mkimage_legacy(struct cli *cli, const struct mkimage_job *job, struct bp_error *err)
{
	struct payloads payloads = { 0 };
	struct bp_uimage_header header;
	struct bp_output *output;
	struct bp_uimage built;

	if (!check_options(&cli->args, job, err) || !make_header(cli, job, &header, err))
		return false;
	if (!option_given(&cli->args, "s") && !read_payloads(cli, job, &header, &payloads, err))
		return false;
	output = bp_output_open(cli->ctx, job->target, err);
	if (!output || !bp_uimage_write(cli->ctx, header, payloads.items, payloads.count, output, err) ||
	    !bp_check_built(cli->ctx, output, err) ||
	    !bp_uimage_read(cli->ctx, bp_output_blob(output), &built, err) || !tool_commit(cli, err))
		return false;
	if (strcmp(job->target, "-") != 0)
		uboot_list_legacy(cli, &built);
	return true;
}
