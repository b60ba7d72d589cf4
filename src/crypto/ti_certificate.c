/* Finding the hashes in a TI K3 certificate, with as little of DER as that takes. */
#include "crypto/ti_certificate.h"

#include <string.h>

#include "base/bytes.h"

#define DER_BOOLEAN 0x01
#define DER_INTEGER 0x02
#define DER_OCTETS 0x04
#define DER_OID 0x06
#define DER_SEQUENCE 0x30

/* The tag and length of an OID, and 1.3.6.1.4.1.294.1. One of the numbers below follows. */
#define TI_OID "\x06\x09\x2b\x06\x01\x04\x01\x82\x26\x01"
#define TI_OID_SIZE (sizeof(TI_OID) - 1)
#define ROM_BOOT_INFO 1
#define ROM_INTEGRITY 2
#define ROM_COMPONENTS 9
#define FIRMWARE_INTEGRITY 34

#define DTB_MAGIC "\xd0\x0d\xfe\xed"

struct der {
	const uint8_t *bytes; /* NULL for a value that is not there */
	size_t size;
};

/** Takes the next value off `rest` if it has this tag, and gives its contents. */
static struct der take(struct der *rest, uint8_t tag)
{
	if (rest->size < 2 || rest->bytes[0] != tag)
		return (struct der){ 0 };

	size_t digits = rest->bytes[1] & 0x80 ? rest->bytes[1] & 0x7f : 0, start = 2 + digits;
	size_t size = digits ? 0 : rest->bytes[1];

	if (digits > 2 || start > rest->size)
		return (struct der){ 0 };
	for (size_t i = 2; i < start; i++)
		size = size << 8 | rest->bytes[i];
	if (size > rest->size - start)
		return (struct der){ 0 };
	rest->bytes += start + size;
	rest->size -= start + size;
	return (struct der){ rest->bytes - size, size };
}

/** The contents of the sequence that one of TI's extensions holds. */
static struct der find_extension(struct der certificate, uint8_t number)
{
	uint8_t oid[] = TI_OID;
	struct der rest = { 0 };

	oid[TI_OID_SIZE] = number;
	rest.bytes = memmem(certificate.bytes, certificate.size, oid, sizeof(oid));
	if (!rest.bytes)
		return rest;
	rest.size = certificate.size - (size_t)(rest.bytes - certificate.bytes);
	take(&rest, DER_OID);
	take(&rest, DER_BOOLEAN);
	rest = take(&rest, DER_OCTETS);
	return take(&rest, DER_SEQUENCE);
}

/** The size that follows a component's type, core, options and load address. */
static struct der take_size_after_address(struct der *rest)
{
	while (take(rest, DER_INTEGER).bytes)
		continue;
	take(rest, DER_OCTETS);
	return take(rest, DER_INTEGER);
}

static struct der take_hash(struct der *rest)
{
	take(rest, DER_OID);
	return take(rest, DER_OCTETS);
}

/* The hash's length tells its algorithm. */
static bool add_component(struct bp_ti_certificate *certificate, struct der size, struct der hash)
{
	static const enum bp_digest_kind kinds[] = { BP_SHA256, BP_SHA384, BP_SHA512 };
	struct bp_ti_component component = { 0 };

	if (size.size == 0 || size.size > 5 || certificate->component_count == BP_TI_MAX_COMPONENTS)
		return false;
	for (size_t i = 0; i < size.size; i++)
		component.size = component.size << 8 | size.bytes[i];
	for (size_t i = 0; i < BP_COUNT(kinds); i++) {
		if (hash.size != bp_digest_size(kinds[i]))
			continue;
		component.digest.kind = kinds[i];
		memcpy(component.digest.bytes, hash.bytes, hash.size);
		certificate->components[certificate->component_count++] = component;
		return true;
	}
	return false;
}

static bool read_components(struct der der, struct bp_ti_certificate *certificate)
{
	struct der integrity = find_extension(der, FIRMWARE_INTEGRITY), hash = take_hash(&integrity);
	struct der list = find_extension(der, ROM_COMPONENTS);

	if (hash.bytes)
		return add_component(certificate, take(&integrity, DER_INTEGER), hash);
	if (!list.bytes) {
		struct der info = find_extension(der, ROM_BOOT_INFO);

		integrity = find_extension(der, ROM_INTEGRITY);
		return add_component(certificate, take_size_after_address(&info), take_hash(&integrity));
	}
	take(&list, DER_INTEGER); /* their total size */
	take(&list, DER_INTEGER); /* and their number */
	while (list.size > 0) {
		struct der item = take(&list, DER_SEQUENCE), size = take_size_after_address(&item);

		if (!add_component(certificate, size, take_hash(&item)))
			return false;
	}
	return true;
}

bool bp_ti_certificate_read(struct bp_context *ctx, struct bp_blob data,
			    struct bp_ti_certificate *certificate, struct bp_error *err)
{
	uint8_t head[6] = { 0 };

	*certificate = (struct bp_ti_certificate){ .size = 0 };
	if (!bp_blob_read(data, 0, head, (size_t)bp_min(data.size, sizeof(head)), err))
		return false;

	/* As in U-Boot: a sequence within a sequence, each with a length of two bytes. */
	struct der der = { .size = 4 + ((size_t)head[2] << 8 | head[3]) };

	if (memcmp(head, "\x30\x82", 2) != 0 || memcmp(head + 4, "\x30\x82", 2) != 0 ||
	    data.size < der.size + 4)
		return true;
	der.bytes = bp_blob_load(ctx, bp_blob_slice(data, 0, der.size + 4), err);
	if (!der.bytes)
		return false;
	/* Any other certificate with data after it is more likely the first of a chain. */
	if (!memmem(der.bytes, der.size, TI_OID, TI_OID_SIZE) &&
	    memcmp(der.bytes + der.size, DTB_MAGIC, 4) != 0)
		return true;
	certificate->size = der.size;
	if (!read_components(der, certificate))
		certificate->component_count = 0;
	return true;
}
