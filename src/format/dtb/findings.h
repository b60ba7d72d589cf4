/* What reading a DTB can find. */
#ifndef BP_FORMAT_DTB_FINDINGS_H
#define BP_FORMAT_DTB_FINDINGS_H

#include "base/report.h"

BP_FINDING_FAMILY("Device trees")

BP_FINDING(ID_TREE_DAMAGED, "tree-damaged", .severities = BP_AS_ERROR,
	   .meaning = "A device tree does not parse.",
	   .cause = "U-Boot cannot add the command line and memory to it, and Linux stops before it has a "
		    "console.",
	   .cure = "Copy it again, or compile it again from its source.")

BP_FINDING(ID_TREE_DUPLICATE_NAME, "tree-duplicate-name", .severities = BP_AS_WARNING,
	   .meaning = "A device tree has two nodes or properties of one name.",
	   .cause = "A look-up finds only the first, so the second has no effect, and an overlay or a change "
		    "may reach the wrong one.",
	   .cure = "Rename or remove one, and compile the device tree again.")

BP_FINDING(ID_DTB_TEXT_AS_BYTES, "dtb-text-as-bytes", .severities = BP_AS_WARNING,
	   .meaning = "`replace` was given text other than numbers for a device-tree property that held "
		      "cells or bytes, and stored the characters as they are.",
	   .cause = "A driver that reads the property as cells gets the characters' codes as a number.",
	   .cure = "Write cells as a line such as <0x1000 4>, and end a string with a NUL.")

#endif
