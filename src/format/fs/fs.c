/* Single directories and files, with the checks that no driver should have to repeat. */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "base/bytes.h"
#include "base/limits.h"
#include "format/fs/findings.h"
#include "format/fs/internal.h"

#define REMEDY "copy or build the image again, or repair a copy of the file system with its fsck"

struct bp_fs *bp_fs_open(struct bp_context *ctx, const struct bp_fs_driver *driver, struct bp_blob data,
			 struct bp_patch *patch, const char *place, struct bp_error *err)
{
	struct bp_fs *fs = bp_alloc(ctx, sizeof(*fs), err);

	if (!fs)
		return NULL;
	*fs = (struct bp_fs){ .ctx = ctx,
			      .driver = driver,
			      .place = place,
			      .data = data,
			      .patch = patch,
			      .size = data.size,
			      .free = BP_FS_UNKNOWN };
	return driver->open(fs, err) || bp_fs_fail_at(fs, "", err) ? fs : NULL;
}

bool bp_fs_fail_at(const struct bp_fs *fs, const char *path, struct bp_error *err)
{
	if (err->kind == BP_ERROR_INVALID && !err->remedy[0])
		bp_remedy(err, REMEDY);
	return bp_at(err, "%s%s%s", fs->place, !path[0] ? "" : fs->is_part ? "/" : ": ", path);
}

bool bp_fs_report_damage(const struct bp_fs *fs, const char *path, struct bp_error *err)
{
	bp_fs_fail_at(fs, path, err);
	return bp_report_invalid(fs->ctx, fs->place, ID_FS_DAMAGED, err);
}

bool bp_fs_readable(const struct bp_fs *fs, struct bp_error *err)
{
	if (!fs->unreadable)
		return true;
	bp_usage(err, "its files cannot be read: %s", fs->unreadable);
	bp_at(err, "%s", fs->place);
	return bp_remedy(err, "%s", fs->remedy ? fs->remedy : "use the file system's own tools");
}

bool bp_fs_node_at(struct bp_fs *fs, uint64_t handle, struct bp_fs_node *node, struct bp_error *err)
{
	*node = (struct bp_fs_node){ .handle = handle };
	if (!bp_fs_readable(fs, err) || !fs->driver->stat(fs, node, err))
		return false;

	uint32_t mode = node->file.mode;

	if (handle == fs->root && !S_ISDIR(mode))
		return bp_invalid(err, "the top of the file system is no directory");
	if (S_ISLNK(mode) && node->size > BP_MAX_FS_TARGET)
		return bp_invalid(err, "the symlink's target passes the limit of %d bytes", BP_MAX_FS_TARGET);
	return S_ISREG(mode) || S_ISDIR(mode) || S_ISLNK(mode) || S_ISCHR(mode) || S_ISBLK(mode) ||
	       S_ISFIFO(mode) || S_ISSOCK(mode) || bp_invalid(err, "the mode %o has no file type", mode);
}

bool bp_fs_read(struct bp_fs *fs, struct bp_context *ctx, const struct bp_fs_node *node, struct bp_blob *data,
		struct bp_error *err)
{
	*data = (struct bp_blob){ 0 };
	if (node->size == 0)
		return true;
	return fs->driver->read(fs, ctx, node, data, err) &&
	       (data->size == node->size || bp_invalid(err, "the file's data is not as long as its size"));
}

const char *bp_fs_target(struct bp_fs *fs, struct bp_context *ctx, const struct bp_fs_node *link,
			 struct bp_error *err)
{
	struct bp_blob data;

	return bp_fs_read(fs, ctx, link, &data, err) ? (char *)bp_blob_load(ctx, data, err) : NULL;
}

struct listing {
	struct bp_context *ctx;
	const char *wanted; /* NULL for all names */
	struct bp_fs_entries entries;
	size_t bad_names;
};

static bool is_file_name(const char *name, size_t size)
{
	return size > 0 && !memchr(name, '/', size) && !memchr(name, '\0', size) &&
	       (size > 2 || memcmp(name, "..", size) != 0);
}

static bool take_name(void *user, const char *name, size_t size, uint64_t handle, struct bp_error *err)
{
	struct listing *listing = user;
	/* Until the node is read, its id keeps the stored order. */
	struct bp_fs_entry entry = { .node = { .handle = handle, .id = listing->entries.count } };

	if (listing->wanted && (strlen(listing->wanted) != size || memcmp(listing->wanted, name, size) != 0))
		return true;
	if (!is_file_name(name, size)) {
		listing->bad_names++;
		return true;
	}
	if (listing->entries.count == BP_MAX_ENTRIES)
		return bp_invalid(err, "the directory passes the limit of %d entries", BP_MAX_ENTRIES);
	entry.name = bp_copy(listing->ctx, name, size, err);
	return entry.name && bp_list_add(listing->ctx, &listing->entries, entry, err);
}

