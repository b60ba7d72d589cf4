/* The option parser. */
#include "cli/options.h"

#include <string.h>

#include "base/bytes.h"
#include "base/suggest.h"
#include "io/path.h"
#include "text/number.h"

struct parser {
	struct bp_context *ctx;
	const struct option_spec *const *tables;
	bool prefixes;
	char **next, **end;
	struct arguments *arguments;
};

bool option_is_end(const struct option_spec *spec)
{
	return !spec->name && !spec->letter;
}

bool option_repeats(const struct option_spec *spec)
{
	return strstr(spec->help, "may be repeated") != NULL;
}

static bool has_option(const struct parser *parser, const char *name)
{
	for (const struct option_spec *const *table = parser->tables; *table; table++) {
		for (const struct option_spec *spec = *table; !option_is_end(spec); spec++) {
			if (spec->name && strcmp(spec->name, name) == 0)
				return true;
		}
	}
	return false;
}

/* What fingers type that are used to mkimage, mkenvimage or another of our commands. */
static void suggest_for_habit(const struct parser *parser, const char *typed, struct bp_error *err)
{
	static const char *const habits[][2] = {
		{ "initrd", "initramfs" },
		{ "ramdisk", "initramfs" },
		{ "i", "include" },
		{ "i", "initramfs" },
		{ "initrd-load", "initramfs-load" },
		{ "ramdisk-load", "initramfs-load" },
		{ "bootargs", "cmdline" },
		{ "append", "cmdline" },
		{ "fdt", "dtb" },
		{ "b", "dtb" },
		{ "k", "key-dir" },
		{ "K", "export-key" },
		{ "G", "key" },
		{ "r", "required" },
		{ "A", "arch" },
		{ "O", "os" },
		{ "T", "type" },
		{ "C", "compress" },
		{ "compression", "compress" },
		{ "a", "load" },
		{ "e", "entry" },
		{ "n", "name" },
		{ "s", "size" },
		{ "r", "redundant" },
		{ "B", "align" },
		{ "p", "position" },
		{ "c", "config" },
		{ "o", "out-dir" },
		{ "o", "directory" },
		{ "output", "out-dir" },
		{ "output", "directory" },
	};

	for (size_t i = 0; i < BP_COUNT(habits); i++) {
		if (strcmp(typed, habits[i][0]) == 0 && has_option(parser, habits[i][1]))
			bp_remedy(err, "did you mean --%s?", habits[i][1]);
	}
}

static const struct option_spec *by_letter(const struct parser *parser, char letter, struct bp_error *err)
{
	for (const struct option_spec *const *table = parser->tables; *table; table++) {
		for (const struct option_spec *spec = *table; !option_is_end(spec); spec++) {
			if (spec->letter == letter)
				return spec;
		}
	}
	bp_usage(err, "unknown option -%c", letter);
	suggest_for_habit(parser, (const char[]){ letter, '\0' }, err);
	return NULL;
}

static const struct option_spec *by_name(const struct parser *parser, const char *name, struct bp_error *err)
{
	struct bp_suggestion suggestion = { .word = name };
	const struct option_spec *longer = NULL;
	size_t longer_count = 0;

	for (const struct option_spec *const *table = parser->tables; *table; table++) {
		for (const struct option_spec *spec = *table; !option_is_end(spec); spec++) {
			if (!spec->name)
				continue;
			if (strcmp(spec->name, name) == 0)
				return spec;
			bp_suggest(&suggestion, spec->name);
			if (strncmp(spec->name, name, strlen(name)) == 0) {
				longer = spec;
				longer_count++;
			}
		}
	}
	if (longer_count == 1 && parser->prefixes)
		return longer;
	bp_usage(err, "unknown option --%s", name);
	if (suggestion.best || longer_count == 1)
		bp_remedy(err, "did you mean --%s?", longer_count == 1 ? longer->name : suggestion.best);
	suggest_for_habit(parser, name, err);
	return NULL;
}

static bool parse_value(struct option_use *use, const char *typed, struct bp_error *err)
{
	enum option_type type = use->spec->type;
	bool has_unit = type == OPTION_SIZE || type == OPTION_MEMORY;

	if ((type != OPTION_NUMBER && !has_unit) ||
	    (has_unit ? bp_parse_size : bp_parse_number)(use->text, &use->number))
		return true;
	bp_usage(err, "%s: \"%s\" is not a number", typed, use->text);
	if (bp_parse_hex(use->text, &use->number))
		return bp_remedy(err, "if it is hex, write 0x%s", use->text);
	return bp_remedy(err, has_unit ? "write it like 4096, 0x1000 or 4K"
				       : "write it in decimal, or in hex after 0x");
}

