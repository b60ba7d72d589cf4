/* What the files of the chip families share. Each defines its types, and has a row for each in types.c. */
#ifndef BP_FORMAT_ROM_FAMILY_H
#define BP_FORMAT_ROM_FAMILY_H

#include "base/bytes.h"
#include "base/units.h"
#include "crypto/digest.h"
#include "format/rom/rom.h"

#define BP_ROM_HEAD_SIZE 4096
#define BP_MAX_ROM_PARTS 64
/* The largest payload that is loaded or written. It keeps every length within 32 bits. */
#define BP_MAX_ROM_SIZE (UINT64_C(256) << 20)

struct bp_rom_part {
	const char *name; /* has to live as long as the context; "payload" where there is only one */
	const char *role; /* or NULL */
	struct bp_blob data;
	bool cut_short;
	bool padded;  /* its true length is not stored, so it reads back with the fill at its end */
	bool stamped; /* the format writes into it (a tag, a length), so it does not read back as given */
};

/** An image that is being read. */
struct bp_rom {
	struct bp_context *ctx;
	const struct bp_rom_type *type;
	struct bp_blob data; /* may go on past the image's end, or stop short of it */
	const uint8_t *head; /* the first bytes, filled up with zeros to BP_ROM_HEAD_SIZE */

	/* For `read` to set. */
	uint64_t size; /* where the header says that it ends; past `data`, it is cut short */
	const char
		*signature; /* what signs or encrypts it ("an ECDSA signature"), which bars edits; or NULL */
	bool signs_next_stage; /* the same scheme signs what follows, which bars edits of that too */
	void *state;
	BP_LIST(struct bp_rom_part) parts;
	BP_LIST(struct bp_blob) headers;

	struct bp_rom_verdict *verdict; /* during `verify` */
};

/** What the checks of one image have found. */
struct bp_rom_verdict {
	const char *place;
	bool headers_only;  /* report only the failures that no part can be blamed for */
	uint64_t good, bad; /* the parts that a check covers, one bit for each */
};

/**
 * Adds a part: `size` bytes at `offset` of the data, cut to what exists. `rom->size` grows to hold it. The
 * caller may change the result, until it adds the next: to set flags, or to put decoded bytes in `data`.
 */
struct bp_rom_part *bp_rom_add_part(struct bp_rom *rom, const char *name, uint64_t offset, uint64_t size,
				    struct bp_error *err);
/**
 * For a type that may have gaps: marks a range as a header. `rom->size` grows to hold it. Once there is
 * one, all that is no header, part or padding is reported as not examined.
 */
bool bp_rom_add_header(struct bp_rom *rom, uint64_t offset, uint64_t size, struct bp_error *err);

/* Which parts a checksum covers. */
#define BP_ROM_NO_PART UINT64_C(0)
#define BP_ROM_PART(index) (UINT64_C(1) << (index))
#define BP_ROM_ALL_PARTS UINT64_MAX

/** Reports whether a check holds. `what` names what is checked: "certificate's signature". */
void bp_rom_check(struct bp_rom *rom, const char *what, uint64_t parts, bool holds);
/** The same for a checksum that is a number. */
void bp_rom_check_number(struct bp_rom *rom, const char *what, uint64_t parts, uint32_t stored,
			 uint32_t computed);
/** The same for a hash of `covered`. `stored` has that kind and the bytes from the image. */
bool bp_rom_check_digest(struct bp_rom *rom, const char *what, uint64_t parts, const struct bp_digest *stored,
			 struct bp_blob covered, struct bp_error *err);

/** For a listing that checks its image: fails if that is cut short, or if a check of `verify` does not hold.
 */
bool bp_rom_require_sound(const struct bp_rom *rom, struct bp_error *err);

/** Whether the data is all zeros or all erased flash. */
bool bp_rom_is_padding(struct bp_blob data);

/** A CRC of `width` bits, the most significant first, with no final inversion. */
uint32_t bp_rom_crc(unsigned width, uint32_t polynomial, uint32_t crc, const uint8_t *bytes, size_t size);

/** Fails for data over BP_MAX_ROM_SIZE. */
bool bp_rom_within_limit(struct bp_blob data, struct bp_error *err);
/** For `build`: opens an input. None, an empty one, and one over BP_MAX_ROM_SIZE are errors. */
bool bp_rom_open_input(struct bp_context *ctx, const char *path, struct bp_blob *data, struct bp_error *err);
/** A copy in memory, for a type that has to transform its bytes. Over BP_MAX_ROM_SIZE is an error. */
uint8_t *bp_rom_load(struct bp_context *ctx, struct bp_blob data, struct bp_error *err);

extern const struct bp_search_rule bp_rom_search;

#endif
