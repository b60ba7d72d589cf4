/* The partitions that AMD's bootgen and `mkimage -T zynqmpbif` put behind a Zynq's first stage. */
#include <inttypes.h>
#include <string.h>

#include "crypto/word_sum.h"
#include "format/rom/findings.h"
#include "format/rom/zynq.h"

/* In the table and the partition headers, lengths and offsets count words. */
enum {
	HEADER_SIZE = 64,
	CHECKSUM = 0x3c,

	TABLE_COUNT = 4,
	TABLE_FIRST = 8,
	TABLE_CERTIFICATE = 0x10,

	STORED_LENGTH = 0,
	PLAIN_LENGTH = 4,
	TOTAL_LENGTH = 8, /* with a certificate */
	MP_NEXT = 0xc,
};

#define ENCRYPTED 0x80U /* only on ZynqMP */
#define SIGNED 0x8000U
#define SHA3_SIZE 48

enum hash {
	NO_HASH,
	MD5,
};

/** Where the two chips' partition headers differ; the index is `mp`. */
static const struct layout {
	size_t load, entry, offset, attributes, hash_offset;
} layouts[] = {
	{ 0xc, 0x10, 0x14, 0x18, 0x20 },
	{ 0x18, 0x10, 0x20, 0x24, 0x2c },
};

uint32_t bp_zynq_checksum(const uint8_t *words, size_t size)
{
	return ~bp_word_sum(words, size);
}

static uint64_t words_at(const uint8_t *field)
{
	return (uint64_t)bp_le32(field) * 4;
}

static uint32_t attributes_of(const struct bp_zynq *zynq, const struct bp_zynq_partition *partition)
{
	return bp_le32(partition->header + layouts[zynq->mp].attributes);
}

struct range {
	uint64_t offset, size;
};

/** Where the partition's hash is stored; empty if it has none. */
static struct range hash_of(const struct bp_zynq *zynq, const struct bp_zynq_partition *partition)
{
	uint64_t offset = words_at(partition->header + layouts[zynq->mp].hash_offset);
	unsigned kind = attributes_of(zynq, partition) >> 12 & 7;

	if (kind == NO_HASH || offset == 0)
		return (struct range){ 0 };
	return (struct range){ offset, kind == MD5 ? bp_digest_size(BP_MD5) : SHA3_SIZE };
}

static bool add_part(struct bp_rom *rom, struct bp_zynq_partition *partition, struct bp_error *err)
{
	static const char *const roles[8] = { NULL, "program", "fpga", "pmu" };
	const struct bp_zynq *zynq = rom->state;
	const char *name = bp_printf(rom->ctx, err, "partition-%zu", zynq->partitions.count);
	struct bp_rom_part *part;

	partition->offset = words_at(partition->header + layouts[zynq->mp].offset);
	partition->size = words_at(partition->header + STORED_LENGTH);
	part = name ? bp_rom_add_part(rom, name, partition->offset, partition->size, err) : NULL;
	if (!part)
		return false;
	partition->parts = BP_ROM_PART(rom->parts.count - 1);
	part->role = roles[attributes_of(zynq, partition) >> 4 & 7];
	part->padded = true;
	return true;
}

static bool add_partition(struct bp_rom *rom, struct bp_zynq_partition *partition, struct bp_error *err)
{
	struct bp_zynq *zynq = rom->state;
	uint32_t attributes = attributes_of(zynq, partition);
	struct range hash = hash_of(zynq, partition);
	uint64_t stored = words_at(partition->header + STORED_LENGTH);
	uint64_t total = words_at(partition->header + TOTAL_LENGTH);

	if (attributes & SIGNED)
		rom->signature = "an RSA signature";
	else if (zynq->mp ? attributes & ENCRYPTED : stored != words_at(partition->header + PLAIN_LENGTH))
		rom->signature = "AES encryption";
	/* The ROM finds the first stage by the boot header, and mkimage misplaces it here. */
	if (zynq->partitions.count == 0 && zynq->stage_parts > 0) {
		partition->offset = zynq->stage_offset;
		partition->size = zynq->stage_size;
		partition->parts = BP_ROM_PART(zynq->stage_parts) - 1;
	} else if (!add_part(rom, partition, err)) {
		return false;
	}
	if (total > stored && !bp_rom_add_header(rom, partition->offset + partition->size,
						 total - bp_min(total, bp_max(stored, partition->size)), err))
		return false;
	return (hash.size == 0 || bp_rom_add_header(rom, hash.offset, hash.size, err)) &&
	       bp_list_add(rom->ctx, &zynq->partitions, *partition, err);
}

