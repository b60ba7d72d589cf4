/* The grammar of an initramfs. A static function that returns false has ended the scan. */
#include "format/initramfs/read/scan.h"

#include <inttypes.h>
#include <string.h>

#include "base/bytes.h"
#include "base/limits.h"
#include "format/initramfs/findings.h"
#include "format/initramfs/read/fault.h"

/* For segments, and for compressed streams. Each costs memory, and a decoder's set-up. */
#define MAX_STREAMS 50000

struct bp_scan *bp_scan_open(struct bp_context *ctx, struct bp_blob image, const char *place,
			     struct bp_error *err)
{
	struct bp_scan *scan = bp_alloc(ctx, sizeof(*scan), err);

	if (!scan || !bp_bootconfig_find(ctx, image, &scan->bootconfig, err) ||
	    !bp_cursor_init(ctx, &scan->cursor, scan->bootconfig.before, err))
		return NULL;
	scan->ctx = ctx;
	scan->place = place;
	return scan;
}

/** Ends the scan with the error that has been put in `scan->error`. */
static bool fail(struct bp_scan *scan)
{
	scan->ended = scan->failed = true;
	return bp_at(&scan->error, "%s", scan->place);
}

static struct bp_initramfs_segment *last_segment(struct bp_scan *scan)
{
	size_t count = scan->survey.segments.count;

	return count ? &scan->survey.segments.items[count - 1] : NULL;
}

/** Starts a segment at `offset`, unless the last one goes on there. */
static bool enter_segment(struct bp_scan *scan, const struct bp_codec *codec, uint64_t offset)
{
	struct bp_initramfs_segment *last = last_segment(scan);
	uint64_t start = codec ? scan->decoded_size : offset;
	struct bp_initramfs_segment segment = {
		.offset = offset, .codec = codec, .start = start, .end = start
	};

	if (scan->streams.count >= MAX_STREAMS || scan->survey.segments.count >= MAX_STREAMS) {
		bp_invalid(&scan->error,
			   "the initramfs has more than %d segments or streams, which is the limit",
			   MAX_STREAMS);
		return fail(scan);
	}
	if (last && last->codec == codec && !last->ends_with_trailer &&
	    (!codec || last->offset + last->size == offset))
		return true;
	return bp_list_add(scan->ctx, &scan->survey.segments, segment, &scan->error) || fail(scan);
}

/** Makes the last segment, and the last stream, reach as far as the scan has come. */
static void extend_segment(struct bp_scan *scan)
{
	struct bp_initramfs_segment *segment = last_segment(scan);

	segment->end = scan->cursor.position;
	segment->size = segment->end - segment->start;
	if (scan->in_stream) {
		struct bp_stream_place *stream = bp_scan_last_stream(scan);

		scan->decoded_size = stream->end = scan->cursor.position;
		segment->size = stream->offset + bp_cursor_consumed(&scan->cursor) - segment->offset;
	}
}

/** Keeps and reports the first objection to the last segment. */
static bool note_objection(struct bp_scan *scan, const struct bp_objection *objection, uint64_t offset)
{
	struct bp_initramfs_segment *segment = last_segment(scan);
	struct bp_objection *kept;

	if (segment->objection || !objection->reason[0])
		return true;
	kept = bp_alloc(scan->ctx, sizeof(*kept), &scan->error);
	if (!kept)
		return fail(scan);
	*kept = *objection;
	segment->objection = kept;
	bp_report(scan->ctx, BP_WARNING, scan->place, ID_INITRAMFS_CODEC_VARIANT, kept->remedy,
		  "%s fails on segment %zu at offset 0x%" PRIx64 ": %s",
		  kept->old_only ? "an old Linux" : "Linux", scan->survey.segments.count, offset,
		  kept->reason);
	return true;
}

static bool judge_stream(struct bp_scan *scan, const struct bp_codec *codec, uint64_t offset)
{
	struct bp_objection objection;

	if (!bp_codec_objection(codec, bp_blob_from(scan->bootconfig.before, offset), BP_FOR_LINUX,
				&objection, &scan->error))
		return fail(scan);
	return note_objection(scan, &objection, offset);
}

/** Starts on the bytes between segments that are neither NULs nor an aligned header. */
static bool enter_stream(struct bp_scan *scan)
{
	uint64_t offset = scan->cursor.position;
	uint8_t head[BP_CODEC_MAGIC_SIZE] = { 0 };
	const struct bp_codec *codec =
		bp_codec_detect(head, bp_cursor_read(&scan->cursor, head, sizeof(head)));
	struct bp_stream_place place = { codec, offset, scan->decoded_size, scan->decoded_size };

	if (!codec && bp_cpio_magic(head) != BP_CPIO_NO_MAGIC)
		return bp_scan_fault(scan, BP_FAULT_MISALIGNED_ARCHIVE, offset);
	if (!codec)
		return bp_scan_fault(
			scan, scan->bootconfig.broken ? BP_FAULT_BROKEN_BOOTCONFIG : BP_FAULT_JUNK, offset);
	if (!enter_segment(scan, codec, offset) || !judge_stream(scan, codec, offset))
		return false;
	if (!bp_list_add(scan->ctx, &scan->streams, place, &scan->error))
		return fail(scan);
	last_segment(scan)->streams++;
	bp_cursor_decode(&scan->cursor, codec, offset, scan->decoded_size);
	scan->in_stream = true;
	/* Linux gets into the state that takes NULs only by reading an entry. */
	scan->after_entry = scan->entry_count > 0;
	return true;
}

