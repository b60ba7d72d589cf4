/* Which environment is live: a stored one that U-Boot reads and finds intact, or else its default. */
#include <stdlib.h>
#include <string.h>

#include "base/bytes.h"
#include "base/consulted.h"
#include "boot/chain/chain.h"
#include "format/env/env.h"
#include "ops/image.h"

/* Of a raw one whose size is not known. Its second copy lies within this too. */
#define LARGEST_AREA (2 * BP_MIB)
/* Mainline's default of CONFIG_ENV_SIZE for those chips. */
#define ALLWINNER_SIZE 0x10000
#define ALLWINNER_SIZE_SINCE 202301

bool bp_may_store_environment(const struct bp_uboot *uboot)
{
	static const char *const places[] = {
		"FAT", "EXT4", "MMC", "SPI_FLASH", "NAND", "UBI", "FLASH", NULL
	};

	for (size_t i = 0; places[i]; i++)
		if (!bp_uboot_lacks(uboot, bp_phrase("CONFIG_ENV_IS_IN_%s", places[i]).text))
			return true;
	return false;
}

static bool open_environment(struct bp_chain *chain, const struct bp_spot *spot, struct bp_image **image,
			     struct bp_error *err)
{
	bool is_env;

	*image = NULL;
	if (!bp_is_format(chain->ctx, &bp_format_env, spot->data, &is_env, err))
		return false;
	if (!is_env)
		return true;
	*image = bp_image_open_blob(chain->ctx, spot->data, spot->place, NULL, err);
	if (!*image)
		return err->kind == BP_ERROR_INVALID;
	if ((*image)->format != &bp_format_env)
		*image = NULL;
	return true;
}

/** Routers keep their own settings in the same format. */
static bool is_for_uboot(const struct bp_env *env)
{
	return bp_map_get_text(&env->variable_by_name, "bootcmd") ||
	       bp_map_get_text(&env->variable_by_name, "baudrate");
}

/** A live one prevails; of the others, the first is remembered. `is_read` says that U-Boot looks there. */
static bool try_spot(struct bp_chain *chain, struct bp_spot spot, bool is_read, struct bp_error *err)
{
	struct bp_stored_environment found = { BP_STORED_LIVE, spot, .image = NULL };
	uint64_t size = chain->uboot.env_size;

	if (!spot.place || chain->stored.state == BP_STORED_LIVE)
		return true;
	if (!spot.file)
		spot.data = bp_blob_slice(spot.data, 0, bp_max(LARGEST_AREA, size));
	if (!open_environment(chain, &spot, &found.image, err))
		return false;
	const struct bp_env *env = found.image ? found.image->state : NULL;

	if ((!env && !spot.file) || (env && chain->medium->kind == BP_MEDIUM_FLASH && !is_for_uboot(env)))
		return true;
	if (!is_read)
		found.state = BP_STORED_UNREAD;
	else if (!env || !env->intact)
		found.state = BP_STORED_DAMAGED;
	else if (size && env->form.size != size)
		found.state = BP_STORED_WRONG_SIZE;
	if (found.state == BP_STORED_LIVE || chain->stored.state == BP_STORED_NONE)
		chain->stored = found;
	return true;
}

static bool try_file(struct bp_chain *chain, const struct bp_volume *volume, const char *path, bool is_read,
		     struct bp_error *err)
{
	struct bp_spot spot;

	return bp_spot_of_file(chain->medium, volume, path, &spot, err) &&
	       try_spot(chain, spot, is_read, err);
}

/** A build names partition 1 or, as Allwinner's all do, the first bootable one. */
static bool is_fat_partition_read(const struct bp_chain *chain, const struct bp_volume *volume)
{
	const char *named = bp_map_get_text(&chain->uboot.options, "CONFIG_ENV_FAT_DEVICE_AND_PART");
	const char *number = named ? strchr(named, ':') : NULL;
	bool is_auto = volume == bp_medium_boot_partition(chain->medium);

	if (!named)
		return is_auto || (volume->number == 1 && !bp_chain_is_allwinner(chain));
	return number && strcmp(number, ":auto") == 0
		       ? is_auto
		       : volume->number == (number ? strtoul(number + 1, NULL, 16) : 1);
}

