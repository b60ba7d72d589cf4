/* Reading and verifying Rockchip's images. */
#include "format/rom/rockchip_read.h"

#include <string.h>

/* The key is public and each sector starts afresh, so RC4 comes down to these bytes. */
void bp_rockchip_make_keystream(uint8_t stream[SECTOR])
{
	static const uint8_t key[] = { 0x7c, 0x4e, 0x03, 0x04, 0x55, 0x05, 0x09, 0x07,
				       0x2d, 0x2c, 0x7b, 0x38, 0x17, 0x0d, 0x17, 0x11 };
	uint8_t state[256], j = 0;

	for (size_t i = 0; i < sizeof(state); i++)
		state[i] = (uint8_t)i;
	for (size_t step = 0; step < sizeof(state) + SECTOR; step++) {
		bool keying = step < sizeof(state);
		uint8_t i = (uint8_t)(step + !keying), old = state[i];

		j = (uint8_t)((step == sizeof(state) ? 0 : j) + old + (keying ? key[i % sizeof(key)] : 0));
		state[i] = state[j];
		state[j] = old;
		if (!keying)
			stream[step - sizeof(state)] = state[(uint8_t)(state[i] + old)];
	}
}

void bp_rockchip_apply_rc4(const struct bp_rockchip *layout, uint64_t offset, uint8_t *bytes, size_t size)
{
	for (size_t i = 0; i < size; i++)
		bytes[i] ^= layout->keystream[(offset + i) % SECTOR];
}

static uint64_t spread(uint64_t offset)
{
	return offset + offset / BLOCK * BLOCK;
}

static uint64_t stored_at(const struct bp_rockchip *layout, uint64_t offset)
{
	return layout->spi ? spread(offset) : offset;
}

static bool read_flat(struct bp_source *source, uint64_t offset, void *buffer, size_t size,
		      struct bp_error *err)
{
	const struct bp_rockchip *layout = (const struct bp_rockchip *)source;

	for (size_t done = 0, count; done < size; done += count) {
		uint64_t at = offset + done;

		count = (size_t)bp_min(size - done, BLOCK - at % BLOCK);
		if (!bp_blob_read(layout->stored, stored_at(layout, at), (uint8_t *)buffer + done, count,
				  err))
			return false;
		if (layout->rc4 && at >= BLOCK)
			bp_rockchip_apply_rc4(layout, at, (uint8_t *)buffer + done, count);
	}
	return true;
}

static bool is_v2(const struct bp_rom *rom)
{
	return memcmp(rom->head, "RKNS", 4) == 0 || memcmp(rom->head, "RKSS", 4) == 0;
}

static uint64_t bytes_of(const uint8_t *sectors)
{
	return bp_le16(sectors) * SECTOR;
}

bool bp_rockchip_has_hashes(const struct bp_rockchip *layout, enum bp_digest_kind *kind)
{
	unsigned code = layout->header[V2_HASH_KIND] & 0xf;

	*kind = code == 2 ? BP_SHA512 : BP_SHA256;
	return layout->v2 && (code == 1 || code == 2);
}

/* False if it is no header of Rockchip's. Four bytes of magic are too few, so the fields have to fit too. */
static bool parse_header(const struct bp_rom *rom, struct bp_rockchip *layout)
{
	uint8_t *header = layout->header;

	if (!is_v2(rom) && bp_be32(rom->head) != 0x3b8cdcfc)
		return false;
	memcpy(header, rom->head, BLOCK);
	bp_rockchip_make_keystream(layout->keystream);
	layout->v2 = is_v2(rom);
	layout->count = layout->v2 ? bp_le16(header + V2_COUNT) : 2;
	if (layout->v2) {
		for (size_t i = 0; i < bp_min(layout->count, MOST_ENTRIES); i++)
			layout->extents[i] = (struct bp_rockchip_extent){ bytes_of(layout->header + ENTRY(i)),
									  bytes_of(layout->header + ENTRY(i) +
										   ENTRY_SECTORS) };
		return bp_le16(header + V2_HASH_WORDS) == V2_HASH / 4 && layout->count >= 1 &&
		       layout->count <= MOST_ENTRIES;
	}
	bp_rockchip_apply_rc4(layout, 0, header, SECTOR);

	uint64_t start = bytes_of(header + V1_START), init = bytes_of(header + V1_INIT_SECTORS);
	uint64_t boot = bp_max(bytes_of(header + V1_ALL_SECTORS), init) - init;

	layout->rc4 = bp_le32(header + V1_PLAIN) == 0;
	layout->boot_unstated = boot == UNSTATED_BOOT_SIZE;
	layout->extents[0] = (struct bp_rockchip_extent){ start, init };
	layout->extents[1] = (struct bp_rockchip_extent){ start + init, boot };
	return bp_le32(header + V1_PLAIN) <= 1 && start >= BLOCK && init > 0;
}

