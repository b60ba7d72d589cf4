/* What the files of the AIC.FW format share: its fields, and an image as it was read. */
#ifndef BP_FORMAT_ARTINCHIP_AICFW_INTERNAL_H
#define BP_FORMAT_ARTINCHIP_AICFW_INTERNAL_H

#include <string.h>

#include "base/bytes.h"
#include "format/artinchip/aicfw/aicfw.h"

#define AICFW_MAGIC "AIC.FW"
#define AICFW_RECORD_MAGIC "META"
#define AICFW_INFO_NAME "image.info"
#define AICFW_TEXT_SIZE 64
#define AICFW_SHORT_LIST_SIZE 32 /* of the partitions in a record that has a place */
#define AICFW_DEVICE_SIZE 20
#define AICFW_IN_RAM "ram" /* the device of what is not burnt */
#define AICFW_NO_RAM UINT32_MAX
#define AICFW_MAX_RECORDS 65536

enum aicfw_header_field {
	HEADER_PLATFORM = 8,
	HEADER_PRODUCT = 72,
	HEADER_VERSION = 136,
	HEADER_MEDIA = 200,
	HEADER_DEVICE = 264,
	HEADER_NAND = 268, /* the geometry as text, or the ID's bytes */
	HEADER_RECORDS = 332,
	HEADER_RECORDS_SIZE = 336,
	HEADER_DATA = 340,
	HEADER_DATA_SIZE = 344,
	HEADER_EXTENSION = 352, /* this and the next only from the Linux SDK */
	HEADER_EXTENSION_SIZE = 356,
};

enum aicfw_record_field {
	RECORD_NAME = 8,
	RECORD_PARTITIONS = 72,
	RECORD_PLACE_OFFSET = 104, /* this and the next three only if it has a place */
	RECORD_PLACE_SIZE = 108,
	RECORD_DEVICE = 112,
	RECORD_CONTROLLER = 132,
	RECORD_OFFSET = 136,
	RECORD_SIZE = 140,
	RECORD_CRC = 144,
	RECORD_RAM = 148,
	RECORD_ATTRIBUTES = 152,
	RECORD_FILE = 216,
};

/** A text field with a NUL after it, even if it is full. */
struct aicfw_text {
	char text[AICFW_TEXT_SIZE + 1];
};

static inline struct aicfw_text aicfw_text(const uint8_t *field)
{
	struct aicfw_text copy = { { 0 } };

	memcpy(copy.text, field, AICFW_TEXT_SIZE);
	return copy;
}

static inline uint32_t record_get(const struct bp_aicfw_component *component, enum aicfw_record_field field)
{
	return bp_le32(component->record + field);
}

static inline struct aicfw_text record_partitions(const struct bp_aicfw_component *component)
{
	struct aicfw_text list = aicfw_text(component->record + RECORD_PARTITIONS);

	list.text[component->has_place ? AICFW_SHORT_LIST_SIZE : AICFW_TEXT_SIZE] = '\0';
	return list;
}

static inline struct aicfw_text record_device(const struct bp_aicfw_component *component)
{
	struct aicfw_text device = aicfw_text(component->record + RECORD_DEVICE);

	device.text[AICFW_DEVICE_SIZE] = '\0';
	return device;
}

/** Whether the record says where on a storage device the component goes. */
static inline bool record_is_placed(const struct bp_aicfw_component *component)
{
	return component->has_place && strcmp(record_device(component).text, AICFW_IN_RAM) != 0;
}

/** The number of the header's devices, each of which has a byte for its controller if there are several. */
static inline size_t bp_aicfw_device_count(const uint8_t *header)
{
	struct aicfw_text types = aicfw_text(header + HEADER_MEDIA);
	size_t count = 1;

	for (const char *at = types.text; *at; at++)
		count += *at == ';';
	return count <= BP_AICFW_MAX_DEVICES ? count : 1;
}

/** Whether this is the record whose data is the header. */
static inline bool record_is_info(const struct bp_aicfw_component *component)
{
	return strcmp(aicfw_text(component->record + RECORD_NAME).text, AICFW_INFO_NAME) == 0 &&
	       record_get(component, RECORD_OFFSET) == 0 &&
	       record_get(component, RECORD_SIZE) == BP_AICFW_HEADER_SIZE;
}

/** The `state` of an open image, and what the writer takes. */
struct aicfw {
	struct bp_aicfw_options contents;
	/* The indexes of the components in the order of their data; empty for the order of the records. */
	BP_LIST(size_t) data_order;
	BP_LIST(size_t) parts;			    /* the index of each part's component */
	struct bp_blob before_records, before_data; /* bytes that no field accounts for */
	uint64_t data_end;
	bool has_places; /* as each component says too */
	bool damaged;
};

/** Writes an image whose header still has the offsets and sizes that it was read or started with. */
bool bp_aicfw_write(struct bp_context *ctx, struct aicfw *firmware, struct bp_output *output,
		    struct bp_error *err);
/** Gives a component other data. */
bool bp_aicfw_set_data(struct bp_context *ctx, struct bp_aicfw_component *component, struct bp_blob data,
		       struct bp_error *err);
/** The record that describes the header, or NULL. */
const struct bp_aicfw_component *bp_aicfw_find_info(const struct bp_aicfw_options *contents);
bool bp_aicfw_header_is_intact(const struct bp_aicfw_options *contents);
/** Reports on each component that is a dm-verity hash table. */
bool bp_aicfw_check_hash_tables(const struct bp_image *image, struct bp_error *err);

/** Applies `attr`, `part`, `place` and `ram` to a record, where they have changed. */
bool bp_aicfw_apply_entry(struct bp_setting entry, struct bp_aicfw_component *component,
			  struct bp_error *err);
/** How many bytes the header's NAND ID has. */
static inline size_t bp_aicfw_nand_id_size(const uint8_t *header)
{
	size_t size = AICFW_TEXT_SIZE;

	while (size > 0 && header[HEADER_NAND + size - 1] == 0)
		size--;
	return size;
}

/** A copy of an open image that can be changed. A damaged one is refused. */
bool bp_aicfw_edit_start(const struct bp_image *image, struct aicfw *edited, struct bp_error *err);
bool bp_aicfw_edit_write(const struct bp_image *image, struct aicfw *edited, struct bp_output *output,
			 struct bp_error *err);

/* The functions of the format's table. */
bool bp_aicfw_verify(struct bp_image *image, struct bp_verification *verification, struct bp_error *err);
bool bp_aicfw_replace(struct bp_image *image, const struct bp_change *change, struct bp_signer *signer,
		      struct bp_output *output, struct bp_error *err);
bool bp_aicfw_unpack(struct bp_image *image, struct bp_unpacker *unpacker, struct bp_error *err);
bool bp_aicfw_repack(struct bp_image *image, const char *directory, struct bp_signer *signer,
		     struct bp_output *output, struct bp_error *err);

#endif
