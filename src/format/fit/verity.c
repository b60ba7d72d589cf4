/* Reading an image's `dm-verity` node, which says where in the image's data its hash tree lies. */
#include <string.h>

#include "base/bytes.h"
#include "format/fit/internal.h"

bool bp_fit_verity_settings(const struct bp_dt_node *node, struct bp_verity *verity, struct bp_error *err)
{
	const struct bp_dt_property *salt = bp_dt_find_property(node, "salt");

	*verity = (struct bp_verity){ .salt = salt ? salt->value : (struct bp_blob){ 0 } };
	if (!bp_dt_string(node, "algo") || !bp_dt_number(node, "data-block-size", &verity->data_block_size) ||
	    !bp_dt_number(node, "hash-block-size", &verity->hash_block_size)) {
		bp_invalid(err, "the dm-verity node lacks algo, data-block-size or hash-block-size");
		return bp_remedy(err, "write `algo = \"sha256\"; data-block-size = <4096>; hash-block-size = "
				      "<4096>;`");
	}
	if (verity->salt.size > BP_DT_SMALL_VALUE)
		return bp_invalid(err, "the dm-verity salt is longer than %d bytes", BP_DT_SMALL_VALUE);
	if (!bp_fit_hash_algorithm(node, &verity->kind, err))
		return bp_remedy(err, "use one of sha1, sha256, sha384 and sha512");
	return bp_verity_validate(verity, err);
}

bool bp_fit_read_verity(const struct bp_dt_node *node, struct bp_fit_verity *verity, struct bp_error *err)
{
	const struct bp_dt_property *root = bp_dt_find_property(node, "digest");
	uint64_t data_blocks, first_hash_block;

	if (!bp_fit_verity_settings(node, &verity->settings, err))
		return false;
	if (!bp_dt_find_property(node, "salt") || !root ||
	    root->value.size != bp_digest_size(verity->settings.kind) ||
	    !bp_dt_number(node, "num-data-blocks", &data_blocks) || data_blocks - 1 >= UINT32_MAX ||
	    !bp_dt_number(node, "hash-start-block", &first_hash_block) || first_hash_block > UINT32_MAX)
		return bp_invalid(err, "a property of the dm-verity node is missing or out of range");
	verity->root = (struct bp_digest){ .kind = verity->settings.kind };
	memcpy(verity->root.bytes, root->value.bytes, (size_t)root->value.size);
	verity->data_size = data_blocks * verity->settings.data_block_size;
	verity->tree_offset = first_hash_block * verity->settings.hash_block_size;
	verity->tree_size = bp_verity_tree_size(&verity->settings, verity->data_size);
	return true;
}

bool bp_fit_check_verity(struct bp_context *ctx, const struct bp_dt_node *node, struct bp_blob data,
			 struct bp_error *err)
{
	struct bp_fit_verity verity;

	if (!bp_fit_read_verity(node, &verity, err))
		return false;
	if (verity.data_size > data.size || !bp_fits(verity.tree_offset, verity.tree_size, data.size))
		return bp_invalid(err, "the data is too short for its dm-verity node");
	return bp_verity_check(ctx, &verity.settings, bp_blob_slice(data, 0, verity.data_size),
			       bp_blob_from(data, verity.tree_offset), &verity.root, err);
}

uint64_t bp_fit_hash_tree_size(const struct bp_fit_payload *payload)
{
	const struct bp_dt_node *node = bp_dt_find_child(payload->node, "dm-verity");
	struct bp_fit_verity verity;
	struct bp_error ignored;

	if (!node || !bp_fit_read_verity(node, &verity, &ignored) ||
	    verity.tree_offset != bp_round_up(verity.data_size, verity.settings.hash_block_size) ||
	    verity.tree_offset + verity.tree_size != payload->data.size)
		return 0;
	return payload->data.size - verity.data_size;
}
