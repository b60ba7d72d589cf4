/* Parsing and formatting cpio headers, and checking what goes into one. */
#include "format/cpio.h"

#include <inttypes.h>
#include <string.h>

#include "base/bytes.h"
#include "base/limits.h"
#include "text/number.h"

#define LANES 32 /* of a byte sum: a loop of fixed length is turned into vector code */

static const char magic_start[] = { '0', '7', '0', '7', '0' };

/* The numbers in the order stored. */
static const size_t field_offsets[] = {
	offsetof(struct bp_cpio_header, inode),	       offsetof(struct bp_cpio_header, mode),
	offsetof(struct bp_cpio_header, uid),	       offsetof(struct bp_cpio_header, gid),
	offsetof(struct bp_cpio_header, links),	       offsetof(struct bp_cpio_header, mtime),
	offsetof(struct bp_cpio_header, size),	       offsetof(struct bp_cpio_header, disk_major),
	offsetof(struct bp_cpio_header, disk_minor),   offsetof(struct bp_cpio_header, device_major),
	offsetof(struct bp_cpio_header, device_minor), offsetof(struct bp_cpio_header, name_size),
	offsetof(struct bp_cpio_header, checksum),
};

enum bp_cpio_magic bp_cpio_magic(const uint8_t bytes[BP_CPIO_MAGIC_SIZE])
{
	if (memcmp(bytes, magic_start, sizeof(magic_start)) != 0)
		return BP_CPIO_NO_MAGIC;
	switch (bytes[sizeof(magic_start)]) {
	case '1':
		return BP_CPIO_NEWC;
	case '2':
		return BP_CPIO_CHECKSUM;
	case '7':
		return BP_CPIO_ODC;
	default:
		return BP_CPIO_NO_MAGIC;
	}
}

static uint32_t parse_field(const uint8_t *digits)
{
	bool prefixed = digits[0] == '0' && (digits[1] == 'x' || digits[1] == 'X');
	uint32_t value = 0;

	for (size_t i = prefixed ? 2 : 0; i < BP_CPIO_FIELD_SIZE; i++) {
		int digit = digits[i] == '0' ? 0 : bp_digit_value(digits[i]); /* most digits are 0 */

		if (digit < 0)
			break;
		value = value << 4 | (uint32_t)digit;
	}
	return value;
}

void bp_cpio_header_parse(const uint8_t bytes[BP_CPIO_HEADER_SIZE], struct bp_cpio_header *header)
{
	header->has_checksum = bp_cpio_magic(bytes) == BP_CPIO_CHECKSUM;
	for (size_t i = 0; i < BP_COUNT(field_offsets); i++) {
		uint32_t value = parse_field(bytes + BP_CPIO_MAGIC_SIZE + i * BP_CPIO_FIELD_SIZE);

		memcpy((uint8_t *)header + field_offsets[i], &value, sizeof(value));
	}
	header->mode &= UINT16_MAX;
}

bool bp_cpio_header_is_hex(const uint8_t bytes[BP_CPIO_HEADER_SIZE])
{
	bool is_hex = true;

	for (size_t i = BP_CPIO_MAGIC_SIZE; i < BP_CPIO_HEADER_SIZE; i++)
		is_hex &= (uint8_t)(bytes[i] - '0') < 10 || (uint8_t)((bytes[i] | 0x20) - 'a') < 6;
	return is_hex;
}

void bp_cpio_header_format(const struct bp_cpio_header *header, bool lower_case,
			   uint8_t bytes[BP_CPIO_HEADER_SIZE])
{
	const char *digits = lower_case ? "0123456789abcdef" : "0123456789ABCDEF";

	memcpy(bytes, magic_start, sizeof(magic_start));
	bytes[sizeof(magic_start)] = header->has_checksum ? '2' : '1';
	for (size_t i = 0; i < BP_COUNT(field_offsets); i++) {
		uint8_t *field = bytes + BP_CPIO_MAGIC_SIZE + i * BP_CPIO_FIELD_SIZE;
		uint32_t value;

		memcpy(&value, (const uint8_t *)header + field_offsets[i], sizeof(value));
		for (size_t at = BP_CPIO_FIELD_SIZE; at-- > 0; value >>= 4)
			field[at] = (uint8_t)digits[value & 15];
	}
}