bool bp_rksd_probe(const struct bp_rom *rom)
{
	struct bp_rockchip layout = { .v2 = false };

	return parse_header(rom, &layout);
}

/* Where rksd has the start of INIT, rkspi has a gap. An INIT that starts with zeros is told by its hash. */
bool bp_rkspi_probe(const struct bp_rom *rom)
{
	struct bp_rockchip layout = { .v2 = false };
	struct bp_digest digest;
	struct bp_error ignored;

	if (!parse_header(rom, &layout))
		return false;

	struct bp_rockchip_extent init = layout.extents[0];

	if (rom->data.size <= spread(init.start) ||
	    !bp_rom_is_padding(bp_blob_slice(rom->data, init.start, BLOCK)))
		return false;
	return !bp_rockchip_has_hashes(&layout, &digest.kind) ||
	       !bp_digest_blob(rom->ctx, digest.kind, bp_blob_slice(rom->data, init.start, init.size),
			       &digest, &ignored) ||
	       memcmp(digest.bytes, layout.header + ENTRY(0) + ENTRY_HASH, bp_digest_size(digest.kind)) != 0;
}

/* Rockchip's instructions append BOOT with `cat`. It is there unless padding is, and ends at erased flash. */
static bool find_appended_boot(struct bp_rockchip *layout, struct bp_error *err)
{
	struct bp_rockchip_extent *boot = &layout->extents[1];
	uint64_t most = bp_blob_slice(layout->flat, boot->start, boot->size).size, erased;

	for (boot->size = 0; boot->size < most; boot->size = bp_min(boot->size + BLOCK, most)) {
		struct bp_blob block =
			bp_blob_slice(layout->stored, stored_at(layout, boot->start + boot->size), BLOCK);

		if (!bp_blob_span(block, 0xff, &erased, err))
			return false;
		if (erased == BLOCK || (boot->size == 0 && bp_rom_is_padding(block)))
			break;
	}
	return true;
}

static bool add_parts(struct bp_rom *rom, const struct bp_rockchip *layout, struct bp_error *err)
{
	static const char *const names[MOST_ENTRIES] = { "init", "boot", "entry-3", "entry-4" };
	uint64_t end = BLOCK;

	for (size_t i = 0; i < layout->count; i++) {
		struct bp_rockchip_extent extent = layout->extents[i];

		if (extent.size == 0)
			continue;

		struct bp_rom_part *part = bp_rom_add_part(rom, names[i], extent.start, extent.size, err);

		if (!part)
			return false;
		part->data = bp_blob_slice(layout->flat, extent.start, extent.size);
		part->cut_short = part->data.size < extent.size;
		part->padded = true;
		part->stamped = i == 0 && !layout->v2;
		end = bp_max(end, extent.start + extent.size);
	}
	if (layout->flat.source != &layout->source)
		return bp_rom_add_header(rom, 0, BLOCK, err);
	/* The parts are no slices of the file, so the blocks that hold them are marked instead. */
	for (uint64_t at = 0; at < end; at += BLOCK) {
		if (!bp_rom_add_header(rom, stored_at(layout, at), bp_min(BLOCK, end - at), err))
			return false;
	}
	rom->size = bp_max(rom->size, bp_min(stored_at(layout, end), rom->data.size));
	return true;
}

