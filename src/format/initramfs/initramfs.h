/*
 * The initramfs: cpio archives, plain or compressed, that Linux unpacks into its first root file system.
 *
 * All of it goes through a file system in memory:
 *
 *   rootfs/  that file system, path look-up as Linux does it, and its copy on disk for extracting
 *   read/    scan.c yields the entries, kernel.c applies them as Linux would, archive.c holds the result
 *   build/   merge.c fills the file system from directories, lists and archives; layout.c writes it
 *   edit/    replace.c and repack.c fill a wanted file system, plan.c compares it with the original, and
 *            write.c writes the entries that differ
 */
#ifndef BP_FORMAT_INITRAMFS_INITRAMFS_H
#define BP_FORMAT_INITRAMFS_INITRAMFS_H

#include "format/format.h"

/** Its parts are the file system that Linux is left with, named without a leading slash. */
extern const struct bp_format bp_format_initramfs;

/*
 * Segments and their damage.
 */

/**
 * One plain archive, or one compressed stream. Streams of one codec that follow each other with no
 * trailer between them carry one archive, and count as one segment.
 */
struct bp_initramfs_segment {
	uint64_t offset, size;	      /* in the image */
	const struct bp_codec *codec; /* NULL for plain cpio */
	/* The cpio bytes: in the image if plain, else among the decoded bytes of all streams. */
	uint64_t start, end;
	uint32_t streams;
	uint32_t entries; /* without trailers */
	bool has_checksums;
	bool ends_with_trailer;
	const struct bp_objection *objection; /* why Linux cannot decode it, or NULL */
};

/** The first fault in the structure. Linux unpacks nothing after it, and neither does bootpack. */
struct bp_initramfs_damage {
	bool found;
	uint64_t offset; /* in the image; that of the stream, for a fault inside one */
};

enum bp_drop_reason {
	BP_DROP_NONE,
	BP_DROP_NO_PARENT,
	BP_DROP_PARENT_NOT_DIRECTORY,
	BP_DROP_SYMLINK_LOOP,
	BP_DROP_BAD_NAME,
	BP_DROP_LONG_NAME,
	BP_DROP_LONG_TARGET,
	BP_DROP_UNEXPECTED_DATA,
	BP_DROP_UNKNOWN_TYPE,
	BP_DROP_DIRECTORY_IN_THE_WAY,
	BP_DROP_FIRST_LINK_MISSING,
};

/** An entry that Linux passes over without a message. */
struct bp_initramfs_drop {
	const char *name; /* as stored */
	enum bp_drop_reason dropped;
};

/** Why the entry is lost: "its parent directory does not exist at that point". */
const char *bp_drop_reason_text(enum bp_drop_reason dropped);
const char *bp_drop_reason_remedy(enum bp_drop_reason dropped);

#define BP_INITRAMFS_KEPT_DROPS 100

struct bp_initramfs_drops {
	BP_LIST(struct bp_initramfs_drop) kept; /* the first BP_INITRAMFS_KEPT_DROPS */
	size_t total;
};

/** What indexing has learnt. It has reported the damage, each objection, and one warning for all drops. */
struct bp_initramfs_survey {
	BP_LIST(struct bp_initramfs_segment) segments;
	struct bp_initramfs_damage damage;
	struct bp_initramfs_drops drops;
};

/** For an indexed image. */
const struct bp_initramfs_survey *bp_initramfs_survey(const struct bp_image *image);

/** Finds the part at a path in an indexed image, following every symlink as at boot. The root is no part. */
bool bp_initramfs_resolve(struct bp_image *image, const char *path, size_t *index);

/*
 * Early microcode and ACPI tables. A simpler scanner looks for these before anything is unpacked.
 */

enum bp_early_sight {
	BP_EARLY_SEEN,
	BP_EARLY_TOO_LATE,  /* in or after a compressed segment */
	BP_EARLY_PREFIXED,  /* stored with a leading "./" or "/" */
	BP_EARLY_NO_DATA,   /* a symlink, an empty file, or a hard link whose data comes with another name */
	BP_EARLY_NOT_FIRST, /* only the first microcode file of a vendor is read */
};

struct bp_early_file {
	const char *name;  /* as stored */
	bool is_microcode; /* else an ACPI table */
	enum bp_early_sight sight;
};

/** The entries of an indexed image that are named like microcode or ACPI tables, in order; 256 at most. */
const struct bp_early_file *bp_initramfs_early_files(const struct bp_image *image, size_t *count);

/*
 * Building.
 */

struct bp_initramfs_options {
	/* Directories, gen_init_cpio lists and existing archives. A later one overrides an earlier one. */
	struct bp_strings inputs;
	struct bp_strings early;    /* the same, for a plain archive ahead of the rest */
	struct bp_strings excludes; /* shell patterns: with a slash for whole paths, else for any component */
	struct bp_compression compression;
	bool single_stream; /* for kernels that stop after the first compressed stream */
	bool checksums;	    /* write 070702 */
	uint32_t align;	    /* of the data of files larger than this: 0, or a multiple of 4 up to 4096 */
	bool has_owner;	    /* for what comes from directories */
	uint32_t uid, gid;
};

/** Writes an initramfs to an empty output: names sorted, parents added, inodes renumbered, times clamped. */
bool bp_initramfs_build(struct bp_context *ctx, const struct bp_initramfs_options *options,
			struct bp_output *output, struct bp_error *err);

#endif
