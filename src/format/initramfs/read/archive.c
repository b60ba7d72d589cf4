/* Reading an initramfs through once, to index it. */
#include "format/initramfs/read/archive.h"

#include <inttypes.h>

#include "base/bytes.h"

bool bp_archive_recognise(const uint8_t head[BP_PROBE_SIZE])
{
	size_t at = 0;

	while (at < BP_PROBE_SIZE - BP_CPIO_MAGIC_SIZE && head[at] == 0)
		at++;
	return bp_cpio_magic(head + at) != BP_CPIO_NO_MAGIC;
}

static bool no_such_segment(uint64_t number, size_t count, struct bp_error *err)
{
	bp_usage(err, "there is no segment %" PRIu64 "; the initramfs has %zu", number, count);
	return bp_remedy(err, "segments count from 1; bootpack show lists them");
}

static bool apply_entries(struct bp_archive *archive, struct bp_scan *scan, struct bp_unpacking *unpacking,
			  struct bp_error *err)
{
	struct bp_outcome outcome;

	for (const struct bp_cpio_entry *entry; (entry = bp_scan_next(scan));) {
		if (archive->only_segment && entry->segment > archive->only_segment)
			break;
		if (!bp_early_scan_entry(scan->ctx, &archive->early, entry, err))
			return false;
		if (entry->segment < archive->only_segment)
			continue;
		if (!bp_unpacking_apply(unpacking, entry, &outcome, err))
			return false;
		if (archive->tracing &&
		    !bp_list_add(scan->ctx, &archive->trace,
				 ((struct bp_traced_entry){ entry->offset, entry->segment, outcome.node }),
				 err))
			return false;
	}
	bp_scan_stop(scan);
	if (!bp_scan_ok(scan, err))
		return false;
	if (archive->only_segment > scan->survey.segments.count && !scan->survey.damage.found)
		return no_such_segment(archive->only_segment, scan->survey.segments.count, err);
	return true;
}

static bool add_stores(struct bp_context *ctx, struct bp_archive *archive, const struct bp_scan *scan,
		       struct bp_error *err)
{
	struct bp_blob plain = scan->bootconfig.before;

	/* Linux gives a file that is cut short its declared size. */
	if (scan->survey.damage.found) {
		struct bp_blob pieces[2] = { plain };

		if (!bp_blob_fill(ctx, 0, UINT32_MAX, &pieces[1], err) ||
		    !bp_blob_join(ctx, pieces, BP_COUNT(pieces), &plain, err))
			return false;
	}
	archive->decoded = bp_decoded_streams_open(ctx, scan, err);
	return archive->decoded && bp_list_add(ctx, &archive->fs->stores, plain, err) &&
	       bp_list_add(ctx, &archive->fs->stores, bp_decoded_streams_blob(archive->decoded), err);
}

bool bp_archive_read(struct bp_context *ctx, struct bp_archive *archive, struct bp_error *err)
{
	struct bp_scan *scan = bp_scan_open(ctx, archive->data, archive->place, err);
	struct bp_unpacking unpacking;

	if (!scan ||
	    !bp_unpacking_start(ctx, &unpacking, archive->add_parents || archive->only_segment, err) ||
	    !apply_entries(archive, scan, &unpacking, err) ||
	    !bp_unpacking_finish(&unpacking, archive->place, err))
		return bp_at(err, "%s", archive->place);
	archive->survey = scan->survey;
	archive->survey.drops = unpacking.drops;
	archive->bootconfig = scan->bootconfig;
	archive->fs = unpacking.fs;
	return add_stores(ctx, archive, scan, err) && bp_rootfs_list(ctx, archive->fs, &archive->names, err);
}

bool bp_archive_require_whole(const struct bp_archive *archive, struct bp_error *err)
{
	if (!archive->survey.damage.found)
		return true;
	bp_invalid(err, "the initramfs is damaged at offset 0x%" PRIx64 ", and what follows would be lost",
		   archive->survey.damage.offset);
	bp_at(err, "%s", archive->place);
	return bp_remedy(err, "extract what is readable, and build a new initramfs from that");
}
