/* Statements, blocks and lists of commands. */
#include "boot/shell/interpret.h"

#include <string.h>

#include "boot/shell/branch.h"
#include "boot/shell/expand.h"

#define LETTERS "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz"

static void run_block(struct bp_shell *shell, const struct bp_hush_block *block);

/** Sets a shell variable if the text is `name=value`. */
static bool assign(struct bp_shell *shell, const char *text)
{
	size_t size = strspn(text, LETTERS "0123456789_");

	if (!strspn(text, LETTERS) || text[size] != '=')
		return false;
	bp_shell_set_local(shell, bp_shell_printf(shell, "%.*s", (int)size, text), text + size + 1);
	shell->state.status = BP_SUCCESS;
	return true;
}

static bool count_command(struct bp_shell *shell)
{
	size_t most = shell->setup->max_commands ? shell->setup->max_commands : BP_SHELL_MAX_COMMANDS;

	if (++shell->commands > most)
		bp_shell_pass_limit(shell, bp_shell_printf(shell, "%zu commands", most));
	return bp_shell_running(shell);
}

static void run_words(struct bp_shell *shell, const struct bp_hush_command *command)
{
	const struct bp_hush_word *word = command->words.items, *end = word + command->words.count;

	shell->line.number = word->line;
	for (; word < end && bp_hush_is_assignment(word) && bp_shell_running(shell); word++)
		assign(shell, bp_shell_expand_word(shell, word));
	struct bp_words words = bp_shell_expand(shell, word, (size_t)(end - word), &shell->reread);

	while (shell->reread && words.count && assign(shell, words.word[0]))
		words = bp_words_after(words, 1);
	if (!words.count || !bp_shell_running(shell))
		return;
	shell->command = bp_shell_shown(shell, bp_shell_join(shell, words));
	const struct bp_status status = shell->run_command(shell, words);

	shell->state.status = status;
}

/** Commands that `&&` and `||` join. Once one of those stops, hush skips all the rest. */
static void run_joined(struct bp_shell *shell, const struct bp_hush_command *command,
		       const struct bp_hush_command *last)
{
	const struct bp_hush_command *fallback = last; /* the one after the last `||` */

	while (fallback > command && fallback[-1].connector != BP_HUSH_OR)
		fallback--;
	for (bool was_probing = shell->probing; count_command(shell); command++) {
		bool goes_on_success = command->connector == BP_HUSH_AND;

		shell->probing |= command < fallback;
		if (command->block)
			run_block(shell, command->block);
		else if (command->words.count)
			run_words(shell, command);
		shell->probing = was_probing;

		const struct bp_status status = shell->state.status;

		if (command == last)
			return;
		if (!command->block && !command->words.count)
			continue;
		if (!status.unknown && (status.code == 0) != goes_on_success)
			return;
		if (status.unknown && bp_shell_running(shell) && bp_shell_descend(shell)) {
			shell->state.status = bp_status_of(!goes_on_success);
			struct bp_branch branch = bp_branch_start(shell, status.unknown);

			shell->state.status = bp_status_of(goes_on_success);
			run_joined(shell, command + 1, last);
			bp_branch_merge(shell, &branch);
			shell->depth--;
			return;
		}
	}
}

static void run_clause(struct bp_shell *shell, const struct bp_hush_clause *clause)
{
	const struct bp_hush_command *first = clause->commands.items;

	bp_list_each(last, &clause->commands) {
		if (last->connector != BP_HUSH_SEQUENCE &&
		    last + 1 < clause->commands.items + clause->commands.count)
			continue;
		run_joined(shell, first, last);
		first = last + 1;
		if (!bp_shell_running(shell))
			return;
	}
}

/** A block's clauses from one on. */
struct clauses {
	const struct bp_hush_clause *at, *end;
};

/** Runs a clause unless it is to be skipped, and those after it that a stray keyword starts in any case. */
static struct clauses take_clause(struct bp_shell *shell, struct clauses clauses, bool runs)
{
	if (clauses.at == clauses.end)
		return clauses;
	if (runs)
		run_clause(shell, clauses.at);
	while (++clauses.at < clauses.end && clauses.at->keyword == BP_HUSH_STRAY)
		run_clause(shell, clauses.at);
	return clauses;
}

static struct clauses take_condition(struct bp_shell *shell, struct clauses clauses)
{
	bool was_probing = shell->probing;

	shell->probing = true;
	clauses = take_clause(shell, clauses, true);
	shell->probing = was_probing;
	return clauses;
}

