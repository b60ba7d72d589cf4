/* Formatting sizes and times. */
#include "base/units.h"

#include <inttypes.h>
#include <stdio.h>
#include <time.h>

struct bp_short_text bp_size_text(uint64_t bytes)
{
	struct bp_short_text size;
	unsigned power = bytes >> 30 ? 3 : bytes >> 20 ? 2 : 1;
	uint64_t unit = (uint64_t)1 << (10 * power);

	if (bytes < 1024)
		snprintf(size.text, sizeof(size.text), "%" PRIu64 " byte%s", bytes, bytes == 1 ? "" : "s");
	else
		snprintf(size.text, sizeof(size.text), "%.*f %ciB", bytes % unit ? 1 : 0,
			 (double)bytes / (double)unit, " KMG"[power]);
	return size;
}

struct bp_short_text bp_time_text(uint64_t seconds)
{
	struct bp_short_text when;
	time_t time = (time_t)seconds;
	struct tm fields;

	if (time < 0 || (uint64_t)time != seconds || !gmtime_r(&time, &fields) ||
	    !strftime(when.text, sizeof(when.text), "%Y-%m-%d %H:%M:%S UTC", &fields))
		snprintf(when.text, sizeof(when.text), "%" PRIu64, seconds);
	return when;
}
