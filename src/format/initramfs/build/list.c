/* Reading and printing gen_init_cpio lists. */
#include "format/initramfs/build/list.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/bytes.h"
#include "base/suggest.h"
#include "base/unicode.h"
#include "format/initramfs/findings.h"
#include "text/escape.h"
#include "text/number.h"

#define BLANKS " \t\r\f\v"
#define MAX_MAJOR ((1U << (32 - BP_CPIO_MINOR_BITS)) - 1)
#define MAX_MINOR ((1U << BP_CPIO_MINOR_BITS) - 1)

static const struct keyword {
	const char *word;
	uint16_t type;
	const char *fields;
} keywords[] = {
	{ "file", S_IFREG, "NAME SOURCE MODE UID GID [LINK]..." },
	{ "dir", S_IFDIR, "NAME MODE UID GID" },
	{ "nod", S_IFCHR, "NAME MODE UID GID b|c MAJOR MINOR" },
	{ "slink", S_IFLNK, "NAME TARGET MODE UID GID" },
	{ "pipe", S_IFIFO, "NAME MODE UID GID" },
	{ "sock", S_IFSOCK, "NAME MODE UID GID" },
};

/** One line, which is cut into fields in place. */
struct parser {
	struct bp_cpio_list *list;
	char *rest;
	bool was_quoted;
};

bool bp_cpio_list_open(struct bp_context *ctx, struct bp_blob blob, const char *name,
		       struct bp_cpio_list *list, struct bp_error *err)
{
	*list = (struct bp_cpio_list){ .ctx = ctx, .source.ctx = ctx };
	if (!bp_text_decode(ctx, blob, name, &list->text, err))
		return false;
	list->cursor = list->text.bytes;
	return true;
}

bool bp_cpio_list_blame(const struct bp_cpio_list *list, struct bp_error *err)
{
	return bp_at(err, "%s:%zu", list->text.name, list->line_number);
}

static void warn(const struct bp_cpio_list *list, const char *word, const char *what, const char *remedy)
{
	char place[1024];

	snprintf(place, sizeof(place), "%s:%zu", list->text.name, list->line_number);
	bp_report(list->ctx, BP_WARNING, place, ID_INITRAMFS_LIST_LINE, remedy, "\"%.200s\" %s", word, what);
}

/** The byte that an escape stands for, or -1. Moves `*text` past it. */
static int unescape(char **text)
{
	char *at = *text;

	if (at[0] == '\\' || at[0] == '"') {
		*text += 1;
		return at[0];
	}
	if (at[0] != 'x' || bp_hex_pair(at + 1) < 0)
		return -1;
	*text += 3;
	return bp_hex_pair(at + 1);
}

static bool unquote(struct parser *parser, struct bp_error *err)
{
	char *out = parser->rest, *in = parser->rest + 1;

	while (*in != '"') {
		int byte = (unsigned char)*in++;

		if (byte == '\0')
			return bp_invalid(err, "a closing quote is missing");
		if (byte == '\\' && (byte = unescape(&in)) <= 0)
			return bp_invalid(err,
					  "a backslash in quotes must start \\\\, \\\" or \\x01 to \\xff");
		*out++ = (char)byte;
	}
	if (in[1] && !strchr(BLANKS, in[1]))
		return bp_invalid(err, "a blank is missing after a closing quote");
	*out = '\0';
	parser->rest = in + 1;
	return true;
}

/** `*field` is NULL at the end of the line. */
static bool next_field(struct parser *parser, char **field, struct bp_error *err)
{
	bool extended = !parser->list->as_original;

	parser->rest += strspn(parser->rest, BLANKS);
	*field = parser->rest[0] == '\0' || (extended && parser->rest[0] == '#') ? NULL : parser->rest;
	parser->was_quoted = extended && parser->rest[0] == '"';
	if (!*field)
		return true;
	if (parser->was_quoted)
		return unquote(parser, err);
	parser->rest += strcspn(parser->rest, BLANKS);
	if (*parser->rest)
		*parser->rest++ = '\0';
	return true;
}

static bool need_field(struct parser *parser, const char *what, char **field, struct bp_error *err)
{
	return next_field(parser, field, err) && (*field || bp_invalid(err, "the %s is missing", what));
}

