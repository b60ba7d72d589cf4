/* Changes over a blob, as a sorted list of stretches that do not overlap. */
#include "io/patch.h"

#include <inttypes.h>
#include <string.h>

#include "base/bytes.h"
#include "io/output.h"

struct change {
	uint64_t end;
	struct bp_blob data;
};

struct bp_patch {
	struct bp_source source;
	struct bp_context *ctx;
	struct bp_blob base;
	BP_LIST(struct change) changes;
	struct bp_output *written; /* all that bp_patch_write() was given */
};

static uint64_t start_of(const struct change *change)
{
	return change->end - change->data.size;
}

/* The first change that ends after `offset`. */
static size_t change_at(const struct bp_patch *patch, uint64_t offset)
{
	const struct change *changes = patch->changes.items;

	return changes ? bp_piece_at(&changes->end, patch->changes.count, sizeof(*changes), offset) : 0;
}

static struct bp_blob locate(struct bp_source *source, uint64_t offset, uint64_t size, bool *hole)
{
	const struct bp_patch *patch = (struct bp_patch *)source;
	size_t index = change_at(patch, offset);

	*hole = false;
	if (index == patch->changes.count)
		return bp_blob_slice(patch->base, offset, size);

	const struct change *change = &patch->changes.items[index];

	if (offset < start_of(change))
		return bp_blob_slice(patch->base, offset, bp_min(size, start_of(change) - offset));
	return bp_blob_slice(change->data, offset - start_of(change), size);
}

struct bp_patch *bp_patch_new(struct bp_context *ctx, struct bp_blob base, struct bp_error *err)
{
	struct bp_patch *patch = bp_alloc(ctx, sizeof(*patch), err);

	if (!patch)
		return NULL;
	*patch = (struct bp_patch){ .source = { .read = bp_source_read_located, .locate = locate },
				    .ctx = ctx,
				    .base = base,
				    .written = bp_output_scratch(ctx, err) };
	return patch->written ? patch : NULL;
}

static bool insert(struct bp_patch *patch, size_t index, struct change change, struct bp_error *err)
{
	if (!bp_list_add(patch->ctx, &patch->changes, change, err))
		return false;

	struct change *at = &patch->changes.items[index];

	memmove(at + 1, at, (patch->changes.count - 1 - index) * sizeof(*at));
	*at = change;
	return true;
}

/* Splits the change that `offset` lies inside, if one does. `*index` is the first from `offset` on. */
static bool split_at(struct bp_patch *patch, uint64_t offset, size_t *index, struct bp_error *err)
{
	*index = change_at(patch, offset);
	if (*index == patch->changes.count || start_of(&patch->changes.items[*index]) >= offset)
		return true;

	struct change *change = &patch->changes.items[*index];
	struct change front = { offset, bp_blob_slice(change->data, 0, offset - start_of(change)) };

	change->data = bp_blob_from(change->data, front.data.size);
	return insert(patch, (*index)++, front, err);
}

static bool continues(const struct change *before, uint64_t offset, struct bp_blob data)
{
	return before->end == offset && data.source && before->data.source == data.source &&
	       before->data.offset + before->data.size == data.offset;
}

bool bp_patch_put(struct bp_patch *patch, uint64_t offset, struct bp_blob data, struct bp_error *err)
{
	size_t first, next;

	if (!bp_fits(offset, data.size, patch->base.size)) {
		bp_invalid(err,
			   "cut short: %" PRIu64 " bytes belong at offset %" PRIu64
			   ", but it ends at %" PRIu64,
			   data.size, offset, patch->base.size);
		return bp_remedy(err, "copy or build it again");
	}
	if (data.size == 0)
		return true;
	if (!split_at(patch, offset, &first, err) || !split_at(patch, offset + data.size, &next, err))
		return false;

	struct change *changes = patch->changes.items;

	if (next > first)
		memmove(changes + first, changes + next, (patch->changes.count - next) * sizeof(*changes));
	patch->changes.count -= next - first;
	if (first == 0 || !continues(&changes[first - 1], offset, data))
		return insert(patch, first, (struct change){ offset + data.size, data }, err);
	changes[first - 1].end += data.size;
	changes[first - 1].data.size += data.size;
	return true;
}

bool bp_patch_write(struct bp_patch *patch, uint64_t offset, const void *bytes, size_t size,
		    struct bp_error *err)
{
	struct bp_blob log = bp_output_blob(patch->written);
	bool hole;
	struct bp_blob old = locate(&patch->source, offset, size, &hole);

	/* A file system writes its tables again and again. */
	if (old.source == log.source && old.size == size)
		return bp_output_write_at(patch->written, old.offset, bytes, size, err);
	return bp_output_write(patch->written, bytes, size, err) &&
	       bp_patch_put(patch, offset, bp_blob_from(bp_output_blob(patch->written), log.size), err);
}

struct bp_blob bp_patch_blob(struct bp_patch *patch)
{
	return bp_blob_source(&patch->source, patch->base.size);
}
