/*
 * A file system in memory: names, inodes, and where each file's data lies. Reading fills one by the
 * kernel's rules, and building by the merge rules. It is compact, to hold millions of entries.
 */
#ifndef BP_FORMAT_INITRAMFS_ROOTFS_ROOTFS_H
#define BP_FORMAT_INITRAMFS_ROOTFS_ROOTFS_H

#include "format/cpio.h"
#include "format/initramfs/initramfs.h"
#include "format/initramfs/rootfs/hash_index.h"

#define BP_ROOT_NODE 0U
#define BP_NO_NODE UINT32_MAX
#define BP_NO_INODE UINT32_MAX

struct bp_inode {
	union {
		uint64_t offset;    /* of a regular file's data, in its store */
		const char *target; /* of a symlink */
		struct {
			uint32_t major, minor;
		} device;
		uint32_t children; /* of a directory */
	};
	uint32_t store; /* an index into `stores` */
	uint32_t size;	/* of the data or target */
	uint32_t uid, gid, mtime;
	uint32_t links; /* as stat(2) would say */
	uint16_t mode;
	bool timeless; /* nothing has given it a time */
	bool implicit; /* a directory or device that no entry has named; see bp_rootfs_reveal() */
};

/** A name. Its number is above its parent's, and stays the same if it is removed and made again. */
struct bp_node {
	const char *path; /* without symlinks or a leading slash; empty for the root */
	uint32_t parent;
	uint32_t inode;	  /* BP_NO_INODE while nothing has the name */
	uint32_t name_at; /* where the last component starts in `path` */
	uint32_t hash;
};

/** Hears of changes, to disk them on disk. */
struct bp_rootfs_observer {
	/** `twin` is another name of the same inode, or BP_NO_NODE. */
	bool (*added)(struct bp_rootfs_observer *observer, uint32_t node, uint32_t twin,
		      struct bp_error *err);
	bool (*removing)(struct bp_rootfs_observer *observer, uint32_t node, struct bp_error *err);
};

struct bp_rootfs {
	struct bp_context *ctx;
	BP_LIST(struct bp_node) nodes;
	BP_LIST(struct bp_inode) inodes;
	BP_LIST(struct bp_blob) stores;
	struct bp_rootfs_observer *observer; /* or NULL */

	struct bp_hash_index by_name; /* the nodes, by parent and name */
	struct bp_strings odd_names;  /* see bp_rootfs_keep_name() */
	char *text_block;
	size_t text_left;
	uint64_t text_total, steps;
	/* The directory of the last path that was located; names in a row mostly share it. */
	char last_directory[BP_CPIO_PATH_MAX];
	size_t last_directory_size;
	uint32_t last_directory_node;
};

struct bp_nodes {
	uint32_t *items;
	size_t count, capacity;
};

/** Makes a file system with only a root, which is implicit. */
struct bp_rootfs *bp_rootfs_new(struct bp_context *ctx, struct bp_error *err);

/** NULL if nothing has that name. Valid until an inode is added. */
struct bp_inode *bp_rootfs_inode(const struct bp_rootfs *fs, uint32_t node);
/** The last component of a node's path. */
const char *bp_rootfs_base_name(const struct bp_rootfs *fs, uint32_t node);
/** Whether a node exists and is not implicit. */
bool bp_rootfs_shows(const struct bp_rootfs *fs, uint32_t node);
/** The nodes that show, oldest first, without the root. */
bool bp_rootfs_list(struct bp_context *ctx, const struct bp_rootfs *fs, struct bp_nodes *nodes,
		    struct bp_error *err);
void bp_rootfs_sort_by_name(const struct bp_rootfs *fs, struct bp_nodes *nodes);
/** Directories before their contents, regular files last and in the order of their data, hard links together.
 */
