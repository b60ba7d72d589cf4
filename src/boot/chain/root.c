/* The forms of `root=`, against the partitions of a medium. */
#include "boot/chain/root.h"

#include <stdlib.h>
#include <strings.h>

#include "base/bytes.h"
#include "boot/chain/chain.h"
#include "text/mtdparts.h"

#define MMC_MAJOR 179
#define MMC_MINORS 8

const char *const bp_usual_inits[] = { "/sbin/init", "/etc/init", "/bin/init", NULL };

enum key {
	PART_UUID,
	PART_LABEL,
	FS_UUID,
	FS_LABEL,
};

static const char *after(const char *text, const char *start)
{
	return strncmp(text, start, strlen(start)) == 0 ? text + strlen(start) : NULL;
}

static bool matches(const struct bp_volume *volume, enum key key, const char *value)
{
	const struct bp_fs *fs = bp_contents_of(volume)->fs;
	const char *own[] = { volume->uuid, volume->name, volume->file_system_uuid, fs ? fs->label : NULL };

	if (!own[key] || !value[0])
		return false;
	/* Linux is content with the start of a PARTUUID. */
	if (key == PART_UUID)
		return strncasecmp(own[key], value, strcspn(value, "/")) == 0;
	return (key == FS_UUID ? strcasecmp : strcmp)(own[key], value) == 0;
}

static void find_by_key(const struct bp_medium *medium, enum key key, const char *value, struct bp_root *root)
{
	const char *shift = key == PART_UUID ? strstr(value, "/PARTNROFF=") : NULL;

	root->may_be_here = true;
	bp_list_each(volume, &medium->device.partitions)
		if (!root->volume && matches(volume, key, value))
			root->volume = volume;
	if (root->volume && shift)
		root->volume = bp_medium_partition(
			medium,
			root->volume->number + (unsigned)strtol(after(shift, "/PARTNROFF="), NULL, 10));
}

/** Which disk is which depends on the board, so only the partition's number counts. */
static void find_by_device(const struct bp_chain *chain, const char *name, struct bp_root *root)
{
	const char *digits = name + strlen(name);
	bool is_mmc = after(name, "mmcblk") != NULL;
	bool has_letters = after(name, "sd") || after(name, "vd");

	while (digits > name && digits[-1] >= '0' && digits[-1] <= '9')
		digits--;
	/* What the ROM starts from is no USB disk. */
	root->may_be_here =
		is_mmc || ((has_letters || after(name, "nvme")) && chain->first.state != BP_FIRST_FOUND);
	if (root->may_be_here && *digits && (has_letters || digits[-1] == 'p'))
		root->volume = bp_medium_partition(chain->medium, (unsigned)strtoul(digits, NULL, 10));
}

/** "179:2", or "b302". */
static void find_by_numbers(const struct bp_medium *medium, const char *name, struct bp_root *root)
{
	char *end;
	unsigned long major = strtoul(name, &end, strchr(name, ':') ? 10 : 16);
	unsigned long minor = *end == ':' ? strtoul(end + 1, &end, 10) : major & 0xff;

	root->may_be_here =
		!*end && (strchr(name, ':') ? major : major >> 8) == MMC_MAJOR && minor < MMC_MINORS;
	if (root->may_be_here)
		root->volume = bp_medium_partition(medium, (unsigned)minor);
}

/** Without `mtdparts=`, the numbers are those of the kernel's own table. */
static bool find_in_flash(const struct bp_chain *chain, const char *number, const char *command_line,
			  struct bp_root *root, struct bp_error *err)
{
	const char *list = strstr(command_line, "mtdparts=");
	struct bp_mtd_partitions partitions = { 0 };
	unsigned long index = strtoul(number, NULL, 10);

	if (!list)
		return true;
	list = after(list, "mtdparts=");
	list = bp_copy(chain->ctx, list, strcspn(list, " \t"), err);
	if (!list || !bp_mtdparts_read(chain->ctx, &list, &partitions, err))
		return false;
	if (index >= partitions.count ||
	    partitions.items[index].offset >= chain->medium->device.whole.data.size)
		return true;
	const struct bp_mtd_partition *entry = &partitions.items[index];
	struct bp_volume *volume = bp_alloc(chain->ctx, sizeof(*volume), err);

	if (!volume)
		return false;
	*volume = (struct bp_volume){
		.name = entry->name,
		.data = bp_blob_slice(chain->medium->device.whole.data, entry->offset, entry->size),
		.place = bp_image_place(chain->medium->image, entry->name),
	};
	if (!bp_volume_inspect(chain->medium, volume, err))
		return false;
	/* Empty flash is a JFFS2 too, and a kernel may number its partitions otherwise. */
	root->may_be_here = volume->file_system != NULL;
	root->volume = root->may_be_here ? volume : NULL;
	return true;
}

bool bp_find_root(const struct bp_chain *chain, const char *name, const char *command_line,
		  struct bp_root *root, struct bp_error *err)
{
	static const char *const keys[] = { "PARTUUID=", "PARTLABEL=", "UUID=", "LABEL=" };
	static const char *const links[] = { "/dev/disk/by-partuuid/", "/dev/disk/by-partlabel/",
					     "/dev/disk/by-uuid/", "/dev/disk/by-label/" };
	const struct bp_medium *medium = chain->medium;
	const char *value;

	*root = (struct bp_root){ 0 };
	if ((value = after(name, "/dev/mtdblock")))
		return medium->kind == BP_MEDIUM_CARD || medium->kind == BP_MEDIUM_FILES ||
		       find_in_flash(chain, value, command_line, root, err);
	for (enum key key = 0; key < BP_COUNT(keys); key++) {
		if ((value = after(name, keys[key])) || (value = after(name, links[key]))) {
			root->needs_initramfs = key >= FS_UUID || name[0] == '/';
			if (medium->kind == BP_MEDIUM_CARD)
				find_by_key(medium, key, value, root);
			return true;
		}
	}
	if (medium->kind == BP_MEDIUM_CARD && (value = after(name, "/dev/")))
		find_by_device(chain, value, root);
	else if (medium->kind == BP_MEDIUM_CARD)
		find_by_numbers(medium, name, root);
	return true;
}

bool bp_find_likely_root(const struct bp_chain *chain, const struct bp_volume **found, struct bp_error *err)
{
	struct bp_stored_file file;

	*found = NULL;
	bp_list_each(volume, &chain->medium->device.partitions) {
		for (const char *const *path = bp_usual_inits; *path && !*found; path++) {
			if (!bp_medium_find(chain->medium, volume, *path, &file, err))
				return false;
			*found = file.place ? volume : NULL;
		}
	}
	return true;
}
