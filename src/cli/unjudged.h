/* The end of the last line of `verify` and `check`. */
#ifndef BP_CLI_UNJUDGED_H
#define BP_CLI_UNJUDGED_H

#include "cli/command.h"
#include "ops/unjudged.h"

/** Adds what was not judged to the verdict's line, if anything; or "not-judged" to the JSON. */
void show_unjudged(struct cli *cli, const struct bp_unjudged *unjudged);

#endif
