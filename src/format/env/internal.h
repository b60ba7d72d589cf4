/* What the files of the environment format share. */
#ifndef BP_FORMAT_ENV_INTERNAL_H
#define BP_FORMAT_ENV_INTERNAL_H

#include "base/buffer.h"
#include "format/env/env.h"

#define BP_ENV_CRC_SIZE 4

static inline size_t bp_env_header_size(bool redundant)
{
	return BP_ENV_CRC_SIZE + (redundant ? 1 : 0);
}

/** The bytes of an area that are not padding: the header, the entries and the closing NUL. */
static inline uint64_t bp_env_used_size(const struct bp_env_form *form, struct bp_blob entries)
{
	return bp_env_header_size(form->redundant) + form->leading_nul + entries.size + 1;
}

static inline bool bp_env_second_is_live(const struct bp_env *env)
{
	return env->has_two_copies && env->offset == env->copies[1].offset;
}

/**
 * Reads the copy at the start of `data`, and sets all of `env` but its variables, if `*found`.
 * A damaged one is found if its shape is clear.
 */
bool bp_env_read_copy(struct bp_context *ctx, struct bp_blob data, struct bp_env *env, bool *found,
		      struct bp_error *err);
/** Whether these bytes start with `name=text` and its NUL. */
bool bp_env_starts_with_variable(const uint8_t *bytes, size_t size);
/** A cheap test that good redundant copies pass, and little else. */
bool bp_env_starts_like_copy(struct bp_blob data, bool *likely, struct bp_error *err);

/** As bp_env_read_copy(), but of two redundant copies it takes the one that U-Boot uses. */
bool bp_env_locate(struct bp_context *ctx, struct bp_blob data, struct bp_env *env, bool *found,
		   struct bp_error *err);
void bp_env_describe_copies(const struct bp_env *env, struct bp_fields *fields);
/** Says when the second copy is the live one, and when the other is of no use. */
void bp_env_report_copies(const struct bp_image *image);

/** Adds the entries for the text in `options`. With `escapes`, `\xNN` in it stands for a byte. */
bool bp_env_parse_text(struct bp_buffer *entries, const struct bp_env_options *options, bool escapes,
		       struct bp_error *err);
/** Adds text that, read with escapes, gives these entries again. */
void bp_env_print_text(struct bp_buffer *text, struct bp_blob entries);

/** Appends the whole area. After the entries comes as much of `leftovers` as fits, then padding. */
bool bp_env_write(struct bp_context *ctx, const struct bp_env_form *form, struct bp_blob entries,
		  struct bp_blob leftovers, struct bp_output *output, struct bp_error *err);

void bp_env_report_no_value(const struct bp_image *image, const char *name);
void bp_env_part(struct bp_part *part);
/** The image's entries with the changes made. */
bool bp_env_change_entries(struct bp_image *image, const struct bp_change *changes, struct bp_blob *entries,
			   struct bp_error *err);
bool bp_env_replace(struct bp_image *image, const struct bp_change *changes, struct bp_signer *signer,
		    struct bp_output *output, struct bp_error *err);
bool bp_env_text(struct bp_image *image, struct bp_text_form *form, struct bp_error *err);
bool bp_env_repack(struct bp_image *image, const char *directory, struct bp_signer *signer,
		   struct bp_output *output, struct bp_error *err);

extern const struct bp_search_rule bp_env_search;

#endif
