/* Rockchip's three types: the chips, writing, and mkimage's listing. */
#include <inttypes.h>
#include <string.h>

#include "format/rom/rockchip_read.h"
#include "format/rom/types.h"

#define MOST_SECTORS 0xffff
/* mkimage compares this much of a chip's name, so that rk3399pro is rk3399. */
#define NAME_SIZE 6

static const struct chip {
	const char *name, *tag;
	uint32_t init_limit;
	enum {
		V1,
		V1_RC4,
		V2
	} kind;
} chips[] = {
	{ "px30", "RK33", 0x2800, V1 },	      { "rk3036", "RK30", 0x1000, V1 },
	{ "rk3066", "RK30", 0x7800, V1_RC4 }, { "rk3128", "RK31", 0x1800, V1 },
	{ "rk3188", "RK31", 0x7800, V1_RC4 }, { "rk322x", "RK32", 0x7000, V1 },
	{ "rk3288", "RK32", 0x8000, V1 },     { "rk3308", "RK33", 0x3f000, V1 },
	{ "rk3328", "RK32", 0x7800, V1 },     { "rk3368", "RK33", 0x7000, V1 },
	{ "rk3399", "RK33", 0x2e000, V1 },    { "rk3506", "RK35", 0xb000, V2 },
	{ "rk3528", "RK35", 0xf000, V2 },     { "rk3568", "RK35", 0xf000, V2 },
	{ "rk3576", "RK35", 0x7f000, V2 },    { "rk3588", "RK35", 0xff000, V2 },
	{ "rv1108", "RK11", 0x1800, V1 },     { "rv1126", "110B", 0xf000, V1 },
};

static const struct chip *chip_named(const char *name, struct bp_context *ctx, struct bp_error *err)
{
	struct bp_buffer names = { .ctx = ctx };

	for (size_t i = 0; i < BP_COUNT(chips); i++) {
		if (strncmp(name, chips[i].name, NAME_SIZE) == 0)
			return &chips[i];
		bp_buffer_printf(&names, "%s%s", i ? ", " : "", chips[i].name);
	}
	bp_usage(err, "\"%s\" is no Rockchip chip that bootpack knows", name);
	bp_remedy(err, "give -n one of: %s", bp_buffer_text(&names));
	return NULL;
}

/* An image does not name its chip, so this is the most that any of its kind has room for; 0 if unknown. */
static uint64_t largest_init(const struct bp_rockchip *layout)
{
	uint64_t limit = 0;

	for (size_t i = 0; i < BP_COUNT(chips); i++) {
		if (layout->v2 ? chips[i].kind == V2 : strcmp(chips[i].tag, layout->tag) == 0)
			limit = bp_max(limit, chips[i].init_limit);
	}
	return limit;
}

static bool fits(const char *what, uint64_t size, uint64_t limit, const char *reason, struct bp_error *err)
{
	if (bp_round_up(size, BLOCK) <= limit)
		return true;
	bp_invalid(err, "%s is too large: it takes %#" PRIx64 " bytes, and %s %#" PRIx64, what,
		   bp_round_up(size, BLOCK), reason, limit);
	return bp_remedy(err, "make it smaller; INIT is the DRAM blob or the TPL, and BOOT is the SPL");
}

/* Whole blocks in memory, with version 1's tag over the start of INIT. */
static bool pad_and_tag(struct bp_context *ctx, const char *tag, struct bp_blob *data, struct bp_error *err)
{
	size_t size = (size_t)bp_round_up(data->size, BLOCK);
	uint8_t *bytes = bp_alloc(ctx, size + TAG_SIZE, err);

	if (!bytes || !bp_blob_read(*data, 0, bytes, (size_t)data->size, err))
		return false;
	if (tag && memcmp(bytes, SIGNED_TAG, TAG_SIZE) != 0)
		memcpy(bytes, tag, TAG_SIZE);
	*data = bp_blob_memory(bytes, size);
	return true;
}

static bool put_hash(struct bp_context *ctx, struct bp_rockchip *layout, size_t offset,
		     struct bp_blob covered, struct bp_error *err)
{
	struct bp_digest digest;

	if (!bp_rockchip_has_hashes(layout, &digest.kind))
		return true;
	if (!bp_digest_blob(ctx, digest.kind, covered, &digest, err))
		return false;
	memcpy(layout->header + offset, digest.bytes, bp_digest_size(digest.kind));
	return true;
}

/* Exchanges one extent's bytes in `layout->flat`, and moves those behind it. */
static bool put_part(struct bp_context *ctx, struct bp_rockchip *layout, size_t index, struct bp_blob data,
		     struct bp_error *err)
{
	const struct bp_rockchip_extent old = layout->extents[index];
	uint64_t end = 0;

	if (!fits("the part", data.size, MOST_SECTORS * SECTOR, "the header can count", err) ||
	    !pad_and_tag(ctx, index == 0 && !layout->v2 ? layout->tag : NULL, &data, err))
		return false;
	for (size_t i = 0; i < layout->count; i++) {
		struct bp_rockchip_extent *other = &layout->extents[i];

		if (other->size)
			end = bp_max(end, other->start + other->size);
		if (other->start > old.start || (other->start == old.start && i > index))
			other->start += data.size - old.size;
	}
	layout->extents[index].size = data.size;

