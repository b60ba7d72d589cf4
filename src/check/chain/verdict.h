/* How far a whole boot comes. */
#ifndef BP_CHECK_CHAIN_VERDICT_H
#define BP_CHECK_CHAIN_VERDICT_H

#include "boot/chain/links.h"

enum bp_outcome {
	BP_BOOT_NOT_FOLLOWED,
	BP_BOOT_REACHES_INIT,
	BP_BOOT_REACHES_KERNEL, /* the root file system is not at hand */
	BP_BOOT_STOPS,
	BP_BOOT_UNKNOWN,
};

/** Start it zeroed. */
struct bp_boot_verdict {
	enum bp_outcome outcome;
	const char *text;  /* what it reaches, where it stops, or why that cannot be told */
	const char *cause; /* the message of the error that stops it, or NULL */
	const char *fact;  /* the name that --set would settle it by, or NULL */

	/* These last only as long as the image is open. */
	const struct bp_chain *chain;
	struct bp_links links;
	const char *command_line; /* NULL unless Linux is started */
};

#endif
