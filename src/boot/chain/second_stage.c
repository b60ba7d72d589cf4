/* Where the first stage loads U-Boot from, and where U-Boot is. */
#include <string.h>

#include "base/bytes.h"
#include "boot/chain/chain.h"
#include "io/path.h"
#include "ops/image.h"
#include "text/text.h"

#define SECTOR_SIZE 512
#define LARGEST_CONFIG_TXT (64 * BP_KIB)

/* The names that mainline's SPLs are built with. */
static const char *const payload_names[] = { "u-boot.img", "u-boot.itb", "u-boot-dtb.img", NULL };

static bool has_uboot_proper(const struct bp_loaders *loaders)
{
	const struct bp_loader *last = bp_loaders_last_stage(loaders);

	return last && last->binary.stage == BP_UBOOT_PROPER;
}

/** Takes a spot that holds U-Boot. One that the SPL reads is taken for any FIT or uImage, even damaged. */
static bool try_spot(struct bp_chain *chain, struct bp_spot spot, bool is_read, struct bp_error *err)
{
	struct bp_second_stage *second = &chain->second;
	struct bp_loaders loaders = { 0 };
	struct bp_uboot_binary binary;
	struct bp_image *image;
	bool is_bare;

	if (!spot.place || second->spot.place)
		return true;
	if (!bp_open_boot_image(chain->ctx, &spot.data, spot.place, NULL, &image, err) ||
	    !bp_is_format(chain->ctx, &bp_format_uboot, spot.data, &is_bare, err))
		return false;
	if (is_bare && !spot.file) {
		if (!bp_uboot_scan(chain->ctx, bp_blob_slice(spot.data, 0, BP_UBOOT_MAX_SIZE), &binary, err))
			return false;
		spot.data = bp_blob_slice(spot.data, 0, binary.size);
	}
	if ((image || is_bare || (spot.file && spot.data.size <= BP_UBOOT_MAX_SIZE)) &&
	    !bp_loaders_find(chain->ctx, spot.data, spot.place, &loaders, err))
		return false;
	if (has_uboot_proper(&loaders) || (is_read && image)) {
		second->spot = spot;
		second->loaders = loaders;
	}
	bp_image_close(image);
	return true;
}

/** One more place that the SPL looks at. */
static bool spl_reads(struct bp_chain *chain, struct bp_spot spot, struct bp_error *err)
{
	if (!chain->second.wanted.place) {
		chain->second.wanted = spot;
		chain->second.wanted.data = (struct bp_blob){ 0 };
	}
	return try_spot(chain, spot, true, err);
}

static bool spl_reads_at(struct bp_chain *chain, uint64_t offset, struct bp_error *err)
{
	struct bp_spot spot;

	return bp_spot_at(chain->medium, offset, &spot, err) && spl_reads(chain, spot, err);
}

static bool follow_raw(struct bp_chain *chain, struct bp_error *err)
{
	const struct bp_first_stage *first = &chain->first;
	const struct bp_family *family = first->family;
	const struct bp_volume *own = family->offsets[0] ? NULL : first->spot.volume;
	const struct bp_volume *next = bp_medium_partition(chain->medium, family->next_partition);
	uint64_t sector = bp_uboot_number(&chain->uboot, "CONFIG_SYS_MMCSD_RAW_MODE_U_BOOT_SECTOR");
	struct bp_spot spot;

	chain->second.is_sure = family->next_follows || (sector && !own);
	if (family->next_follows)
		return spl_reads_at(chain,
				    first->spot.offset +
					    bp_max(bp_max(family->next_offsets[0], sector * SECTOR_SIZE),
						   first->spot.data.size),
				    err);
	if (chain->second.is_sure)
		return spl_reads_at(chain, sector * SECTOR_SIZE, err);
	if (next)
		return bp_spot_in(chain->medium, next, 0, &spot, err) && spl_reads(chain, spot, err);
	for (size_t i = 0; i < BP_FAMILY_PLACES && family->next_offsets[i]; i++) {
		bool ok = own ? bp_spot_in(chain->medium, own, family->next_offsets[i], &spot, err)
			      : bp_spot_at(chain->medium, family->next_offsets[i], &spot, err);

		if (!ok || !(i == 0 ? spl_reads(chain, spot, err) : try_spot(chain, spot, false, err)))
			return false;
	}
	return true;
}

