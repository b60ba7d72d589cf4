/* The keywords of extlinux.conf. U-Boot reads it word by word, and a word that is not a label's ends the
 * label. */
#include <stddef.h>
#include <string.h>
#include <strings.h>

#include "base/bytes.h"
#include "base/units.h"
#include "boot/shell/extlinux.h"
#include "boot/shell/interpret.h"

struct reader {
	struct bp_shell *shell; /* its line is the one being read */
	struct bp_extlinux *conf;
	struct bp_origin *origin;
	const char *text, *at;
	unsigned depth;
	bool refused;
};

static const struct label_keyword {
	const char *name;
	size_t offset;
	bool only_once; /* the value of a second is left to be read as a keyword */
} label_keywords[] = {
	{ "kernel", offsetof(struct bp_label, kernel), false },
	{ "linux", offsetof(struct bp_label, kernel), false },
	{ "append", offsetof(struct bp_label, append), false },
	{ "initrd", offsetof(struct bp_label, initrd), true },
	{ "fdt", offsetof(struct bp_label, fdt), true },
	{ "devicetree", offsetof(struct bp_label, fdt), true },
	{ "fdtdir", offsetof(struct bp_label, fdtdir), true },
	{ "devicetreedir", offsetof(struct bp_label, fdtdir), true },
	{ "fdtoverlays", offsetof(struct bp_label, fdtoverlays), true },
	{ "devicetree-overlay", offsetof(struct bp_label, fdtoverlays), true },
	{ "localboot", offsetof(struct bp_label, localboot), false },
	{ "ipappend", offsetof(struct bp_label, ipappend), false },
};

const char *bp_extlinux_path(struct bp_shell *shell, const struct bp_extlinux *conf, const char *name)
{
	return *name == '/' ? name : bp_shell_printf(shell, "%s%s", conf->directory, name);
}

static bool is(const char *keyword, const char *name)
{
	return keyword && strcasecmp(keyword, name) == 0;
}

static bool is_reading(const struct reader *reader)
{
	return *reader->at && !reader->refused && bp_shell_running(reader->shell);
}

static void skip_line(struct reader *reader)
{
	reader->at += strcspn(reader->at, "\n");
}

/** The text up to one of `ends`; NULL at the end of a line, which it then passes. */
static const char *read_token(struct reader *reader, const char *ends)
{
	reader->at += strspn(reader->at, " \t");
	if (*reader->at == '#')
		skip_line(reader);
	if (*reader->at == '\n') {
		reader->at++;
		reader->shell->line.number++;
		return NULL;
	}
	const char *start = reader->at;

	reader->at += strcspn(start, ends);
	return *start ? bp_shell_keep(reader->shell, start, (size_t)(reader->at - start)) : NULL;
}

static const char *read_keyword(struct reader *reader)
{
	return read_token(reader, " \t\n\r\v\f");
}

static void refuse(struct reader *reader, struct bp_line line, const char *reason)
{
	reader->shell->line = line;
	bp_shell_fail_script(reader->shell,
			     bp_shell_printf(reader->shell, "U-Boot refuses the file, as %s", reason));
	reader->refused = true;
}

/** The rest of the line, with any blanks, comment or carriage return at its end. */
static struct bp_label_value read_value(struct reader *reader, const char *keyword)
{
	struct bp_label_value value = { .line = reader->shell->line };

	value.text = read_token(reader, "\n");
	if (!value.text)
		refuse(reader, value.line, bp_shell_printf(reader->shell, "`%s` has no value", keyword));
	return value;
}

static void read_label_menu(struct reader *reader, const struct bp_label *label)
{
	const char *keyword = read_keyword(reader);

	if (is(keyword, "default") && !reader->conf->default_label.text)
		reader->conf->default_label =
			(struct bp_label_value){ label->name.text, reader->shell->line };
	else if (is(keyword, "label"))
		read_token(reader, "\n");
	skip_line(reader);
}

static void take_initrd_from_append(struct bp_shell *shell, struct bp_label *label)
{
	const char *name = label->append.text ? strstr(label->append.text, "initrd=") : NULL;

	if (!name || label->initrd.text)
		return;
	name += strlen("initrd=");
	if (!strchr(name, ' '))
		bp_shell_give_up(shell,
				 bp_shell_unknown(shell, NULL,
						  "what U-Boot does as it reads past an `initrd=` that "
						  "no blank follows"));
	label->initrd.text = bp_shell_keep(shell, name, strcspn(name, " "));
	label->initrd.line = label->append.line;
}

/** Returns whether the keyword is one of a label's. */
static bool read_label_line(struct reader *reader, const char *keyword, struct bp_label *label)
{
	if (is(keyword, "menu")) {
		read_label_menu(reader, label);
		return true;
	}
	for (const struct label_keyword *known = label_keywords;
	     known < label_keywords + BP_COUNT(label_keywords); known++) {
		struct bp_label_value *value = (struct bp_label_value *)((char *)label + known->offset);

		if (!is(keyword, known->name))
			continue;
		if (!known->only_once || !value->text)
			*value = read_value(reader, keyword);
		if (value == &label->append)
			take_initrd_from_append(reader->shell, label);
		return true;
	}
	return !keyword || is(keyword, "kaslrseed");
}

