/* Making the nodes of a FIT that has no source, for the FIT builder to write. */
#ifndef BP_BUILDERS_FIT_COMPOSER_H
#define BP_BUILDERS_FIT_COMPOSER_H

#include "builders/fit.h"

struct bp_composer {
	struct bp_context *ctx;
	const struct bp_fit_recipe *recipe;
	struct bp_compression compression;
	const char *title; /* what the FIT boots: the description of whatever has no other */
	const char *arch;  /* NULL for a script alone */
	unsigned address_cells;
	struct bp_dt *fit;
	struct bp_dt_node *images, *configurations;
	struct bp_dt_node shared;      /* holds the properties that every configuration gets */
	struct bp_dt_node *last_image; /* one that has to end the FIT, or NULL */
};

struct bp_new_image {
	const char *name, *description, *type;
	const char *os; /* or NULL */
	const struct bp_codec *codec;
	struct bp_blob data;
	struct bp_fit_address load, entry;
};

/* composer.c */

/** Makes the top nodes. `highest` is the highest address that the recipe's own options do not tell. */
bool bp_composer_start(struct bp_composer *composer, const char *title, uint64_t highest,
		       struct bp_error *err);
/** Takes the recipe's architecture, or else the one that was found, which may be NULL. */
bool bp_composer_choose_arch(struct bp_composer *composer, const char *found, struct bp_error *err);
struct bp_dt_node *bp_composer_add_image(struct bp_composer *composer, const struct bp_new_image *image,
					 struct bp_error *err);
/** Gives every configuration this property. */
bool bp_composer_share(struct bp_composer *composer, const char *property, const char *text,
		       struct bp_error *err);

/* Each of these starts the FIT, and adds all but the DTBs. */
bool bp_compose_kernel(struct bp_composer *composer, struct bp_error *err);
bool bp_compose_firmware(struct bp_composer *composer, struct bp_error *err);

/* boards.c */

/** Adds the DTBs, the overlays and the configurations. */
bool bp_compose_boards(struct bp_composer *composer, struct bp_error *err);

#endif
