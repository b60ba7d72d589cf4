/* Values as mkimage's listings word them, each with its line's end. */
#ifndef BP_FORMAT_LISTING_H
#define BP_FORMAT_LISTING_H

#include "base/buffer.h"

/** In the local time zone. */
void bp_listing_add_time(struct bp_buffer *text, uint64_t seconds);
void bp_listing_add_size(struct bp_buffer *text, uint64_t size);

#endif
