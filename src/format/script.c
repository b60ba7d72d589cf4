/* Scripts that were saved on Windows. */
#include "format/script.h"

#include <string.h>

#include "format/findings.h"
#include "text/text.h"

bool bp_is_script(const char *role)
{
	return role && strcmp(role, "script") == 0;
}

bool bp_script_clean(struct bp_context *ctx, const char *place, struct bp_blob *script, struct bp_error *err)
{
	const char *flaw;

	if (!bp_text_make_plain(ctx, *script, script, &flaw, err))
		return false;
	if (flaw)
		bp_report(ctx, BP_NOTE, place, ID_SCRIPT_CLEANED, "save it as plain UTF-8 with LF line ends",
			  "the script was saved with %s, and is stored as plain text", flaw);
	return true;
}

bool bp_script_clean_edited(struct bp_context *ctx, const char *place, struct bp_blob old,
			    struct bp_blob *script, struct bp_error *err)
{
	bool same;

	return bp_blob_equal(old, *script, &same, err) && (same || bp_script_clean(ctx, place, script, err));
}
