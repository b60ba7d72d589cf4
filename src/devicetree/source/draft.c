/* A value whose references are yet to be filled in. */
#include "devicetree/source/parser.h"

bool bp_dts_read_draft(struct bp_source *source, uint64_t offset, void *buffer, size_t size,
		       struct bp_error *err)
{
	return bp_blob_read(((struct bp_dts_draft *)source)->bytes, offset, buffer, size, err);
}

struct bp_dts_draft *bp_dts_draft_of(const struct bp_dt_property *property)
{
	struct bp_source *source = property->value.source;

	return source && source->read == bp_dts_read_draft ? (struct bp_dts_draft *)source : NULL;
}
