/* A configuration for each board: its DTB, the overlays, and a place in which U-Boot's best match finds it.
 */
#include <string.h>

#include "builders/dtb.h"
#include "builders/fit/composer.h"
#include "devicetree/flat.h"
#include "devicetree/overlay.h"
#include "io/path.h"

/* Of variants of variants that are put in order. It bounds the recursion. */
#define MOST_GENERATIONS 64
#define NAME_CHARACTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789,._+-"

struct board {
	const char *path, *name, *description;
	const char *image;
	struct bp_blob dtb;
	const struct bp_dt_property *compatible; /* or NULL */
	bool visited, placed;
};

struct boards {
	struct bp_composer *composer;
	struct board *all;
	struct bp_buffer overlays; /* the names of their images, each with its NUL */
	BP_LIST(struct bp_blob) overlay_data;
	struct bp_map by_digest;     /* the names of the DTBs' images */
	struct bp_map by_name;	     /* of the configuration */
	struct bp_map by_own_string; /* the first board for each first `compatible` */
	struct bp_output *edited;    /* the DTBs that were given a command line, one after another */
};

/* U-Boot does not read a configuration's `cmdline`. It leaves /chosen/bootargs, unless `bootargs` is set. */
static bool set_command_line(struct boards *boards, struct bp_blob *dtb, struct bp_error *err)
{
	struct bp_context *scope = bp_scope_new(boards->composer->ctx, err);
	struct bp_dt *tree = scope ? bp_dt_read(scope, *dtb, err) : NULL;
	struct bp_dt_node *chosen = tree ? bp_dt_ensure_child(tree, tree->root, "chosen", err) : NULL;
	uint64_t start = bp_output_size(boards->edited);
	bool ok = chosen &&
		  bp_dt_set_string(tree, chosen, "bootargs", boards->composer->recipe->command_line, err) &&
		  bp_dt_flatten(tree, dtb, err) && bp_output_copy(boards->edited, *dtb, err);

	bp_context_free(scope);
	*dtb = bp_blob_from(bp_output_blob(boards->edited), start);
	return ok;
}

static bool load_dtb(struct boards *boards, struct board *board, struct bp_blob *dtb, struct bp_error *err)
{
	struct bp_context *ctx = boards->composer->ctx;
	const struct bp_fit_recipe *recipe = boards->composer->recipe;
	struct bp_dt_source_options options = { &recipe->search, .symbols = recipe->overlays.count > 0 };
	const struct bp_dt *top =
		bp_dtb_load(ctx, board->path, options, dtb, err) ? bp_dt_read_root(ctx, *dtb, err) : NULL;

	if (!top)
		return false;
	board->compatible = bp_dt_find_property(top->root, "compatible");
	/* An SPL compares the description with the name of its board's DTB. */
	board->description =
		recipe->firmware ? bp_path_stem(ctx, board->path, err) : bp_dt_string(top->root, "model");
	if (!board->description && !recipe->firmware)
		board->description = bp_path_base(board->path);
	return board->description && (!recipe->command_line || set_command_line(boards, dtb, err));
}

/* Adds an image with these bytes, unless an earlier file had them too. */
static bool store_dtb(struct boards *boards, struct board *board, const struct bp_transfer *hashed,
		      struct bp_error *err)
{
	struct bp_composer *composer = boards->composer;
	const uint8_t *digest = hashed->digests[BP_SHA256].bytes;
	char *name = bp_map_get(&boards->by_digest, digest, bp_digest_size(BP_SHA256));

	board->dtb = hashed->source;
	board->image = name;
	if (name)
		return true;
	board->image = name = bp_printf(composer->ctx, err, "fdt-%zu", boards->by_digest.count + 1);

	struct bp_new_image image = { .name = name,
				      .description = bp_path_base(board->path),
				      .type = "flat_dt",
				      .data = hashed->source,
				      .load = composer->recipe->dtb_load };

	return name && bp_composer_add_image(composer, &image, err) &&
	       bp_map_put(composer->ctx, &boards->by_digest, digest, bp_digest_size(BP_SHA256), name, err);
}

