/* Commands, blocks and statements, with the shell's own ways of going on after a mistake. */
#include "boot/hush/hush.h"

#include <string.h>

#include "base/limits.h"
#include "base/units.h"
#include "boot/hush/lexer.h"

#define BIT(keyword) (1U << BP_HUSH_##keyword)

static const struct keyword {
	const char *name;
	unsigned followers;
	const char *usual_follower;
} keywords[BP_HUSH_STRAY] = {
	[BP_HUSH_IF] = { "if", BIT(THEN), "then" },
	[BP_HUSH_THEN] = { "then", BIT(ELIF) | BIT(ELSE) | BIT(FI), "fi" },
	[BP_HUSH_ELIF] = { "elif", BIT(THEN), "then" },
	[BP_HUSH_ELSE] = { "else", BIT(FI), "fi" },
	[BP_HUSH_FI] = { "fi", 0, NULL },
	[BP_HUSH_FOR] = { "for", BIT(IN), "in" },
	[BP_HUSH_IN] = { "in", BIT(DO), "do" },
	[BP_HUSH_WHILE] = { "while", BIT(DO), "do" },
	[BP_HUSH_UNTIL] = { "until", BIT(DO), "do" },
	[BP_HUSH_DO] = { "do", BIT(DONE), "done" },
	[BP_HUSH_DONE] = { "done", 0, NULL },
};

/** A block that is still open. */
struct level {
	struct bp_hush_block block;
	struct bp_hush_command command;
	enum bp_hush_keyword accepted;	      /* the last keyword that was in its place */
	enum bp_hush_keyword previous_clause; /* that of the last command, even an empty one */
	struct bp_hush_flaw stray;	      /* the last keyword that was not */
};

struct parser {
	struct bp_hush_lexer lexer;
	struct level levels[BP_MAX_SCRIPT_DEPTH + 1], *level;
};

static struct bp_hush_clause *clause_of(const struct level *level)
{
	return &level->block.clauses.items[level->block.clauses.count - 1];
}

static void start_clause(struct parser *parser, enum bp_hush_keyword keyword, size_t line)
{
	struct bp_hush_lexer *lexer = &parser->lexer;
	const struct bp_hush_clause clause = { .keyword = keyword, .line = line };

	if (keyword != BP_HUSH_STRAY)
		parser->level->accepted = keyword;
	lexer->failed |= !bp_list_add(lexer->ctx, &parser->level->block.clauses, clause, lexer->err);
}

/** One command must name the variable, and the next must be all of the list. */
static void check_loop_head(struct parser *parser, enum bp_hush_keyword keyword)
{
	struct level *level = parser->level;
	enum bp_hush_keyword previous = level->previous_clause;
	bool malformed = keyword == BP_HUSH_IN ? previous == BP_HUSH_IN && level->command.words.count
					       : previous == BP_HUSH_FOR;

	if (malformed && !level->block.malformed)
		bp_hush_add_flaw(&parser->lexer,
				 (struct bp_hush_flaw){ .kind = BP_HUSH_FOR_MALFORMED,
							.line = level->block.clauses.items->line });
	level->block.malformed |= malformed;
	level->previous_clause = keyword;
}

static void end_command(struct parser *parser, enum bp_hush_connector connector)
{
	struct bp_hush_lexer *lexer = &parser->lexer;
	struct bp_hush_command *command = &parser->level->command;
	struct bp_hush_clause *clause = clause_of(parser->level);
	size_t count = clause->commands.count;
	bool is_operand = connector != BP_HUSH_SEQUENCE ||
			  (count && clause->commands.items[count - 1].connector != BP_HUSH_SEQUENCE);

	check_loop_head(parser, clause->keyword);
	command->connector = connector;
	if (command->words.count || command->block || is_operand)
		lexer->failed |= !bp_list_add(lexer->ctx, &clause->commands, *command, lexer->err);
	*command = (struct bp_hush_command){ 0 };
}

