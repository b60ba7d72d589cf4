/* Allwinner's TOC0, for chips whose secure-boot fuse is burnt. */
#include <string.h>

#include "crypto/signature.h"
#include "format/rom/findings.h"
#include "format/rom/sunxi.h"
#include "format/rom/types.h"

enum {
	TOC0_ITEM_COUNT = 0x18,
	TOC0_LENGTH = 0x1c,
	TOC0_ITEMS = 0x30,
	ITEM_OFFSET = 4,
	ITEM_LENGTH = 8,
	ITEM_LOAD = 0x14,
	ITEM_SIZE = 0x20,
};

/* The key item: the root key signs it, and so the firmware key. */
enum {
	KEY_ROOT_LENGTHS = 4, /* of the modulus, then of the exponent */
	KEY_FIRMWARE_LENGTHS = 0xc,
	KEY_ROOT = 0x18,
	KEY_FIRMWARE = 0x218,
	KEY_SIGNATURE = 0x438,
	KEY_ITEM_SIZE = 0x538,
};

/* mkimage's certificate is not valid DER, but has each field at a fixed place. */
enum {
	CERTIFICATE_SIGNED = 4,
	CERTIFICATE_SIGNED_SIZE = 0x149,
	CERTIFICATE_MODULUS = 0x26,
	CERTIFICATE_EXPONENT = 0x128,
	CERTIFICATE_DIGEST = 0x131,
	CERTIFICATE_SIGNATURE = 0x15b,
	CERTIFICATE_SIZE = 0x25b,
};

#define RSA_SIZE 256
#define CERTIFICATE_EXPONENT_SIZE 3

enum item {
	KEY,
	CERTIFICATE,
	FIRMWARE,
	ITEM_KINDS
};

static const struct {
	uint32_t code;
	const char *name;
} items[ITEM_KINDS] = { { 0x010303, "key" }, { 0x010101, "certificate" }, { 0x010202, "payload" } };

static bool toc0_probe(const struct bp_rom *rom)
{
	return memcmp(rom->head, "TOC0.GLH", 8) == 0;
}

static const uint8_t *item_header(const struct bp_rom *rom, size_t index)
{
	return rom->head + TOC0_ITEMS + index * ITEM_SIZE;
}

/* The index of the first item of a kind, among the first `count`; else `count`. */
static size_t find_item(const struct bp_rom *rom, enum item kind, size_t count)
{
	size_t index = 0;

	while (index < count && bp_le32(item_header(rom, index)) != items[kind].code)
		index++;
	return index;
}

static const char *item_name(const struct bp_rom *rom, size_t index, struct bp_error *err)
{
	for (enum item kind = 0; kind < ITEM_KINDS; kind++) {
		if (find_item(rom, kind, index + 1) == index)
			return items[kind].name;
	}
	return bp_printf(rom->ctx, err, "item-%zu", index + 1);
}

static bool toc0_read(struct bp_rom *rom, struct bp_error *err)
{
	uint32_t count = bp_le32(rom->head + TOC0_ITEM_COUNT), length = bp_le32(rom->head + TOC0_LENGTH);

	rom->signature = "an RSA signature";
	for (size_t i = 0; i < count; i++) {
		const uint8_t *item = item_header(rom, i);
		const char *name = item_name(rom, i, err);

		if (!name || !bp_rom_add_part(rom, name, bp_le32(item + ITEM_OFFSET),
					      bp_le32(item + ITEM_LENGTH), err))
			return false;
	}
	if (length < bp_max(rom->size, TOC0_ITEMS)) {
		bp_invalid(err, "an item or a header lies past the length that the TOC0 header gives");
		return bp_remedy(err, "copy or build the image again");
	}
	rom->size = length;
	return true;
}

static void toc0_describe(const struct bp_rom *rom, struct bp_fields *fields)
{
	size_t firmware = find_item(rom, FIRMWARE, rom->parts.count);

	if (firmware < rom->parts.count)
		bp_fields_number(fields, "load", BP_FIELD_ADDRESS,
				 bp_le32(item_header(rom, firmware) + ITEM_LOAD));
	fields->nature = BP_FIELD_DERIVED;
	bp_fields_number(fields, "length", BP_FIELD_SIZE, rom->size);
	bp_fields_number(fields, "checksum", BP_FIELD_ADDRESS, bp_le32(rom->head + BP_SUNXI_CHECKSUM));
}

