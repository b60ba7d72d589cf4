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
	const struct pack_region *medium;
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

/** Only Luban-Lite 1.3 puts the geometry into the table. */
static bool read_planes(const struct burner *burner, struct bp_aicnand_options *options, struct bp_error *err)
{
	struct bp_setting setting = bp_setting_get(bp_setting_get(burner->job->info, "media"), "planes");
	uint32_t planes = 1;

	if (setting.json && !bp_setting_number(setting, &planes, err))
		return false;
	if (planes < 1 || planes > 2)
		return bp_setting_invalid(setting, err, "a NAND flash has 1 or 2 planes");
	if (planes > 1 && options->form == BP_AICNAND_TWO_COPIES)
		return bp_setting_invalid(
			setting, err,
			"two copies need blocks 1 and 3, which the boot ROM cannot read with 2 planes");
	if (burner->job->sdk == SDK_LITE_1_3) {
		options->planes = (uint8_t)planes;
		options->block_pages =
			(uint8_t)bp_min(burner->plan->geometry->block_size / options->page_size, UINT8_MAX);
	}
	return true;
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
		.form = burner->job->options->page_table,
	};

	if (target->regions.items[0]->offset != 0 || offset % geometry->block_size != 0) {
		bp_setting_invalid(target->entry, err,
				   "the boot ROM would not find a page table at %#" PRIx64, offset);
		return bp_remedy(err,
				 "start its first partition at 0, and any other at the start of a block");
	}
	bp_consult(burner->job->ctx, BP_OPTION_FOUR_COPIES);
	if ((offset > 0 || options.form != BP_AICNAND_ONE_COPY) &&
	    geometry->block_size != geometry->page_size * BP_AICNAND_BLOCK_PAGES)
		return bp_setting_invalid(target->entry, err,
					  "copies of the page table need blocks of 64 pages");
	return (read_planes(burner, &options, err) &&
		bp_aicnand_build(burner->job->ctx, &options, &placement->data, err)) ||
	       bp_at(err, "%s", target->entry.place);
}

static bool check_room(const struct burner *burner, const struct placement *placement, struct bp_error *err)
{
	const struct pack_region *region = placement->region, *medium = burner->medium;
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

			if ((*region)->device != burner->medium->device)
				continue;
			if ((needs_page_table && !add_page_table(burner, &placement, err)) ||
			    !check_room(burner, &placement, err) ||
			    !bp_list_add(burner->job->ctx, &burner->placements, placement, err))
				return false;
		}
		has_page_table = has_page_table || needs_page_table;
	}
	if (has_page_table || !burner->is_nand || burner->medium != burner->job->table.media)
		return true;
	bp_setting_invalid(bp_setting_get(bp_setting_get(burner->job->root, "image"), "target"), err,
			   "a NAND flash needs a component \"spl\" for its page table");
	return bp_remedy(err, "give the boot image that key");
}

/** From the second device on, its name goes between `stem` and `ending`. */
static struct bp_output *open_output(const struct burner *burner, const char *stem, const char *ending,
				     struct bp_error *err)
{
	struct pack_job *job = burner->job;
	const char *directory = job->options->burner_dir ? job->options->burner_dir : job->out_dir;
	bool is_first = burner->medium == job->table.media;
	const char *inner = ending ? bp_printf(job->ctx, err, "burner/%s%s%s%s", stem, is_first ? "" : "_",
					       is_first ? "" : burner->medium->name, ending)
				   : NULL;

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

		uint64_t span = count;

		/* From 1.2 on, the programmer may use the whole partition to step over bad blocks. */
		if (burner->is_nand && (burner->job->sdk == SDK_LITE_1_2 || burner->job->sdk == SDK_LITE_1_3))
			span = bp_max(count, placement->region->size / unit);
		if (first + span > UINT32_MAX)
			return bp_setting_invalid(
				placement->region->setting, err,
				"it lies beyond what the 32 bits of image_part_table.bin reach");
		bp_put_le(record, 4, first);
		bp_put_le(record + 4, 4, first + span - 1);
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
	uint64_t end = 0, size = burner->medium->size;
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

static bool burn_medium(struct pack_job *job, const struct pack_plan *plan, const struct pack_region *medium,
			struct bp_error *err)
{
	struct burner burner = { .job = job, .plan = plan, .medium = medium };
	struct bp_buffer table = { .ctx = job->ctx };
	struct bp_transfer flash = { .offset = 0 };

	burner.is_nand = strcmp(medium->device->type, "spi-nand") == 0;
	burner.is_mmc = strcmp(medium->device->type, "mmc") == 0;
	if (burner.is_nand && !plan->geometry) {
		bp_setting_invalid(job->root, err, "burner output needs the NAND's geometry");
		return bp_remedy(err, "add \"array_organization\"");
	}
	if (!place_targets(&burner, err) || !print_part_table(&burner, &table, err) ||
	    !join_flash(&burner, &flash.source, err))
		return false;
	if (job->options->dry_run)
		return true;

	struct bp_output *parts =
		open_output(&burner, "image_part_table", bp_pack_tagged_name(job, plan, ".bin", err), err);

	flash.output = parts ? open_output(&burner, plan->stem, ".bin", err) : NULL;
	return flash.output && bp_output_copy(parts, bp_buffer_blob(&table), err) &&
	       bp_transfer_all(job->ctx, &flash, 1, err);
}

bool bp_pack_burner(struct pack_job *job, const struct pack_plan *plan, struct bp_error *err)
{
	bp_consult(job->ctx, BP_OPTION_BURNER);
	if (job->table.count == 0) {
		bp_setting_invalid(job->root, err,
				   "burner output needs a partition table, and the vendor's profile");
		return bp_remedy(err, "add \"%s\"", job->devices.items[0].name);
	}
	for (size_t i = 0; i < job->table.count; i++)
		if (!burn_medium(job, plan, &job->table.media[i], err))
			return false;
	return true;
}
