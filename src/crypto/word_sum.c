/* The checksum of ArtInChip's boot ROM. */
#include "crypto/word_sum.h"

#include "base/bytes.h"

uint32_t bp_word_sum(const uint8_t *bytes, size_t size)
{
	uint32_t sum = 0;
	size_t at = 0;

	for (; size - at >= 4; at += 4)
		sum += bp_le32(bytes + at);
	for (; at < size; at++)
		sum += (uint32_t)bytes[at] << (8 * (at % 4));
	return sum;
}

bool bp_blob_word_sum(struct bp_blob blob, uint32_t *sum, struct bp_error *err)
{
	uint8_t piece[16384];

	*sum = 0;
	for (uint64_t at = 0; at < blob.size; at += sizeof(piece)) {
		size_t size = (size_t)bp_min(sizeof(piece), blob.size - at);

		if (!bp_blob_read(blob, at, piece, size, err))
			return false;
		*sum += bp_word_sum(piece, size);
	}
	return true;
}
