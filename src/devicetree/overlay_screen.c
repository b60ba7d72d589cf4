/*
 * Refusing the overlays that libfdt 1.6 would crash on. It follows the offsets in fix-ups before it has
 * checked them, and an alias that is no full path to the next alias, round any circle. It also changes the
 * overlay as it goes, so no fix-up may aim at a value that is checked here.
 */
#include "devicetree/overlay_screen.h"

#include <string.h>

#include "base/bytes.h"
#include "text/number.h"

#define LONGEST_ALIAS_CHAIN 8

struct screen {
	const struct bp_dt *base;
	struct bp_dt *overlay;
	const struct bp_dt_node *base_aliases;
	BP_LIST(const struct bp_dt_node *) alias_nodes; /* the overlay's that may be merged into /aliases */
	struct bp_strings aliases; /* those of their properties that libfdt will look up */
};

/** To libfdt, "name@1" is called "name" too. */
static bool is_called(const struct bp_dt_node *node, const char *name)
{
	return strcspn(node->name, "@") == strlen(name) && strncmp(node->name, name, strlen(name)) == 0;
}

static const struct bp_dt_node *top_node(const struct bp_dt *tree, const char *name)
{
	const struct bp_dt_node *node = tree->root->children;

	while (node && !is_called(node, name))
		node = node->next;
	return node;
}

/** libfdt adds the base's highest phandle to each of these, wherever it stands. */
static bool is_phandle(const char *name)
{
	return strcmp(name, "phandle") == 0 || strcmp(name, "linux,phandle") == 0;
}

static bool spells_aliases(const struct bp_dt_property *property)
{
	const char *path = bp_dt_next_string(property, NULL);

	return path && strstr(path, "aliases");
}

static bool is_plainly_for_aliases(const struct bp_dt_node *node)
{
	return is_called(node, "aliases") ||
	       (is_called(node, "__overlay__") &&
		spells_aliases(bp_dt_find_property(node->parent, "target-path")));
}

/** Whether these aliases let a fragment aim at their own node without spelling its name. */
static bool lead_to_themselves(const struct bp_dt_node *aliases)
{
	bp_dt_each_property(property, aliases)
		if (is_phandle(property->name) || spells_aliases(property))
			return true;
	return false;
}

static bool find_alias_nodes(struct screen *screen, struct bp_error *err)
{
	const struct bp_dt_node *node, *root = screen->overlay->root;
	bool any_fragment = lead_to_themselves(screen->base_aliases);

	for (node = root; node && !any_fragment; node = bp_dt_next(node))
		any_fragment = is_plainly_for_aliases(node) && lead_to_themselves(node);
	for (node = root; node; node = bp_dt_next(node)) {
		if ((is_plainly_for_aliases(node) || (any_fragment && is_called(node, "__overlay__"))) &&
		    !bp_list_add(screen->overlay->ctx, &screen->alias_nodes, node, err))
			return false;
	}
	return true;
}

static bool bad_alias(const char *alias, struct bp_error *err)
{
	bp_invalid(err, "it needs the alias \"%s\", whose value is not a full path", alias);
	return bp_remedy(err, "start the alias's value with /");
}

/** An earlier fragment may give the alias another value than the base does. */
static bool screen_new_values(struct screen *screen, const char *alias, struct bp_error *err)
{
	bool is_set = false;

	bp_list_each(node, &screen->alias_nodes) {
		bp_dt_each_property(property, *node) {
			const char *path = bp_dt_next_string(property, NULL);

			if (strcmp(property->name, alias) != 0)
				continue;
			if (!path || path[0] != '/' || is_phandle(alias))
				return bad_alias(alias, err);
			is_set = true;
		}
	}
	return !is_set || bp_list_add(screen->overlay->ctx, &screen->aliases, alias, err);
}

/** For a property, or NULL, whose value libfdt looks up in the base. */
static bool screen_path(struct screen *screen, const struct bp_dt_property *property, struct bp_error *err)
{
	for (unsigned followed = 0; property; followed++) {
		const char *path = bp_dt_next_string(property, NULL);

		if (!path) {
			bp_invalid(err, "it needs \"%s\" to be a path, which it is not", property->name);
			return bp_remedy(err, "write the path as a string, and compile the tree again");
		}
		if (path[0] == '/')
			break;
		if (followed == LONGEST_ALIAS_CHAIN)
			return bad_alias(property->name, err);

		const char *alias = bp_copy(screen->overlay->ctx, path, strcspn(path, "/"), err);

		if (!alias || !screen_new_values(screen, alias, err))
			return false;
		property = bp_dt_find_property(screen->base_aliases, alias);
	}
	return true;
}

static bool screen_label(struct screen *screen, const char *label, struct bp_error *err)
{
	const struct bp_dt_node *symbols = top_node(screen->base, "__symbols__");
	const struct bp_dt_property *path = bp_dt_find_property(symbols, label);

	if (path)
		return screen_path(screen, path, err);
	bp_invalid(err, "it needs the label \"%s\", and the base tree %s", label,
		   symbols ? "has no such label" : "was compiled without its labels");
	return bp_remedy(err,
			 symbols ? "correct the label, or use the base that has it"
				 : "compile the base tree with `dtc -@` or `bootpack build dtb --symbols`");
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
	struct screen screen = { .base = base,
				 .overlay = overlay,
				 .base_aliases = top_node(base, "aliases") };

	if (!find_alias_nodes(&screen, err) || !screen_paths(&screen, err))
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
