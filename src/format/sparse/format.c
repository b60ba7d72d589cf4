/* Opening, showing and verifying a sparse image. */
#include <inttypes.h>
#include <string.h>

#include "base/bytes.h"
#include "crypto/digest.h"
#include "format/sparse/findings.h"
#include "format/sparse/internal.h"
#include "format/sparse/sparse.h"
#include "io/path.h"

static bool sparse_probe(const struct bp_probe *probe)
{
	struct sparse sparse;

	return bp_sparse_parse_header(probe->head, &sparse);
}

static bool sparse_open(struct bp_image *image, struct bp_error *err)
{
	struct sparse *sparse = bp_alloc(image->ctx, sizeof(*sparse), err);
	uint8_t header[SPARSE_HEADER_SIZE];

	if (!sparse || !bp_blob_read(image->data, 0, header, sizeof(header), err))
		return false;
	bp_sparse_parse_header(header, sparse);
	image->state = sparse;
	image->part_count = 1;
	return bp_sparse_read_chunks(image, sparse, err);
}

static void sparse_part(struct bp_part *part)
{
	struct sparse *sparse = part->image->state;

	part->kind = BP_PART_PAYLOAD;
	part->name = SPARSE_PART;
	part->data = bp_blob_source(&sparse->source, sparse->size);
}

static bool sparse_find(struct bp_image *image, const char *path, size_t *index, const char **rest)
{
	(void)image;
	*index = 0;
	if (bp_name_within(path, SPARSE_PART))
		path += strlen(SPARSE_PART);
	*rest = path + strspn(path, "/");
	return true;
}

static uint64_t size_of_type(const struct sparse *sparse, enum sparse_type type)
{
	uint64_t size = 0;

	bp_list_each(chunk, &sparse->chunks)
		size += chunk->type == type ? chunk->size : 0;
	return size;
}

static bool sparse_describe(struct bp_image *image, struct bp_fields *fields, struct bp_error *err)
{
	const struct sparse *sparse = image->state;

	bp_fields_number(fields, "block-size", BP_FIELD_SIZE, sparse->block_size);
	fields->nature = BP_FIELD_DERIVED;
	bp_fields_number(fields, "chunks", BP_FIELD_NUMBER, sparse->chunks.count);
	bp_fields_number(fields, "raw-size", BP_FIELD_SIZE, size_of_type(sparse, SPARSE_RAW));
	bp_fields_number(fields, "fill-size", BP_FIELD_SIZE, size_of_type(sparse, SPARSE_FILL));
	bp_fields_number(fields, "dont-care-size", BP_FIELD_SIZE, size_of_type(sparse, SPARSE_DONT_CARE));
	return bp_fields_ok(fields, err);
}

/* libsparse reads a CRC as the format defines it, but writes one with one block of each fill, and no gap. */
struct crcs {
	uint32_t defined, libsparse;
};

static bool add_chunk(const struct bp_image *image, struct sparse_chunk chunk, struct crcs *crcs,
		      struct bp_error *err)
{
	uint32_t crc;

	if (!bp_sparse_chunk_crc(image->ctx, &chunk, &crc, err))
		return false;
	crcs->defined = bp_crc32_join(crcs->defined, crc, chunk.size);
	if (chunk.type == SPARSE_FILL) {
		chunk.size = ((const struct sparse *)image->state)->block_size;
		if (!bp_sparse_chunk_crc(image->ctx, &chunk, &crc, err))
			return false;
	}
	if (chunk.type != SPARSE_DONT_CARE)
		crcs->libsparse = bp_crc32_join(crcs->libsparse, crc, chunk.size);
	return true;
}

static bool holds(const struct bp_image *image, uint32_t stored, struct crcs crcs, uint64_t covered)
{
	if (stored == crcs.defined || stored == crcs.libsparse)
		return true;
	bp_report(image->ctx, BP_ERROR, image->place, ID_SPARSE_CRC, "copy or build the image again",
		  "the CRC of the first %" PRIu64 " expanded bytes is %08" PRIx32 ", but %08" PRIx32
		  " is stored",
		  covered, crcs.defined, stored);
	return false;
}

static bool sparse_verify(struct bp_image *image, struct bp_verification *verification, struct bp_error *err)
{
	const struct sparse *sparse = image->state;
	uint64_t covered = sparse->checksum ? sparse->size : 0;
	struct crcs crcs = { 0 };

	if (verification->quick || !sparse->has_crc)
		return true;
	verification->coverage[0] = BP_IGNORED;
	bp_list_each(chunk, &sparse->chunks) {
		if (!add_chunk(image, *chunk, &crcs, err))
			return false;
		if (chunk->type != SPARSE_CRC)
			continue;
		if (!holds(image, chunk->value, crcs, chunk->end))
			return true;
		covered = bp_max(covered, chunk->end);
	}
	if (sparse->checksum && !holds(image, sparse->checksum, crcs, sparse->size))
		return true;
	bp_report(image->ctx, BP_PASSED, image->place, ID_SPARSE_CRC, "", "the CRC of %s%s matches",
		  covered < sparse->size ? "the first " : "all ", bp_size_text(covered).text);
	verification->coverage[0] = covered < sparse->size ? BP_UNPROTECTED : BP_CHECKSUMMED;
	return true;
}

const struct bp_format bp_format_sparse = {
	.name = "android-sparse",
	.title = "sparse image",
	.is_storage = true,
	.container = true,
	.transparent = true,
	.probe = sparse_probe,
	.open = sparse_open,
	.describe = sparse_describe,
	.verify = sparse_verify,
	.part = sparse_part,
	.find = sparse_find,
	.replace = bp_sparse_replace,
};
