/* A script's syntax: what the shell refuses, and what it reads in another way than was meant. */
#include <string.h>

#include "base/bytes.h"
#include "check/script_findings.h"
#include "check/script_rules.h"

struct wording {
	struct bp_phrase what, remedy;
};

static struct wording wording_of(const struct bp_hush_flaw *flaw)
{
	const char *word = flaw->word, *expected = flaw->expected;

	switch (flaw->kind) {
	case BP_HUSH_BLOCK_UNCLOSED:
		return (struct wording){ bp_phrase("this `%s` has no `%s`", word, expected),
					 bp_phrase("add `%s` after a `;`, or at the start of a line",
						   expected) };
	case BP_HUSH_KEYWORD_MISPLACED:
		if (!expected)
			return (struct wording){ bp_phrase("`%s` is outside every `if` and loop", word),
						 bp_phrase(
							 "remove it, or add the line that opens its block") };
		return (struct wording){ bp_phrase("`%s` comes where `%s` is still missing", word, expected),
					 bp_phrase("add `%s` after a `;`, or at the start of a line",
						   expected) };
	case BP_HUSH_WORD_AFTER_BLOCK:
		return (struct wording){ bp_phrase("a word follows `fi` or `done`"),
					 bp_phrase("put `;` between them") };
	case BP_HUSH_OPERATOR_UNKNOWN:
		return (struct wording){ bp_phrase("a single `%s` is no operator", word),
					 bp_phrase("write `%s%s`, or put it in quotes", word, word) };
	case BP_HUSH_QUOTE_UNCLOSED:
		return (struct wording){ bp_phrase("the quote %s is not closed", word),
					 bp_phrase("close it%s",
						   *word == '"' ? ""
								: ", or remove it: an apostrophe is a quote "
								  "even inside double quotes") };
	case BP_HUSH_BRACE_UNCLOSED:
		return (struct wording){ bp_phrase("`${` has no `}` after the variable's name"),
					 bp_phrase("write ${NAME}; one variable cannot be inside another") };
	case BP_HUSH_FOR_MALFORMED:
		return (struct wording){
			bp_phrase("the shell skips this `for` loop as a syntax error"),
			bp_phrase("write `for NAME in WORDS; do`, with one name, on one line")
		};
	case BP_HUSH_APOSTROPHE:
		return (struct wording){ bp_phrase("an apostrophe opens a quote that takes in the next line"),
					 bp_phrase("remove it: it is a quote even inside double quotes") };
	case BP_HUSH_OPERATOR_AT_LINE_END:
	default:
		return (struct wording){
			bp_phrase("`%s` ends the line, so the next line runs whatever the result", word),
			bp_phrase("put both commands on one line")
		};
	}
}

/** NULL if a variable gives it; "" if the command only sets variables. */
static const char *name_of(const struct bp_hush_command *command)
{
	bp_list_each(word, &command->words)
		if (!bp_hush_is_assignment(word))
			return bp_hush_literal(word);
	return "";
}

/** Any command but these might start a kernel or end the script, since vendors add their own. */
static bool always_returns(const struct bp_hush_command *command, void *unused)
{
	static const char *const returning[] = {
		"",	    "[",	"cmp",	     "cp",	   "cp.b",  "crc32",	"echo",	   "env",
		"ext2load", "ext4load", "false",     "fatload",	   "fdt",   "gpio",	"i2c",	   "iminfo",
		"imxtract", "itest",	"itest.b",   "itest.s",	   "load",  "ls",	"md",	   "mmc",
		"mw",	    "mw.b",	"nand",	     "nvme",	   "part",  "printenv", "saveenv", "scsi",
		"setenv",   "setexpr",	"sf",	     "size",	   "sleep", "test",	"tftp",	   "tftpboot",
		"true",	    "ubi",	"ubifsload", "ubifsmount", "unzip", "usb",	"virtio",  NULL
	};
	const char *name = name_of(command);

	(void)unused;
	return name && bp_is_one_of(name, returning);
}

/** Whether the U-Boot is known to have the shell that hush.h describes. */
static bool has_old_hush(const struct bp_check *check)
{
	return bp_uboot_has(&check->uboot, "CONFIG_HUSH_PARSER") &&
	       !bp_uboot_has(&check->uboot, "CONFIG_HUSH_MODERN_PARSER");
}

