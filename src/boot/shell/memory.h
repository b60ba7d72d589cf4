/* The board's RAM, as the list of what was written to it. */
#ifndef BP_BOOT_SHELL_MEMORY_H
#define BP_BOOT_SHELL_MEMORY_H

#include "boot/shell/state.h"

/** A load, in a list that goes back in time. Two ways of a branch share what came before it. */
struct bp_write {
	const struct bp_load *load;
	const struct bp_unknown *doubt; /* it happened on only one way of a branch that is over */
	struct bp_write *previous;
	bool covered; /* wholly, by a later one */
	bool served;  /* it was a script, variables or an overlay, which U-Boot is done with */
};

/** What lies at an address. The fields are those of a boot command's argument. */
struct bp_view {
	struct bp_write *write;
	const struct bp_load *load, *damaged_by, *failed;
	struct bp_blob data;
	const struct bp_unknown *unknown;
};

/** Makes flash readable at an address. */
void bp_shell_map(struct bp_shell *shell, const struct bp_mapped_flash *flash);
/**
 * Adds a load by the running command to the trace and to memory; NULL once the run is over. Its size is that
 * of its data, unless it is set. Of one whose result is unknown, only the first byte is taken to be written.
 */
const struct bp_load *bp_shell_record(struct bp_shell *shell, struct bp_load load);
/** The status of the command that made a load, which may be NULL. */
struct bp_status bp_load_status(const struct bp_load *load);
/** Records that something unknown is written to an address. */
struct bp_status bp_shell_write_unknown(struct bp_shell *shell, enum bp_load_kind kind, const char *address,
					const struct bp_unknown *unknown);

struct bp_view bp_shell_view(struct bp_shell *shell, struct bp_address address);
/** The number of `width` bytes at an address. Returns what keeps it from being known, or NULL. */
const struct bp_unknown *bp_shell_peek(struct bp_shell *shell, const char *address, unsigned width,
				       uint64_t *value);
/** The start of a blob as text, with a NUL after it. */
const char *bp_shell_read_text(struct bp_shell *shell, struct bp_blob data, uint64_t most);
/** The big-endian word at an offset, or 0 past the end. */
uint32_t bp_shell_read_be32(struct bp_shell *shell, struct bp_blob data, uint64_t offset);

/** The memory after a branch, from that of its two ways and that before it. */
struct bp_write *bp_shell_merge_memory(struct bp_shell *shell, struct bp_write *before, struct bp_write *one,
				       struct bp_write *other, const struct bp_unknown *cause);

#endif