	const struct bp_blob pieces[] = { bp_blob_slice(layout->flat, 0, old.start), data,
					  bp_blob_from(bp_blob_slice(layout->flat, 0, end),
						       old.start + old.size) };

	return bp_blob_join(ctx, pieces, BP_COUNT(pieces), &layout->flat, err) &&
	       put_hash(ctx, layout, ENTRY(index) + ENTRY_HASH, data, err);
}

static bool put_sectors(uint8_t *field, uint64_t bytes, struct bp_error *err)
{
	bp_put_le(field, 2, bytes / SECTOR);
	return bytes / SECTOR <= MOST_SECTORS ||
	       fits("the image", bytes, MOST_SECTORS * SECTOR, "the header can count", err);
}

static bool finish_header(struct bp_context *ctx, struct bp_rockchip *layout, struct bp_error *err)
{
	uint64_t init = layout->extents[0].size, boot = layout->extents[1].size;

	for (size_t i = 0; layout->v2 && i < layout->count; i++) {
		if (!put_sectors(layout->header + ENTRY(i), layout->extents[i].start, err) ||
		    !put_sectors(layout->header + ENTRY(i) + ENTRY_SECTORS, layout->extents[i].size, err))
			return false;
	}
	if (layout->v2)
		return put_hash(ctx, layout, V2_HASH, bp_blob_memory(layout->header, V2_HASH), err);
	if (layout->boot_unstated && boot <= UNSTATED_BOOT_SIZE)
		boot = UNSTATED_BOOT_SIZE;
	if (!put_sectors(layout->header + V1_INIT_SECTORS, init, err) ||
	    !put_sectors(layout->header + V1_ALL_SECTORS, init + boot, err))
		return false;
	bp_rockchip_apply_rc4(layout, 0, layout->header, SECTOR);
	return true;
}

static bool write_image(struct bp_context *ctx, struct bp_rockchip *layout, struct bp_output *output,
			struct bp_error *err)
{
	uint8_t block[BLOCK];

	if (!finish_header(ctx, layout, err))
		return false;
	for (uint64_t at = 0; at < layout->flat.size; at += BLOCK) {
		size_t size = (size_t)bp_min(BLOCK, layout->flat.size - at);

		if (!bp_blob_read(layout->flat, at, block, size, err))
			return false;
		if (layout->rc4)
			bp_rockchip_apply_rc4(layout, at, block, size);
		if (!bp_output_write(output, at == 0 ? layout->header : block, size, err) ||
		    (layout->spi && size == BLOCK && !bp_output_fill(output, 0, BLOCK, err)))
			return false;
	}
	return true;
}

static bool rockchip_replace(const struct bp_rom *rom, size_t index, struct bp_blob data,
			     struct bp_output *output, struct bp_error *err)
{
	struct bp_rockchip layout = *(const struct bp_rockchip *)rom->state;
	uint64_t limit = largest_init(&layout);

	index = bp_rockchip_entry_of(&layout, index);
	if (layout.boot_unstated && layout.extents[1].size == UNSTATED_BOOT_SIZE &&
	    rom->size < rom->data.size && bp_round_up(data.size, BLOCK) != layout.extents[index].size) {
		bp_invalid(err, "nothing says where BOOT ends, so a part of another size could move or "
				"overwrite U-Boot");
		return bp_remedy(
			err, "pad the new part to the old size, or build a new image with `mkimage -T %s`",
			rom->type->name);
	}
	if (index == 0 && limit &&
	    !fits("INIT", data.size, bp_max(limit, bp_round_up(layout.extents[0].size, BLOCK)),
		  "no chip of this kind loads more than", err))
		return false;
	return put_part(rom->ctx, &layout, index, data, err) && write_image(rom->ctx, &layout, output, err);
}

/* Opens INIT and, if -d names two files, BOOT. */
static const struct chip *open_inputs(const struct bp_rom_request *request, struct bp_blob inputs[2],
				      struct bp_error *err)
{
	struct bp_context *ctx = request->ctx;
	const struct chip *chip = chip_named(request->name, ctx, err);
	const char *init = request->input, *colon = init ? strchr(init, ':') : NULL;

	if (!chip)
		return NULL;
	if (colon) {
		init = bp_copy(ctx, init, (size_t)(colon - init), err);
		if (!init || !bp_rom_open_input(ctx, colon + 1, &inputs[1], err))
			return NULL;
	}
	if (!bp_rom_open_input(ctx, init, &inputs[0], err))
		return NULL;
	if (fits("INIT", inputs[0].size, chip->init_limit, bp_phrase("the %s loads", chip->name).text, err))
		return chip;
	bp_at(err, "%s", init);
	return NULL;
}

