/* Sizes and times as messages show them. */
#ifndef BP_BASE_UNITS_H
#define BP_BASE_UNITS_H

#include <stdint.h>

/** A value so that it can stand in an argument list: `bp_size_text(n).text`. */
struct bp_short_text {
	char text[40];
};

/** "512 bytes", "31.4 MiB". */
struct bp_short_text bp_size_text(uint64_t bytes);
/** "2023-11-14 22:13:20 UTC". */
struct bp_short_text bp_time_text(uint64_t seconds);

#endif
