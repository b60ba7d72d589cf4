/* Debian's unmkinitramfs: leading plain archives go to early, early2..., and the rest to main. */
#include <inttypes.h>
#include <stdio.h>

#include "cli/print.h"
#include "format/initramfs/read/extract.h"
#include "io/file.h"

static const struct option_spec options[] = {
	{ "verbose", 'v', OPTION_FLAG, NULL, "name each entry as it is extracted" },
	{ "help", 'h', OPTION_FLAG, NULL, "show this help" },
	{ 0 },
};

struct job {
	struct bp_extraction extraction;
	struct cli *cli;
	struct bp_directory target;
	uint32_t main_segment; /* the first compressed one, or else the last */
	uint32_t segment;      /* whose directory is in use */
};

static bool find_main_segment(struct job *job, struct bp_error *err)
{
	struct bp_context *ctx = job->cli->ctx;
	struct bp_scan *scan = bp_scan_open(ctx, job->extraction.data, job->extraction.place, err);
	size_t findings = bp_finding_count(ctx);

	if (!scan)
		return false;
	for (const struct bp_cpio_entry *entry; (entry = bp_scan_next(scan)) && !entry->decoded;)
		;
	bp_scan_stop(scan);
	job->main_segment = (uint32_t)scan->survey.segments.count;
	bp_report_truncate(ctx, findings); /* extracting finds them again */
	return bp_scan_ok(scan, err);
}

static bool choose_directory(struct job *job, uint32_t segment, struct bp_error *err)
{
	struct bp_directory *directory = bp_alloc(job->cli->ctx, sizeof(*directory), err);
	char name[24];

	if (segment == job->main_segment || segment == 1)
		snprintf(name, sizeof(name), "%s", segment == 1 ? "early" : "main");
	else
		snprintf(name, sizeof(name), "early%" PRIu32, segment);
	job->segment = segment;
	job->extraction.directory = directory;
	return directory && bp_directory_enter(job->cli->ctx, &job->target, name, directory, err);
}

static bool before_entry(struct bp_extraction *extraction, const struct bp_cpio_entry *entry,
			 struct bp_error *err)
{
	struct job *job = (struct job *)extraction;

	if (!entry->is_trailer && option_given(&job->cli->args, "verbose")) {
		cli_print_escaped(job->cli, entry->name);
		cli_print(job->cli, "\n");
	}
	if (job->main_segment <= 1 || entry->segment == job->segment || entry->segment > job->main_segment)
		return true;
	return choose_directory(job, entry->segment, err);
}

static bool extract(struct cli *cli, struct bp_error *err)
{
	const char *const *operands = cli->args.operands.items;
	struct job job = { .cli = cli };

	job.extraction = (struct bp_extraction){ .place = operands[0],
						 .directory = &job.target,
						 .add_parents = true,
						 .before_entry = before_entry };
	return bp_file_open(cli->ctx, operands[0], &job.extraction.data, err) &&
	       find_main_segment(&job, err) && bp_directory_open(cli->ctx, operands[1], &job.target, err) &&
	       bp_extract_in_one_pass(cli->ctx, &job.extraction, err);
}

const struct tool tool_unmkinitramfs = {
	.name = "unmkinitramfs",
	.usage = "[-v] IMAGE DIR",
	.summary = "extract an initramfs, with its early archives apart",
	.options = options,
	.min_operands = 2,
	.max_operands = 2,
	.status = { .bad_words = 2, .failure = 2 },
	.fails_on_findings = true,
	.run = extract,
};
