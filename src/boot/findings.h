/* What working out a boot can find. */
#ifndef BP_BOOT_FINDINGS_H
#define BP_BOOT_FINDINGS_H

#include "base/report.h"

BP_FINDING_FAMILY("Choosing a configuration")

BP_FINDING(ID_CONFIG_NO_MATCH, "config-no-match", .severities = BP_AS_WARNING,
	   .meaning = "No configuration is compatible with the board.",
	   .cause = "A U-Boot that picks by best match compares its own `compatible` with each "
		    "configuration's. With no match it takes the default, which may be another board's, or "
		    "none if it is older than 2025.04.",
	   .cure = "Add the board's device tree, or give the right configuration a `compatible` property.")

#endif
