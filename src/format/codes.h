/* U-Boot's names and numbers for systems, architectures, types and compressions in FIT and uImage. */
#ifndef BP_FORMAT_CODES_H
#define BP_FORMAT_CODES_H

#include "base/error.h"

enum bp_code_table {
	BP_CODE_OS,
	BP_CODE_ARCH,
	BP_CODE_TYPE,
	BP_CODE_COMPRESSION,
};

struct bp_code {
	uint8_t number;
	const char *name;  /* NULL if it has only a number */
	const char *title; /* as in mkimage's listing */
	bool boot_rom;	   /* a type for which mkimage writes a SoC's own format */
};

/** The entry that U-Boot knows by this name, in any case; else NULL. */
const struct bp_code *bp_code_named(enum bp_code_table table, const char *name);
/** The same, also for names that only the 2016 specification has (`i386`, `u_boot`) and for `aarch64`. */
const struct bp_code *bp_code_aliased(enum bp_code_table table, const char *name);
/** The numbers have no gaps; NULL past the last. */
const struct bp_code *bp_code_numbered(enum bp_code_table table, size_t number);
/** The name that an unknown one was probably meant to be, or NULL. */
const char *bp_code_likely(enum bp_code_table table, const char *name);

/** As bp_code_aliased(), but an unknown name is a usage error that offers the likely one. */
const struct bp_code *bp_code_parse(enum bp_code_table table, const char *name, struct bp_error *err);

#endif
