/* An initramfs as a list and a directory that need no root. */
#include <string.h>

#include "format/initramfs/edit/edit.h"
#include "format/initramfs/edit/sources.h"

static const char introduction[] =
	"# What Linux unpacks, in the format of gen_init_cpio. Modes and owners are set here.\n"
	"# " BP_SOURCES_TREE
	"/ holds the directories and regular files; further names on a file's line are hard links.\n"
	"# To add something, put it in " BP_SOURCES_TREE "/ (it will belong to 0:0) or add a line.\n"
	"# To delete something, remove it from " BP_SOURCES_TREE "/ or remove its line.\n";

struct unpack {
	struct bp_context *ctx;
	const struct bp_rootfs *fs;
	const struct bp_directory *directory;
	struct bp_output *list;
	uint32_t *first_names; /* for each inode */
	uint32_t *next_names;  /* for each node, the next name of its inode; 0 after the last */
};

uint32_t *bp_sources_first_names(struct bp_context *ctx, const struct bp_archive *archive,
				 uint32_t *next_names, struct bp_error *err)
{
	uint32_t *first_names = bp_alloc_array(ctx, archive->fs->inodes.count, sizeof(*first_names), err);

	for (size_t i = archive->names.count; first_names && i-- > 0;) {
		uint32_t node = archive->names.items[i],
			 *first = &first_names[archive->fs->nodes.items[node].inode];

		if (next_names)
			next_names[node] = *first;
		*first = node;
	}
	return first_names;
}

/** Writes a name's line and its file or directory. Only regular files share a line, as in gen_init_cpio. */
static bool write_name(const struct unpack *unpack, struct bp_context *scope, uint32_t node,
		       struct bp_error *err)
{
	const struct bp_rootfs *fs = unpack->fs;
	struct bp_cpio_line line = { .inode = *bp_rootfs_inode(fs, node) };
	bool regular = S_ISREG(line.inode.mode);
	struct bp_buffer text = { .ctx = scope };
	struct bp_directory made;

	if (regular && unpack->first_names[fs->nodes.items[node].inode] != node)
		return true;
	line.source = bp_printf(scope, err, BP_SOURCES_TREE "/%s", fs->nodes.items[node].path);
	if (!line.source)
		return false;
	for (uint32_t name = node; name; name = regular ? unpack->next_names[name] : 0) {
		const char *path = bp_printf(scope, err, "/%s", fs->nodes.items[name].path);

		if (!path || !bp_list_add(scope, &line.names, path, err))
			return false;
	}
	bp_cpio_line_print(&text, &line);
	if (!bp_buffer_ok(&text, err) || !bp_output_write(unpack->list, text.bytes, text.size, err))
		return false;
	if (regular)
		return bp_directory_write(unpack->directory, line.source, bp_rootfs_data(fs, &line.inode),
					  err);
	return !S_ISDIR(line.inode.mode) ||
	       bp_directory_enter(scope, unpack->directory, line.source, &made, err);
}

static bool write_bootconfig(const struct unpack *unpack, const struct bp_bootconfig *bootconfig,
			     struct bp_error *err)
{
	const char *text = bp_bootconfig_load(unpack->ctx, bootconfig, err);

	return text && bp_directory_write(unpack->directory, BP_SOURCES_BOOTCONFIG,
					  bp_blob_memory(text, strlen(text)), err);
}

bool bp_initramfs_unpack(struct bp_image *image, struct bp_unpacker *unpacker, struct bp_error *err)
{
	const struct bp_archive *archive = image->state;
	struct unpack unpack = { .ctx = image->ctx, .directory = &unpacker->directory };
	struct bp_directory tree;

	if (!bp_image_index(image, err))
		return false;
	unpack.fs = archive->fs;
	unpack.list = bp_output_scratch(unpack.ctx, err);
	unpack.next_names =
		bp_alloc_array(unpack.ctx, unpack.fs->nodes.count, sizeof(*unpack.next_names), err);
	unpack.first_names = bp_sources_first_names(unpack.ctx, archive, unpack.next_names, err);
	if (!unpack.list || !unpack.next_names || !unpack.first_names ||
	    !bp_output_write(unpack.list, introduction, strlen(introduction), err) ||
	    !bp_directory_enter(unpack.ctx, unpack.directory, BP_SOURCES_TREE, &tree, err))
		return false;
	bp_list_each(node, &archive->names) {
		struct bp_context *scope = bp_scope_new(unpack.ctx, err);
		bool ok = scope && write_name(&unpack, scope, *node, err);

		bp_context_free(scope);
		if (!ok)
			return false;
	}
	return (!archive->bootconfig.valid || write_bootconfig(&unpack, &archive->bootconfig, err)) &&
	       bp_directory_write(unpack.directory, BP_SOURCES_LIST, bp_output_blob(unpack.list), err);
}
