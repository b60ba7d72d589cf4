/* Devices, partitions, file systems and files. */
#include "boot/shell/devices.h"

#include <ctype.h>
#include <string.h>

struct bp_status bp_found_status(const struct bp_found *found)
{
	return found->unknown ? bp_status_unknown(found->unknown) : bp_status_of(found->result == BP_LOADED);
}

struct bp_found bp_found_unknown(const struct bp_unknown *unknown)
{
	return (struct bp_found){ .result = BP_LOAD_UNKNOWN, .unknown = unknown };
}

const char *bp_found_problem(const struct bp_found *found)
{
	if (found->result == BP_LOAD_NO_DEVICE)
		return "there is no such device";
	if (found->result == BP_LOAD_NO_PARTITION)
		return "there is no such partition";
	return found->result == BP_LOAD_NO_FILE_SYSTEM ? "there is no file system that it reads"
						       : "there is no such file";
}

bool bp_device_is_flash(const struct bp_device *device)
{
	static const char *const interfaces[] = { "sf", "nand", NULL };

	return device->interface && bp_is_one_of(device->interface, interfaces);
}

bool bp_shell_is_searching(const struct bp_shell *shell)
{
	bool is_searching = shell->has_scanned;

	for (const struct bp_line *line = &shell->line; line && line->origin; line = line->caller)
		is_searching &= line->origin->kind == BP_ORIGIN_VARIABLE && !line->origin->defined_in;
	return is_searching;
}

static struct bp_found whole(const struct bp_device *device)
{
	return (struct bp_found){ .device = device, .volume = &device->whole };
}

/** Storage that is not in the input. */
static struct bp_found not_given(struct bp_shell *shell, const char *what)
{
	if (bp_shell_is_searching(shell))
		return (struct bp_found){ .result = BP_LOAD_NO_DEVICE };
	return bp_found_unknown(bp_shell_unknown(shell, NULL, "what %s holds", what));
}

/** The directory that stands for every disk, if the storage is that. */
static const struct bp_device *sole_directory(const struct bp_shell *shell)
{
	const struct bp_storage *storage = shell->setup->storage;
	const struct bp_device *first = storage->devices.count ? storage->devices.items : NULL;

	return first && first->is_directory && !first->interface && first->number == BP_ANY_DEVICE ? first
												   : NULL;
}

struct bp_found bp_shell_find_disk(struct bp_shell *shell, const char *interface, const char *number)
{
	static const char *const disks[] = { "mmc", "usb", "sata", "scsi", "nvme", "virtio", "ide", NULL };
	const struct bp_unknown *unknown =
		bp_shell_unknown_among(shell, (struct bp_words){ (const char *[]){ interface, number }, 2 });
	const char *end;
	uint64_t wanted = bp_shell_number(number, 16, &end);

	if (unknown)
		return sole_directory(shell) ? whole(sole_directory(shell)) : bp_found_unknown(unknown);
	if (!bp_is_one_of(interface, disks) && isalpha((unsigned char)*interface))
		return not_given(shell, bp_shell_printf(shell, "%s %s", interface, number));
	uint64_t area = *end == '.' ? bp_shell_number(end + 1, 16, &end) : 0;

	bp_list_each(device, &shell->setup->storage->devices) {
		if (*end || !bp_is_one_of(interface, disks) ||
		    (device->interface && strcmp(device->interface, interface) != 0) ||
		    (device->number != BP_ANY_DEVICE && (uint64_t)device->number != wanted))
			continue;
		return area ? not_given(shell, "an eMMC's boot partition") : whole(device);
	}
	return (struct bp_found){ .result = BP_LOAD_NO_DEVICE };
}

struct bp_found bp_shell_find_flash(struct bp_shell *shell, const char *interface)
{
	bp_list_each(device, &shell->setup->storage->devices)
		if (bp_device_is_flash(device) && (!interface || strcmp(device->interface, interface) == 0))
			return whole(device);
	return not_given(shell, "the board's flash");
}

struct bp_found bp_shell_find_partition(struct bp_found device, const char *name, uint64_t number)
{
	if (device.result != BP_LOADED || device.device->is_directory)
		return device;
	bp_list_each(partition, &device.device->partitions) {
		if (name ? partition->name && strcmp(partition->name, name) == 0
			 : partition->number == number) {
			device.volume = partition;
			return device;
		}
	}
	return (struct bp_found){ .result = BP_LOAD_NO_PARTITION, .device = device.device };
}

struct bp_found bp_shell_automatic_volume(const struct bp_device *device)
{
	struct bp_found found = whole(device);

