/* Writing a hash table, and checking one in a burn image against the component that it covers. */
#include "format/artinchip/aicfw/hash_table.h"

#include <inttypes.h>

#include "format/artinchip/aicfw/internal.h"
#include "format/artinchip/findings.h"

/* Each costs a pass over the records and over a component. */
#define MAX_TABLES 16

enum superblock_field {
	SUPER_UUID = 16,
	SUPER_ALGORITHM = 32,
	SUPER_DATA_BLOCK_SIZE = 64,
	SUPER_HASH_BLOCK_SIZE = 68,
	SUPER_DATA_BLOCKS = 72,
	SUPER_SALT_SIZE = 80,
	SUPER_SALT = 88,
	SUPER_SIZE = 512,
};

/* The magic, the version and the format of the hashes. */
static const uint8_t super_start[SUPER_UUID] = { 'v', 'e', 'r', 'i', 't', 'y', 0, 0, 1, 0, 0, 0, 1 };
static const char algorithm[] = "sha256";

struct table {
	const struct bp_aicfw_component *component;
	uint8_t super[SUPER_SIZE];
	struct bp_verity verity;
	uint64_t data_size;
};

bool bp_aicfw_write_hash_table(struct bp_context *ctx, const struct bp_verity *verity, struct bp_blob data,
			       struct bp_output *output, struct bp_digest *root, struct bp_error *err)
{
	struct bp_verity_target target = { .output = output, .tree_offset = verity->hash_block_size };
	uint8_t bytes[SUPER_SIZE] = { 0 }, *uuid = bytes + SUPER_UUID;

	if (!bp_output_reserve(output, target.tree_offset, err) ||
	    !bp_verity_build(ctx, verity, data, target, root, err))
		return false;
	memcpy(bytes, super_start, sizeof(super_start));
	/* In the form of a random UUID, but the same in each build. */
	memcpy(uuid, root->bytes, 16);
	uuid[6] = (uuid[6] & 0x0f) | 0x40;
	uuid[8] = (uuid[8] & 0x3f) | 0x80;
	memcpy(bytes + SUPER_ALGORITHM, algorithm, sizeof(algorithm));
	bp_put_le(bytes + SUPER_DATA_BLOCK_SIZE, 4, verity->data_block_size);
	bp_put_le(bytes + SUPER_HASH_BLOCK_SIZE, 4, verity->hash_block_size);
	bp_put_le(bytes + SUPER_DATA_BLOCKS, 8, data.size / verity->data_block_size);
	bp_put_le(bytes + SUPER_SALT_SIZE, 2, verity->salt.size);
	memcpy(bytes + SUPER_SALT, verity->salt.bytes, (size_t)verity->salt.size);
	return bp_output_write_at(output, 0, bytes, sizeof(bytes), err);
}

/** False unless it is a table as the SDK makes them. A single block of data would have no tree. */
static bool decode_superblock(struct table *table)
{
	const uint8_t *super = table->super;
	uint64_t blocks = bp_le64(super + SUPER_DATA_BLOCKS);
	struct bp_error ignored;

	table->verity = (struct bp_verity){
		.kind = BP_SHA256,
		.salt = bp_blob_memory(super + SUPER_SALT, bp_le16(super + SUPER_SALT_SIZE)),
		.data_block_size = bp_le32(super + SUPER_DATA_BLOCK_SIZE),
		.hash_block_size = bp_le32(super + SUPER_HASH_BLOCK_SIZE),
	};
	if (memcmp(super + SUPER_ALGORITHM, algorithm, sizeof(algorithm)) != 0 ||
	    table->verity.salt.size > BP_VERITY_LONGEST_SALT || blocks < 2 || blocks > UINT32_MAX ||
	    !bp_verity_validate(&table->verity, &ignored))
		return false;
	table->data_size = blocks * table->verity.data_block_size;
	return true;
}

