/* The types that are recognised and named, but not read. Each probe asks for more than a short magic. */
#include <string.h>

#include "format/rom/family.h"
#include "format/rom/types.h"

static bool has(const struct bp_rom *rom, size_t offset, const char *magic)
{
	return memcmp(rom->head + offset, magic, strlen(magic)) == 0;
}

static uint32_t word(const struct bp_rom *rom, size_t offset)
{
	return bp_le32(rom->head + offset);
}

/* There is no magic: a medium's code, a version, a plausible payload, and a sum over the header. */
static bool kwb_probe(const struct bp_rom *rom)
{
	static const uint8_t media[] = { 0x4d, 0x5a, 0x69, 0x78, 0x8b, 0x9c, 0xae };
	const uint8_t *head = rom->head;
	uint32_t size = word(rom, 4),
		 header_size = head[8] ? (uint32_t)head[9] << 16 | bp_le16(head + 10) : 32;
	uint8_t piece[BP_ROM_HEAD_SIZE], sum = 0;
	struct bp_error ignored;

	if (!memchr(media, head[0], sizeof(media)) || head[8] > 1 || size < 4 || size % 4 ||
	    header_size < 32 || header_size > 192 * 1024 || word(rom, 12) == 0 ||
	    !bp_fits(header_size, size, rom->data.size))
		return false;
	for (uint32_t at = 0; at < header_size; at += sizeof(piece)) {
		size_t count = (size_t)bp_min(sizeof(piece), header_size - at);

		if (!bp_blob_read(rom->data, at, piece, count, &ignored))
			return false;
		for (size_t i = 0; i < count; i++)
			sum += piece[i];
	}
	return (uint8_t)(sum - head[31]) == head[31];
}

/* A container's header, 128 bytes for each of its images, and then the signature block with its own tag. */
static bool imx8_probe(const struct bp_rom *rom)
{
	const uint8_t *head = rom->head;
	size_t images = head[11], signatures = bp_le16(head + 12);

	return head[0] <= 2 && head[3] == 0x87 && images >= 1 && signatures >= 16 + 128 * images &&
	       signatures < bp_min(bp_le16(head + 1), BP_ROM_HEAD_SIZE - 3) && head[signatures + 3] == 0x90;
}

static bool pbl_probe(const struct bp_rom *rom)
{
	uint32_t command = bp_be32(rom->head + 4);

	return bp_be32(rom->head) == 0xaa55aa55 && (command == 0x010e0100 || command == 0x01ee0100);
}

static bool mxs_probe(const struct bp_rom *rom)
{
	return has(rom, 0x14, "STMP") && has(rom, 0x34, "sgtl");
}

static bool vybrid_probe(const struct bp_rom *rom)
{
	return word(rom, 4) == 0x46434220 && word(rom, 8) == 1;
}

/* Every command starts with the same three bytes. */
static bool ais_probe(const struct bp_rom *rom)
{
	return word(rom, 0) == 0x41504954 && word(rom, 4) >> 8 == 0x585359;
}

/* Bytes, each in a word and followed by its complement: the interface twice, then the size. */
static bool lpc32xx_probe(const struct bp_rom *rom)
{
	return word(rom, 0) == 0x96 && word(rom, 4) == 0x69 && word(rom, 8) == 0x96 &&
	       word(rom, 12) == 0x69 && (word(rom, 16) ^ word(rom, 20)) == 0xff;
}

/* The header stands eight times. */
static bool spkg_probe(const struct bp_rom *rom)
{
	const size_t size = 24;

	return has(rom, 0, "RZN1") && memcmp(rom->head, rom->head + size, 7 * size) == 0;
}

/* The header's size and major version follow the magic and the length. */
static bool aml_probe(const struct bp_rom *rom)
{
	return has(rom, 0x10, "@AML") && rom->head[0x18] == 0x40 && rom->head[0x1a] == 1;
}

/* A boot mode in the magic's low byte, an entry in the 32 KiB of internal RAM, and a few pages to load. */
static bool ubl_probe(const struct bp_rom *rom)
{
	return word(rom, 0) >> 8 == 0xa1aced && rom->head[0] % 0x11 == 0 && word(rom, 4) < 0x8000 &&
	       word(rom, 8) < 0x100 && word(rom, 12) < 0x10000 && word(rom, 16) < 0x10000;
}

static const struct bp_rom_type types[] = {
	{ .name = "imx8image", .title = "NXP i.MX8 or i.MX9 container", .probe = imx8_probe },
	{ .name = "pblimage", .title = "NXP QorIQ or Layerscape PBL", .probe = pbl_probe },
	{ .name = "mxsimage", .title = "NXP i.MX23 or i.MX28 boot stream", .probe = mxs_probe },
	{ .name = "vybridimage", .title = "NXP Vybrid NAND", .probe = vybrid_probe },
	{ .name = "aisimage", .title = "TI DaVinci AIS", .probe = ais_probe },
	{ .name = "lpc32xximage", .title = "NXP LPC32xx NAND", .probe = lpc32xx_probe },
	{ .name = "spkgimage", .title = "Renesas RZ/N1 SPKG", .probe = spkg_probe },
	{ .name = "amlimage", .title = "Amlogic", .probe = aml_probe },
	{ .name = "ublimage", .title = "TI DaVinci UBL", .probe = ubl_probe },
	{ .name = "kwbimage", .title = "Marvell Kirkwood, Dove or Armada", .probe = kwb_probe },
};

const struct bp_rom_type *bp_rom_named_only(size_t index)
{
	return index < BP_COUNT(types) ? &types[index] : NULL;
}
