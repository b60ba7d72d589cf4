/* The table of types, and what is done with one by its name. */
#include <string.h>

#include "format/rom/family.h"
#include "format/rom/types.h"

/* Where two could claim the same data, the stricter probe comes first. */
static const struct bp_rom_type *const types[] = {
	&bp_rom_sunxi_egon, &bp_rom_sunxi_toc0,	  &bp_rom_rkspi,	   &bp_rom_rksd,
	&bp_rom_rkimage,    &bp_rom_mtk_image,	  &bp_rom_imx8mimage,	   &bp_rom_imximage,
	&bp_rom_stm32image, &bp_rom_stm32imagev2, &bp_rom_zynqimage,	   &bp_rom_zynqmpimage,
	&bp_rom_zynqmpbif,  &bp_rom_socfpgaimage, &bp_rom_socfpgaimage_v1, &bp_rom_sfspl,
	&bp_rom_omapimage,  &bp_rom_atmelimage,	  &bp_rom_gpimage,
};

static const struct bp_rom_type *type_at(size_t index)
{
	return index < BP_COUNT(types) ? types[index] : bp_rom_named_only(index - BP_COUNT(types));
}

const struct bp_rom_type *bp_rom_type_named(const char *name)
{
	const struct bp_rom_type *type;

	for (size_t i = 0; (type = type_at(i)); i++) {
		if (strcmp(type->name, name) == 0)
			break;
	}
	return type;
}

static bool read_head(struct bp_blob data, uint8_t head[BP_ROM_HEAD_SIZE], struct bp_error *err)
{
	size_t size = (size_t)bp_min(data.size, BP_ROM_HEAD_SIZE);

	memset(head + size, 0, BP_ROM_HEAD_SIZE - size);
	return bp_blob_read(data, 0, head, size, err);
}

const struct bp_rom_type *bp_rom_detect(struct bp_context *ctx, struct bp_blob data)
{
	uint8_t head[BP_ROM_HEAD_SIZE];
	const struct bp_rom rom = { .ctx = ctx, .data = data, .head = head };
	const struct bp_rom_type *type;
	struct bp_error ignored;

	if (!read_head(data, head, &ignored))
		return NULL;
	for (size_t i = 0; (type = type_at(i)); i++) {
		if (type->probe && type->probe(&rom))
			break;
	}
	return type;
}

static struct bp_rom *start_reading(struct bp_context *ctx, const struct bp_rom_type *type,
				    struct bp_blob data, struct bp_error *err)
{
	struct bp_rom *rom = bp_alloc(ctx, sizeof(*rom), err);
	uint8_t *head = bp_alloc(ctx, BP_ROM_HEAD_SIZE, err);

	if (!rom || !head || !read_head(data, head, err))
		return NULL;
	*rom = (struct bp_rom){ .ctx = ctx, .type = type, .data = data, .head = head };
	return rom;
}

struct bp_rom *bp_rom_read(struct bp_context *ctx, const struct bp_rom_type *type, struct bp_blob data,
			   struct bp_error *err)
{
	const struct bp_rom_type *found = bp_rom_detect(ctx, data);
	struct bp_rom *rom = start_reading(ctx, type, data, err);
	bool (*accepts)(const struct bp_rom *) = type->accepts ? type->accepts : type->probe;

	if (!rom)
		return NULL;
	if (found && (found == type || (type->list && found->list == type->list))) {
		rom->type = found;
	} else if (!accepts || !accepts(rom)) {
		bp_invalid(err, "this is no image of the type %s", type->name);
		bp_remedy(err, "%s",
			  found ? bp_phrase("its type is %s", found->name).text
				: "`bootpack show` says what it is");
		return NULL;
	}
	return !rom->type->read || rom->type->read(rom, err) ? rom : NULL;
}

bool bp_rom_build(const struct bp_rom_type *type, const struct bp_rom_request *request,
		  struct bp_output *output, struct bp_error *err)
{
	if (!type->build(request, output, err))
		return false;
	if (!type->list)
		return true;

	struct bp_rom *rom = start_reading(request->ctx, type, bp_output_blob(output), err);

	return rom && type->read(rom, err) && type->list(rom, request, request->remarks, err) &&
	       bp_buffer_ok(request->remarks, err);
}

bool bp_rom_list(const struct bp_rom_type *type, struct bp_blob data, struct bp_buffer *text,
		 struct bp_error *err)
{
	const struct bp_rom *rom = bp_rom_read(text->ctx, type, data, err);

	return rom && type->list(rom, NULL, text, err) && bp_buffer_ok(text, err);
}