/** From an `if`, an `elif` or an `else` on. */
static void run_if(struct bp_shell *shell, struct clauses clauses)
{
	while (clauses.at < clauses.end && clauses.at->keyword != BP_HUSH_ELSE && bp_shell_running(shell)) {
		clauses = take_condition(shell, clauses);

		const struct bp_status status = shell->state.status;

		if (status.unknown && bp_shell_running(shell) && bp_shell_descend(shell)) {
			struct bp_branch branch = bp_branch_start(shell, status.unknown);

			shell->state.status = BP_SUCCESS;
			take_clause(shell, clauses, true);
			bp_branch_switch(shell, &branch);
			shell->state.status = BP_FAILURE;
			run_if(shell, take_clause(shell, clauses, false));
			bp_branch_merge(shell, &branch);
			shell->depth--;
			return;
		}
		clauses = take_clause(shell, clauses, status.code == 0);
		if (status.code == 0 && clauses.at < clauses.end) {
			if (clauses.at->keyword == BP_HUSH_ELSE)
				take_clause(shell, clauses, false);
			return;
		}
	}
	take_clause(shell, clauses, true);
}

/** Runs a loop's body any number of times, which is until nothing more becomes unknown. */
static void repeat_undecided(struct bp_shell *shell, const struct bp_unknown *cause, struct clauses body,
			     const struct clauses *condition)
{
	for (bool has_changed = true; has_changed && count_command(shell);) {
		struct bp_branch branch = bp_branch_start(shell, cause);

		take_clause(shell, body, true);
		if (condition)
			take_condition(shell, *condition);
		has_changed = bp_branch_merge(shell, &branch);
	}
}

static void run_while(struct bp_shell *shell, struct clauses clauses)
{
	bool goes_on_success = clauses.at->keyword == BP_HUSH_WHILE;

	while (count_command(shell)) {
		const struct clauses body = take_condition(shell, clauses);
		const struct bp_status status = shell->state.status;

		if (status.unknown) {
			repeat_undecided(shell, status.unknown, body, &clauses);
			shell->state.status = bp_status_of(!goes_on_success);
			return;
		}
		bool goes_on = (status.code == 0) == goes_on_success;

		take_clause(shell, body, goes_on);
		if (!goes_on)
			return;
	}
}

/** The command of a `for` or an `in` that has its words, or NULL. */
static const struct bp_hush_command *words_of(const struct bp_hush_clause *clause)
{
	return clause->commands.count && clause->commands.items->words.count ? clause->commands.items : NULL;
}

static void run_for(struct bp_shell *shell, struct clauses clauses)
{
	const struct bp_hush_command *head = words_of(clauses.at);
	const struct bp_hush_command *list = clauses.end - clauses.at > 2 ? words_of(clauses.at + 1) : NULL;
	struct bp_buffer text = { .ctx = shell->ctx };

	shell->line.number = clauses.at->line;
	for (size_t i = 0; head && list && i < list->words.count && bp_shell_running(shell); i++)
		bp_buffer_printf(&text, "%s ", bp_shell_expand_word(shell, &list->words.items[i]));
	const struct bp_words values = bp_shell_split(shell, bp_shell_take_text(shell, &text));

	shell->state.status = BP_SUCCESS;
	for (size_t i = 0; head && i < values.count && count_command(shell); i++) {
		const struct clauses body = { clauses.at + 2, clauses.end };
		const char *name = bp_shell_expand_word(shell, head->words.items);

		assign(shell, bp_shell_printf(shell, "%s=%s", name, values.word[i]));
		/* An unknown may be any number of words. */
		if (bp_shell_is_placeholder(shell, values.word[i]))
			repeat_undecided(shell, bp_shell_unknown_in(shell, values.word[i]), body, NULL);
		else
			take_clause(shell, body, true);
	}
}

static void run_block(struct bp_shell *shell, const struct bp_hush_block *block)
{
	struct clauses clauses = { block->clauses.items, block->clauses.items + block->clauses.count };
	enum bp_hush_keyword keyword = clauses.at->keyword;

	if (!bp_shell_descend(shell))
		return;
	if (block->malformed)
		shell->state.status = BP_FAILURE;
	else if (keyword == BP_HUSH_IF)
		run_if(shell, clauses);
	else if (keyword == BP_HUSH_FOR)
		run_for(shell, clauses);
	else if (keyword == BP_HUSH_WHILE || keyword == BP_HUSH_UNTIL)
		run_while(shell, clauses);
	else
		take_clause(shell, clauses, true);
	shell->depth--;
}

/** Vendors' U-Boots with the simple parser write $(name), which hush would leave alone. */
static const char *with_braces(struct bp_shell *shell, const char *text)
{
	if (bp_uboot_has(shell->uboot, "CONFIG_HUSH_PARSER") || !strstr(text, "$("))
		return text;
	char *copy = bp_shell_keep(shell, text, strlen(text));

	for (char *at = copy; at && (at = strstr(at, "$(")); at += 2) {
		char *end = at + 2 + strspn(at + 2, LETTERS "0123456789_");

		if (*end == ')') {
			at[1] = '{';
			*end = '}';
		}
	}
	return copy ? copy : "";
}

