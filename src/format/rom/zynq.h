/* AMD's Zynq-7000 and ZynqMP: what the boot header (zynq.c) and the partitions behind it share. */
#ifndef BP_FORMAT_ROM_ZYNQ_H
#define BP_FORMAT_ROM_ZYNQ_H

#include "format/rom/family.h"

/** A program that the first stage loads, or that stage itself. */
struct bp_zynq_partition {
	uint8_t header[64];
	uint64_t header_offset;
	uint64_t offset, size; /* of its data */
	uint64_t parts;	       /* BP_ROM_PART() of each that it holds: the first stage may have two */
};

/** The state of an image. */
struct bp_zynq {
	bool mp;	    /* ZynqMP */
	uint32_t counted;   /* how much of the boot header its length includes */
	size_t stage_parts; /* the first stage's parts come first: the PMU firmware, if any, and the payload
			     */
	uint64_t stage_offset, stage_size;
	uint32_t table_offset; /* 0 without partitions */
	uint8_t table[64];
	BP_LIST(struct bp_zynq_partition) partitions;
};

/** The checksum of every header: the complement of the sum of its words. */
uint32_t bp_zynq_checksum(const uint8_t *words, size_t size);

/** Adds the partitions of a table at `offset`, if there is one. Sets `signature` for a signed partition. */
bool bp_zynq_read_partitions(struct bp_rom *rom, uint32_t offset, struct bp_error *err);
void bp_zynq_describe_partitions(const struct bp_rom *rom, struct bp_fields *fields);
bool bp_zynq_verify_partitions(struct bp_rom *rom, struct bp_error *err);
/**
 * Writes the image with `data`, in whole words, for the partition that holds part `index`. Nothing moves, so
 * the data has to fit, unless it comes last.
 */
bool bp_zynq_replace_partition(const struct bp_rom *rom, size_t index, struct bp_blob data,
			       struct bp_output *output, struct bp_error *err);

#endif