static void read_label(struct reader *reader)
{
	struct bp_label label = { reader->origin, .name = read_value(reader, "label") };

	while (is_reading(reader)) {
		const char *start = reader->at;

		if (!read_label_line(reader, read_keyword(reader), &label)) {
			reader->at = start;
			break;
		}
	}
	if (bp_shell_spend(reader->shell, 2 * sizeof(label)))
		bp_shell_add(reader->shell, &reader->conf->labels, label);
}

static bool read_file(struct bp_shell *shell, const struct bp_load *load, struct bp_extlinux *conf,
		      unsigned depth);

/**
 * U-Boot loads a file that `include` names to the next multiple of 4 behind the text. If that is where the
 * text's NUL was, it reads the file a second time, as the rest of the text.
 */
static void run_on_into(struct reader *reader, const struct bp_load *load)
{
	size_t position = (size_t)(reader->at - reader->text);

	if (strlen(reader->text) % 4 != 0)
		return;
	reader->text = bp_shell_printf(reader->shell, "%s%s", reader->text,
				       bp_shell_read_text(reader->shell, load->data, BP_MAX_SCRIPT_SIZE));
	reader->at = reader->text + bp_min(position, strlen(reader->text));
}

static void read_include(struct reader *reader, bool is_of_menu)
{
	struct bp_shell *shell = reader->shell;
	const struct bp_label_value name = read_value(reader, "include");

	if (!name.text)
		return;
	const char *path = bp_extlinux_path(shell, reader->conf, name.text);
	const struct bp_found found = bp_shell_find_file(shell, reader->conf->mounted, path);
	const struct bp_load *load = bp_shell_load_file(shell, bp_shell_load_of(shell, &found, path, NULL));

	if (found.unknown)
		bp_shell_give_up(shell, found.unknown);
	else if (!load || load->result != BP_LOADED)
		refuse(reader, name.line, bp_shell_printf(shell, "%s is missing", path));
	else if (reader->depth == BP_EXTLINUX_MAX_DEPTH)
		refuse(reader, name.line, "it includes files too deeply");
	else
		reader->refused = !read_file(shell, load, reader->conf, reader->depth + 1);
	if (load && !is_of_menu && !reader->refused)
		run_on_into(reader, load);
}

static void read_menu(struct reader *reader)
{
	reader->conf->prompt = reader->shell->line;
	reader->conf->has_menu = true;

	const char *keyword = read_keyword(reader);

	if (is(keyword, "include"))
		read_include(reader, true);
	else if (is(keyword, "title") || is(keyword, "background"))
		read_value(reader, keyword);
	skip_line(reader);
}

static bool is_zero(struct bp_label_value value)
{
	return !value.text || bp_shell_number(value.text, 10, NULL) == 0;
}

/** A line that U-Boot passes over with a message. Only one that was meant for a label is worth recording. */
static void pass_over(struct reader *reader, const char *keyword)
{
	for (size_t i = 0; i < BP_COUNT(label_keywords); i++)
		if (is(keyword, label_keywords[i].name))
			bp_shell_fail(reader->shell,
				      "U-Boot ignores this `%s`: it is in no label, or follows a line that "
				      "ends one",
				      keyword);
	skip_line(reader);
}

static void read_line(struct reader *reader)
{
	struct bp_extlinux *conf = reader->conf;
	const char *keyword = read_keyword(reader);

	if (is(keyword, "label")) {
		read_label(reader);
	} else if (is(keyword, "menu")) {
		read_menu(reader);
	} else if (is(keyword, "include")) {
		read_include(reader, false);
	} else if (is(keyword, "default") || is(keyword, "ontimeout")) {
		conf->default_label = read_value(reader, keyword);
	} else if (is(keyword, "timeout")) {
		conf->has_timeout = !is_zero(read_value(reader, keyword));
	} else if (is(keyword, "prompt") && bp_shell_since(reader->shell, BP_SHELL_READS_PROMPT)) {
		const struct bp_label_value value = read_value(reader, keyword);

		conf->prompt = is_zero(value) ? (struct bp_line){ 0 } : value.line;
	} else if (keyword) {
		pass_over(reader, keyword);
	}
}

static bool read_file(struct bp_shell *shell, const struct bp_load *load, struct bp_extlinux *conf,
		      unsigned depth)
{
	const struct bp_origin origin = { BP_ORIGIN_EXTLINUX, load->place ? load->place : load->name,
					  .load = load };
	struct reader reader = { shell, conf, bp_shell_add_origin(shell, origin),
				 bp_shell_read_text(shell, load->data, BP_MAX_SCRIPT_SIZE + 1),
				 .depth = depth };
	const struct bp_line caller = bp_shell_enter(shell, reader.origin);

	reader.at = reader.text;
	shell->line.number = 1;
	if (strlen(reader.at) > BP_MAX_SCRIPT_SIZE)
		bp_shell_pass_limit(shell, bp_shell_printf(shell, "%s for a file",
							   bp_size_text(BP_MAX_SCRIPT_SIZE).text));
	while (is_reading(&reader))
		read_line(&reader);
	shell->line = caller;
	return !reader.refused && bp_shell_running(shell);
}

bool bp_extlinux_read(struct bp_shell *shell, const struct bp_load *load, struct bp_extlinux *conf)
{
	return read_file(shell, load, conf, 1);
}