/** NULL if that ends the run. `text` lasts. */
static const struct bp_hush_script *parse(struct bp_shell *shell, const char *text)
{
	/* No syntax tree takes more than this for each byte of its text. */
	enum {
		GROWTH = 400
	};
	struct bp_hush_script *script = bp_map_get_text(&shell->parsed_by_text, text);

	if (!bp_shell_spend(shell, strlen(text) * (script ? 1 : GROWTH)) || script)
		return script;
	script = bp_alloc(shell->ctx, sizeof(*script), shell->err);
	if (script && bp_hush_parse(shell->ctx, with_braces(shell, text), script, shell->err) &&
	    bp_map_put_text(shell->ctx, &shell->parsed_by_text, text, script, shell->err))
		return script;
	if (bp_shell_ok(shell, shell->err->kind == BP_ERROR_INVALID))
		bp_shell_give_up(shell, bp_shell_unknown(shell, NULL, "a script that was not read: %s",
							 shell->err->message));
	return NULL;
}

/** Whether the last statement is an empty one, which succeeds. */
static bool ends_blank(const char *text)
{
	const char *last = strrchr(text, '\n');

	if (!last || (!last[1] && last == strchr(text, '\n')))
		return false;
	last += 1 + strspn(last + 1, " \t");
	return !*last || *last == '#';
}

static struct bp_status stop_at(struct bp_shell *shell, const struct bp_hush_flaw *flaw)
{
	shell->line.number = flaw->line;
	shell->command = "";
	if (flaw->old_hush_only && bp_uboot_has(shell->uboot, "CONFIG_HUSH_MODERN_PARSER"))
		return bp_shell_give_up(shell,
					bp_shell_unknown(shell, NULL, "how the modern hush reads this line"));
	return bp_shell_fail_script(shell, "the shell stops at a syntax error");
}

static struct bp_status run_statements(struct bp_shell *shell, const char *text, enum bp_reading reading)
{
	const struct bp_hush_script *script = parse(shell, text);

	if (!script)
		return BP_FAILURE;
	const struct bp_hush_flaw *flaw = bp_hush_stop(script);
	/* The shell does not object to a double quote that takes the rest of the text. */
	bool is_refused = flaw && !(flaw->kind == BP_HUSH_QUOTE_UNCLOSED && *flaw->word == '"');

	if (is_refused && (reading == BP_AS_A_WHOLE || !script->statements.count))
		return stop_at(shell, flaw);
	for (size_t i = 0; i < script->statements.count && bp_shell_running(shell); i++)
		run_block(shell, &script->statements.items[i]);

	struct bp_status status = shell->state.status;

	if (shell->exiting)
		return bp_shell_since(shell, BP_SHELL_EXIT_FIXED) ? status : BP_SUCCESS;
	if (flaw && bp_shell_running(shell))
		stop_at(shell, flaw);
	if (!script->statements.count || (!flaw && reading == BP_BY_STATEMENT && ends_blank(text)))
		return BP_SUCCESS;
	status.code = status.code != 0;
	return status;
}

struct bp_line bp_shell_enter(struct bp_shell *shell, const struct bp_origin *origin)
{
	const struct bp_line caller = shell->line;

	shell->line =
		(struct bp_line){ origin, 0,
				  caller.origin ? bp_shell_keep(shell, &caller, sizeof(caller)) : NULL };
	return caller;
}

struct bp_status bp_shell_run_text(struct bp_shell *shell, const struct bp_origin *origin, const char *text,
				   enum bp_reading reading)
{
	if (!origin || !bp_shell_descend(shell))
		return BP_FAILURE;
	const struct bp_line caller = bp_shell_enter(shell, origin);
	const char *command = shell->command;
	size_t forks_at_entry = shell->forks_at_entry;
	bool was_probing = shell->probing;

	shell->forks_at_entry = shell->forks;
	/* `if run load_kernel` allows for a failed load, but `if source` not for any in the script. */
	shell->probing &= origin->kind == BP_ORIGIN_VARIABLE;

	const struct bp_status status = run_statements(shell, text, reading);

	shell->exiting = false;
	shell->probing = was_probing;
	shell->forks_at_entry = forks_at_entry;
	shell->command = command;
	shell->line = caller;
	shell->depth--;
	return status;
}

struct bp_status bp_shell_run_variable(struct bp_shell *shell, const char *name, enum bp_reading reading)
{
	const struct bp_unknown *unknown = bp_shell_unknown_in(shell, name);
	const char *text = unknown ? NULL : bp_shell_get(shell, name);

	if (unknown)
		return bp_shell_give_up(shell, unknown);
	if (!text)
		return bp_shell_fail(shell, "the variable %s is not set", name);
	shell->has_scanned |= strcmp(name, "distro_bootcmd") == 0;
	return bp_shell_run_text(shell, bp_shell_origin_of(shell, name), text, reading);
}