static bool continues_glob(const char *first, const char *word)
{
	const char *wanted = bp_path_extension(first);

	return word[0] != '-' && wanted[0] && strcmp(wanted, bp_path_extension(word)) == 0;
}

/* `attached` is a value in the option's own word, or NULL. */
static bool use_option(struct parser *parser, const struct option_spec *spec, const char *typed,
		       const char *attached, struct bp_error *err)
{
	struct option_use use = { .spec = spec, .text = attached };

	if (spec->type == OPTION_FLAG && attached)
		return bp_usage(err, "%s takes no value", typed);
	if (spec->type != OPTION_FLAG && !attached && parser->next == parser->end)
		return bp_usage(err, "%s needs a value: %s", typed, spec->placeholder);
	if (spec->type != OPTION_FLAG && !attached)
		use.text = *parser->next++;

	bool ok = parse_value(&use, typed, err) &&
		  bp_list_add(parser->ctx, &parser->arguments->options, use, err);

	while (ok && spec->type == OPTION_PATHS && parser->next < parser->end &&
	       continues_glob(use.text, *parser->next)) {
		use.text = *parser->next++;
		ok = bp_list_add(parser->ctx, &parser->arguments->options, use, err);
	}
	return ok;
}

static bool parse_long(struct parser *parser, const char *word, struct bp_error *err)
{
	size_t length = strcspn(word, "=");
	const char *typed = bp_copy(parser->ctx, word, length, err);
	const struct option_spec *spec = typed ? by_name(parser, typed + 2, err) : NULL;

	return spec && use_option(parser, spec, typed, word[length] ? word + length + 1 : NULL, err);
}

static bool parse_letters(struct parser *parser, const char *letters, struct bp_error *err)
{
	for (; *letters; letters++) {
		const struct option_spec *spec = by_letter(parser, *letters, err);
		const char typed[] = { '-', *letters, '\0' };

		if (!spec)
			return false;
		if (spec->type != OPTION_FLAG)
			return use_option(parser, spec, typed, letters[1] ? letters + 1 : NULL, err);
		if (!use_option(parser, spec, typed, NULL, err))
			return false;
	}
	return true;
}

bool options_parse(struct bp_context *ctx, const struct option_spec *const *tables, bool prefixes, int count,
		   char **words, struct arguments *arguments, struct bp_error *err)
{
	struct parser parser = { ctx, tables, prefixes, words, words + count, arguments };
	bool ok = true, only_operands = false;

	while (ok && parser.next < parser.end) {
		const char *word = *parser.next++;

		if (only_operands || word[0] != '-' || !word[1])
			ok = bp_list_add(ctx, &arguments->operands, word, err);
		else if (strcmp(word, "--") == 0)
			only_operands = true;
		else
			ok = word[1] == '-' ? parse_long(&parser, word, err)
					    : parse_letters(&parser, word + 1, err);
	}
	return ok;
}

static bool is_called(const struct option_spec *spec, const char *name)
{
	return name[1] ? spec->name && strcmp(spec->name, name) == 0 : spec->letter == name[0];
}

static const struct option_use *last_use(const struct arguments *arguments, const char *name)
{
	for (size_t i = arguments->options.count; i-- > 0;) {
		if (is_called(arguments->options.items[i].spec, name))
			return &arguments->options.items[i];
	}
	return NULL;
}

bool option_given(const struct arguments *arguments, const char *name)
{
	return last_use(arguments, name) != NULL;
}

const char *option_text(const struct arguments *arguments, const char *name)
{
	const struct option_use *use = last_use(arguments, name);

	return use ? use->text : NULL;
}

uint64_t option_number(const struct arguments *arguments, const char *name, uint64_t fallback)
{
	const struct option_use *use = last_use(arguments, name);

	return use ? use->number : fallback;
}

bool option_list(struct bp_context *ctx, const struct arguments *arguments, const char *name,
		 struct bp_strings *texts, struct bp_error *err)
{
	bp_list_each(use, &arguments->options) {
		if (is_called(use->spec, name) && !bp_list_add(ctx, texts, use->text, err))
			return false;
	}
	return true;
}
