/* What a terminal can do, and fitting lines to it. */
#ifndef BP_CLI_TERMINAL_H
#define BP_CLI_TERMINAL_H

#include "base/buffer.h"

/** Whether `fd` is a terminal that takes escape sequences. */
bool is_capable_terminal(int fd);

/** 0 if `fd` is no terminal, or one too narrow to wrap for. */
size_t terminal_width(int fd);

/** Writes text, with long lines broken at spaces and indented. With a `width` of 0 it goes out as it is. */
bool write_wrapped(int fd, const struct bp_buffer *text, size_t width);

#endif
