/* The initramfs as a format: its parts are the files that Linux is left with. */
#include <stdlib.h>
#include <string.h>

#include "format/initramfs/edit/edit.h"
#include "format/initramfs/findings.h"
#include "format/initramfs/read/archive.h"
#include "format/initramfs/read/extract.h"

static bool initramfs_probe(const struct bp_probe *probe)
{
	return bp_archive_recognise(probe->codec ? probe->decoded_head : probe->head);
}

static bool initramfs_open(struct bp_image *image, struct bp_error *err)
{
	struct bp_archive *archive = bp_alloc(image->ctx, sizeof(*archive), err);

	if (!archive)
		return false;
	*archive = (struct bp_archive){ .data = image->data, .place = image->place };
	image->state = archive;
	return true;
}

static bool initramfs_select_segment(struct bp_image *image, uint64_t number, struct bp_error *err)
{
	struct bp_archive *archive = image->state;

	archive->only_segment = number;
	return number > 0 || bp_usage(err, "segments count from 1");
}

/* Linux goes on past the last segment, and so has its own view of what lies there. */
static uint64_t end_of_segments(const struct bp_archive *archive)
{
	const struct bp_initramfs_survey *survey = &archive->survey;

	if (survey->segments.count == 0 || archive->only_segment || archive->bootconfig.valid)
		return archive->data.size;

	const struct bp_initramfs_segment *last = &survey->segments.items[survey->segments.count - 1];
	uint64_t end = last->offset + last->size;

	return survey->damage.found && (survey->damage.offset < end || !last->ends_with_trailer)
		       ? archive->data.size
		       : end;
}

static bool initramfs_index(struct bp_image *image, struct bp_error *err)
{
	struct bp_archive *archive = image->state;

	if (!bp_archive_read(image->ctx, archive, err))
		return false;
	image->part_count = archive->names.count;
	image->size = end_of_segments(archive);
	image->alignment = BP_CPIO_BLOCK_SIZE;
	image->stays_plain = archive->survey.segments.count > 1 || archive->bootconfig.valid;
	return true;
}

static void describe_segment(const struct bp_initramfs_segment *segment, size_t number,
			     struct bp_fields *fields)
{
	bp_fields_numbered_section(fields, "segment", number);
	fields->nature = BP_FIELD_DERIVED;
	bp_fields_number(fields, "offset", BP_FIELD_ADDRESS, segment->offset);
	bp_fields_number(fields, "size", BP_FIELD_SIZE, segment->size);
	bp_fields_number(fields, "entries", BP_FIELD_NUMBER, segment->entries);
	if (segment->codec)
		bp_fields_number(fields, "decoded-size", BP_FIELD_SIZE, segment->end - segment->start);
	if (segment->streams > 1)
		bp_fields_number(fields, "streams", BP_FIELD_NUMBER, segment->streams);
	fields->nature = BP_FIELD_PACKING;
	bp_fields_text(fields, "compression", "%s", segment->codec ? bp_codec_name(segment->codec) : "none");
	bp_fields_text(fields, "cpio", "%s", segment->has_checksums ? "070702" : "070701");
}

static bool initramfs_describe(struct bp_image *image, struct bp_fields *fields, struct bp_error *err)
{
	const struct bp_archive *archive = image->state;
	const struct bp_initramfs_survey *survey = &archive->survey;

	if (!bp_image_index(image, err))
		return false;
	if (archive->bootconfig.valid) {
		const char *text = bp_bootconfig_load(image->ctx, &archive->bootconfig, err);

		if (!text)
			return false;
		bp_fields_text(fields, "bootconfig", "%s", text);
	}
	fields->nature = BP_FIELD_DERIVED;
	bp_fields_number(fields, "files", BP_FIELD_NUMBER, image->part_count);
	for (size_t i = 0; i < survey->segments.count; i++) {
		const struct bp_initramfs_segment *segment = &survey->segments.items[i];

		if (archive->only_segment && archive->only_segment != i + 1)
			continue;
		describe_segment(segment, i + 1, fields);
		if (segment->codec &&
		    !bp_fields_lzma(fields, bp_blob_from(image->data, segment->offset), err))
			return false;
	}
	return true;
}

static bool initramfs_verify(struct bp_image *image, struct bp_verification *verification,
			     struct bp_error *err)
{
	const struct bp_initramfs_survey *survey = bp_initramfs_survey(image);

