/* Integers in either byte order, and overflow-safe arithmetic on offsets. */
#ifndef BP_BASE_BYTES_H
#define BP_BASE_BYTES_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define BP_COUNT(array) (sizeof(array) / sizeof((array)[0]))

static inline uint64_t bp_min(uint64_t a, uint64_t b)
{
	return a < b ? a : b;
}

static inline uint64_t bp_max(uint64_t a, uint64_t b)
{
	return a > b ? a : b;
}

static inline uint64_t bp_round_up(uint64_t value, uint64_t unit)
{
	return (value + unit - 1) / unit * unit;
}

static inline bool bp_is_power_of_two(uint64_t value)
{
	return value != 0 && (value & (value - 1)) == 0;
}

/** Whether `size` bytes at `offset` lie within `total`, whatever the values. */
static inline bool bp_fits(uint64_t offset, uint64_t size, uint64_t total)
{
	return offset <= total && size <= total - offset;
}

static inline uint16_t bp_be16(const uint8_t *p)
{
	return (uint16_t)(p[0] << 8 | p[1]);
}

static inline uint32_t bp_be32(const uint8_t *p)
{
	return (uint32_t)bp_be16(p) << 16 | bp_be16(p + 2);
}

static inline uint64_t bp_be64(const uint8_t *p)
{
	return (uint64_t)bp_be32(p) << 32 | bp_be32(p + 4);
}

static inline uint16_t bp_le16(const uint8_t *p)
{
	return (uint16_t)(p[1] << 8 | p[0]);
}

static inline uint32_t bp_le32(const uint8_t *p)
{
	return (uint32_t)bp_le16(p + 2) << 16 | bp_le16(p);
}

static inline uint64_t bp_le64(const uint8_t *p)
{
	return (uint64_t)bp_le32(p + 4) << 32 | bp_le32(p);
}

/** Stores the low `size` bytes of `value`, big-endian. */
static inline void bp_put_be(uint8_t *p, size_t size, uint64_t value)
{
	for (size_t i = 0; i < size; i++)
		p[size - 1 - i] = (uint8_t)(value >> (8 * i));
}

/** Stores the low `size` bytes of `value`, little-endian. */
static inline void bp_put_le(uint8_t *p, size_t size, uint64_t value)
{
	for (size_t i = 0; i < size; i++)
		p[i] = (uint8_t)(value >> (8 * i));
}

#endif
