/* What `show` says of a file system: its superblock, and the places where loaders look for boot files. */
#include <fnmatch.h>
#include <string.h>

#include "base/bytes.h"
#include "base/limits.h"
#include "codec/lazy.h"
#include "format/fs/internal.h"
#include "io/path.h"

/* For each directory. Of more device trees than this, none is shown; of more files, those with known names.
 */
#define MOST_DEVICE_TREES 4
#define MOST_FILES 24

static const char *const boot_directories[] = { "", "boot", "extlinux", "boot/extlinux", "efi/boot" };
static const char *const device_tree_names[] = { "*.dtb", "*.dtbo", NULL };
static const char *const device_tree_directories[] = { "dtb*", "overlay*", NULL };
static const char *const boot_names[] = { "*image*",  "vmlinu*", "kernel*", "*initr*", "*ramdisk*", "*.cpio*",
					  "*.itb",    "*.fit",	 "*.ub",    "*.scr*",  "*env*",	    "*.conf",
					  "*u-boot*", "*uboot*", "mlo",	    "boot*",   NULL };

struct survey {
	struct bp_image *image;
	struct bp_context *scope;
	struct bp_indexes *shown;  /* or NULL */
	struct bp_fields *summary; /* or NULL */
};

/** What is left out of one directory. */
struct tally {
	uint64_t device_trees, other_files, size;
};

static bool is_named(const char *name, const char *const *patterns)
{
	while (*patterns && fnmatch(*patterns, name, FNM_CASEFOLD) != 0)
		patterns++;
	return *patterns != NULL;
}

static bool count_device_trees(const struct survey *survey, const char *path, const struct bp_fs_node *node,
			       struct tally *tally, struct bp_error *err)
{
	/* As deep as dtbs/VERSION/VENDOR/overlay/NAME.dtbo */
	struct bp_fs_walk *walk =
		bp_fs_walk_start(bp_image_fs(survey->image), survey->scope, path, node, 4, err);
	struct bp_fs_step step;

	while (walk && bp_fs_walk_next(walk, &step, err)) {
		if (!step.path)
			return true;
		if (S_ISREG(step.entry.node.file.mode) && is_named(step.entry.name, device_tree_names)) {
			tally->device_trees++;
			tally->size += step.entry.node.size;
		}
	}
	return false;
}

static void sum_up(struct bp_fields *fields, const char *path, struct tally tally)
{
	if (!fields || tally.device_trees + tally.other_files == 0)
		return;
	bp_fields_section(fields, "not-shown", bp_phrase("/%s", path).text);
	fields->nature = BP_FIELD_DERIVED;
	if (tally.device_trees)
		bp_fields_number(fields, "device-trees", BP_FIELD_NUMBER, tally.device_trees);
	if (tally.other_files)
		bp_fields_number(fields, "files", BP_FIELD_NUMBER, tally.other_files);
	bp_fields_number(fields, "size", BP_FIELD_SIZE, tally.size);
}

static struct tally count_files(const struct bp_fs_entries *entries)
{
	struct tally all = { 0 };

	bp_list_each(entry, entries) {
		if (S_ISREG(entry->node.file.mode))
			++*(is_named(entry->name, device_tree_names) ? &all.device_trees : &all.other_files);
	}
	return all;
}

static bool survey_entries(const struct survey *survey, const char *directory,
			   const struct bp_fs_entries *entries, struct bp_error *err)
{
	struct tally all = count_files(entries), left_out = { 0 };
	size_t shown = 0, index;

	bp_list_each(entry, entries) {
		const char *path = bp_path_join(survey->scope, directory, entry->name, err);
		bool is_dtb = is_named(entry->name, device_tree_names),
		     is_known = is_named(entry->name, boot_names);
		bool wanted = is_dtb ? all.device_trees <= MOST_DEVICE_TREES
				     : shown < MOST_FILES && (is_known || all.other_files <= MOST_FILES);
		uint32_t mode = entry->node.file.mode;

		if (!path)
			return false;
		if (S_ISDIR(mode)) {
			if (survey->summary && is_named(entry->name, device_tree_directories) &&
			    !count_device_trees(survey, path, &entry->node, &left_out, err))
				return false;
		} else if (wanted && (S_ISREG(mode) || (S_ISLNK(mode) && is_known))) {
			shown += !is_dtb;
			if (survey->shown &&
			    (!bp_fs_add_part(survey->image, path, &entry->node, &index, err) ||
			     !bp_list_add(survey->image->ctx, survey->shown, index, err)))
				return false;
		} else if (S_ISREG(mode)) {
			++*(is_dtb ? &left_out.device_trees : &left_out.other_files);
			left_out.size += entry->node.size;
		}
	}
	sum_up(survey->summary, directory, left_out);
	return true;
}

