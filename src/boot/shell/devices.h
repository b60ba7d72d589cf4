/* Finding devices, partitions and files by the words that U-Boot's commands take. */
#ifndef BP_BOOT_SHELL_DEVICES_H
#define BP_BOOT_SHELL_DEVICES_H

#include "boot/shell/memory.h"

#define BP_SHELL_BLOCK_SIZE 512

/** How far a search got. With BP_LOADED, what was asked for is there. */
struct bp_found {
	enum bp_load_result result;
	const struct bp_unknown *unknown;
	const struct bp_device *device;
	const struct bp_volume *volume;
	struct bp_stored_file file;
};

struct bp_status bp_found_status(const struct bp_found *found);
struct bp_found bp_found_unknown(const struct bp_unknown *unknown);
/** "there is no such partition". */
const char *bp_found_problem(const struct bp_found *found);
bool bp_device_is_flash(const struct bp_device *device);

/**
 * Whether U-Boot's own variables are trying one place after another. The network, and flash that we do not
 * have, are then taken to hold nothing.
 */
bool bp_shell_is_searching(const struct bp_shell *shell);

/** `number` is "0", or "0.1" for a hardware partition. */
struct bp_found bp_shell_find_disk(struct bp_shell *shell, const char *interface, const char *number);
/** `interface` is "sf" or "nand"; NULL for either. */
struct bp_found bp_shell_find_flash(struct bp_shell *shell, const char *interface);
/** A partition by its name, or by its number if `name` is NULL. */
struct bp_found bp_shell_find_partition(struct bp_found device, const char *name, uint64_t number);
/** The first bootable partition, or else the first, or else all of the device. */
struct bp_found bp_shell_automatic_volume(const struct bp_device *device);
/** `where` is "0", "0:1", "0:auto" or "0#name"; NULL or "-" for the variable `bootdevice`. */
struct bp_found bp_shell_find_volume(struct bp_shell *shell, const char *interface, const char *where);
/** Narrows that to a volume with a file system whose name starts with `type`. */
struct bp_found bp_shell_mount(struct bp_shell *shell, struct bp_found volume, const char *type);
/** A file or a directory in a mounted volume. */
struct bp_found bp_shell_find_file(struct bp_shell *shell, struct bp_found mounted, const char *path);

/** The load of all of what was found, to be recorded. Without an `address` it goes to U-Boot's heap. */
struct bp_load bp_shell_load_of(struct bp_shell *shell, const struct bp_found *found, const char *path,
				const char *address);
/** Records a file's load, which fails if it does not lie in RAM. */
const struct bp_load *bp_shell_load_file(struct bp_shell *shell, struct bp_load load);

#endif