void bp_rootfs_sort_for_reading(const struct bp_rootfs *fs, struct bp_nodes *nodes);
/** A regular file's data or a symlink's target; else empty. */
struct bp_blob bp_rootfs_data(const struct bp_rootfs *fs, const struct bp_inode *inode);
/** Fills in what an entry for the inode says of it, apart from its number, links and name. */
void bp_inode_to_header(const struct bp_inode *inode, struct bp_cpio_header *header);

/** The node with that name in a directory, even one that has been removed; or BP_NO_NODE. */
uint32_t bp_rootfs_child(const struct bp_rootfs *fs, uint32_t directory, const char *name, size_t size);
/** The same, but makes a node without an inode if there is none. */
bool bp_rootfs_name(struct bp_rootfs *fs, uint32_t directory, const char *name, size_t size, uint32_t *node,
		    struct bp_error *err);
/** The existing node at a path that has no symlinks, dots or spare slashes; or BP_NO_NODE. */
uint32_t bp_rootfs_exact(const struct bp_rootfs *fs, const char *path);
/** Copies text that lives as long as the file system, counting it against the limit on names. */
const char *bp_rootfs_keep_text(struct bp_rootfs *fs, const char *text, size_t size, struct bp_error *err);

/** Gives a free node a new inode like `like`. A symlink's target is copied. */
bool bp_rootfs_create(struct bp_rootfs *fs, uint32_t node, const struct bp_inode *like, struct bp_error *err);
/** Gives a free node the inode of `twin`, which is not a directory. */
bool bp_rootfs_link(struct bp_rootfs *fs, uint32_t node, uint32_t twin, struct bp_error *err);
/** Frees a node, unless it is the root or a directory with something in it. */
bool bp_rootfs_remove(struct bp_rootfs *fs, uint32_t node, struct bp_error *err);
/** Makes a node and the directories above it show. */
bool bp_rootfs_reveal(struct bp_rootfs *fs, uint32_t node, struct bp_error *err);

/*
 * Paths. They start at the root, with or without a slash, and symlinks in them are followed.
 */

/** Where a path leads: to a node, which may be free, or nowhere for a reason. */
struct bp_destination {
	uint32_t node;
	enum bp_drop_reason dropped;
	bool must_be_directory; /* the path ends in a slash, `.` or `..` */
	bool is_indirect;	/* it ends in `.`, `..` or a slash after a symlink: remove nothing */
};

/** Finds the place of a new entry, without following a last symlink. Fails only past a limit. */
bool bp_rootfs_locate(struct bp_rootfs *fs, const char *path, bool add_parents,
		      struct bp_destination *destination, struct bp_error *err);
/** Makes a destination that must be a directory follow a symlink there, or be lost if something else is. */
void bp_rootfs_insist_on_directory(struct bp_rootfs *fs, struct bp_destination *destination);

/** Remembers a stored name in BP_KEPT_NAME_BITS bits. That is free if it is just the path of `node`. */
#define BP_KEPT_NAME_BITS 28
bool bp_rootfs_keep_name(struct bp_rootfs *fs, const char *name, uint32_t node, uint32_t *kept,
			 struct bp_error *err);
/** The existing node that a kept name leads to by now, without following a last symlink; or BP_NO_NODE. */
bool bp_rootfs_find_kept(struct bp_rootfs *fs, uint32_t kept, uint32_t *node, struct bp_error *err);

/** Moves a destination on for as long as a symlink is there, as opening a file to create it does. */
bool bp_rootfs_locate_target(struct bp_rootfs *fs, struct bp_destination *destination, struct bp_error *err);
/** The existing node that a node leads to: itself, unless it is a symlink. Or BP_NO_NODE. */
uint32_t bp_rootfs_follow_node(struct bp_rootfs *fs, uint32_t node);
/** The existing node that `size` bytes of path lead to from `directory`, after any symlink; or BP_NO_NODE. */
uint32_t bp_rootfs_follow(struct bp_rootfs *fs, uint32_t directory, const char *path, size_t size);

#endif
