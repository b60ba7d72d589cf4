/*
 * The sections of private data, for both its builder and its reader. Each is a word for its type, one for
 * the length of its payload, and the payload: perhaps a leading word, then entries of words, or else bytes.
 */
#ifndef BP_FORMAT_ARTINCHIP_AICPRIVATE_SECTIONS_H
#define BP_FORMAT_ARTINCHIP_AICPRIVATE_SECTIONS_H

#include "format/artinchip/aicprivate/aicprivate.h"

#define AICPRIVATE_MAGIC 0x41490000U /* the upper half of each type */
#define AICPRIVATE_END (AICPRIVATE_MAGIC | 0xffff)
#define AICPRIVATE_HEAD_SIZE 8
#define AICPRIVATE_MAX_SIZE 65536

enum aicprivate_type {
	SECTION_DRAM = 1,
	SECTION_UART,
	SECTION_JTAG,
	SECTION_UPGMODE,
	SECTION_PARTITIONS,
	SECTION_PSRAM,
	SECTION_REGCFG,
	SECTION_KEYDATA,
	AICPRIVATE_TYPES,
};

/** Words that follow each other in an entry. */
struct aicprivate_group {
	const char *key;	  /* of the object that holds them in JSON; NULL for the entry itself */
	const char *const *names; /* ends with NULL */
	uint32_t absent;	  /* the value of one that is not given */
	size_t shown;		  /* how many of the first `show` prints */
};

struct aicprivate_section {
	const char *parent, *key;	       /* in JSON; the first is NULL at the top */
	bool counted;			       /* it starts with the number of its entries */
	const char *lead;		       /* or with this setting */
	const struct aicprivate_group *groups; /* ends with one without names; NULL if it holds bytes */
};

/** By type. The first is empty. */
extern const struct aicprivate_section bp_aicprivate_sections[AICPRIVATE_TYPES];

#endif