static bool leave_stream(struct bp_scan *scan)
{
	const struct bp_initramfs_segment *segment = last_segment(scan);
	const struct bp_objection *objection = bp_decoder_linux_objection(scan->cursor.decoder);
	uint8_t word[4];
	uint64_t end;

	if (objection && !note_objection(scan, objection, bp_scan_last_stream(scan)->offset))
		return false;
	extend_segment(scan);
	scan->in_stream = scan->after_entry = false;
	end = segment->offset + segment->size;
	bp_cursor_seek(&scan->cursor, end);
	if (segment->codec != bp_codec_named("lz4") || segment->objection)
		return true;
	/* Legacy lz4 has no end mark. Linux leaves it only at a zero word, or with less than a word left. */
	if (bp_cursor_read(&scan->cursor, word, sizeof(word)) == sizeof(word) && bp_le32(word) != 0)
		return bp_scan_fault(scan, BP_FAULT_AFTER_LZ4, end);
	bp_cursor_seek(&scan->cursor, end);
	return true;
}

/** Moves to where the next header is due. */
static bool find_header(struct bp_scan *scan)
{
	struct bp_cursor *cursor = &scan->cursor;

	while (!scan->in_stream || scan->after_entry) {
		uint64_t origin = scan->in_stream ? bp_scan_last_stream(scan)->start : 0;
		bool aligned;
		int next;

		bp_cursor_skip_nuls(cursor);
		aligned = (cursor->position - origin) % 4 == 0;
		next = bp_cursor_peek(cursor);
		if (next < 0 && cursor->failed)
			return bp_scan_fault(scan, BP_FAULT_CUT, cursor->position);
		if (next < 0 && !scan->in_stream) {
			scan->ended = true;
			return false;
		}
		if (next > 0 && scan->after_entry && !aligned)
			return bp_scan_fault(scan, BP_FAULT_BROKEN_PADDING, cursor->position);
		if (next == '0' && aligned)
			return true;
		if (next > 0 && scan->in_stream)
			return bp_scan_fault(scan, BP_FAULT_JUNK_IN_STREAM, cursor->position);
		if (!(next < 0 ? leave_stream(scan) : enter_stream(scan)))
			return false;
	}
	return true;
}

static void report_bad_digit(struct bp_scan *scan)
{
	scan->saw_bad_digit = true;
	bp_report(
		scan->ctx, BP_WARNING, scan->place, ID_INITRAMFS_BAD_DIGIT,
		"the archive is damaged, or its maker writes numbers wrongly; copy or build it again",
		"the header at offset 0x%" PRIx64
		"%s has a number that is not eight hex digits: the newest Linux stops there, and older ones "
		"read as far as the digits go",
		scan->entry.offset, scan->in_stream ? " of the decompressed data" : "");
}

static bool read_header(struct bp_scan *scan)
{
	struct bp_cpio_entry *entry = &scan->entry;
	uint8_t bytes[BP_CPIO_HEADER_SIZE];
	size_t got;

	*entry = (struct bp_cpio_entry){
		.name = scan->name, .target = "", .decoded = scan->in_stream, .offset = scan->cursor.position
	};
	got = bp_cursor_read(&scan->cursor, bytes, sizeof(bytes));
	if (got >= BP_CPIO_MAGIC_SIZE && bp_cpio_magic(bytes) == BP_CPIO_ODC)
		return bp_scan_fault(scan, BP_FAULT_ODC, entry->offset);
	if (got >= BP_CPIO_MAGIC_SIZE && bp_cpio_magic(bytes) == BP_CPIO_NO_MAGIC)
		return bp_scan_fault(scan, BP_FAULT_NO_MAGIC, entry->offset);
	if (got < sizeof(bytes))
		return bp_scan_fault(scan, BP_FAULT_CUT, scan->cursor.position);
	bp_cpio_header_parse(bytes, &entry->header);
	if (!scan->in_stream && !enter_segment(scan, NULL, entry->offset))
		return false;
	entry->segment = (uint32_t)scan->survey.segments.count;
	if (!scan->saw_bad_digit && !bp_cpio_header_is_hex(bytes))
		report_bad_digit(scan);
	return true;
}

static enum bp_drop_reason reason_to_skip(const struct bp_cpio_header *header)
{
	if (header->name_size == 0)
		return BP_DROP_BAD_NAME;
	if (header->name_size > BP_CPIO_PATH_MAX)
		return BP_DROP_LONG_NAME;
	if (S_ISLNK(header->mode))
		return header->size > BP_CPIO_PATH_MAX ? BP_DROP_LONG_TARGET : BP_DROP_NONE;
	return S_ISREG(header->mode) || header->size == 0 ? BP_DROP_NONE : BP_DROP_UNEXPECTED_DATA;
}

