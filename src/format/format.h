/* What a format tells the rest of the program: one table of functions over an image and its parts. */
#ifndef BP_FORMAT_FORMAT_H
#define BP_FORMAT_FORMAT_H

#include "base/report.h"
#include "codec/codec.h"
#include "crypto/keyring.h"
#include "crypto/signer.h"
#include "crypto/transfer.h"
#include "format/fields.h"
#include "io/directory.h"
#include "io/output.h"
#include "io/patch.h"

enum bp_part_kind {
	BP_PART_PAYLOAD, /* bytes that may be an image themselves */
	BP_PART_VALUE,	 /* a variable or property */
	BP_PART_FILE,	 /* this and the next have file attributes */
	BP_PART_SPECIAL, /* a directory, symlink, device, pipe or socket; a symlink's data is its target */
	BP_PART_GROUP,	 /* only a name for the parts below it */
};

struct bp_file_attributes {
	uint32_t mode; /* with the file type, as in stat(2) */
	uint32_t uid, gid, links, mtime, device_major, device_minor;
};

/** A value that a format fills in on demand, so that an image with millions of parts holds none. */
struct bp_part {
	struct bp_image *image;
	size_t index;
	const char *name; /* lives as long as the image; may hold slashes: "target/kernel", "etc/passwd" */
	enum bp_part_kind kind;
	const char *role;	      /* what the image says it is for ("kernel"), or NULL */
	struct bp_blob data;	      /* as stored */
	const struct bp_codec *label; /* what the image says that it is compressed with, or NULL */
	const char *damage;	      /* why the data is not all there, or NULL */
	struct bp_blob
		misread; /* the other bytes that version 0.1 unpacked for it, not knowing the dialect */
	uint64_t hash_tree_size; /* so much of its end is computed from the rest, anew in each edit */
	bool encrypted;
	bool padded;  /* it is stored in whole pages, so the fill at its end may differ from what was given */
	bool stamped; /* its format has written a header into it, which is not to be taken for another image
		       */
	bool is_space; /* a partition: unless it holds an image, nothing is known of its contents */
	bool unknown;  /* a region of data that is no image */
	/* If it is signed inside, with the image's key: how much of its start that rewrites, and what it
	 * appends. */
	uint32_t signed_header_size, signature_size;
	bool derived;	  /* it only follows from others: a phandle */
	bool from_signer; /* signing writes it: an embedded public key */
	struct bp_file_attributes file;
};

/** A vendor's variant of a format. Where an image's own checksums hold under it, it is not damage. */
struct bp_dialect {
	const char *name;     /* in JSON and options: "rockchip" */
	const char *meaning;  /* how it differs, and what mainline U-Boot makes of that */
	const char *remedy;   /* for whoever has mainline U-Boot */
	bool breaks_mainline; /* which makes the finding a warning */
	bool unmarked;	      /* only its layout shows it, so an edit may give a form that mainline shares */
	bool repeated; /* its files hold several copies of the image, of which the loader takes a good one */
};

/** A stretch outside an image's own parts, which holds another image or unknown data. */
struct bp_image_region {
	const char *name; /* "@0x8000" */
	uint64_t offset, size;
	uint64_t room; /* the size that it can have without moving anything */
	const struct bp_format
		*format; /* of its image; or, if it is `unknown`, NULL or one that it resembles */
	uint64_t copy;	 /* if it has a redundant copy elsewhere, that one's offset */
	bool is_stale;	 /* the board uses that copy */
	bool is_sound;	 /* its image was found by checksum or structure */
	bool unknown;
	bool unsearched; /* it is `unknown` because it lies past a limit */
};

/** A range in which regions may lie. Only its first `searched` bytes are searched for images. */
struct bp_gap {
	uint64_t offset, size, searched;
	bool deferred; /* too costly to reach in compressed data, unless all of that is decoded */
};

