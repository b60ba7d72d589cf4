/* Fitting lines to a terminal. */
#ifndef BP_CLI_WRAP_H
#define BP_CLI_WRAP_H

#include "base/buffer.h"

/** 0 if `fd` is no terminal, or one too narrow to wrap for. */
size_t terminal_width(int fd);

/** Writes text, with long lines broken at spaces and indented. With a `width` of 0 it goes out as it is. */
bool write_wrapped(int fd, const struct bp_buffer *text, size_t width);

#endif
