/* Parts, checksums and inputs, for the chip families. */
#include "format/rom/family.h"

#include <inttypes.h>
#include <string.h>

#include "format/rom/findings.h"
#include "io/file.h"

struct bp_rom_part *bp_rom_add_part(struct bp_rom *rom, const char *name, uint64_t offset, uint64_t size,
				    struct bp_error *err)
{
	const struct bp_rom_part part = { .name = name,
					  .data = bp_blob_slice(rom->data, offset, size),
					  .cut_short = !bp_fits(offset, size, rom->data.size) };

	if (rom->parts.count == BP_MAX_ROM_PARTS) {
		bp_invalid(err, "there are more parts than the limit of %d", BP_MAX_ROM_PARTS);
		return NULL;
	}
	rom->size = bp_max(rom->size, offset + size);
	return bp_list_add(rom->ctx, &rom->parts, part, err) ? &rom->parts.items[rom->parts.count - 1] : NULL;
}

bool bp_rom_add_header(struct bp_rom *rom, uint64_t offset, uint64_t size, struct bp_error *err)
{
	rom->size = bp_max(rom->size, offset + size);
	return bp_list_add(rom->ctx, &rom->headers, bp_blob_slice(rom->data, offset, size), err);
}

static void judge(struct bp_rom *rom, const char *what, uint64_t parts, bool holds, const char *detail)
{
	struct bp_rom_verdict *verdict = rom->verdict;

	*(holds ? &verdict->good : &verdict->bad) |= parts;
	if (verdict->headers_only && (holds || parts != BP_ROM_NO_PART))
		return;
	if (holds)
		bp_report(rom->ctx, BP_PASSED, verdict->place, ID_ROM_CHECKSUM, "", "the %s is right", what);
	else
		bp_report(rom->ctx, BP_ERROR, verdict->place, ID_ROM_CHECKSUM,
			  "copy or build the image again; to change a part, use `bootpack replace`",
			  "the %s is wrong%s", what, detail);
}

void bp_rom_check(struct bp_rom *rom, const char *what, uint64_t parts, bool holds)
{
	judge(rom, what, parts, holds, "");
}

void bp_rom_check_number(struct bp_rom *rom, const char *what, uint64_t parts, uint32_t stored,
			 uint32_t computed)
{
	judge(rom, what, parts, stored == computed,
	      bp_phrase(": %#010" PRIx32 " is stored, and the data gives %#010" PRIx32, stored, computed)
		      .text);
}

bool bp_rom_check_digest(struct bp_rom *rom, const char *what, uint64_t parts, const struct bp_digest *stored,
			 struct bp_blob covered, struct bp_error *err)
{
	struct bp_digest computed;

	if (!bp_digest_blob(rom->ctx, stored->kind, covered, &computed, err))
		return false;
	bp_rom_check(rom, what, parts,
		     memcmp(stored->bytes, computed.bytes, bp_digest_size(stored->kind)) == 0);
	return true;
}

bool bp_rom_require_sound(const struct bp_rom *rom, struct bp_error *err)
{
	struct bp_rom_verdict verdict = { .place = "" };
	struct bp_rom checked = *rom;
	size_t first = bp_finding_count(rom->ctx);
	bool sound = true;

	if (rom->size > rom->data.size) {
		bp_invalid(err, "the image is cut short");
		return bp_remedy(err, "copy or build it again");
	}
	checked.verdict = &verdict;
	if (!rom->type->verify(&checked, err))
		return false;
	for (size_t i = first; sound && i < bp_finding_count(rom->ctx); i++) {
		const struct bp_finding *finding = bp_finding_at(rom->ctx, i);

		if (finding->severity == BP_ERROR) {
			bp_invalid(err, "%s", finding->message);
			sound = bp_remedy(err, "%s", finding->remedy);
		}
	}
	bp_report_truncate(rom->ctx, first);
	return sound;
}

bool bp_rom_is_padding(struct bp_blob data)
{
	struct bp_error ignored;
	uint64_t zeros, erased;

	return bp_blob_span(data, 0, &zeros, &ignored) && bp_blob_span(data, 0xff, &erased, &ignored) &&
	       bp_max(zeros, erased) == data.size;
}

uint32_t bp_rom_crc(unsigned width, uint32_t polynomial, uint32_t crc, const uint8_t *bytes, size_t size)
{
	for (size_t i = 0; i < size; i++) {
		crc ^= (uint32_t)bytes[i] << (width - 8);
		for (int bit = 0; bit < 8; bit++)
			crc = crc << 1 ^ (crc >> (width - 1) & 1 ? polynomial : 0);
	}
	return crc & UINT32_MAX >> (32 - width);
}

bool bp_rom_within_limit(struct bp_blob data, struct bp_error *err)
{
	if (data.size <= BP_MAX_ROM_SIZE)
		return true;
	bp_invalid(err, "%s is more than the limit of %s for what a boot ROM loads",
		   bp_size_text(data.size).text, bp_size_text(BP_MAX_ROM_SIZE).text);
	return bp_remedy(err, "a first stage is small: check that this is the right file");
}

bool bp_rom_open_input(struct bp_context *ctx, const char *path, struct bp_blob *data, struct bp_error *err)
{
	if (!path) {
		bp_usage(err, "no payload was given");
		return bp_remedy(err, "name its file with -d");
	}
	if (!bp_file_open(ctx, path, data, err))
		return false;
	if (data->size == 0) {
		bp_invalid(err, "the file is empty");
		bp_remedy(err, "build it first");
	}
	return (data->size > 0 && bp_rom_within_limit(*data, err)) || bp_at(err, "%s", path);
}

uint8_t *bp_rom_load(struct bp_context *ctx, struct bp_blob data, struct bp_error *err)
{
	return bp_rom_within_limit(data, err) ? bp_blob_load(ctx, data, err) : NULL;
}
