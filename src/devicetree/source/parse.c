/* The grammar of a source file and of its nodes. */
#include <string.h>

#include "base/bytes.h"
#include "devicetree/findings.h"
#include "devicetree/source.h"
#include "devicetree/source/parser.h"
#include "text/number.h"

/** The part of a node between one pair of braces. */
struct block {
	struct bp_dt_node *node;
	bool merge; /* the node was defined before */
	bool had_child;
};

static bool parse_block(struct bp_dts_parser *p, struct bp_dt_node *node, bool merge);

static bool is_directive(struct bp_dts_input *in)
{
	static const char *const directives[] = { "#include", "#define", "#if ", "#ifdef", "#ifndef" };

	for (size_t i = 0; bp_dts_peek(in) == '#' && i < BP_COUNT(directives); i++)
		if (strncmp(in->cursor, directives[i], strlen(directives[i])) == 0)
			return true;
	return false;
}

static bool refuse_directive(struct bp_dts_input *in, bp_dts_at at)
{
	return bp_dts_error(in, at, "run `cpp -nostdinc -undef -x assembler-with-cpp` on the source first",
			    "this line is for the C preprocessor, which is not run");
}

static bool unexpected(struct bp_dts_input *in, const char *wanted, const char *remedy)
{
	return is_directive(in) ? refuse_directive(in, bp_dts_here(in))
				: bp_dts_unexpected(in, wanted, remedy);
}

static bool before_children(struct bp_dts_parser *p, const struct block *block, struct bp_dts_word name)
{
	return !block->had_child ||
	       bp_dts_error(&p->in, name.at, "move it above the first child node, or look for a missing '};'",
			    "property \"%.*s\" comes after a child node", (int)name.size, name.text);
}

static bool parse_property(struct bp_dts_parser *p, const struct block *block, struct bp_dts_word name)
{
	struct bp_dt_property *property = bp_dts_define_property(p, block->node, name, block->merge);

	if (!property || !before_children(p, block, name) ||
	    !bp_dts_attach_labels(p, &p->labels_ahead, (struct bp_dts_owner){ block->node, property, NULL }))
		return false;
	if (bp_dts_accept(&p->in, "=") && !bp_dts_parse_value(p, block->node, property))
		return false;
	return bp_dts_expect(&p->in, ";");
}

static bool parse_child(struct bp_dts_parser *p, struct block *block, struct bp_dts_word name, bool omit)
{
	bool is_new;
	struct bp_dt_node *child = bp_dts_define_child(p, block->node, name, block->merge, &is_new);

	block->had_child = true;
	/* As in dtc, only a node's first definition can mark it for omission. */
	return child && (!omit || !is_new || bp_dts_omit_if_unused(p, child)) &&
	       parse_block(p, child, !is_new);
}

static bool parse_deletion(struct bp_dts_parser *p, struct block *block, bool of_node)
{
	struct bp_dts_word name;

	p->labels_ahead.count = 0;
	if (!bp_dts_accept_name(&p->in, &name))
		return bp_dts_unexpected(&p->in, "a name",
					 "within a node, delete by name; &label works only outside");
	if (!bp_dts_expect(&p->in, ";"))
		return false;
	if (p->plugin && !block->merge && !p->warned_of_deletion) {
		bp_report(p->in.ctx, BP_WARNING, bp_dts_place(&p->in, name.at), ID_OVERLAY_DELETION,
			  "set status = \"disabled\", or delete it in the base's source",
			  "an overlay cannot delete \"%.*s\" from its base", (int)name.size, name.text);
		p->warned_of_deletion = true;
	}
	block->had_child |= of_node;
	if (of_node)
		return bp_dts_delete_child(p, block->node, name, block->merge);
	return before_children(p, block, name) && bp_dts_delete_property(p, block->node, name, block->merge);
}

static bool parse_statement(struct bp_dts_parser *p, struct block *block)
{
	struct bp_dts_input *in = &p->in;
	struct bp_dts_word name;
	bool omit = false;

	while (bp_dts_read_labels(p, &p->labels_ahead) && bp_dts_accept(in, "/omit-if-no-ref/"))
		omit = true;
	if (bp_dts_accept(in, "/delete-node/"))
		return parse_deletion(p, block, true);
	if (!omit && bp_dts_accept(in, "/delete-property/"))
		return parse_deletion(p, block, false);
	bool directive = is_directive(in);

	if (!bp_dts_accept_name(in, &name))
		return bp_dts_unexpected(in, "a property, a node or '}'",
					 "look for a missing or extra '};' above");
	char next = bp_dts_peek(in);

	if (next == '{' || omit)
		return parse_child(p, block, name, omit);
	if (next == '=' || next == ';')
		return parse_property(p, block, name);
	if (directive)
		return refuse_directive(in, name.at);
	return bp_dts_unexpected(in, "'=', ';' or '{' after the name",
				 "write `name = value;` or `name { ... };`, with no space within the name");
}

