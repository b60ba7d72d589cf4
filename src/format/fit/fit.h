/* The Flattened Image Tree: its nodes, indexed once, and the builder. */
#ifndef BP_FORMAT_FIT_FIT_H
#define BP_FORMAT_FIT_FIT_H

#include "base/map.h"
#include "devicetree/tree.h"
#include "format/format.h"

enum bp_fit_storage {
	BP_FIT_NO_DATA,
	BP_FIT_EMBEDDED,
	BP_FIT_AT_OFFSET,
	BP_FIT_AT_POSITION,
};

/** A child of /images. */
struct bp_fit_payload {
	struct bp_dt_node *node;
	enum bp_fit_storage storage;
	bool has_offset_too; /* beside its data-position, which wins; it counts from the first payload */
	struct bp_blob data; /* as stored */
	uint64_t position;   /* from the start of the FIT */
	const char *damage;  /* why `data` is not to be had, or NULL */
};

/** The `state` of an open FIT. Payload N is part N. */
struct bp_fit {
	struct bp_dt *tree;
	struct bp_dt_node *images, *configurations; /* the second may be NULL */
	BP_LIST(struct bp_fit_payload) payloads;
	struct bp_map payload_by_name, configuration_by_name;
	uint64_t size; /* to the end of the FIT structure or of the last payload, whichever is later */
	const struct bp_dialect *dialect; /* Rockchip's, or NULL */
	bool signs_positions; /* its loader takes data-size, data-offset and data-position to be signed */
	bool signs_default;   /* its signatures cover the /configurations node too */
};

/** Indexes a FIT again, after its nodes or its dialect have changed. */
struct bp_fit *bp_fit_reindex(const struct bp_fit *fit, struct bp_blob file, struct bp_error *err);
/** Where a `data-offset` counts from. */
uint64_t bp_fit_offset_base(const struct bp_fit *fit);

struct bp_fit_payload *bp_fit_find_payload(const struct bp_fit *fit, const char *name);
/** Whether the data matches each of its hashes that has a value and a known algorithm. */
bool bp_fit_matches_hashes(struct bp_context *ctx, const struct bp_fit_payload *payload, bool *matches,
			   struct bp_error *err);

struct bp_dt_node *bp_fit_find_configuration(const struct bp_fit *fit, const char *name);
/** The one that `default` names, up to any `#` as in U-Boot; NULL if there is none. */
struct bp_dt_node *bp_fit_default_configuration(const struct bp_fit *fit);

/** Adds the numbers of the payloads that a configuration names, each once, in the order named. */
bool bp_fit_list_references(struct bp_context *ctx, const struct bp_fit *fit,
			    const struct bp_dt_node *configuration, struct bp_indexes *payloads,
			    struct bp_error *err);

/** The number of a payload, which is also that of its part. */
static inline size_t bp_fit_index_of(const struct bp_fit *fit, const struct bp_fit_payload *payload)
{
	return (size_t)(payload - fit->payloads.items);
}

/** "FIT: kernel-1" or "FIT: conf-1/signature-1", after the place of the FIT. Without memory, just that. */
const char *bp_fit_place(const struct bp_image *image, const struct bp_dt_node *node);

/** Whether a configuration's property is one whose strings must name images: `kernel`, `fdt`... */
bool bp_fit_is_reference(const char *property_name);
/* U-Boot knows these nodes by the start of their names. */
bool bp_fit_is_hash(const struct bp_dt_node *node);
bool bp_fit_is_signature(const struct bp_dt_node *node);
/** Warns at `blamed` of each reference that a signature's `sign-images` leaves out, "which `outcome`". */
void bp_fit_warn_of_short_list(const struct bp_image *image, const struct bp_dt_node *blamed,
			       const struct bp_dt_node *signature, const char *outcome);

struct bp_fit_layout {
	bool external;
	bool both_places;  /* data-position as well as data-offset, as ArtInChip's builder writes */
	bool aligns_dtbs;  /* to 8 bytes, which mkimage does not do for embedded ones */
	uint64_t align;	   /* of external payloads: a power of two, or 0 for the default */
	uint64_t position; /* of the first external payload, or 0 to have them follow the FIT structure */
};

struct bp_fit_options {
	struct bp_fit_layout layout;
	bool add_signatures; /* sign each configuration with the given keys, though no node asks for it */
	const char *place;   /* the source's name, for messages */
	struct bp_signer *signer; /* never NULL; without keys, signature nodes stay empty */
};

/** The first image that has a `dm-verity` node, or NULL. */
const struct bp_dt_node *bp_fit_find_verity(const struct bp_dt *fit);

/**
 * Builds from a parsed source, which it changes: sets the time, encrypts, hashes and signs. A source with a
 * `dm-verity` node always gets external data.
 */
bool bp_fit_build(struct bp_context *ctx, struct bp_dt *source, const struct bp_fit_options *options,
		  struct bp_output *output, struct bp_error *err);

/**
 * Writes an existing FIT in another layout, as `mkimage -F` does: fills in its hashes, and signs
 * wherever there is a key. `update_time` sets the root's time, which breaks configuration signatures.
 */
bool bp_fit_rewrite(struct bp_image *image, const struct bp_fit_options *options, bool update_time,
		    struct bp_output *output, struct bp_error *err);

extern const struct bp_format bp_format_fit;

#endif
