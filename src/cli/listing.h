/* One line for a part. */
#ifndef BP_CLI_LISTING_H
#define BP_CLI_LISTING_H

#include <limits.h>

#include "base/units.h"
#include "cli/command.h"
#include "format/format.h"

/** A symlink's target; "" for any other part. */
bool read_link_target(const struct bp_part *part, char target[PATH_MAX], struct bp_error *err);

/** "drwxr-xr-x". */
struct bp_short_text mode_text(uint32_t mode);

/** The name alone, or with `is_long` after the part's attributes. */
bool print_part_line(struct cli *cli, const struct bp_part *part, bool is_long, struct bp_error *err);

#endif
