/* Writing an archive again with entries rewritten, dropped or added, and all other bytes kept. */
#include <string.h>

#include "base/bytes.h"
#include "format/initramfs/build/layout.h"
#include "format/initramfs/edit/plan.h"

struct rewriter {
	const struct bp_edit *edit;
	const struct bp_changes *changes;
	struct bp_output *output;
	uint64_t written_to; /* how much of the original the output has covered */
	/* What added entries take from the original. */
	uint32_t newest_time, highest_inode;
	bool lower_case;

	/* The segment at hand. */
	const struct bp_initramfs_segment *segment;
	struct bp_blob store;
	uint64_t copied_to; /* in the store */
	struct bp_output *cpio;
	BP_LIST(uint64_t) cuts;
};

struct stored_entry {
	uint64_t offset;
	uint8_t bytes[BP_CPIO_HEADER_SIZE];
	struct bp_cpio_header header;
};

static const struct bp_initramfs_segment *segment_of(const struct bp_archive *old, size_t entry)
{
	return &old->survey.segments.items[old->trace.items[entry].segment - 1];
}

static struct bp_blob store_of(const struct bp_archive *old, size_t entry)
{
	return old->fs->stores.items[segment_of(old, entry)->codec ? BP_STORE_DECODED : BP_STORE_PLAIN];
}

static bool load_entry(const struct bp_archive *old, size_t index, struct stored_entry *entry,
		       struct bp_error *err)
{
	entry->offset = old->trace.items[index].offset;
	if (!bp_blob_read(store_of(old, index), entry->offset, entry->bytes, sizeof(entry->bytes), err))
		return false;
	bp_cpio_header_parse(entry->bytes, &entry->header);
	return true;
}

static bool learn_habits(struct rewriter *rewriter, struct bp_error *err)
{
	const struct bp_archive *old = &rewriter->edit->old;
	struct stored_entry entry;
	uint64_t fixed;

	for (size_t i = 0; i < old->trace.count; i++) {
		if (!load_entry(old, i, &entry, err))
			return false;
		rewriter->newest_time = (uint32_t)bp_max(rewriter->newest_time, entry.header.mtime);
		rewriter->highest_inode = (uint32_t)bp_max(rewriter->highest_inode, entry.header.inode);
		for (size_t at = 0; at < sizeof(entry.bytes); at++)
			rewriter->lower_case |= entry.bytes[at] >= 'a';
	}
	return !bp_fixed_time(rewriter->edit->ctx, &fixed) ||
	       bp_build_time(rewriter->edit->ctx, &rewriter->newest_time, err);
}

static bool pad(struct bp_output *cpio, struct bp_error *err)
{
	return bp_output_write(cpio, "\0\0\0", (size_t)(-bp_output_size(cpio) % 4), err);
}

static bool copy_up_to(struct rewriter *rewriter, uint64_t offset, struct bp_error *err)
{
	uint64_t from = rewriter->copied_to;

	rewriter->copied_to = offset;
	return offset <= from ||
	       bp_output_copy(rewriter->cpio, bp_blob_slice(rewriter->store, from, offset - from), err);
}

/** Sets the header's size and checksum for an inode's data or, if another name carries that, for none. */
static bool choose_data(const struct rewriter *rewriter, uint32_t node, uint32_t position,
			struct bp_cpio_header *header, struct bp_blob *data, struct bp_error *err)
{
	const struct bp_rootfs *wanted = rewriter->edit->wanted.fs;
	const struct bp_inode *inode = bp_rootfs_inode(wanted, node);

	*data = bp_rootfs_data(wanted, inode);
	if (S_ISREG(inode->mode) && rewriter->changes->carriers[wanted->nodes.items[node].inode] != position)
		*data = (struct bp_blob){ 0 };
	header->size = (uint32_t)data->size;
	if (!header->has_checksum || !S_ISREG(inode->mode))
		return true;
	return bp_byte_sum_blob(wanted->ctx, *data, &header->checksum, err);
}

/** Writes only the numbers that change, so that the spelling of the others stays. */
static void patch_header(struct stored_entry *entry, const struct bp_cpio_header *header, bool lower_case)
{
	uint8_t before[BP_CPIO_HEADER_SIZE], after[BP_CPIO_HEADER_SIZE];

	bp_cpio_header_format(&entry->header, lower_case, before);
	bp_cpio_header_format(header, lower_case, after);
	for (size_t at = BP_CPIO_MAGIC_SIZE; at < BP_CPIO_HEADER_SIZE; at += BP_CPIO_FIELD_SIZE)
		if (memcmp(before + at, after + at, BP_CPIO_FIELD_SIZE) != 0)
			memcpy(entry->bytes + at, after + at, BP_CPIO_FIELD_SIZE);
}

