/* Cells that are typed as text outside a source file. */
#ifndef BP_DEVICETREE_CELLS_H
#define BP_DEVICETREE_CELLS_H

#include "base/buffer.h"

/** Whether the property holds addresses, and this decimal number looks like one in hex. */
bool bp_dt_address_lacks_prefix(const char *property, const char *number);

/**
 * Adds the cells for "400000", "0 0x80000000" or "<1 2 3>". Without angle brackets, the numbers must fill
 * `size` bytes; one alone fills two cells. `*is_numbers` stays false for other text, which is no error.
 */
bool bp_dt_parse_cells(struct bp_buffer *cells, const char *property, const char *text, uint64_t size,
		       bool *is_numbers, struct bp_error *err);

#endif
