/* Choosing a FIT's configuration as `bootm` does. */
#include "base/consulted.h"
#include "boot/boot.h"
#include "boot/findings.h"
#include "devicetree/flat.h"
#include "format/fit/fit.h"

/** From 1 for the board's first string; past the last if the node's `compatible` has none of them. */
static size_t rank_of(const struct bp_dt_node *node, const struct bp_strings *board)
{
	const struct bp_dt_property *offered = bp_dt_find_property(node, "compatible");
	size_t i = 0;

	while (i < board->count && !bp_dt_has_string(offered, board->items[i]))
		i++;
	return i + 1;
}

/** U-Boot looks into a tree only if it is stored uncompressed. */
static bool rank_tree(struct bp_boot *boot, const struct bp_boot_payload *payload,
		      const struct bp_strings *board, size_t *rank, struct bp_error *err)
{
	*rank = board->count + 1;
	if (!bp_boot_label_is(payload->compression, "none"))
		return true;
	struct bp_context *scope = bp_scope_new(boot->image->ctx, err);
	const struct bp_dt *tree = scope ? bp_dt_read_root(scope, payload->data, err) : NULL;

	if (tree)
		*rank = rank_of(tree->root, board);
	bp_context_free(scope);
	return tree || err->kind == BP_ERROR_INVALID;
}

bool bp_boot_match(struct bp_boot *boot, const struct bp_strings *compatible, const struct bp_dt_node **best,
		   const char **matched, struct bp_error *err)
{
	const struct bp_fit *fit = boot->fit;
	size_t *tree_ranks = bp_alloc_array(boot->image->ctx, fit->payloads.count, sizeof(size_t), err);
	size_t best_rank = compatible->count + 1;

	bp_consult(boot->image->ctx, BP_OPTION_COMPATIBLE);
	*best = NULL;
	if (!tree_ranks || compatible->count == 0)
		return tree_ranks != NULL;
	bp_dt_each_child(configuration, fit->configurations) {
		const char *name = bp_dt_string(configuration, "fdt");
		const struct bp_fit_payload *tree = name ? bp_fit_find_payload(fit, name) : NULL;
		size_t rank = rank_of(configuration, compatible);

		if (tree && !bp_dt_find_property(configuration, "compatible")) {
			size_t i = bp_fit_index_of(fit, tree);

			if (!tree_ranks[i] &&
			    !rank_tree(boot, &boot->payloads[i], compatible, &tree_ranks[i], err))
				return false;
			rank = tree_ranks[i];
		}
		if (rank < best_rank) {
			best_rank = rank;
			*best = configuration;
			*matched = compatible->items[rank - 1];
		}
	}
	if (!*best)
		bp_report(boot->image->ctx, BP_WARNING, boot->image->place, ID_CONFIG_NO_MATCH,
			  "add the board's tree, or give a configuration the property `compatible`",
			  "no configuration is compatible with \"%s\": U-Boot takes the default or, if it "
			  "picks by best match and is older than 2025.04, none",
			  compatible->items[0]);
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

bool bp_boot_choose(struct bp_boot *boot, const char *names, const struct bp_strings *compatible,
		    struct bp_boot_choice *choice, struct bp_boot_plan *plan, struct bp_error *err)
{
	struct bp_context *ctx = boot->image->ctx;
	const struct bp_dt_node *node = NULL;

	*choice = (struct bp_boot_choice){ .reason = BP_CHOSEN_BY_NAME };
	if (names)
		return bp_boot_plan_named(ctx, boot, names, plan, err);
	if (!boot->fit)
		return bp_boot_plan(ctx, boot, NULL, plan, err);
	if (!bp_boot_match(boot, compatible, &node, &choice->matched, err))
		return false;
	const char *preferred = bp_dt_string(boot->fit->configurations, "default");

	choice->reason = node ? BP_CHOSEN_BY_MATCH : BP_CHOSEN_AS_DEFAULT;
	if (!node)
		node = bp_fit_default_configuration(boot->fit);
	return node ? bp_boot_plan(ctx, boot, node, plan, err) : has_no_choice(boot, preferred, err);
}