static bool rewrite_entry(struct rewriter *rewriter, struct stored_entry *entry, uint32_t index,
			  uint32_t node, struct bp_error *err)
{
	const struct bp_inode *inode = bp_rootfs_inode(rewriter->edit->wanted.fs, node);
	struct bp_cpio_header header = entry->header;
	struct bp_blob name = bp_blob_slice(rewriter->store, entry->offset + BP_CPIO_HEADER_SIZE,
					    bp_cpio_data_offset(&header) - BP_CPIO_HEADER_SIZE);
	struct bp_blob data;

	bp_inode_to_header(inode, &header);
	header.mtime = entry->header.mtime;
	if (!S_ISDIR(inode->mode) && !S_ISLNK(inode->mode) && (inode->links > 1 || header.links > 1))
		header.links = inode->links;
	if (!choose_data(rewriter, node, index, &header, &data, err))
		return false;
	patch_header(entry, &header, rewriter->lower_case);
	return bp_output_write(rewriter->cpio, entry->bytes, sizeof(entry->bytes), err) &&
	       bp_output_copy(rewriter->cpio, name, err) && bp_output_copy(rewriter->cpio, data, err) &&
	       pad(rewriter->cpio, err);
}

static bool add_entry(struct rewriter *rewriter, uint32_t position, struct bp_error *err)
{
	const struct bp_rootfs *wanted = rewriter->edit->wanted.fs;
	uint32_t node = rewriter->changes->additions.items[position];
	const struct bp_inode *inode = bp_rootfs_inode(wanted, node);
	const char *name = bp_cpio_stored_name(wanted->nodes.items[node].path);
	struct bp_cpio_header header = {
		.has_checksum = rewriter->segment->has_checksums,
		.inode = rewriter->highest_inode + 1 +
			 rewriter->changes->carriers[wanted->nodes.items[node].inode],
		.links = inode->links,
		.name_size = (uint32_t)strlen(name) + 1,
	};
	uint8_t bytes[BP_CPIO_HEADER_SIZE];
	struct bp_blob data;

	bp_inode_to_header(inode, &header);
	header.mtime = rewriter->newest_time;
	if (!bp_cpio_check_name(name, err) || !choose_data(rewriter, node, position, &header, &data, err))
		return false;
	bp_cpio_header_format(&header, rewriter->lower_case, bytes);
	return pad(rewriter->cpio, err) && bp_output_write(rewriter->cpio, bytes, sizeof(bytes), err) &&
	       bp_output_write(rewriter->cpio, name, header.name_size, err) && pad(rewriter->cpio, err) &&
	       bp_output_copy(rewriter->cpio, data, err) && pad(rewriter->cpio, err);
}

/** Puts the additions ahead of the last entry if that is a trailer, and else after it. */
static bool add_entries(struct rewriter *rewriter, uint64_t last_entry, struct bp_error *err)
{
	if (!copy_up_to(rewriter, rewriter->segment->ends_with_trailer ? last_entry : rewriter->segment->end,
			err))
		return false;
	for (uint32_t i = 0; i < rewriter->changes->additions.count; i++)
		if (!add_entry(rewriter, i, err))
			return false;
	return true;
}

/** A name's last entry decides what it is, so earlier ones stay. Only a device keeps its first numbers. */
static enum bp_entry_action fate_of(const struct rewriter *rewriter, size_t index)
{
	const struct bp_archive *old = &rewriter->edit->old;
	uint32_t node = old->trace.items[index].node;
	const struct bp_old_name *name = node == BP_NO_NODE ? NULL : &rewriter->changes->old_names[node];

	if (!name || (name->action == BP_ACTION_REWRITE && name->last_entry != index &&
		      !bp_mode_is_device(bp_rootfs_inode(old->fs, node)->mode)))
		return BP_ACTION_KEEP;
	return name->action;
}

