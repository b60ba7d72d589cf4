/* The `fdt` command. */
#include <inttypes.h>

#include "base/bytes.h"
#include "boot/shell/commands/commands.h"
#include "boot/shell/dtb.h"
#include "boot/shell/start.h"
#include "text/number.h"

/** A name without a unit address also matches a node that has one. */
static struct bp_dt_node *walk(struct bp_dt_node *node, const char *path)
{
	for (size_t length; node && *(path += strspn(path, "/")); path += length) {
		struct bp_dt_node *child = node->children;

		length = strcspn(path, "/");
		while (child &&
		       (strncmp(child->name, path, length) != 0 ||
			(child->name[length] && (child->name[length] != '@' || memchr(path, '@', length)))))
			child = child->next;
		node = child;
	}
	return node;
}

/** A path may start with an alias. */
static struct bp_dt_node *find_node(struct bp_shell *shell, const struct bp_dt *tree, const char *path)
{
	int length = (int)strcspn(path, "/");
	const char *start = *path == '/' ? "/"
					 : bp_dt_string(bp_dt_find_child(tree->root, "aliases"),
							bp_shell_printf(shell, "%.*s", length, path));

	return start ? walk(walk(tree->root, start), path + length) : NULL;
}

/** `<cells>`, `[bytes]` or strings. False if it is none of them. */
static bool parse_value(struct bp_shell *shell, struct bp_words words, struct bp_buffer *value)
{
	const char *at = bp_shell_join(shell, words), *end;
	bool has_cells = *at == '<';

	if (!has_cells && *at != '[') {
		for (size_t i = 0; i < words.count; i++)
			bp_buffer_add(value, words.word[i], strlen(words.word[i]) + 1);
		return true;
	}
	for (at++; bp_digit_value(*(at += strspn(at, " "))) >= 0; at = end) {
		bp_buffer_add_be(value, has_cells ? 4 : 1, bp_shell_number(at, has_cells ? 0 : 16, &end));
		if (end == at)
			return false;
	}
	return *at == (has_cells ? '>' : ']');
}

static struct bp_status remove_item(struct bp_shell *shell, struct bp_dt_node *node, const char *property)
{
	if (property ? !bp_dt_find_property(node, property) : !node->parent)
		return bp_shell_fail(shell, "the DTB has no such property");
	if (property)
		bp_dt_remove_property(node, property);
	else
		bp_dt_remove_child(node);
	return BP_SUCCESS;
}

/** The status of a change to a tree, which may have passed one of the tree's limits. */
static struct bp_status changed(struct bp_shell *shell, bool ok)
{
	bp_shell_ok(shell, ok || shell->err->kind == BP_ERROR_INVALID);
	return bp_status_of(ok);
}

/** `words` are the new node's name; or the property's, and its value. */
static struct bp_status add_item(struct bp_shell *shell, struct bp_dt *tree, struct bp_dt_node *node,
				 bool is_node, struct bp_words words)
{
	struct bp_buffer value = { .ctx = tree->ctx };

	if (!words.count || (!is_node && !parse_value(shell, bp_words_after(words, 1), &value)))
		return bp_shell_usage(shell);
	if (!is_node)
		return changed(shell, bp_buffer_ok(&value, shell->err) &&
					      bp_dt_set(tree, node, words.word[0], bp_buffer_blob(&value),
							shell->err));
	if (bp_dt_find_child(node, words.word[0]))
		return bp_shell_fail(shell, "the DTB has that node already");
	return changed(shell, bp_dt_ensure_child(tree, node, words.word[0], shell->err));
}

/** fdt set PATH PROPERTY [VALUE...] | mknode PATH NAME | rm PATH [PROPERTY] */
static struct bp_status change(struct bp_shell *shell, struct bp_shell_dtb *dtb, struct bp_words words)
{
	struct bp_dt_node *node = find_node(shell, dtb->tree, words.word[2]);

