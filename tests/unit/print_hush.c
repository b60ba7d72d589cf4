/* Prints the syntax tree of each script file as JSON, for tests/boot/test_hush.py. */
#include <stdio.h>

#include "boot/hush/hush.h"
#include "io/file.h"
#include "text/json_writer.h"

static void print_word(struct bp_json_writer *json, const struct bp_hush_word *word)
{
	bp_json_begin_object(json, NULL);
	bp_json_add_bool(json, "quoted", word->quoted);
	bp_json_add_number(json, "line", word->line);
	bp_json_begin_array(json, "pieces");
	bp_list_each(piece, &word->pieces) {
		bp_json_begin_object(json, NULL);
		bp_json_add_string(json, piece->is_variable ? "variable" : "text", piece->text);
		bp_json_end_object(json);
	}
	bp_json_end_array(json);
	bp_json_end_object(json);
}

static void print_block(struct bp_json_writer *json, const char *key, const struct bp_hush_block *block);

static void print_command(struct bp_json_writer *json, const struct bp_hush_command *command)
{
	static const char *const connectors[] = { ";", "&&", "||" };

	bp_json_begin_object(json, NULL);
	bp_json_add_string(json, "connector", connectors[command->connector]);
	if (command->block)
		print_block(json, "block", command->block);
	bp_json_begin_array(json, "words");
	bp_list_each(word, &command->words)
		print_word(json, word);
	bp_json_end_array(json);
	bp_json_end_object(json);
}

static void print_block(struct bp_json_writer *json, const char *key, const struct bp_hush_block *block)
{
	static const char *const keywords[] = { "plain", "if",	  "then",  "elif", "else", "fi",   "for",
						"in",	 "while", "until", "do",   "done", "stray" };

	bp_json_begin_object(json, key);
	bp_json_add_bool(json, "malformed", block->malformed);
	bp_json_begin_array(json, "clauses");
	bp_list_each(clause, &block->clauses) {
		bp_json_begin_object(json, NULL);
		bp_json_add_string(json, "keyword", keywords[clause->keyword]);
		bp_json_begin_array(json, "commands");
		bp_list_each(command, &clause->commands)
			print_command(json, command);
		bp_json_end_array(json);
		bp_json_end_object(json);
	}
	bp_json_end_array(json);
	bp_json_end_object(json);
}

static bool print_script(struct bp_json_writer *json, struct bp_context *ctx, const char *path,
			 struct bp_error *err)
{
	struct bp_hush_script script;
	struct bp_blob file;
	const char *text =
		bp_file_open(ctx, path, &file, err) ? (const char *)bp_blob_load(ctx, file, err) : NULL;

	if (!text || !bp_hush_parse(ctx, text, &script, err))
		return false;
	bp_json_begin_object(json, NULL);
	bp_json_add_number(json, "flaws", script.flaws.count);
	bp_json_add_bool(json, "stops", bp_hush_stop(&script) != NULL);
	bp_json_begin_array(json, "statements");
	bp_list_each(statement, &script.statements)
		print_block(json, NULL, statement);
	bp_json_end_array(json);
	bp_json_end_object(json);
	return true;
}

int main(int argc, char **argv)
{
	struct bp_error err = { 0 };
	struct bp_buffer out = { .ctx = bp_context_new() };
	struct bp_json_writer json = { .out = &out };
	bool ok = out.ctx != NULL;

	bp_json_begin_array(&json, NULL);
	for (int i = 1; ok && i < argc; i++)
		ok = print_script(&json, out.ctx, argv[i], &err);
	bp_json_end_array(&json);
	ok = ok && bp_buffer_ok(&out, &err);
	puts(ok ? bp_buffer_text(&out) : err.message);
	bp_context_free(out.ctx);
	return !ok;
}
