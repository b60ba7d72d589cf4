/* Questions about a parsed script. */
#include <string.h>

#include "boot/hush/hush.h"

#define LETTERS "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz"

const struct bp_hush_flaw *bp_hush_stop(const struct bp_hush_script *script)
{
	size_t count = script->flaws.count;

	return count && script->flaws.items[count - 1].stops ? &script->flaws.items[count - 1] : NULL;
}

const char *bp_hush_literal(const struct bp_hush_word *word)
{
	if (word->pieces.count == 0)
		return "";
	return word->pieces.count == 1 && !word->pieces.items->is_variable ? word->pieces.items->text : NULL;
}

bool bp_hush_is_assignment(const struct bp_hush_word *word)
{
	const struct bp_hush_piece *first = word->pieces.items;

	return word->pieces.count && !first->is_variable && strspn(first->text, LETTERS) > 0 &&
	       first->text[strspn(first->text, LETTERS "0123456789_")] == '=';
}

static bool visit_block(const struct bp_hush_block *block,
			bool (*visit)(const struct bp_hush_command *command, void *user), void *user)
{
	bp_list_each(clause, &block->clauses) {
		if (clause->keyword == BP_HUSH_FOR || clause->keyword == BP_HUSH_IN)
			continue;
		bp_list_each(command, &clause->commands)
			if (command->block ? !visit_block(command->block, visit, user)
					   : command->words.count && !visit(command, user))
				return false;
	}
	return true;
}

bool bp_hush_each_command(const struct bp_hush_script *script,
			  bool (*visit)(const struct bp_hush_command *command, void *user), void *user)
{
	bp_list_each(statement, &script->statements)
		if (!visit_block(statement, visit, user))
			return false;
	return true;
}
