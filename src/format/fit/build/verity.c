/* Appending a hash tree to the data of an image that has a `dm-verity` node, and filling that node in. */
#include <string.h>

#include "base/bytes.h"
#include "format/fit/build/job.h"

/* Whether the node is incomplete, or an edit has changed how it wants the data hashed. */
static bool is_outdated(const struct bp_dt_node *node, const struct bp_dt_node *old)
{
	struct bp_fit_verity now, before;
	struct bp_error ignored;
	bool same_salt;

	if (!bp_dt_find_property(node, "digest") || !old)
		return true;
	if (!bp_fit_read_verity(old, &before, &ignored))
		return false;
	return !bp_fit_verity_settings(node, &now.settings, &ignored) ||
	       now.settings.kind != before.settings.kind ||
	       now.settings.data_block_size != before.settings.data_block_size ||
	       now.settings.hash_block_size != before.settings.hash_block_size ||
	       !bp_blob_equal(now.settings.salt, before.settings.salt, &same_salt, &ignored) || !same_salt;
}

/*
 * Data that was taken out of a FIT still ends in the hash tree that `node` describes, even if the file
 * system has been changed since. The root hash shows that.
 */
static bool drop_old_tree(struct bp_context *ctx, const struct bp_dt_node *node, struct bp_blob *data,
			  struct bp_error *err)
{
	struct bp_fit_verity old;
	struct bp_digest root;
	struct bp_error ignored;

	if (!bp_fit_read_verity(node, &old, &ignored) || old.tree_size == 0 || old.tree_size >= data->size)
		return true;

	uint64_t start = data->size - old.tree_size;

	if (!bp_verity_root(ctx, &old.settings, bp_blob_slice(*data, start, old.settings.hash_block_size),
			    &root, err))
		return false;
	if (memcmp(root.bytes, old.root.bytes, bp_digest_size(root.kind)) == 0)
		*data = bp_blob_slice(*data, 0, start == old.tree_offset ? old.data_size : start);
	return true;
}

/* mkimage lets the hash tree overwrite the end of data that is no whole number of hash blocks. */
static uint64_t tree_offset(const struct bp_fit_hash_tree *tree)
{
	return bp_round_up(tree->data.size, tree->settings.hash_block_size);
}

/* In mkimage's order. The digest refers to the root hash, which in a build comes later. */
static bool fill_node(struct bp_dt *fit, struct bp_dt_node *node, const struct bp_fit_hash_tree *tree,
		      struct bp_error *err)
{
	const struct bp_verity *settings = &tree->settings;

	return bp_dt_set(fit, node, "digest",
			 bp_blob_memory(tree->root.bytes, bp_digest_size(settings->kind)), err) &&
	       bp_dt_set(fit, node, "salt", settings->salt, err) &&
	       bp_dt_set_number(fit, node, "num-data-blocks", 1, tree->data.size / settings->data_block_size,
				err) &&
	       bp_dt_set_number(fit, node, "hash-start-block", 1,
				tree_offset(tree) / settings->hash_block_size, err);
}

static bool choose_settings(struct bp_context *ctx, const struct bp_dt_node *node,
			    struct bp_fit_hash_tree *tree, struct bp_error *err)
{
	if (!bp_fit_verity_settings(node, &tree->settings, err))
		return false;
	if (tree->settings.salt.size > BP_VERITY_LONGEST_SALT) {
		bp_invalid(err, "the dm-verity salt is longer than %d bytes", BP_VERITY_LONGEST_SALT);
		return bp_remedy(err, "use 32 bytes, or leave the salt out");
	}
	return bp_dt_find_property(node, "salt") ||
	       bp_verity_derive_salt(ctx, tree->data, &tree->settings.salt, err);
}

/* An edit needs all its hashes before the layout, so it makes the hash tree at once, and a build does not. */
static bool make_payload(struct bp_fit_job *job, struct bp_fit_hash_tree *tree, struct bp_blob *payload,
			 struct bp_error *err)
{
	struct bp_output *scratch = bp_output_scratch(job->ctx, err);
	struct bp_blob pieces[3] = { tree->data };

	if (!scratch || !bp_blob_fill(job->ctx, 0, tree_offset(tree) - tree->data.size, &pieces[1], err) ||
	    !bp_blob_fill(job->ctx, 0, bp_verity_tree_size(&tree->settings, tree->data.size), &pieces[2],
			  err))
		return false;
	tree->pending = job->purpose == BP_FIT_BUILD;
	if (!tree->pending) {
		if (!bp_verity_build(job->ctx, &tree->settings, tree->data,
				     (struct bp_verity_target){ .output = scratch }, &tree->root, err))
			return false;
		pieces[2] = bp_output_blob(scratch);
	}
	return bp_blob_join(job->ctx, pieces, BP_COUNT(pieces), payload, err);
}

bool bp_fit_prepare_hash_tree(struct bp_fit_job *job, size_t index, struct bp_error *err)
{
	struct bp_fit_payload *payload = &job->fit->payloads.items[index];
	struct bp_fit_work *work = &job->work[index];
	struct bp_dt_node *node = bp_dt_find_child(payload->node, "dm-verity");
	const struct bp_dt_node *old = node ? bp_fit_job_original(job, node) : NULL;

	if (!node || !(work->changed || is_outdated(node, old)))
		return true;

	struct bp_fit_hash_tree *tree = work->hash_tree = bp_alloc(job->ctx, sizeof(*tree), err);

	if (!tree)
		return false;
	work->changed = true;
	tree->data = payload->data;
	return drop_old_tree(job->ctx, old ? old : node, &tree->data, err) &&
	       choose_settings(job->ctx, node, tree, err) && make_payload(job, tree, &payload->data, err) &&
	       fill_node(job->fit->tree, node, tree, err);
}

bool bp_fit_write_hash_trees(struct bp_fit_job *job, struct bp_error *err)
{
	for (size_t i = 0; i < job->fit->payloads.count; i++) {
		struct bp_fit_payload *payload = &job->fit->payloads.items[i];
		struct bp_fit_hash_tree *tree = job->work[i].hash_tree;
		struct bp_transfer *transfer = &job->transfers[i];

		if (!tree || !tree->pending)
			continue;

		struct bp_verity_target target = { .output = transfer->output,
						   .tree_offset = transfer->offset + tree_offset(tree),
						   .copies_data = true,
						   .data_offset = transfer->offset };

		if (!bp_verity_build(job->ctx, &tree->settings, tree->data, target, &tree->root, err))
			return bp_fit_job_blame(job, payload->node, err);
		/* It is in its place, and is only left to be hashed and signed from there. */
		payload->data =
			bp_blob_slice(bp_output_blob(target.output), transfer->offset, payload->data.size);
		transfer->source = payload->data;
		transfer->output = NULL;
	}
	return true;
}

const struct bp_dt_node *bp_fit_find_verity(const struct bp_dt *fit)
{
	const struct bp_dt_node *images = bp_dt_find_child(fit->root, "images");

	bp_dt_each_child(image, images) {
		if (bp_dt_find_child(image, "dm-verity"))
			return image;
	}
	return NULL;
}
