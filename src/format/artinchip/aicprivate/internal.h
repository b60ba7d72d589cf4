/* Private data as it was read. */
#ifndef BP_FORMAT_ARTINCHIP_AICPRIVATE_INTERNAL_H
#define BP_FORMAT_ARTINCHIP_AICPRIVATE_INTERNAL_H

#include "format/artinchip/aicprivate/sections.h"

enum aicprivate_value_kind {
	VALUE_WORD,
	VALUE_TEXT,  /* the partition lists */
	VALUE_BYTES, /* key data, or a section that is not understood */
};

/** One part. */
struct aicprivate_value {
	const char *name;    /* "dram-1/freq" */
	const char *entry;   /* "dram-1" */
	const char *setting; /* "freq" */
	enum aicprivate_value_kind kind;
	bool shown;
	size_t section, offset, size; /* where its section starts, and where it lies */
	struct bp_blob data;	      /* a word is given as text */
};

/** The `state` of an open image. */
struct aicprivate {
	const uint8_t *bytes;
	size_t start, end; /* of the sections, the end mark included; a PDAT header comes before them */
	uint32_t signature_size;
	const char *damage; /* or NULL */
	BP_LIST(struct aicprivate_value) values;
};

bool bp_aicprivate_replace(struct bp_image *image, const struct bp_change *change, struct bp_signer *signer,
			   struct bp_output *output, struct bp_error *err);
/** A word as its part gives it. */
struct bp_short_text bp_aicprivate_word_text(const char *setting, uint32_t value);

#endif