/** An SPL that reads a file system has the file's name in its binary. */
static bool follow_file(struct bp_chain *chain, const struct bp_loader *spl, struct bp_error *err)
{
	const struct bp_spot *own = &chain->first.spot;
	struct bp_blob code = bp_blob_slice(spl->data, 0, BP_UBOOT_MAX_SIZE);
	const uint8_t *bytes = bp_blob_load(chain->ctx, code, err);
	/* Its build names partition 1, or else the first bootable one. */
	const struct bp_volume *volumes[] = { bp_medium_partition(chain->medium, 1),
					      own->file ? own->volume
							: bp_medium_boot_partition(chain->medium) };
	struct bp_spot spot;

	if (!bytes)
		return false;
	for (const char *const *name = payload_names; *name; name++) {
		if (!memmem(bytes, (size_t)code.size, *name, strlen(*name) + 1))
			continue;
		chain->second.is_sure |= own->file != NULL;
		for (size_t i = 0; i < BP_COUNT(volumes); i++)
			if (!bp_spot_of_file(chain->medium, volumes[i], *name, &spot, err) ||
			    !try_spot(chain, spot, true, err))
				return false;
		if (!chain->second.wanted.place && volumes[1])
			chain->second.wanted = (struct bp_spot){ bp_printf(chain->ctx, err, "%s/%s",
									   volumes[1]->place, *name),
								 .volume = volumes[1], .file = *name };
	}
	return true;
}

static bool try_file(struct bp_chain *chain, const struct bp_volume *volume, const char *name,
		     struct bp_error *err)
{
	struct bp_spot spot;

	return bp_spot_of_file(chain->medium, volume, name, &spot, err) && try_spot(chain, spot, false, err);
}

/** Which line of config.txt counts depends on the model, so any kernel that is U-Boot is taken. */
static bool follow_config_txt(struct bp_chain *chain, struct bp_error *err)
{
	static const char *const defaults[] = { "kernel8.img", "kernel7l.img", "kernel7.img", "kernel.img",
						NULL };
	const struct bp_volume *volume = chain->first.spot.volume;
	struct bp_spot config;
	bool names_kernel = false;

	if (!bp_spot_of_file(chain->medium, volume, "config.txt", &config, err))
		return false;
	char *text = (char *)bp_blob_load(chain->ctx, bp_blob_slice(config.data, 0, LARGEST_CONFIG_TXT), err);

	if (!text)
		return false;
	for (size_t tried = 0; text && tried < BP_FAMILY_PLACES * 2;) {
		char *line = strsep(&text, "\r\n");

		if (strncmp(line, "kernel=", strlen("kernel=")) != 0)
			continue;
		names_kernel = true;
		tried++;
		if (!try_file(chain, volume, line + strlen("kernel="), err))
			return false;
	}
	for (size_t i = 0; !names_kernel && defaults[i]; i++)
		if (!try_file(chain, volume, defaults[i], err))
			return false;
	return true;
}

/** The SPL of a family whose first stage is gone would have read it from here; or it has taken that stage's
 * place. */
static bool try_as_orphan(struct bp_chain *chain, const struct bp_family *family, struct bp_error *err)
{
	uint64_t offset = family->next_offsets[0] + (family->next_follows ? family->offsets[0] : 0);
	struct bp_spot spot;

	if (!family->offsets[0] || !family->next_offsets[0] || chain->second.spot.place)
		return true;
	if (!bp_spot_at(chain->medium, offset, &spot, err) || !try_spot(chain, spot, false, err))
		return false;
	if (!bp_spot_at(chain->medium, family->offsets[0], &spot, err) || !try_spot(chain, spot, false, err))
		return false;
	if (chain->second.spot.place)
		chain->first = (struct bp_first_stage){ BP_FIRST_LOST, spot, .family = family };
	return true;
}

