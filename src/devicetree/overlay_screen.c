/*
 * Refusing the overlays that libfdt 1.6 would crash on. It follows the offsets in fix-ups before it has
 * checked them, and an alias that is no full path to the next alias, round any circle. It also changes the
 * overlay as it goes, so no fix-up may aim at a value that is checked here.
 */
#include "devicetree/overlay_screen.h"

#include <string.h>

#include "base/bytes.h"
#include "base/number.h"

struct screen {
	const struct bp_dt *base;
	struct bp_dt *overlay;
	struct bp_strings aliases; /* those that libfdt will look up */
};

/** To libfdt, "name@1" is called "name" too. */
static bool is_called(const struct bp_dt_node *node, const char *name)
{
	return strcspn(node->name, "@") == strlen(name) && strncmp(node->name, name, strlen(name)) == 0;
}

/** An alias may be in the base, or be put there by an earlier fragment. */
static bool is_full_path_everywhere(const struct bp_dt *tree, const char *alias)
{
	for (const struct bp_dt_node *node = tree->root; node; node = bp_dt_next(node)) {
		if (!is_called(node, "aliases") && !is_called(node, "__overlay__"))
			continue;
		bp_dt_each_property(property, node) {
			const char *path = bp_dt_next_string(property, NULL);

			if (strcmp(property->name, alias) == 0 && (!path || path[0] != '/'))
				return false;
		}
	}
	return true;
}

/** libfdt adds the base's highest phandle to each of these, wherever it stands. */
static bool is_phandle(const char *name)
{
	return strcmp(name, "phandle") == 0 || strcmp(name, "linux,phandle") == 0;
}

/** For a property, or NULL, whose value libfdt looks up in the base. */
static bool screen_path(struct screen *screen, const struct bp_dt_property *property, struct bp_error *err)
{
	const char *path = bp_dt_next_string(property, NULL);

	if (!property || (path && path[0] == '/'))
		return true;
	if (!path) {
		bp_invalid(err, "it needs \"%s\" to be a path, which it is not", property->name);
		return bp_remedy(err, "write the path as a string, and compile the tree again");
	}

	const char *alias = bp_copy(screen->overlay->ctx, path, strcspn(path, "/"), err);

	if (!alias)
		return false;
	if (!is_phandle(alias) && is_full_path_everywhere(screen->base, alias) &&
	    is_full_path_everywhere(screen->overlay, alias))
		return bp_list_add(screen->overlay->ctx, &screen->aliases, alias, err);
	bp_invalid(err, "it needs the alias \"%s\", whose value is not a full path", alias);
	return bp_remedy(err, "start the alias's value with /");
}

static bool screen_label(struct screen *screen, const char *label, struct bp_error *err)
{
	const struct bp_dt_node *symbols = screen->base->root->children;

	while (symbols && !is_called(symbols, "__symbols__"))
		symbols = symbols->next;

	const struct bp_dt_property *path = bp_dt_find_property(symbols, label);

	if (path)
		return screen_path(screen, path, err);
	bp_invalid(err, "it needs the label \"%s\", and the base tree %s", label,
		   symbols ? "has no such label" : "was compiled without its labels");
	return bp_remedy(err, symbols ? "correct the label, or use the base that has it"
				      : "compile the base tree with `dtc -@`");
}

static bool screen_paths(struct screen *screen, struct bp_error *err)
{
	bp_dt_each_child(node, screen->overlay->root) {
		if (!screen_path(screen, bp_dt_find_property(node, "target-path"), err))
			return false;
		if (!is_called(node, "__fixups__"))
			continue;
		bp_dt_each_property(fixup, node)
			if (!screen_label(screen, fixup->name, err))
				return false;
	}
	return true;
}

static bool bad_fixup(const char *name, struct bp_error *err)
{
	bp_invalid(err, "its fix-up \"%s\" is malformed, or points outside the overlay", name);
	return bp_remedy(err, "compile the overlay again");
}

/** `place` is the path of the property's node, or the first name in it. */
static bool may_fix_up(const struct screen *screen, const char *place, const char *property, uint64_t offset)
{
	return offset < screen->overlay->total_size && !strstr(place, "fixups__") &&
	       strcmp(property, "target-path") != 0 && !bp_strings_have(&screen->aliases, property);
}

/** `top` is the name of the node in the overlay's root that these are for, or "" for the root itself. */
static bool screen_local_fixups(const struct screen *screen, const struct bp_dt_node *node, const char *top,
				struct bp_error *err)
{
	uint8_t cell[4];

	bp_dt_each_property(property, node) {
		for (uint64_t at = 0; bp_fits(at, sizeof(cell), property->value.size); at += sizeof(cell)) {
			if (!bp_blob_read(property->value, at, cell, sizeof(cell), err))
				return false;
			if (is_phandle(property->name) ||
			    !may_fix_up(screen, top, property->name, bp_be32(cell)))
				return bad_fixup(property->name, err);
		}
	}
	bp_dt_each_child(child, node)
		if (!screen_local_fixups(screen, child, node->parent->parent ? top : child->name, err))
			return false;
	return true;
}

/** Each string of a fix-up is "path:property:offset". */
static bool screen_fixup(const struct screen *screen, const struct bp_dt_property *fixup,
			 struct bp_error *err)
{
	char *text = (char *)bp_blob_load(screen->overlay->ctx, fixup->value, err);
	uint64_t offset;

	if (!text)
		return false;
	for (const char *end = text + fixup->value.size; text < end;) {
		char *rest = text;

		text += strlen(text) + 1;

		const char *path = strsep(&rest, ":"), *property = strsep(&rest, ":");

		if (!rest || path[0] != '/' || !bp_parse_number(rest, &offset) ||
		    !may_fix_up(screen, path, property, offset))
			return bad_fixup(fixup->name, err);
	}
	return true;
}

bool bp_dt_screen_overlay(const struct bp_dt *base, struct bp_dt *overlay, struct bp_error *err)
{
	struct screen screen = { .base = base, .overlay = overlay };

	if (!screen_paths(&screen, err))
		return false;
	bp_dt_each_child(node, overlay->root) {
		if (is_called(node, "__local_fixups__") && !screen_local_fixups(&screen, node, "", err))
			return false;
		if (!is_called(node, "__fixups__"))
			continue;
		bp_dt_each_property(fixup, node)
			if (!screen_fixup(&screen, fixup, err))
				return false;
	}
	return true;
}
