/*
 * A FIT as an .its and payload files, and back. The source leaves out what a build computes;
 * repacking edits the original's nodes to match it, so that what was not edited keeps its bytes.
 */
#include <string.h>

#include "base/bytes.h"
#include "devicetree/source.h"
#include "devicetree/update.h"
#include "format/fit/build/job.h"
#include "format/script.h"
#include "io/path.h"

#define SOURCE_NAME "image.its"
#define HOW_TO_ENCRYPT \
	"put the clear data in the file, remove data-size-unciphered, and give the key with --key-dir"

static bool name_file(void *user, const struct bp_dt_node *node, const struct bp_dt_property *property,
		      const char **file, struct bp_error *err)
{
	(void)err;
	if (bp_fit_is_payload_data(node, property))
		*file = bp_map_get_text(user, node->name);
	return true;
}

bool bp_fit_unpack(struct bp_image *image, struct bp_unpacker *unpacker, struct bp_error *err)
{
	struct bp_fit *fit = bp_fit_read(image->ctx, image->data, err);
	struct bp_buffer source = { .ctx = image->ctx };
	struct bp_map files = { 0 };

	if (!fit)
		return false;
	bp_fit_remove_computed(fit->tree, true);
	for (size_t i = 0; i < image->part_count; i++) {
		struct bp_part part = bp_image_part(image, i);
		const char *file = unpacker->payload(unpacker, &part, err);

		if (!file || !bp_map_put_text(image->ctx, &files, part.name, (char *)file, err) ||
		    !bp_dt_set(fit->tree, fit->payloads.items[i].node, "data", part.data, err))
			return false;
	}
	return bp_dt_print(&source, fit->tree, (struct bp_dt_files){ name_file, &files }, err) &&
	       bp_buffer_ok(&source, err) &&
	       bp_directory_write(&unpacker->directory, SOURCE_NAME, bp_buffer_blob(&source), err);
}

/* Whether two nodes, of which either may be NULL, agree on these small properties. */
static bool agree(const struct bp_dt_node *node, const struct bp_dt_node *old, const char *const *names)
{
	struct bp_error ignored;
	bool same = true;

	for (; same && *names; names++) {
		const struct bp_dt_property *now = bp_dt_find_property(node, *names),
					    *before = bp_dt_find_property(old, *names);

		if (now && before ? !bp_blob_equal(now->value, before->value, &same, &ignored)
				  : now != before)
			return false;
	}
	return same;
}

/* A hash or signature whose algorithm or key was edited has to be made anew. */
static void drop_outdated_values(const struct bp_fit_job *job)
{
	static const char *const method[] = { "algo", "padding", "key-name-hint", NULL };

	for (struct bp_dt_node *node = job->fit->tree->root; node; node = bp_dt_next(node)) {
		if (bp_fit_is_computed(node, "value") && !agree(node, bp_fit_job_original(job, node), method))
			bp_dt_remove_property(node, "value");
	}
}

static bool is_empty_hash(const struct bp_dt_node *node)
{
	return bp_fit_is_hash(node) && !bp_dt_find_property(node, "value");
}

/* For data that is as it was: its node must not come to say something untrue of it. */
static bool check_kept_data(const struct bp_fit_job *job, const struct bp_dt_node *node,
			    const struct bp_fit_payload *old, struct bp_error *err)
{
	static const char *const size[] = { "data-size-unciphered", NULL };
	static const char *const method[] = { "algo", "key-name-hint", "iv-name-hint", "iv", NULL };
	bool intact = true;

	if (bp_fit_is_encrypted(old->node) &&
	    !(agree(node, old->node, size) &&
	      agree(bp_dt_find_child(node, "cipher"), bp_dt_find_child(old->node, "cipher"), method))) {
		bp_invalid(err, "its cipher was changed, but its file still holds the old encrypted data");
		return bp_remedy(err, HOW_TO_ENCRYPT);
	}
	if (bp_fit_has_child(node, is_empty_hash) && !bp_fit_matches_hashes(job->ctx, old, &intact, err))
		return false;
	if (intact)
		return true;
	bp_invalid(err, "the data does not match its old hash, and a new one would hide that");
	return bp_remedy(err, "copy the image again, or exchange this payload's file");
}

