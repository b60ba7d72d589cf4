/* What `show` knows of a FIT's configurations. */
#ifndef BP_CLI_COMMANDS_SHOW_FIT_H
#define BP_CLI_COMMANDS_SHOW_FIT_H

#include "cli/command.h"
#include "ops/locate.h"

/** Whether it is a FIT with so many images or configurations that each should get just one line. */
bool is_crowded_fit(const struct bp_image *image);

/** Ends the line of one of its images with what tells that from the others. */
void print_image_summary(struct cli *cli, const struct bp_part *part);
/** The same for a configuration. */
void print_configuration_summary(struct cli *cli, const struct bp_image *image, const char *name);

/** The name of the configuration that the location is, or NULL. */
const char *located_configuration(const struct bp_location *location);

#endif