enum bp_severity bp_check_shell_stop(const struct bp_check *check, const struct bp_hush_script *script,
				     enum bp_severity fatal)
{
	bool is_certain = !bp_uboot_lacks(&check->uboot, "CONFIG_HUSH_PARSER") &&
			  (!bp_hush_stop(script)->old_hush_only || has_old_hush(check)) &&
			  bp_hush_each_command(script, always_returns, NULL);

	return is_certain ? fatal : BP_WARNING;
}

struct reader {
	struct bp_context *ctx;
	const char *place;
	bool said_backslash, said_typography; /* each is said once for a script */
};

static bool has_variable(const struct bp_hush_word *word)
{
	return !bp_hush_literal(word);
}

/** An escaped line end stays in its word. Where a variable makes the shell read the command again, it ends
 * it. */
static void check_continuation(struct reader *reader, const struct bp_hush_command *command, const char *name)
{
	bool is_read_again = false;

	bp_list_each(word, &command->words)
		is_read_again |= has_variable(word);
	if (!is_read_again && (strcmp(name, "setenv") == 0 || strcmp(name, "echo") == 0))
		return;
	bp_list_each(word, &command->words) {
		const char *end =
			word->quoted || has_variable(word) ? NULL : strchr(bp_hush_literal(word), '\n');
		bool is_last = word == &command->words.items[command->words.count - 1];

		/* Many scripts start the next line with `&&`, and so lose nothing. */
		if (!end || reader->said_backslash || (is_read_again && is_last && !end[1]))
			continue;
		reader->said_backslash = true;
		bp_report(reader->ctx, BP_WARNING, reader->place, ID_SCRIPT_MISREAD,
			  "put the command on one line",
			  "line %zu: a backslash joins no lines, and U-Boot's default shell %s", word->line,
			  is_read_again ? "drops the rest of this command"
					: "takes the line end for part of the command");
	}
}

static const char *look_alike_in(const struct bp_hush_word *word)
{
	static const struct {
		const char *bytes, *name;
	} look_alikes[] = { { "\u00a0", "a no-break space" },	 { "\u2013", "a typographic dash" },
			    { "\u2018", "a typographic quote" }, { "\u2019", "a typographic quote" },
			    { "\u201c", "a typographic quote" }, { "\u201d", "a typographic quote" } };

	bp_list_each(piece, &word->pieces)
		for (size_t i = 0; i < BP_COUNT(look_alikes); i++)
			if (strstr(piece->text, look_alikes[i].bytes))
				return look_alikes[i].name;
	return NULL;
}

static void check_typography(struct reader *reader, const struct bp_hush_command *command)
{
	bp_list_each(word, &command->words) {
		const char *found = word->quoted || reader->said_typography ? NULL : look_alike_in(word);

		if (!found)
			continue;
		reader->said_typography = true;
		bp_report(reader->ctx, BP_WARNING, reader->place, ID_SCRIPT_MISREAD,
			  "type the line again in plain ASCII",
			  "line %zu: there is %s, which the shell takes for a letter", word->line, found);
	}
}

static bool check_command(const struct bp_hush_command *command, void *reader)
{
	const char *name = name_of(command);

	if (!name || *name)
		check_continuation(reader, command, name ? name : "");
	if (!name || strcmp(name, "echo") != 0)
		check_typography(reader, command);
	return true;
}

void bp_check_shell(struct bp_check *check, const char *place, const struct bp_hush_script *script,
		    enum bp_severity fatal)
{
	struct reader reader = { .ctx = check->ctx, .place = place };

	bp_hush_each_command(script, check_command, &reader);
	bp_list_each(flaw, &script->flaws) {
		const struct wording wording = wording_of(flaw);
		const char *shell = flaw->old_hush_only ? "U-Boot's default shell" : "U-Boot";
		bool is_misread =
			flaw->kind == BP_HUSH_APOSTROPHE || flaw->kind == BP_HUSH_OPERATOR_AT_LINE_END;

		if (flaw->stops)
			bp_report(check->ctx, bp_check_shell_stop(check, script, fatal), place,
				  ID_SCRIPT_SYNTAX, wording.remedy.text,
				  "line %zu: %s; if %s gets there, it runs no more of the script", flaw->line,
				  wording.what.text, shell);
		else
			bp_report(check->ctx, BP_WARNING, place,
				  is_misread ? ID_SCRIPT_MISREAD : ID_SCRIPT_SYNTAX, wording.remedy.text,
				  "line %zu: %s", flaw->line, wording.what.text);
	}
}
