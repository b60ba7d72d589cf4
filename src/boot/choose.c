/* Choosing a FIT's configuration as `bootm` does. */
#include <string.h>

#include "base/consulted.h"
#include "boot/boot.h"
#include "devicetree/flat.h"
#include "format/fit/fit.h"

struct rank {
	size_t index;  /* from 1 for the board's first string; past the last if the node has none of them */
	bool is_first; /* that string is also the node's own first */
};

static struct rank rank_of(const struct bp_dt_node *node, const struct bp_strings *board)
{
	const struct bp_dt_property *offered = bp_dt_find_property(node, "compatible");
	size_t i = 0;

	while (i < board->count && !bp_dt_has_string(offered, board->items[i]))
		i++;
	return (struct rank){ i + 1, i < board->count &&
					     strcmp(bp_dt_next_string(offered, NULL), board->items[i]) == 0 };
}

/** U-Boot looks into a device tree where it lies in the FIT. */
static bool rank_tree(struct bp_boot *boot, const struct bp_boot_payload *payload,
		      const struct bp_uboot *uboot, struct rank *rank, struct bp_error *err)
{
	const struct bp_strings *board = &uboot->compatible;

	*rank = rank_of(NULL, board);
	if (!bp_boot_label_is(payload->compression, "none") || payload->encrypted ||
	    (uboot->release >= BP_UBOOT_ALIGNS_DTBS && payload->position % BP_DT_ALIGNMENT != 0))
		return true;
	struct bp_context *scope = bp_scope_new(boot->image->ctx, err);
	const struct bp_dt *tree = scope ? bp_dt_read_root(scope, payload->data, err) : NULL;

	if (tree)
		*rank = rank_of(tree->root, board);
	bp_context_free(scope);
	return tree || err->kind == BP_ERROR_INVALID;
}

/** `known` keeps the rank of each payload that has been read. */
static bool rank_configuration(struct bp_boot *boot, const struct bp_dt_node *configuration,
			       const struct bp_uboot *uboot, struct rank *known, struct rank *rank,
			       struct bp_error *err)
{
	const char *name = bp_dt_string(configuration, "fdt");
	const struct bp_fit_payload *tree = name ? bp_fit_find_payload(boot->fit, name) : NULL;

	*rank = rank_of(configuration, &uboot->compatible);
	if (!tree || bp_dt_find_property(configuration, "compatible"))
		return true;
	size_t i = bp_fit_index_of(boot->fit, tree);

	if (!known[i].index && !rank_tree(boot, &boot->payloads[i], uboot, &known[i], err))
		return false;
	*rank = known[i];
	return true;
}

bool bp_boot_match(struct bp_boot *boot, const struct bp_uboot *uboot, struct bp_boot_match *match,
		   struct bp_error *err)
{
	const struct bp_strings *board = &uboot->compatible;
	struct rank *known = bp_alloc_array(boot->image->ctx, boot->fit->payloads.count, sizeof(*known), err);
	struct rank rank, best = rank_of(NULL, board);
	const char *preferred = uboot->release >= BP_UBOOT_PREFERS_DEFAULT
					? bp_dt_string(boot->fit->configurations, "default")
					: NULL;

	if (board->count > 0)
		bp_consult(boot->image->ctx, BP_OPTION_COMPATIBLE);
	*match = (struct bp_boot_match){ 0 };
	if (!known || board->count == 0 || bp_uboot_lacks(uboot, "CONFIG_FIT_BEST_MATCH"))
		return known != NULL;
	bp_dt_each_child(node, boot->fit->configurations) {
		if (!rank_configuration(boot, node, uboot, known, &rank, err))
			return false;
		bool ties = match->best && rank.index == best.index;

		if (rank.index < best.index || (ties && preferred && strcmp(preferred, node->name) == 0)) {
			best = rank;
			*match = (struct bp_boot_match){ node, board->items[rank.index - 1], NULL };
		} else if (ties && rank.is_first && !best.is_first && !match->meant) {
			match->meant = node;
		}
	}
	return true;
}

static bool has_no_choice(const struct bp_boot *boot, const char *preferred, struct bp_error *err)
{
	const struct bp_dt_node *all = boot->fit->configurations;

	if (!all || !all->children) {
		bp_invalid(err, "the FIT has no configuration");
		bp_remedy(err, "add /configurations, with a node that names the images");
	} else {
		if (preferred)
			bp_invalid(err, "the default configuration, \"%s\", does not exist", preferred);
		else
			bp_invalid(err, "no configuration is the default");
		bp_remedy(err, "name one, as in --config %s", all->children->name);
	}
	return bp_at(err, "%s", boot->image->place);
}

bool bp_boot_choose(struct bp_boot *boot, const char *names, const struct bp_uboot *uboot,
		    struct bp_boot_choice *choice, struct bp_boot_plan *plan, struct bp_error *err)
{
	struct bp_context *ctx = boot->image->ctx;
	struct bp_boot_match match;

	*choice = (struct bp_boot_choice){ .reason = BP_CHOSEN_BY_NAME };
	if (names)
		return bp_boot_plan_named(ctx, boot, names, plan, err);
	if (!boot->fit)
		return bp_boot_plan(ctx, boot, NULL, plan, err);
	if (!bp_boot_match(boot, uboot, &match, err))
		return false;
	const struct bp_dt_node *node = match.best;
	const char *preferred = bp_dt_string(boot->fit->configurations, "default");

	choice->matched = match.matched;
	choice->reason = node ? BP_CHOSEN_BY_MATCH : BP_CHOSEN_AS_DEFAULT;
	if (!node)
		node = bp_fit_default_configuration(boot->fit);
	return node ? bp_boot_plan(ctx, boot, node, plan, err) : has_no_choice(boot, preferred, err);
}
