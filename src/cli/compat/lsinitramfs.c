/* Debian's lsinitramfs: the entries of every segment as stored, in the style of `cpio -t`. */
#include <grp.h>
#include <inttypes.h>
#include <pwd.h>
#include <time.h>

#include "cli/listing.h"
#include "cli/print.h"
#include "format/initramfs/read/scan.h"
#include "io/file.h"

#define HALF_A_YEAR (6 * 30 * 24 * 60 * 60)

static const struct option_spec options[] = {
	{ "long", 'l', OPTION_FLAG, NULL, "show modes, owners, sizes and times too" },
	{ "help", 'h', OPTION_FLAG, NULL, "show this help" },
	{ 0 },
};

static void print_id(struct cli *cli, const char *name, uint32_t id)
{
	if (name)
		cli_print(cli, " %-8.8s", name);
	else
		cli_print(cli, " %-8" PRIu32, id);
}

static void print_details(struct cli *cli, const struct bp_cpio_header *header)
{
	const struct passwd *user = getpwuid(header->uid);
	const struct group *group = getgrgid(header->gid);
	time_t then = (time_t)header->mtime, now = time(NULL);
	char date[32] = "";
	struct tm local;

	cli_print(cli, "%s %3" PRIu32, mode_text(header->mode).text, header->links);
	print_id(cli, user ? user->pw_name : NULL, header->uid);
	print_id(cli, group ? group->gr_name : NULL, header->gid);
	if (bp_mode_is_device(header->mode))
		cli_print(cli, " %3" PRIu32 ", %3" PRIu32, header->device_major, header->device_minor);
	else
		cli_print(cli, " %8" PRIu32, header->size);
	if (localtime_r(&then, &local))
		strftime(date, sizeof(date),
			 then > now || now - then > HALF_A_YEAR ? "%b %e  %Y" : "%b %e %H:%M", &local);
	cli_print(cli, " %s ", date);
}

static bool list_file(struct cli *cli, struct bp_context *scope, const char *path, struct bp_error *err)
{
	bool verbose = option_given(&cli->args, "long");
	struct bp_blob blob;
	struct bp_scan *scan =
		bp_file_open(scope, path, &blob, err) ? bp_scan_open(scope, blob, path, err) : NULL;

	if (!scan)
		return false;
	for (const struct bp_cpio_entry *entry; (entry = bp_scan_next(scan));) {
		if (entry->is_trailer)
			continue;
		if (verbose)
			print_details(cli, &entry->header);
		cli_print_escaped(cli, entry->name);
		if (verbose && S_ISLNK(entry->header.mode)) {
			cli_print(cli, " -> ");
			cli_print_escaped(cli, entry->target);
		}
		cli_print(cli, "\n");
	}
	return bp_scan_ok(scan, err);
}

static bool list_files(struct cli *cli, struct bp_error *err)
{
	bool ok = true;

	tzset(); /* localtime_r() need not */
	for (size_t i = 0; ok && i < cli->args.operands.count; i++) {
		struct bp_context *scope = bp_scope_new(cli->ctx, err);

		ok = scope && list_file(cli, scope, cli->args.operands.items[i], err);
		bp_context_free(scope);
	}
	return ok;
}

const struct tool tool_lsinitramfs = {
	.name = "lsinitramfs",
	.usage = "[-l] IMAGE...",
	.summary = "list the entries of every segment of an initramfs",
	.options = options,
	.min_operands = 1,
	.max_operands = SIZE_MAX,
	.status = { .bad_words = 2, .failure = 2 },
	.fails_on_findings = true,
	.run = list_files,
};