	if (!node)
		return bp_shell_fail(shell, "the DTB has no node %s", words.word[2]);
	const struct bp_status status =
		bp_word_starts(words, 1, "rm")
			? remove_item(shell, node, bp_word(words, 3))
			: add_item(shell, dtb->tree, node, bp_word_starts(words, 1, "mk"),
				   bp_words_after(words, 3));

	return status.code ? status : bp_shell_store_dtb(shell, dtb);
}

/** What `fdt get value` gives for strings and for one cell; NULL for what differs between releases. */
static const char *value_text(struct bp_shell *shell, const struct bp_dt_property *property, uint64_t index)
{
	const char *text = NULL;

	if (!property->value.size)
		return "";
	if (!bp_dt_is_text(property))
		return property->value.size == 4
			       ? bp_shell_printf(shell, "0x%08" PRIX32,
						 bp_shell_read_be32(shell, property->value, 0))
			       : NULL;
	do
		text = bp_dt_next_string(property, text);
	while (text && index--);
	return text ? bp_shell_printf(shell, "%s", text) : NULL;
}

static struct bp_status answer(struct bp_shell *shell, const char *name, const char *text)
{
	if (text)
		bp_shell_set(shell, name, *text ? text : NULL);
	else
		bp_shell_set_unknown(shell, name,
				     bp_shell_unknown(shell, NULL, "what `%s` gives", shell->command));
	return text ? BP_SUCCESS : bp_shell_board_status(shell);
}

/** fdt get value|size|addr|name VARIABLE PATH [PROPERTY [INDEX]] | header get VARIABLE FIELD */
static struct bp_status get(struct bp_shell *shell, const struct bp_shell_dtb *dtb, struct bp_words words)
{
	const char *name = words.word[3];

	if (bp_word_starts(words, 1, "h"))
		return answer(shell, name,
			      bp_word_is(words, 4, "totalsize")
				      ? bp_shell_printf(shell, "%" PRIx32, dtb->room)
				      : NULL);
	const struct bp_dt_node *node = find_node(shell, dtb->tree, words.word[4]);

	if (!node)
		return BP_FAILURE;
	if (words.count < 6 || bp_word_starts(words, 2, "n"))
		return answer(shell, name, NULL);
	const struct bp_dt_property *property = bp_dt_find_property(node, words.word[5]);

	if (!property)
		return BP_FAILURE;
	if (bp_word_starts(words, 2, "s"))
		return answer(shell, name,
			      bp_shell_printf(shell,
					      bp_shell_since(shell, BP_SHELL_BARE_SIZE) ? "%" PRIx64
											: "0x%08" PRIX64,
					      property->value.size));
	uint64_t index = words.count > 6 ? bp_shell_number(words.word[6], 10, NULL) : 0;

	return answer(shell, name, bp_word_starts(words, 2, "v") ? value_text(shell, property, index) : NULL);
}

/** The subcommands that read or change the nodes of the DTB at an address. */
static struct bp_status use_tree(struct bp_shell *shell, const char *address, struct bp_words words)
{
	bool gets = bp_word_starts(words, 1, "g") || (bp_word_starts(words, 1, "h") && words.count == 5);
	bool changes = bp_word_starts(words, 1, "se") || bp_word_starts(words, 1, "mk") ||
		       bp_word_starts(words, 1, "rm");
	const struct bp_unknown *unknown = bp_shell_unknown_among(shell, words);

	if (!gets && !changes)
		return bp_shell_board_status(shell);
	if (words.count < (gets ? 5 : 3))
		return bp_shell_usage(shell);
	if (changes && bp_shell_skips_edit(shell, unknown))
		return bp_shell_board_status(shell);
	struct bp_shell_dtb dtb = bp_shell_open_dtb(shell, address);
	struct bp_status status;

