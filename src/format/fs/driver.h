/*
 * What a file system tells the shared layer. A driver knows single directories and files. Paths, symlinks,
 * walks, loops, limits, `ls`, `show`, `extract` and the steps of an edit are written once, in this directory.
 */
#ifndef BP_FORMAT_FS_DRIVER_H
#define BP_FORMAT_FS_DRIVER_H

#include "format/fs/fs.h"
#include "format/search.h"

/** A node and the way to it from the top, without symlinks. */
struct bp_fs_trail {
	const struct bp_fs_trail *parent; /* NULL at the top */
	struct bp_fs_entry entry;
};

/** Hears of one name in a directory. `name` need not end in a NUL. It must not call the driver. */
typedef bool bp_fs_visit(void *user, const char *name, size_t size, uint64_t handle, struct bp_error *err);

/**
 * Only `open` is mandatory, if that sets `unreadable`; else `stat`, `list` and `read` are too. One thread
 * calls a driver at a time. Damage is a BP_ERROR_INVALID without a place: the caller adds the path.
 */
struct bp_fs_driver {
	/* `{ BP_FS_FORMAT, .name = "fat", .title = "FAT file system", .probe = ... }`, for ops/registry.c. */
	struct bp_format format;

	/** Reads the superblock of `fs->data` and fills in `fs`. It reads no directory. */
	bool (*open)(struct bp_fs *fs, struct bp_error *err);
	/** NULL, or adds fields beyond the type, label, UUID and sizes. It may work out `fs->free`. */
	bool (*describe)(struct bp_fs *fs, struct bp_fields *fields, struct bp_error *err);
	/** Fills in a zeroed node whose `handle` is set. */
	bool (*stat)(struct bp_fs *fs, struct bp_fs_node *node, struct bp_error *err);
	/** Visits the names in a directory in any order, without `.` and `..`. It ends on any input. */
	bool (*list)(struct bp_fs *fs, const struct bp_fs_node *directory, bp_fs_visit *visit, void *user,
		     struct bp_error *err);
	/** NULL if names match by their bytes. Else visits the entry that `name` means, if there is one. */
	bool (*look_up)(struct bp_fs *fs, const struct bp_fs_node *directory, const char *name,
			bp_fs_visit *visit, void *user, struct bp_error *err);
	/**
	 * A file's data or a symlink's target, of `node->size` bytes, as a blob that lasts as long as `ctx`.
	 * It finds where the data lies and reads none: see `struct bp_fs_runs`.
	 */
	bool (*read)(struct bp_fs *fs, struct bp_context *ctx, const struct bp_fs_node *node,
		     struct bp_blob *data, struct bp_error *err);
	/**
	 * NULL, or reports what only the driver can check, such as checksums and allocation tables. Then the
	 * shared layer reads every directory and finds the data of every file. `*covered` is for its verdict:
	 * "both copies of the FAT". An edit calls it before and after.
	 */
	bool (*verify)(struct bp_fs *fs, const char **covered, struct bp_error *err);

	/**
	 * NULL, or spares an edit of many files' file system `verify` and the walk. It checks the allocation
	 * tables, and the nodes that the edit goes through. Any doubt is a BP_ERROR_INVALID, which is not
	 * shown: then all is checked.
	 */
	bool (*verify_locally)(struct bp_fs *fs, const struct bp_fs_trail *path, struct bp_error *err);

	/*
	 * Editing; all NULL if `open` always sets `read_only`. They are called only on a file system that was
	 * opened with `fs->patch`, and write to that. After a failure the patch is thrown away. Afterwards
	 * the caller uses `stat` again on the nodes that it holds.
	 */

	/** Gives a regular file new data. Its attributes and hard links stay. */
	bool (*write)(struct bp_fs *fs, const struct bp_fs_node *file, struct bp_blob data,
		      struct bp_error *err);
	/** Makes an empty file or directory, by `attributes->mode`, under a name that is free. */
	bool (*create)(struct bp_fs *fs, const struct bp_fs_node *directory, const char *name,
		       const struct bp_file_attributes *attributes, uint64_t *handle, struct bp_error *err);
	/** Removes a name, as `list` gave it, and its node with the last name. A directory is empty by now.
	 */
	bool (*remove)(struct bp_fs *fs, const struct bp_fs_node *directory, const struct bp_fs_entry *entry,
		       struct bp_error *err);
	/** NULL, or writes what the driver has held back. It is the last call of an edit. */
	bool (*flush)(struct bp_fs *fs, struct bp_error *err);
};

