/* Changing a FIT's payloads, nodes and properties in one writing. */
#include "devicetree/amend.h"
#include "devicetree/flat.h"
#include "format/dt_change.h"
#include "format/fit/build/job.h"

static bool changes_nodes(const struct bp_change *change)
{
	return change->in_header || change->remove;
}

static bool change_node(const struct bp_image *image, struct bp_dt *source, const struct bp_change *change,
			struct bp_error *err)
{
	if (!change->in_header) {
		struct bp_dt_node *node =
			bp_dt_find_child(bp_dt_find_child(source->root, "images"), change->name);

		if (node)
			bp_dt_remove_child(node);
		return true;
	}

	struct bp_dt_item item = bp_dt_look_up(source, change->name);

	if (!item.parent || !bp_fit_is_computed(item.parent, item.name))
		return bp_change_dt(image, source, change, err);
	bp_usage(err, "this property is written whenever the FIT is, so it cannot be changed by itself");
	bp_at(err, "%s", bp_image_place(image, change->name));
	return bp_remedy(err,
			 "`bootpack replace` gives an image new data, and `bootpack sign` new signatures");
}

/* The changes are made in what a source would say, in which an image without data keeps what it had. */
static bool start_with_nodes(struct bp_fit_job *job, const struct bp_change *changes, struct bp_error *err)
{
	struct bp_dt *source = bp_dt_read(job->ctx, job->image->data, err);

	if (!source)
		return false;
	bp_fit_remove_computed(source, false);
	bp_each_change(change, changes) {
		if (changes_nodes(change) && !change_node(job->image, source, change, err))
			return false;
	}

	const struct bp_dt_node *images = bp_dt_find_child(source->root, "images");

	bp_dt_each_child(node, images) {
		const struct bp_fit_payload *old = bp_fit_find_payload(job->image->state, node->name);

		if (!old || bp_dt_find_property(node, "data"))
			continue;
		if (old->damage) {
			bp_invalid(err, "%s", old->damage);
			bp_remedy(err, "copy or build the image again");
			return bp_fit_job_blame(job, node, err);
		}
		if (!bp_dt_set(source, node, "data", old->data, err))
			return false;
	}
	return bp_fit_job_start_edited(job, source, err);
}

static bool put_data(struct bp_fit_job *job, const struct bp_change *change, struct bp_error *err)
{
	struct bp_fit_payload *payload = bp_fit_find_payload(job->fit, change->name);
	bool same, intact = false;

	if (!payload) {
		bp_usage(err, "there is no %s \"%s\"%s",
			 change->kind == BP_CHANGE_VALUE ? "place for" : "image", change->name,
			 change->kind == BP_CHANGE_VALUE ? "" : ", and a new one needs more than its data");
		return bp_remedy(err, "add its node with `bootpack edit`; `bootpack ls` lists the images");
	}
	if (!bp_blob_equal(payload->data, change->data, &same, err) ||
	    (same && !bp_fit_matches_hashes(job->ctx, payload, &intact, err)))
		return false;
	/* The stored bytes stay as they are; anything else is clear text, if there is a cipher node. */
	job->work[bp_fit_index_of(job->fit, payload)] = (struct bp_fit_work){
		.changed = !intact,
		.clear = !same && (change->clear || !bp_fit_is_encrypted(payload->node)),
	};
	payload->data = change->data;
	return true;
}

bool bp_fit_replace(struct bp_image *image, const struct bp_change *changes, struct bp_signer *signer,
		    struct bp_output *output, struct bp_error *err)
{
	struct bp_fit_job job = { .ctx = image->ctx,
				  .purpose = BP_FIT_EDIT,
				  .image = image,
				  .signer = signer,
				  .hashes_all = true };
	bool with_nodes = false;

	bp_each_change(change, changes)
		with_nodes |= changes_nodes(change);
	if (with_nodes ? !start_with_nodes(&job, changes, err) : !bp_fit_job_start_copy(&job, err))
		return false;
	bp_each_change(change, changes) {
		if (!changes_nodes(change) && !put_data(&job, change, err))
			return false;
	}
	return bp_fit_job_write(&job, output, err);
}