static bool survey_directories(const struct survey *survey, struct bp_error *err)
{
	struct bp_fs *fs = bp_image_fs(survey->image);
	struct bp_map seen = { 0 };

	for (size_t i = 0; i < BP_COUNT(boot_directories); i++) {
		struct bp_fs_entries entries;
		struct bp_fs_lookup lookup;

		if (!bp_fs_follow(fs, survey->scope, boot_directories[i], &lookup, err))
			return bp_fs_report_damage(fs, "", err);

		const struct bp_fs_node *node = &lookup.reached->entry.node;
		const char *path = bp_fs_trail_path(survey->scope, lookup.reached, err);

		/* A boot partition often has a symlink from boot to its top. */
		if (lookup.rest[0] || !S_ISDIR(node->file.mode) ||
		    bp_map_get(&seen, &node->id, sizeof(node->id)))
			continue;
		if (!path || !bp_map_put(survey->scope, &seen, &node->id, sizeof(node->id), fs, err) ||
		    !bp_fs_list_at(fs, survey->scope, path, node, &entries, err) ||
		    !survey_entries(survey, path, &entries, err))
			return false;
	}
	return true;
}

static bool run_survey(struct survey survey, struct bp_error *err)
{
	unsigned nesting = 0;

	/* Files can share their data with the file system around them, so each level multiplies the work. */
	for (const struct bp_image *image = survey.image; image; image = image->origin.image)
		nesting += bp_image_fs(image) != NULL;
	if (survey.image->only_named || nesting > 2)
		return true;
	survey.scope = bp_scope_new(survey.image->ctx, err);

	bool ok = survey.scope && survey_directories(&survey, err);

	bp_context_free(survey.scope);
	return ok;
}

bool bp_fs_format_boot_files(struct bp_image *image, struct bp_indexes *parts, struct bp_error *err)
{
	size_t first = bp_finding_count(image->ctx);
	bool ok = run_survey((struct survey){ .image = image, .shown = parts }, err);

	/* Describing or verifying the file system has reported the same damage. */
	bp_report_truncate(image->ctx, first);
	return ok;
}

bool bp_fs_format_describe(struct bp_image *image, struct bp_fields *fields, struct bp_error *err)
{
	struct bp_fs *fs = bp_image_fs(image);

	bp_fs_report_truncated(fs);
	bp_fields_text(fields, "type", "%s", fs->type);
	if (fs->label)
		bp_fields_text(fields, "label", "%s", fs->label);
	if (fs->uuid)
		bp_fields_text(fields, "uuid", "%s", fs->uuid);
	if (fs->driver->describe && !fs->driver->describe(fs, fields, err))
		return bp_fs_fail_at(fs, "", err);
	fields->nature = BP_FIELD_DERIVED;
	bp_fields_number(fields, "size", BP_FIELD_SIZE, fs->size);
	if (fs->free != BP_FS_UNKNOWN)
		bp_fields_number(fields, "free", BP_FIELD_SIZE, fs->free);
	if (image->size > fs->size && image->size != BP_OPEN_ENDED)
		bp_fields_number(fields, "beyond-end", BP_FIELD_SIZE, image->size - fs->size);
	if (fs->unreadable)
		bp_fields_text(fields, "not-read", "%s", fs->unreadable);
	return run_survey((struct survey){ .image = image, .summary = fields }, err);
}

void bp_fs_format_describe_part(const struct bp_part *part, struct bp_fields *fields)
{
	char target[BP_MAX_FS_TARGET + 1] = "";
	struct bp_error ignored;

	fields->nature = BP_FIELD_DERIVED;
	if (S_ISLNK(part->file.mode) &&
	    bp_blob_read(part->data, 0, target, (size_t)part->data.size, &ignored))
		bp_fields_text(fields, "target", "%s", target);
}
