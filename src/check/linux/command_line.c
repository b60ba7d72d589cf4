/* Where the kernel's command line comes from, and what it says about the first program. */
#include <string.h>

#include "base/bytes.h"
#include "check/linux/findings.h"
#include "check/linux/linux.h"

#define SPACES " \t\n\v\f\r"
/* More than any architecture keeps. */
#define MAX_LINE_SIZE 4096

/** Cuts off the next word. As in Linux, double quotes keep spaces in it, and are dropped. */
static char *next_word(char **cursor)
{
	char *word = *cursor + strspn(*cursor, SPACES), *from = word, *to = word;

	for (bool quoted = false; *from && (quoted || !strchr(SPACES, *from)); from++) {
		if (*from == '"')
			quoted = !quoted;
		else
			*to++ = *from;
	}
	*cursor = from + (*from != '\0');
	*to = '\0';
	return from > word ? word : NULL;
}

/** A later parameter replaces an earlier one. What follows "--" is for the program. */
static bool parse(struct bp_context *ctx, const char *text, struct bp_command_line *line,
		  struct bp_error *err)
{
	static const char *const keys[] = { "rdinit=",	   "init=", "root=",
					    "rootfstype=", "PATH=", "LD_LIBRARY_PATH=" };
	const char **values[] = { &line->rdinit,    &line->init, &line->root,
				  &line->root_type, &line->path, &line->library_path };
	char *cursor = bp_copy(ctx, text, strnlen(text, MAX_LINE_SIZE), err);

	if (!cursor)
		return false;
	for (const char *word; (word = next_word(&cursor)) && strcmp(word, "--") != 0;)
		for (size_t i = 0; i < BP_COUNT(keys); i++)
			if (strncmp(word, keys[i], strlen(keys[i])) == 0)
				*values[i] = word + strlen(keys[i]);
	return true;
}

bool bp_command_line_has_root_device(const struct bp_command_line *line)
{
	return line->root && line->root[0] && strncmp(line->root, "/dev/ram", strlen("/dev/ram")) != 0;
}

static const char *chosen_bootargs(const struct bp_dt_node *root)
{
	const struct bp_dt_node *chosen = root ? bp_dt_find_child(root, "chosen") : NULL;

	return chosen ? bp_dt_string(chosen, "bootargs") : NULL;
}

/** Of a device tree, or of an overlay whose target is the root or /chosen. */
static const char *bootargs_of(const struct bp_dt *tree)
{
	const char *found = chosen_bootargs(tree->root);

	bp_dt_each_child(fragment, tree->root) {
		const struct bp_dt_node *overlay = bp_dt_find_child(fragment, "__overlay__");
		const char *own = overlay ? bp_dt_string(overlay, "bootargs") : NULL;

		if (own || chosen_bootargs(overlay))
			found = own ? own : chosen_bootargs(overlay);
	}
	return found;
}

static bool read_bootargs(const struct bp_boot_plan *plan, const struct bp_boot_payload *payload,
			  struct bp_use *use, struct bp_error *err)
{
	if (use->bootargs_read)
		return true;
	use->bootargs_read = true;
	const struct bp_dt *tree = bp_boot_read_tree(plan->ctx, payload, err);

	if (!tree)
		return err->kind == BP_ERROR_INVALID; /* other rules report that */
	const char *text = bootargs_of(tree);

	if (text)
		use->bootargs = bp_copy(plan->boot->ctx, text, strnlen(text, MAX_LINE_SIZE), err);
	return !text || use->bootargs;
}

static bool add_once(struct bp_context *ctx, struct bp_strings *lines, const char *text, struct bp_error *err)
{
	return lines->count == BP_MAX_COMMAND_LINES || bp_strings_have(lines, text) ||
	       bp_list_add(ctx, lines, text, err);
}

/** What the plan's device tree has after its overlays; "" if nothing. */
static bool final_bootargs(const struct bp_boot_plan *plan, struct bp_use *uses, const char **bootargs,
			   struct bp_error *err)
{
	*bootargs = "";
	bp_list_each(step, &plan->steps) {
		struct bp_use *use = &uses[step->payload - plan->boot->payloads];

		if ((step->role != BP_ROLE_TREE && step->role != BP_ROLE_OVERLAY) || !step->payload->readable)
			continue;
		if (!read_bootargs(plan, step->payload, use, err))
			return false;
		*bootargs = use->bootargs ? use->bootargs : *bootargs;
	}
	return true;
}

