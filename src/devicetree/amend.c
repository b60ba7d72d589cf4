/* Typed text becomes part of a source, which the parser reads like any other. */
#include "devicetree/amend.h"

#include <string.h>

#include "base/suggest.h"
#include "devicetree/bare_value.h"
#include "devicetree/source.h"
#include "devicetree/source/lexer.h"
#include "devicetree/update.h"
#include "io/file.h"
#include "io/path.h"
#include "text/text.h"

/* Having no directory, it makes /incbin/ look in the working one. */
#define SOURCE_NAME "(typed text)"
#define ADD_IT_FIRST "add the node first by setting it to {}"
#define BLANKS " \t\n"

static struct bp_dt_node *child_named(const struct bp_dt_node *node, const char *name, size_t size)
{
	bp_dt_each_child(child, node) {
		if (strncmp(child->name, name, size) == 0 && !child->name[size])
			return child;
	}
	return NULL;
}

/* Follows the nodes before the path's last name, as far as they exist. */
static struct bp_dt_node *descend(const struct bp_dt *tree, const char **path)
{
	struct bp_dt_node *node = tree->root, *child;

	for (const char *slash; (slash = strchr(*path, '/')); *path = slash + 1, node = child) {
		child = child_named(node, *path, (size_t)(slash - *path));
		if (!child)
			break;
	}
	return node;
}

struct bp_dt_item bp_dt_look_up(const struct bp_dt *tree, const char *path)
{
	struct bp_dt_item item = { .name = path };

	if (!path[0])
		return (struct bp_dt_item){ .name = path, .node = tree->root };
	item.parent = descend(tree, &item.name);
	if (strchr(item.name, '/'))
		return (struct bp_dt_item){ .name = bp_path_base(path) };
	item.property = bp_dt_find_property(item.parent, item.name);
	item.node = item.property ? NULL : bp_dt_find_child(item.parent, item.name);
	return item;
}

bool bp_dt_print_item(struct bp_buffer *out, const struct bp_dt *tree, struct bp_dt_item item,
		      struct bp_error *err)
{
	if (item.node == tree->root)
		return bp_dt_print(out, tree, (struct bp_dt_files){ 0 }, err);
	if (item.node)
		return bp_dt_print_node(out, item.node, err);
	if (item.property->value.size > 0 && !bp_dt_print_value(out, item.property->value, err))
		return false;
	bp_buffer_add_text(out, "\n");
	return bp_buffer_ok(out, err);
}

void bp_dt_remove_item(struct bp_dt_item item)
{
	if (item.property)
		bp_dt_remove_property(item.parent, item.name);
	else if (item.node && item.parent)
		bp_dt_remove_child(item.node);
}

static struct bp_dt *parse(const struct bp_buffer *source, struct bp_error *err)
{
	if (!bp_buffer_ok(source, err) ||
	    !bp_file_substitute(source->ctx, SOURCE_NAME, bp_buffer_blob(source), err))
		return NULL;

	struct bp_dt *tree = bp_dt_parse(source->ctx, SOURCE_NAME, NULL, err);

	if (!tree && strncmp(err->place, SOURCE_NAME, strlen(SOURCE_NAME)) == 0)
		err->place[0] = '\0';
	return tree;
}

static bool apply(struct bp_dt *tree, const struct bp_buffer *source, struct bp_error *err)
{
	const struct bp_dt *edited = parse(source, err);

	return edited && bp_dt_update(tree, edited, NULL, err);
}

static bool open_block(struct bp_buffer *source, const char *before, const struct bp_dt_node *node,
		       const char *after, struct bp_error *err)
{
	const char *path = bp_dt_path(source->ctx, node, err);

	if (path)
		bp_buffer_printf(source, "%s &{%s} %s\n", before, path, after);
	return path != NULL;
}

/* Starts a source with all of the device tree, and with those labels of __symbols__ that `text` uses. */
static bool print_context(struct bp_buffer *source, const struct bp_dt *tree, const char *text,
			  struct bp_error *err)
{
	const struct bp_dt_node *symbols = bp_dt_find_child(tree->root, "__symbols__");

	if (!bp_dt_print(source, tree, (struct bp_dt_files){ 0 }, err))
		return false;
	bp_dt_each_property(symbol, symbols) {
		const char *path = bp_dt_next_string(symbol, NULL), *use = strstr(text, symbol->name);

		while (use && (use == text || use[-1] != '&'))
			use = strstr(use + 1, symbol->name);
		if (use && path && path[0] == '/' && bp_dt_look_up(tree, path + 1).node)
			bp_buffer_printf(source, "%s: &{%s} {};\n", symbol->name, path);
	}
	return true;
}

