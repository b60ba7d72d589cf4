/* The part of make's syntax that ninja reads too. */
#include "cli/depfile.h"

#include <string.h>

#include "base/buffer.h"
#include "base/map.h"
#include "cli/findings.h"
#include "io/file.h"
#include "io/output.h"

/* Neither tool has a way to write these that the other reads. */
static bool can_write(const char *name)
{
	const char *bracket = strchr(name, '['), *last = name + strlen(name) - (name[0] != '\0');

	/* To make these are a home directory, a pattern and an archive's member; and it drops a last space.
	 */
	if (name[0] == '~' || (bracket && strchr(bracket, ']')) || *last == ')' || *last == ' ')
		return false;
	for (const char *c = name; *c; c++) {
		if ((unsigned char)*c < ' ' || strchr("\\;=|*?\"'`<>^&\x7f", *c))
			return false;
	}
	return true;
}

static void add_name(struct bp_buffer *text, const char *name)
{
	for (const char *c = name; *c; c++) {
		if (*c == '$' || strchr(" #:", *c))
			bp_buffer_add_text(text, *c == '$' ? "$" : "\\");
		bp_buffer_add(text, c, 1);
	}
}

static bool choose_inputs(struct bp_context *ctx, const char *path, const struct bp_strings *targets,
			  struct bp_strings *inputs, struct bp_error *err)
{
	struct bp_map seen = { 0 };

	bp_list_each(input, bp_inputs(ctx)) {
		if (bp_map_get_text(&seen, *input) || bp_strings_have(targets, *input))
			continue;
		if (!bp_map_put_text(ctx, &seen, *input, input, err))
			return false;
		if (!can_write(*input))
			bp_report(ctx, BP_WARNING, path, ID_DEPFILE_NAME,
				  "rename the file, or list it in the build rule yourself",
				  "\"%s\" is left out: make and ninja cannot both read that name", *input);
		else if (!bp_list_add(ctx, inputs, *input, err))
			return false;
	}
	return true;
}

bool depfile_save(struct bp_context *ctx, const char *path, const struct bp_strings *targets,
		  struct bp_error *err)
{
	struct bp_buffer text = { .ctx = ctx };
	struct bp_strings inputs = { 0 };

	if (!choose_inputs(ctx, path, targets, &inputs, err))
		return false;
	bp_list_each(target, targets) {
		if (!can_write(*target))
			return bp_usage(err, "the name \"%s\" cannot be written in a depfile", *target);
		bp_buffer_add_text(&text, text.size ? " " : "");
		add_name(&text, *target);
	}
	bp_buffer_add_text(&text, ":");
	bp_list_each(input, &inputs) {
		bp_buffer_add_text(&text, " \\\n  ");
		add_name(&text, *input);
	}
	bp_buffer_add_text(&text, "\n");
	/* With a rule of its own, a deleted input makes the build run again rather than stop. */
	bp_list_each(input, &inputs) {
		add_name(&text, *input);
		bp_buffer_add_text(&text, ":\n");
	}
	return bp_buffer_ok(&text, err) && bp_output_save(ctx, path, bp_buffer_blob(&text), err);
}