static bool need_number(struct parser *parser, const char *what, unsigned base, uint32_t max,
			uint32_t *number, struct bp_error *err)
{
	const char *end;
	uint64_t value;
	char *field;

	if (!need_field(parser, what, &field, err))
		return false;
	end = field;
	if (!bp_scan_digits(&end, base, &value) || *end)
		return bp_invalid(err, "the %s \"%.100s\" is not %s number", what, field,
				  base == 8 ? "an octal" : "a decimal");
	if (value > max)
		return bp_invalid(err, "the %s %.100s is too large", what, field);
	*number = (uint32_t)value;
	return true;
}

static bool expand_source(struct parser *parser, char *text, struct bp_error *err)
{
	struct bp_buffer *source = &parser->list->source;
	char *start, *end;

	source->size = 0;
	while (!parser->was_quoted && (start = strstr(text, "${")) && (end = strchr(start, '}'))) {
		const char *value;

		*end = '\0';
		value = getenv(start + 2);
		if (!value && !parser->list->as_original)
			return bp_invalid(err, "the variable %.100s is not set", start + 2);
		bp_buffer_add(source, text, (size_t)(start - text));
		bp_buffer_add_text(source, value ? value : "");
		text = end + 1;
	}
	bp_buffer_add_text(source, text);
	parser->list->line.source = bp_buffer_text(source);
	return bp_buffer_ok(source, err);
}

static bool parse_device(struct parser *parser, struct bp_inode *inode, struct bp_error *err)
{
	char *type;

	if (!need_field(parser, "device type", &type, err))
		return false;
	if (strcmp(type, "b") != 0 && strcmp(type, "c") != 0) {
		if (!parser->list->as_original || type[1])
			return bp_invalid(err, "the device type \"%.100s\" is neither b nor c", type);
		warn(parser->list, type, "is no device type, and is taken for c", "write b or c");
	}
	if (type[0] == 'b')
		inode->mode = (inode->mode & BP_CPIO_PERMISSIONS) | S_IFBLK;
	return need_number(parser, "major number", 10, MAX_MAJOR, &inode->device.major, err) &&
	       need_number(parser, "minor number", 10, MAX_MINOR, &inode->device.minor, err);
}

static bool parse_rest(struct parser *parser, struct bp_error *err)
{
	struct bp_cpio_list *list = parser->list;
	char *field;

	while (next_field(parser, &field, err)) {
		if (!field)
			return true;
		if (!S_ISREG(list->line.inode.mode))
			return list->as_original ||
			       bp_invalid(err, "\"%.100s\" is one field too many", field);
		if (list->as_original && field[0] == '#')
			warn(list, field, "and the words after it become hard links",
			     "put the comment on a line of its own");
		if (!bp_list_add(list->ctx, &list->line.names, field, err))
			return false;
	}
	return false;
}

static bool parse_fields(struct parser *parser, uint16_t type, struct bp_error *err)
{
	struct bp_cpio_line *line = &parser->list->line;
	struct bp_inode *inode = &line->inode;
	char *name, *text;
	uint32_t mode;

	line->names.count = 0;
	line->source = NULL;
	*inode = (struct bp_inode){ .timeless = true };
	if (!need_field(parser, "name", &name, err) ||
	    !bp_list_add(parser->list->ctx, &line->names, name, err))
		return false;
	/* systemd's unit names have backslashes, but below a directory. */
	if (!parser->was_quoted && strchr(name, '\\') && !strchr(name + 1, '/'))
		warn(parser->list, name, "has a backslash, which Linux takes for part of the name",
		     "separate directories with slashes");
	if (type == S_IFREG &&
	    !(need_field(parser, "source", &text, err) && expand_source(parser, text, err)))
		return false;
	if (type == S_IFLNK) {
		if (!need_field(parser, "target", &text, err))
			return false;
		if (strlen(text) >= BP_CPIO_PATH_MAX)
			return bp_invalid(err, "%s", bp_drop_reason_text(BP_DROP_LONG_TARGET));
		inode->target = text;
		inode->size = (uint32_t)strlen(text);
	}
	if (!need_number(parser, "mode", 8, UINT16_MAX, &mode, err))
		return false;
	if ((mode & S_IFMT) && !bp_mode_same_type(mode, type) && !(type == S_IFCHR && S_ISBLK(mode)))
		return bp_invalid(err, "the mode %" PRIo32 " is that of another type of file", mode);
	/* Linux gives every symlink all permissions. */
	if (type == S_IFLNK && !parser->list->as_original)
		mode = 0777;
	inode->mode = (uint16_t)(type | (mode & BP_CPIO_PERMISSIONS));
	return need_number(parser, "uid", 10, UINT32_MAX, &inode->uid, err) &&
	       need_number(parser, "gid", 10, UINT32_MAX, &inode->gid, err) &&
	       (type != S_IFCHR || parse_device(parser, inode, err)) && parse_rest(parser, err);
}

