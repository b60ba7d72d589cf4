/* Output for a flash programmer: the raw contents of the medium, and a table of what is where. */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "artinchip/job.h"
#include "base/bytes.h"
#include "base/consulted.h"
#include "base/limits.h"
#include "crypto/transfer.h"
#include "format/artinchip/aicnand/aicnand.h"
#include "io/file.h"
#include "io/path.h"

#define ERASED 0xff
#define NOR_UNIT (64 * BP_KIB)
#define MMC_UNIT 512
#define MMC_FILL_LIMIT (300 * BP_MIB) /* as the vendor's tool: nobody wants gigabytes of fill */

struct placement {
	const struct pack_target *target;
	const struct pack_region *region;
	struct bp_blob data;
};

struct burner {
	struct pack_job *job;
	const struct pack_plan *plan;
	bool is_nand, is_mmc;
	BP_LIST(struct placement) placements;
};

/** A volume is burnt as the UBI image that holds its file system. */
static bool open_burnt_file(const struct burner *burner, const struct pack_target *target,
			    struct bp_blob *data, struct bp_error *err)
{
	struct pack_job *job = burner->job;

	*data = target->data;
	if (strcmp(bp_path_extension(target->file), ".ubifs") != 0)
		return true;

	const char *name = bp_copy(job->ctx, target->file, strlen(target->file) - strlen("fs"), err);
	const char *path = name ? bp_file_find(job->ctx, name, &job->settings.directories, err) : NULL;

	if (!path) {
		bp_at(err, "%s", target->entry.place);
		return bp_remedy(err, "a flash takes the UBI image in place of %s: make it with ubinize",
				 target->file);
	}
	return bp_file_open(job->ctx, path, data, err) &&
	       (data->size > 0 || bp_setting_invalid(target->entry, err, "%s is empty", path));
}

static bool add_page_table(const struct burner *burner, struct placement *placement, struct bp_error *err)
{
	const struct bp_aicfw_geometry *geometry = burner->plan->geometry;
	const struct pack_target *target = placement->target;
	uint64_t offset = placement->region->offset;
	struct bp_aicnand_options options = {
		.boot_image = placement->data,
		.page_size = geometry->page_size,
		.first_block = (uint32_t)(offset / geometry->block_size),
		.four_copies = burner->job->options->four_copies,
	};

	if (target->regions.items[0]->offset != 0 || offset % geometry->block_size != 0) {
		bp_setting_invalid(target->entry, err,
				   "the boot ROM would not find a page table at %#" PRIx64, offset);
		return bp_remedy(err,
				 "start its first partition at 0, and any other at the start of a block");
	}
	bp_consult(burner->job->ctx, BP_OPTION_FOUR_COPIES);
	if ((offset > 0 || options.four_copies) &&
	    geometry->block_size != geometry->page_size * BP_AICNAND_BLOCK_PAGES)
		return bp_setting_invalid(target->entry, err,
					  "copies of the page table need blocks of 64 pages");
	return bp_aicnand_build(burner->job->ctx, &options, &placement->data, err) ||
	       bp_at(err, "%s", target->entry.place);
}

static bool check_room(const struct burner *burner, const struct placement *placement, struct bp_error *err)
{
	const struct pack_region *region = placement->region, *medium = &burner->job->table.medium;
	uint64_t room = bp_min(region->size, medium->size - bp_min(medium->size, region->offset));

	if (placement->data.size <= room)
		return true;
	bp_setting_invalid(placement->target->entry, err,
			   "it takes %" PRIu64 " bytes of flash, and \"%s\" has %" PRIu64 " on the medium",
			   placement->data.size, region->name, room);
	return bp_remedy(err, "enlarge the partition, or shrink the file");
}

static bool place_targets(struct burner *burner, struct bp_error *err)
{
	bool has_page_table = false;

	bp_list_each(target, &burner->plan->targets) {
		bool needs_page_table = burner->is_nand && strcmp(target->entry.key, "spl") == 0;
		struct bp_blob data;

		if (!open_burnt_file(burner, target, &data, err))
			return false;
		bp_list_each(region, &target->regions) {
			struct placement placement = { target, *region, data };

			if ((needs_page_table && !add_page_table(burner, &placement, err)) ||
			    !check_room(burner, &placement, err) ||
			    !bp_list_add(burner->job->ctx, &burner->placements, placement, err))
				return false;
		}
		has_page_table = has_page_table || needs_page_table;
	}
	if (has_page_table || !burner->is_nand)
		return true;
	bp_setting_invalid(bp_setting_get(bp_setting_get(burner->job->root, "image"), "target"), err,
			   "a NAND flash needs a component \"spl\" for its page table");
	return bp_remedy(err, "give the boot image that key");
}

