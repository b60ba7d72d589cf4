/* The boot-ROM images' row in the format table: what is the same for every type. */
#include <inttypes.h>

#include "format/rom/family.h"
#include "format/rom/findings.h"

/* Enough of an image to name it by. */
#define MAGIC_SIZE 16
/* The most that a format writes into a part: a header of SoCFPGA's. */
#define MOST_STAMPED 32

static bool rom_probe(const struct bp_probe *probe)
{
	return bp_rom_detect(probe->ctx, probe->data) != NULL;
}

static bool rom_open(struct bp_image *image, struct bp_error *err)
{
	const struct bp_rom_type *type = bp_rom_detect(image->ctx, image->data);
	struct bp_rom *rom = type ? bp_rom_read(image->ctx, type, image->data, err) : NULL;

	if (!rom)
		return type ? false : bp_system(err, "the file could not be read again");
	if (!type->read) {
		rom->size = image->data.size;
		if (!bp_rom_add_header(rom, 0, bp_min(MAGIC_SIZE, rom->size), err))
			return false;
	}
	image->state = rom;
	image->part_count = rom->parts.count;
	image->size = bp_min(rom->size, image->data.size);
	image->signs_regions = rom->signs_next_stage;
	return true;
}

static void rom_part(struct bp_part *part)
{
	const struct bp_rom *rom = part->image->state;
	const struct bp_rom_part *own = &rom->parts.items[part->index];

	part->name = own->name;
	part->kind = BP_PART_PAYLOAD;
	part->role = own->role;
	part->data = own->data;
	part->padded = own->padded;
	part->stamped = own->stamped;
	if (own->cut_short)
		part->damage = "cut short: it is smaller than the header says";
}

static bool rom_describe(struct bp_image *image, struct bp_fields *fields, struct bp_error *err)
{
	const struct bp_rom *rom = image->state;

	bp_fields_text(fields, "type", "%s", rom->type->name);
	bp_fields_text(fields, "description", "%s", rom->type->title);
	if (rom->signature)
		bp_fields_text(fields, "signature", "%s", rom->signature);
	if (rom->type->describe)
		rom->type->describe(rom, fields);
	return bp_fields_ok(fields, err);
}

static bool is_cut_short(const struct bp_rom *rom)
{
	return rom->size > rom->data.size;
}

static bool run_checks(struct bp_rom *rom, struct bp_rom_verdict *verdict, struct bp_error *err)
{
	rom->verdict = verdict;

	bool ok = !rom->type->verify || rom->type->verify(rom, err);

	rom->verdict = NULL;
	return ok;
}

static bool check_parts(struct bp_image *image, enum bp_coverage *coverage, struct bp_error *err)
{
	struct bp_rom *rom = image->state;
	struct bp_rom_verdict verdict = { .place = image->place };
	struct bp_buffer unchecked = { .ctx = image->ctx };

	if (!run_checks(rom, &verdict, err))
		return false;
	for (size_t i = 0; i < rom->parts.count; i++) {
		if (verdict.bad & BP_ROM_PART(i))
			coverage[i] = BP_IGNORED;
		else if (verdict.good & BP_ROM_PART(i))
			coverage[i] = BP_CHECKSUMMED;
		else
			bp_buffer_printf(&unchecked, "%s%s", unchecked.size ? ", " : "",
					 rom->parts.items[i].name);
	}
	if (unchecked.size)
		bp_report(image->ctx, BP_NOTE, image->place, ID_ROM_UNCHECKED,
			  "compare it with a good copy to rule out damage",
			  "no checksum in this %s image covers: %s", rom->type->name,
			  bp_buffer_text(&unchecked));
	return bp_buffer_ok(&unchecked, err);
}