/*
 * Version 0.1 unpacked a Rockchip FIT as mainline reads it. A file that still has those bytes was not
 * edited, and stands for the payload.
 */
static bool correct_misread_file(struct bp_image *image, const struct bp_fit_payload *old,
				 struct bp_blob *file, struct bp_error *err)
{
	struct bp_part part = bp_image_part(image, bp_fit_index_of(image->state, old));
	bool misread = false;

	if (part.misread.size && !bp_blob_equal(part.misread, *file, &misread, err))
		return false;
	if (misread)
		*file = old->data;
	return true;
}

/* A new image is stored the way the original's first is. */
static bool take_payload(struct bp_fit_job *job, const struct bp_fit *edited, size_t index,
			 struct bp_error *err)
{
	const struct bp_fit *original = job->image->state;
	struct bp_fit_payload *payload = &job->fit->payloads.items[index];
	const struct bp_fit_payload *old = bp_fit_find_payload(original, payload->node->name);
	bool same = false;

	payload->data = edited->payloads.items[index].data;
	payload->damage = edited->payloads.items[index].damage;
	if (!old) {
		payload->storage =
			original->payloads.count ? original->payloads.items[0].storage : BP_FIT_EMBEDDED;
		payload->has_offset_too =
			original->payloads.count && original->payloads.items[0].has_offset_too;
	}
	if (old && (!correct_misread_file(job->image, old, &payload->data, err) ||
		    !bp_blob_equal(old->data, payload->data, &same, err)))
		return false;
	if (!same && bp_is_script(bp_dt_string(payload->node, "type")) &&
	    !bp_script_clean(job->ctx, bp_image_place(job->image, payload->node->name), &payload->data, err))
		return false;
	job->work[index].changed = !same;
	job->work[index].clear =
		!bp_fit_is_encrypted(payload->node) && (!same || !bp_dt_find_child(old->node, "cipher"));
	if (same)
		return check_kept_data(job, payload->node, old, err) ||
		       bp_fit_job_blame(job, payload->node, err);
	if (!bp_fit_is_encrypted(payload->node))
		return true;
	bp_invalid(err, "its file was changed, but the source says that it is already encrypted");
	bp_remedy(err, HOW_TO_ENCRYPT);
	return bp_fit_job_blame(job, payload->node, err);
}

bool bp_fit_job_start_edited(struct bp_fit_job *job, struct bp_dt *source, struct bp_error *err)
{
	struct bp_blob file = job->image->data;
	const struct bp_fit *edited = bp_fit_index(source, (struct bp_blob){ 0 }, err);
	const struct bp_fit *copy = edited ? bp_fit_read(job->ctx, file, err) : NULL;

	if (!copy || !bp_dt_update(copy->tree, source, bp_fit_is_computed, err) ||
	    !bp_fit_job_start(job, bp_fit_reindex(copy, file, err), err))
		return false;
	drop_outdated_values(job);
	for (size_t i = 0; i < job->fit->payloads.count; i++) {
		if (!take_payload(job, edited, i, err))
			return false;
	}
	return true;
}

bool bp_fit_repack(struct bp_image *image, const char *directory, struct bp_signer *signer,
		   struct bp_output *output, struct bp_error *err)
{
	struct bp_fit_job job = {
		.ctx = image->ctx, .purpose = BP_FIT_EDIT, .image = image, .signer = signer
	};
	const char *path = bp_path_join(job.ctx, directory, SOURCE_NAME, err);
	struct bp_dt *source = path ? bp_dt_parse(job.ctx, path, NULL, err) : NULL;

	return source && bp_fit_job_start_edited(&job, source, err) && bp_fit_job_write(&job, output, err);
}
