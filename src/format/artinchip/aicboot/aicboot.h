/* The image that ArtInChip's boot ROM loads: one stage, or two of which the first brings up RAM. */
#ifndef BP_FORMAT_ARTINCHIP_AICBOOT_AICBOOT_H
#define BP_FORMAT_ARTINCHIP_AICBOOT_AICBOOT_H

#include "format/format.h"
#include "text/json_setting.h"

/** What a stage can hold, in the order of the vendor's layout. */
enum bp_aicboot_area {
	BP_AICBOOT_LOADER,
	BP_AICBOOT_PBP, /* the pre-boot program */
	BP_AICBOOT_PRIVATE,
	BP_AICBOOT_PUBKEY,
	BP_AICBOOT_IV,
	BP_AICBOOT_AREAS,
};

/** The vendor's tool and its specification lay images out differently. */
enum bp_aic_profile {
	BP_AIC_VENDOR,
	BP_AIC_SPEC,
};

enum bp_aicboot_form {
	BP_AICBOOT_ONE_STAGE,
	BP_AICBOOT_TWO_STAGES,
	BP_AICBOOT_FIRST_STAGE, /* padded, and pointing at a second stage that the caller appends */
};

#define BP_AICBOOT_HEADER_SIZE 256
#define BP_AICBOOT_HEADER_VERSION 0x00010001

struct bp_aicboot_addresses {
	uint32_t load, entry;
};

struct bp_aicboot_options {
	const char *place; /* for messages */
	enum bp_aic_profile profile;
	enum bp_aicboot_form form;
	uint32_t header_version;
	uint32_t firmware_version; /* its low byte is the anti-rollback counter */
	struct bp_aicboot_addresses addresses;
	struct bp_aicboot_addresses second_addresses; /* with BP_AICBOOT_TWO_STAGES */
	struct bp_blob areas[BP_AICBOOT_AREAS];	      /* empty ones are left out */

	bool encrypted;
	struct bp_secret key;
	bool derive_key; /* `key` is the secret from which the chip derives the real one */

	struct bp_signer *signer; /* NULL for an unsigned image */
};

/** Writes a boot image to an empty output. */
bool bp_aicboot_build(struct bp_context *ctx, const struct bp_aicboot_options *options,
		      struct bp_output *output, struct bp_error *err);

/** Completes one address from the other: the entry point follows the header. Either may be NULL. */
bool bp_aicboot_complete_addresses(const uint32_t *load, const uint32_t *entry,
				   struct bp_aicboot_addresses *addresses, struct bp_error *err);

/** The two steps of image_cfg.json that make a boot image. */
enum bp_aicboot_step {
	BP_STEP_AICBOOT,
	BP_STEP_AICIMAGE,
};

/**
 * Reads one entry of such a step. The caller sets `profile`, and a `signer` that supplies the pass
 * phrase; in unpacked sources it also signs where a `signature` names no `privkey`.
 */
bool bp_aicboot_read_entry(struct bp_setting entry, enum bp_aicboot_step step,
			   struct bp_aicboot_options *options, struct bp_error *err);

extern const struct bp_format bp_format_aicboot;

#endif
