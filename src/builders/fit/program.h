/* A file that an SPL is to load: what it is, and which of its bytes go where. */
#ifndef BP_BUILDERS_FIT_PROGRAM_H
#define BP_BUILDERS_FIT_PROGRAM_H

#include "builders/fit.h"

enum bp_program_role {
	BP_PROGRAM_UNKNOWN,
	BP_PROGRAM_UBOOT,
	BP_PROGRAM_TFA,
	BP_PROGRAM_OPENSBI,
	BP_PROGRAM_TEE,
	BP_PROGRAM_DATA, /* or firmware for another processor: the SPL only copies it */
};

struct bp_program_segment {
	uint64_t address;
	struct bp_blob data;
};

struct bp_program {
	const char *path;
	enum bp_program_role role;
	const char *arch;			     /* NULL if the file does not tell */
	BP_LIST(struct bp_program_segment) segments; /* the one with the entry point comes first */
	uint64_t entry;
	bool has_own_dtb; /* a U-Boot with one appended, which it uses in place of the SPL's */
};

/** Reads "[ROLE=]FILE[@ADDRESS]". `address` serves if the text has none. An ELF file is moved there. */
bool bp_program_read(struct bp_context *ctx, const char *text, struct bp_fit_address address, bool is_started,
		     struct bp_program *program, struct bp_error *err);
/** Makes one segment of them all, with zeros between them. */
bool bp_program_join(struct bp_context *ctx, struct bp_program *program, struct bp_error *err);

/** How a role is written in front of a file, which is also the stem of its images' names. */
const char *bp_program_role_name(enum bp_program_role role);

#endif
