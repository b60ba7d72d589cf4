/* Building an initramfs from directories, lists and existing archives. */
#include <inttypes.h>
#include <string.h>

#include "base/bytes.h"
#include "base/consulted.h"
#include "base/map.h"
#include "format/initramfs/build/layout.h"
#include "format/initramfs/build/merge.h"
#include "format/initramfs/findings.h"
#include "format/initramfs/read/archive.h"
#include "io/file.h"
#include "io/missing.h"
#include "io/path.h"
#include "text/findings.h"

/* Older kernels use Intel's microcode in place, and need it aligned. */
#define MICROCODE_ALIGN 16

struct build {
	struct bp_context *ctx;
	struct bp_merge early, main;
	struct bp_missing missing;
	struct bp_bootconfig bootconfig;   /* of the last input that has one */
	struct bp_compression compression; /* with the lzma dictionary of the first input that has one */
};

/* Remembering all the names of the longest list would take as much memory as the build. */
#define MOST_REMEMBERED 100000

/* Across inputs, overriding is what the order is for. Within one list it is more often a slip. */
static bool note_repeats(const struct bp_cpio_list *list, struct bp_map *seen, struct bp_error *err)
{
	bp_list_each(name, &list->line.names) {
		const char *path = bp_cpio_without_root(*name);
		char *copy = NULL;

		if (bp_map_get_text(seen, path))
			bp_report(list->ctx, BP_NOTE,
				  bp_phrase("%s:%zu", list->text.name, list->line_number).text,
				  ID_KEY_REPEATED, "remove the line that is not meant",
				  "\"%.200s\" is listed above too; the last line counts", *name);
		else if (seen->count < MOST_REMEMBERED &&
			 (!(copy = bp_copy(list->ctx, path, strlen(path), err)) ||
			  !bp_map_put_text(list->ctx, seen, copy, copy, err)))
			return false;
	}
	return true;
}

static bool add_list(struct bp_merge *merge, struct bp_context *scope, struct bp_blob blob, const char *path,
		     struct bp_missing *missing, struct bp_error *err)
{
	const char *directories[] = { bp_path_directory(scope, path, err), "." };
	struct bp_strings search = { .items = directories };
	const struct bp_cpio_line *line;
	struct bp_cpio_list list;
	struct bp_map seen = { 0 };

	if (!directories[0] || !bp_cpio_list_open(scope, blob, path, &list, err))
		return false;
	search.count = strcmp(directories[0], ".") == 0 ? 1 : 2;
	while (bp_cpio_list_next(&list, &line, err)) {
		if (!line)
			return true;
		if (!note_repeats(&list, &seen, err))
			return false;
		if (bp_merge_line(merge, line, &search, err))
			continue;
		bp_cpio_list_blame(&list, err);
		if (!bp_missing_add(scope, missing, err))
			return false;
	}
	return false;
}

/** Keeps microcode and ACPI tables that the early scanner saw where it will see them again. */
static bool move_early_files(struct build *build, const struct bp_archive *archive, struct bp_error *err)
{
	bp_list_each(file, &archive->early.files) {
		uint32_t node = bp_rootfs_exact(archive->fs, file->name);

		if (file->sight == BP_EARLY_SEEN && node != BP_NO_NODE &&
		    !(bp_merge_node(&build->early, archive->fs, node, NULL, err) &&
		      bp_rootfs_remove(archive->fs, node, err)))
			return false;
	}
	return true;
}

static bool add_archive(struct build *build, struct bp_merge *merge, struct bp_blob blob, const char *path,
			struct bp_error *err)
{
	struct bp_archive archive = { .data = blob, .place = path, .add_parents = true };

	if (!bp_archive_read(build->ctx, &archive, err) || !bp_archive_require_whole(&archive, err) ||
	    !bp_decoded_streams_spool(archive.decoded, err))
		return false;
	if (archive.bootconfig.valid)
		build->bootconfig = archive.bootconfig;
	bp_list_each(segment, &archive.survey.segments) {
		if (!bp_compression_keep(&build->compression, segment->codec,
					 bp_blob_from(blob, segment->offset), err))
			return false;
	}
	return move_early_files(build, &archive, err) && bp_merge_tree(merge, archive.fs, err);
}

static bool add_input(struct build *build, struct bp_merge *merge, const char *path, struct bp_error *err)
{
	uint8_t head[BP_PROBE_SIZE];
	struct bp_context *scope;
	struct bp_blob blob;
	bool ok;

	if (strcmp(path, "-") != 0 && bp_is_directory(path))
		return bp_merge_directory(merge, path, err);
	if (!bp_file_open(build->ctx, path, &blob, err) || !bp_read_head(build->ctx, blob, NULL, head, err))
		return false;
	if (bp_codec_detect(head, (size_t)bp_min(blob.size, sizeof(head))) || bp_archive_recognise(head))
		return add_archive(build, merge, blob, path, err) || bp_at(err, "%s", path);
	scope = bp_scope_new(build->ctx, err);
	ok = scope && add_list(merge, scope, blob, path, &build->missing, err);
	bp_context_free(scope);
	return ok;
}

static bool add_inputs(struct build *build, struct bp_merge *merge, const struct bp_strings *paths,
		       struct bp_error *err)
{
	bp_list_each(path, paths) {
		if (!add_input(build, merge, *path, err) && !bp_missing_add(build->ctx, &build->missing, err))
			return false;
	}
	return true;
}

