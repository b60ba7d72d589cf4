/*
 * Libraries that not every job needs are loaded when one does, so that no other job waits for them.
 * A macro lists a library's symbols, and gives both a struct of pointers and the table to fill it from:
 *
 *	#define SYMBOLS(each) each(foo_open) each(foo_close)
 *	struct foo { SYMBOLS(BP_SYMBOL_MEMBER) };
 *	static const struct bp_symbol symbols[] = { SYMBOLS(BP_SYMBOL){ 0 } };
 */
#ifndef BP_BASE_SHARED_LIBRARY_H
#define BP_BASE_SHARED_LIBRARY_H

#include "base/context.h"

struct bp_symbol {
	const char *name;
	const void *linked; /* its address, if the library is linked in */
};

#define BP_SYMBOL_MEMBER(name) __typeof__(name) *(name);

#ifdef BP_LINK_LIBRARIES
#define BP_SYMBOL(name) { #name, (const void *)&(name) },
#else
#define BP_SYMBOL(name) { #name, NULL },
#endif

/**
 * Fills in a pointer for each symbol. The library stays loaded, since it may have state for the whole
 * process. The error's message is the system's reason alone.
 */
bool bp_shared_library_load(const char *file, const struct bp_symbol *symbols, void *pointers,
			    struct bp_error *err);
/** The same for a library that many callers share: its `size` bytes of pointers stay in the outermost
 * context. */
const void *bp_shared_library_load_once(struct bp_context *ctx, const char *file,
					const struct bp_symbol *symbols, size_t size, struct bp_error *err);

#endif
