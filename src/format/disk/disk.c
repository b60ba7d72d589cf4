/* A disk as an image: its partitions as parts, the faults of their layout, and writing into one. */
#include "format/disk/disk.h"

#include <inttypes.h>
#include <string.h>

#include "base/bytes.h"
#include "format/disk/findings.h"
#include "format/disk/tables.h"
#include "io/path.h"

const struct bp_disk *bp_image_disk(const struct bp_image *image)
{
	return image->format == &bp_format_disk ? image->state : NULL;
}

static bool disk_probe(const struct bp_probe *probe)
{
	bool protective;

	return bp_mbr_recognises(probe->head, &protective) || bp_gpt_recognises(probe->head + MBR_SIZE);
}

static void report_overlap(const struct bp_image *image, const struct bp_partition *partition,
			   const char *other, uint64_t offset, uint64_t size)
{
	uint64_t start = bp_max(partition->offset, offset);
	uint64_t end = bp_min(partition->offset + partition->size, offset + size);

	if (start < end)
		bp_report(image->ctx, BP_ERROR, bp_image_place(image, partition->name), ID_PARTITION_INVALID,
			  "correct the layout, and build the image again",
			  "it overlaps %s from %#" PRIx64 " to %#" PRIx64, other, start, end);
}

static void report_overlaps(const struct bp_image *image, const struct bp_disk *disk)
{
	bp_list_each(partition, &disk->partitions) {
		for (const struct bp_partition *other = disk->partitions.items; other < partition; other++)
			report_overlap(image, partition, other->name, other->offset, other->size);
		/* An ISO that is also a disk has a partition for the whole of itself. */
		for (size_t i = partition->offset == 0 && !disk->is_gpt; i < disk->tables.count; i++) {
			const struct bp_disk_table *table = &disk->tables.items[i];

			report_overlap(image, partition, bp_phrase("the %s", table->title).text,
				       table->offset, table->size);
		}
	}
}

static void report_cut_partitions(const struct bp_image *image, const struct bp_disk *disk)
{
	uint64_t size = image->data.size;

	bp_list_each(partition, &disk->partitions) {
		if (!bp_fits(partition->offset, partition->size, size))
			bp_report(image->ctx, BP_WARNING, bp_image_place(image, partition->name),
				  ID_PARTITION_CUT_SHORT,
				  "unless it was built to end there, copy the image again",
				  "the image ends at %#" PRIx64 ", and %s of this partition's %s is missing",
				  size,
				  partition->offset >= size
					  ? "all"
					  : bp_size_text(partition->offset + partition->size - size).text,
				  bp_size_text(partition->size).text);
	}
}

static bool disk_open(struct bp_image *image, struct bp_error *err)
{
	struct bp_disk *disk = image->state = bp_alloc(image->ctx, sizeof(*disk), err);
	uint8_t head[BP_PROBE_SIZE];
	bool protective;

	if (!disk || !bp_read_head(image->ctx, image->data, NULL, head, err) ||
	    !bp_list_add(image->ctx, &disk->tables, ((struct bp_disk_table){ "MBR", 0, MBR_SIZE }), err))
		return false;
	disk->sector_size = MBR_SIZE;

	/* A GPT that is left from an earlier use of the card does not count without its protective entry. */
	bool has_mbr = bp_mbr_recognises(head, &protective);

	if (!(has_mbr && !protective ? bp_mbr_read(image, head, disk, err) : bp_gpt_read(image, disk, err)))
		return false;
	if (!has_mbr)
		bp_report(image->ctx, BP_WARNING, image->place, ID_GPT_UNPROTECTED,
			  "write the protective MBR again, as fdisk does when it saves the table",
			  "the GPT has no protective MBR, so neither U-Boot nor Linux will read it");
	bp_list_each(partition, &disk->partitions) {
		if (!(partition->name = bp_printf(image->ctx, err, "p%u", partition->number)))
			return false;
	}
	image->part_count = disk->partitions.count;
	report_overlaps(image, disk);
	report_cut_partitions(image, disk);
	disk->assumed_size = image->data.size;
	return bp_disk_list_gaps(image, disk, err);
}

static const struct bp_partition *partition_of(const struct bp_image *image, size_t index)
{
	const struct bp_disk *disk = image->state;

	return index < disk->partitions.count ? &disk->partitions.items[index] : NULL;
}

static void disk_part(struct bp_part *part)
{
	const struct bp_partition *partition = partition_of(part->image, part->index);

	part->name = partition->name;
	part->kind = BP_PART_PAYLOAD;
	part->role = "partition";
	part->data = bp_blob_slice(part->image->data, partition->offset, partition->size);
	part->padded = part->is_space = true;
	if (!part->data.size)
		part->damage = "the image ends before this partition starts";
}

static bool starts_with_name(const char *path, const char *name, const char **rest)
{
	if (!name || !bp_name_within(path, name))
		return false;
	*rest = path + strlen(name) + strspn(path + strlen(name), "/");
	return true;
}

/* The labels come last, so that none can hide a partition's number. */
static bool disk_find(struct bp_image *image, const char *path, size_t *index, const char **rest)
{
	for (*index = 0; *index < image->part_count; ++*index) {
		if (starts_with_name(path, bp_image_part(image, *index).name, rest))
			return true;
	}
	for (*index = 0; partition_of(image, *index); ++*index) {
		if (starts_with_name(path, partition_of(image, *index)->label, rest))
			return true;
	}
	return false;
}

