/* The boot ROM's search for the first stage. */
#include <string.h>
#include <strings.h>

#include "boot/chain/chain.h"
#include "format/rom/family.h"

static bool is_its_partition(const struct bp_family *family, const struct bp_volume *volume)
{
	const char *name = family->partition_name, *type = family->partition_type;

	return (name && volume->name && strncmp(volume->name, name, strlen(name)) == 0) ||
	       (type && volume->type && strcasecmp(volume->type, type) == 0);
}

static bool is_where_rom_looks(const struct bp_family *family, const struct bp_spot *spot)
{
	if (spot->file)
		return family->file && strcmp(family->file, spot->file) == 0 &&
		       bp_volume_is(spot->volume, "fat") &&
		       (spot->volume->bootable || !family->needs_active_flag);
	for (size_t i = 0; i < BP_FAMILY_PLACES && family->offsets[i]; i++)
		if (family->offsets[i] == spot->offset)
			return true;
	return spot->volume && is_its_partition(family, spot->volume);
}

static bool take(struct bp_chain *chain, const struct bp_rom_type *type, struct bp_spot spot,
		 struct bp_error *err)
{
	struct bp_first_stage *first = &chain->first;

	first->title = type->title;
	first->rom = type->read ? bp_rom_read(chain->ctx, type, spot.data, err) : NULL;
	if (type->read && !first->rom && err->kind != BP_ERROR_INVALID)
		return false;
	/* A file's own end counts, since U-Boot may follow the first stage in it. */
	if (!spot.file)
		spot.data = bp_blob_slice(spot.data, 0, first->rom ? first->rom->size : BP_ROM_HEAD_SIZE);
	first->spot = spot;
	first->loaders = (struct bp_loaders){ 0 };
	return !first->rom || bp_loaders_find(chain->ctx, spot.data, spot.place, &first->loaders, err);
}

/** The first one that a ROM finds is taken; failing that, the first that is seen. */
static bool try_spot(struct bp_chain *chain, struct bp_spot spot, struct bp_error *err)
{
	struct bp_first_stage *first = &chain->first;
	const struct bp_rom_type *type =
		spot.place && first->state != BP_FIRST_FOUND ? bp_rom_detect(chain->ctx, spot.data) : NULL;
	const struct bp_family *family = type ? bp_family_of(type->name) : NULL;

	if (!family)
		return true;
	bool is_found = is_where_rom_looks(family, &spot);
	/* A partition or a file may keep one for another medium, and a type that is only named may be chance.
	 */
	bool is_meant =
		type->read && (spot.file ? family->file != NULL : !spot.volume || !family->offsets[0]);

	if (!is_found && (!is_meant || first->state == BP_FIRST_MISPLACED))
		return true;
	first->state = is_found ? BP_FIRST_FOUND : BP_FIRST_MISPLACED;
	first->family = family;
	return take(chain, type, spot, err);
}

static bool try_offset(struct bp_chain *chain, uint64_t offset, struct bp_error *err)
{
	struct bp_spot spot;

	return bp_spot_at(chain->medium, offset, &spot, err) && try_spot(chain, spot, err);
}

static bool try_partition(struct bp_chain *chain, const struct bp_volume *volume, struct bp_error *err)
{
	const struct bp_family *family;
	struct bp_spot spot;

	if (!volume->file_system)
		return bp_spot_in(chain->medium, volume, 0, &spot, err) && try_spot(chain, spot, err);
	/* A root file system is not searched for a file that its ROM could never read. */
	if (!bp_volume_is(volume, "fat") && volume != bp_medium_boot_partition(chain->medium))
		return true;
	for (size_t i = 0; (family = bp_family_at(i)); i++)
		if (family->file && !(bp_spot_of_file(chain->medium, volume, family->file, &spot, err) &&
				      try_spot(chain, spot, err)))
			return false;
	return true;
}

static bool search_card(struct bp_chain *chain, struct bp_error *err)
{
	const struct bp_family *family;

	for (size_t i = 0; (family = bp_family_at(i)); i++)
		for (size_t j = 0; j < BP_FAMILY_PLACES && family->offsets[j]; j++)
			if (!try_offset(chain, family->offsets[j], err))
				return false;
	bp_list_each(volume, &chain->medium->device.partitions)
		if (!try_partition(chain, volume, err))
			return false;
	bp_list_each(region, &chain->medium->image->regions)
		if (!try_offset(chain, region->offset, err))
			return false;
	return true;
}

/** The newer boards have their firmware in an EEPROM, and need only config.txt. */
static bool find_raspberry_firmware(struct bp_chain *chain, struct bp_error *err)
{
	static const char *const files[] = { "start4.elf", "start.elf", "config.txt", NULL };
	const struct bp_volume *volume = chain->medium->device.partitions.items;
	struct bp_first_stage *first = &chain->first;

	for (size_t i = 0; files[i] && !first->spot.place && bp_volume_is(volume, "fat"); i++)
		if (!bp_spot_of_file(chain->medium, volume, files[i], &first->spot, err))
			return false;
	if (first->spot.place) {
		first->state = BP_FIRST_FIRMWARE;
		first->title = "Raspberry Pi firmware";
	}
	return true;
}

/** Where a ROM looks in flash depends on the chip and its straps, so the first one counts. */
static bool search_flash(struct bp_chain *chain, struct bp_error *err)
{
	const struct bp_image *image = chain->medium->image;

	for (size_t i = 0; i <= image->regions.count && i <= 1; i++) {
		struct bp_spot spot;

		if (!bp_spot_at(chain->medium, i ? image->regions.items[0].offset : 0, &spot, err))
			return false;
		const struct bp_rom_type *type = bp_rom_detect(chain->ctx, spot.data);

		if (type) {
			chain->first.state = BP_FIRST_FOUND;
			chain->first.family = bp_family_of(type->name);
			return take(chain, type, spot, err);
		}
	}
	return true;
}

bool bp_find_first_stage(struct bp_chain *chain, struct bp_error *err)
{
	if (chain->medium->kind == BP_MEDIUM_FLASH)
		return search_flash(chain, err);
	if (chain->medium->kind != BP_MEDIUM_CARD)
		return true;
	return search_card(chain, err) &&
	       (chain->first.state != BP_FIRST_ELSEWHERE || find_raspberry_firmware(chain, err));
}