/** The tree's limit on depth bounds the recursion. */
static bool parse_block(struct bp_dts_parser *p, struct bp_dt_node *node, bool merge)
{
	struct block block = { .node = node, .merge = merge };
	bp_dts_at at = bp_dts_next_at(&p->in);

	if (!bp_dts_attach_labels(p, &p->labels_ahead, (struct bp_dts_owner){ .node = node }) ||
	    !bp_dts_expect(&p->in, "{"))
		return false;
	while (!bp_dts_accept(&p->in, "}")) {
		if (!bp_dts_peek(&p->in))
			return bp_dts_error(&p->in, at, "add the missing '};'", "this '{' is never closed");
		if (!parse_statement(p, &block))
			return false;
	}
	return bp_dts_expect(&p->in, ";");
}

static struct bp_dt_node *parse_target(struct bp_dts_parser *p)
{
	struct bp_dts_word target;

	return bp_dts_reference(&p->in, &target) ? bp_dts_look_up(p, target) : NULL;
}

static bool parse_removal(struct bp_dts_parser *p, bool only_if_unused)
{
	bp_dts_at at = bp_dts_next_at(&p->in);
	struct bp_dt_node *node = parse_target(p);

	if (!node || !bp_dts_expect(&p->in, ";"))
		return false;
	if (!node->parent)
		return bp_dts_error(&p->in, at, "name the nodes below it", "the root node cannot be removed");
	if (only_if_unused)
		return bp_dts_omit_if_unused(p, node);
	node->position = 0;
	return true;
}

/** In an overlay, `&label { ... };` stands for `fragment@N { target = <&label>; __overlay__ { ... }; };`. */
static bool parse_fragment(struct bp_dts_parser *p, struct bp_dts_word target)
{
	struct bp_phrase name = bp_phrase("fragment@%u", p->fragment_count++);
	bool is_new;
	struct bp_dt_node *fragment =
		bp_dts_define_child(p, p->tree->root, bp_dts_word_at(name.text, target.at), false, &is_new);

	if (!fragment)
		return false;

	/* What is in a node has to come to life after it. */
	bp_dts_at inside = target.at + 1;
	struct bp_dt_property *property = bp_dts_define_property(
		p, fragment, bp_dts_word_at(target.text[0] == '/' ? "target-path" : "target", inside), false);
	struct bp_dt_node *changes =
		bp_dts_define_child(p, fragment, bp_dts_word_at("__overlay__", inside), false, &is_new);

	return property && changes && bp_dts_set_target(p, fragment, property, target) &&
	       parse_block(p, changes, false);
}

static bool parse_referenced_block(struct bp_dts_parser *p)
{
	struct bp_dts_word target;

	if (!bp_dts_reference(&p->in, &target))
		return false;
	if (p->labels_ahead.count == 0 &&
	    (bp_dts_is_external(p, target) || (p->plugin && target.text[0] == '/')))
		return parse_fragment(p, target);

	struct bp_dt_node *node = bp_dts_look_up(p, target);

	return node && parse_block(p, node, true);
}

/** What may follow the first root node. */
static bool parse_amendment(struct bp_dts_parser *p)
{
	struct bp_dts_input *in = &p->in;

	if (bp_dts_accept(in, "/delete-node/"))
		return parse_removal(p, false);
	if (bp_dts_accept(in, "/omit-if-no-ref/"))
		return parse_removal(p, true);
	if (bp_dts_accept(in, "/dts-v1/") || bp_dts_accept(in, "/memreserve/"))
		return bp_dts_error(in, in->token_end, "move it to the top",
				    "this must come before the first node");
	if (bp_dts_accept(in, "/"))
		return parse_block(p, p->tree->root, true);
	if (!bp_dts_read_labels(p, &p->labels_ahead))
		return false;
	if (bp_dts_peek(in) != '&')
		return unexpected(in, "'/ {', '&label {' or the end of the file",
				  "look for an extra '};' above");
	return parse_referenced_block(p);
}

static void read_boot_cpu(struct bp_dts_parser *p)
{
	uint64_t number;

	if (strncmp(p->in.cursor, BP_DTS_BOOT_CPU, strlen(BP_DTS_BOOT_CPU)) != 0)
		return;

	const char *digits = p->in.cursor + strlen(BP_DTS_BOOT_CPU);

	if (bp_scan_digits(&digits, 16, &number) && number <= UINT32_MAX) {
		p->tree->boot_cpu = (uint32_t)number;
		p->has_boot_cpu = true;
	}
}