struct bp_image {
	struct bp_context *ctx; /* a scope: freeing it closes the image */
	const struct bp_format *format;
	const char *place;		/* for messages: "board.img" or "board.img: target/kernel" */
	struct bp_blob data;		/* decrypted and decompressed; may go on past the image's end */
	struct bp_blob wrapped;		/* the same before it was decompressed */
	const struct bp_codec *wrapper; /* what `data` was decompressed from, or NULL */
	struct bp_lazy_decoder *lazy;	/* if `data` is decoded as it is read; see bp_image_decode_all() */
	uint64_t stream_size;		/* where the compressed data ends in `wrapped` */
	struct bp_part origin;		/* the part that holds it; `origin.image` is NULL at the top */
	unsigned depth;			/* 1 at the top */
	uint64_t sharing;	 /* how many times over its parts, and those around it, use their bytes */
	struct bp_keyring *keys; /* never NULL */
	bool indexed;
	/* The format's to set. */
	void *state;
	size_t part_count;
	uint64_t size; /* where it ends in `data`; at first, all of that. format/tail.h reads what follows. */
	uint64_t alignment;		  /* the most that the format rounds its end up to with zeros; or 0 */
	const struct bp_dialect *dialect; /* NULL for the usual form; edits keep it */
	bool stays_plain;   /* once indexed: its reader would not take it compressed as a whole */
	bool only_named;    /* it has parts, but they cannot be read */
	bool signs_regions; /* a vendor's signature covers what follows it too */
	/* If the format `has_regions`: the last of the parts, which `part_count` and `size` take in. */
	BP_LIST(struct bp_image_region) regions;
	uint64_t own_size; /* what `size` was without them; 0 if there are `gaps` */
	BP_LIST(struct bp_gap)
	gaps; /* the format's to set, in order, if regions are not just behind its end */
	/* These are for ops/regions/. */
	BP_LIST(struct bp_image_region) chosen; /* by paths; numbered from `part_count` on */
	struct bp_image *behind, *host;		/* the dump of what follows an image, and that one's image */
	const struct bp_flash_layout *layout;
	/* After an edit: NULL, or for each part that it wrote, the digests that it took of the source. */
	const struct bp_transfer *hashed;
};

#define BP_PROBE_SIZE 1024

struct bp_probe {
	struct bp_context *ctx;
	struct bp_blob data;
	const uint8_t *head; /* the first bytes, filled up with zeros to BP_PROBE_SIZE */
	/* If the data starts with a codec's magic: that codec, and the start of what it decodes to. */
	const struct bp_codec *codec;
	const uint8_t *decoded_head;
	const char *role; /* that of the part which holds the data, or NULL */
	/* It is only the start of compressed data. A format that may match is asked again with all of it. */
	bool is_start;
};

/** How far a part is known to be what its maker wrote. */
enum bp_coverage {
	BP_UNPROTECTED,
	BP_CHECKSUMMED,
	BP_SIGNED,  /* by a trusted key */
	BP_IGNORED, /* damaged, or not asked about: do not look inside */
};

struct bp_verification {
	struct bp_keyring *keys;   /* never NULL; with `demands_signature`, an unsigned image is an error */
	const char *configuration; /* the only one to check, or NULL */
	bool quick;		   /* leave out whatever needs a pass over the payloads */
	/* NULL, or one per part. If its edits copy a part's checksums, a format may skip checking those. */
	const bool *skipped;
	/* NULL, or one per part: the `wanted` digests of its data are known, and need no second pass. */
	const struct bp_transfer *known;
	/* Results. */
	enum bp_coverage *coverage; /* one per part; NULL for a bulk format */
	bool trusted;		    /* a trusted key vouches for the image */
	bool knew_configuration;    /* the format has configurations, and looked for that one */
	size_t parts_left_out;	    /* as they are not in that one */
	bool has_signatures;
	bool reported_tail; /* the format has its own finding about what follows the image */
	/*
	 * For a format that may have gaps: the slices of the image that it has read, beside its parts. All
	 * else has to be padding, or is reported as not examined. If there are none, the format has no gaps.
	 */
	BP_LIST(struct bp_blob) metadata;
};

