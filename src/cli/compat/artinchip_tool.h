/* What ArtInChip's four replaced scripts share. */
#ifndef BP_CLI_COMPAT_ARTINCHIP_TOOL_H
#define BP_CLI_COMPAT_ARTINCHIP_TOOL_H

#include "cli/command.h"

struct artinchip_tool {
	const struct tool *tool;
	bool (*work)(struct cli *cli, struct bp_error *err);
	bool fails_on_stdout; /* the query scripts print their messages there */
};

/** Parses the words, does the work and returns the script's exit status: 1 for a failure, 2 for a bad option.
 */
int artinchip_run(struct cli *cli, const struct artinchip_tool *script, int count, char **words);

/** The text of an option that must be given. */
const char *artinchip_required(const struct cli *cli, const char *name, struct bp_error *err);
/** The same as a size. */
bool artinchip_required_size(const struct cli *cli, const char *name, uint64_t *size, struct bp_error *err);

#endif
