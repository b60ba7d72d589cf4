/* Every finding that bootpack can make, with its explanation. */
#ifndef BP_CLI_CATALOGUE_H
#define BP_CLI_CATALOGUE_H

#include "base/report.h"

struct catalogue_entry {
	const char *id;
	const char *family;
	unsigned severities; /* BP_AS_ERROR and the like */
	const char *meaning, *cause, *cure;
	bool is_u_boot_limit; /* the image may be intact and well signed, and another U-Boot may take it */
};

/** Steps through the findings, family by family. Start with `*position` at 0. False past the last. */
bool catalogue_next(size_t *position, struct catalogue_entry *entry);
bool catalogue_find(const char *id, struct catalogue_entry *entry);
/** The remedy for an id that is not in the catalogue. */
struct bp_phrase catalogue_advice(const char *id);

#endif
