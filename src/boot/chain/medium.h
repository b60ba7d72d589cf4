/* What a board boots from, as the storage that U-Boot's commands read. */
#ifndef BP_BOOT_CHAIN_MEDIUM_H
#define BP_BOOT_CHAIN_MEDIUM_H

#include "boot/shell/storage.h"
#include "format/disk/disk.h"
#include "format/fs/fs.h"

enum bp_medium_kind {
	BP_MEDIUM_CARD,	      /* a disk with a partition table */
	BP_MEDIUM_FLASH,      /* a dump of a chip */
	BP_MEDIUM_BURN_IMAGE, /* ArtInChip's: the contents of named partitions */
	BP_MEDIUM_FILES,      /* directories or one file system, which stand for any partition */
};

/** The `user` of each volume. */
struct bp_contents {
	struct bp_image *image; /* its file system or UBI, or NULL */
	struct bp_fs *fs;	/* NULL unless it has one that opens */
	const char *damage;	/* why its file system does not open, or NULL */
};

/** A file that was asked for and could not be read. */
struct bp_unreadable_file {
	const char *place, *reason;
};

struct bp_medium {
	struct bp_storage
		storage; /* whoever follows a boot lists `device` here, as the board may number it */
	struct bp_context *ctx;
	enum bp_medium_kind kind;
	const char *place;
	struct bp_image *image;	    /* NULL for directories */
	const struct bp_disk *disk; /* of a card */
	const char *media;	    /* of a burn image: "spi-nand" */
	struct bp_device device;
	BP_LIST(struct bp_fs *) directories;
	BP_LIST(struct bp_unreadable_file) unreadable;
};

/** A first look, which opens nothing. */
bool bp_may_be_medium(const struct bp_image *image);
/** `*medium` is NULL if no board boots from such an image. It lasts as long as the image. */
bool bp_medium_open(struct bp_image *image, struct bp_medium **medium, struct bp_error *err);
/** A file is taken from the first of the directories that has it. */
struct bp_medium *bp_medium_of_directories(struct bp_context *ctx, const struct bp_strings *paths,
					   struct bp_error *err);

/** The partition with that number, or NULL. */
const struct bp_volume *bp_medium_partition(const struct bp_medium *medium, unsigned number);
/** The first bootable partition, or else the first; NULL if there is none. */
const struct bp_volume *bp_medium_boot_partition(const struct bp_medium *medium);
/** Finds a regular file, as U-Boot would. `volume` may be NULL. `file->place` is NULL if there is none. */
bool bp_medium_find(struct bp_medium *medium, const struct bp_volume *volume, const char *path,
		    struct bp_stored_file *file, struct bp_error *err);
/** The first of the files that distro boot and standard boot search a partition for, or NULL. */
bool bp_medium_boot_file(struct bp_medium *medium, const struct bp_volume *volume, const char **place,
			 struct bp_error *err);

static inline const struct bp_contents *bp_contents_of(const struct bp_volume *volume)
{
	return volume->user;
}

/** Whether U-Boot calls the file system so: "fat", "ext4". `volume` may be NULL. */
bool bp_volume_is(const struct bp_volume *volume, const char *file_system);

/* volume.c */

/** Looks into a volume whose `data` and `place` are set. */
bool bp_volume_inspect(struct bp_medium *medium, struct bp_volume *volume, struct bp_error *err);
/* The callbacks of `storage`. */
bool bp_medium_open_file(struct bp_storage *storage, const struct bp_volume *volume, const char *path,
			 struct bp_stored_file *file, struct bp_error *err);
bool bp_medium_open_ubi(struct bp_storage *storage, const struct bp_volume *partition, const char *name,
			struct bp_stored_file *volume, struct bp_error *err);

/* burn_image.c */
bool bp_medium_list_components(struct bp_medium *medium, struct bp_error *err);
/* directory.c */
struct bp_fs *bp_fs_of_directory(struct bp_context *ctx, const char *path, struct bp_error *err);

#endif