bool bp_fs_child(struct bp_fs *fs, struct bp_context *ctx, const struct bp_fs_node *directory,
		 const char *name, struct bp_fs_entry *entry, struct bp_error *err)
{
	const struct bp_fs_driver *driver = fs->driver;
	struct listing listing = { .ctx = ctx, .wanted = driver->look_up ? NULL : name };
	bool ok = driver->look_up ? driver->look_up(fs, directory, name, take_name, &listing, err)
				  : driver->list(fs, directory, take_name, &listing, err);

	*entry = (struct bp_fs_entry){ 0 };
	/* Damage further on in the directory does not hide a name from a loader either. */
	if (listing.entries.count == 0)
		return ok;
	entry->name = listing.entries.items[0].name;
	return bp_fs_node_at(fs, listing.entries.items[0].node.handle, &entry->node, err);
}

static int by_name(const void *a, const void *b)
{
	const struct bp_fs_entry *first = a, *second = b;
	int order = strcmp(first->name, second->name);

	return order ? order : (first->node.id > second->node.id) - (first->node.id < second->node.id);
}

bool bp_fs_list_at(struct bp_fs *fs, struct bp_context *ctx, const char *path,
		   const struct bp_fs_node *directory, struct bp_fs_entries *entries, struct bp_error *err)
{
	struct listing listing = { .ctx = ctx };
	const char *previous = "";

	if (!bp_fs_readable(fs, err) || (!fs->driver->list(fs, directory, take_name, &listing, err) &&
					 !bp_fs_report_damage(fs, path, err)))
		return false;
	if (listing.bad_names) {
		bp_invalid(err, "%zu of the directory's names are empty, dots, or hold a slash or NUL",
			   listing.bad_names);
		bp_fs_report_damage(fs, path, err);
	}
	if (listing.entries.count)
		qsort(listing.entries.items, listing.entries.count, sizeof(*entries->items), by_name);
	*entries = listing.entries;
	entries->count = 0;
	bp_list_each(stored, &listing.entries) {
		struct bp_fs_entry entry = *stored;
		bool ok = strcmp(entry.name, previous) != 0
				  ? bp_fs_node_at(fs, entry.node.handle, &entry.node, err)
				  : bp_invalid(err, "the directory has this name twice");

		previous = entry.name;
		if (ok)
			entries->items[entries->count++] = entry;
		else if (!bp_fs_report_damage(
				 fs, bp_phrase("%s%s%s", path, path[0] ? "/" : "", entry.name).text, err))
			return false;
	}
	return true;
}

bool bp_fs_list(struct bp_fs *fs, struct bp_context *ctx, const struct bp_fs_node *directory,
		struct bp_fs_entries *entries, struct bp_error *err)
{
	return bp_fs_list_at(fs, ctx, "", directory, entries, err);
}

bool bp_fs_set_names(struct bp_fs *fs, const uint8_t *label, size_t label_size, const uint8_t *uuid,
		     struct bp_error *err)
{
	if (label_size && label[0] && !(fs->label = bp_copy(fs->ctx, label, label_size, err)))
		return false;
	if (!uuid || (bp_be64(uuid) == 0 && bp_be64(uuid + 8) == 0))
		return true;
	fs->uuid = bp_printf(fs->ctx, err, "%08" PRIx32 "-%04x-%04x-%04x-%04x%08" PRIx32, bp_be32(uuid),
			     bp_be16(uuid + 4), bp_be16(uuid + 6), bp_be16(uuid + 8), bp_be16(uuid + 10),
			     bp_be32(uuid + 12));
	return fs->uuid != NULL;
}

void bp_fs_set_device(struct bp_fs_node *node, uint32_t packed)
{
	if (!S_ISCHR(node->file.mode) && !S_ISBLK(node->file.mode))
		return;
	node->file.device_major = packed >> 8 & 0xfff;
	node->file.device_minor = (packed & 0xff) | (packed >> 12 & 0xfff00);
}

bool bp_fs_lacks_library(struct bp_fs *fs, const char *name, const char *remedy, struct bp_error *err)
{
	fs->remedy = remedy;
	fs->unreadable =
		bp_printf(fs->ctx, err, "%s", bp_phrase("%s cannot be loaded: %s", name, err->message).text);
	return fs->unreadable != NULL;
}

bool bp_fs_limit_sharing(const struct bp_fs *fs, uint64_t start, struct bp_error *err)
{
	return (fs->mapped - start) / BP_MAX_SHARING <= bp_min(fs->size, fs->data.size) ||
	       bp_invalid(err, "its files use the same blocks more than the limit of %d times",
			  BP_MAX_SHARING);
}

bool bp_fs_no_room(uint64_t needed, uint64_t available, struct bp_error *err)
{
	bp_invalid(err, "the file system is %" PRIu64 " bytes too small: it needs %s, and has %s free",
		   needed - available, bp_size_text(needed).text, bp_size_text(available).text);
	return bp_remedy(err, "remove other files first, or build the image with a larger file system");
}