/* Which DTBs are stored decides the layout, so they are hashed here, ahead of the builder's own pass. */
static bool add_dtbs(struct boards *boards, struct bp_error *err)
{
	struct bp_context *ctx = boards->composer->ctx;
	const struct bp_strings *paths = &boards->composer->recipe->dtbs;
	struct bp_transfer *hashed = bp_alloc_array(ctx, paths->count, sizeof(*hashed), err);

	for (size_t i = 0; hashed && i < paths->count; i++) {
		boards->all[i].path = paths->items[i];
		hashed[i].wanted = BP_WANT(BP_SHA256);
		if (!load_dtb(boards, &boards->all[i], &hashed[i].source, err))
			return err->kind == BP_ERROR_INVALID && bp_at(err, "%s", paths->items[i]);
	}
	if (!hashed || !bp_transfer_all(ctx, hashed, paths->count, err))
		return false;
	for (size_t i = 0; i < paths->count; i++) {
		if (!store_dtb(boards, &boards->all[i], &hashed[i], err))
			return false;
	}
	return true;
}

static bool add_overlays(struct boards *boards, struct bp_error *err)
{
	struct bp_composer *composer = boards->composer;
	const struct bp_fit_recipe *recipe = composer->recipe;

	for (size_t i = 0; i < recipe->overlays.count; i++) {
		const char *path = recipe->overlays.items[i];
		struct bp_new_image image = { .name = bp_printf(composer->ctx, err, "overlay-%zu", i + 1),
					      .description = bp_path_base(path),
					      .type = "flat_dt" };

		if (!image.name || !bp_overlay_load(composer->ctx, path, &recipe->search, &image.data, err) ||
		    !bp_composer_add_image(composer, &image, err) ||
		    !bp_list_add(composer->ctx, &boards->overlay_data, image.data, err))
			return false;
		bp_buffer_add(&boards->overlays, image.name, strlen(image.name) + 1);
	}
	return bp_buffer_ok(&boards->overlays, err);
}

/* U-Boot would find out only at boot, and stop. */
static bool try_overlays(const struct boards *boards, const struct board *board, struct bp_error *err)
{
	const struct bp_strings *paths = &boards->composer->recipe->overlays;
	struct bp_context *scope = bp_scope_new(boards->composer->ctx, err);
	struct bp_dt *tree = scope ? bp_dt_read(scope, board->dtb, err) : NULL;
	uint64_t work = 0;

	for (size_t i = 0; tree && i < paths->count; i++) {
		struct bp_dt *overlay = bp_dt_read(scope, boards->overlay_data.items[i], err);

		tree = overlay ? bp_dt_apply_overlay(tree, overlay, &work, err) : NULL;
		if (!tree)
			bp_at(err, "%s, applied to %s", paths->items[i], board->path);
	}
	bp_context_free(scope);
	return tree || bp_at(err, "%s", board->path);
}

/* As in Yocto's FITs, so that a script can boot `#conf-${fdtfile}`. */
static char *name_after_file(struct bp_context *ctx, const char *path, struct bp_error *err)
{
	const char *stem = bp_path_stem(ctx, path, err);
	char *name = stem ? bp_printf(ctx, err, "conf-%s.dtb", stem) : NULL;

	for (char *at = name; at && *(at += strspn(at, NAME_CHARACTERS));)
		*at = '_';
	return name;
}

static bool index_board(struct boards *boards, size_t index, struct bp_error *err)
{
	struct bp_context *ctx = boards->composer->ctx;
	struct board *board = &boards->all[index];
	const char *own = bp_dt_next_string(board->compatible, NULL);

	board->name = boards->composer->recipe->named_configurations
			      ? name_after_file(ctx, board->path, err)
			      : bp_printf(ctx, err, "conf-%zu", index + 1);
	if (!board->name)
		return false;

	const struct board *namesake = bp_map_get_text(&boards->by_name, board->name);

	if (namesake) {
		bp_usage(err, "\"%s\" and \"%s\" would both give the configuration %s", namesake->path,
			 board->path, board->name);
		return bp_remedy(err, "rename one of the files");
	}
	return bp_map_put_text(ctx, &boards->by_name, board->name, board, err) &&
	       (!own || bp_map_get_text(&boards->by_own_string, own) ||
		bp_map_put_text(ctx, &boards->by_own_string, own, board, err));
}

