/* An image that carries its own sources: the `extension` step packs them, and `mk_image -i` takes them out.
 */
#include <string.h>

#include "artinchip/job.h"
#include "artinchip/tar.h"
#include "io/file.h"
#include "io/path.h"
#include "ops/image.h"

#define MAX_DEPTH 16 /* symlinks are followed, and may lead in a circle */
#define MAX_FILES 32768

struct archiver {
	struct pack_job *job;
	struct bp_output *output;
	size_t count;
};

/** Adds what is at `path`, and all below it, as `name`. */
static bool add_path(struct archiver *archiver, const char *path, const char *name, unsigned depth,
		     struct bp_error *err)
{
	struct bp_context *ctx = archiver->job->ctx;
	struct bp_strings children = { 0 };
	struct bp_blob data;

	if (!path || !name)
		return false;
	if (depth > MAX_DEPTH || ++archiver->count > MAX_FILES)
		return bp_invalid(err, "%s is past the limit of %d files, or of %d levels", path, MAX_FILES,
				  MAX_DEPTH);
	if (!bp_is_directory(path))
		return bp_file_open(ctx, path, &data, err) && bp_tar_add(archiver->output, name, &data, err);
	if (!bp_tar_add(archiver->output, name, NULL, err) || !bp_directory_list(ctx, path, &children, err))
		return false;
	bp_list_each(child, &children)
		if (!add_path(archiver, bp_path_join(ctx, path, *child, err),
			      bp_path_join(ctx, name, *child, err), depth + 1, err))
			return false;
	return true;
}

static bool add_item(struct archiver *archiver, struct bp_setting item, struct bp_error *err)
{
	struct pack_job *job = archiver->job;
	const char *name = bp_setting_text(item, err);

	if (!name)
		return false;
	if (name[0] == '/' || strstr(name, "../") || strcmp(bp_path_base(name), "..") == 0) {
		bp_setting_invalid(item, err, "\"%s\" could not be unpacked inside a directory", name);
		return bp_remedy(err, "use a relative name without \"..\"");
	}
	bp_list_each(directory, &job->settings.directories) {
		const char *path = bp_path_join(job->ctx, *directory, name, err);

		if (!path || bp_is_directory(path))
			return add_path(archiver, path, name, 0, err);
	}
	return add_path(archiver, bp_setting_path(item, &job->settings.directories, err), name, 0, err);
}

bool bp_pack_extension(struct pack_job *job, struct bp_setting entry, struct bp_output *output,
		       struct bp_error *err)
{
	static const char *const keys[] = { "exfiles", "exdirs", NULL };
	struct archiver archiver = { .job = job, .output = output };
	struct bp_setting_list items;

	if (!bp_setting_object(entry, keys, err))
		return false;
	for (const char *const *key = keys; *key; key++) {
		if (!bp_setting_items(bp_setting_get(entry, *key), &items, err))
			return false;
		bp_list_each(item, &items)
			if (!add_item(&archiver, *item, err))
				return false;
	}
	return bp_tar_finish(output, err);
}

/** What comes out may be packed and signed again, which would hide damage. */
static bool check_image(struct bp_image *image, struct bp_error *err)
{
	struct bp_verification verification = { .keys = image->keys };

	if (image->format != &bp_format_aicfw)
		return bp_invalid(err, "this %s is not an AIC.FW image", image->format->title);
	verification.coverage =
		bp_alloc_array(image->ctx, image->part_count, sizeof(*verification.coverage), err);
	if (!verification.coverage || !image->format->verify(image, &verification, err))
		return false;
	if (bp_report_worst(image->ctx, 0) < BP_ERROR)
		return true;
	bp_invalid(err, "the image is damaged, so nothing was taken from it");
	return bp_remedy(err, "`bootpack extract` gives what can be read");
}

static bool extract_record(struct bp_image *image, const struct bp_aicfw_component *component,
			   const struct bp_directory *directory, struct bp_error *err)
{
	const char *name = bp_aicfw_file_name(image->ctx, component, err);
	const char *place = bp_image_place(image, component->name);
	bool is_header = strcmp(component->name, "info") == 0;

	if (!name)
		return false;
	if (!name[0]) {
		bp_invalid(err, "its record has no file name");
		bp_at(err, "%s", place);
		return bp_remedy(err, "use `bootpack extract` or `bootpack unpack`");
	}
	if (!bp_directory_write(
		    directory, bp_pack_plain_name(name),
		    is_header ? bp_blob_slice(image->data, 0, BP_AICFW_HEADER_SIZE) : component->data, err))
		return bp_at(err, "%s", place);
	return strcmp(bp_path_extension(name), ".tar") != 0 ||
	       bp_tar_extract(component->data, place, directory, err);
}

const char *bp_pack_extract(struct bp_context *ctx, const char *path, struct bp_error *err)
{
	struct bp_image *image = bp_image_open_file(ctx, path, NULL, err);
	const char *target = bp_copy(ctx, path, strlen(path) - strlen(bp_path_extension(path)), err);
	struct bp_directory directory;

	if (!image || !target || !(check_image(image, err) || bp_at(err, "%s", path)) ||
	    !bp_directory_open(image->ctx, target, &directory, err))
		return NULL;
	bp_list_each(component, bp_aicfw_records(image))
		if (!extract_record(image, component, &directory, err))
			return NULL;
	bp_image_close(image);
	return target;
}