/** What the data of a change is. A format gets any but the first only if its table says that it can. */
enum bp_change_kind {
	BP_CHANGE_DATA,	     /* the part's bytes */
	BP_CHANGE_VALUE,     /* for a variable, property or field: as typed, in memory, with a NUL after it */
	BP_CHANGE_SOURCE,    /* for a format with `text` or `header`: such text for `name`, edited */
	BP_CHANGE_DIRECTORY, /* none: the files of the directory `file` go below `name` */
};

/** New contents for one part, or for an item of the header. */
struct bp_change {
	const char *name; /* as the user typed it within this image, before symlinks were followed */
	size_t index;	  /* BP_NEW_PART if the image has none of that name */
	struct bp_blob data;
	bool remove;   /* the part goes, with all below it; there is no `data` */
	bool clear;    /* the part is encrypted and `data` is not yet */
	uint32_t mode; /* permissions of the file that the data came from */
	/* At first `data`. A format that converts it, as text to a string, puts here what is to read back. */
	struct bp_blob *stored;
	enum bp_change_kind kind;
	bool in_header;		      /* `name` is that of a struct bp_header_item */
	const char *file;	      /* where the data came from, or NULL */
	const struct bp_change *next; /* NULL unless the format `takes_several` */
};

#define bp_each_change(change, first) \
	for (const struct bp_change *(change) = (first); (change); (change) = (change)->next)

/** Something that an image says beside its parts' data: a field, a property, or a node of them. */
struct bp_header_item {
	bool wants_text;  /* the caller's to set */
	const char *name; /* in full; NULL if the path names none, not even one that could be added */
	bool exists, is_group;
	struct bp_blob value;
	const char *part; /* the name of the part that goes when this is removed, or NULL */
	/* As in struct bp_text_form. */
	const char *file_name;
	struct bp_blob text;
};

#define BP_NEW_PART SIZE_MAX

struct bp_indexes {
	size_t *items;
	size_t count, capacity;
};

#define BP_ALL_LEVELS UINT32_MAX

/** An image as text for a person to read and edit. */
struct bp_text_form {
	/* The caller's to set: where large values go as files that the text names. With NULL they stay in it.
	 */
	const struct bp_directory *directory;
	const char *path;      /* the caller's too: only the part or group of this name; NULL or "" for all */
	const char *file_name; /* for the text; it stays NULL if this image has none */
	struct bp_blob text;
};

/** Where `unpack` writes an image's sources. */
struct bp_unpacker {
	struct bp_directory directory;
	const char *text_file; /* the text form, which has been written already; or NULL */
	/** Writes a part's bytes to a file, unpacks it too if it is an image, and returns the file's name. */
	const char *(*payload)(struct bp_unpacker *unpacker, const struct bp_part *part,
			       struct bp_error *err);
};

/**
 * The first four functions are mandatory. One that meets damage which leaves the rest readable
 * reports a finding and succeeds. Callers give an error the image's place if it has none.
 */
struct bp_format {
	const char *name;  /* in JSON and manifests: "fit" */
	const char *title; /* for people: "FIT" */
	/* It has very many parts, which are not images to walk into: `show` leaves them to `ls`. */
	bool bulk;
	/* It is the contents of a card, chip or partition, and as costly to go through as an archive. */
	bool is_storage;
	/* To `ls` and `extract`, a part of such an image is only a file, unless it holds another such. */
	bool entered_by_name;
	/* It takes compressed data as it is, and so is not offered the decompressed form. */
	bool decodes_itself;
	/* It may be huge, and little of it is read: compressed, it is decoded only as far as needed. */
	bool decoded_lazily;
	/* Its one part is the same data in another form, and may be far larger. `ls` lists what is in that.
	 */
	bool transparent;
	/* It carries no signature, but its parts may: keys are passed down to them. */
	bool container;
	/* Its parts are costly to read in any order, so its edits read their own result back. */
	bool checks_own_edits;
	/* Other images follow it at fixed offsets. They become parts, which the format is never asked about.
	 */
	bool has_regions;
	/* It is a program. Its `index` adds parts that are built into it, which takes decompressing all of
	 * it. */
	bool has_built_in_parts;
	/* Vendors put several images into one of its parts, which `show` searches for. */
	bool joins_payloads;
	/* Inside another image it is plain data, which only `show` looks into. */
	bool only_described;
	/* A part's checksum covers a header too, so new data for the part may not be a repair. */
	bool sums_headers;
	/* It is only a header in front of its parts. If it has one, a path need not name that. */
	bool wrapper;
	/* What `replace` can do: a list of changes in one writing, `remove`, and BP_CHANGE_DIRECTORY. */
	bool takes_several, removes, merges;