static bool search_card(struct bp_chain *chain, struct bp_error *err)
{
	const struct bp_volume *boot = bp_medium_boot_partition(chain->medium);
	const struct bp_family *family;
	struct bp_spot spot;

	for (size_t i = 0; chain->first.state == BP_FIRST_ELSEWHERE && (family = bp_family_at(i)); i++)
		if (!try_as_orphan(chain, family, err))
			return false;
	bp_list_each(region, &chain->medium->image->regions)
		if (!bp_spot_at(chain->medium, region->offset, &spot, err) ||
		    !try_spot(chain, spot, false, err))
			return false;
	bp_list_each(volume, &chain->medium->device.partitions)
		if (!volume->file_system &&
		    !(bp_spot_in(chain->medium, volume, 0, &spot, err) && try_spot(chain, spot, false, err)))
			return false;
	for (size_t i = 0; bp_volume_is(boot, "fat") && payload_names[i]; i++)
		if (!try_file(chain, boot, payload_names[i], err))
			return false;
	return true;
}

/** A burn image also has the U-Boot that burns it, among the updater's components. */
static bool search_parts(struct bp_chain *chain, struct bp_error *err)
{
	struct bp_image *image = chain->medium->image;
	struct bp_second_stage *second = &chain->second;

	for (size_t i = 0; i <= image->part_count && !second->spot.place; i++) {
		bool is_own = i == image->part_count;
		const struct bp_part part = is_own ? (struct bp_part){ 0 } : bp_image_part(image, i);
		struct bp_spot spot = { is_own ? image->place : bp_image_place(image, part.name),
					.data = is_own ? bp_blob_slice(image->data, 0, image->own_size)
						       : part.data };
		struct bp_loaders loaders = { 0 };

		if (spot.data.size == 0 || spot.data.size > BP_UBOOT_MAX_SIZE ||
		    (!is_own && (part.kind != BP_PART_PAYLOAD || bp_name_within(part.name, "updater"))))
			continue;
		if (!bp_loaders_find(chain->ctx, spot.data, spot.place, &loaders, err))
			return false;
		if (has_uboot_proper(&loaders))
			*second = (struct bp_second_stage){ BP_SECOND_SEEN, spot, .loaders = loaders };
	}
	return true;
}

bool bp_find_second_stage(struct bp_chain *chain, struct bp_error *err)
{
	const struct bp_first_stage *first = &chain->first;
	const struct bp_loader *spl = bp_loaders_last_stage(&first->loaders);
	struct bp_second_stage *second = &chain->second;
	bool is_modelled = first->state == BP_FIRST_FOUND && spl && spl->binary.stage == BP_UBOOT_SPL;

	if (has_uboot_proper(&first->loaders)) {
		*second =
			(struct bp_second_stage){ BP_SECOND_INSIDE, first->spot, .loaders = first->loaders };
		return true;
	}
	if (chain->medium->kind != BP_MEDIUM_CARD)
		return chain->medium->kind == BP_MEDIUM_FILES || search_parts(chain, err);
	if (first->state == BP_FIRST_FIRMWARE && !follow_config_txt(chain, err))
		return false;
	if (is_modelled && !((first->spot.file || follow_raw(chain, err)) && follow_file(chain, spl, err)))
		return false;
	if (second->spot.place || first->state == BP_FIRST_FIRMWARE) {
		second->state = second->spot.place ? BP_SECOND_FOUND : BP_SECOND_ASSUMED;
		return true;
	}
	if (!search_card(chain, err))
		return false;
	if (is_modelled && second->wanted.place)
		second->state = second->spot.place ? BP_SECOND_MISPLACED : BP_SECOND_MISSING;
	else
		second->state = second->spot.place ? BP_SECOND_SEEN : BP_SECOND_ASSUMED;
	return true;
}