/** The members of `struct bp_format` that all file systems share. */
#define BP_FS_FORMAT                                                                            \
	.bulk = true, .is_storage = true, .container = true, .decoded_lazily = true,            \
	.checks_own_edits = true, .open = bp_fs_format_open, .describe = bp_fs_format_describe, \
	.verify = bp_fs_format_verify, .index = bp_fs_format_index, .part = bp_fs_format_part,  \
	.describe_part = bp_fs_format_describe_part, .look_up = bp_fs_format_look_up,           \
	.index_within = bp_fs_format_index_within, .boot_files = bp_fs_format_boot_files,       \
	.extract = bp_fs_format_extract, .patch = bp_fs_format_patch

bool bp_fs_format_open(struct bp_image *image, struct bp_error *err);
bool bp_fs_format_describe(struct bp_image *image, struct bp_fields *fields, struct bp_error *err);
bool bp_fs_format_verify(struct bp_image *image, struct bp_verification *verification, struct bp_error *err);
bool bp_fs_format_index(struct bp_image *image, struct bp_error *err);
void bp_fs_format_part(struct bp_part *part);
void bp_fs_format_describe_part(const struct bp_part *part, struct bp_fields *fields);
bool bp_fs_format_look_up(struct bp_image *image, const char *path, size_t *index, const char **rest,
			  struct bp_error *err);
bool bp_fs_format_index_within(struct bp_image *image, const char *path, unsigned levels,
			       struct bp_error *err);
bool bp_fs_format_boot_files(struct bp_image *image, struct bp_indexes *parts, struct bp_error *err);
bool bp_fs_format_extract(struct bp_image *image, const char *subtree, const struct bp_directory *directory,
			  struct bp_error *err);
bool bp_fs_format_patch(struct bp_image *image, const struct bp_change *change, struct bp_patch *patch,
			struct bp_error *err);

/** The `measure` of a file system's search rule. One that is cut short ends at the next image. */
bool bp_fs_format_measure(struct bp_image *image, struct bp_extent *extent, struct bp_error *err);

/** Collects where a file's data lies, in order. Start with `{ .ctx = ctx, .fs = fs }`. */
struct bp_fs_runs {
	struct bp_context *ctx;
	const struct bp_fs *fs;
	BP_LIST(struct bp_fs_run) list;
	uint64_t size; /* of all so far */
};

struct bp_fs_run {
	uint64_t offset; /* in `fs->data`, or BP_FS_HOLE */
	uint64_t end;	 /* in the file */
};

#define BP_FS_HOLE UINT64_MAX

/** Adds `size` bytes at `offset` in `fs->data`, joining neighbours. A range past the end is an error. */
bool bp_fs_runs_add(struct bp_fs_runs *runs, uint64_t offset, uint64_t size, struct bp_error *err);
/** The runs as one blob. */
bool bp_fs_runs_blob(const struct bp_fs_runs *runs, struct bp_blob *data, struct bp_error *err);

/** Sets the label from a field that is filled up with NULs, and the UUID from 16 bytes. Empty ones stay NULL.
 */
bool bp_fs_set_names(struct bp_fs *fs, const uint8_t *label, size_t label_size, const uint8_t *uuid,
		     struct bp_error *err);
/** If the node is a device, gives it the numbers that Linux packs into 32 bits. */
void bp_fs_set_device(struct bp_fs_node *node, uint32_t packed);
/** Makes the file system `unreadable`, after bp_shared_library_load() has failed with `err`. */
bool bp_fs_lacks_library(struct bp_fs *fs, const char *name, const char *remedy, struct bp_error *err);

/** Fails if `fs->mapped` has grown by more since `start` than one pass over all files can need. */
bool bp_fs_limit_sharing(const struct bp_fs *fs, uint64_t start, struct bp_error *err);

/** The error for an edit that needs more bytes than are free. */
bool bp_fs_no_room(uint64_t needed, uint64_t available, struct bp_error *err);

#endif
