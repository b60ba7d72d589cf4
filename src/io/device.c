/* Finding the blocks of a device that have to change, and only then writing them. */
#include "io/device.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

#include "base/bytes.h"
#include "io/file_source.h"
#include "io/output.h"
#include "io/system.h"

#define BLOCK_SIZE 512
#define WINDOW_SIZE ((size_t)32 * 1024)

struct stretch {
	uint64_t offset, size;
};

struct update {
	struct bp_context *ctx;
	const char *path;
	int fd;
	struct stat status;
	BP_LIST(struct stretch) changed;
	/* Their new bytes, which may come from a block that an earlier write would overwrite. */
	struct bp_output *bytes;
};

static bool note_block(struct update *update, uint64_t offset, const uint8_t *bytes, size_t size,
		       struct bp_error *err)
{
	size_t count = update->changed.count;
	struct stretch *last = count ? &update->changed.items[count - 1] : NULL;

	if (last && last->offset + last->size == offset)
		last->size += size;
	else if (!bp_list_add(update->ctx, &update->changed, ((struct stretch){ offset, size }), err))
		return false;
	return bp_output_write(update->bytes, bytes, size, err);
}

static bool compare(struct update *update, uint64_t offset, struct bp_blob data, struct bp_error *err)
{
	uint8_t new[WINDOW_SIZE], old[WINDOW_SIZE];

	for (uint64_t done = 0; done < data.size; done += WINDOW_SIZE) {
		size_t size = (size_t)bp_min(WINDOW_SIZE, data.size - done), got;

		if (!bp_blob_read(data, done, new, size, err))
			return false;
		if (!bp_io_read_at(update->fd, offset + done, old, size, &got))
			return bp_errno(err, "cannot read \"%s\"", update->path);
		for (size_t at = 0, block; at < size; at += block) {
			block = (size_t)bp_min(BLOCK_SIZE - (offset + done + at) % BLOCK_SIZE, size - at);
			if ((at + block > got || memcmp(new + at, old + at, block) != 0) &&
			    !note_block(update, offset + done + at, new + at, block, err))
				return false;
		}
		bp_advance(update->ctx, size);
	}
	return true;
}

static bool is_in_place(const struct update *update, uint64_t offset, struct bp_blob extent)
{
	int fd = bp_file_descriptor(extent);
	struct stat status;

	return fd >= 0 && extent.offset == offset && fstat(fd, &status) == 0 && S_ISBLK(status.st_mode) &&
	       status.st_rdev == update->status.st_rdev;
}

static bool find_changes(struct update *update, struct bp_blob contents, struct bp_error *err)
{
	struct bp_blob extent;
	bool hole;

	for (uint64_t offset = 0; offset < contents.size; offset += extent.size) {
		extent = bp_blob_extent(bp_blob_from(contents, offset), &hole);
		if (!is_in_place(update, offset, extent) && !compare(update, offset, extent, err))
			return false;
	}
	return true;
}

static bool write_changes(const struct update *update, struct bp_error *err)
{
	struct bp_blob bytes = bp_output_blob(update->bytes);

	bp_expect(update->ctx, bytes.size);
	bp_list_each(stretch, &update->changed) {
		if (lseek(update->fd, (off_t)stretch->offset, SEEK_SET) < 0)
			return bp_errno(err, "cannot write \"%s\"", update->path);
		if (!bp_blob_send(update->ctx, bp_blob_slice(bytes, 0, stretch->size), update->fd,
				  update->path, err))
			return false;
		bytes = bp_blob_from(bytes, stretch->size);
	}
	return bp_io_sync(update->fd) || bp_errno(err, "cannot write \"%s\"", update->path);
}

bool bp_device_update(struct bp_context *ctx, const char *path, struct bp_blob contents, struct bp_error *err)
{
	/* Linux refuses O_EXCL if the device or one of its partitions is in use, and keeps others out. */
	struct update update = { .ctx = ctx, .path = path, .fd = bp_io_open(path, O_RDWR | O_EXCL) };

	if (update.fd < 0 && errno == EBUSY) {
		bp_system(err, "cannot write \"%s\": it is mounted or in use", path);
		return bp_remedy(err, "unmount all of its partitions first; nothing was written");
	}
	if (update.fd < 0)
		return bp_errno(err, "cannot open \"%s\"", path);
	update.bytes = bp_output_scratch(ctx, err);

	bool ok = update.bytes &&
		  (fstat(update.fd, &update.status) == 0 || bp_errno(err, "cannot read \"%s\"", path)) &&
		  find_changes(&update, contents, err) && write_changes(&update, err);

	if (close(update.fd) != 0 && ok)
		ok = bp_errno(err, "cannot write \"%s\"", path);
	return ok;
}