static struct bp_key_numbers rsa_key(const uint8_t *modulus, const uint8_t *exponent, size_t exponent_size)
{
	struct bp_key_numbers key = { .type = BP_KEY_RSA, .modulus = bp_blob_memory(modulus, RSA_SIZE) };

	for (size_t i = 0; i < bp_min(exponent_size, sizeof(key.exponent)); i++)
		key.exponent = key.exponent << 8 | exponent[i];
	return key;
}

static bool check_signature(struct bp_rom *rom, const char *what, struct bp_key_numbers numbers,
			    struct bp_blob covered, const uint8_t *signature, struct bp_error *err)
{
	const struct bp_scheme scheme = { .type = BP_KEY_RSA, .bits = 8 * RSA_SIZE };
	const struct bp_key *key = bp_key_from_numbers(rom->ctx, &numbers, err);
	struct bp_digest digest;

	if ((!key && err->kind == BP_ERROR_SYSTEM) ||
	    !bp_digest_blob(rom->ctx, BP_SHA256, covered, &digest, err))
		return false;
	bp_rom_check(rom, what, BP_ROM_NO_PART,
		     key && bp_signature_good(key, scheme, &digest, signature, RSA_SIZE));
	return true;
}

static bool check_key_item(struct bp_rom *rom, struct bp_key_numbers signer, struct bp_error *err)
{
	size_t index = find_item(rom, KEY, rom->parts.count);
	uint8_t item[KEY_ITEM_SIZE];

	if (index == rom->parts.count || rom->parts.items[index].data.size != sizeof(item))
		return true;
	if (!bp_blob_read(rom->parts.items[index].data, 0, item, sizeof(item), err))
		return false;

	struct bp_key_numbers root =
		rsa_key(item + KEY_ROOT, item + KEY_ROOT + RSA_SIZE, bp_le32(item + KEY_ROOT_LENGTHS + 4));
	struct bp_key_numbers firmware = rsa_key(item + KEY_FIRMWARE, item + KEY_FIRMWARE + RSA_SIZE,
						 bp_le32(item + KEY_FIRMWARE_LENGTHS + 4));

	bp_rom_check(rom, "certificate's copy of the firmware key", BP_ROM_NO_PART,
		     firmware.exponent == signer.exponent &&
			     memcmp(firmware.modulus.bytes, signer.modulus.bytes, RSA_SIZE) == 0);
	return check_signature(rom, "key item's signature", root, bp_blob_memory(item, KEY_SIGNATURE),
			       item + KEY_SIGNATURE, err);
}

static bool toc0_verify(struct bp_rom *rom, struct bp_error *err)
{
	size_t count = rom->parts.count;
	size_t index = find_item(rom, CERTIFICATE, count), firmware = find_item(rom, FIRMWARE, count);
	struct bp_digest digest = { .kind = BP_SHA256 };
	uint8_t certificate[CERTIFICATE_SIZE];

	if (!bp_sunxi_verify_checksum(rom, bp_blob_slice(rom->data, 0, rom->size), err))
		return false;
	if (index == count || firmware == count || rom->parts.items[index].data.size != sizeof(certificate)) {
		bp_report(rom->ctx, BP_NOTE, rom->verdict->place, ID_ROM_UNCHECKED,
			  "check it with the vendor's tools",
			  "its certificate is not laid out as mkimage's, so only the checksum was checked");
		return true;
	}
	if (!bp_blob_read(rom->parts.items[index].data, 0, certificate, sizeof(certificate), err))
		return false;
	memcpy(digest.bytes, certificate + CERTIFICATE_DIGEST, bp_digest_size(digest.kind));

	struct bp_key_numbers signer = rsa_key(certificate + CERTIFICATE_MODULUS,
					       certificate + CERTIFICATE_EXPONENT, CERTIFICATE_EXPONENT_SIZE);

	return bp_rom_check_digest(rom, "payload's SHA-256", BP_ROM_PART(firmware), &digest,
				   rom->parts.items[firmware].data, err) &&
	       check_signature(rom, "certificate's signature", signer,
			       bp_blob_memory(certificate + CERTIFICATE_SIGNED, CERTIFICATE_SIGNED_SIZE),
			       certificate + CERTIFICATE_SIGNATURE, err) &&
	       check_key_item(rom, signer, err);
}

const struct bp_rom_type bp_rom_sunxi_toc0 = {
	.name = "sunxi_toc0",
	.title = "Allwinner TOC0",
	.probe = toc0_probe,
	.read = toc0_read,
	.describe = toc0_describe,
	.verify = toc0_verify,
};
