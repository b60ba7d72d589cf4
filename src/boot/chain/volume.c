/* What the volumes of a medium hold, and the files in them. */
#include <string.h>
#include <sys/stat.h>

#include "base/bytes.h"
#include "base/consulted.h"
#include "boot/chain/medium.h"
#include "format/ubi/ubi.h"
#include "io/path.h"
#include "ops/image.h"
#include "ops/locate.h"
#include "ops/registry.h"

/** U-Boot has one name for all kinds of FAT, and one for ext2, 3 and 4. */
static const char *name_for_uboot(const char *type)
{
	return strncmp(type, "fat", 3) == 0 ? "fat" : strncmp(type, "ext", 3) == 0 ? "ext4" : type;
}

/** Only a file system or UBI is opened, since anything else may be searched to its end. */
static bool holds_files(struct bp_context *ctx, struct bp_blob data, bool *holds, struct bp_error *err)
{
	uint8_t head[BP_PROBE_SIZE];
	const struct bp_probe probe = { .ctx = ctx, .data = data, .head = head };
	const struct bp_format *format;

	*holds = false;
	if (!bp_read_head(ctx, data, NULL, head, err))
		return false;
	for (size_t i = 0; !*holds && (format = bp_format_at(i)); i++)
		*holds = (format->boot_files || format == &bp_format_ubi) && format->probe(&probe);
	return true;
}

bool bp_volume_inspect(struct bp_medium *medium, struct bp_volume *volume, struct bp_error *err)
{
	struct bp_contents *contents = volume->user = bp_alloc(medium->ctx, sizeof(*contents), err);
	bool holds;

	if (!contents || !holds_files(medium->ctx, volume->data, &holds, err))
		return false;
	if (!holds)
		return true;
	contents->image = bp_image_open_blob(medium->ctx, volume->data, volume->place, NULL, err);
	if (!contents->image) {
		const struct bp_error cause = *err;

		return cause.kind == BP_ERROR_INVALID &&
		       (contents->damage = bp_printf(medium->ctx, err, "%s", cause.message));
	}
	contents->fs = bp_image_fs(contents->image);
	if (contents->fs) {
		volume->file_system = name_for_uboot(contents->fs->type);
		volume->file_system_uuid = contents->fs->uuid;
	}
	return true;
}

/** Damage on the way to a file makes it absent, as it does for U-Boot, and is remembered. */
static bool open_in(struct bp_medium *medium, struct bp_fs *fs, const char *path, struct bp_stored_file *file,
		    struct bp_error *err)
{
	const char *name = path + strspn(path, "/");
	struct bp_fs_node node;

	if (fs->unreadable) {
		file->presence = BP_PRESENCE_UNKNOWN;
		return true;
	}
	const char *place = !medium->image ? bp_path_join(medium->ctx, fs->place, name, err)
			    : medium->kind == BP_MEDIUM_FILES
				    ? bp_image_place(medium->image, name)
				    : bp_printf(medium->ctx, err, "%s/%s", fs->place, name);

	if (!place)
		return false;
	if (!bp_fs_stat(fs, path, &node, err) ||
	    (S_ISREG(node.file.mode) && !bp_fs_read(fs, medium->ctx, &node, &file->data, err))) {
		const struct bp_error cause = *err;
		struct bp_unreadable_file unreadable = { place, NULL };

		return cause.kind == BP_ERROR_INVALID &&
		       (unreadable.reason = bp_printf(medium->ctx, err, "%s", cause.message)) &&
		       bp_list_add(medium->ctx, &medium->unreadable, unreadable, err);
	}
	if (node.file.mode)
		*file = (struct bp_stored_file){ BP_PRESENT, S_ISDIR(node.file.mode), file->data, place };
	return true;
}

/** A directory may be the top of a partition, or the /boot of a root file system. */
static bool open_in_directories(struct bp_medium *medium, const char *path, struct bp_stored_file *file,
				struct bp_error *err)
{
	const char *name = path + strspn(path, "/");
	bool is_below_boot = !medium->image && strncmp(name, "boot/", strlen("boot/")) == 0;

