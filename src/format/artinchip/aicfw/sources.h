/* What unpacking and repacking an AIC.FW image agree on. For this directory alone. */
#ifndef BP_FORMAT_ARTINCHIP_AICFW_SOURCES_H
#define BP_FORMAT_ARTINCHIP_AICFW_SOURCES_H

#include "format/artinchip/aicfw/internal.h"

#define AICFW_CONFIG_NAME "image_cfg.json"

enum aicfw_section {
	SECTION_UPDATER,
	SECTION_TARGET,
	SECTION_OTHER, /* records whose names a config cannot express; only repack reads it */
	AICFW_SECTIONS,
};

extern const char *const bp_aicfw_sections[AICFW_SECTIONS];

struct aicfw_entry_name {
	enum aicfw_section section;
	char key[AICFW_TEXT_SIZE + 1];
};

/** Where the component with this index stands in the config. */
struct aicfw_entry_name bp_aicfw_entry_name(const struct aicfw *firmware, size_t index);
bool bp_aicfw_has_file_names(const struct aicfw *firmware);
/** `files` has a name for each part, or is NULL to leave them out. */
bool bp_aicfw_print_config(const struct bp_image *image, const char *const *files, struct bp_blob *text,
			   struct bp_error *err);

#endif
