/* What gen_init_cpio, lsinitramfs and unmkinitramfs share: words in, one exit status for every failure out.
 */
#ifndef BP_CLI_COMPAT_INITRAMFS_TOOL_H
#define BP_CLI_COMPAT_INITRAMFS_TOOL_H

#include "cli/command.h"

struct initramfs_tool {
	const struct tool *tool; /* its options include -h */
	size_t min_operands, max_operands;
	bool (*work)(struct cli *cli, struct bp_error *err);
	int failure;
};

int initramfs_tool_run(struct cli *cli, const struct initramfs_tool *tool, int count, char **words);

extern const struct tool tool_gen_init_cpio, tool_lsinitramfs, tool_unmkinitramfs;

#endif
