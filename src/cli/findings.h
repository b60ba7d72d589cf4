/* What a command line, or a drop-in command, can be found to have wrong. */
#ifndef BP_CLI_FINDINGS_H
#define BP_CLI_FINDINGS_H

#include "base/report.h"

BP_FINDING_FAMILY("The command line")

BP_FINDING(ID_UIMAGE_NO_TEE_HEADER, "uimage-no-tee-header", .severities = BP_AS_WARNING,
	   .meaning = "`-O tee` was given, but the file has no OP-TEE header.",
	   .cause = "The load address and entry point are taken from that header, so they are meaningless "
		    "without it.",
	   .cure = "Give tee.bin, not tee-raw.bin.")

BP_FINDING(ID_UIMAGE_NAME_CUT, "uimage-name-cut", .severities = BP_AS_NOTE,
	   .meaning = "The name was cut to 32 bytes.",
	   .cause = "The header has room for 32 bytes. Some vendors' loaders compare the name with one that "
		    "they expect.",
	   .cure = "Shorten the name if its end matters.")

BP_FINDING(ID_LISTED_DATA_MISSING, "listed-data-missing", .severities = BP_AS_WARNING,
	   .meaning = "A drop-in command listed an image whose data is missing.",
	   .cause = "A listing reads only the headers, so the original tool shows no fault in a file that "
		    "cannot boot.",
	   .cure = "Run `bootpack verify`, and copy or build the image again.")

BP_FINDING(ID_ALLOW_MISSPELT, "allow-misspelt", .severities = BP_AS_NOTE,
	   .meaning = "An `--allow` names an id that no finding has.",
	   .cause = "The finding that was meant is not waived.",
	   .cure = "Use the id in the finding's square brackets. `bootpack explain` lists them all.")

BP_FINDING(ID_OPTION_UNUSED, "option-unused", .severities = BP_AS_WARNING | BP_AS_NOTE,
	   .meaning = "An option had no effect on this input, or beside another option. It is a warning if "
		      "you may be relying on it, as on a key or a fact about the board, and always a note "
		      "under `--strict`.",
	   .cause = "Whatever the option was meant to check or change has not been checked or changed.",
	   .cure = "Leave the option out, or make sure that the input is the one meant.")

BP_FINDING(ID_KEY_SKIPPED, "key-skipped", .severities = BP_AS_NOTE,
	   .meaning = "A file in `--key-dir` gave no public key.",
	   .cause = "It is encrypted, unreadable or no key, so what it signed is not trusted.",
	   .cure = "Put its certificate beside it, as NAME.crt.")

BP_FINDING(ID_OPTION_OVERRIDDEN, "option-overridden", .severities = BP_AS_WARNING,
	   .meaning = "An option that takes one value was given two, and the first is ignored.",
	   .cause = "A script that adds to a command line may not get the value that it asked for.",
	   .cure = "Give the option once.")

BP_FINDING(ID_NUMBER_SUFFIX_IGNORED, "number-suffix-ignored", .severities = BP_AS_WARNING,
	   .meaning = "`mkenvimage` ignores a suffix such as `k`, as the original does.",
	   .cause = "16k is read as 16, so the environment gets another size than the board's.",
	   .cure = "Write the whole number: 16384 or 0x4000 for 16 KiB.")

BP_FINDING(ID_DEPFILE_NAME, "depfile-name", .severities = BP_AS_WARNING,
	   .meaning = "A file's name cannot be written into a depfile.",
	   .cause = "make or ninja will not build the image again when that file changes.",
	   .cure = "Rename the file, or list it in the build rule yourself.")

#endif