static bool parse_header(struct bp_dts_parser *p)
{
	struct bp_dts_input *in = &p->in;

	if (!bp_dts_accept(in, "/dts-v1/"))
		return bp_dts_require_text(in) &&
		       unexpected(in, "'/dts-v1/;'", "a device-tree source starts with the line /dts-v1/;");
	do {
		if (!bp_dts_expect(in, ";"))
			return false;
		read_boot_cpu(p);
		if (bp_dts_accept(in, "/plugin/"))
			p->plugin = bp_dts_expect(in, ";");
	} while (bp_dts_accept(in, "/dts-v1/"));
	return !in->failed;
}

static bool parse_reservations(struct bp_dts_parser *p)
{
	struct bp_dts_input *in = &p->in;
	struct bp_dt_reservation reservation;

	/* Nothing can refer to a label here. */
	while (bp_dts_read_labels(p, &p->labels_ahead) && bp_dts_accept(in, "/memreserve/")) {
		p->labels_ahead.count = 0;
		if (!bp_dts_integer(in, &reservation.address) || !bp_dts_integer(in, &reservation.size) ||
		    !bp_dts_expect(in, ";") ||
		    !bp_list_add(p->tree->ctx, &p->tree->reservations, reservation, in->err))
			return false;
	}
	return p->labels_ahead.count == 0 ||
	       bp_dts_error(in, p->labels_ahead.items[0].at, "refer to it as &{/}",
			    "the root node cannot have a label");
}

static bool parse_file(struct bp_dts_parser *p)
{
	struct bp_dts_input *in = &p->in;

	if (!parse_header(p) || !parse_reservations(p))
		return false;
	/* An overlay may start with a fragment, which has to come to life after the root. */
	p->tree->root->position = p->plugin ? in->token_end - 1 : bp_dts_next_at(in);
	if (bp_dts_accept(in, "/")) {
		if (!parse_block(p, p->tree->root, false))
			return false;
	} else if (bp_dts_peek(in) != '&') {
		return unexpected(in, "the root node", "put everything between '/ {' and '};'");
	} else if (!p->plugin) {
		return unexpected(in, "the root node",
				  "if this is an overlay, write /plugin/; after /dts-v1/;");
	}
	while (bp_dts_peek(in))
		if (!parse_amendment(p))
			return false;
	return !in->failed;
}

/** The header names the CPU that boots. Like dtc, take the first that was defined. */
static void guess_boot_cpu(struct bp_dt *tree)
{
	const struct bp_dt_node *cpus = bp_dt_find_child(tree->root, "cpus");
	const struct bp_dt_node *cpu = cpus ? cpus->children : NULL;
	const struct bp_dt_property *reg = bp_dt_find_property(cpu, "reg");

	if (cpu && reg && bp_dts_is_alive(cpu) && bp_dts_lives_in(cpu, reg->position) &&
	    reg->value.size == 4 && !reg->value.source)
		tree->boot_cpu = bp_be32(reg->value.bytes);
}

static bool parse_tree(struct bp_dts_parser *p)
{
	if (!parse_file(p))
		return false;
	if (!p->has_boot_cpu)
		guess_boot_cpu(p->tree);
	bp_dts_sweep(p);
	if (!bp_dts_check_names(p) || !bp_dts_check_labels(p) || !bp_dts_check_phandles(p) ||
	    !bp_dts_collect_symbols(p) || !bp_dts_resolve(p) || !bp_dts_add_symbols_and_fixups(p))
		return false;
	bp_dts_tidy(p->tree);
	return !p->in.failed;
}

struct bp_dt *bp_dt_compile(struct bp_context *ctx, const char *path, struct bp_dt_source_options options,
			    struct bp_error *err)
{
	struct bp_dt *tree = bp_dt_new(ctx, err);
	struct bp_context *scope = tree ? bp_scope_new(ctx, err) : NULL;
	struct bp_dts_parser parser = { .in = { .ctx = scope, .err = err, .search = options.search },
					.symbols = options.symbols,
					.tree = tree,
					.value.tail.ctx = scope };
	bool ok = scope && bp_dts_open(&parser.in, path) &&
		  (parse_tree(&parser) || bp_dts_failed(&parser.in, parser.in.token_end));

	bp_context_free(scope);
	if (!ok && parser.missing.count > 0)
		bp_missing_add(ctx, &parser.missing, err);
	return bp_missing_none(&parser.missing, err) && ok ? tree : NULL;
}

struct bp_dt *bp_dt_parse(struct bp_context *ctx, const char *path, const struct bp_strings *search,
			  struct bp_error *err)
{
	return bp_dt_compile(ctx, path, (struct bp_dt_source_options){ .search = search }, err);
}