static bool rom_verify(struct bp_image *image, struct bp_verification *verification, struct bp_error *err)
{
	const struct bp_rom *rom = image->state;

	bp_list_each(header, &rom->headers) {
		if (!bp_list_add(image->ctx, &verification->metadata, *header, err))
			return false;
	}
	if (!rom->type->read)
		bp_report(image->ctx, BP_WARNING, image->place, ID_ROM_UNCHECKED,
			  bp_phrase("U-Boot's own `mkimage -T %s -l` may check more", rom->type->name).text,
			  "bootpack names this type (%s) but does not read it, so nothing was checked",
			  rom->type->title);
	if (rom->signature)
		bp_report(image->ctx, BP_NOTE, image->place, ID_ROM_SIGNED,
			  "check it with the vendor's tools",
			  "it has %s; whether a chip accepts that was not judged", rom->signature);
	if (!is_cut_short(rom))
		return verification->quick || check_parts(image, verification->coverage, err);
	bp_report(image->ctx, BP_ERROR, image->place, ID_ROM_TRUNCATED, "copy or build the image again",
		  "it is cut short: its header says %" PRIu64 " bytes, and there are %" PRIu64, rom->size,
		  rom->data.size);
	for (size_t i = 0; i < rom->parts.count; i++)
		verification->coverage[i] = BP_IGNORED;
	return true;
}

static bool may_replace(const struct bp_rom *rom, const struct bp_change *change, struct bp_error *err)
{
	if (rom->signature) {
		bp_invalid(err, "the image has %s, which the change would break and bootpack cannot make",
			   rom->signature);
		return bp_remedy(err, "build the image again, and sign it with the vendor's tools");
	}
	if (!rom->type->replace) {
		bp_usage(err, "an image of the type %s cannot be edited", rom->type->name);
		return bp_remedy(err, "build it again with U-Boot's mkimage");
	}
	if (change->index == BP_NEW_PART) {
		bp_usage(err, "there is no \"%s\", and a boot-ROM image takes no new parts", change->name);
		return bp_remedy(err, "`bootpack ls` lists the parts");
	}
	if (is_cut_short(rom)) {
		bp_invalid(err, "the image is cut short, so it cannot be edited");
		return bp_remedy(err, "copy or build it again");
	}
	if (change->data.size == 0) {
		bp_invalid(err, "the new data is empty");
		return bp_remedy(err, "check that it was built");
	}
	return bp_rom_within_limit(change->data, err);
}

/* A part that differs from what was given by no more than the format's stamp is as it should be. */
static bool accept_stamp(const struct bp_rom *rom, const struct bp_change *change, struct bp_output *output,
			 struct bp_error *err)
{
	const struct bp_rom *result = bp_rom_read(rom->ctx, rom->type, bp_output_blob(output), err);

	if (!result || change->index >= result->parts.count)
		return result != NULL;

	struct bp_blob part = result->parts.items[change->index].data;
	const uint8_t *stored = bp_rom_load(rom->ctx, part, err);
	const uint8_t *given = stored ? bp_rom_load(rom->ctx, change->data, err) : NULL;
	size_t differing = 0;

	if (!given)
		return false;
	for (size_t i = 0; i < change->data.size; i++)
		differing += i >= part.size || stored[i] != given[i];
	if (differing <= MOST_STAMPED)
		*change->stored = part;
	return true;
}

static bool rom_replace(struct bp_image *image, const struct bp_change *change, struct bp_signer *signer,
			struct bp_output *output, struct bp_error *err)
{
	struct bp_rom *rom = image->state;
	/* Recomputing a header's checksum would hide damage that the new part does not repair. */
	struct bp_rom_verdict verdict = { .place = image->place, .headers_only = true };

	(void)signer;
	return may_replace(rom, change, err) && run_checks(rom, &verdict, err) &&
	       rom->type->replace(rom, change->index, change->data, output, err) &&
	       (!rom->parts.items[change->index].stamped || accept_stamp(rom, change, output, err));
}

const struct bp_format bp_format_rom = {
	.name = "boot-rom",
	.title = "boot-ROM image",
	.container = true,
	.has_regions = true,
	.search = &bp_rom_search,
	.probe = rom_probe,
	.open = rom_open,
	.describe = rom_describe,
	.verify = rom_verify,
	.part = rom_part,
	.replace = rom_replace,
};