	if (gets && !unknown)
		unknown = dtb.view.unknown
				  ? dtb.view.unknown
				  : bp_shell_unknown_in(shell, shell->state.registers[BP_UNMADE_EDITS]);
	if (unknown) {
		bp_shell_set_unknown(shell, words.word[3], unknown);
		status = bp_status_unknown(unknown);
	} else if (!dtb.tree) {
		status = bp_shell_no_dtb(shell, &dtb);
	} else {
		status = gets ? get(shell, &dtb, words) : change(shell, &dtb, words);
	}
	bp_shell_close_dtb(&dtb);
	return status;
}

/** Makes the DTB at `from` the working one at `to`, with at least `size` bytes, which may be NULL. */
static struct bp_status select_dtb(struct bp_shell *shell, const char *from, const char *to, const char *size)
{
	struct bp_shell_dtb dtb = bp_shell_open_dtb(shell, from);
	bool is_control = !dtb.view.load && bp_shell_is_control_dtb(shell, from);
	uint64_t room = size ? bp_shell_number(size, 16, NULL) : 0;
	struct bp_status status = dtb.tree || is_control ? BP_SUCCESS : bp_shell_no_dtb(shell, &dtb);

	if (!bp_status_failed(status)) {
		const struct bp_address address = bp_shell_address(shell, to);

		shell->state.registers[BP_WORKING_DTB] = to;
		if (address.unknown)
			bp_shell_set(shell, "fdtaddr", to);
		else
			bp_shell_set_hex(shell, "fdtaddr", address.value);
		dtb.address = address;
	}
	if (dtb.tree &&
	    (from != to || (size && !bp_shell_skips_edit(shell, bp_shell_unknown_in(shell, size))))) {
		dtb.room = (uint32_t)bp_max(dtb.room, (uint32_t)room);
		status = bp_shell_store_dtb(shell, &dtb);
	} else if (from != to && !bp_status_failed(status)) {
		bp_shell_write_unknown(
			shell, BP_LOAD_COPY, to,
			bp_shell_unknown(shell, NULL, "the DTB at %s", bp_shell_shown(shell, from)));
	}
	bp_shell_close_dtb(&dtb);
	return status;
}

/** fdt addr [-c] [-q] [ADDRESS [SIZE]] */
static struct bp_status fdt_addr(struct bp_shell *shell, struct bp_words words)
{
	bool of_control = false;

	for (words = bp_words_after(words, 2); bp_word_starts(words, 0, "-");
	     words = bp_words_after(words, 1))
		of_control |= strchr(words.word[0], 'c') != NULL;
	if (of_control || !words.count)
		return bp_status_of(of_control || shell->state.registers[BP_WORKING_DTB]);
	return select_dtb(shell, words.word[0], words.word[0], bp_word(words, 1));
}

struct bp_status bp_uboot_fdt(struct bp_shell *shell, struct bp_words words)
{
	const char *address = shell->state.registers[BP_WORKING_DTB];

	if (bp_word_starts(words, 1, "ad"))
		return fdt_addr(shell, words);
	if (bp_word_starts(words, 1, "mo"))
		return words.count < 4 ? bp_shell_usage(shell)
				       : select_dtb(shell, words.word[2], words.word[3], bp_word(words, 4));
	if (!address && !shell->setup->environment)
		return bp_uboot_unmodelled(shell, words);
	if (!address)
		return bp_shell_fail(shell, "no `fdt addr` has succeeded before it");
	if (bp_word_starts(words, 1, "re"))
		return bp_shell_skips_edit(shell, bp_shell_unknown_among(shell, words))
			       ? BP_SUCCESS
			       : bp_shell_resize_dtb(shell, address, bp_word_hex(words, 2));
	if (!bp_word_starts(words, 1, "ap"))
		return use_tree(shell, address, words);
	if (bp_uboot_lacks(shell->uboot, "CONFIG_OF_LIBFDT_OVERLAY"))
		return bp_shell_fail(shell, "this U-Boot is built without CONFIG_OF_LIBFDT_OVERLAY");
	return words.count == 3 ? bp_shell_apply_overlay(shell, address, words.word[2])
				: bp_shell_usage(shell);
}