static void start_header(struct bp_rockchip *layout)
{
	uint8_t *header = layout->header;

	if (!layout->v2) {
		bp_put_le(header, 4, V1_MAGIC);
		header[V1_PLAIN] = !layout->rc4;
		header[V1_START] = BLOCK / SECTOR;
		return;
	}
	memcpy(header, "RKNS", sizeof("RKNS"));
	bp_put_le(header + V2_HASH_WORDS, 2, V2_HASH / 4);
	header[V2_COUNT] = (uint8_t)layout->count;
	header[V2_HASH_KIND] = 1;
	for (size_t i = 0; i < layout->count; i++) {
		bp_put_le(header + ENTRY(i) + ENTRY_LOAD, 4, UINT32_MAX);
		bp_put_le(header + ENTRY(i) + ENTRY_ORDINAL, 4, i + 1);
	}
}

static bool build(const struct bp_rom_request *request, bool spi, struct bp_output *output,
		  struct bp_error *err)
{
	struct bp_blob inputs[2] = { { .size = 0 }, { .size = 0 } };
	const struct chip *chip = open_inputs(request, inputs, err);

	if (!chip)
		return false;

	struct bp_rockchip layout = { .v2 = chip->kind == V2,
				      .spi = spi,
				      .rc4 = chip->kind == V1_RC4,
				      .extents = { { BLOCK, 0 }, { BLOCK, 0 } },
				      .count = 2,
				      .boot_unstated = inputs[1].size == 0 };

	layout.flat = bp_blob_memory(layout.header, BLOCK);
	memcpy(layout.tag, chip->tag, TAG_SIZE);
	bp_rockchip_make_keystream(layout.keystream);
	start_header(&layout);
	if (layout.v2)
		bp_buffer_printf(request->remarks, "Image Type:   Rockchip %s boot image\n", chip->tag);
	return put_part(request->ctx, &layout, 0, inputs[0], err) &&
	       put_part(request->ctx, &layout, 1, inputs[1], err) &&
	       write_image(request->ctx, &layout, output, err);
}

static bool rksd_build(const struct bp_rom_request *request, struct bp_output *output, struct bp_error *err)
{
	return build(request, false, output, err);
}

static bool rkspi_build(const struct bp_rom_request *request, struct bp_output *output, struct bp_error *err)
{
	return build(request, true, output, err);
}

/* INIT alone, for download over USB. */
static bool rkimage_build(const struct bp_rom_request *request, struct bp_output *output,
			  struct bp_error *err)
{
	struct bp_blob inputs[2];
	const struct chip *chip = open_inputs(request, inputs, err);
	uint8_t *bytes = chip ? bp_rom_load(request->ctx, inputs[0], err) : NULL;
	struct bp_rockchip layout;

	if (!bytes)
		return false;
	memcpy(bytes, chip->tag, (size_t)bp_min(TAG_SIZE, inputs[0].size));
	if (chip->kind == V1_RC4) {
		bp_rockchip_make_keystream(layout.keystream);
		bp_rockchip_apply_rc4(&layout, 0, bytes, (size_t)inputs[0].size);
	}
	return bp_output_write(output, bytes, (size_t)inputs[0].size, err);
}

static bool rksd_read(struct bp_rom *rom, struct bp_error *err)
{
	return bp_rockchip_read(rom, false, err);
}

static bool rkspi_read(struct bp_rom *rom, struct bp_error *err)
{
	return bp_rockchip_read(rom, true, err);
}

/* mkimage prints nothing for an image under RC4. */
static bool rockchip_list(const struct bp_rom *rom, const struct bp_rom_request *built,
			  struct bp_buffer *text, struct bp_error *err)
{
	const struct bp_rockchip *layout = rom->state;

	(void)built, (void)err;
	if (layout->rc4)
		return true;
	if (!layout->v2)
		bp_buffer_printf(text, "Image Type:   Rockchip %s (%s) boot image\n", layout->tag,
				 layout->spi ? "SPI" : "SD/MMC");
	bp_buffer_printf(text, "Init Data Size: %" PRIu64 " bytes\n", layout->extents[0].size);
	if (!layout->boot_unstated && layout->extents[1].size != UNSTATED_BOOT_SIZE)
		bp_buffer_printf(text, "Boot Data Size: %" PRIu64 " bytes\n", layout->extents[1].size);
	return true;
}

const struct bp_rom_type bp_rom_rksd = {
	.name = "rksd",
	.title = "Rockchip, for SD and eMMC",
	.names_hardware = true,
	.probe = bp_rksd_probe,
	.read = rksd_read,
	.describe = bp_rockchip_describe,
	.verify = bp_rockchip_verify,
	.replace = rockchip_replace,
	.build = rksd_build,
	.list = rockchip_list,
};

const struct bp_rom_type bp_rom_rkspi = {
	.name = "rkspi",
	.title = "Rockchip, for SPI flash",
	.names_hardware = true,
	.probe = bp_rkspi_probe,
	.read = rkspi_read,
	.describe = bp_rockchip_describe,
	.verify = bp_rockchip_verify,
	.replace = rockchip_replace,
	.build = rkspi_build,
	.list = rockchip_list,
};

/* It has only a tag of four letters to go by, so it is never guessed. */
const struct bp_rom_type bp_rom_rkimage = {
	.name = "rkimage",
	.title = "Rockchip, for USB download",
	.names_hardware = true,
	.build = rkimage_build,
};