/* The board that a later string of a `compatible` belongs to, which `variant` is a variant of; or NULL. */
static struct board *parent_for(const struct boards *boards, const struct board *variant, const char *string)
{
	return strcmp(string, bp_dt_next_string(variant->compatible, NULL)) == 0
		       ? NULL
		       : bp_map_get_text(&boards->by_own_string, string);
}

/*
 * Of equal matches U-Boot takes the default, or else the first. Where order cannot keep a variant from being
 * taken for its parent, it does not offer the parent's string.
 */
static bool add_compatible(struct boards *boards, const struct board *board, struct bp_dt_node *node,
			   struct bp_error *err)
{
	struct bp_buffer offered = { .ctx = boards->composer->ctx };

	if (!board->compatible)
		return true;
	for (const char *string = NULL; (string = bp_dt_next_string(board->compatible, string));) {
		const struct board *parent = parent_for(boards, board, string);

		if (!parent || (parent->placed && board != boards->all))
			bp_buffer_add(&offered, string, strlen(string) + 1);
	}
	return bp_buffer_ok(&offered, err) &&
	       bp_dt_append_property(boards->composer->fit, node, "compatible",
				     offered.size ? bp_buffer_blob(&offered) : board->compatible->value, err);
}

static struct bp_dt_node *add_configuration(struct bp_composer *composer, const char *name,
					    const char *description, struct bp_error *err)
{
	struct bp_dt_node *node = bp_dt_append_child(composer->fit, composer->configurations, name, err);
	bool ok = node && bp_dt_append_string(composer->fit, node, "description", description, err);

	for (const struct bp_dt_property *shared = composer->shared.properties; ok && shared;
	     shared = shared->next)
		ok = bp_dt_append_property(composer->fit, node, shared->name, shared->value, err) != NULL;
	return ok ? node : NULL;
}

/* Adds a board's configuration, after those of the boards that it is a variant of. */
static bool place(struct boards *boards, struct board *board, unsigned depth, struct bp_error *err)
{
	struct bp_buffer images = { .ctx = boards->composer->ctx };

	if (board->visited)
		return true;
	board->visited = true;
	for (const char *string = NULL;
	     depth < MOST_GENERATIONS && (string = bp_dt_next_string(board->compatible, string));) {
		struct board *parent = parent_for(boards, board, string);

		if (parent && !place(boards, parent, depth + 1, err))
			return false;
	}

	struct bp_dt_node *node = add_configuration(boards->composer, board->name, board->description, err);

	board->placed = true;
	bp_buffer_add(&images, board->image, strlen(board->image) + 1);
	bp_buffer_add(&images, boards->overlays.bytes, boards->overlays.size);
	return node && bp_buffer_ok(&images, err) &&
	       bp_dt_append_property(boards->composer->fit, node, "fdt", bp_buffer_blob(&images), err) &&
	       add_compatible(boards, board, node, err);
}

bool bp_compose_boards(struct bp_composer *composer, struct bp_error *err)
{
	size_t count = composer->recipe->dtbs.count;
	struct boards boards = { .composer = composer, .overlays.ctx = composer->ctx };

	if (count == 0)
		return bp_dt_append_string(composer->fit, composer->configurations, "default", "conf-1",
					   err) &&
		       add_configuration(composer, "conf-1", composer->title, err);
	boards.all = bp_alloc_array(composer->ctx, count, sizeof(*boards.all), err);
	boards.edited = boards.all ? bp_output_scratch(composer->ctx, err) : NULL;

	bool ok = boards.edited && add_dtbs(&boards, err) && add_overlays(&boards, err);

	for (size_t i = 0; ok && i < count; i++)
		ok = index_board(&boards, i, err) &&
		     (!boards.overlay_data.count || try_overlays(&boards, &boards.all[i], err));
	for (size_t i = 0; ok && i < count; i++)
		ok = place(&boards, &boards.all[i], 0, err);
	return ok &&
	       bp_dt_append_string(composer->fit, composer->configurations, "default", boards.all->name, err);
}
