/* An ELF file as an image: its header is described, and each segment that is loaded is a part. */
#include "base/buffer.h"
#include "base/bytes.h"
#include "base/units.h"
#include "format/elf/elf.h"
#include "format/elf/findings.h"

static bool elf_probe(const struct bp_probe *probe)
{
	return bp_elf_recognise(probe->head, probe->data.size);
}

struct loaded {
	const char *name;
	const struct bp_elf_segment *segment;
};

struct state {
	struct bp_elf elf;
	BP_LIST(struct loaded) parts;
};

static bool elf_open(struct bp_image *image, struct bp_error *err)
{
	struct state *state = image->state = bp_alloc(image->ctx, sizeof(*state), err);

	if (!state || !bp_elf_read(image->ctx, image->data, &state->elf, err))
		return false;
	bp_list_each(segment, &state->elf.segments) {
		if (segment->type != PT_LOAD)
			continue;
		struct loaded part = { bp_printf(image->ctx, err, "load-%zu", ++image->part_count), segment };

		if (!part.name || !bp_list_add(image->ctx, &state->parts, part, err))
			return false;
	}
	return true;
}

static void elf_part(struct bp_part *part)
{
	const struct state *state = part->image->state;
	const struct loaded *loaded = &state->parts.items[part->index];

	part->kind = BP_PART_PAYLOAD;
	part->name = loaded->name;
	part->role = "segment";
	part->data = bp_blob_slice(part->image->data, loaded->segment->offset, loaded->segment->file_size);
}

static const char *type_name(const struct bp_elf *elf)
{
	static const char *const names[] = { [ET_NONE] = "unknown",
					     [ET_REL] = "relocatable",
					     [ET_EXEC] = "executable",
					     [ET_DYN] = "shared object",
					     [ET_CORE] = "core dump" };

	return names[elf->type < BP_COUNT(names) ? elf->type : ET_NONE];
}

static void elf_describe_part(const struct bp_part *part, struct bp_fields *fields)
{
	const struct state *state = part->image->state;
	const struct bp_elf_segment *segment = state->parts.items[part->index].segment;

	bp_fields_number(fields, "offset", BP_FIELD_ADDRESS, segment->offset);
	bp_fields_number(fields, "address", BP_FIELD_ADDRESS, segment->address);
	bp_fields_number(fields, "physical-address", BP_FIELD_ADDRESS, segment->physical_address);
	bp_fields_number(fields, "memory-size", BP_FIELD_SIZE, segment->memory_size);
	bp_fields_text(fields, "access", "%c%c%c", segment->flags & PF_R ? 'r' : '-',
		       segment->flags & PF_W ? 'w' : '-', segment->flags & PF_X ? 'x' : '-');
}

static void add_if_any(struct bp_fields *fields, const char *key, const char *text)
{
	if (text && text[0])
		bp_fields_text(fields, key, "%s", text);
}

static bool elf_describe(struct bp_image *image, struct bp_fields *fields, struct bp_error *err)
{
	const struct bp_elf *elf = &((const struct state *)image->state)->elf;
	struct bp_buffer needed = { .ctx = image->ctx };

	bp_list_each(name, &elf->needed)
		bp_buffer_printf(&needed, "%s%s", needed.size ? ", " : "", *name);
	bp_fields_text(fields, "class", "%s", elf->wide ? "64-bit" : "32-bit");
	bp_fields_text(fields, "byte-order", "%s", elf->big_endian ? "big-endian" : "little-endian");
	bp_fields_text(fields, "type", "%s", type_name(elf));
	add_if_any(fields, "arch", bp_elf_arch(elf));
	bp_fields_number(fields, "machine", BP_FIELD_NUMBER, elf->machine);
	bp_fields_number(fields, "entry", BP_FIELD_ADDRESS, elf->entry);
	add_if_any(fields, "interpreter", elf->interpreter);
	add_if_any(fields, "soname", elf->soname);
	add_if_any(fields, "needed", bp_buffer_text(&needed));
	add_if_any(fields, "rpath", elf->rpath);
	add_if_any(fields, "runpath", elf->runpath);
	add_if_any(fields, "not-read", elf->unread);
	return bp_buffer_ok(&needed, err) && bp_fields_ok(fields, err);
}

static bool elf_verify(struct bp_image *image, struct bp_verification *verification, struct bp_error *err)
{
	const struct bp_elf *elf = &((const struct state *)image->state)->elf;

	(void)verification;
	if (elf->missing) {
		bp_report(image->ctx, BP_ERROR, image->place, ID_ELF_CUT_SHORT,
			  "copy or build the file again", "its headers promise %s more than the file has",
			  bp_size_text(elf->missing).text);
	} else if (elf->unread) {
		bp_invalid(err, "%s", elf->unread);
		return bp_remedy(err, "copy or build the file again");
	}
	bp_report(image->ctx, BP_NOTE, image->place, ID_ELF_HEADERS_ONLY,
		  "to protect it, put it into a FIT with a hash",
		  "an ELF file has no checksum, so only its headers were examined");
	return true;
}

const struct bp_format bp_format_elf = {
	.name = "elf",
	.title = "ELF file",
	/* Describing a compressed one is not worth decompressing it. */
	.decodes_itself = true,
	.only_described = true,
	.probe = elf_probe,
	.open = elf_open,
	.describe = elf_describe,
	.verify = elf_verify,
	.part = elf_part,
	.describe_part = elf_describe_part,
};