/** The SDK's files are named as rootfs.ext4 and rootfs.hash are. Other names leave only the size to go by. */
static const struct bp_aicfw_component *find_data(const struct bp_aicfw_options *contents,
						  const struct table *table)
{
	struct aicfw_text file = aicfw_text(table->component->record + RECORD_FILE);
	size_t stem = strcspn(file.text, ".");
	const struct bp_aicfw_component *found = NULL;
	int best = 0;

	bp_list_each(other, &contents->components) {
		struct aicfw_text name = aicfw_text(other->record + RECORD_FILE);
		bool is_namesake = file.text[stem] && strncmp(name.text, file.text, stem + 1) == 0 &&
				   strcmp(name.text, file.text) != 0;
		int likeness = 2 * is_namesake + (other->data.size == table->data_size);

		if (other != table->component && !other->damaged && likeness > best) {
			best = likeness;
			found = other;
		}
	}
	return found;
}

/** Linux does not see these bytes, but what the updater or UBI makes of them. */
static bool is_container(struct bp_blob data, bool *container, struct bp_error *err)
{
	uint8_t magic[4] = { 0 };

	if (!bp_blob_read(data, 0, magic, (size_t)bp_min(data.size, sizeof(magic)), err))
		return false;
	*container = memcmp(magic, "\x3a\xff\x26\xed", 4) == 0 || memcmp(magic, "UBI#", 4) == 0;
	return true;
}

static bool compare(struct bp_context *ctx, const struct table *table, struct bp_blob data,
		    struct bp_digest *root, struct bp_error *err)
{
	struct bp_blob stored = table->component->data;
	uint64_t block = table->verity.hash_block_size;

	if (data.size < table->data_size)
		return bp_invalid(err, "the table covers %" PRIu64 " bytes, and there are only %" PRIu64,
				  table->data_size, data.size);
	if (stored.size < 2 * block)
		return bp_invalid(err, "the table is cut short");
	return bp_verity_root(ctx, &table->verity, bp_blob_slice(stored, block, block), root, err) &&
	       bp_verity_check(ctx, &table->verity, bp_blob_slice(data, 0, table->data_size),
			       bp_blob_from(stored, block), root, err);
}

static bool report_unchecked(const struct bp_image *image, const struct table *table, const char *why)
{
	bp_report(image->ctx, BP_NOTE, bp_image_place(image, table->component->name), ID_AIC_HASH_TABLE,
		  "extract it, and run `veritysetup verify` on it and the file system",
		  "this dm-verity hash table is not compared with a file system: %s", why);
	return true;
}

static bool check_table(const struct bp_image *image, struct table *table, struct bp_error *err)
{
	if (!decode_superblock(table))
		return report_unchecked(image, table, "its settings are not the SDK's");

	const struct bp_aicfw_component *data =
		find_data(&((const struct aicfw *)image->state)->contents, table);
	const char *place = bp_image_place(image, table->component->name);
	struct bp_digest root;
	bool container;

	if (!data)
		return report_unchecked(image, table, "no component has its name or the size that it covers");
	if (!is_container(data->data, &container, err))
		return false;
	if (container)
		return report_unchecked(image, table, "that is in a sparse or UBI image");
	if (compare(image->ctx, table, data->data, &root, err))
		bp_report(image->ctx, BP_PASSED, place, ID_AIC_HASH_TABLE, "",
			  "the dm-verity hash table matches %s; U-Boot's DTB must have the root hash %s",
			  data->name, bp_digest_hex(&root).text);
	else if (err->kind == BP_ERROR_INVALID)
		bp_report(image->ctx, BP_ERROR, place, ID_AIC_HASH_TABLE,
			  "build the image from its config, which also signs the new root hash",
			  "the hash table is not that of %s: %s", data->name, err->message);
	else
		return false;
	return true;
}

bool bp_aicfw_check_hash_tables(const struct bp_image *image, struct bp_error *err)
{
	size_t count = 0;

	bp_list_each(component, &((const struct aicfw *)image->state)->contents.components) {
		struct table table = { .component = component };

		if (component->damaged || component->data.size < SUPER_SIZE)
			continue;
		if (!bp_blob_read(component->data, 0, table.super, SUPER_SIZE, err))
			return false;
		if (memcmp(table.super, super_start, sizeof(super_start)) != 0)
			continue;
		if (++count > MAX_TABLES)
			return report_unchecked(image, &table, "there are too many");
		if (!check_table(image, &table, err))
			return false;
	}
	return true;
}
