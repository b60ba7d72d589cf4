/* The partition lists that ArtInChip boards keep in U-Boot's environment: `1m(spl),2m@4m(os),-(data)`. */
#ifndef BP_FORMAT_ARTINCHIP_AICFW_PARTITION_LIST_H
#define BP_FORMAT_ARTINCHIP_AICFW_PARTITION_LIST_H

#include "base/context.h"

/** The size of what takes up the rest of a medium whose own size is not known. */
#define BP_AIC_UNKNOWN_SIZE UINT64_MAX

struct bp_aic_partition_lists {
	const char *partitions; /* the value of MTD, GPT, parts_nand or parts_mmc; NULL if there is none */
	const char *card_partitions; /* those of the cards, if there is a flash as well */
	const char *volumes;	     /* the value of UBI or ubivols_nand; NULL likewise */
	uint64_t medium_size;	     /* or BP_AIC_UNKNOWN_SIZE */
};

/** Takes a variable, which must outlive `lists`, if it is one of those for these media types: "spi-nor;mmc".
 */
void bp_aic_partition_lists_offer(struct bp_aic_partition_lists *lists, const char *media, const char *name,
				  const char *value);

/** The size of "NAME", or of the volume "PARTITION:VOLUME". One that is not listed is an error. */
bool bp_aic_partition_size(struct bp_context *ctx, const struct bp_aic_partition_lists *lists,
			   const char *name, uint64_t *size, struct bp_error *err);

#endif
