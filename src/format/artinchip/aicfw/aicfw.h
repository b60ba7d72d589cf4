/* AIC.FW, ArtInChip's burn image: a header, one META record for each component, and their data. */
#ifndef BP_FORMAT_ARTINCHIP_AICFW_AICFW_H
#define BP_FORMAT_ARTINCHIP_AICFW_AICFW_H

#include "base/buffer.h"
#include "format/format.h"
#include "text/json_setting.h"

#define BP_AICFW_HEADER_SIZE 2048
#define BP_AICFW_RECORD_SIZE 512
#define BP_AICFW_ALIGNMENT 2048 /* each component is padded to this */

#define BP_AICFW_MAX_DEVICES 4

struct bp_aicfw_component {
	uint8_t record[BP_AICFW_RECORD_SIZE];
	bool has_place;	  /* as from Luban-Lite 1.3: half of the partition field says where the first one lies
			   */
	const char *name; /* "updater/spl", "target/kernel" */
	struct bp_blob data;
	/* Of a component that was read from an image. */
	struct bp_blob gap; /* what followed it, up to the next */
	bool untouched;	    /* its record still has the right size and CRC */
	bool damaged;
};

struct bp_aicfw_components {
	struct bp_aicfw_component *items;
	size_t count, capacity;
};

/** An image to be built. */
struct bp_aicfw_options {
	uint8_t header[BP_AICFW_HEADER_SIZE];
	struct bp_aicfw_components components;
};

/** Where a component's first partition lies. */
struct bp_aicfw_place {
	uint64_t offset, size;
	const char *device; /* its type: "spi-nor" */
	uint32_t controller;
};

/** Starts an image without components. With `has_extension`, its header has the Linux SDK's fields. */
void bp_aicfw_start(struct bp_aicfw_options *options, bool has_extension);
/** Adds the record that describes the header. Its place is between the updater and the target. */
bool bp_aicfw_add_info(struct bp_context *ctx, struct bp_aicfw_options *options, bool with_file_name,
		       bool has_place, struct bp_error *err);
/** Writes the image to an empty output, and completes the records. */
bool bp_aicfw_build(struct bp_context *ctx, struct bp_aicfw_options *options, struct bp_output *output,
		    struct bp_error *err);
/** Adds the lines of bootcfg.txt that locate the updater, each followed by `separator`. */
void bp_aicfw_print_boot_lines(struct bp_buffer *out, const struct bp_aicfw_options *contents,
			       const char *separator);

/* From image_cfg.json. A field is written only if its setting has changed, so that all else can stay. */

struct bp_aicfw_device {
	const char *name; /* the top-level key of its partition table */
	const char *type;
	struct bp_setting source; /* what gave the type */
	uint32_t controller;
};

struct bp_aicfw_devices {
	struct bp_aicfw_device items[BP_AICFW_MAX_DEVICES];
	size_t count;
};

/** Reads the storage devices, one or more, that `image/info/media` lists by type or by name. */
bool bp_aicfw_read_devices(struct bp_setting root, struct bp_aicfw_devices *devices, struct bp_error *err);

/** One entry of `array_organization`. */
struct bp_aicfw_geometry {
	const char *tag;  /* "page_2k_block_128k" */
	const char *text; /* "P=2K,B=128K" */
	uint64_t page_size, block_size;
};

bool bp_aicfw_read_geometry(struct bp_setting entry, struct bp_aicfw_geometry *geometry,
			    struct bp_error *err);
/** Fills a header from `image/info`. `geometry` may be NULL, or have no tag for the product's name. */
bool bp_aicfw_read_info(struct bp_setting root, const struct bp_aicfw_geometry *geometry, uint8_t *header,
			struct bp_error *err);
/** Starts a component from a member of a section of `image`. It has no data yet. */
bool bp_aicfw_read_component(struct bp_setting section, struct bp_setting entry, bool has_place,
			     struct bp_aicfw_component *component, struct bp_error *err);
/** For a component that `has_place`. `setting` is blamed if it cannot be written. */
bool bp_aicfw_set_place(struct bp_aicfw_component *component, struct bp_aicfw_place place,
			struct bp_setting setting, struct bp_error *err);
/** Records the name of the file that a component came from, which `setting` gave. */
bool bp_aicfw_set_file_name(struct bp_aicfw_component *component, const char *name, struct bp_setting setting,
			    struct bp_error *err);
bool bp_aicfw_has_attribute(const struct bp_aicfw_component *component, const char *attribute);

/** The file name in a record; empty if it has none. */
const char *bp_aicfw_file_name(struct bp_context *ctx, const struct bp_aicfw_component *component,
			       struct bp_error *err);
/** The records of an open image, that of its header among them. */
const struct bp_aicfw_components *bp_aicfw_records(const struct bp_image *image);
/** The media types of an open image: "spi-nand", or "spi-nor;mmc". */
const char *bp_aicfw_media(const struct bp_image *image, struct bp_error *err);
/** Adds the partitions that a part of an open image is burnt to: "env", or "ubiroot:rootfs" for a volume. */
bool bp_aicfw_part_partitions(const struct bp_part *part, struct bp_strings *names, struct bp_error *err);

extern const struct bp_format bp_format_aicfw;

#endif
