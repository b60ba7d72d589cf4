/* What the files of the uImage format share. */
#ifndef BP_FORMAT_UIMAGE_INTERNAL_H
#define BP_FORMAT_UIMAGE_INTERNAL_H

#include "base/units.h"
#include "format/codes.h"
#include "format/uimage/uimage.h"

#define BP_UIMAGE_IVT_SIZE 32
#define BP_UIMAGE_SOURCE_NAME "header.json"
#define BP_UIMAGE_FIELDS "the fields are name, type, arch, os, compression, load, entry, time and magic"

struct bp_uimage_header bp_uimage_decode_header(const uint8_t *bytes);
void bp_uimage_encode_header(const struct bp_uimage_header *header, uint8_t *bytes);
/** What `header_crc` ought to be. */
uint32_t bp_uimage_header_crc(const struct bp_uimage_header *header);
/** What `data_crc` ought to be. */
bool bp_uimage_data_crc(struct bp_context *ctx, const struct bp_uimage *uimage, uint32_t *crc,
			struct bp_error *err);

/** NULL for mainline's form. */
bool bp_uimage_find_dialect(const struct bp_uimage *uimage, const struct bp_dialect **dialect,
			    struct bp_error *err);

/** A code's name, or its number if it has none. */
struct bp_short_text bp_uimage_code_text(enum bp_code_table table, uint8_t number);

/** The body for these payloads. If `old` is not NULL, its bytes between and after the parts are kept. */
bool bp_uimage_make_body(struct bp_context *ctx, const struct bp_uimage_header *header,
			 const struct bp_blob *payloads, size_t count, const struct bp_uimage *old,
			 struct bp_blob *body, struct bp_error *err);
/** Writes header and body, reading the body once. */
bool bp_uimage_write_body(struct bp_context *ctx, struct bp_uimage_header header, struct bp_blob body,
			  struct bp_output *output, struct bp_error *err);

/** Whether what follows the image is nothing, or only 0x00 or only 0xff bytes. */
bool bp_uimage_only_padding_follows(const struct bp_uimage *uimage, bool *padding, struct bp_error *err);

/** Writes an open image again with this header and these payloads. A damaged one is refused. */
bool bp_uimage_rewrite(struct bp_image *image, const struct bp_uimage_header *header,
		       const struct bp_blob *payloads, size_t count, const struct bp_signer *signer,
		       struct bp_output *output, struct bp_error *err);

/* fields.c */

/** Adds the name, escaped. */
void bp_uimage_print_name(struct bp_buffer *text, const struct bp_uimage_header *header);
/** Sets the name. While that text is not edited, the name's bytes stay as they are. */
bool bp_uimage_parse_name(struct bp_context *ctx, struct bp_uimage_header *header, const char *text,
			  struct bp_error *err);
/** Reads a code's name or number. */
bool bp_uimage_parse_code(enum bp_code_table table, const char *text, uint8_t *number, struct bp_error *err);
/** Sets one field from a value, or those that a source lists. */
bool bp_uimage_change_header(struct bp_context *ctx, struct bp_uimage_header *header,
			     const struct bp_change *change, struct bp_error *err);

/* The functions of the format's table. */
bool bp_uimage_header_item(struct bp_image *image, const char *path, struct bp_header_item *item,
			   struct bp_error *err);
bool bp_uimage_replace(struct bp_image *image, const struct bp_change *changes, struct bp_signer *signer,
		       struct bp_output *output, struct bp_error *err);
void bp_uimage_report_moved(const struct bp_image *image, uint64_t from, uint64_t to);
bool bp_uimage_text(struct bp_image *image, struct bp_text_form *form, struct bp_error *err);
bool bp_uimage_unpack(struct bp_image *image, struct bp_unpacker *unpacker, struct bp_error *err);
bool bp_uimage_repack(struct bp_image *image, const char *directory, struct bp_signer *signer,
		      struct bp_output *output, struct bp_error *err);

extern const struct bp_search_rule bp_uimage_search;

#endif
