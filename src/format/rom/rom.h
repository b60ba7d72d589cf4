/* The images that a chip's boot ROM loads: one format, with a type for each of `mkimage -T`. */
#ifndef BP_FORMAT_ROM_ROM_H
#define BP_FORMAT_ROM_ROM_H

#include "base/buffer.h"
#include "format/format.h"

extern const struct bp_format bp_format_rom;

struct bp_rom;

/** What mkimage's command line says about an image. */
struct bp_rom_request {
	struct bp_context *ctx;
	const char *input;     /* -d: a file's name, or for Rockchip two with a colon between; or NULL */
	const char *name;      /* -n, or "" */
	const char *registers; /* -R, or "" */
	const char *arch;      /* -A by U-Boot's short name, or NULL */
	uint32_t load, entry;  /* -a and -e; the entry defaults to the load address */
	bool has_entry;
	uint32_t block_size; /* -B, or 0 */
	/* For what mkimage says on standard output while it builds, ahead of the listing. */
	struct bp_buffer *remarks;
};

/** One type. Only `name` and `title` are mandatory: one without `read` is named, and no more. */
struct bp_rom_type {
	const char *name;    /* as for `mkimage -T`: "sunxi_egon" */
	const char *title;   /* for people: "Allwinner eGON" */
	bool names_hardware; /* `build` looks -n up in a table of chips, which a vendor's mkimage may extend
			      */

	/**
	 * Whether the data is of this type, even if damaged. Cheap, silent, and never on a weak magic alone.
	 * Only `ctx`, `data` and `head` are set, and the data may go on past the image's end.
	 */
	bool (*probe)(const struct bp_rom *rom);
	/** Stands in for `probe` where the user has named the type, if that has to be more lenient. */
	bool (*accepts)(const struct bp_rom *rom);
	/** Adds the parts, and sets `size`, and `signature` and `state` if need be. */
	bool (*read)(struct bp_rom *rom, struct bp_error *err);
	/** Adds fields, other than the type and whether it is signed. */
	void (*describe)(const struct bp_rom *rom, struct bp_fields *fields);
	/** Calls bp_rom_check_*() for each checksum. Not called for an image that is cut short. */
	bool (*verify)(struct bp_rom *rom, struct bp_error *err);
	/**
	 * Writes the image to an empty output with `data` for part `index`, recomputes sizes and checksums,
	 * and keeps all else. Not called for an image that is signed or cut short, nor with empty data.
	 */
	bool (*replace)(const struct bp_rom *rom, size_t index, struct bp_blob data, struct bp_output *output,
			struct bp_error *err);

	/** Writes to an empty output what mkimage would. */
	bool (*build)(const struct bp_rom_request *request, struct bp_output *output, struct bp_error *err);
	/** Adds mkimage's listing of an image that has been read. `built` is NULL for `mkimage -l`. */
	bool (*list)(const struct bp_rom *rom, const struct bp_rom_request *built, struct bp_buffer *text,
		     struct bp_error *err);
};

/** NULL if `mkimage -T` has no boot-ROM type of that name. */
const struct bp_rom_type *bp_rom_type_named(const char *name);
/** The type that the data is recognised as, or NULL. */
const struct bp_rom_type *bp_rom_detect(struct bp_context *ctx, struct bp_blob data);

/** Writes an image of a type that has `build`, and adds what mkimage prints for it to `request->remarks`. */
bool bp_rom_build(const struct bp_rom_type *type, const struct bp_rom_request *request,
		  struct bp_output *output, struct bp_error *err);
/**
 * Adds what `mkimage -T TYPE -l` prints, for a type that has `list`. Data of another type is an error,
 * unless that type has the same `list`.
 */
bool bp_rom_list(const struct bp_rom_type *type, struct bp_blob data, struct bp_buffer *text,
		 struct bp_error *err);
/** Reads data as that type, on the same terms. format/rom/family.h has the result. */
struct bp_rom *bp_rom_read(struct bp_context *ctx, const struct bp_rom_type *type, struct bp_blob data,
			   struct bp_error *err);

#endif
