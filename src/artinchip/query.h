/* The facts that the SDK's build scripts ask of image_cfg.json, env.txt and nand_list.json. */
#ifndef BP_ARTINCHIP_QUERY_H
#define BP_ARTINCHIP_QUERY_H

#include "base/context.h"

/** The value at a path such as "image/info/version", as text; a list is joined by commas. */
const char *bp_query_config(struct bp_context *ctx, const char *config, const char *path,
			    struct bp_error *err);

/** The size of "NAME" or "PARTITION:VOLUME" by the partition lists in an environment's text. */
bool bp_query_partition(struct bp_context *ctx, const char *env_text, const char *media, uint64_t medium_size,
			const char *name, uint64_t *size, struct bp_error *err);

struct bp_nand_device {
	uint64_t size, block_size, min_io;
};

/** The first device in a list that has this ID, given as "0xef,0xba,0x21". */
bool bp_query_nand(struct bp_context *ctx, const char *list, const char *id, struct bp_nand_device *device,
		   struct bp_error *err);

#endif