bool bp_rockchip_read(struct bp_rom *rom, bool spi, struct bp_error *err)
{
	struct bp_rockchip *layout = rom->state = bp_alloc(rom->ctx, sizeof(*layout), err);
	uint64_t size = rom->data.size;

	if (!layout)
		return false;
	if (!parse_header(rom, layout))
		return bp_invalid(err, "this is no header of Rockchip's");
	layout->source.read = read_flat;
	layout->stored = layout->flat = rom->data;
	layout->spi = spi;
	if (layout->spi)
		size = size / (2 * BLOCK) * BLOCK + bp_min(size % (2 * BLOCK), BLOCK);
	if (layout->spi || layout->rc4)
		layout->flat = bp_blob_source(&layout->source, size);
	if (layout->boot_unstated && !find_appended_boot(layout, err))
		return false;
	if (!layout->v2 && bp_fits(layout->extents[0].start, TAG_SIZE, size) &&
	    !bp_blob_read(layout->flat, layout->extents[0].start, layout->tag, TAG_SIZE, err))
		return false;
	if (strcmp(layout->tag, SIGNED_TAG) == 0 || memcmp(rom->head, "RKSS", 4) == 0)
		rom->signature = "Rockchip's secure-boot signature";
	return add_parts(rom, layout, err);
}

size_t bp_rockchip_entry_of(const struct bp_rockchip *layout, size_t part)
{
	size_t index = 0;

	while (layout->extents[index].size == 0 || part-- > 0)
		index++;
	return index;
}

void bp_rockchip_describe(const struct bp_rom *rom, struct bp_fields *fields)
{
	const struct bp_rockchip *layout = rom->state;
	enum bp_digest_kind kind;

	bp_fields_number(fields, "header-version", BP_FIELD_NUMBER, layout->v2 ? 2 : 1);
	if (!layout->v2) {
		bp_fields_text(fields, "tag", "%s", layout->tag);
		bp_fields_text(fields, "cipher", "%s", layout->rc4 ? "rc4" : "none");
		return;
	}
	bp_fields_text(fields, "hash", "%s",
		       bp_rockchip_has_hashes(layout, &kind) ? bp_digest_name(kind) : "none");
	for (size_t i = 0; i < rom->parts.count; i++) {
		const uint8_t *own = layout->header + ENTRY(bp_rockchip_entry_of(layout, i));

		bp_fields_section(fields, "entry", rom->parts.items[i].name);
		if (bp_le32(own + ENTRY_LOAD) != UINT32_MAX)
			bp_fields_number(fields, "load", BP_FIELD_ADDRESS, bp_le32(own + ENTRY_LOAD));
		fields->nature = BP_FIELD_DERIVED;
		bp_fields_number(fields, "offset", BP_FIELD_ADDRESS, stored_at(layout, bytes_of(own)));
		if (bp_rockchip_has_hashes(layout, &kind))
			bp_fields_hex(fields, "hash", own + ENTRY_HASH, bp_digest_size(kind));
	}
}

bool bp_rockchip_verify(struct bp_rom *rom, struct bp_error *err)
{
	const struct bp_rockchip *layout = rom->state;
	struct bp_digest stored;

	if (!bp_rockchip_has_hashes(layout, &stored.kind))
		return true;
	for (size_t i = 0; i < rom->parts.count; i++) {
		const struct bp_rom_part *part = &rom->parts.items[i];

		memcpy(stored.bytes, layout->header + ENTRY(bp_rockchip_entry_of(layout, i)) + ENTRY_HASH,
		       sizeof(stored.bytes));
		if (!bp_rom_check_digest(rom, bp_phrase("hash of %s", part->name).text, BP_ROM_PART(i),
					 &stored, part->data, err))
			return false;
	}
	/* A signature takes the place of the header's hash. */
	memcpy(stored.bytes, layout->header + V2_HASH, sizeof(stored.bytes));
	return rom->signature || bp_rom_check_digest(rom, "header's hash", BP_ROM_NO_PART, &stored,
						     bp_blob_memory(layout->header, V2_HASH), err);
}
