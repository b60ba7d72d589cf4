/* One extent at a time: a hole is passed over, and the kernel copies what lies in another file. */
#include "io/copy.h"

#include <unistd.h>

#include "base/bytes.h"
#include "io/file_source.h"
#include "io/system.h"

/* Small enough for progress to show. */
#define KERNEL_COPY_SIZE (64 * 1024 * 1024)

/* Returns what is left to be read and written, which will also name the cause of a failure. */
static struct bp_blob copy_in_kernel(struct bp_context *ctx, struct bp_blob extent, int to, uint64_t offset)
{
	int from = bp_file_descriptor(extent);

	for (uint64_t copied = 1; from >= 0 && copied && extent.size; offset += copied) {
		copied = bp_io_copy(from, extent.offset, to, offset,
				    (size_t)bp_min(extent.size, KERNEL_COPY_SIZE));
		extent = bp_blob_from(extent, copied);
		bp_advance(ctx, copied);
	}
	return extent;
}

bool bp_copy_to_file(struct bp_context *ctx, struct bp_blob blob, int fd, const char *name,
		     struct bp_error *err)
{
	struct bp_blob extent;
	bool hole;

	if (!bp_io_extend(fd, blob.size))
		return bp_errno(err, "cannot write \"%s\"", name);
	bp_expect(ctx, blob.size);
	for (uint64_t offset = 0; offset < blob.size; offset += extent.size) {
		extent = bp_blob_extent(bp_blob_from(blob, offset), &hole);
		if (hole) {
			bp_advance(ctx, extent.size);
			continue;
		}

		struct bp_blob rest = copy_in_kernel(ctx, extent, fd, offset);

		if (rest.size && lseek(fd, (off_t)(offset + extent.size - rest.size), SEEK_SET) < 0)
			return bp_errno(err, "cannot write \"%s\"", name);
		if (!bp_blob_send(ctx, rest, fd, name, err))
			return false;
	}
	return true;
}