/* The old contents are left out, since the parser would keep their order. */
static bool print_without(struct bp_buffer *source, const struct bp_dt *tree, struct bp_dt_node *node,
			  const char *text, struct bp_error *err)
{
	const struct bp_dt_node whole = *node;

	node->properties = NULL;
	node->children = NULL;

	bool ok = print_context(source, tree, text, err);

	*node = whole;
	return ok && open_block(source, "/delete-node/", node, ";", err) &&
	       open_block(source, "", node->parent, "{", err);
}

bool bp_dt_amend_node(struct bp_dt *tree, const char *path, struct bp_blob source, const char *file,
		      struct bp_error *err)
{
	struct bp_dt_node *node = bp_dt_look_up(tree, path).node;
	struct bp_buffer whole = { .ctx = tree->ctx };
	struct bp_text text;

	if (!node)
		return bp_usage(err, "there is no node \"%s\"", path);
	if (!bp_text_decode(tree->ctx, source, file ? file : "", &text, err) ||
	    (node->parent && !print_without(&whole, tree, node, text.bytes, err)))
		return false;
	if (file && !strpbrk(file, "\"\\\n"))
		bp_buffer_printf(&whole, "# 1 \"%s\"\n", file);
	bp_buffer_printf(&whole, "%s%s", text.bytes, node->parent ? "\n};" : "");
	return apply(tree, &whole, err);
}

/* The node that a name which is not in `parent` may stand for: by alias, label, near spelling or elsewhere.
 */
static const struct bp_dt_node *likely_node(const struct bp_dt *tree, const struct bp_dt_node *parent,
					    const char *name)
{
	const char *label = name + (name[0] == '&');
	const char *path = bp_dt_string(bp_dt_find_child(tree->root, "__symbols__"), label);
	struct bp_suggestion suggestion = { .word = name };
	const struct bp_dt_node *namesake = NULL;
	size_t stem = strcspn(name, "@");

	path = path ? path : bp_dt_string(bp_dt_find_child(tree->root, "aliases"), label);
	if (!parent->parent && path && path[0] == '/')
		return bp_dt_look_up(tree, path + 1).node;
	bp_dt_each_child(child, parent) {
		if (!namesake && strncmp(child->name, name, stem) == 0 && child->name[stem] == '@')
			namesake = child;
		bp_suggest(&suggestion, child->name);
	}
	if (namesake && (!name[stem] || !suggestion.best))
		return namesake;
	if (suggestion.best)
		return bp_dt_find_child(parent, suggestion.best);
	for (const struct bp_dt_node *node = tree->root; node && name[stem]; node = bp_dt_next(node)) {
		if (strcmp(node->name, name) == 0)
			return node;
	}
	return NULL;
}

static bool refuse_name(const char *what, const char *name, struct bp_error *err)
{
	bp_usage(err, "\"%s\" cannot be the name of a %s", name, what);
	return bp_remedy(err, "use letters, digits, and , . _ + -");
}

/*
 * Whether a missing node's name is most likely a label, which a DTB without symbols has lost: `&uart1`, a
 * name such as `i2c1` where there are nodes `i2c@...`, or any name with `status`, which is for a node that
 * exists.
 */
static bool is_lost_label(const struct bp_dt *tree, const char *path, const char *name)
{
	size_t stem = strlen(name);

	if (strstr(path, "__overlay__/"))
		return false;
	if (name[0] == '&' || strcmp(bp_path_base(path), "status") == 0)
		return true;
	while (stem > 0 && name[stem - 1] >= '0' && name[stem - 1] <= '9')
		stem--;
	if (!name[stem] || strncmp(path, name, strlen(name)) != 0)
		return false;
	for (const struct bp_dt_node *node = tree->root; node; node = bp_dt_next(node)) {
		if (strncmp(node->name, name, stem) == 0 && node->name[stem] == '@')
			return true;
	}
	return false;
}

/* A mistyped name must not add a node, and leave the one that was meant as it was. */
static struct bp_dt_node *ensure_parent(struct bp_dt *tree, const char *path, struct bp_error *err)
{
	const char *rest = path;
	struct bp_dt_node *node = descend(tree, &rest);