static void open_block(struct parser *parser, enum bp_hush_keyword keyword, size_t line)
{
	if (parser->level == &parser->levels[BP_MAX_SCRIPT_DEPTH]) {
		bp_invalid(parser->lexer.err, "line %zu: blocks are nested deeper than the limit of %d", line,
			   BP_MAX_SCRIPT_DEPTH);
		parser->lexer.failed = true;
		return;
	}
	*++parser->level = (struct level){ 0 };
	start_clause(parser, keyword, line);
}

static void close_block(struct parser *parser)
{
	struct bp_hush_block *block = bp_alloc(parser->lexer.ctx, sizeof(*block), parser->lexer.err);

	check_loop_head(parser, BP_HUSH_DONE);
	if (block)
		*block = parser->level->block;
	parser->lexer.failed |= !block;
	(--parser->level)->command.block = block;
}

/** Returns whether the shell is content. It stays discontent within a clause after a stray keyword. */
static bool take_keyword(struct parser *parser, enum bp_hush_keyword keyword, struct bp_hush_flaw *flaw)
{
	struct level *level = parser->level;
	enum bp_hush_keyword clause = clause_of(level)->keyword;
	bool opens = (BIT(IF) | BIT(FOR) | BIT(WHILE) | BIT(UNTIL)) >> keyword & 1;
	bool fits = opens ? clause != BP_HUSH_FOR && clause != BP_HUSH_IN
			  : keywords[level->accepted].followers >> keyword & 1;
	size_t line = bp_hush_take_word(&parser->lexer).line;

	if (!fits) {
		level->stray = (struct bp_hush_flaw){ .kind = BP_HUSH_KEYWORD_MISPLACED,
						      .line = line,
						      .word = keywords[keyword].name,
						      .expected = keywords[level->accepted].usual_follower };
		start_clause(parser, BP_HUSH_STRAY, line);
	} else if (opens) {
		open_block(parser, keyword, line);
	} else if (keywords[keyword].followers) {
		start_clause(parser, keyword, line);
	} else {
		close_block(parser);
	}
	*flaw = parser->level->stray;
	return parser->lexer.failed || clause_of(parser->level)->keyword != BP_HUSH_STRAY;
}

static enum bp_hush_keyword keyword_named(const char *name)
{
	for (enum bp_hush_keyword keyword = BP_HUSH_IF; keyword < BP_HUSH_STRAY; keyword++)
		if (strcmp(name, keywords[keyword].name) == 0)
			return keyword;
	return BP_HUSH_PLAIN;
}

/** Returns false with `*flaw` if the shell objects to the word. */
static bool end_word(struct parser *parser, struct bp_hush_flaw *flaw)
{
	struct bp_hush_lexer *lexer = &parser->lexer;
	struct bp_hush_command *command = &parser->level->command;

	if (!bp_hush_has_word(lexer))
		return true;
	enum bp_hush_keyword keyword = keyword_named(bp_hush_bare_word(lexer));

	/* The word is not dropped: if the shell goes on, it starts the next command. */
	if (command->block) {
		*flaw = (struct bp_hush_flaw){ .kind = BP_HUSH_WORD_AFTER_BLOCK,
					       .line = lexer->word.line,
					       .old_hush_only = keyword != BP_HUSH_PLAIN };
		return false;
	}
	if (keyword != BP_HUSH_PLAIN && command->words.count == 0)
		return take_keyword(parser, keyword, flaw);
	const struct bp_hush_word word = bp_hush_take_word(lexer);

	lexer->failed |= !bp_list_add(lexer->ctx, &command->words, word, lexer->err);
	if (clause_of(parser->level)->keyword == BP_HUSH_FOR)
		end_command(parser, BP_HUSH_SEQUENCE);
	return true;
}

static void end_statement(struct parser *parser)
{
	struct bp_hush_lexer *lexer = &parser->lexer;
	struct bp_hush_block *block = &parser->level->block;

	if (block->clauses.count == 1 && block->clauses.items->commands.count == 0) {
		block->clauses.items->line = lexer->line;
		return;
	}
	lexer->failed |= !bp_list_add(lexer->ctx, &lexer->script->statements, *block, lexer->err);
	lexer->dialects_differ = false;
	*parser->level = (struct level){ 0 };
	start_clause(parser, BP_HUSH_PLAIN, lexer->line);
}

