/*
 * A volume holds reserved sectors, the copies of the file allocation table (FAT), in FAT12 and FAT16 a root
 * directory of fixed size, and then the clusters, which are counted from 2. The FAT links the clusters of a
 * file or directory into a chain. A directory is an array of slots; an entry is one slot with a short name,
 * after those that hold its long name. All numbers are little-endian.
 *
 * A node's handle is the offset of its short slot in the volume.
 */
#ifndef BP_FORMAT_FS_FAT_INTERNAL_H
#define BP_FORMAT_FS_FAT_INTERNAL_H

#include "base/map.h"
#include "format/fs/driver.h"

#define FAT_ROOT 0 /* the handle */
#define FAT_BOOT_SIZE 512
#define FAT_FIRST_CLUSTER 2
/* Entries of the FAT, as if they all had 28 bits. */
#define FAT_FREE 0
#define FAT_BAD 0x0ffffff7
#define FAT_END 0x0fffffff
/* A multiple of 3 and 4, so that no entry lies across two windows. */
#define FAT_WINDOW_SIZE 6144

#define FAT_SLOT_SIZE 32
#define FAT_MAX_SLOTS 65536
#define FAT_SHORT_SIZE 11
#define FAT_UNITS_PER_SLOT 13
#define FAT_MAX_LONG_SLOTS 20
#define FAT_DELETED 0xe5

/* Offsets in a short slot. */
enum {
	FAT_AT_ATTRIBUTES = 11,
	FAT_AT_CASE = 12,
	FAT_AT_CREATED = 14,
	FAT_AT_ACCESSED = 18,
	FAT_AT_CLUSTER_HIGH = 20,
	FAT_AT_MODIFIED = 22,
	FAT_AT_CLUSTER = 26,
	FAT_AT_SIZE = 28,
};

enum {
	FAT_READ_ONLY = 0x01,
	FAT_LABEL = 0x08,
	FAT_LONG_NAME = 0x0f,
	FAT_DIRECTORY = 0x10,
	FAT_ARCHIVE = 0x20,
};

struct fat_geometry {
	unsigned bits, copies;
	uint32_t sector_size, cluster_size;
	uint32_t clusters;
	uint32_t root_slots;   /* 0 in FAT32 */
	uint32_t root_cluster; /* only in FAT32 */
	uint64_t info_offset;  /* of FSInfo, or 0 */
	uint64_t table_offset, table_size, root_offset, data_offset, size;
};

/** Clusters in a row. */
struct fat_run {
	uint32_t first, count;
};

struct fat_chain {
	uint64_t owner; /* a handle */
	BP_LIST(struct fat_run) runs;
	uint32_t length;
	const char *damage; /* NULL, or what is wrong with the cluster `damaged` */
	uint32_t damaged;
};

struct fat {
	struct bp_fs *fs;
	struct fat_geometry geometry;
	bool is_dirty; /* it was not unmounted */
	/* The part of the first FAT that is in memory, and the bytes of it that have changed. */
	uint8_t window[FAT_WINDOW_SIZE];
	uint64_t window_offset;
	size_t window_size, changed_from, changed_to;
	/* Each chain is followed once, and takes its clusters, which shows both loops and overlaps. */
	struct bp_map chains;
	uint8_t *taken;		 /* a bit for each cluster */
	uint32_t last_allocated; /* by an edit; or 0 */
};

static inline uint64_t fat_cluster_offset(const struct fat *fat, uint32_t cluster)
{
	return fat->geometry.data_offset +
	       (uint64_t)(cluster - FAT_FIRST_CLUSTER) * fat->geometry.cluster_size;
}

static inline uint64_t fat_clusters_for(const struct fat *fat, uint64_t size)
{
	return (size + fat->geometry.cluster_size - 1) / fat->geometry.cluster_size;
}

/* boot_sector.c */

/** Whether the numbers in a boot sector describe a volume. */
bool bp_fat_parse_geometry(const uint8_t *boot, struct fat_geometry *geometry);
/** Sets the file system's type, UUID and label, and `is_dirty`. */
bool bp_fat_read_identity(struct fat *fat, const uint8_t *boot, struct bp_error *err);
/** FSInfo's count of free clusters, or UINT32_MAX if there is none. */
bool bp_fat_read_free_hint(const struct fat *fat, uint32_t *count, struct bp_error *err);
bool bp_fat_write_free_hint(struct fat *fat, struct bp_error *err);

/* table.c */

