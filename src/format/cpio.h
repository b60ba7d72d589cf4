/* The header of a "newc" cpio entry, and what Linux allows in one. */
#ifndef BP_FORMAT_CPIO_H
#define BP_FORMAT_CPIO_H

#include <sys/stat.h>

#include "io/blob.h"

#define BP_CPIO_HEADER_SIZE 110
#define BP_CPIO_MAGIC_SIZE 6
#define BP_CPIO_FIELD_SIZE 8
#define BP_CPIO_BLOCK_SIZE 512 /* cpio pads an archive to this */
#define BP_CPIO_TRAILER "TRAILER!!!"
#define BP_CPIO_PATH_MAX 4096 /* of a name or a symlink's target, with its NUL */
#define BP_CPIO_COMPONENT_MAX 255
#define BP_CPIO_MINOR_BITS 20 /* of a 32-bit device number */
#define BP_CPIO_PERMISSIONS 07777U

_Static_assert(S_IFMT == 0170000 && S_IFREG == 0100000 && S_IFDIR == 0040000 && S_IFLNK == 0120000,
	       "cpio's file types are used as the system's");

enum bp_cpio_magic {
	BP_CPIO_NO_MAGIC,
	BP_CPIO_NEWC,	  /* 070701 */
	BP_CPIO_CHECKSUM, /* 070702 */
	BP_CPIO_ODC,	  /* 070707, which Linux refuses */
};

struct bp_cpio_header {
	bool has_checksum;
	uint32_t inode, mode, uid, gid, links, mtime, size;
	uint32_t disk_major, disk_minor; /* with `inode`, what ties hard links together */
	uint32_t device_major, device_minor;
	uint32_t name_size, checksum;
};

enum bp_cpio_magic bp_cpio_magic(const uint8_t bytes[BP_CPIO_MAGIC_SIZE]);
/** Reads the numbers as Linux does: a bad digit ends one, and only 16 bits of the mode count. */
void bp_cpio_header_parse(const uint8_t bytes[BP_CPIO_HEADER_SIZE], struct bp_cpio_header *header);
/** Whether all its numbers are eight hex digits. */
bool bp_cpio_header_is_hex(const uint8_t bytes[BP_CPIO_HEADER_SIZE]);
void bp_cpio_header_format(const struct bp_cpio_header *header, bool lower_case,
			   uint8_t bytes[BP_CPIO_HEADER_SIZE]);

/** The bytes from the start of an entry to its data. */
uint64_t bp_cpio_data_offset(const struct bp_cpio_header *header);
/** The bytes from the start of an entry to the next one. */
uint64_t bp_cpio_entry_size(const struct bp_cpio_header *header);

/** Whether these bytes are a header that Linux reads, with nothing but hex digits in it. */
bool bp_cpio_starts_archive(const uint8_t *bytes);
/**
 * Follows the headers of the archive that starts the data, to the end of its trailer. If they break off,
 * `*whole` is false, and `*size` reaches past the last header; it is 0 if there are fewer than two.
 */
bool bp_cpio_measure(struct bp_blob data, uint64_t *size, bool *whole, struct bp_error *err);

/** Fails for an archive that passes the limit on entries. */
bool bp_cpio_too_many_entries(struct bp_error *err);
/** Fails for data that an entry cannot hold. `path` names it. */
bool bp_cpio_check_size(uint64_t size, const char *path, struct bp_error *err);
/** Fails for a name that Linux would drop. */
bool bp_cpio_check_name(const char *name, struct bp_error *err);

/** The name to store for a path from the root, which keeps a file from being taken for the trailer. */
const char *bp_cpio_stored_name(const char *path);
/** A name without any "/" and "./" at its start. */
const char *bp_cpio_without_root(const char *name);

/** The checksum of 070702 and of a bootconfig trailer: the sum of the bytes. Start with 0. */
uint32_t bp_byte_sum(uint32_t sum, const uint8_t *bytes, size_t size);
bool bp_byte_sum_blob(struct bp_context *ctx, struct bp_blob blob, uint32_t *sum, struct bp_error *err);

static inline bool bp_mode_is_device(uint32_t mode)
{
	return S_ISCHR(mode) || S_ISBLK(mode);
}

static inline bool bp_mode_same_type(uint32_t a, uint32_t b)
{
	return (a & S_IFMT) == (b & S_IFMT);
}

#endif