	for (const char *slash; node && (slash = strchr(rest, '/')); rest = slash + 1) {
		const char *name = bp_copy(tree->ctx, rest, (size_t)(slash - rest), err);
		const struct bp_dt_node *likely = name ? likely_node(tree, node, name) : NULL;
		const char *meant = likely ? bp_dt_path(tree->ctx, likely, err) : NULL;

		if (!name || (likely && !meant))
			return NULL;
		if (meant || is_lost_label(tree, path, name)) {
			bp_usage(err, "there is no node \"%.*s\"", (int)(slash - path), path);
			if (meant)
				bp_remedy(err, "did you mean %s%s? If not, " ADD_IT_FIRST, meant + 1, slash);
			else
				bp_remedy(err, "a source's label is no path: `bootpack ls` lists the nodes. "
					       "If it is new, " ADD_IT_FIRST);
			return NULL;
		}
		if ((!name[0] || bp_dts_bad_in_node_name(name)) && !refuse_name("node", name, err))
			return NULL;
		node = bp_dt_append_child(tree, node, name, err);
	}
	return node;
}

static bool is_source(const char *text)
{
	return (text[0] && strchr("<\"[&", text[0])) || strncmp(text, "/bits/", 6) == 0 ||
	       strncmp(text, "/incbin/", 8) == 0;
}

/* A reference needs the rest of the device tree, whose nodes may get phandles. Other values stand alone. */
static bool parse_value(struct bp_dt *tree, const char *path, const char *text, struct bp_blob *value,
			struct bp_error *err)
{
	struct bp_dt_item item = bp_dt_look_up(tree, path);
	struct bp_buffer source = { .ctx = tree->ctx };
	bool refers = text[0] != '"' && strchr(text, '&');

	if (refers &&
	    (!print_context(&source, tree, text, err) || !open_block(&source, "", item.parent, "{", err)))
		return false;
	bp_buffer_printf(&source, "%s%s = %s;\n};", refers ? "" : "/dts-v1/; / {\n", item.name, text);

	const struct bp_dt *parsed = parse(&source, err);

	if (!parsed)
		return false;

	const struct bp_dt_property *property = bp_dt_look_up(parsed, refers ? path : item.name).property;

	if (!property || (!refers && (property->next || parsed->root->children)))
		return bp_usage(err, "\"%.80s\" is not one value", text);
	*value = property->value;
	return !refers || bp_dt_update(tree, parsed, NULL, err);
}

static bool add_node(struct bp_dt *tree, struct bp_dt_item item, const char *block, struct bp_error *err)
{
	struct bp_buffer source = { .ctx = tree->ctx };

	if (bp_dts_bad_in_node_name(item.name))
		return refuse_name("node", item.name, err);
	if (!print_context(&source, tree, block, err) || !open_block(&source, "", item.parent, "{", err))
		return false;
	bp_buffer_printf(&source, "%s %s;\n};", item.name, block);
	return apply(tree, &source, err);
}

/* Without the blanks around it, and the semicolon that comes along when a line of source is copied. */
static const char *trimmed(struct bp_context *ctx, const char *text, struct bp_error *err)
{
	size_t size = strlen(text += strspn(text, BLANKS));

	while (size > 0 && strchr(BLANKS ";", text[size - 1]))
		size--;
	return bp_copy(ctx, text, size, err);
}

bool bp_dt_amend_value(struct bp_dt *tree, const char *path, const char *text, struct bp_blob *value,
		       struct bp_error *err)
{
	const char *source = trimmed(tree->ctx, text, err);
	struct bp_buffer bare = { .ctx = tree->ctx };

	if (!source || !ensure_parent(tree, path, err))
		return false;

	struct bp_dt_item item = bp_dt_look_up(tree, path);

	*value = (struct bp_blob){ 0 };
	if (item.node) {
		bp_usage(err, "this is a node, which has no value");
		return bp_remedy(err, "set one of its properties, or change it with `bootpack edit`");
	}
	if (!item.property && source[0] == '{')
		return add_node(tree, item, source, err);
	if (!item.property && bp_dts_bad_in_property_name(item.name))
		return refuse_name("property", item.name, err);
	if (is_source(source) ? !parse_value(tree, path, source, value, err)
			      : !bp_dt_parse_bare(&bare, item.parent, item.name, text, err))
		return false;
	if (!is_source(source))
		*value = bp_buffer_blob(&bare);
	return bp_dt_set(tree, item.parent, item.name, *value, err);
}