bool bp_fat_get(struct fat *fat, uint32_t cluster, uint32_t *next, struct bp_error *err);
bool bp_fat_set(struct fat *fat, uint32_t cluster, uint32_t next, struct bp_error *err);
/** Writes the changed entries to every copy. */
bool bp_fat_flush_table(struct fat *fat, struct bp_error *err);
/** Adds a cluster to the list; the FAT stays as it is. */
bool bp_fat_chain_add(struct fat *fat, struct fat_chain *chain, uint32_t cluster, struct bp_error *err);
/** The chain of a file or directory, whose first cluster is `first`. A damaged one is an error. */
struct fat_chain *bp_fat_chain(struct fat *fat, uint64_t owner, uint32_t first, struct bp_error *err);
/** Counts the free clusters, and those in use that no chain has taken so far. */
bool bp_fat_count(struct fat *fat, uint32_t *free, uint32_t *untaken, struct bp_error *err);

/* names.c */

/** UTF-8 takes at most three bytes for a unit of UTF-16 or a byte of a short name. */
struct fat_names {
	char name[3 * FAT_MAX_LONG_SLOTS * FAT_UNITS_PER_SLOT + 1]; /* the long one, if there is one */
	char short_name[3 * FAT_SHORT_SIZE + 2];
};

/** The slots for a new name. Of the last, the short one, only the name and its case are set. */
struct fat_slots {
	uint8_t bytes[(FAT_MAX_LONG_SLOTS + 1) * FAT_SLOT_SIZE];
	size_t count;
};

/** Reads the names of the short slot at `index`, and returns how many slots before it are its own. */
size_t bp_fat_read_names(const uint8_t *slots, size_t index, struct fat_names *names);
/** `text` has room for three times FAT_SHORT_SIZE bytes and a NUL. */
void bp_fat_read_label(const uint8_t *label, char *text);
/** Whether a name means that entry: its long or its short name, in either case of the ASCII letters. */
bool bp_fat_names_match(const struct fat_names *names, const char *name);
/** The number after the last `~` of a name, or 0. */
uint32_t bp_fat_alias_number(const char *name);
/** A short name for `name` that ends in `~number`, as text. `alias` has room for 13 bytes. */
void bp_fat_make_alias(const char *name, uint32_t number, char *alias);
/** `alias` is the short name if `name` cannot be its own. A name that FAT cannot hold is an error. */
bool bp_fat_make_slots(const char *name, const char *alias, struct fat_slots *slots, struct bp_error *err);

/* directory.c */

/** What a short slot says. */
struct fat_file {
	uint8_t slot[FAT_SLOT_SIZE];
	uint32_t first_cluster, size;
	bool is_directory;
};

struct fat_directory {
	struct bp_context *ctx;	 /* free it to close the directory */
	struct fat_chain *chain; /* NULL for the root of FAT12 and FAT16 */
	uint8_t *slots;
	size_t slot_count, end; /* `end` is the first slot that was never used */
	uint64_t *offsets;	/* of each cluster in the volume */
	size_t slots_per_offset;
};

/** Start it zeroed. */
struct fat_entry {
	size_t first_slot, next_slot;
	uint64_t handle;
	struct fat_names names;
};

bool bp_fat_read_file(const struct fat *fat, uint64_t handle, struct fat_file *file, struct bp_error *err);
/** A file's chain, which is long enough for its size, or a directory's. */
struct fat_chain *bp_fat_file_chain(struct fat *fat, uint64_t handle, const struct fat_file *file,
				    struct bp_error *err);
bool bp_fat_open_directory(struct fat *fat, uint64_t handle, struct fat_directory *directory,
			   struct bp_error *err);
uint64_t bp_fat_slot_offset(const struct fat_directory *directory, size_t index);
/** Goes on to the next file or subdirectory, if there is one. */
bool bp_fat_next_entry(const struct fat_directory *directory, struct fat_entry *entry);

/* verify.c */

bool bp_fat_verify(struct bp_fs *fs, const char **covered, struct bp_error *err);

/* edit.c: the driver's functions of the same names. */

bool bp_fat_write(struct bp_fs *fs, const struct bp_fs_node *node, struct bp_blob data, struct bp_error *err);
bool bp_fat_create(struct bp_fs *fs, const struct bp_fs_node *parent, const char *name,
		   const struct bp_file_attributes *attributes, uint64_t *handle, struct bp_error *err);
bool bp_fat_remove(struct bp_fs *fs, const struct bp_fs_node *parent, const struct bp_fs_entry *removed,
		   struct bp_error *err);
bool bp_fat_flush(struct bp_fs *fs, struct bp_error *err);

#endif