	bp_list_each(partition, &device->partitions)
		if (partition == device->partitions.items || (partition->bootable && !found.volume->bootable))
			found.volume = partition;
	return found;
}

struct bp_found bp_shell_find_volume(struct bp_shell *shell, const char *interface, const char *where)
{
	if (!where || !*where || strcmp(where, "-") == 0)
		where = bp_shell_get(shell, "bootdevice");
	if (!where)
		return (struct bp_found){ .result = BP_LOAD_NO_DEVICE };
	const char *separator = where + strcspn(where, ":#"), *part = separator + (*separator != '\0'), *end;
	struct bp_found found = bp_shell_find_disk(
		shell, interface, bp_shell_printf(shell, "%.*s", (int)(separator - where), where));
	const struct bp_unknown *unknown = bp_shell_unknown_in(shell, part);
	uint64_t number = bp_shell_number(part, 16, &end);

	if (found.result != BP_LOADED || found.device->is_directory)
		return found;
	if (unknown)
		return bp_found_unknown(unknown);
	if (*separator == '#')
		return bp_shell_find_partition(found, part, 0);
	if (strcmp(part, "auto") == 0)
		return bp_shell_automatic_volume(found.device);
	if (!*part)
		number = found.device->partitions.count ? 1 : 0;
	return *end || number ? bp_shell_find_partition(found, NULL, *end ? 0 : number) : found;
}

static bool is_built_without(struct bp_shell *shell, const char *file_system)
{
	char *option = bp_printf(shell->ctx, shell->err, "CONFIG_FS_%s", file_system);

	if (!bp_shell_ok(shell, option))
		return false;
	for (char *at = option; *at; at++)
		*at = (char)toupper((unsigned char)*at);
	return *file_system && bp_uboot_lacks(shell->uboot, option);
}

struct bp_found bp_shell_mount(struct bp_shell *shell, struct bp_found volume, const char *type)
{
	if (volume.result != BP_LOADED)
		return volume;
	const char *actual = volume.volume->file_system;

	if (!actual || (*actual && strncmp(actual, type, strlen(type)) != 0) ||
	    is_built_without(shell, actual))
		volume.result = BP_LOAD_NO_FILE_SYSTEM;
	return volume;
}

static void note_search(struct bp_shell *shell, const struct bp_volume *volume)
{
	bp_list_each(searched, &shell->trace->searched)
		if (*searched == volume)
			return;
	bp_shell_add(shell, &shell->trace->searched, volume);
}

struct bp_found bp_shell_find_file(struct bp_shell *shell, struct bp_found mounted, const char *path)
{
	/* What a look-up may cost in a file system. */
	enum {
		LOOK_UP_WORK = 16 * 1024
	};
	struct bp_storage *storage = shell->setup->storage;
	struct bp_found found = mounted;

	if (mounted.result != BP_LOADED)
		return mounted;
	note_search(shell, mounted.volume);
	found.unknown = bp_shell_unknown_in(shell, path);
	if (!found.unknown && bp_shell_spend(shell, LOOK_UP_WORK))
		bp_shell_ok(shell, storage->open(storage, mounted.volume, path, &found.file, shell->err));
	if (found.file.presence == BP_PRESENCE_UNKNOWN)
		found.unknown =
			bp_shell_unknown(shell, NULL, "whether %s has %s", mounted.volume->place, path);
	if (found.unknown)
		found.result = BP_LOAD_UNKNOWN;
	else if (found.file.presence == BP_ABSENT || shell->failed)
		found.result = BP_LOAD_NO_FILE;
	return found;
}

struct bp_load bp_shell_load_of(struct bp_shell *shell, const struct bp_found *found, const char *path,
				const char *address)
{
	return (struct bp_load){
		.kind = BP_LOAD_FILE,
		.result = found->result == BP_LOADED && found->file.is_directory ? BP_LOAD_NO_FILE
										 : found->result,
		.name = path,
		.place = found->file.place,
		.device = found->device,
		.volume = found->volume,
		.address = address ? bp_shell_address(shell, address)
				   : (struct bp_address){ .text = "the heap" },
		.in_heap = !address,
		.data = found->file.data,
		.unknown = found->unknown,
	};
}

const struct bp_load *bp_shell_load_file(struct bp_shell *shell, struct bp_load load)
{
	if (load.result == BP_LOADED && !load.in_heap && !load.address.unknown &&
	    !bp_uboot_has_ram_for(shell->uboot, load.address.value, load.data.size)) {
		load.result = BP_LOAD_OUTSIDE_RAM;
		load.size = load.data.size;
	}
	return bp_shell_record(shell, load);
}
