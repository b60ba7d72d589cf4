/* U-Boot's environment image: a CRC, an optional flag byte, `name=value` entries and padding. */
#ifndef BP_FORMAT_ENV_ENV_H
#define BP_FORMAT_ENV_ENV_H

#include "base/limits.h"
#include "base/map.h"
#include "format/format.h"

/* A reader looks no further for the size that the CRC covers. */
#define BP_ENV_MAX_SIZE (16 * BP_MIB)
/* Nor further than this past one redundant copy for the other. */
#define BP_ENV_MAX_DISTANCE (16 * BP_MIB)
#define BP_ENV_MAX_VARIABLES 100000

struct bp_env_form {
	uint64_t size; /* of the whole area, which must equal the board's CONFIG_ENV_SIZE */
	bool redundant, big_endian;
	bool leading_nul; /* Allwinner's: an empty entry comes first */
	uint8_t flag;	  /* only if redundant; mkenvimage writes 1 */
	uint8_t padding;  /* mkenvimage's default is 0xff */
};

/** The form that `mkenvimage -s SIZE` writes, with `-r` if redundant. */
static inline struct bp_env_form bp_env_usual_form(uint64_t size, bool redundant)
{
	return (struct bp_env_form){ .size = size, .redundant = redundant, .flag = 1, .padding = 0xff };
}

struct bp_env_variable {
	const char *name;
	const char *value;  /* as stored, within `entries`; U-Boot drops each backslash that quotes a byte */
	size_t definitions; /* `value` is that of the last, as in U-Boot */
};

enum bp_env_state {
	BP_ENV_GOOD,
	BP_ENV_DAMAGED,
	BP_ENV_ERASED,
};

struct bp_env_copy {
	uint64_t offset;
	enum bp_env_state state;
	uint8_t flag; /* this and the next only if it is good */
	uint32_t crc;
};

/** The `state` of an open environment: of two copies, the one that U-Boot uses. Variable N is part N. */
struct bp_env {
	struct bp_env_form form; /* if not intact, the size is that of the data and the rest is a guess */
	bool intact;		 /* the CRC is valid for `form.size` */
	uint32_t crc;		 /* as stored */
	struct bp_blob entries;	 /* in memory: each with its NUL, without the closing one */
	BP_LIST(struct bp_env_variable *) variables;
	struct bp_map variable_by_name;
	uint64_t offset; /* of this copy in the data */
	bool has_two_copies;
	struct bp_env_copy copies[2];
};

struct bp_env_options {
	struct bp_env_form form;
	/*
	 * Lines of `name=value`, taken byte for byte as mkenvimage does: empty lines and those that start
	 * with `#` are dropped, and a backslash at the end of a line puts the line break into the value.
	 */
	struct bp_blob text;
	const char *place;  /* the text's name, for messages */
	size_t added_lines; /* lines that the caller put in front of that file's own */
};

/** Writes mkenvimage's bytes, and warns of lines that U-Boot will not read as they look. */
bool bp_env_build(struct bp_context *ctx, const struct bp_env_options *options, struct bp_output *output,
		  struct bp_error *err);

/** The same from a file, however it was saved (see text/text.h), and at most BP_ENV_MAX_SIZE large. */
bool bp_env_build_file(struct bp_context *ctx, const char *path, struct bp_env_form form,
		       struct bp_output *output, struct bp_error *err);

/** Fills in the variables from `env->entries`, which have a NUL after them. */
bool bp_env_define_variables(struct bp_context *ctx, struct bp_env *env, struct bp_error *err);

extern const struct bp_format bp_format_env;
/** What a U-Boot binary holds. Of its `state`, only the entries and variables are set. */
extern const struct bp_format bp_format_default_env;

#endif