uint64_t bp_cpio_data_offset(const struct bp_cpio_header *header)
{
	return bp_round_up((uint64_t)BP_CPIO_HEADER_SIZE + header->name_size, 4);
}

uint64_t bp_cpio_entry_size(const struct bp_cpio_header *header)
{
	return bp_cpio_data_offset(header) + bp_round_up(header->size, 4);
}

bool bp_cpio_starts_archive(const uint8_t *bytes)
{
	enum bp_cpio_magic magic = bp_cpio_magic(bytes);

	return (magic == BP_CPIO_NEWC || magic == BP_CPIO_CHECKSUM) && bp_cpio_header_is_hex(bytes);
}

bool bp_cpio_measure(struct bp_blob data, uint64_t *size, bool *whole, struct bp_error *err)
{
	uint8_t bytes[BP_CPIO_HEADER_SIZE + sizeof(BP_CPIO_TRAILER)];
	struct bp_cpio_header header;

	*size = 0;
	*whole = false;
	for (uint64_t at = 0; !*whole && bp_fits(at, sizeof(bytes), data.size);
	     at += bp_cpio_entry_size(&header)) {
		if (!bp_blob_read(data, at, bytes, sizeof(bytes), err))
			return false;
		if (!bp_cpio_starts_archive(bytes))
			break;
		bp_cpio_header_parse(bytes, &header);
		*whole = memcmp(bytes + BP_CPIO_HEADER_SIZE, BP_CPIO_TRAILER, sizeof(BP_CPIO_TRAILER)) == 0;
		if (at > 0)
			*size = bp_min(at + (*whole ? bp_cpio_entry_size(&header) : BP_CPIO_HEADER_SIZE),
				       data.size);
	}
	return true;
}

bool bp_cpio_too_many_entries(struct bp_error *err)
{
	return bp_invalid(err, "the initramfs has more than %d entries, which is the limit", BP_MAX_ENTRIES);
}

bool bp_cpio_check_size(uint64_t size, const char *path, struct bp_error *err)
{
	if (size <= UINT32_MAX)
		return true;
	bp_invalid(err, "\"%s\" has %" PRIu64 " bytes, but a file in an initramfs must be under 4 GiB", path,
		   size);
	return bp_remedy(err, "split the file, or leave it out");
}

bool bp_cpio_check_name(const char *name, struct bp_error *err)
{
	if (strlen(name) < BP_CPIO_PATH_MAX)
		return true;
	bp_invalid(err, "the name \"%.100s...\" is longer than %d bytes, so Linux would drop it", name,
		   BP_CPIO_PATH_MAX - 1);
	return bp_remedy(err, "shorten it");
}

const char *bp_cpio_stored_name(const char *path)
{
	if (path[0] == '\0')
		return ".";
	return strcmp(path, BP_CPIO_TRAILER) == 0 ? "./" BP_CPIO_TRAILER : path;
}

const char *bp_cpio_without_root(const char *name)
{
	while (name[0] == '/' || (name[0] == '.' && name[1] == '/'))
		name++;
	return name;
}

uint32_t bp_byte_sum(uint32_t sum, const uint8_t *bytes, size_t size)
{
	for (; size >= LANES; bytes += LANES, size -= LANES)
		for (size_t i = 0; i < LANES; i++)
			sum += bytes[i];
	for (size_t i = 0; i < size; i++)
		sum += bytes[i];
	return sum;
}

struct summer {
	struct bp_sink sink;
	uint32_t sum;
};

static bool add_to_sum(struct bp_sink *sink, const void *bytes, size_t size, struct bp_error *err)
{
	struct summer *summer = (struct summer *)sink;

	(void)err;
	summer->sum = bp_byte_sum(summer->sum, bytes, size);
	return true;
}

bool bp_byte_sum_blob(struct bp_context *ctx, struct bp_blob blob, uint32_t *sum, struct bp_error *err)
{
	struct summer summer = { .sink.write = add_to_sum };

	if (!bp_blob_pump(ctx, blob, &summer.sink, err))
		return false;
	*sum = summer.sum;
	return true;
}
