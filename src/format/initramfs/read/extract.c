/* Extracting while scanning, or from an index. */
#include "format/initramfs/read/extract.h"

#include <string.h>

#include "base/bytes.h"
#include "base/limits.h"
#include "base/pipeline.h"
#include "format/initramfs/rootfs/to_disk.h"
#include "io/path.h"

#define BATCH_SIZE BP_MIB
#define BATCH_PIECES 512
#define BATCH_COUNT 8
#define TEXT_ROOM ((size_t)2 * (BP_CPIO_PATH_MAX + 1)) /* for a name and a target */

/** An entry with the start of its data, or more data for the entry before. */
struct piece {
	bool is_entry;
	struct bp_cpio_entry entry;
	const uint8_t *data;
	size_t size;
};

/** What the scanning thread hands to the writing thread. */
struct batch {
	struct piece pieces[BATCH_PIECES];
	size_t count;
	uint8_t bytes[BATCH_SIZE];
	size_t used;
};

struct pass {
	struct bp_context *ctx;
	struct bp_extraction *extraction;
	struct batch *batches;
	/* The scanning side. */
	struct bp_scan *scan;
	bool more_data;
	/* The writing side. */
	struct bp_unpacking unpacking;
	struct bp_disk_copy *disk;
};

static const char *keep_text(struct batch *batch, const char *text)
{
	char *copy = (char *)batch->bytes + batch->used;

	batch->used += (size_t)(stpcpy(copy, text) - copy) + 1;
	return copy;
}

static bool scan_batch(void *shared, size_t slot, bool *last, struct bp_error *err)
{
	struct pass *pass = shared;
	struct batch *batch = &pass->batches[slot];

	batch->count = batch->used = 0;
	while (batch->count < BATCH_PIECES && batch->used + TEXT_ROOM < BATCH_SIZE) {
		struct piece *piece = &batch->pieces[batch->count];

		piece->is_entry = !pass->more_data;
		if (piece->is_entry) {
			const struct bp_cpio_entry *entry = bp_scan_next(pass->scan);

			*last = !entry;
			if (!entry)
				return bp_scan_ok(pass->scan, err);
			piece->entry = *entry;
			piece->entry.name = keep_text(batch, entry->name);
			piece->entry.target = keep_text(batch, entry->target);
		}
		piece->data = batch->bytes + batch->used;
		piece->size = bp_scan_read(pass->scan, batch->bytes + batch->used, BATCH_SIZE - batch->used);
		batch->used += piece->size;
		batch->count++;
		pass->more_data = batch->used == BATCH_SIZE;
	}
	return true;
}

static bool finish_tree(struct pass *pass, struct bp_error *err)
{
	return !pass->disk || (bp_unpacking_finish(&pass->unpacking, pass->extraction->place, err) &&
			       bp_disk_copy_finish(pass->disk, err));
}

static bool start_tree(struct pass *pass, struct bp_error *err)
{
	const struct bp_extraction *extraction = pass->extraction;

	if (!finish_tree(pass, err) ||
	    !bp_unpacking_start(pass->ctx, &pass->unpacking, extraction->add_parents, err))
		return false;
	pass->disk = bp_disk_copy_new(pass->ctx, pass->unpacking.fs, extraction->directory, extraction->place,
				      err);
	if (!pass->disk)
		return false;
	pass->unpacking.fs->observer = &pass->disk->observer;
	return true;
}

static bool make_entry(struct pass *pass, const struct bp_cpio_entry *entry, struct bp_error *err)
{
	struct bp_extraction *extraction = pass->extraction;
	struct bp_outcome outcome;

	if (pass->disk && !bp_disk_copy_close_file(pass->disk, err))
		return false;
	if (extraction->before_entry && !extraction->before_entry(extraction, entry, err))
		return false;
	if ((!pass->disk || pass->disk->restore.root != extraction->directory) && !start_tree(pass, err))
		return false;
	return bp_unpacking_apply(&pass->unpacking, entry, &outcome, err) &&
	       (!outcome.brings_data || bp_disk_copy_open_file(pass->disk, outcome.node, err));
}

static bool write_batch(void *shared, size_t slot, struct bp_error *err)
{
	struct pass *pass = shared;
	const struct batch *batch = &pass->batches[slot];

	for (const struct piece *piece = batch->pieces; piece < batch->pieces + batch->count; piece++) {
		struct bp_directory_file *file;

		if (piece->is_entry && !make_entry(pass, &piece->entry, err))
			return false;
		file = &pass->disk->restore.file;
		if (file->is_open && !file->sink.write(&file->sink, piece->data, piece->size, err))
			return false;
	}
	return true;
}

static bool pass_on(void *shared, size_t slot, size_t worker, struct bp_error *err)
{
	(void)shared, (void)slot, (void)worker, (void)err;
	return true;
}

bool bp_extract_in_one_pass(struct bp_context *ctx, struct bp_extraction *extraction, struct bp_error *err)
{
	struct pass pass = { .ctx = ctx, .extraction = extraction };
	struct bp_pipeline pipeline = {
		.fetch = scan_batch,
		.work = pass_on,
		.emit = write_batch,
		.shared = &pass,
		.slots = BATCH_COUNT,
	};

	if (!bp_restore_threads(extraction->directory, &pipeline.workers, err))
		return false;
	pipeline.workers = (size_t)bp_min(pipeline.workers, 2);
	pass.batches = bp_alloc_array(ctx, BATCH_COUNT, sizeof(*pass.batches), err);
	pass.scan = pass.batches ? bp_scan_open(ctx, extraction->data, extraction->place, err) : NULL;
	if (pass.scan && bp_pipeline_run(ctx, &pipeline, err) && finish_tree(&pass, err))
		return true;
	if (pass.disk)
		bp_directory_file_abandon(&pass.disk->restore.file);
	return false;
}

static bool write_nodes(struct bp_disk_copy *disk, const struct bp_nodes *nodes, struct bp_error *err)
{
	const struct bp_rootfs *fs = disk->fs;
	uint32_t previous = BP_NO_NODE;

	bp_list_each(node, nodes) {
		const struct bp_inode *inode = bp_rootfs_inode(fs, *node);
		uint32_t twin = bp_rootfs_inode(fs, previous) == inode ? previous : BP_NO_NODE;

		if (!disk->observer.added(&disk->observer, *node, twin, err))
			return false;
		if (disk->restore.file.is_open && !bp_blob_pump(disk->restore.ctx, bp_rootfs_data(fs, inode),
								&disk->restore.file.sink, err))
			return false;
		if (!bp_disk_copy_close_file(disk, err))
			return false;
		previous = *node;
	}
	return bp_disk_copy_finish(disk, err);
}

bool bp_extract_subtree(struct bp_context *ctx, const struct bp_archive *archive, const char *subtree,
			const struct bp_directory *directory, struct bp_error *err)
{
	struct bp_disk_copy *disk = bp_disk_copy_new(ctx, archive->fs, directory, archive->place, err);
	struct bp_nodes nodes = { 0 };

	if (!disk)
		return false;
	bp_list_each(node, &archive->names) {
		if (bp_name_within(archive->fs->nodes.items[*node].path, subtree) &&
		    !bp_list_add(ctx, &nodes, *node, err))
			return false;
	}
	bp_rootfs_sort_for_reading(archive->fs, &nodes);
	if (write_nodes(disk, &nodes, err))
		return true;
	bp_directory_file_abandon(&disk->restore.file);
	return false;
}
