/* What the files of the NAND format share: a flash as it was read. */
#ifndef BP_FORMAT_ARTINCHIP_AICNAND_INTERNAL_H
#define BP_FORMAT_ARTINCHIP_AICNAND_INTERNAL_H

#include "format/artinchip/aicnand/table.h"

#define AICNAND_PART_NAME "boot"

/** The `state` of an open flash. */
struct aicnand {
	BP_LIST(struct aicnand_table *) tables; /* the sound ones; the first is the one that counts */
	BP_LIST(uint32_t) damaged_tables;	/* their blocks */
	BP_LIST(uint32_t) damaged_copies;	/* the addresses of pages that have a good copy too */
	size_t copies_cut_off;
	size_t copies; /* of the first page */
	bool lost;     /* a page has no good copy */
	struct bp_blob boot_image;
	BP_LIST(struct bp_blob) pages_read; /* every copy of every page */
};

/* The functions of the format's table. */
bool bp_aicnand_probe(const struct bp_probe *probe);
bool bp_aicnand_open(struct bp_image *image, struct bp_error *err);
bool bp_aicnand_replace(struct bp_image *image, const struct bp_change *change, struct bp_signer *signer,
			struct bp_output *output, struct bp_error *err);
bool bp_aicnand_unpack(struct bp_image *image, struct bp_unpacker *unpacker, struct bp_error *err);
bool bp_aicnand_repack(struct bp_image *image, const char *directory, struct bp_signer *signer,
		       struct bp_output *output, struct bp_error *err);

#endif
