/* Finding a boot-ROM image amid other data. Boot ROMs read from the start of a sector. */
#include "format/search.h"

#include "format/rom/family.h"

/* A word that the header of a type has, of those types that have one. The others are found after padding. */
static bool may_start(const uint8_t *head)
{
	static const struct {
		uint8_t offset;
		char bytes[BP_MAGIC_SIZE + 1];
	} marks[] = {
		{ 4, "eGON" },
		{ 0, "TOC0" },
		{ 0, "\x3b\x8c\xdc\xfc" },
		{ 0, "RKNS" },
		{ 0, "RKSS" },
		{ 0, "SF_B" },
		{ 0, "EMMC" },
		{ 0, "SDMM" },
		{ 0, "BOOT" },
		{ 0, "\x88\x16\x88\x58" },
		{ 0, "\xd1\0\x20\x40" },
		{ 0, "\xd1\0\x20\x41" },
		{ 0, "STM2" },
		{ 0x24, "XNLX" },
		{ 0x40, "AS01" },
		{ 0x14, "CHSE" },
		{ 0x14, "ESHC" },
		{ 0, "\x40\x02\0\0" },
		{ 0x10, "@AML" },
		{ 0x14, "STMP" },
	};
	bool has_mark = false;

	for (size_t i = 0; i < BP_COUNT(marks); i++)
		has_mark |= bp_le32(head + marks[i].offset) == bp_le32((const uint8_t *)marks[i].bytes);
	return has_mark;
}

static bool measure(struct bp_image *image, struct bp_extent *extent, struct bp_error *err)
{
	if (!bp_search_open(image, extent, err))
		return false;

	const struct bp_rom *rom = image->state;

	if (!rom || rom->size > rom->data.size)
		extent->size = 0;
	else if (!rom->type->read)
		*extent = (struct bp_extent){ .size = 1, .most = image->data.size };
	return true;
}

const struct bp_search_rule bp_rom_search = {
	.may_start = may_start,
	.measure = measure,
	.guesses_end = true,
};