bool bp_note_command_lines(struct bp_check *check, const struct bp_boot_plan *plan, struct bp_use *uses,
			   struct bp_error *err)
{
	struct bp_use *ramdisk = &uses[(plan->ramdisk ? plan->ramdisk : plan->kernel) - plan->boot->payloads];
	const char *bootargs;

	if (check->quick)
		return true;
	if (plan->configuration && !ramdisk->fit_cmdline)
		ramdisk->fit_cmdline = bp_dt_string(plan->configuration, "cmdline");
	return final_bootargs(plan, uses, &bootargs, err) &&
	       add_once(plan->boot->ctx, &ramdisk->command_lines, bootargs, err);
}

bool bp_check_fit_cmdline(struct bp_check *check, const struct bp_boot_plan *plan, struct bp_use *uses,
			  struct bp_error *err)
{
	const char *cmdline = plan->configuration ? bp_dt_string(plan->configuration, "cmdline") : NULL;
	const char *bootargs = "";

	if (cmdline && !final_bootargs(plan, uses, &bootargs, err))
		return false;
	if (bootargs[0] && strncmp(bootargs, cmdline, MAX_LINE_SIZE) != 0)
		bp_report(
			check->ctx, BP_WARNING, plan->place, ID_CMDLINE_IGNORED,
			"put the text that you want into chosen/bootargs of the device tree, and make "
			"cmdline the same or remove it",
			"U-Boot does not read its cmdline, and the device tree's bootargs differ: \"%.100s\"",
			bootargs);
	return true;
}

static bool same_text(const char *a, const char *b)
{
	return a && b ? strcmp(a, b) == 0 : a == b;
}

static bool has_same_effect(const struct bp_command_line *a, const struct bp_command_line *b)
{
	return same_text(a->rdinit, b->rdinit) && same_text(a->init, b->init) &&
	       same_text(a->path, b->path) && same_text(a->library_path, b->library_path) &&
	       bp_command_line_has_root_device(a) == bp_command_line_has_root_device(b);
}

/** Adds what the kernel makes of the boot loader's text, given its own CONFIG_CMDLINE. */
static bool add_line(struct bp_check *check, struct bp_command_lines *lines, const char *text,
		     struct bp_command_line line, struct bp_error *err)
{
	const char *built_in = bp_map_get_text(&check->kernel_config, "CONFIG_CMDLINE");
	bool is_forced = bp_map_get_text(&check->kernel_config, "CONFIG_CMDLINE_FORCE") ||
			 bp_map_get_text(&check->kernel_config, "CONFIG_CMDLINE_OVERRIDE");
	bool is_joined = bp_map_get_text(&check->kernel_config, "CONFIG_CMDLINE_EXTEND") ||
			 bp_map_get_text(&check->kernel_config, "CONFIG_X86");

	if (built_in && (is_forced || !text[0])) {
		line.source = "the kernel's CONFIG_CMDLINE";
		line.is_certain |= is_forced;
		text = built_in;
	} else if (built_in && is_joined && !parse(check->ctx, built_in, &line, err)) {
		return false;
	}
	if (!parse(check->ctx, text, &line, err))
		return false;
	for (size_t i = 0; i < lines->count; i++)
		if (has_same_effect(&lines->items[i], &line))
			return true;
	if (!line.is_ignored || line.rdinit || line.root)
		lines->items[lines->count++] = line;
	return true;
}

bool bp_command_lines_of(struct bp_check *check, const struct bp_use *use, struct bp_command_lines *lines,
			 struct bp_error *err)
{
	const struct bp_command_line given = { "the command line", .is_certain = true },
				     of_uboot = { .source = "U-Boot's default bootargs" },
				     of_tree = { .source = "the device tree's bootargs" },
				     of_fit = { "the configuration's cmdline", .is_ignored = true };
	const char *board = check->tree ? bootargs_of(check->tree) : NULL;
	const char *variable = bp_map_get_text(&check->uboot.environment, "bootargs");
	bool ok = true;

	lines->count = 0;
	bp_consult(check->ctx, BP_OPTION_COMMAND_LINE);
	if (check->options->board.command_line)
		return add_line(check, lines, check->options->board.command_line, given, err);
	/* U-Boot writes its variable over the device tree's property. */
	if (variable)
		ok = add_line(check, lines, variable, of_uboot, err);
	else if (board || !use || use->command_lines.count == 0)
		ok = add_line(check, lines, board ? board : "", of_tree, err);
	else
		bp_list_each(text, &use->command_lines)
			ok = ok && add_line(check, lines, *text, of_tree, err);
	return ok && (!use || !use->fit_cmdline || add_line(check, lines, use->fit_cmdline, of_fit, err));
}
