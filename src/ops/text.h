/* The text that stands for a script, an environment, a device tree, a header or a file. */
#ifndef BP_OPS_TEXT_H
#define BP_OPS_TEXT_H

#include "ops/locate.h"

struct bp_text_view {
	struct bp_blob text;
	const char *file_name; /* whose extension tells an editor the syntax */
	/* How the text goes back: as a part's data, as a value and a line end, or as the format's source. */
	enum bp_change_kind kind;
	const struct bp_codec *codec; /* that the data was decoded from, or NULL */
};

/**
 * Gives the text of an existing location, and moves that on to what the text stands for: into a wrapper, or
 * to a header. Binary data is an error, except that of a file with `any_file`.
 */
bool bp_location_text(struct bp_location *location, bool any_file, struct bp_text_view *view,
		      struct bp_error *err);

#endif
