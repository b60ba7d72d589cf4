/*
 * Reading a file system of any kind by paths. Only the directories on a path are read, so the cost does not
 * follow the size of the file system. driver.h has the other side.
 */
#ifndef BP_FORMAT_FS_FS_H
#define BP_FORMAT_FS_FS_H

#include "format/format.h"

struct bp_fs {
	struct bp_context *ctx;
	const struct bp_fs_driver *driver;
	const char *place;
	struct bp_blob data;	/* may end before the file system does, or go on behind it */
	struct bp_patch *patch; /* NULL unless it is being edited; then `data` is the patch's blob */
	bool is_part;		/* of another image, which decides how places are written */
	/* The driver's to set. */
	void *state;
	const char *type;	  /* as blkid or mkfs has it: "ext4", "fat32", "squashfs" */
	const char *label, *uuid; /* NULL if there is none; the UUID as blkid prints it */
	uint64_t size;		  /* by the superblock; at first, that of `data` */
	uint64_t free;		  /* in bytes; at first BP_FS_UNKNOWN */
	uint64_t alignment;	  /* to which its maker pads it with zeros; or 0 */
	uint64_t root;		  /* the handle of the top directory */
	uint64_t mapped; /* the bytes of all blocks that it has listed so far, if files could share lists */
	const char *unreadable; /* NULL, or why it is only named: "bootpack does not read btrfs" */
	const char *read_only;	/* NULL, or why it cannot be edited */
	const char *remedy;	/* what to do about either */
	const struct bp_dialect *dialect;
	bool is_compressed;  /* so reading the files' data can show damage */
	bool may_be_trimmed; /* packers cut its free space off, as ArtInChip's does with FAT */
	bool has_no_owners;  /* its modes and owners are made up, as in FAT */
};

#define BP_FS_UNKNOWN UINT64_MAX

/** A file, directory, symlink or device. */
struct bp_fs_node {
	uint64_t handle; /* the driver's way to find it again */
	uint64_t id;	 /* equal for two names of one directory, and for hard links: the inode number */
	uint64_t size;	 /* of a file's data or a symlink's target; else 0 */
	struct bp_file_attributes file;
};

struct bp_fs_entry {
	const char *name;
	struct bp_fs_node node;
};

struct bp_fs_entries {
	struct bp_fs_entry *items;
	size_t count, capacity;
};

/** The file system that an image is, or NULL. It may be `unreadable`, which makes the calls below fail. */
struct bp_fs *bp_image_fs(const struct bp_image *image);
/** Opens one that is no image. `patch` is NULL for reading. It lasts as long as `ctx`. */
struct bp_fs *bp_fs_open(struct bp_context *ctx, const struct bp_fs_driver *driver, struct bp_blob data,
			 struct bp_patch *patch, const char *place, struct bp_error *err);

/**
 * Finds what is at `path`, following every symlink within this file system. If there is nothing, it
 * succeeds with a `node->file.mode` of 0. Only damage and failing to read are errors.
 */
bool bp_fs_stat(struct bp_fs *fs, const char *path, struct bp_fs_node *node, struct bp_error *err);
/** The data of a regular file, or a symlink's target. It is read on demand, and lasts as long as `ctx`. */
bool bp_fs_read(struct bp_fs *fs, struct bp_context *ctx, const struct bp_fs_node *node, struct bp_blob *data,
		struct bp_error *err);
/** What a directory holds, sorted by name, in the memory of `ctx`. Symlinks stand for themselves. */
bool bp_fs_list(struct bp_fs *fs, struct bp_context *ctx, const struct bp_fs_node *directory,
		struct bp_fs_entries *entries, struct bp_error *err);

/** The same as bp_fs_stat(), as a part for bp_part_open(). `*found` is false for nothing, and for the top. */
bool bp_fs_part_at(struct bp_image *image, const char *path, struct bp_part *part, bool *found,
		   struct bp_error *err);

#endif
