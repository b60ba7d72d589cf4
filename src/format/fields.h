/*
 * An image's or part's metadata as data, for `show` and `diff`. Start with `{ .ctx = ctx }`.
 * Adding never fails by itself: whoever started them asks bp_fields_ok(). Texts are copied.
 */
#ifndef BP_FORMAT_FIELDS_H
#define BP_FORMAT_FIELDS_H

#include "base/list.h"
#include "base/units.h"
#include "io/blob.h"

enum bp_field_type {
	BP_FIELD_TEXT,
	BP_FIELD_NUMBER,
	BP_FIELD_ADDRESS, /* shown in hex; also for offsets and checksums */
	BP_FIELD_SIZE,
	BP_FIELD_TIME,
};

/** What a difference in a field means. */
enum bp_field_nature {
	BP_FIELD_CONTENT,
	BP_FIELD_DERIVED, /* follows from others: a hash, a checksum, an offset, a count */
	BP_FIELD_PACKING, /* says how the content is compressed; a header's label is for its first part */
};

struct bp_field {
	const char *key; /* lower case with dashes; a JSON key, so it never changes */
	enum bp_field_type type;
	enum bp_field_nature nature;
	const char *text;
	uint64_t number;
};

/** Fields that belong to something which is not a part: a configuration, a hash node, a segment. */
struct bp_section {
	const char *kind, *name; /* both NULL for the first, which holds the owner's own fields */
	BP_LIST(struct bp_field) fields;
};

struct bp_fields {
	struct bp_context *ctx;
	BP_LIST(struct bp_section) sections;
	enum bp_field_nature nature; /* of the fields added from now on */
	bool exact; /* for comparing: what differs must read differently, even if that is slow or ugly */
	bool failed;
};

/** The fields added from now on go into a new section, and are content again. */
void bp_fields_section(struct bp_fields *fields, const char *kind, const char *name);
/** The same, for one of several that are named by their number. */
void bp_fields_numbered_section(struct bp_fields *fields, const char *kind, size_t number);
void bp_fields_text(struct bp_fields *fields, const char *key, const char *format, ...) BP_PRINTF(3);
void bp_fields_number(struct bp_fields *fields, const char *key, enum bp_field_type type, uint64_t number);
/** A text of two hex digits for each byte. */
void bp_fields_hex(struct bp_fields *fields, const char *key, const void *bytes, size_t size);
/** If the data is an lzma or xz stream, adds what its header asks of a decoder. */
bool bp_fields_lzma(struct bp_fields *fields, struct bp_blob data, struct bp_error *err);
bool bp_fields_ok(const struct bp_fields *fields, struct bp_error *err);

/** A value as people read it. The result may point into `room`. */
const char *bp_field_text(const struct bp_field *field, struct bp_short_text *room);

#endif
