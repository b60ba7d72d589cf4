/* The components of one image: their files, and the partitions that they are burnt to. */
#include <inttypes.h>
#include <string.h>

#include "artinchip/findings.h"
#include "artinchip/job.h"
#include "base/suggest.h"
#include "check/storage_findings.h"
#include "io/file.h"

static void report_unknown_partition(const struct pack_job *job, struct bp_setting item, const char *name)
{
	struct bp_suggestion suggestion = { .word = name };

	/* Without a limit, many wrong names in a large table would take quadratic time. */
	for (const struct pack_region *medium = job->table.media;
	     medium < job->table.media + job->table.count; medium++) {
		for (size_t i = 0; i < medium->children.count && i < 64; i++) {
			const struct pack_region *partition = medium->children.items[i];

			bp_suggest(&suggestion, partition->name);
			for (size_t volume = 0; volume < partition->children.count && volume < 8; volume++)
				bp_suggest(&suggestion, partition->children.items[volume]->name);
		}
	}
	bp_report(job->ctx, BP_ERROR, item.place, ID_AIC_UNKNOWN_PARTITION,
		  suggestion.best ? bp_phrase("did you mean \"%s\"?", suggestion.best).text
				  : bp_phrase("add it under %s/partitions", job->table.media[0].name).text,
		  "\"%s\" is not in the partition table", name);
}

static bool find_regions(struct pack_job *job, struct pack_target *target, struct bp_error *err)
{
	struct bp_context *ctx = job->ctx;
	struct bp_setting_list items;

	if (!bp_setting_items(bp_setting_get(target->entry, "part"), &items, err))
		return false;
	if (items.count == 0)
		bp_report(ctx, job->table.count > 0 ? BP_ERROR : BP_WARNING, target->entry.place,
			  ID_AIC_NO_PARTITION, "add \"part\": [\"NAME\"]",
			  "the component names no partition to be burnt to");
	for (size_t i = 0; job->table.count > 0 && i < items.count; i++) {
		const char *name = bp_setting_text(items.items[i], err);

		if (!name)
			return false;

		const struct pack_region *region = bp_map_get_text(&job->table.by_name, name);

		if (!region) {
			report_unknown_partition(job, items.items[i], name);
			continue;
		}
		if (target->data.size > region->size)
			bp_report(ctx, BP_ERROR, target->entry.place, ID_AIC_COMPONENT_TOO_LARGE,
				  bp_phrase("enlarge the partition, or shrink the file by %" PRIu64 " bytes",
					    target->data.size - region->size)
					  .text,
				  "%s has %" PRIu64 " bytes, and the partition \"%s\" only %" PRIu64,
				  target->file, target->data.size, name, region->size);
		if (!bp_list_add(ctx, &target->regions, region, err))
			return false;
	}
	return true;
}

static bool has_places(const struct pack_job *job)
{
	return job->sdk == SDK_LITE_1_3 && job->profile == BP_AIC_VENDOR;
}

static bool place_target(struct pack_job *job, struct pack_plan *plan, struct pack_target *target,
			 struct bp_error *err)
{
	if (!find_regions(job, target, err))
		return false;
	if (target->regions.count == 0)
		return true;

	const struct pack_region *first = target->regions.items[0];
	struct bp_aicfw_place place = { first->offset, first->size, first->device->type,
					first->device->controller };

	bp_pack_check_spienc_address(job, target);
	return !has_places(job) || bp_aicfw_set_place(&plan->firmware.components.items[target->component],
						      place, first->setting, err);
}

/** A file system for UBI depends on the geometry, whose tag takes the place of `*` in its name. */
static const char *expand(struct pack_job *job, const struct pack_plan *plan, const char *name,
			  struct bp_error *err)
{
	struct bp_buffer expanded = { .ctx = job->ctx };

	for (; *name; name++) {
		if (*name == '*')
			bp_buffer_printf(&expanded, "_%s", plan->geometry->tag);
		else
			bp_buffer_add(&expanded, name, 1);
	}

	const char *text = bp_buffer_text(&expanded);