static bool change_entry(struct rewriter *rewriter, size_t index, struct bp_error *err)
{
	const struct bp_archive *old = &rewriter->edit->old;
	uint64_t offset = old->trace.items[index].offset;
	uint64_t cut = bp_output_size(rewriter->cpio) + offset - rewriter->copied_to;
	enum bp_entry_action action = fate_of(rewriter, index);
	struct stored_entry entry;

	if (cut > (rewriter->cuts.count ? rewriter->cuts.items[rewriter->cuts.count - 1] : 0) &&
	    !bp_list_add(rewriter->edit->ctx, &rewriter->cuts, cut, err))
		return false;
	if (action == BP_ACTION_KEEP)
		return true;
	if (!copy_up_to(rewriter, offset, err) || !load_entry(old, index, &entry, err))
		return false;
	rewriter->copied_to = offset + bp_cpio_entry_size(&entry.header);
	return action == BP_ACTION_DROP ||
	       rewrite_entry(rewriter, &entry, (uint32_t)index,
			     rewriter->changes->old_names[old->trace.items[index].node].wanted, err);
}

/** Puts the rewritten segment in the place of the old one. */
static bool splice(struct rewriter *rewriter, struct bp_error *err)
{
	const struct bp_initramfs_segment *segment = rewriter->segment;
	struct bp_compression compression = { .codec = segment->codec, .consumer = BP_FOR_LINUX };
	struct bp_blob before = rewriter->edit->old.bootconfig.before;
	struct bp_output *output = rewriter->output;
	/* A single stream stays one, for the kernels that read no more. */
	struct bp_cpio_layout layout = { bp_output_blob(rewriter->cpio),
					 { rewriter->cuts.items,
					   segment->streams > 1 ? rewriter->cuts.count : 0 } };
	uint64_t padding;

	if (!bp_compression_keep(&compression, segment->codec, bp_blob_from(before, segment->offset), err))
		return false;
	if (!bp_output_copy(
		    output,
		    bp_blob_slice(before, rewriter->written_to, segment->offset - rewriter->written_to),
		    err) ||
	    (layout.bytes.size && !bp_cpio_write(rewriter->edit->ctx, &layout, &compression, output, err)))
		return false;
	rewriter->written_to = segment->offset + segment->size;
	if (rewriter->written_to == before.size)
		return true;
	/* What follows keeps its alignment. An lz4 frame has become legacy lz4, which NULs must end. */
	padding = (rewriter->written_to - bp_output_size(output)) % 4 + (segment->objection ? 4 : 0);
	return bp_output_fill(output, 0, padding, err);
}

static bool rewrite_segment(struct rewriter *rewriter, size_t first, size_t end, struct bp_error *err)
{
	const struct bp_archive *old = &rewriter->edit->old;
	struct bp_context *scope = bp_scope_new(rewriter->edit->ctx, err);
	bool ok;

	rewriter->segment = segment_of(old, first);
	rewriter->store = store_of(old, first);
	rewriter->copied_to = rewriter->segment->start;
	rewriter->cuts.count = 0;
	rewriter->cpio = scope ? bp_output_scratch(scope, err) : NULL;
	ok = rewriter->cpio != NULL;
	for (size_t i = first; ok && i < end; i++)
		ok = change_entry(rewriter, i, err);
	ok = ok && (end < old->trace.count || add_entries(rewriter, old->trace.items[end - 1].offset, err)) &&
	     copy_up_to(rewriter, rewriter->segment->end, err) && splice(rewriter, err);
	bp_context_free(scope);
	return ok;
}

static bool write_ending(const struct rewriter *rewriter, struct bp_error *err)
{
	const struct bp_edit *edit = rewriter->edit;
	const struct bp_bootconfig *old = &edit->old.bootconfig;
	bool same = rewriter->written_to == 0 && edit->has_bootconfig == old->valid;

	if (same && !bp_blob_equal(edit->bootconfig, old->text, &same, err))
		return false;
	if (same)
		return bp_output_copy(rewriter->output, edit->old.data, err);
	return bp_output_copy(rewriter->output, bp_blob_from(old->before, rewriter->written_to), err) &&
	       (!edit->has_bootconfig ||
		bp_bootconfig_write(edit->ctx, edit->bootconfig, rewriter->output, err));
}

bool bp_changes_write(const struct bp_edit *edit, const struct bp_changes *changes, struct bp_output *output,
		      struct bp_error *err)
{
	struct rewriter rewriter = { .edit = edit, .changes = changes, .output = output };
	const struct bp_archive *old = &edit->old;

	if (!learn_habits(&rewriter, err))
		return false;
	for (size_t first = 0, end; first < old->trace.count; first = end) {
		bool touched = false;

		for (end = first; end < old->trace.count && segment_of(old, end) == segment_of(old, first);
		     end++)
			touched |= fate_of(&rewriter, end) != BP_ACTION_KEEP;
		touched |= end == old->trace.count && changes->additions.count > 0;
		if (touched && !rewrite_segment(&rewriter, first, end, err))
			return false;
	}
	return write_ending(&rewriter, err);
}