	const struct bp_search_rule
		*search; /* NULL if it is not searched for in dumps; see format/search.h */

	/** Whether the data is of this format, even if damaged. Cheap, and silent. */
	bool (*probe)(const struct bp_probe *probe);
	/** Reads the metadata and sets `state`; and `part_count`, unless there is an `index`. */
	bool (*open)(struct bp_image *image, struct bp_error *err);
	/** Adds the fields of the image itself. A bulk format calls bp_image_index() if it needs to. */
	bool (*describe)(struct bp_image *image, struct bp_fields *fields, struct bp_error *err);
	/** Reports what is damaged, unprotected, untrusted or good. Only failing to read is an error. */
	bool (*verify)(struct bp_image *image, struct bp_verification *verification, struct bp_error *err);

	/** Finds the parts, where that is costly, and sets `part_count`. Called at most once. */
	bool (*index)(struct bp_image *image, struct bp_error *err);
	/** Fills in a part whose `image` and `index` are set. Mandatory if there are parts. */
	void (*part)(struct bp_part *part);
	/** Adds a part's fields, other than its name, role, size and file attributes. */
	void (*describe_part)(const struct bp_part *part, struct bp_fields *fields);
	/**
	 * Finds the part that a path starts with, where comparing names will not do (symlinks; speed).
	 * Sets `*rest` to what is left of the path, without a leading slash.
	 */
	bool (*find)(struct bp_image *image, const char *path, size_t *index, const char **rest);
	/*
	 * A file system is too large to index for the sake of one path. It has the next three in place of
	 * `find`. Each adds the parts that it meets to those that there are, and needs no `index` before it.
	 */
	/** The same as `find`. `*index` is BP_NEW_PART if there is no such part. */
	bool (*look_up)(struct bp_image *image, const char *path, size_t *index, const char **rest,
			struct bp_error *err);
	/** Finds the parts down to `levels` below a path, or below as much of it as exists. */
	bool (*index_within)(struct bp_image *image, const char *path, unsigned levels, struct bp_error *err);
	/** Lists the files that a loader may look for, which `show` and `verify` go into. */
	bool (*boot_files)(struct bp_image *image, struct bp_indexes *parts, struct bp_error *err);

	/** Narrows the image to one of its segments, counted from 1. Called before `index`. */
	bool (*select_segment)(struct bp_image *image, uint64_t number, struct bp_error *err);

	/**
	 * For values that refer to others by numbers which a build chooses. `*same` says whether their bytes
	 * are, and is set to whether they mean the same. All calls for one image have the same other image.
	 */
	bool (*same_meaning)(const struct bp_part parts[2], bool *same, struct bp_error *err);

	/** Gives a script, an environment or a device tree as text. */
	bool (*text)(struct bp_image *image, struct bp_text_form *form, struct bp_error *err);

	/** Finds an item of the header by a path, which is "" for all of it. */
	bool (*header)(struct bp_image *image, const char *path, struct bp_header_item *item,
		       struct bp_error *err);

	/** Gives an encrypted part's clear text. Without the key in `image->keys` it is a usage error. */
	bool (*decrypt)(const struct bp_part *part, struct bp_blob *plain, struct bp_error *err);
	/** Adds the keys of a boot loader's key store. `*taken` stays false for any other file. */
	bool (*read_keys)(struct bp_context *ctx, struct bp_blob file, const char *path,
			  struct bp_keyring *keys, bool *taken, struct bp_error *err);

