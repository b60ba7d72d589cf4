/* What the rules about an SPL's images can find. */
#ifndef BP_CHECK_SPL_FINDINGS_H
#define BP_CHECK_SPL_FINDINGS_H

#include "base/report.h"

BP_FINDING_FAMILY("What an SPL loads")

BP_FINDING(ID_SPL_DESCRIPTION, "spl-description", .severities = BP_AS_ERROR | BP_AS_WARNING,
	   .meaning = "A configuration in a FIT for an SPL has no `description`.",
	   .cause = "An SPL picks a configuration by comparing each description with the board's name, and "
		    "gives up at the first that has none, even if another is the default. Only the few that "
		    "are built with CONFIG_SPL_LOAD_FIT_FULL do not mind.",
	   .cure = "Give every configuration a description. It is usually the name of the board's DTB, "
		   "without .dtb.")

BP_FINDING(ID_SPL_LOAD_MISSING, "spl-load-missing", .severities = BP_AS_ERROR | BP_AS_WARNING,
	   .meaning = "The firmware or a loadable that an SPL loads has no load address.",
	   .cause = "An SPL finds a place only for the DTB. For any other image it prints \"No load address "
		    "and no buffer\", and gives up.",
	   .cure = "Add `load` with the address that the program was linked for. For U-Boot that is "
		   "CONFIG_TEXT_BASE.")

BP_FINDING(ID_SPL_COMPRESSION, "spl-compression", .severities = BP_AS_ERROR | BP_AS_WARNING,
	   .meaning = "An SPL will not, or may not, decompress an image.",
	   .cause = "An SPL decompresses gzip and lzma in a FIT, and lzma in a uImage, each only if it is "
		    "built for it. It copies anything else as it is, without a word, and then runs the "
		    "compressed bytes.",
	   .cure = "Store the image uncompressed, or use a codec that the SPL has and say so in the label. "
		   "`check --uboot` reads which it has.")

BP_FINDING(ID_SPL_FIRMWARE_FORMAT, "spl-firmware-format", .severities = BP_AS_ERROR | BP_AS_WARNING,
	   .meaning = "A program that an SPL loads starts with an ELF, uImage or OP-TEE header.",
	   .cause = "An SPL copies an image to its load address as it is. The header then lies at the entry "
		    "point, and the code is not at the address that it was linked for.",
	   .cure = "Use the raw program: u-boot-nodtb.bin, bl31.bin, fw_dynamic.bin or tee-raw.bin. An ELF "
		   "file with several segments needs an image for each, as binman's split-elf makes them.")

BP_FINDING(ID_SPL_ENTRY, "spl-entry", .severities = BP_AS_WARNING,
	   .meaning = "An SPL will jump to a loadable, and not to the firmware.",
	   .cause = "If the firmware has no `entry`, an SPL takes that of the first loadable that has one. "
		    "TF-A or OpenSBI then never runs.",
	   .cure = "Give the firmware an `entry`, which is usually its load address.")

BP_FINDING(
	ID_SPL_DTB, "spl-dtb", .severities = BP_AS_WARNING,
	.meaning = "An SPL will not load the configuration's DTB, or will put it where another image goes.",
	.cause = "An SPL loads the DTB only for an image with os = \"u-boot\", or for firmware with no `os`. "
		 "Unless the DTB has a load address, it goes directly after that image, where U-Boot looks "
		 "for it.",
	.cure = "Give U-Boot's image os = \"u-boot\", and leave room for the DTB after it.")

#endif
