/* The frame of every edit: reading the original, and confirming the result. */
#include "format/initramfs/edit/edit.h"

/** Reads an archive whose findings have been reported already, or are not the user's concern. */
static bool read_quietly(struct bp_context *ctx, struct bp_archive *archive, struct bp_error *err)
{
	size_t findings = bp_finding_count(ctx);
	bool ok = bp_archive_read(ctx, archive, err);

	bp_report_truncate(ctx, findings);
	return ok;
}

bool bp_edit_start(struct bp_image *image, struct bp_edit *edit, struct bp_error *err)
{
	*edit = (struct bp_edit){ .ctx = image->ctx,
				  .old = { .data = image->data, .place = image->place, .tracing = true } };
	if (!read_quietly(edit->ctx, &edit->old, err) || !bp_archive_require_whole(&edit->old, err))
		return false;
	edit->has_bootconfig = edit->old.bootconfig.valid;
	edit->bootconfig = edit->old.bootconfig.text;
	return bp_decoded_streams_spool(edit->old.decoded, err) &&
	       bp_merge_start(edit->ctx, &edit->wanted, err);
}

static bool cannot_edit(const char *path, struct bp_error *err)
{
	bp_invalid(err,
		   "the edit cannot be made in place: other entries would change what Linux makes of "
		   "\"/%.400s\"",
		   path);
	return bp_remedy(
		err,
		"make a new archive with bootpack build initramfs, which also takes this one as an input");
}

static bool confirm(const struct bp_edit *edit, struct bp_archive *result, struct bp_error *err)
{
	const struct bp_rootfs *wanted = edit->wanted.fs;

	if (result->survey.damage.found)
		return cannot_edit("", err);
	bp_rootfs_sort_for_reading(result->fs, &result->names);
	bp_list_each(node, &result->names) {
		const char *path = result->fs->nodes.items[*node].path;
		const struct bp_inode *inode = bp_rootfs_inode(wanted, bp_rootfs_exact(wanted, path));
		bool equal = false;

		if (inode && !bp_inodes_equal(wanted, inode, result->fs, bp_rootfs_inode(result->fs, *node),
					      &equal, err))
			return false;
		if (!equal)
			return cannot_edit(path, err);
	}
	/* An empty /dev or /root needs no entry, so it is enough that each name exists. */
	for (uint32_t node = BP_ROOT_NODE; node < wanted->nodes.count; node++)
		if (bp_rootfs_shows(wanted, node) &&
		    bp_rootfs_exact(result->fs, wanted->nodes.items[node].path) == BP_NO_NODE)
			return cannot_edit(wanted->nodes.items[node].path, err);
	return true;
}

bool bp_edit_write(struct bp_edit *edit, struct bp_output *output, struct bp_error *err)
{
	struct bp_archive result = { .place = edit->old.place };
	struct bp_changes changes;

	if (!bp_changes_plan(edit, &changes, err) || !bp_changes_write(edit, &changes, output, err))
		return false;
	result.data = bp_output_blob(output);
	return read_quietly(edit->ctx, &result, err) && confirm(edit, &result, err);
}
