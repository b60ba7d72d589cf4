/* What all formats do alike. */
#include "format/format.h"

#include <string.h>
#include <sys/stat.h>

#include "base/bytes.h"
#include "base/consulted.h"
#include "codec/lazy.h"
#include "format/findings.h"

bool bp_read_head(struct bp_context *ctx, struct bp_blob data, const struct bp_codec *codec,
		  uint8_t head[BP_PROBE_SIZE], struct bp_error *err)
{
	size_t got = (size_t)bp_min(data.size, BP_PROBE_SIZE);

	if (codec ? !bp_decode_head(ctx, codec, data, head, BP_PROBE_SIZE, &got, err)
		  : !bp_blob_read(data, 0, head, got, err))
		return false;
	memset(head + got, 0, BP_PROBE_SIZE - got);
	return true;
}

bool bp_image_describe(struct bp_image *image, struct bp_fields *fields, struct bp_error *err)
{
	if (image->dialect)
		bp_fields_text(fields, "dialect", "%s", image->dialect->name);
	return image->format->describe(image, fields, err);
}

void bp_image_report_dialect(const struct bp_image *image)
{
	const struct bp_dialect *dialect = image->dialect;

	if (dialect)
		bp_report(image->ctx, dialect->breaks_mainline ? BP_WARNING : BP_NOTE, image->place,
			  ID_DIALECT, dialect->remedy, "this %s is in the %s dialect: %s",
			  image->format->title, dialect->name, dialect->meaning);
}

bool bp_image_decode_all(struct bp_image *image, struct bp_error *err)
{
	if (!image->lazy)
		return true;
	if (!bp_lazy_finish(image->lazy, &image->stream_size, err))
		return bp_at(err, "%s", image->place);
	image->data = bp_lazy_blob(image->lazy);
	image->size = bp_min(image->size, image->data.size);
	image->lazy = NULL;
	return true;
}

bool bp_image_index(struct bp_image *image, struct bp_error *err)
{
	if (image->indexed || !image->format->index)
		return true;
	image->indexed = true;
	if (image->format->index(image, err))
		return true;
	image->part_count = 0;
	return bp_at(err, "%s", image->place);
}

bool bp_image_index_within(struct bp_image *image, const char *path, unsigned levels, struct bp_error *err)
{
	return image->format->index_within ? image->format->index_within(image, path, levels, err)
					   : bp_image_index(image, err);
}

const struct bp_image_region *bp_image_region(const struct bp_image *image, size_t index)
{
	size_t own = image->part_count - image->regions.count;

	if (index < image->part_count)
		return index >= own ? &image->regions.items[index - own] : NULL;
	index -= image->part_count;
	return index < image->chosen.count ? &image->chosen.items[index] : NULL;
}

size_t bp_image_parts_within(const struct bp_image *image, const char *subtree)
{
	return image->part_count + (subtree[0] ? image->chosen.count : 0);
}

const char *bp_region_role(const struct bp_image_region *region)
{
	return region->unsearched ? "not searched" : region->unknown ? "unknown data" : NULL;
}

struct bp_part bp_image_part(struct bp_image *image, size_t index)
{
	const struct bp_image_region *region = bp_image_region(image, index);
	struct bp_part part = { .image = image, .index = index };

	if (!region) {
		image->format->part(&part);
		return part;
	}
	part.name = region->name;
	part.kind = BP_PART_PAYLOAD;
	part.role = bp_region_role(region);
	part.data = bp_blob_slice(image->data, region->offset, region->size);
	part.padded = true;
	part.unknown = region->unknown;
	return part;
}

const char *bp_part_kind_name(const struct bp_part *part)
{
	static const char *const kinds[] = {
		[BP_PART_PAYLOAD] = "payload",
		[BP_PART_VALUE] = "value",
		[BP_PART_FILE] = "file",
		[BP_PART_GROUP] = "group",
	};

	if (part->kind != BP_PART_SPECIAL)
		return kinds[part->kind];
	switch (part->file.mode & S_IFMT) {
	case S_IFDIR:
		return "dir";
	case S_IFLNK:
		return "symlink";
	case S_IFCHR:
		return "char";
	case S_IFBLK:
		return "block";
	case S_IFIFO:
		return "pipe";
	default:
		return "socket";
	}
}

const char *bp_image_place(const struct bp_image *image, const char *name)
{
	struct bp_error ignored;
	const char *place = bp_printf(image->ctx, &ignored, "%s%s%s", image->place,
				      image->origin.image ? "/" : ": ", name);

	return place ? place : image->place;
}

bool bp_signature_may_drop(struct bp_image *image, const struct bp_signer *signer, const char *place,
			   struct bp_error *err)
{
	bool can_sign = image->format->sign != NULL;

	bp_consult(image->ctx, BP_OPTION_DROP_SIGNATURES);
	if (!bp_signer_options(signer)->drop_signatures) {
		bp_invalid(err, "the change breaks this signature, and %s",
			   can_sign ? "its key was not given" : "bootpack cannot make it again");
		bp_at(err, "%s", place);
		return bp_remedy(err, can_sign ? "give the key with --key or --key-dir, or remove the "
						 "signature with --drop-signatures"
					       : "remove it with --drop-signatures, and sign the result with "
						 "the tool that signed this");
	}
	bp_report(image->ctx, BP_WARNING, place, ID_SIGNATURE_DROPPED,
		  bp_phrase("a board that requires it will refuse the image until %s has signed it again",
			    can_sign ? "`bootpack sign`" : "the tool that made it")
			  .text,
		  "the signature was removed");
	return true;
}
