/* Changing an environment image: some variables, or all of them through text. */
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

/* Where the name ends in an entry that sets or deletes the variable; NULL for any other. */
static const char *after_name(const char *entry, const char *name)
{
	size_t size = strlen(name);

	entry += strspn(entry, " \t");
	return strncmp(entry, name, size) == 0 && (entry[size] == '=' || !entry[size]) ? entry + size : NULL;
}

#define each_entry(entry, entries)                                                \
	for (const char *(entry) = (const char *)(entries).bytes;                 \
	     (entry) && (entry) < (const char *)(entries).bytes + (entries).size; \
	     (entry) += strlen(entry) + 1)

/* Every setting goes, or an earlier one would count. */
static void remove_variable(struct bp_blob old, const char *name, struct bp_buffer *entries)
{
	each_entry(entry, old)
	{
		if (!after_name(entry, name))
			bp_buffer_add(entries, entry, strlen(entry) + 1);
	}
}

/* The last setting is the one that counts. */
static bool set_variable(const struct bp_image *image, struct bp_blob old, const struct bp_change *change,
			 struct bp_buffer *entries, struct bp_error *err)
{
	const char *value = change->kind == BP_CHANGE_VALUE ? (const char *)change->data.bytes
							    : load_value(image->ctx, change->data, err);
	const char *name = change->name, *start = (const char *)old.bytes, *last = NULL;

	if (!value)
		return false;
	if (!value[0])
		bp_env_report_no_value(image, name);
	*change->stored = bp_blob_memory(value, strlen(value));
	each_entry(entry, old) last = after_name(entry, name) ? after_name(entry, name) : last;
	if (last) {
		size_t end = (size_t)(last - start) + strlen(last);

		bp_buffer_add(entries, start, (size_t)(last - start));
		bp_buffer_printf(entries, "=%s", value);
		bp_buffer_add(entries, start + end, (size_t)old.size - end);
	} else if (*name == 0 || *name == '#' || strpbrk(name, "= \t\r\n") ||
		   (change->kind == BP_CHANGE_VALUE && strchr(name, '/'))) {
		bp_usage(err, "\"%s\" cannot be the name of a variable", name);
		return bp_remedy(err, "use no blanks, no = or /, and no leading #");
	} else {
		bp_buffer_add(entries, start, (size_t)old.size);
		bp_buffer_printf(entries, "%s=%s", name, value);
		bp_buffer_fill(entries, 0, 1);
	}
	return true;
}

static bool has_entry(struct bp_blob entries, const char *wanted)
{
	each_entry(entry, entries)
	{
		if (strcmp(entry, wanted) == 0)
			return true;
	}
	return false;
}

/* mkenvimage stores any line, but in an edit a new one that sets nothing is a slip. */
static bool take_text(struct bp_blob old, const struct bp_change *change, struct bp_buffer *entries,
		      struct bp_error *err)
{
	struct bp_env_options options = { .place = change->file ? change->file : SOURCE_NAME };
	struct bp_text text;

	if (!bp_text_decode(entries->ctx, change->data, options.place, &text, err))
		return false;
	options.text = bp_blob_memory(text.bytes, text.size);
	if (!bp_env_parse_text(entries, &options, true, err))
		return false;
	each_entry(entry, bp_buffer_blob(entries))
	{
		const char *name = entry + strspn(entry, " \t");

		if (!*name || *name == '#' || (*name != '=' && strchr(name, '=')) || has_entry(old, entry))
			continue;
		bp_invalid(err, "the line \"%.80s\" is not NAME=VALUE", entry);
		bp_at(err, "%s", options.place);
		return bp_remedy(err,
				 "end the line above with a backslash to continue it, or remove this one");
	}
	return true;
}

bool bp_env_change_entries(struct bp_image *image, const struct bp_change *changes, struct bp_blob *entries,
			   struct bp_error *err)
{
	*entries = ((const struct bp_env *)image->state)->entries;
	bp_each_change(change, changes) {
		struct bp_buffer next = { .ctx = image->ctx };

		if (change->remove)
			remove_variable(*entries, change->name, &next);
		else if (change->kind == BP_CHANGE_SOURCE
				 ? !take_text(*entries, change, &next, err)
				 : !set_variable(image, *entries, change, &next, err))
			return false;
		if (!bp_buffer_ok(&next, err))
			return false;
		*entries = bp_buffer_blob(&next);
	}
	return true;
}

bool bp_env_replace(struct bp_image *image, const struct bp_change *changes, struct bp_signer *signer,
		    struct bp_output *output, struct bp_error *err)
{
	struct bp_blob entries;

	(void)signer;
	return bp_env_change_entries(image, changes, &entries, err) && rewrite(image, entries, output, err);
}

bool bp_env_text(struct bp_image *image, struct bp_text_form *form, struct bp_error *err)
{
	const struct bp_env *env = image->state;
	struct bp_buffer text = { .ctx = image->ctx };

	form->file_name = SOURCE_NAME;
	/* A single value needs no syntax. */
	if (form->path && form->path[0])
		return true;
	bp_env_print_text(&text, env->entries);
	if (strstr(bp_buffer_text(&text), "\\x"))
		bp_buffer_add_text(&text, "# To bootpack, \\xNN above stands for one byte.\n");
	if (form->directory && bp_env_second_is_live(env))
		bp_buffer_add_text(&text, SECOND_COPY_MARK "\n");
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
