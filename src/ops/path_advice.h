/* Finding the path that a wrong guess at one was meant to be. */
#ifndef BP_OPS_PATH_ADVICE_H
#define BP_OPS_PATH_ADVICE_H

#include "format/format.h"

struct bp_path_advice {
	const char *path; /* NULL if nothing fits */
	bool is_close;	  /* it has the guess's last name, and all the others of one of the two */
};

/**
 * Searches every layer of the outermost image around `image` for a part whose path ends like `guess`,
 * ignoring case and the kind of slash, and taking a part's role for its name. With `adding`, the advice may
 * be a new path in an archive, device tree or environment further in. Damage only ends the search there.
 */
struct bp_path_advice bp_advise_path(struct bp_image *image, const char *guess, bool adding);

#endif