	/**
	 * Writes the parts at and below `subtree` ("" for all) as files, where writing each part's data
	 * under its name will not do. It may be called without `index`.
	 */
	bool (*extract)(struct bp_image *image, const char *subtree, const struct bp_directory *directory,
			struct bp_error *err);

	/*
	 * The rest write to an empty output. They recompute sizes, checksums and the signatures that the
	 * change breaks, and keep all else as it is, times included. `signer` is never NULL. The image that
	 * they get ends at its `size`: ops/edit/rewrite.h sees to what followed it, and checks the result.
	 */

	/** Writes the image with one part exchanged or, where the format allows, added. */
	bool (*replace)(struct bp_image *image, const struct bp_change *change, struct bp_signer *signer,
			struct bp_output *output, struct bp_error *err);
	/**
	 * In place of `replace`, for a format in which nothing moves: makes the change in `patch`, which lies
	 * over the image's data. What does not fit is an error that says by how much.
	 */
	bool (*patch)(struct bp_image *image, const struct bp_change *change, struct bp_patch *patch,
		      struct bp_error *err);
	/** Writes the image signed. */
	bool (*sign)(struct bp_image *image, struct bp_signer *signer, struct bp_output *output,
		     struct bp_error *err);
	/** Warns that an edit moves the unknown data after the image, if the format has its own finding. */
	void (*report_moved)(const struct bp_image *image, uint64_t from, uint64_t to);
	/** Writes the sources that a person can edit, other than the text form. */
	bool (*unpack)(struct bp_image *image, struct bp_unpacker *unpacker, struct bp_error *err);
	/**
	 * Builds from the sources in `directory`, taking what they cannot say from `image`, which they were
	 * unpacked from. Payloads are opened with bp_file_open(), which gives a nested image rebuilt.
	 */
	bool (*repack)(struct bp_image *image, const char *directory, struct bp_signer *signer,
		       struct bp_output *output, struct bp_error *err);
};

/** The first bytes of `data`, decoded if `codec` is not NULL, and filled up with zeros. */
bool bp_read_head(struct bp_context *ctx, struct bp_blob data, const struct bp_codec *codec,
		  uint8_t head[BP_PROBE_SIZE], struct bp_error *err);

/** Adds the image's own fields: its dialect, and what its format says. */
bool bp_image_describe(struct bp_image *image, struct bp_fields *fields, struct bp_error *err);
/** Names the image's dialect in a finding, if it has one. */
void bp_image_report_dialect(const struct bp_image *image);

/**
 * Until this is called, an image that is `decoded_lazily` has not had its stream's checksum checked, and its
 * `data` may seem longer than it is. For any other image it does nothing.
 */
bool bp_image_decode_all(struct bp_image *image, struct bp_error *err);

/** Makes `part_count` and the parts available. */
bool bp_image_index(struct bp_image *image, struct bp_error *err);
/** The same, but it may leave out the parts that are not within `levels` below `path`. */
bool bp_image_index_within(struct bp_image *image, const char *path, unsigned levels, struct bp_error *err);
struct bp_part bp_image_part(struct bp_image *image, size_t index);
/** `part_count`; but where a subtree is named, with the stretches that paths have chosen. */
size_t bp_image_parts_within(const struct bp_image *image, const char *subtree);
/** The region that the part with that index is, or NULL. */
const struct bp_image_region *bp_image_region(const struct bp_image *image, size_t index);
/** "unknown data", "not searched", or NULL for an image. */
const char *bp_region_role(const struct bp_image_region *region);
/** "payload", "value", "group"; or "file", "dir", "symlink", "char", "block", "pipe", "socket". */
const char *bp_part_kind_name(const struct bp_part *part);
/** The place of something called `name` in an image, for findings. Without memory, the image's own. */
const char *bp_image_place(const struct bp_image *image, const char *name);

/** Whether the signature at `place`, which a change breaks and no key can make again, may be dropped. */
bool bp_signature_may_drop(struct bp_image *image, const struct bp_signer *signer, const char *place,
			   struct bp_error *err);

#endif
