/* bootpack build initramfs */
#include "format/initramfs/initramfs.h"
#include "base/bytes.h"
#include "check/check.h"
#include "cli/command.h"
#include "text/number.h"

static bool parse_owner(const char *text, struct bp_initramfs_options *options, struct bp_error *err)
{
	const char *rest = text;
	uint64_t uid, gid;

	if (!bp_scan_digits(&rest, 10, &uid) || *rest++ != ':' || !bp_scan_digits(&rest, 10, &gid) || *rest ||
	    uid > UINT32_MAX || gid > UINT32_MAX) {
		bp_usage(err, "--owner takes two 32-bit numbers, not \"%s\"", text);
		return bp_remedy(err, "for root, write --owner 0:0");
	}
	options->has_owner = true;
	options->uid = (uint32_t)uid;
	options->gid = (uint32_t)gid;
	return true;
}

static bool run(struct cli *cli, struct bp_error *err)
{
	const struct arguments *args = &cli->args;
	const char *compress = option_text(args, "compress"), *owner = option_text(args, "owner");
	struct bp_initramfs_options options = {
		.inputs = args->operands,
		.single_stream = option_given(args, "single-stream"),
		.checksums = option_given(args, "checksums"),
		.align = (uint32_t)bp_min(option_number(args, "align", 0), UINT32_MAX),
	};
	struct bp_output *output;

	if ((compress && !bp_compression_parse(compress, BP_FOR_LINUX, &options.compression, err)) ||
	    (owner && !parse_owner(owner, &options, err)) ||
	    !option_list(cli->ctx, args, "early", &options.early, err) ||
	    !option_list(cli->ctx, args, "exclude", &options.excludes, err))
		return false;
	output = cli_output(cli, err);
	return output && bp_initramfs_build(cli->ctx, &options, output, err) &&
	       bp_check_built(cli->ctx, output, err);
}

static const struct option_spec specs[] = {
	{ "compress", 0, OPTION_TEXT, "CODEC[:LEVEL]",
	  "gzip, zstd, xz, lz4, lzo, lzma, bzip2, or none (the default); xz:dict=1M or lzma:dict=64K sets "
	  "the dictionary" },
	{ "early", 0, OPTION_PATH, "DIR|LIST",
	  "put this in a plain archive ahead of the rest, for microcode; may be repeated" },
	{ "owner", 0, OPTION_TEXT, "UID:GID", "the owner of all that comes from directories" },
	{ "exclude", 0, OPTION_TEXT, "PATTERN",
	  "leave out names that match; with a slash, whole paths; may be repeated" },
	{ "align", 0, OPTION_SIZE, "N", "align the data of files larger than N bytes" },
	{ "checksums", 0, OPTION_FLAG, NULL, "write format 070702, whose sums Linux checks" },
	{ "single-stream", 0, OPTION_FLAG, NULL, "for vendor kernels that stop after one compressed stream" },
	{ 0 },
};

const struct command command_build_initramfs = {
	.name = "build initramfs",
	.usage = "DIR|LIST|ARCHIVE... -o OUT [OPTION]...",
	.summary = "build an initramfs from directories, lists and archives",
	.description = "The inputs are merged in order, and a later one overrides an earlier one. A LIST is "
		       "in the format of the kernel's gen_init_cpio, so devices and owners need no root. An "
		       "ARCHIVE is an existing initramfs to add to.\n"
		       "Names are sorted, missing parents added, inodes renumbered and hard links kept. "
		       "Times later than --timestamp or SOURCE_DATE_EPOCH are set back to it. Each codec is "
		       "written in the variant that Linux reads.",
	.example = "bootpack build initramfs rootfs devices.list --owner 0:0 --compress zstd -o initrd.img\n"
		   "bootpack build initramfs initrd.img overlay --compress gzip -o new.img",
	.options = specs,
	.groups = TAKES_OUTPUT | TAKES_BUILD | TAKES_SEVERITY | TAKES_JSON,
	.min_operands = 1,
	.max_operands = SIZE_MAX,
	.run = run,
};
