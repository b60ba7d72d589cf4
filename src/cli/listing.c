/* Lines in the manner of `ls -ln`. */
#include "cli/listing.h"

#include <inttypes.h>
#include <sys/stat.h>

#include "base/bytes.h"
#include "base/units.h"
#include "cli/print.h"

bool read_link_target(const struct bp_part *part, char target[PATH_MAX], struct bp_error *err)
{
	size_t size = S_ISLNK(part->file.mode) ? (size_t)bp_min(part->data.size, PATH_MAX - 1) : 0;

	target[size] = '\0';
	return bp_blob_read(part->data, 0, target, size, err);
}

struct bp_short_text mode_text(uint32_t mode)
{
	struct bp_short_text letters = { "?rwxrwxrwx" };

	letters.text[0] = "?pc?d?b?-?l?s???"[(mode & S_IFMT) >> 12];
	for (unsigned bit = 0; bit < 9; bit++) {
		if (!(mode & (0400U >> bit)))
			letters.text[1 + bit] = '-';
	}
	/* setuid, setgid and sticky each take the place of an execute bit. */
	for (unsigned i = 0; i < 3; i++) {
		if (mode & (04000U >> i))
			letters.text[3 + 3 * i] = (letters.text[3 + 3 * i] == 'x' ? "sst" : "SST")[i];
	}
	return letters;
}

static void print_attributes(struct cli *cli, const struct bp_part *part)
{
	const struct bp_file_attributes *file = &part->file;

	if (part->kind != BP_PART_FILE && part->kind != BP_PART_SPECIAL) {
		size_t start = cli->out.size;

		cli_print_escaped(cli, part->role ? part->role : bp_part_kind_name(part));
		bp_buffer_fill(&cli->out, ' ', (size_t)(14 - bp_min(14, cli->out.size - start)));
		cli_print(cli, " %10" PRIu64 " ", part->data.size);
		return;
	}
	cli_print(cli, "%s %2" PRIu32 " %4" PRIu32 " %4" PRIu32 " ", mode_text(file->mode).text, file->links,
		  file->uid, file->gid);
	if (S_ISCHR(file->mode) || S_ISBLK(file->mode))
		cli_print(cli, "%4" PRIu32 ",%4" PRIu32, file->device_major, file->device_minor);
	else
		cli_print(cli, "%9" PRIu64, part->data.size);
	cli_print(cli, " %.16s ", bp_time_text(file->mtime).text);
}

bool print_part_line(struct cli *cli, const struct bp_part *part, bool is_long, struct bp_error *err)
{
	char target[PATH_MAX];

	if (is_long)
		print_attributes(cli, part);
	cli_print_escaped(cli, part->name);
	if (is_long && S_ISLNK(part->file.mode)) {
		if (!read_link_target(part, target, err))
			return false;
		cli_print(cli, " -> ");
		cli_print_escaped(cli, target);
	}
	cli_print(cli, "\n");
	return true;
}
