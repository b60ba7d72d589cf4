/* The kernel's gen_init_cpio: a list becomes a plain archive in the order written, with nothing added. */
#include <string.h>

#include "base/bytes.h"
#include "cli/print.h"
#include "format/initramfs/build/layout.h"
#include "format/initramfs/build/list.h"
#include "format/initramfs/read/archive.h"
#include "io/file.h"

/* The original's arbitrary numbers, kept so that the bytes are the same. */
#define FIRST_INODE 721
#define DISK_MAJOR 3
#define DISK_MINOR 1

static const struct option_spec options[] = {
	{ NULL, 't', OPTION_NUMBER, "SECONDS", "the time of every entry; else files keep theirs" },
	{ NULL, 'c', OPTION_FLAG, NULL, "write format 070702, with checksums" },
	{ NULL, 'o', OPTION_PATH, "FILE", "write there instead of to standard output" },
	{ NULL, 'a', OPTION_NUMBER, "N", "align the data of files larger than N bytes" },
	{ NULL, 'h', OPTION_FLAG, NULL, "show this help" },
	{ 0 },
};

struct job {
	struct bp_cpio_records records;
	struct bp_context *ctx;
	BP_LIST(struct bp_cpio_record) entries;
	uint32_t next_inode;
	uint32_t time;
	bool time_for_files; /* else they keep their own */
};

static void get_record(const struct bp_cpio_records *records, size_t index, struct bp_cpio_record *record)
{
	*record = ((const struct job *)records)->entries.items[index];
}

static bool open_source(const struct job *job, const char *source, struct bp_cpio_record *record,
			struct bp_error *err)
{
	const char *path = strcmp(source, "-") == 0 ? "./-" : source;
	struct stat status;

	if (!bp_file_open(job->ctx, path, &record->data, err) ||
	    !bp_cpio_check_size(record->data.size, path, err))
		return false;
	if (!job->time_for_files && stat(path, &status) == 0)
		record->header.mtime =
			status.st_mtime < 0 ? 0 : (uint32_t)bp_min((uint64_t)status.st_mtime, UINT32_MAX);
	return true;
}

static bool add_line(struct job *job, const struct bp_cpio_line *line, struct bp_error *err)
{
	uint32_t mode = line->inode.mode;
	struct bp_cpio_record record = {
		.header = { .inode = job->next_inode++, .disk_major = DISK_MAJOR, .disk_minor = DISK_MINOR }
	};

	bp_inode_to_header(&line->inode, &record.header);
	record.header.mtime = job->time;
	record.header.links =
		S_ISDIR(mode) || S_ISFIFO(mode) || S_ISSOCK(mode) ? 2 : (uint32_t)line->names.count;
	if (S_ISREG(mode) && !open_source(job, line->source, &record, err))
		return false;
	if (S_ISLNK(mode)) {
		const char *target = bp_copy(job->ctx, line->inode.target, strlen(line->inode.target), err);

		if (!target)
			return false;
		record.data = bp_blob_memory(target, strlen(target) + 1);
	}
	for (size_t i = 0; i < line->names.count; i++) {
		struct bp_cpio_record named = record;

		named.name = line->names.items[i] + (line->names.items[i][0] == '/');
		if (i + 1 < line->names.count)
			named.data = (struct bp_blob){ 0 };
		if (!bp_cpio_check_name(named.name, err) || !bp_list_add(job->ctx, &job->entries, named, err))
			return false;
	}
	return true;
}

/** Like the original, it goes on after a bad line, to name them all. */
static bool read_list(struct cli *cli, struct job *job, const char *path, struct bp_error *err)
{
	const struct bp_cpio_line *line;
	struct bp_cpio_list list;
	struct bp_blob blob;
	size_t bad_lines = 0;

	if (!bp_file_open(job->ctx, path, &blob, err) || !bp_cpio_list_open(job->ctx, blob, path, &list, err))
		return false;
	list.as_original = true;
	for (;;) {
		bool ok = bp_cpio_list_next(&list, &line, err);

		if (ok && !line)
			break;
		if (!ok || !add_line(job, line, err)) {
			bp_cpio_list_blame(&list, err);
			cli_show_error(cli, err);
			bad_lines++;
		}
	}
	job->records.count = job->entries.count;
	return bad_lines == 0 || bp_invalid(err, "no archive was written, since the list has errors");
}

static bool read_numbers(struct cli *cli, struct job *job, struct bp_error *err)
{
	uint64_t align = option_number(&cli->args, "a", 0);

	if (align % 4 != 0 || align > UINT32_MAX)
		return bp_usage(err, "the alignment must be a multiple of 4");
	job->records.align = (uint32_t)align;
	job->records.checksums = option_given(&cli->args, "c");
	job->time_for_files = option_given(&cli->args, "t");
	if (job->time_for_files)
		bp_context_set_time(cli->ctx, option_number(&cli->args, "t", 0));
	else
		cli_use_present_time(cli);
	return bp_build_time(cli->ctx, &job->time, err);
}

/** Nothing is added to the archive, but the user hears of entries that Linux will drop. */
static bool warn_of_losses(struct bp_context *ctx, struct bp_output *output, const char *list,
			   struct bp_error *err)
{
	struct bp_archive archive = { .data = bp_output_blob(output), .place = list };

	return bp_archive_read(ctx, &archive, err);
}

static bool generate(struct cli *cli, struct bp_error *err)
{
	struct job job = { .records.get = get_record, .ctx = cli->ctx, .next_inode = FIRST_INODE };
	const char *path = option_text(&cli->args, "o"), *list = cli->args.operands.items[0];
	const struct bp_compression plain = { 0 };
	struct bp_cpio_layout layout;
	struct bp_output *output;

	if (!read_numbers(cli, &job, err) || !read_list(cli, &job, list, err) ||
	    !bp_cpio_lay_out(cli->ctx, &job.records, &layout, err))
		return false;
	output = bp_output_open_with_mode(cli->ctx, path ? path : "-", 0600, err);
	if (!output)
		return false;
	return bp_cpio_write(cli->ctx, &layout, &plain, output, err) &&
	       warn_of_losses(cli->ctx, output, list, err) && bp_outputs_commit(cli->ctx, err);
}

const struct tool tool_gen_init_cpio = {
	.name = "gen_init_cpio",
	.usage = "[-t SECONDS] [-c] [-o FILE] [-a N] LIST",
	.summary = "make a cpio archive from a list, as the kernel's build does",
	.options = options,
	.min_operands = 1,
	.max_operands = 1,
	.status = { .bad_words = 1, .failure = 1 },
	.fails_on_findings = true,
	.run = generate,
};