static void end_line(struct parser *parser)
{
	const struct bp_hush_command *command = &parser->level->command;
	const struct bp_hush_clause *clause = clause_of(parser->level);
	size_t count = clause->commands.count;
	enum bp_hush_connector last = count ? clause->commands.items[count - 1].connector : BP_HUSH_SEQUENCE;

	if (last != BP_HUSH_SEQUENCE && !command->words.count && !command->block)
		bp_hush_add_flaw(&parser->lexer,
				 (struct bp_hush_flaw){ .kind = BP_HUSH_OPERATOR_AT_LINE_END,
							.line = parser->lexer.line - 1,
							.word = last == BP_HUSH_AND ? "&&" : "||",
							.old_hush_only = true });
	end_command(parser, BP_HUSH_SEQUENCE);
	if (clause->keyword == BP_HUSH_PLAIN)
		end_statement(parser);
}

static void end_text(struct parser *parser)
{
	const struct level *level = parser->level;
	const struct bp_hush_clause *first = level->block.clauses.items;

	if (level == parser->levels) {
		end_command(parser, BP_HUSH_SEQUENCE);
		end_statement(parser);
		return;
	}
	struct bp_hush_script *script = parser->lexer.script;
	struct bp_hush_flaw *last =
		script->flaws.count ? &script->flaws.items[script->flaws.count - 1] : NULL;

	/* A quote that took the rest of the text is the cause, and the open block only its effect. */
	if (last && last->kind == BP_HUSH_QUOTE_UNCLOSED)
		last->stops = true;
	else
		bp_hush_refuse(&parser->lexer,
			       (struct bp_hush_flaw){ .kind = BP_HUSH_BLOCK_UNCLOSED,
						      .line = first->line,
						      .word = keywords[first->keyword].name,
						      .expected = keywords[level->accepted].usual_follower });
}

/** Takes one word and its delimiter. Returns whether there is more to read. */
static bool step(struct parser *parser)
{
	struct bp_hush_lexer *lexer = &parser->lexer;
	enum bp_hush_delimiter delimiter = bp_hush_read_word(lexer);
	struct bp_hush_flaw flaw;

	if (lexer->refused || lexer->failed)
		return false;
	/* The shell heeds its own objection only if a blank or the line's end follows the word. */
	if (!end_word(parser, &flaw)) {
		if (delimiter == BP_HUSH_AT_BLANK || delimiter == BP_HUSH_AT_LINE_END)
			bp_hush_refuse(lexer, flaw);
		else if (delimiter != BP_HUSH_AT_END)
			bp_hush_add_flaw(lexer, flaw);
	}
	if (lexer->refused || lexer->failed)
		return false;
	if (delimiter == BP_HUSH_AT_END)
		end_text(parser);
	else if (delimiter == BP_HUSH_AT_LINE_END)
		end_line(parser);
	else if (delimiter == BP_HUSH_AT_SEMICOLON)
		end_command(parser, BP_HUSH_SEQUENCE);
	else if (delimiter != BP_HUSH_AT_BLANK)
		end_command(parser, delimiter == BP_HUSH_AT_AND ? BP_HUSH_AND : BP_HUSH_OR);
	return delimiter != BP_HUSH_AT_END;
}

bool bp_hush_parse(struct bp_context *ctx, const char *text, struct bp_hush_script *script,
		   struct bp_error *err)
{
	const char *first_end = strchr(text, '\n');

	*script = (struct bp_hush_script){ 0 };
	if (strlen(text) > BP_MAX_SCRIPT_SIZE)
		return bp_invalid(err, "it is longer than the limit of %s",
				  bp_size_text(BP_MAX_SCRIPT_SIZE).text);
	/* The shell adds a line end, unless the text is one whole line. */
	const char *ended = first_end && !first_end[1] ? text : bp_printf(ctx, err, "%s\n", text);
	struct parser parser = { .lexer = { ctx, err, script, ended, 1, .text = { .ctx = ctx } } };

	if (!ended)
		return false;
	parser.level = parser.levels;
	start_clause(&parser, BP_HUSH_PLAIN, 1);
	while (step(&parser))
		;
	return !parser.lexer.failed;
}
