/* The AIC.FW images of a config, one for each NAND geometry, with their bootcfg.txt. */
#include <string.h>

#include "artinchip/job.h"
#include "check/check.h"

#define MAX_GEOMETRIES 16
#define USUAL_GEOMETRY "page_2k_block_128k" /* the plain bootcfg.txt is for this one */

/** The header has been filled, so the settings that it takes are sound. */
static bool name_image(struct pack_job *job, struct pack_plan *plan, struct bp_error *err)
{
	struct bp_setting counter = bp_setting_get(job->info, "anti-rollback");
	const char *count = counter.json ? bp_setting_text(counter, err) : "";
	const char *tag = plan->geometry ? plan->geometry->tag : NULL;
	char *stem = NULL;

	if (count)
		stem = bp_printf(job->ctx, err, "%s_%s%s%s_v%s%s%s",
				 bp_setting_text(bp_setting_get(job->info, "platform"), err),
				 bp_setting_text(bp_setting_get(job->info, "product"), err), tag ? "_" : "",
				 tag ? tag : "", bp_setting_text(bp_setting_get(job->info, "version"), err),
				 counter.json ? "_c" : "", count);
	for (char *at = stem; at && *at; at++) {
		if (*at == '/' || (unsigned char)*at < ' ') {
			bp_setting_invalid(job->info, err, "\"%s.img\" cannot be the image's file name",
					   stem);
			return bp_remedy(err, "leave slashes and control characters out of these values");
		}
		if (*at == ' ')
			*at = '_';
	}
	plan->stem = stem;
	return stem != NULL;
}

static bool save(struct pack_job *job, const char *name, struct bp_blob data, struct bp_error *err)
{
	struct bp_output *output =
		name ? bp_pack_output(job, job->out_dir, name, job->info, NULL, err) : NULL;

	return output && bp_output_copy(output, data, err);
}

static bool write_bootcfg(struct pack_job *job, const struct pack_plan *plan, struct bp_error *err)
{
	struct bp_buffer text = { .ctx = job->ctx };

	bp_buffer_add_text(
		&text,
		"# For an upgrade from an SD card or USB disk; places are SIZE@OFFSET in the image.\n");
	bp_aicfw_print_boot_lines(&text, &plan->firmware, "\n");
	bp_buffer_printf(&text, "image=%s.img\n", plan->stem);
	if (!bp_buffer_ok(&text, err) ||
	    !save(job, bp_pack_tagged_name(job, plan, "bootcfg.txt", err), bp_buffer_blob(&text), err))
		return false;
	return !plan->geometry || !plan->geometry->tag || strcmp(plan->geometry->tag, USUAL_GEOMETRY) != 0 ||
	       save(job, "bootcfg.txt", bp_buffer_blob(&text), err);
}

static bool make_image(struct pack_job *job, const struct bp_aicfw_geometry *geometry, struct bp_error *err)
{
	struct pack_plan plan = { .geometry = geometry };
	struct bp_pack_image image;

	bp_aicfw_start(&plan.firmware,
		       job->sdk == SDK_LINUX ||
			       bp_json_get(bp_json_get(job->root.json, "image"), "extension"));
	if (!bp_aicfw_read_info(job->root, geometry, plan.firmware.header, err) ||
	    !name_image(job, &plan, err) || !bp_pack_collect(job, &plan, err))
		return false;
	if (plan.skipped)
		return true;

	const char *name = bp_printf(job->ctx, err, "%s.img", plan.stem);
	struct bp_output *output =
		name ? bp_pack_output(job, job->out_dir, name, job->info, &image.path, err) : NULL;

	if (!output || !bp_aicfw_build(job->ctx, &plan.firmware, output, err))
		return bp_at(err, "%s", job->options->config);
	image.data = bp_output_blob(output);
	return bp_list_add(job->ctx, job->images, image, err) && write_bootcfg(job, &plan, err) &&
	       (!job->options->burner || bp_pack_burner(job, &plan, err)) &&
	       (job->options->dry_run || bp_check_built(job->ctx, output, err));
}

/** Where NAND is not the first device, one image lists all geometries, and burner output follows the last. */
static bool make_image_for_all(struct pack_job *job, const struct bp_setting_list *entries,
			       struct bp_error *err)
{
	struct bp_buffer text = { .ctx = job->ctx };
	struct bp_aicfw_geometry geometry = { 0 };

	bp_list_each(entry, entries) {
		if (!bp_aicfw_read_geometry(*entry, &geometry, err))
			return false;
		bp_buffer_printf(&text, "%s%s", text.size ? ";" : "", geometry.text);
	}
	geometry.tag = NULL;
	geometry.text = bp_buffer_text(&text);
	return bp_buffer_ok(&text, err) && make_image(job, &geometry, err);
}

bool bp_pack_images(struct pack_job *job, struct bp_error *err)
{
	struct bp_setting list = bp_setting_get(bp_setting_get(job->info, "media"), "array_organization");
	struct bp_setting_list entries = { 0 };
	size_t made_before = job->images->count;
	bool starts_with_nand = strcmp(job->devices.items[0].type, "spi-nand") == 0;

	if ((starts_with_nand || job->sdk == SDK_LITE_1_3 || job->devices.count > 1) &&
	    !bp_setting_items(list, &entries, err))
		return false;
	if (entries.count == 0)
		return make_image(job, NULL, err);
	if (entries.count > MAX_GEOMETRIES)
		return bp_setting_invalid(list, err, "it has more geometries than the limit of %d",
					  MAX_GEOMETRIES);
	if (!starts_with_nand)
		return make_image_for_all(job, &entries, err);
	bp_list_each(entry, &entries) {
		struct bp_aicfw_geometry geometry;

		if (!bp_aicfw_read_geometry(*entry, &geometry, err) || !make_image(job, &geometry, err))
			return false;
	}
	if (job->images->count > made_before)
		return true;
	bp_setting_invalid(list, err, "no geometry has all of its files");
	return bp_remedy(err, "make the files that the warnings name");
}