/** A file system as entries. */
struct sorted_tree {
	struct bp_cpio_records records;
	const struct bp_rootfs *fs;
	struct bp_nodes nodes;
	uint32_t *last_names; /* for each inode, the position of its last name, which carries the data */
	uint32_t time;
};

static void get_record(const struct bp_cpio_records *records, size_t index, struct bp_cpio_record *record)
{
	const struct sorted_tree *tree = (const struct sorted_tree *)records;
	const struct bp_node *node = &tree->fs->nodes.items[tree->nodes.items[index]];
	const struct bp_inode *inode = &tree->fs->inodes.items[node->inode];

	bp_inode_to_header(inode, &record->header);
	record->header.inode = tree->last_names[node->inode] + 1;
	record->header.links = inode->links;
	if (inode->timeless)
		record->header.mtime = tree->time;
	record->name = bp_cpio_stored_name(node->path);
	if (tree->last_names[node->inode] == index)
		record->data = bp_rootfs_data(tree->fs, inode);
}

static bool sort_tree(struct bp_context *ctx, struct sorted_tree *tree, struct bp_error *err)
{
	const struct bp_rootfs *fs = tree->fs;

	if (bp_rootfs_shows(fs, BP_ROOT_NODE) && !bp_list_add(ctx, &tree->nodes, BP_ROOT_NODE, err))
		return false;
	if (!bp_rootfs_list(ctx, fs, &tree->nodes, err) || !bp_build_time(ctx, &tree->time, err))
		return false;
	bp_rootfs_sort_by_name(fs, &tree->nodes);
	tree->last_names = bp_alloc_array(ctx, fs->inodes.count, sizeof(*tree->last_names), err);
	if (!tree->last_names)
		return false;
	for (uint32_t i = 0; i < tree->nodes.count; i++)
		tree->last_names[fs->nodes.items[tree->nodes.items[i]].inode] = i;
	tree->records.count = tree->nodes.count;
	return true;
}

static bool write_tree(struct bp_context *ctx, const struct bp_rootfs *fs,
		       const struct bp_initramfs_options *options, const struct bp_compression *compression,
		       struct bp_output *output, struct bp_error *err)
{
	struct sorted_tree tree = {
		.records = { .get = get_record, .checksums = options->checksums, .align = options->align },
		.fs = fs,
	};
	struct bp_cpio_layout layout;

	if (!sort_tree(ctx, &tree, err) || !bp_cpio_lay_out(ctx, &tree.records, &layout, err))
		return false;
	if (compression->codec)
		bp_consult(ctx, BP_OPTION_SINGLE_STREAM);
	if (options->single_stream)
		layout.cuts.count = 0;
	return bp_cpio_write(ctx, &layout, compression, output, err);
}

static bool is_empty(const struct bp_merge *merge)
{
	return merge->fs->nodes.count == 1; /* the root */
}

static void report_if_empty(const struct build *build, const struct bp_strings *inputs)
{
	if (is_empty(&build->early) && is_empty(&build->main))
		bp_report(build->ctx, BP_NOTE, inputs->count ? inputs->items[0] : "initramfs",
			  ID_INITRAMFS_EMPTY,
			  "check that the inputs are the ones meant, and that the excludes leave something",
			  "nothing was added, so the initramfs is empty");
}

static bool write_early(struct build *build, const struct bp_initramfs_options *options,
			struct bp_output *output, struct bp_error *err)
{
	const struct bp_initramfs_options plain = { .checksums = options->checksums,
						    .align = MICROCODE_ALIGN };
	uint64_t size;

	if (is_empty(&build->early))
		return true;
	if (!write_tree(build->ctx, build->early.fs, &plain, &plain.compression, output, err))
		return false;
	/* The main archive aligns its data from its own start. */
	size = bp_output_size(output);
	return bp_output_fill(output, 0, bp_round_up(size, bp_max(options->align, 1)) - size, err);
}

bool bp_initramfs_build(struct bp_context *ctx, const struct bp_initramfs_options *options,
			struct bp_output *output, struct bp_error *err)
{
	struct build build = { .ctx = ctx, .compression = options->compression };

	build.compression.consumer = BP_FOR_LINUX;
	if (options->align % 4 != 0 || options->align > BP_CPIO_PATH_MAX)
		return bp_usage(err, "the alignment %" PRIu32 " is not a multiple of 4 up to %d",
				options->align, BP_CPIO_PATH_MAX);
	if (!bp_merge_start(ctx, &build.early, err) || !bp_merge_start(ctx, &build.main, err))
		return false;
	build.early.options = build.main.options = options;
	build.early.output_path = build.main.output_path = bp_output_path(output);
	/* The early inputs come last, to override microcode that an existing archive brings. */
	if (!add_inputs(&build, &build.main, &options->inputs, err) ||
	    !add_inputs(&build, &build.early, &options->early, err) || !bp_missing_none(&build.missing, err))
		return false;
	report_if_empty(&build, &options->inputs);
	return write_early(&build, options, output, err) &&
	       write_tree(ctx, build.main.fs, options, &build.compression, output, err) &&
	       (!build.bootconfig.valid || bp_bootconfig_write(ctx, build.bootconfig.text, output, err));
}