	bp_list_each(fs, &medium->directories) {
		if (!open_in(medium, *fs, path, file, err) ||
		    (!file->presence && is_below_boot &&
		     !open_in(medium, *fs, name + strlen("boot"), file, err)))
			return false;
		if (file->presence) {
			bp_consult_value(medium->ctx, BP_OPTION_DIRECTORY, (*fs)->place);
			break;
		}
	}
	return true;
}

bool bp_medium_open_file(struct bp_storage *storage, const struct bp_volume *volume, const char *path,
			 struct bp_stored_file *file, struct bp_error *err)
{
	struct bp_medium *medium = (struct bp_medium *)storage;
	struct bp_fs *fs = bp_contents_of(volume)->fs;

	if (medium->kind == BP_MEDIUM_FILES)
		return open_in_directories(medium, path, file, err);
	return !fs || open_in(medium, fs, path, file, err);
}

bool bp_medium_open_ubi(struct bp_storage *storage, const struct bp_volume *partition, const char *name,
			struct bp_stored_file *volume, struct bp_error *err)
{
	const struct bp_medium *medium = (struct bp_medium *)storage;
	struct bp_image *ubi = bp_contents_of(partition)->image;

	if (!ubi || ubi->format != &bp_format_ubi) {
		/* The burner makes the UBI from its volumes. */
		volume->presence = medium->kind == BP_MEDIUM_BURN_IMAGE ? BP_PRESENCE_UNKNOWN : BP_ABSENT;
		return true;
	}
	if (!name)
		*volume = (struct bp_stored_file){ BP_PRESENT, .data = partition->data,
						   .place = partition->place };
	if (!bp_image_index(ubi, err))
		return err->kind == BP_ERROR_INVALID;
	for (size_t i = 0; name && i < ubi->part_count; i++) {
		const struct bp_part part = bp_image_part(ubi, i);

		if (strcmp(part.name, name) == 0 && !part.damage)
			*volume = (struct bp_stored_file){ BP_PRESENT, .data = part.data,
							   .place = bp_image_place(ubi, part.name) };
	}
	return true;
}

bool bp_medium_find(struct bp_medium *medium, const struct bp_volume *volume, const char *path,
		    struct bp_stored_file *file, struct bp_error *err)
{
	*file = (struct bp_stored_file){ 0 };
	if (volume && !bp_medium_open_file(&medium->storage, volume, path, file, err))
		return false;
	if (file->presence != BP_PRESENT || file->is_directory)
		file->place = NULL;
	return true;
}

bool bp_medium_boot_file(struct bp_medium *medium, const struct bp_volume *volume, const char **place,
			 struct bp_error *err)
{
	static const char *const paths[] = {
		"extlinux/extlinux.conf",      "boot.scr.uimg",	     "boot.scr",
		"boot/extlinux/extlinux.conf", "boot/boot.scr.uimg", "boot/boot.scr"
	};
	struct bp_stored_file file = { 0 };

	for (size_t i = 0; i < BP_COUNT(paths) && !file.place; i++)
		if (!bp_medium_find(medium, volume, paths[i], &file, err))
			return false;
	*place = file.place;
	return true;
}

const struct bp_volume *bp_medium_partition(const struct bp_medium *medium, unsigned number)
{
	bp_list_each(volume, &medium->device.partitions)
		if (volume->number == number)
			return volume;
	return NULL;
}

const struct bp_volume *bp_medium_boot_partition(const struct bp_medium *medium)
{
	if (medium->kind == BP_MEDIUM_FILES)
		return &medium->device.whole;
	bp_list_each(volume, &medium->device.partitions)
		if (volume->bootable)
			return volume;
	return medium->device.partitions.items;
}

bool bp_volume_is(const struct bp_volume *volume, const char *file_system)
{
	return volume && volume->file_system && strcmp(volume->file_system, file_system) == 0;
}
