/* A file's data as ranges of its file system. */
#include <inttypes.h>
#include <string.h>

#include "base/bytes.h"
#include "base/limits.h"
#include "format/fs/driver.h"

struct scattered {
	struct bp_source source;
	struct bp_fs_runs runs;
};

static uint64_t start_of(const struct bp_fs_runs *runs, const struct bp_fs_run *run)
{
	return run == runs->list.items ? 0 : run[-1].end;
}

bool bp_fs_runs_add(struct bp_fs_runs *runs, uint64_t offset, uint64_t size, struct bp_error *err)
{
	struct bp_fs_run *last = runs->list.count ? &runs->list.items[runs->list.count - 1] : NULL;
	uint64_t limit = bp_min(runs->fs->data.size, runs->fs->size);

	if (offset != BP_FS_HOLE && !bp_fits(offset, size, limit))
		return bp_invalid(err, "its data at offset 0x%" PRIx64 " passes the end of the %s", offset,
				  limit < runs->fs->size ? "image, which is cut short" : "file system");
	if (size == 0)
		return true;
	runs->size += size;
	if (last &&
	    offset == (last->offset == BP_FS_HOLE ? BP_FS_HOLE
						  : last->offset + last->end - start_of(runs, last))) {
		last->end = runs->size;
		return true;
	}
	if (runs->list.count == BP_MAX_ENTRIES)
		return bp_invalid(err, "the file passes the limit of %d fragments", BP_MAX_ENTRIES);
	return bp_list_add(runs->ctx, &runs->list, ((struct bp_fs_run){ offset, runs->size }), err);
}

static struct bp_blob locate(struct bp_source *source, uint64_t offset, uint64_t size, bool *hole)
{
	const struct bp_fs_runs *runs = &((struct scattered *)source)->runs;
	const struct bp_fs_run *run = runs->list.items;

	run += bp_piece_at(&run->end, runs->list.count, sizeof(*run), offset);
	size = bp_min(size, run->end - offset);
	*hole = run->offset == BP_FS_HOLE;
	return *hole ? bp_blob_slice(bp_blob_source(source, runs->size), offset, size)
		     : bp_blob_slice(runs->fs->data, run->offset + offset - start_of(runs, run), size);
}

static bool read_scattered(struct bp_source *source, uint64_t offset, void *buffer, size_t size,
			   struct bp_error *err)
{
	struct bp_context *ctx = ((struct scattered *)source)->runs.ctx;

	for (size_t done = 0; done < size;) {
		bool hole;
		struct bp_blob piece = locate(source, offset + done, size - done, &hole);
		uint8_t *to = (uint8_t *)buffer + done;

		/* A few bytes can stand for terabytes of zeros, as in compressed data. */
		if (hole ? !bp_count_decoded(ctx, piece.size, err)
			 : !bp_blob_read(piece, 0, to, (size_t)piece.size, err))
			return false;
		if (hole)
			memset(to, 0, (size_t)piece.size);
		done += (size_t)piece.size;
	}
	return true;
}

bool bp_fs_runs_blob(const struct bp_fs_runs *runs, struct bp_blob *data, struct bp_error *err)
{
	if (runs->list.count == 1 && runs->list.items[0].offset != BP_FS_HOLE) {
		*data = bp_blob_slice(runs->fs->data, runs->list.items[0].offset, runs->size);
		return true;
	}

	struct scattered *scattered = bp_alloc(runs->ctx, sizeof(*scattered), err);

	if (!scattered)
		return false;
	*scattered =
		(struct scattered){ .source = { .read = read_scattered, .locate = locate }, .runs = *runs };
	*data = bp_blob_source(&scattered->source, runs->size);
	return true;
}
