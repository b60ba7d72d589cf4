/* The `.config` file that a Kconfig build leaves. */
#include "text/kconfig.h"

#include <string.h>

#include "base/unicode.h"
#include "text/findings.h"
#include "text/text.h"

#define PREFIX "CONFIG_"
#define BLANKS " \t"
#define NAME_CHARACTERS "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789_-"

static char *unquoted(char *value)
{
	size_t length = strlen(value);

	while (length > 0 && (value[length - 1] == ' ' || value[length - 1] == '\t'))
		value[--length] = '\0';
	if (length < 2 || value[0] != '"' || value[length - 1] != '"')
		return value;
	value[length - 1] = '\0';
	return value + 1;
}

/* `value` is NULL for a symbol that is not set. */
static bool set_symbol(struct bp_context *ctx, const char *path, size_t number, const char *name, char *value,
		       struct bp_map *symbols, struct bp_error *err)
{
	const char *before = bp_map_get_text(symbols, name);

	if (before && !(value && strcmp(value, before) == 0))
		bp_report(ctx, BP_NOTE, bp_phrase("%s:%zu", path, number).text, ID_KEY_REPEATED,
			  "remove the line that is not meant",
			  "%s was set to \"%s\" above; as in Kconfig, the last line counts", name, before);
	return !(value || before) || bp_map_put_text(ctx, symbols, name, value, err);
}

static bool add_line(struct bp_context *ctx, const char *path, size_t number, char *line,
		     struct bp_map *symbols, struct bp_error *err)
{
	char *name = line + strspn(line, BLANKS);
	char *end = name + strspn(name, NAME_CHARACTERS), *equals = end + strspn(end, BLANKS);

	if (*equals == '=' && strncmp(name, PREFIX, strlen(PREFIX)) == 0) {
		*end = '\0';
		return set_symbol(ctx, path, number, name, unquoted(equals + 1 + strspn(equals + 1, BLANKS)),
				  symbols, err);
	}
	if (strncmp(name, "# " PREFIX, strlen("# " PREFIX)) == 0 && (end = strstr(name, " is not set"))) {
		*end = '\0';
		return set_symbol(ctx, path, number, name + strlen("# "), NULL, symbols, err);
	}
	if (*name == '#' || !strstr(name, PREFIX))
		return true;

	struct bp_lookalike lookalike = bp_find_lookalike(name, strlen(name));

	bp_report(ctx, BP_WARNING, bp_phrase("%s:%zu", path, number).text, ID_CONFIG_LINE_IGNORED,
		  "write CONFIG_NAME=VALUE, or start a comment with #", "this line sets nothing%s%s",
		  lookalike.at ? ": " : "", lookalike.explanation);
	return true;
}

bool bp_kconfig_parse(struct bp_context *ctx, const char *place, char *text, struct bp_map *symbols,
		      struct bp_error *err)
{
	size_t number = 0;

	for (char *line; (line = bp_text_next_line(&text));) {
		if (!add_line(ctx, place, ++number, line, symbols, err))
			return false;
	}
	return true;
}

bool bp_kconfig_read(struct bp_context *ctx, const char *path, struct bp_map *symbols, struct bp_error *err)
{
	struct bp_text text;

	return bp_text_read(ctx, path, &text, err) && bp_kconfig_parse(ctx, path, text.bytes, symbols, err);
}
