/* The public editor. Each writing is a job of its own, on its own opening of the image. */
#include <bootpack/edit.h>

#include <string.h>

#include "api/call.h"
#include "base/job.h"
#include "check/check.h"
#include "ops/edit/edit.h"
#include "ops/image.h"

struct bp_editor {
	struct bp_image *image;
	BP_LIST(struct bp_request) requests; /* a `file` is not opened yet */
};

struct bp_editor *bp_editor_new(struct bp_image *image, struct bp_error *err)
{
	struct bp_editor *editor = bp_alloc(image->ctx, sizeof(*editor), err);

	if (editor)
		editor->image = image;
	return editor;
}

static bool add(struct bp_editor *editor, enum bp_request_kind kind, const char *path, const void *bytes,
		size_t size, struct bp_error *err)
{
	struct bp_context *ctx = editor->image->ctx;
	const char *copy = bp_copy(ctx, size ? bytes : "", size, err);
	const struct bp_request request = { kind, bp_copy(ctx, path, strlen(path), err),
					    .data = bp_blob_memory(copy, size) };

	return copy && request.path && bp_list_add(ctx, &editor->requests, request, err);
}

bool bp_editor_set(struct bp_editor *editor, const char *path, const char *value, struct bp_error *err)
{
	return add(editor, BP_REQUEST_SET, path, value, strlen(value), err);
}

bool bp_editor_remove(struct bp_editor *editor, const char *path, struct bp_error *err)
{
	return add(editor, BP_REQUEST_REMOVE, path, NULL, 0, err);
}

bool bp_editor_replace(struct bp_editor *editor, const char *path, const void *bytes, size_t size,
		       unsigned flags, struct bp_error *err)
{
	static const enum bp_request_kind kinds[] = {
		BP_REQUEST_REPLACE, [BP_REPLACE_AS_STORED] = BP_REQUEST_STORE,
		[BP_REPLACE_TEXT] = BP_REQUEST_TEXT
	};

	if (flags > BP_REPLACE_TEXT)
		return bp_usage(err, "the flags 0x%x are unknown, or do not go together", flags);
	return add(editor, kinds[flags], path, bytes, size, err);
}

bool bp_editor_replace_file(struct bp_editor *editor, const char *path, const char *file, unsigned flags,
			    struct bp_error *err)
{
	file = bp_copy(editor->image->ctx, file, strlen(file), err);
	if (!file || !bp_editor_replace(editor, path, NULL, 0, flags, err))
		return false;
	editor->requests.items[editor->requests.count - 1].file = file;
	return true;
}

static struct bp_signer *make_signer(struct bp_context *job, const struct bp_edit_params *params,
				     struct bp_error *err)
{
	struct bp_signing signing = { .key_dir = params->key_dir,
				      .passphrase = bp_api_passphrase(params->passphrase),
				      .drop_signatures = params->drop_signatures };

	return bp_api_take_list(job, params->keys, &signing.keys, err) ? bp_signer_new(job, &signing, err)
								       : NULL;
}

static struct bp_request *open_requests(struct bp_context *job, const struct bp_editor *editor,
					struct bp_error *err)
{
	struct bp_request *requests = bp_alloc_array(job, editor->requests.count, sizeof(*requests), err);

	for (size_t i = 0; requests && i < editor->requests.count; i++) {
		requests[i] = editor->requests.items[i];
		if (requests[i].file && !bp_request_take_file(job, &requests[i], requests[i].file, err))
			return NULL;
	}
	return requests;
}

static bool edit(struct bp_context *job, const struct bp_editor *editor, const struct bp_edit_params *given,
		 struct bp_output *output, struct bp_error *err)
{
	const struct bp_image *opened = editor->image;
	struct bp_keyring *keys = bp_alloc(job, sizeof(*keys), err);
	struct bp_edit_params params;

	if (!keys || !bp_api_take_params(&params, sizeof(params), given, err))
		return false;
	if (editor->requests.count == 0)
		return bp_usage(err, "the editor has no changes to write");
	keys->cipher_dir = params.key_dir;

	struct bp_signer *signer = make_signer(job, &params, err);
	const struct bp_request *requests = signer ? open_requests(job, editor, err) : NULL;
	struct bp_image *image =
		requests ? bp_image_open_blob(job, bp_image_stored(opened), opened->place, keys, err) : NULL;

	if (!image || !bp_edit_image(image, requests, editor->requests.count, NULL, signer, output, err) ||
	    !bp_check_built(job, output, err))
		return false;
	for (const char *const *id = params.allow; id && *id; id++)
		bp_report_lower(job, 0, *id, BP_NOTE);
	return bp_api_no_errors(job, 0, err);
}

bool bp_editor_write(struct bp_editor *editor, const struct bp_edit_params *params, const char *output,
		     struct bp_error *err)
{
	struct bp_context *job = bp_job_new(editor->image->ctx, err);

	if (!job)
		return false;

	struct bp_output *file = bp_output_open(job, output, err);
	bool ok = file && edit(job, editor, params, file, err) && bp_outputs_commit(job, err);

	bp_job_end(editor->image->ctx, job);
	return ok;
}

bool bp_editor_send(struct bp_editor *editor, const struct bp_edit_params *params, bp_receiver *receive,
		    void *user, struct bp_error *err)
{
	struct bp_context *job = bp_job_new(editor->image->ctx, err);
	struct bp_api_sink sink = bp_api_sink(receive, user);

	if (!job)
		return false;

	struct bp_output *scratch = bp_output_scratch(job, err);
	bool ok = scratch && edit(job, editor, params, scratch, err) &&
		  bp_blob_pump(job, bp_output_blob(scratch), &sink.sink, err);

	bp_job_end(editor->image->ctx, job);
	return ok;
}
