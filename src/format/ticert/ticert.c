/* Showing and verifying a payload behind a TI K3 certificate. */
#include "format/ticert/ticert.h"

#include <string.h>

#include "base/bytes.h"
#include "crypto/ti_certificate.h"
#include "format/ticert/findings.h"

enum {
	CERTIFICATE,
	PAYLOAD,
	PART_COUNT
};

static const struct bp_dialect ti_k3 = {
	.name = "ti-k3",
	.meaning = "mainline U-Boot removes the X.509 certificate on TI's K3 boards, and on any other takes "
		   "it for the start of the data; the certificate's own signature was not checked",
	.remedy = "for another board, take out the part `payload` with `bootpack cat`",
};

static bool ticert_probe(const struct bp_probe *probe)
{
	struct bp_ti_certificate certificate;
	struct bp_error ignored;

	return bp_ti_certificate_read(probe->ctx, probe->data, &certificate, &ignored) && certificate.size;
}

static uint64_t hashed_size(const struct bp_ti_certificate *certificate)
{
	uint64_t size = 0;

	for (size_t i = 0; i < certificate->component_count; i++)
		size += certificate->components[i].size;
	return size;
}

static bool ticert_open(struct bp_image *image, struct bp_error *err)
{
	struct bp_ti_certificate *certificate = bp_alloc(image->ctx, sizeof(*certificate), err);

	if (!certificate || !bp_ti_certificate_read(image->ctx, image->data, certificate, err))
		return false;
	image->state = certificate;
	image->part_count = PART_COUNT;
	image->dialect = &ti_k3;
	if (certificate->component_count)
		image->size = bp_min(certificate->size + hashed_size(certificate), image->data.size);
	return true;
}

static void ticert_part(struct bp_part *part)
{
	const struct bp_image *image = part->image;
	const struct bp_ti_certificate *certificate = image->state;

	part->kind = BP_PART_PAYLOAD;
	if (part->index == CERTIFICATE) {
		part->name = "certificate";
		part->data = bp_blob_slice(image->data, 0, certificate->size);
		return;
	}
	part->name = "payload";
	part->data = bp_blob_slice(image->data, certificate->size, image->size - certificate->size);
	if (part->data.size < hashed_size(certificate))
		part->damage = "cut short: it is smaller than its certificate says";
}

static bool ticert_describe(struct bp_image *image, struct bp_fields *fields, struct bp_error *err)
{
	const struct bp_ti_certificate *certificate = image->state;

	for (size_t i = 0; i < certificate->component_count; i++) {
		const struct bp_ti_component *component = &certificate->components[i];

		bp_fields_numbered_section(fields, "hash", i + 1);
		fields->nature = BP_FIELD_DERIVED;
		bp_fields_number(fields, "size", BP_FIELD_SIZE, component->size);
		bp_fields_text(fields, "value", "%s:%s", bp_digest_name(component->digest.kind),
			       bp_digest_hex(&component->digest).text);
	}
	return bp_fields_ok(fields, err);
}

static bool matches_hashes(struct bp_image *image, bool *matches, struct bp_error *err)
{
	const struct bp_ti_certificate *certificate = image->state;
	uint64_t offset = certificate->size;

	*matches = true;
	for (size_t i = 0; *matches && i < certificate->component_count; i++) {
		const struct bp_ti_component *component = &certificate->components[i];
		struct bp_blob data = bp_blob_slice(image->data, offset, component->size);
		struct bp_digest digest;

		if (!bp_digest_blob(image->ctx, component->digest.kind, data, &digest, err))
			return false;
		*matches = data.size == component->size &&
			   memcmp(digest.bytes, component->digest.bytes, bp_digest_size(digest.kind)) == 0;
		offset += component->size;
	}
	return true;
}

static bool ticert_verify(struct bp_image *image, struct bp_verification *verification, struct bp_error *err)
{
	const struct bp_ti_certificate *certificate = image->state;
	const char *place = bp_image_place(image, "payload");
	bool matches;

	if (certificate->component_count == 0) {
		bp_report(image->ctx, BP_NOTE, place, ID_CERTIFICATE_HASH,
			  "`openssl asn1parse -inform der` shows what the certificate holds",
			  "its certificate has no hash that bootpack can read, so none was checked");
		return true;
	}
	if (verification->quick)
		return true;
	if (!matches_hashes(image, &matches, err))
		return false;
	verification->coverage[PAYLOAD] = matches ? BP_CHECKSUMMED : BP_IGNORED;
	if (matches)
		bp_report(image->ctx, BP_PASSED, place, ID_CERTIFICATE_HASH, "",
			  "the certificate's hash matches");
	else
		bp_report(image->ctx, BP_ERROR, place, ID_CERTIFICATE_HASH,
			  "copy the image again, or sign the payload again with binman or TI's tools",
			  "it does not match the hash in its certificate, so a high-security device will "
			  "refuse it");
	return true;
}

static bool ticert_replace(struct bp_image *image, const struct bp_change *change, struct bp_signer *signer,
			   struct bp_output *output, struct bp_error *err)
{
	(void)image, (void)change, (void)signer, (void)output;
	bp_invalid(err,
		   "the change would break the certificate's signed hash, which bootpack cannot make anew");
	return bp_remedy(err,
			 "take out `payload` with `bootpack cat`, change it, sign it with binman or TI's "
			 "tools, and replace certificate and payload together");
}

const struct bp_format bp_format_ticert = {
	.name = "ticert",
	.title = "certificate-wrapped payload",
	.probe = ticert_probe,
	.open = ticert_open,
	.describe = ticert_describe,
	.verify = ticert_verify,
	.part = ticert_part,
	.replace = ticert_replace,
};
