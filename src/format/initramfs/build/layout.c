/* Laying out cpio archives, and making any range of their bytes. */
#include "format/initramfs/build/layout.h"

#include <string.h>

#include "base/bytes.h"
#include "base/consulted.h"
#include "base/limits.h"
#include "base/parallel.h"
#include "format/initramfs/findings.h"

#define BLOCK_SIZE 512
#define COPY_SHARE (4 * BP_MIB)

struct archive {
	struct bp_source source;
	struct bp_context *ctx;
	const struct bp_cpio_records *records;
	uint64_t *offsets; /* of each entry, then of the trailer */
	uint32_t *sums;	   /* NULL without checksums */
};

static bool wants_alignment(const struct bp_cpio_records *records, const struct bp_cpio_record *record)
{
	return records->align && S_ISREG(record->header.mode) && record->data.size > records->align;
}

/** A complete record, whose offset must be known. The one after the last is the trailer. */
static struct bp_cpio_record record_at(const struct archive *archive, size_t index)
{
	const struct bp_cpio_records *records = archive->records;
	struct bp_cpio_record record = { 0 };
	struct bp_cpio_header *header = &record.header;
	uint64_t name_start = archive->offsets[index] + BP_CPIO_HEADER_SIZE, padded;

	if (index < records->count)
		records->get(records, index, &record);
	else
		record = (struct bp_cpio_record){ .header.links = 1, .name = BP_CPIO_TRAILER };
	header->has_checksum = records->checksums;
	header->checksum = archive->sums ? archive->sums[index] : 0;
	header->size = (uint32_t)record.data.size;
	header->name_size = (uint32_t)strlen(record.name) + 1;
	if (wants_alignment(records, &record) &&
	    (archive->offsets[index] + bp_cpio_data_offset(header)) % records->align != 0) {
		padded = bp_round_up(name_start + header->name_size, records->align) - name_start;
		if (padded <= BP_CPIO_PATH_MAX)
			header->name_size = (uint32_t)padded;
	}
	return record;
}

/** Fills `size` bytes from `offset` within an entry; NULs follow its data. */
static bool read_entry(const struct bp_cpio_record *record, uint64_t offset, uint8_t *bytes, size_t size,
		       struct bp_error *err)
{
	uint64_t data_offset = bp_cpio_data_offset(&record->header);
	size_t piece;

	if (offset < data_offset) {
		uint8_t head[BP_CPIO_HEADER_SIZE + BP_CPIO_PATH_MAX + 4];

		memset(head, 0, (size_t)data_offset);
		bp_cpio_header_format(&record->header, false, head);
		memcpy(head + BP_CPIO_HEADER_SIZE, record->name, strlen(record->name) + 1);
		piece = (size_t)bp_min(size, data_offset - offset);
		memcpy(bytes, head + offset, piece);
		offset += piece;
		bytes += piece;
		size -= piece;
	}
	if (size == 0)
		return true;
	offset -= data_offset;
	piece = offset < record->data.size ? (size_t)bp_min(size, record->data.size - offset) : 0;
	memset(bytes + piece, 0, size - piece);
	return piece == 0 || bp_blob_read(record->data, offset, bytes, piece, err);
}

static bool read_archive(struct bp_source *source, uint64_t offset, void *buffer, size_t size,
			 struct bp_error *err)
{
	const struct archive *archive = (struct archive *)source;
	size_t first = bp_piece_at(archive->offsets + 1, archive->records->count, sizeof(uint64_t), offset);
	uint8_t *bytes = buffer;

	for (size_t index = first; size > 0; index++) {
		struct bp_cpio_record record = record_at(archive, index);
		size_t piece = size;

		if (index < archive->records->count)
			piece = (size_t)bp_min(size, archive->offsets[index + 1] - offset);
		if (!read_entry(&record, offset - archive->offsets[index], bytes, piece, err))
			return false;
		offset += piece;
		bytes += piece;
		size -= piece;
	}
	return true;
}

static bool sum_entry(void *shared, size_t index, unsigned worker, struct bp_error *err)
{
	struct archive *archive = shared;
	struct bp_cpio_record record = record_at(archive, index);

	(void)worker;
	return !S_ISREG(record.header.mode) ||
	       bp_byte_sum_blob(archive->ctx, record.data, &archive->sums[index], err);
}

static bool place_entries(struct archive *archive, struct bp_error *err)
{
	const struct bp_cpio_records *records = archive->records;

	for (size_t i = 0; i < records->count; i++) {
		struct bp_cpio_record record = record_at(archive, i);

		if (!bp_cpio_check_name(record.name, err) ||
		    !bp_cpio_check_size(record.data.size, record.name, err))
			return false;
		archive->offsets[i + 1] = archive->offsets[i] + bp_cpio_entry_size(&record.header);
		if (!wants_alignment(records, &record))
			continue;
		bp_consult(archive->ctx, BP_OPTION_ALIGN);
		if ((archive->offsets[i] + bp_cpio_data_offset(&record.header)) % records->align == 0)
			continue;
		bp_report(archive->ctx, BP_WARNING, record.name, ID_INITRAMFS_UNALIGNED,
			  "use a smaller alignment",
			  "the data is not aligned, since that takes a name of over %d bytes",
			  BP_CPIO_PATH_MAX);
	}
	return true;
}

bool bp_cpio_lay_out(struct bp_context *ctx, const struct bp_cpio_records *records,
		     struct bp_cpio_layout *layout, struct bp_error *err)
{
	struct archive *archive = bp_alloc(ctx, sizeof(*archive), err);
	struct bp_cpio_record trailer;
	size_t count = records->count;

	if (count > BP_MAX_ENTRIES)
		return bp_cpio_too_many_entries(err);
	if (!archive)
		return false;
	*archive = (struct archive){ .source.read = read_archive, .ctx = ctx, .records = records };
	archive->offsets = bp_alloc_array(ctx, count + 1, sizeof(*archive->offsets), err);
	if (!archive->offsets || !place_entries(archive, err))
		return false;
	if (records->checksums) {
		archive->sums = bp_alloc_array(ctx, count + 1, sizeof(*archive->sums), err);
		if (!archive->sums || !bp_parallel(ctx, count, sum_entry, archive, err))
			return false;
	}
	trailer = record_at(archive, count);
	layout->bytes = bp_blob_source(
		&archive->source,
		bp_round_up(archive->offsets[count] + bp_cpio_entry_size(&trailer.header), BLOCK_SIZE));
	layout->cuts = (struct bp_cuts){ archive->offsets + 1, count };
	return true;
}

struct plain_copy {
	struct bp_blob bytes;
	struct bp_output *output;
	uint64_t start;
};

static bool copy_share(void *shared, size_t index, unsigned worker, struct bp_error *err)
{
	const struct plain_copy *copy = shared;
	uint64_t offset = index * COPY_SHARE;

	(void)worker;
	return bp_output_copy_at(copy->output, copy->start + offset,
				 bp_blob_slice(copy->bytes, offset, COPY_SHARE), err);
}

bool bp_cpio_write(struct bp_context *ctx, const struct bp_cpio_layout *layout,
		   const struct bp_compression *compression, struct bp_output *output, struct bp_error *err)
{
	struct plain_copy copy = { layout->bytes, output, bp_output_size(output) };

	if (compression->codec)
		return bp_encode(ctx, compression, layout->bytes, layout->cuts, bp_output_sink(output), err);
	return bp_output_reserve(output, copy.start + copy.bytes.size, err) &&
	       bp_parallel(ctx, (size_t)(bp_round_up(copy.bytes.size, COPY_SHARE) / COPY_SHARE), copy_share,
			   &copy, err);
}
