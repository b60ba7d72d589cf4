/* The board's storage, as U-Boot's commands see it. The caller makes it from a card, a dump or a directory.
 */
#ifndef BP_BOOT_SHELL_STORAGE_H
#define BP_BOOT_SHELL_STORAGE_H

#include "base/list.h"
#include "io/blob.h"

/** A partition, an MTD partition, a UBI volume, or all of a device. */
struct bp_volume {
	unsigned number;	 /* as U-Boot counts them, from 1; 0 for all of a device */
	const char *name;	 /* of a GPT entry, an MTD partition or a UBI volume; or NULL */
	const char *uuid;	 /* as `part uuid` gives it; NULL if it is not known */
	const char *type;	 /* as `part type` gives it: "83", or a GUID; NULL if it is not known */
	bool bootable;		 /* the MBR's flag; in a GPT, the legacy flag or an EFI system partition */
	uint64_t offset;	 /* within the device, in bytes */
	struct bp_blob data;	 /* empty for a directory */
	const char *file_system; /* as `fstype` names it: "fat", "ext4"...; NULL for none; "" for any */
	const char *file_system_uuid; /* or NULL */
	const char *place;	      /* for messages: "card.img: p1" */
	void *user;
};

#define BP_ANY_DEVICE (-1)

struct bp_device {
	/* "mmc", "usb", "virtio"... for a disk, or NULL for a disk on any of them; "sf" or "nand" for flash.
	 */
	const char *interface;
	int number; /* or BP_ANY_DEVICE */
	struct bp_volume whole;
	BP_LIST(struct bp_volume) partitions; /* by number; those of flash by name */
	bool is_directory; /* `whole` stands for whichever partition is asked for, and has no raw bytes */
};

enum bp_presence {
	BP_ABSENT,
	BP_PRESENT,
	BP_PRESENCE_UNKNOWN, /* as in a file system that we cannot read */
};

struct bp_stored_file {
	enum bp_presence presence;
	bool is_directory;
	struct bp_blob data;
	const char *place; /* "card.img: p1/boot/Image" */
};

/** Embed this first in a struct of the caller's. What the callbacks give must last as long as the trace. */
struct bp_storage {
	/* The first that fits is taken. A disk that is not listed is absent; flash that is not is unknown. */
	BP_LIST(struct bp_device) devices;
	/** Finds a file, following symlinks. `path` is as U-Boot got it. `*file` starts as zeros. */
	bool (*open)(struct bp_storage *storage, const struct bp_volume *volume, const char *path,
		     struct bp_stored_file *file, struct bp_error *err);
	/** Finds a volume of the UBI in an MTD partition; with no `name`, the UBI itself. It may be NULL. */
	bool (*open_ubi)(struct bp_storage *storage, const struct bp_volume *partition, const char *name,
			 struct bp_stored_file *volume, struct bp_error *err);
};

#endif