	return bp_buffer_ok(&expanded, err) ? text : NULL;
}

/** Leaves the component's data empty if it, or the whole plan, is to be left out. */
static bool find_file(struct pack_job *job, struct pack_plan *plan, struct pack_target *target, bool expanded,
		      struct bp_aicfw_component *component, struct bp_error *err)
{
	struct bp_context *ctx = job->ctx;
	const char *path = bp_file_find(ctx, target->file, &job->settings.directories, err);
	bool required = bp_aicfw_has_attribute(component, "required");

	if (!path && expanded && !bp_aicfw_has_attribute(component, "optional")) {
		plan->skipped = true;
		bp_report(ctx, BP_WARNING, target->entry.place, ID_AIC_GEOMETRY_SKIPPED,
			  "make that file, or remove the geometry from array_organization",
			  "there is no %s, so no image is made for %s", target->file, plan->geometry->text);
		return true;
	}
	if (path ? !bp_file_open(ctx, path, &component->data, err) : required)
		return bp_at(err, "%s", target->entry.place);
	if (component->data.size > 0)
		return true;
	if (required) {
		bp_setting_invalid(target->entry, err, "the required file %s is empty", path);
		return bp_remedy(err, "make it again, or mark the component \"optional\"");
	}

	bool is_misspelt = !path && bp_error_cause(err) == BP_CAUSE_MISSPELT_FILE;

	bp_report(ctx, is_misspelt ? BP_WARNING : BP_NOTE, target->entry.place, ID_AIC_COMPONENT_LEFT_OUT,
		  is_misspelt ? err->remedy : "mark it \"required\" to make this an error",
		  "%s is %s, so the component is left out", target->file, path ? "empty" : "missing");
	return true;
}

static bool add_component(struct pack_job *job, struct pack_plan *plan, struct bp_setting section,
			  struct bp_setting entry, struct bp_error *err)
{
	struct bp_setting file = bp_setting_get(entry, "file");
	struct pack_target target = { .entry = entry, .component = plan->firmware.components.count };
	bool is_target = strcmp(section.key, "target") == 0;
	struct bp_aicfw_component component;

	if (!bp_aicfw_read_component(section, entry, has_places(job), &component, err))
		return false;
	target.file = bp_setting_text(file, err);

	bool expands = target.file && is_target && plan->geometry && plan->geometry->tag &&
		       strchr(target.file, '*') && bp_aicfw_has_attribute(&component, "ubi");

	if (expands)
		target.file = expand(job, plan, target.file, err);
	if (!target.file || !find_file(job, plan, &target, expands, &component, err))
		return false;
	target.data = component.data;
	if (target.data.size == 0)
		return true;
	return (job->profile == BP_AIC_SPEC || bp_aicfw_set_file_name(&component, target.file, file, err)) &&
	       bp_list_add(job->ctx, &plan->firmware.components, component, err) &&
	       (!is_target || bp_list_add(job->ctx, &plan->targets, target, err));
}

static bool add_section(struct pack_job *job, struct pack_plan *plan, const char *name, struct bp_error *err)
{
	struct bp_setting section = bp_setting_get(bp_setting_get(job->root, "image"), name);
	struct bp_setting_list entries;

	if (!bp_setting_members(section, &entries, err))
		return false;
	for (size_t i = 0; i < entries.count && !plan->skipped; i++)
		if (!add_component(job, plan, section, entries.items[i], err))
			return false;
	return true;
}

bool bp_pack_collect(struct pack_job *job, struct pack_plan *plan, struct bp_error *err)
{
	if (!add_section(job, plan, "updater", err) ||
	    !bp_aicfw_add_info(job->ctx, &plan->firmware, job->profile == BP_AIC_VENDOR, has_places(job),
			       err) ||
	    !add_section(job, plan, "target", err) ||
	    (!pack_is_in_pass(job, BP_PACK_SIGNING) && !add_section(job, plan, "extension", err)))
		return false;
	for (size_t i = 0; i < plan->targets.count && !plan->skipped; i++)
		if (!place_target(job, plan, &plan->targets.items[i], err))
			return false;
	return true;
}