static void disk_describe_part(const struct bp_part *part, struct bp_fields *fields)
{
	const struct bp_partition *partition = partition_of(part->image, part->index);
	const char *type_name = partition ? bp_partition_type_name(partition->type) : NULL;

	if (!partition)
		return;
	if (partition->label)
		bp_fields_text(fields, "label", "%s", partition->label);
	bp_fields_number(fields, "offset", BP_FIELD_ADDRESS, partition->offset);
	if (part->data.size < partition->size)
		bp_fields_number(fields, "declared-size", BP_FIELD_SIZE, partition->size);
	bp_fields_text(fields, "type", "%s", partition->type);
	fields->nature = BP_FIELD_DERIVED;
	if (type_name)
		bp_fields_text(fields, "type-name", "%s", type_name);
	fields->nature = BP_FIELD_CONTENT;
	bp_fields_text(fields, "partuuid", "%s", partition->uuid);
	bp_fields_text(fields, "bootable", "%s", partition->bootable ? "yes" : "no");
	if (partition->attributes)
		bp_fields_number(fields, "attributes", BP_FIELD_ADDRESS, partition->attributes);
}

static bool disk_describe(struct bp_image *image, struct bp_fields *fields, struct bp_error *err)
{
	const struct bp_disk *disk = image->state;

	bp_fields_text(fields, "table", "%s", disk->is_gpt ? "gpt" : "mbr");
	bp_fields_text(fields, "disk-id", "%s", disk->id);
	bp_fields_number(fields, "sector-size", BP_FIELD_NUMBER, disk->sector_size);
	if (disk->extended.number) {
		bp_fields_section(fields, "extended partition", bp_phrase("p%u", disk->extended.number).text);
		bp_fields_number(fields, "offset", BP_FIELD_ADDRESS, disk->extended.offset);
		bp_fields_number(fields, "size", BP_FIELD_SIZE, disk->extended.size);
	}
	return bp_fields_ok(fields, err);
}

static bool list_tables(const struct bp_image *image, struct bp_verification *verification,
			struct bp_error *err)
{
	const struct bp_disk *disk = image->state;

	bp_list_each(table, &disk->tables) {
		if (!bp_list_add(image->ctx, &verification->metadata,
				 bp_blob_slice(image->data, table->offset, table->size), err))
			return false;
	}
	return true;
}

/* What was a warning for one who only reads a file is an error for one who asks whether all is there. */
static bool disk_verify(struct bp_image *image, struct bp_verification *verification, struct bp_error *err)
{
	const struct bp_disk *disk = image->state;

	if (verification->quick)
		return true;
	if (!bp_image_decode_all(image, err))
		return false;
	if (image->data.size != disk->assumed_size)
		report_cut_partitions(image, disk);
	bp_list_each(partition, &disk->partitions) {
		if (partition->offset >= image->data.size)
			bp_report_regrade(image->ctx, 0, bp_image_place(image, partition->name),
					  ID_PARTITION_CUT_SHORT, BP_ERROR);
	}
	if (disk->from_backup)
		bp_report_regrade(image->ctx, 0, image->place, ID_GPT_DAMAGED, BP_ERROR);
	return (!disk->is_gpt || disk->from_backup || bp_gpt_verify_backup(image, disk, err)) &&
	       list_tables(image, verification, err);
}

static bool refuse_new_layout(const struct bp_change *change, struct bp_error *err)
{
	if (change->remove)
		bp_usage(err, "a partition can be filled, but not added or removed");
	else
		bp_usage(err, "there is no \"%s\", and a partition can be filled, but not added or removed",
			 change->name);
	return bp_remedy(err, "`bootpack ls` lists the partitions; sfdisk changes the table");
}

/* What is shorter than its partition leaves the rest as it was, as dd does. */
static bool disk_patch(struct bp_image *image, const struct bp_change *change, struct bp_patch *patch,
		       struct bp_error *err)
{
	const struct bp_partition *partition = partition_of(image, change->index);

	if (!partition || change->remove)
		return refuse_new_layout(change, err);

	uint64_t room = bp_image_part(image, change->index).data.size;

	if (change->data.size <= room)
		return bp_patch_put(patch, partition->offset, change->data, err);
	bp_invalid(err, "the new contents are %" PRIu64 " bytes too large: %s has room for %" PRIu64,
		   change->data.size - room,
		   room < partition->size ? "the image, which ends within the partition," : "the partition",
		   room);
	bp_at(err, "%s", bp_image_place(image, partition->name));
	return bp_remedy(err, room < partition->size
				      ? "extend the image first, as with truncate"
				      : "make them smaller, or build the image with a larger partition");
}

const struct bp_format bp_format_disk = {
	.name = "disk",
	.title = "disk",
	.is_storage = true,
	.decoded_lazily = true,
	.container = true,
	.has_regions = true,
	.probe = disk_probe,
	.open = disk_open,
	.describe = disk_describe,
	.verify = disk_verify,
	.part = disk_part,
	.describe_part = disk_describe_part,
	.find = disk_find,
	.patch = disk_patch,
};