	if (verification->quick)
		return true;
	if (!bp_image_index(image, err))
		return false;
	if (!survey->damage.found)
		bp_report(image->ctx, BP_PASSED, image->place, ID_INITRAMFS_WHOLE, "",
			  "%zu %s read to the end without damage", survey->segments.count,
			  survey->segments.count == 1 ? "segment" : "segments");
	return true;
}

static void initramfs_part(struct bp_part *part)
{
	const struct bp_archive *archive = part->image->state;
	uint32_t node = archive->names.items[part->index];
	const struct bp_inode *inode = bp_rootfs_inode(archive->fs, node);
	struct bp_cpio_header header;

	bp_inode_to_header(inode, &header);
	part->name = archive->fs->nodes.items[node].path;
	part->kind = S_ISREG(inode->mode) ? BP_PART_FILE : BP_PART_SPECIAL;
	part->data = bp_rootfs_data(archive->fs, inode);
	part->file = (struct bp_file_attributes){
		.mode = header.mode,
		.uid = header.uid,
		.gid = header.gid,
		.links = inode->links,
		.mtime = header.mtime,
		.device_major = header.device_major,
		.device_minor = header.device_minor,
	};
}

static int compare_nodes(const void *a, const void *b)
{
	uint32_t first = *(const uint32_t *)a, second = *(const uint32_t *)b;

	return (first > second) - (first < second);
}

static bool index_of(const struct bp_archive *archive, uint32_t node, size_t *index)
{
	const struct bp_nodes *names = &archive->names;
	const uint32_t *found =
		names->count ? bsearch(&node, names->items, names->count, sizeof(node), compare_nodes) : NULL;

	if (found)
		*index = (size_t)(found - names->items);
	return found != NULL;
}

/** Stops at the first thing that is not a directory. A last symlink that leads to no part stands for itself.
 */
static bool initramfs_find(struct bp_image *image, const char *path, size_t *index, const char **rest)
{
	const struct bp_archive *archive = image->state;
	uint32_t node = BP_ROOT_NODE, named = BP_NO_NODE;

	for (path += strspn(path, "/"); *path; path += strspn(path, "/")) {
		size_t size = strcspn(path, "/");

		if (node == BP_NO_NODE)
			return false;
		if (!S_ISDIR(bp_rootfs_inode(archive->fs, node)->mode))
			break;
		named = bp_rootfs_child(archive->fs, node, path, size);
		node = bp_rootfs_follow(archive->fs, node, path, size);
		path += size;
	}
	*rest = path;
	return index_of(archive, node, index) || index_of(archive, named, index);
}

static bool initramfs_extract(struct bp_image *image, const char *subtree,
			      const struct bp_directory *directory, struct bp_error *err)
{
	const struct bp_archive *archive = image->state;
	struct bp_extraction extraction = { .data = image->data,
					    .place = image->place,
					    .directory = directory };

	if (!subtree[0] && !archive->only_segment && !image->indexed)
		return bp_extract_in_one_pass(image->ctx, &extraction, err);
	return bp_image_index(image, err) && bp_extract_subtree(image->ctx, archive, subtree, directory, err);
}

const struct bp_initramfs_survey *bp_initramfs_survey(const struct bp_image *image)
{
	const struct bp_archive *archive = image->state;

	return &archive->survey;
}

bool bp_initramfs_resolve(struct bp_image *image, const char *path, size_t *index)
{
	const struct bp_archive *archive = image->state;

	return index_of(archive, bp_rootfs_follow(archive->fs, BP_ROOT_NODE, path, strlen(path)), index);
}

const struct bp_early_file *bp_initramfs_early_files(const struct bp_image *image, size_t *count)
{
	const struct bp_archive *archive = image->state;

	*count = archive->early.files.count;
	return archive->early.files.items;
}

const struct bp_format bp_format_initramfs = {
	.name = "initramfs",
	.title = "initramfs",
	.entered_by_name = true,
	.bulk = true,
	.decodes_itself = true,
	.checks_own_edits = true,
	.takes_several = true,
	.removes = true,
	.merges = true,
	.search = &bp_initramfs_search,
	.probe = initramfs_probe,
	.open = initramfs_open,
	.describe = initramfs_describe,
	.verify = initramfs_verify,
	.index = initramfs_index,
	.part = initramfs_part,
	.find = initramfs_find,
	.select_segment = initramfs_select_segment,
	.extract = initramfs_extract,
	.replace = bp_initramfs_replace,
	.unpack = bp_initramfs_unpack,
	.repack = bp_initramfs_repack,
};
