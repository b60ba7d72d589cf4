/* Times and sizes in mkimage's listings. */
#include "format/listing.h"

#include <inttypes.h>
#include <time.h>

void bp_listing_add_time(struct bp_buffer *text, uint64_t seconds)
{
	time_t time = (time_t)seconds;
	char line[32];

	tzset();
	bp_buffer_add_text(text, ctime_r(&time, line) ? line : "unavailable\n");
}

void bp_listing_add_size(struct bp_buffer *text, uint64_t size)
{
	bp_buffer_printf(text, "%" PRIu64 " Bytes = %.2f KiB = %.2f MiB\n", size, (double)size / 1024,
			 (double)size / (1024 * 1024));
}