/** ZynqMP links its headers; on a Zynq-7000 they are adjacent, up to an empty one. */
static bool read_headers(struct bp_rom *rom, struct bp_error *err)
{
	const struct bp_zynq *zynq = rom->state;
	uint64_t offset = words_at(zynq->table + TABLE_FIRST);

	while (offset > 0 && (!zynq->mp || zynq->partitions.count < bp_le32(zynq->table + TABLE_COUNT))) {
		struct bp_zynq_partition partition = { .header_offset = offset };

		if (!bp_rom_add_header(rom, offset, HEADER_SIZE, err))
			return false;
		if (!bp_fits(offset, HEADER_SIZE, rom->data.size))
			return true;
		if (!bp_blob_read(rom->data, offset, partition.header, HEADER_SIZE, err))
			return false;
		if (bp_rom_is_padding(bp_blob_memory(partition.header, CHECKSUM)))
			return true;
		if (!add_partition(rom, &partition, err))
			return false;
		offset = zynq->mp ? words_at(partition.header + MP_NEXT) : offset + HEADER_SIZE;
	}
	return true;
}

bool bp_zynq_read_partitions(struct bp_rom *rom, uint32_t offset, struct bp_error *err)
{
	struct bp_zynq *zynq = rom->state;

	if (offset == 0)
		return true;
	if (bp_fits(offset, HEADER_SIZE, rom->data.size) &&
	    !bp_blob_read(rom->data, offset, zynq->table, HEADER_SIZE, err))
		return false;
	/* A Zynq-7000's ROM leaves that word to the user: only a table's version, 1.x, shows what it is. */
	if (!zynq->mp && zynq->table[3] != 1)
		return true;
	zynq->table_offset = offset;
	if (bp_le32(zynq->table + TABLE_CERTIFICATE) != 0)
		rom->signature = "an RSA signature";
	/* bootgen keeps all its headers, with the files' names, ahead of the first stage. */
	return bp_rom_add_header(rom, offset,
				 offset < zynq->stage_offset ? zynq->stage_offset - offset : HEADER_SIZE,
				 err) &&
	       read_headers(rom, err);
}

void bp_zynq_describe_partitions(const struct bp_rom *rom, struct bp_fields *fields)
{
	const struct bp_zynq *zynq = rom->state;
	const struct layout *layout = &layouts[zynq->mp];

	for (size_t i = 0; i < zynq->partitions.count; i++) {
		const struct bp_zynq_partition *partition = &zynq->partitions.items[i];
		const uint8_t *load = partition->header + layout->load,
			      *entry = partition->header + layout->entry;

		bp_fields_numbered_section(fields, "partition", i);
		bp_fields_number(fields, "load", BP_FIELD_ADDRESS, zynq->mp ? bp_le64(load) : bp_le32(load));
		bp_fields_number(fields, "entry", BP_FIELD_ADDRESS,
				 zynq->mp ? bp_le64(entry) : bp_le32(entry));
		bp_fields_number(fields, "flags", BP_FIELD_ADDRESS, attributes_of(zynq, partition));
	}
}

static bool verify_hash(struct bp_rom *rom, size_t index, struct bp_error *err)
{
	const struct bp_zynq *zynq = rom->state;
	const struct bp_zynq_partition *partition = &zynq->partitions.items[index];
	struct range hash = hash_of(zynq, partition);
	struct bp_digest stored = { .kind = BP_MD5 };
	const char *what;

	if (hash.size != bp_digest_size(BP_MD5)) {
		if (hash.size > 0)
			bp_report(rom->ctx, BP_NOTE, rom->verdict->place, ID_ROM_UNCHECKED,
				  "compare the partition with the file that it was made from",
				  "partition %zu has a SHA-3 hash, which was not checked", index);
		return true;
	}
	what = bp_printf(rom->ctx, err, "MD5 of partition %zu", index);
	return what && bp_blob_read(rom->data, hash.offset, stored.bytes, (size_t)hash.size, err) &&
	       bp_rom_check_digest(rom, what, partition->parts, &stored,
				   bp_blob_slice(rom->data, partition->offset,
						 words_at(partition->header + TOTAL_LENGTH)),
				   err);
}

