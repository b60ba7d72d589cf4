/* Where each vendor's boot ROM and SPL look on a card, and those places as spots. */
#include <inttypes.h>
#include <string.h>

#include "base/bytes.h"
#include "boot/chain/chain.h"

#define LARGEST_LOADER (32 * BP_MIB)

/* The later `next_offsets` are those of mainline's boards that differ from their family. */
static const struct bp_family families[] = {
	{ " sunxi_egon sunxi_toc0 ",
	  "Allwinner",
	  { 0x2000, 0x20000, 0x40000 },
	  .next_offsets = { 0x8000 },
	  .next_follows = true },
	{ " rksd ", "Rockchip", { 0x8000 }, .next_offsets = { 0x800000, 0x40000 } },
	{ " imximage ", "i.MX", { 0x400 }, .next_offsets = { 0x11400, 0x10000, 0x15400, 0x31400 } },
	{ " imx8mimage ", "i.MX8M", { 0x8400, 0x8000 }, .next_offsets = { 0x60000 } },
	{ " omapimage ", "TI", { 0x20000, 0x40000, 0x60000 }, "MLO", true, .next_offsets = { 0x60000 } },
	{ " stm32image stm32imagev2 ", "STM32MP", .partition_name = "fsbl", .next_partition = 3 },
	{ " zynqimage zynqmpimage zynqmpbif ", "Zynq", .file = "boot.bin" },
	{ " atmelimage ", "AT91", .file = "boot.bin" },
	{ " socfpgaimage socfpgaimage_v1 ", "SoCFPGA", .partition_type = "a2",
	  .next_offsets = { 0x40000, 0x100000 } },
	{ " sfspl ", "StarFive", .partition_type = "2e54b353-1271-4842-806f-e436d6af6985",
	  .next_partition = 2 },
	{ " imx8image ", "i.MX8", .offsets = { 0x8000 } },
	{ " kwbimage ", "Marvell", .offsets = { 0x200 } },
	{ " amlimage ", "Amlogic", .offsets = { 0x200 } },
	{ " pblimage ", "QorIQ", .offsets = { 0x1000 } },
};

const struct bp_family *bp_family_at(size_t index)
{
	return index < BP_COUNT(families) ? &families[index] : NULL;
}

const struct bp_family *bp_family_of(const char *type)
{
	for (size_t i = 0; i < BP_COUNT(families); i++)
		if (strstr(families[i].types, bp_phrase(" %s ", type).text))
			return &families[i];
	return NULL;
}

bool bp_spot_at(const struct bp_medium *medium, uint64_t offset, struct bp_spot *spot, struct bp_error *err)
{
	*spot = (struct bp_spot){ bp_printf(medium->ctx, err, "%s: @0x%" PRIx64, medium->place, offset),
				  bp_blob_slice(medium->device.whole.data, offset, LARGEST_LOADER),
				  .offset = offset };
	return spot->place != NULL;
}

bool bp_spot_in(const struct bp_medium *medium, const struct bp_volume *volume, uint64_t offset,
		struct bp_spot *spot, struct bp_error *err)
{
	*spot = (struct bp_spot){
		offset ? bp_printf(medium->ctx, err, "%s/@0x%" PRIx64, volume->place, offset) : volume->place,
		bp_blob_slice(volume->data, offset, LARGEST_LOADER), volume, .offset = volume->offset + offset
	};
	return spot->place != NULL;
}

bool bp_spot_of_file(struct bp_medium *medium, const struct bp_volume *volume, const char *path,
		     struct bp_spot *spot, struct bp_error *err)
{
	struct bp_stored_file file;

	if (!bp_medium_find(medium, volume, path, &file, err))
		return false;
	*spot = (struct bp_spot){ file.place, file.data, volume, path, 0 };
	return true;
}
