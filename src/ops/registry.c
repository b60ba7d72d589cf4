/* One row for each format. */
#include "ops/registry.h"

#include "base/bytes.h"

extern const struct bp_format bp_format_fit __attribute__((weak)), bp_format_dtb __attribute__((weak)),
	bp_format_uimage __attribute__((weak)), bp_format_aicfw __attribute__((weak)),
	bp_format_aicboot __attribute__((weak)), bp_format_aicnand __attribute__((weak)),
	bp_format_initramfs __attribute__((weak)), bp_format_kernel __attribute__((weak)),
	bp_format_env __attribute__((weak));

/* A FIT is also a device tree, so it comes first; an environment has no magic, so it comes last. */
static const struct bp_format *const formats[] = {
	&bp_format_fit,	   &bp_format_dtb,	 &bp_format_aicfw,  &bp_format_aicboot, &bp_format_aicnand,
	&bp_format_uimage, &bp_format_initramfs, &bp_format_kernel, &bp_format_env,
};

const struct bp_format *bp_format_at(size_t index)
{
	for (size_t i = 0; i < BP_COUNT(formats); i++) {
		if (formats[i] && index-- == 0)
			return formats[i];
	}
	return NULL;
}