static struct bp_output *open_output(const struct burner *burner, const char *name, struct bp_error *err)
{
	struct pack_job *job = burner->job;
	const char *directory = job->options->burner_dir ? job->options->burner_dir : job->out_dir;
	const char *inner = name ? bp_printf(job->ctx, err, "burner/%s", name) : NULL;

	return inner ? bp_pack_output(job, directory, inner, job->info, NULL, err) : NULL;
}

static bool print_part_table(const struct burner *burner, struct bp_buffer *table, struct bp_error *err)
{
	uint64_t unit = burner->is_mmc ? MMC_UNIT : NOR_UNIT;

	if (burner->is_nand)
		unit = burner->plan->geometry->block_size;
	bp_list_each(placement, &burner->placements) {
		uint64_t size = bp_round_up(placement->data.size, BP_AICFW_ALIGNMENT);
		uint64_t first = placement->region->offset / unit, count = bp_round_up(size, unit) / unit;
		uint8_t record[16];

		/* The vendor's tool counts so, and programmers are used to its tables. */
		if (burner->is_mmc && size % (512 * BP_KIB) != 0)
			count++;
		if (first + count > UINT32_MAX)
			return bp_setting_invalid(
				placement->region->setting, err,
				"it lies beyond what the 32 bits of image_part_table.bin reach");
		bp_put_le(record, 4, first);
		bp_put_le(record + 4, 4, first + count - 1);
		bp_put_le(record + 8, 4, count);
		bp_put_le(record + 12, 4, UINT32_MAX);
		bp_buffer_add(table, record, sizeof(record));
	}
	bp_buffer_fill(table, ERASED, 16);
	return bp_buffer_ok(table, err);
}

static int compare_offsets(const void *a, const void *b)
{
	uint64_t left = ((const struct placement *)a)->region->offset;
	uint64_t right = ((const struct placement *)b)->region->offset;

	return (left > right) - (left < right);
}

/** Sorts the placements, and gives them with the fill between as one blob. */
static bool join_flash(struct burner *burner, struct bp_blob *flash, struct bp_error *err)
{
	struct bp_context *ctx = burner->job->ctx;
	uint64_t end = 0, size = burner->job->table.medium.size;
	BP_LIST(struct bp_blob) pieces = { 0 };
	struct bp_blob fill;

	if (burner->placements.count > 1)
		qsort(burner->placements.items, burner->placements.count, sizeof(struct placement),
		      compare_offsets);
	bp_list_each(placement, &burner->placements) {
		if (placement->region->offset < end) {
			bp_setting_invalid(placement->target->entry, err, "on the flash it overlaps \"%s\"",
					   placement[-1].target->entry.key);
			return bp_remedy(err, "give each component a partition of its own");
		}
		if (!bp_blob_fill(ctx, ERASED, placement->region->offset - end, &fill, err) ||
		    !bp_list_add(ctx, &pieces, fill, err) || !bp_list_add(ctx, &pieces, placement->data, err))
			return false;
		end = placement->region->offset + placement->data.size;
	}
	if (burner->is_mmc)
		size = bp_min(size, bp_max(MMC_FILL_LIMIT, bp_round_up(end, BP_MIB)));
	return bp_blob_fill(ctx, ERASED, size - end, &fill, err) && bp_list_add(ctx, &pieces, fill, err) &&
	       bp_blob_join(ctx, pieces.items, pieces.count, flash, err);
}

bool bp_pack_burner(struct pack_job *job, const struct pack_plan *plan, struct bp_error *err)
{
	struct burner burner = { .job = job, .plan = plan };
	struct bp_buffer table = { .ctx = job->ctx };
	struct bp_transfer flash = { .offset = 0 };

	bp_consult(job->ctx, BP_OPTION_BURNER);
	burner.is_nand = strcmp(job->media, "spi-nand") == 0;
	burner.is_mmc = strcmp(job->media, "mmc") == 0;
	if (!job->table.present || (burner.is_nand && !plan->geometry)) {
		bp_setting_invalid(job->root, err, "burner output needs %s",
				   job->table.present ? "the NAND's geometry"
						      : "a partition table, and the vendor's profile");
		return bp_remedy(err, "add \"%s\"", job->table.present ? "array_organization" : job->media);
	}
	if (!place_targets(&burner, err) || !print_part_table(&burner, &table, err) ||
	    !join_flash(&burner, &flash.source, err))
		return false;
	if (job->options->dry_run)
		return true;

	struct bp_output *parts =
		open_output(&burner, bp_pack_tagged_name(job, plan, "image_part_table.bin", err), err);

	flash.output =
		parts ? open_output(&burner, bp_printf(job->ctx, err, "%s.bin", plan->stem), err) : NULL;
	return flash.output && bp_output_copy(parts, bp_buffer_blob(&table), err) &&
	       bp_transfer_all(job->ctx, &flash, 1, err);
}
