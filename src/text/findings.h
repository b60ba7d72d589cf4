/* What reading a file that a person wrote can find. */
#ifndef BP_TEXT_FINDINGS_H
#define BP_TEXT_FINDINGS_H

#include "base/report.h"

BP_FINDING_FAMILY("Text and JSON files")

BP_FINDING(ID_CONFIG_MISSPELT_KEY, "config-misspelt-key", .severities = BP_AS_ERROR | BP_AS_WARNING,
	   .meaning = "A key is unknown, and close to a known one. An error where a board depends on every "
		      "key, as in the entry of a boot image.",
	   .cause = "The key has no effect, so the setting that was meant keeps its default.",
	   .cure = "Use the spelling that the remedy suggests.")

BP_FINDING(ID_CONFIG_UNKNOWN_KEY, "config-unknown-key", .severities = BP_AS_ERROR | BP_AS_NOTE,
	   .meaning = "A key is unknown, and has no effect. An error where a board depends on every key, as "
		      "in the entry of a boot image.",
	   .cause = "It may be meant for another tool, or for a newer SDK. A boot image that lacks what the "
		    "key names may not start.",
	   .cure = "Remove it, unless another tool reads it. If the SDK's own script acts on it, build that "
		   "file with the script.")

BP_FINDING(ID_CONFIG_LINE_IGNORED, "config-line-ignored", .severities = BP_AS_WARNING,
	   .meaning = "A line of a `.config` starts like a setting but is not `CONFIG_NAME=VALUE`, so it has "
		      "no effect.",
	   .cause = "The option that was meant counts as not set.",
	   .cure = "Write CONFIG_NAME=VALUE, or start a comment with #.")

BP_FINDING(ID_CONFIG_REPEATED_KEY, "config-repeated-key", .severities = BP_AS_WARNING,
	   .meaning = "A JSON object has a key twice, and only the last value counts. A block was probably "
		      "copied and not renamed.",
	   .cause = "The first value is lost, so a component or a partition is missing from the image.",
	   .cure = "Rename or remove one of the two.")

BP_FINDING(ID_NUMBER_LOOKS_HEX, "number-looks-hex", .severities = BP_AS_WARNING,
	   .meaning = "An address or size such as `80008000` has no `0x`, and so was read as decimal.",
	   .cause = "U-Boot's commands and mkimage read such a number as hex, but bootpack's options read it "
		    "as decimal. The image would load to another address.",
	   .cure = "Write 0x in front of it.")

BP_FINDING(ID_KEY_REPEATED, "key-repeated", .severities = BP_AS_NOTE,
	   .meaning = "A file list names a path twice, or a `.config` changes a symbol that it has set. The "
		      "last line counts.",
	   .cause = "The earlier line has no effect, so a change to it would be lost.",
	   .cure = "Remove the line that is not meant.")

#endif
