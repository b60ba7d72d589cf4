/* What reading a boot-ROM image can find. */
#ifndef BP_FORMAT_ROM_FINDINGS_H
#define BP_FORMAT_ROM_FINDINGS_H

#include "base/report.h"

BP_FINDING_FAMILY("Boot-ROM images")

BP_FINDING(
	ID_ROM_CHECKSUM, "rom-checksum", .severities = BP_AS_ERROR | BP_AS_PASSED,
	.meaning = "A checksum, hash or self-contained signature of a first stage.",
	.cause = "A boot ROM that finds one wrong passes over the image without a word, and tries the next "
		 "medium or waits for a download over USB.",
	.cure = "Copy or build the image again. To change a part, use `bootpack replace`, which recomputes "
		"the checksums.")

BP_FINDING(
	ID_ROM_TRUNCATED, "rom-truncated", .severities = BP_AS_ERROR,
	.meaning = "A first stage is shorter than its header says.",
	.cause = "The boot ROM loads as much as the header says, and so takes whatever else is on the medium "
		 "for the missing end.",
	.cure = "Copy or build the image again.")

BP_FINDING(
	ID_ROM_UNCHECKED, "rom-unchecked", .severities = BP_AS_NOTE | BP_AS_WARNING,
	.meaning = "No checksum of a part of a first stage was checked.",
	.cause =
		"Many of these formats have none, so neither bootpack nor the boot ROM can notice damage. It "
		"is a warning for a type that bootpack names but does not read.",
	.cure = "Compare the file with a copy that is known to be good, as with `bootpack diff`.")

BP_FINDING(
	ID_ROM_SIGNED, "rom-signed", .severities = BP_AS_NOTE,
	.meaning = "A first stage is signed or encrypted in its vendor's way.",
	.cause =
		"Whether a chip accepts it depends on a key in the chip's fuses, which bootpack cannot know.",
	.cure = "Check it with the vendor's tools. To change it, take out the part, and build and sign the "
		"image again with them.")

BP_FINDING(
	ID_ROM_INPUT_DROPPED, "rom-input-dropped", .severities = BP_AS_WARNING,
	.meaning = "Some of what mkimage was given is not in the first stage.",
	.cause = "U-Boot's mkimage cuts addresses to 32 bits, keeps only 256 of a Zynq's registers, goes on "
		 "without a missing PMU firmware, and loses bytes when it swaps a last word that is not "
		 "whole. "
		 "The drop-in command writes the same image, and the board may miss what was left out.",
	.cure = "Correct the option or the file that the warning names, and build the image again.")

#endif
