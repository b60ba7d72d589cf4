/* A boot script's text, given to the shell's parser and, as a uImage, to the rules. */
#include <string.h>

#include "boot/hush/hush.h"
#include "check/check.h"
#include "format/uimage/uimage.h"
#include "target.h"

struct walk {
	struct trial *trial;
	size_t line, last_line;
};

static bool visit(const struct bp_hush_command *command, void *user)
{
	struct walk *walk = user;

	bp_list_each(word, &command->words) {
		require(walk->trial, word->line >= walk->line && word->line <= walk->last_line,
			"words come in the order of their lines");
		require(walk->trial, word->pieces.count || word->quoted, "only quotes make an empty word");
		walk->line = word->line;
	}
	return true;
}

static void parse(struct trial *trial)
{
	const char *text = (const char *)bp_blob_load(trial->ctx, trial->input, trial->err);
	struct walk walk = { trial, 1, 1 };
	struct bp_hush_script script;

	require(trial, text, "there is memory for the text");
	if (!tried(trial, bp_hush_parse(trial->ctx, text, &script, trial->err)))
		return;
	for (const char *at = text; (at = strchr(at, '\n')); at++)
		walk.last_line++;
	bp_hush_each_command(&script, visit, &walk);
	bp_list_each(flaw, &script.flaws) {
		require(trial, flaw->line >= 1 && flaw->line <= walk.last_line,
			"a flaw is on a line of the script");
		require(trial, !flaw->stops || flaw == bp_hush_stop(&script),
			"only the last flaw stops the shell");
	}
}

static void check(struct trial *trial)
{
	const struct bp_uimage_header header = { .magic = BP_UIMAGE_MAGIC, .type = BP_UIMAGE_SCRIPT };
	const struct bp_check_options options = { 0 };
	struct bp_output *output = new_output(trial);

	if (tried(trial, bp_uimage_write(trial->ctx, header, &trial->input, 1, output, trial->err)))
		tried(trial, bp_check_image(open_built(trial, output), &options, trial->err));
}

action *const script_actions[] = { parse, check, NULL };