bool bp_zynq_verify_partitions(struct bp_rom *rom, struct bp_error *err)
{
	const struct bp_zynq *zynq = rom->state;

	if (zynq->mp && zynq->table_offset)
		bp_rom_check_number(rom, "partition table's checksum", BP_ROM_NO_PART,
				    bp_le32(zynq->table + CHECKSUM), bp_zynq_checksum(zynq->table, CHECKSUM));
	for (size_t i = 0; i < zynq->partitions.count; i++) {
		const uint8_t *header = zynq->partitions.items[i].header;
		const char *what = bp_printf(rom->ctx, err, "header checksum of partition %zu", i);

		if (!what)
			return false;
		bp_rom_check_number(rom, what, BP_ROM_NO_PART, bp_le32(header + CHECKSUM),
				    bp_zynq_checksum(header, CHECKSUM));
		if (!verify_hash(rom, i, err))
			return false;
	}
	return true;
}

/** Where the next header, hash or partition starts after `own`'s data; UINT64_MAX if nothing does. */
static uint64_t end_of_room(const struct bp_zynq *zynq, const struct bp_zynq_partition *own)
{
	uint64_t end = UINT64_MAX;

	bp_list_each(other, &zynq->partitions) {
		const uint64_t starts[] = { other == own ? 0 : other->offset, other->header_offset,
					    hash_of(zynq, other).offset, zynq->table_offset };

		for (size_t i = 0; i < BP_COUNT(starts); i++)
			if (starts[i] >= own->offset)
				end = bp_min(end, starts[i]);
	}
	return end;
}

static bool write_header(const struct bp_zynq_partition *partition, uint64_t size, struct bp_output *output,
			 struct bp_error *err)
{
	uint8_t header[HEADER_SIZE];

	memcpy(header, partition->header, sizeof(header));
	/* By the difference, since mkimage's first partition counts the boot header too. */
	for (size_t at = STORED_LENGTH; at <= TOTAL_LENGTH; at += 4)
		bp_put_le(header + at, 4,
			  (words_at(header + at) + size - bp_round_up(partition->size, 4)) / 4);
	bp_put_le(header + CHECKSUM, 4, bp_zynq_checksum(header, CHECKSUM));
	return bp_output_write_at(output, partition->header_offset, header, sizeof(header), err);
}

static bool write_hash(struct bp_context *ctx, struct range hash, struct bp_blob data,
		       struct bp_output *output, struct bp_error *err)
{
	struct bp_digest digest;

	if (hash.size == 0)
		return true;
	if (hash.size == bp_digest_size(BP_MD5))
		return bp_digest_blob(ctx, BP_MD5, data, &digest, err) &&
		       bp_output_write_at(output, hash.offset, digest.bytes, (size_t)hash.size, err);
	bp_invalid(err, "the partition has a SHA-3 hash, which bootpack cannot recompute");
	return bp_remedy(err, "build the image again with bootgen");
}

static const struct bp_zynq_partition *partition_of(const struct bp_zynq *zynq, size_t index)
{
	bp_list_each(partition, &zynq->partitions)
		if (partition->parts & BP_ROM_PART(index))
			return partition;
	return NULL;
}

bool bp_zynq_replace_partition(const struct bp_rom *rom, size_t index, struct bp_blob data,
			       struct bp_output *output, struct bp_error *err)
{
	const struct bp_zynq *zynq = rom->state;
	const struct bp_zynq_partition *partition = partition_of(zynq, index);
	uint64_t end = partition ? end_of_room(zynq, partition) : 0;

	if (!partition || data.size > end - partition->offset) {
		bp_invalid(err,
			   "the partition would have %" PRIu64
			   " bytes, but the table leaves room for %" PRIu64,
			   data.size, partition ? end - partition->offset : 0);
		return bp_remedy(err, "build the image again, with bootgen or `mkimage -T zynqmpbif`");
	}

	uint64_t kept = partition->offset + bp_max(partition->size, data.size);

	if (!bp_output_copy(output, bp_blob_slice(rom->data, 0, partition->offset), err) ||
	    !bp_output_copy(output, data, err))
		return false;
	if (end != UINT64_MAX &&
	    !(bp_output_fill(output, 0xff, kept - bp_output_size(output), err) &&
	      bp_output_copy(output, bp_blob_slice(rom->data, kept, rom->size - kept), err)))
		return false;
	return write_header(partition, data.size, output, err) &&
	       write_hash(rom->ctx, hash_of(zynq, partition), data, output, err);
}