static bool parse_line(struct parser *parser, bool *has_entry, struct bp_error *err)
{
	static const char known[] = "a line starts with file, dir, nod, slink, pipe or sock";
	struct bp_suggestion suggestion = { 0 };
	char *word;

	if (!next_field(parser, &word, err))
		return false;
	if (!word || word[0] == '#')
		return true;
	suggestion.word = word;
	for (const struct keyword *keyword = keywords; keyword < keywords + BP_COUNT(keywords); keyword++) {
		if (strcmp(word, keyword->word) == 0) {
			*has_entry = true;
			return parse_fields(parser, keyword->type, err) ||
			       bp_remedy(err, "write: %s %s", keyword->word, keyword->fields);
		}
	}
	if (parser->list->as_original) {
		warn(parser->list, word, "is no keyword, so the line is left out", known);
		return true;
	}
	for (size_t i = 0; i < BP_COUNT(keywords); i++)
		bp_suggest(&suggestion, keywords[i].word);
	bp_invalid(err, "\"%.100s\" is no keyword of a gen_init_cpio list", word);
	return suggestion.best ? bp_remedy(err, "did you mean %s?", suggestion.best)
			       : bp_remedy(err, "%s", known);
}

bool bp_cpio_list_next(struct bp_cpio_list *list, const struct bp_cpio_line **line, struct bp_error *err)
{
	struct parser parser = { .list = list };
	bool has_entry = false;

	while (!has_entry && (parser.rest = bp_text_next_line(&list->cursor))) {
		list->line_number++;
		/* One in place of a blank shifts the fields, so the error quotes another word. */
		struct bp_lookalike lookalike = bp_find_lookalike(parser.rest, strcspn(parser.rest, "#"));

		if (parse_line(&parser, &has_entry, err))
			continue;
		if (lookalike.at && !strstr(err->message, lookalike.explanation))
			bp_remedy(err, "%s; %s", lookalike.explanation, err->remedy);
		return bp_cpio_list_blame(list, err);
	}
	*line = has_entry ? &list->line : NULL;
	return true;
}

/** How many bytes at `text` can stand for themselves inside quotes. */
static size_t literal_length(const char *text, size_t size)
{
	return text[0] == '"' || text[0] == '\\' ? 0 : bp_printable_length((const uint8_t *)text, size);
}

static void print_field(struct bp_buffer *out, const char *text)
{
	size_t size = strlen(text);

	if (size > 0 && bp_is_printable(text, "") && !strpbrk(text, BLANKS "#$\"\\")) {
		bp_buffer_printf(out, " %s", text);
		return;
	}
	bp_buffer_add_text(out, " \"");
	for (size_t at = 0, length; at < size; at += length ? length : 1) {
		length = literal_length(text + at, size - at);
		if (length)
			bp_buffer_add(out, text + at, length);
		else if (text[at] == '"' || text[at] == '\\')
			bp_buffer_printf(out, "\\%c", text[at]);
		else
			bp_buffer_printf(out, "\\x%02x", (unsigned char)text[at]);
	}
	bp_buffer_add_text(out, "\"");
}

void bp_cpio_line_print(struct bp_buffer *out, const struct bp_cpio_line *line)
{
	const struct bp_inode *inode = &line->inode;

	for (size_t i = 0; i < BP_COUNT(keywords); i++)
		if (bp_mode_same_type(S_ISBLK(inode->mode) ? S_IFCHR : inode->mode, keywords[i].type))
			bp_buffer_add_text(out, keywords[i].word);
	print_field(out, line->names.items[0]);
	if (S_ISREG(inode->mode) || S_ISLNK(inode->mode))
		print_field(out, S_ISREG(inode->mode) ? line->source : inode->target);
	bp_buffer_printf(out, " %04o %" PRIu32 " %" PRIu32, inode->mode & BP_CPIO_PERMISSIONS, inode->uid,
			 inode->gid);
	if (bp_mode_is_device(inode->mode))
		bp_buffer_printf(out, " %c %" PRIu32 " %" PRIu32, S_ISBLK(inode->mode) ? 'b' : 'c',
				 inode->device.major, inode->device.minor);
	for (size_t i = 1; i < line->names.count; i++)
		print_field(out, line->names.items[i]);
	bp_buffer_add_text(out, "\n");
}