static bool search_files(struct bp_chain *chain, const struct bp_volume *volume, struct bp_error *err)
{
	const struct bp_uboot *uboot = &chain->uboot;
	const char *in_fat = bp_map_get_text(&uboot->options, "CONFIG_ENV_FAT_FILE");
	const char *in_ext = bp_map_get_text(&uboot->options, "CONFIG_ENV_EXT4_FILE");
	bool reads_fat = !bp_uboot_lacks(uboot, "CONFIG_ENV_IS_IN_FAT");
	bool reads_ext = !bp_uboot_lacks(uboot, "CONFIG_ENV_IS_IN_EXT4");

	if (chain->medium->kind == BP_MEDIUM_FILES)
		return try_file(chain, volume, in_fat ? in_fat : "uboot.env", reads_fat || reads_ext, err);
	if (bp_volume_is(volume, "fat"))
		return try_file(chain, volume, in_fat ? in_fat : "uboot.env",
				reads_fat && is_fat_partition_read(chain, volume), err);
	if (in_ext || !bp_volume_is(volume, "ext4"))
		return !in_ext || try_file(chain, volume, in_ext, reads_ext, err);
	return try_file(chain, volume, "uboot.env", reads_ext, err) &&
	       try_file(chain, volume, "boot/uboot.env", reads_ext, err);
}

static bool try_raw(struct bp_chain *chain, struct bp_spot spot, struct bp_error *err)
{
	const struct bp_uboot *uboot = &chain->uboot;
	uint64_t offset = bp_uboot_number(uboot, "CONFIG_ENV_OFFSET");
	bool is_card = chain->medium->kind == BP_MEDIUM_CARD;

	/* The control DTB may name a partition in place of the offset. */
	return try_spot(chain, spot,
			!is_card || (!bp_uboot_lacks(uboot, "CONFIG_ENV_IS_IN_MMC") &&
				     (!offset || offset == spot.offset || spot.volume)),
			err);
}

static bool search(struct bp_chain *chain, struct bp_error *err)
{
	struct bp_medium *medium = chain->medium;
	uint64_t offset = bp_uboot_number(&chain->uboot, "CONFIG_ENV_OFFSET");
	struct bp_spot spot;

	if (medium->kind == BP_MEDIUM_FILES)
		return search_files(chain, &medium->device.whole, err);
	if (offset && !(bp_spot_at(medium, offset, &spot, err) && try_raw(chain, spot, err)))
		return false;
	bp_list_each(volume, &medium->device.partitions)
		if (volume->file_system
			    ? !search_files(chain, volume, err)
			    : !(bp_spot_in(medium, volume, 0, &spot, err) && try_raw(chain, spot, err)))
			return false;
	bp_list_each(region, &medium->image->regions)
		if (!region->is_stale &&
		    !(bp_spot_at(medium, region->offset, &spot, err) && try_raw(chain, spot, err)))
			return false;
	return true;
}

bool bp_find_environment(struct bp_chain *chain, struct bp_error *err)
{
	size_t first = bp_finding_count(chain->ctx);
	bool ok = search(chain, err);

	bp_report_truncate(chain->ctx, first);
	if (!ok || chain->stored.state == BP_STORED_NONE || chain->stored.state == BP_STORED_UNREAD)
		return ok;
	bp_consult(chain->ctx, BP_OPTION_ENV_SIZE);
	if (chain->stored.state != BP_STORED_LIVE)
		return true;
	const struct bp_env *env = chain->stored.image->state;

	if (bp_chain_is_allwinner(chain) && !chain->uboot.env_size &&
	    chain->uboot.release >= ALLWINNER_SIZE_SINCE && env->form.size != ALLWINNER_SIZE)
		chain->stored.usual_size = ALLWINNER_SIZE;
	chain->uboot.environment = (struct bp_map){ 0 };
	return bp_uboot_take_environment(chain->ctx, env->entries, &chain->uboot, err);
}
