/* Changing an environment image: one variable, or all of them through env.txt. */
#include <string.h>

#include "base/units.h"
#include "format/env/findings.h"
#include "format/env/internal.h"
#include "io/path.h"
#include "text/text.h"

#define SOURCE_NAME "env.txt"
#define SECOND_COPY_MARK "# These are the variables of the second copy, which U-Boot uses."

/**
 * Writes other entries in the image's form. The live copy is changed where it lies, and the other is kept:
 * the flag then wins again, whether the board counts saves or marks one active.
 */
static bool rewrite(struct bp_image *image, struct bp_blob entries, struct bp_output *output,
		    struct bp_error *err)
{
	const struct bp_env *env = image->state;
	struct bp_blob area = bp_blob_slice(image->data, env->offset, env->form.size);
	struct bp_blob leftovers = bp_blob_from(area, bp_env_used_size(&env->form, env->entries));

	if (!env->intact) {
		bp_invalid(err, "the environment's CRC is wrong, so its size and byte order are unknown");
		return bp_remedy(err, "unpack it, and rebuild it with `bootpack build env " SOURCE_NAME
				      " --size N`");
	}
	bp_env_report_copies(image);
	return bp_output_copy(output, bp_blob_slice(image->data, 0, env->offset), err) &&
	       bp_env_write(image->ctx, &env->form, entries, leftovers, output, err) &&
	       bp_output_copy(output, bp_blob_from(image->data, env->offset + area.size), err);
}

static char *load_value(struct bp_context *ctx, struct bp_blob data, struct bp_error *err)
{
	const char *flaw;
	char *value;

	if (data.size > BP_ENV_MAX_SIZE) {
		bp_invalid(err, "the value is larger than the limit of %s",
			   bp_size_text(BP_ENV_MAX_SIZE).text);
		return NULL;
	}
	if (!bp_text_make_plain(ctx, data, &data, &flaw, err))
		return NULL;
	value = (char *)bp_blob_load(ctx, data, err);
	if (!value)
		return NULL;
	if (strlen(value) != data.size) {
		bp_invalid(err, "the value has a NUL byte, which would end it");
		bp_remedy(err, "give it as ASCII or UTF-8 text");
		return NULL;
	}
	/* The newline that `echo` or an editor puts after a single line is not meant as part of it. */
	if (strcspn(value, "\n") + 1 == data.size)
		value[data.size - 1] = 0;
	return value;
}

void bp_env_report_no_value(const struct bp_image *image, const char *name)
{
	bp_report(image->ctx, BP_NOTE, bp_image_place(image, name), ID_ENV_NO_VALUE,
		  "give it a value if it has to exist", "it has no value, so U-Boot deletes the variable");
}

bool bp_env_change_entries(struct bp_image *image, const struct bp_change *change, struct bp_buffer *entries,
			   struct bp_error *err)
{
	const struct bp_env *env = image->state;
	const char *value = load_value(image->ctx, change->data, err), *name = change->name;

	if (!value)
		return false;
	if (!value[0])
		bp_env_report_no_value(image, name);
	*change->stored = bp_blob_memory(value, strlen(value));
	if (change->index != BP_NEW_PART) {
		const char *old = env->variables.items[change->index]->value;
		size_t start = (size_t)(old - (const char *)env->entries.bytes), end = start + strlen(old);

		bp_buffer_add(entries, env->entries.bytes, start);
		bp_buffer_fill(entries, '=', old[-1] != '='); /* after a bare name */
		bp_buffer_add_text(entries, value);
		bp_buffer_add(entries, env->entries.bytes + end, (size_t)env->entries.size - end);
	} else if (*name == 0 || *name == '#' || strpbrk(name, "= \t\r\n")) {
		bp_usage(err, "\"%s\" cannot be the name of a variable", name);
		return bp_remedy(err, "use no blanks, no = and no leading #");
	} else {
		bp_buffer_add(entries, env->entries.bytes, (size_t)env->entries.size);
		bp_buffer_printf(entries, "%s=%s", name, value);
		bp_buffer_fill(entries, 0, 1);
	}
	return bp_buffer_ok(entries, err);
}

bool bp_env_replace(struct bp_image *image, const struct bp_change *change, struct bp_signer *signer,
		    struct bp_output *output, struct bp_error *err)
{
	struct bp_buffer entries = { .ctx = image->ctx };

	(void)signer;
	return bp_env_change_entries(image, change, &entries, err) &&
	       rewrite(image, bp_buffer_blob(&entries), output, err);
}

bool bp_env_text(struct bp_image *image, struct bp_text_form *form, struct bp_error *err)
{
	const struct bp_env *env = image->state;
	struct bp_buffer text = { .ctx = image->ctx };

	bp_env_print_text(&text, env->entries);
	if (strstr(bp_buffer_text(&text), "\\x"))
		bp_buffer_add_text(&text, "# To `bootpack repack`, \\xNN above stands for one byte.\n");
	if (bp_env_second_is_live(env))
		bp_buffer_add_text(&text, SECOND_COPY_MARK "\n");
	form->file_name = SOURCE_NAME;
	form->text = bp_buffer_blob(&text);
	return bp_buffer_ok(&text, err);
}

bool bp_env_repack(struct bp_image *image, const char *directory, struct bp_signer *signer,
		   struct bp_output *output, struct bp_error *err)
{
	struct bp_env_options options = { .place = bp_path_join(image->ctx, directory, SOURCE_NAME, err) };
	struct bp_buffer entries = { .ctx = image->ctx };
	struct bp_text text;

	(void)signer;
	if (!options.place || !bp_text_read(image->ctx, options.place, &text, err))
		return false;
	options.text = bp_blob_memory(text.bytes, text.size);
	/* Version 0.1 unpacked the first copy, live or not. */
	if (bp_env_second_is_live(image->state) &&
	    !memmem(text.bytes, text.size, SECOND_COPY_MARK, strlen(SECOND_COPY_MARK)))
		bp_report(image->ctx, BP_WARNING, options.place, ID_ENV_SECOND_COPY,
			  "see with `bootpack diff` that no newer value is lost, or unpack the image again",
			  "this text may come from the older copy, and it replaces the live one's variables");
	if (!bp_env_parse_text(&entries, &options, true, err) ||
	    !rewrite(image, bp_buffer_blob(&entries), output, err))
		return bp_at(err, "%s", options.place);
	return true;
}
