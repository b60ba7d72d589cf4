/* The `.config` file that a Kconfig build leaves. */
#include "base/kconfig.h"

#include <string.h>

#include "base/text.h"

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

bool bp_kconfig_read(struct bp_context *ctx, const char *path, struct bp_map *symbols, struct bp_error *err)
{
	struct bp_text text;

	if (!bp_text_read(ctx, path, &text, err))
		return false;
	for (char *cursor = text.bytes, *line; (line = bp_text_next_line(&cursor));) {
		char *equals = strchr(line, '=');

		if (!equals || strncmp(line, "CONFIG_", strlen("CONFIG_")) != 0)
			continue;
		*equals = '\0';
		if (!bp_map_put_text(ctx, symbols, line, unquoted(equals + 1), err))
			return false;
	}
	return true;
}
