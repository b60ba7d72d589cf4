/* Numbers as people type them. */
#ifndef BP_TEXT_NUMBER_H
#define BP_TEXT_NUMBER_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/** The value of a digit up to base 16, or -1. */
int bp_digit_value(int character);
/** The byte that two hex digits spell, or -1. The second is read only if the first is one. */
int bp_hex_pair(const char *text);
/** Reads digits of one base and moves `*text` past them. False if there are none, or they overflow. */
bool bp_scan_digits(const char **text, unsigned base, uint64_t *value);

/* These take the whole text, and no sign or blanks. */

/** Decimal, or hex after `0x`. */
bool bp_parse_number(const char *text, uint64_t *value);
/** Hex, with or without `0x`. */
bool bp_parse_hex(const char *text, uint64_t *value);
/** A number with an optional `K`, `M` or `G` in either case, or `KiB`, `MiB`, `GiB`: powers of 1024. */
bool bp_parse_size(const char *text, uint64_t *value);

#endif
