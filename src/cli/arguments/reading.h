/* What the commands that take IMAGE [PATH] share. */
#ifndef BP_CLI_ARGUMENTS_READING_H
#define BP_CLI_ARGUMENTS_READING_H

#include "cli/command.h"
#include "ops/locate.h"

extern const struct option_spec segment_options[];

/** Opens the first operand and follows the second; with `enter`, into the image that it holds. */
bool cli_locate(struct cli *cli, bool enter, struct bp_location *location, struct bp_error *err);
/** The same without `enter`, for a path that may name an item of a header. */
bool cli_locate_with_headers(struct cli *cli, struct bp_location *location, struct bp_error *err);
/** The same with bp_location_enter_parts(). */
bool cli_locate_parts(struct cli *cli, bool extracts, struct bp_location *location, struct bp_error *err);
/** Follows a path that has to lead to a whole image. */
struct bp_image *cli_locate_image(struct cli *cli, struct bp_error *err);

/** Adds a part's name, kind, size and file attributes to the open JSON object. */
void cli_json_part(struct bp_json_writer *json, const struct bp_part *part);

#endif
