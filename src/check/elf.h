/* What the kernel reads of an ELF program before it runs it. */
#ifndef BP_CHECK_ELF_H
#define BP_CHECK_ELF_H

#include "io/blob.h"

struct bp_elf {
	bool is_program;	 /* an ELF executable, position-independent or not, with its headers whole */
	const char *arch;	 /* U-Boot's name for it, or NULL for a rare one */
	const char *interpreter; /* the dynamic loader's path, or NULL */
};

/** `head` is the start of `file`, in memory. It mostly holds the headers, which spares a seek. */
bool bp_elf_scan(struct bp_context *ctx, struct bp_blob file, struct bp_blob head, struct bp_elf *elf,
		 struct bp_error *err);

#endif