static bool read_text(struct bp_scan *scan, char *text, size_t size)
{
	if (bp_cursor_read(&scan->cursor, text, size) < size)
		return bp_scan_fault(scan, BP_FAULT_CUT, scan->cursor.position);
	text[size] = '\0';
	return true;
}

static bool skip_to(struct bp_scan *scan, uint64_t position, uint32_t *sum)
{
	if (position > scan->cursor.position)
		bp_cursor_skip(&scan->cursor, position - scan->cursor.position, sum);
	return scan->cursor.position >= position || bp_scan_fault(scan, BP_FAULT_CUT, scan->cursor.position);
}

static uint64_t data_start(const struct bp_cpio_entry *entry)
{
	return entry->offset + bp_cpio_data_offset(&entry->header);
}

static bool read_name_and_target(struct bp_scan *scan)
{
	struct bp_cpio_entry *entry = &scan->entry;
	const struct bp_cpio_header *header = &entry->header;

	entry->dropped = reason_to_skip(header);
	if (!read_text(scan, scan->name, (size_t)bp_min(header->name_size, BP_CPIO_PATH_MAX)))
		return false;
	if (entry->dropped)
		return true;
	if (scan->name[header->name_size - 1] != '\0')
		return bp_scan_fault(scan, BP_FAULT_UNTERMINATED_NAME, entry->offset);
	entry->is_trailer = !S_ISLNK(header->mode) && strcmp(scan->name, BP_CPIO_TRAILER) == 0;
	if (entry->is_trailer)
		return true;
	if (!skip_to(scan, data_start(entry), NULL))
		return false;
	if (!S_ISLNK(header->mode))
		return true;
	entry->target = scan->target;
	return read_text(scan, scan->target, header->size);
}

static bool count_entry(struct bp_scan *scan)
{
	struct bp_initramfs_segment *segment = last_segment(scan);

	segment->ends_with_trailer = scan->entry.is_trailer;
	segment->has_checksums |= scan->entry.header.has_checksum;
	segment->entries += !scan->entry.is_trailer;
	scan->trailer_count += scan->entry.is_trailer;
	if (++scan->entry_count - scan->trailer_count <= BP_MAX_ENTRIES)
		return true;
	bp_cpio_too_many_entries(&scan->error);
	return fail(scan);
}

static bool has_file_data(const struct bp_cpio_entry *entry)
{
	return S_ISREG(entry->header.mode) && !entry->dropped && !entry->is_trailer;
}

static bool is_summed(const struct bp_cpio_entry *entry)
{
	return entry->header.has_checksum && has_file_data(entry);
}

static bool finish_entry(struct bp_scan *scan)
{
	const struct bp_cpio_entry *entry = &scan->entry;
	uint64_t end = entry->offset + bp_cpio_entry_size(&entry->header);
	uint64_t needed = data_start(entry) + entry->header.size;

	if (entry->header.size == 0)
		needed = entry->offset + BP_CPIO_HEADER_SIZE + entry->header.name_size;
	if (!skip_to(scan, needed, is_summed(entry) ? &scan->sum : NULL))
		return false;
	if (is_summed(entry) && scan->sum != entry->header.checksum)
		return bp_scan_fault(scan, BP_FAULT_CHECKSUM, entry->offset);
	/* The image may end in the last padding; a stream may not. */
	if (!skip_to(scan, scan->in_stream ? end : bp_min(end, scan->bootconfig.before.size), NULL))
		return false;
	scan->in_entry = false;
	scan->after_entry = true;
	extend_segment(scan);
	return true;
}

const struct bp_cpio_entry *bp_scan_next(struct bp_scan *scan)
{
	if (scan->ended)
		return NULL;
	if ((scan->in_entry && !finish_entry(scan)) || !find_header(scan) || !read_header(scan) ||
	    !read_name_and_target(scan) || !count_entry(scan)) {
		bp_scan_stop(scan);
		return NULL;
	}
	scan->in_entry = true;
	scan->sum = 0;
	return &scan->entry;
}

size_t bp_scan_read(struct bp_scan *scan, void *buffer, size_t size)
{
	const struct bp_cpio_entry *entry = &scan->entry;
	uint64_t end = data_start(entry) + entry->header.size;
	size_t got;

	if (!has_file_data(entry))
		return 0;
	got = bp_cursor_read(&scan->cursor, buffer, (size_t)bp_min(size, end - scan->cursor.position));
	if (is_summed(entry))
		scan->sum = bp_byte_sum(scan->sum, buffer, got);
	return got;
}

bool bp_scan_ok(const struct bp_scan *scan, struct bp_error *err)
{
	if (scan->failed)
		*err = scan->error;
	return !scan->failed;
}

void bp_scan_stop(struct bp_scan *scan)
{
	if (scan->in_stream || scan->in_entry)
		extend_segment(scan);
	scan->in_stream = scan->in_entry = false;
	scan->ended = true;
	bp_cursor_seek(&scan->cursor, 0);
}
