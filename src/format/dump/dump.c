/* The dump's row in the format table. It has no header, so there is nothing to read or to check. */
#include "format/dump/dump.h"

static bool dump_probe(const struct bp_probe *probe)
{
	(void)probe;
	return false;
}

static bool dump_open(struct bp_image *image, struct bp_error *err)
{
	(void)err;
	image->size = 0;
	return true;
}

static bool dump_describe(struct bp_image *image, struct bp_fields *fields, struct bp_error *err)
{
	(void)image;
	return bp_fields_ok(fields, err);
}

static bool dump_verify(struct bp_image *image, struct bp_verification *verification, struct bp_error *err)
{
	(void)image, (void)verification, (void)err;
	return true;
}

const struct bp_format bp_format_dump = {
	.name = "dump",
	.title = "dump",
	.container = true,
	.has_regions = true,
	.probe = dump_probe,
	.open = dump_open,
	.describe = dump_describe,
	.verify = dump_verify,
};
