/* mkimage: reading a FIT's source as the dtc options of -D say. */
#include <string.h>

#include "base/buffer.h"
#include "cli/compat/uboot/mkimage.h"
#include "devicetree/flat.h"
#include "devicetree/source.h"
#include "io/file.h"

/* But for -i and -I, these pad the DTB, silence dtc or list labels: U-Boot sees no difference. */
static const struct option_spec dtc_options[] = {
	{ "include", 'i', OPTION_TEXT, "", "" },
	{ "in-format", 'I', OPTION_TEXT, "", "" },
	{ "out-format", 'O', OPTION_TEXT, "", "" },
	{ "out-version", 'V', OPTION_TEXT, "", "" },
	{ "pad", 'p', OPTION_TEXT, "", "" },
	{ "space", 'S', OPTION_TEXT, "", "" },
	{ "align", 'a', OPTION_TEXT, "", "" },
	{ "reserve", 'R', OPTION_TEXT, "", "" },
	{ "boot-cpu", 'b', OPTION_TEXT, "", "" },
	{ "warning", 'W', OPTION_TEXT, "", "" },
	{ "error", 'E', OPTION_TEXT, "", "" },
	{ "quiet", 'q', OPTION_FLAG, NULL, "" },
	{ "force", 'f', OPTION_FLAG, NULL, "" },
	{ "symbols", '@', OPTION_FLAG, NULL, "" },
	{ 0 },
};

/** Returns the end of the word. The original hands -D to a shell, so quotes and backslashes count. */
static const char *scan_word(const char *at, struct bp_buffer *word)
{
	char quote = 0;

	for (; *at && (quote || !strchr(" \t\n", *at)); at++) {
		if (*at == quote)
			quote = 0;
		else if (!quote && (*at == '"' || *at == '\''))
			quote = *at;
		else
			bp_buffer_add(word, !quote && *at == '\\' && at[1] ? ++at : at, 1);
	}
	return at;
}

static bool parse_dtc_options(struct bp_context *ctx, const char *text, struct arguments *args,
			      struct bp_error *err)
{
	const struct option_spec *const tables[] = { dtc_options, NULL };
	BP_LIST(char *) words = { 0 };

	while (*(text += strspn(text, " \t\n"))) {
		struct bp_buffer word = { .ctx = ctx };
		char *copy;

		text = scan_word(text, &word);
		copy = bp_buffer_ok(&word, err) ? bp_printf(ctx, err, "%s", bp_buffer_text(&word)) : NULL;
		if (!copy || !bp_list_add(ctx, &words, copy, err))
			return false;
	}
	if (options_parse(ctx, tables, true, (int)words.count, words.items, args, err))
		return true;
	bp_at(err, "-D");
	return bp_remedy(
		err,
		"bootpack runs no dtc: leave that option out, or compile with dtc and use `mkimage -t -F`");
}

struct bp_dt *mkimage_source_tree(struct cli *cli, const char *path, struct bp_error *err)
{
	const char *text = option_text(&cli->args, "D"), *form;
	struct arguments args = { 0 };
	struct bp_strings search = { 0 };
	struct bp_blob compiled;
	struct bp_dt *tree;

	if (text && (!parse_dtc_options(cli->ctx, text, &args, err) ||
		     !option_list(cli->ctx, &args, "i", &search, err)))
		return NULL;
	form = option_text(&args, "I");
	if (!form || strcmp(form, "dtb") != 0)
		return bp_dt_parse(cli->ctx, path, &search, err);
	if (!bp_file_open(cli->ctx, path, &compiled, err))
		return NULL;
	tree = bp_dt_read(cli->ctx, compiled, err);
	if (!tree)
		bp_at(err, "%s", path);
	return tree;
}
