/* What the operations on any image can find. */
#ifndef BP_OPS_FINDINGS_H
#define BP_OPS_FINDINGS_H

#include "base/report.h"

BP_FINDING_FAMILY("Opening, verifying and editing any image")

BP_FINDING(ID_MALFORMED, "malformed", .severities = BP_AS_ERROR,
	   .meaning = "An image inside another cannot be read.",
	   .cause = "Whatever reads that part on the board meets the same fault. The checksums around it may "
		    "be right, if it was damaged before it was packed.",
	   .cure = "Copy or build that part again, and then the image.")

BP_FINDING(ID_DATA_UNEXAMINED, "data-unexamined", .severities = BP_AS_NOTE,
	   .meaning = "Bytes after an image, after a compressed stream or between parts are neither padding "
		      "nor a known trailer. Nothing is known about them.",
	   .cause = "No checksum or signature that was checked covers them. In a flash dump they may be "
		    "another image, which could be damaged.",
	   .cure = "If the board uses those bytes, cut them out and check them by themselves.")

BP_FINDING(ID_KEY_UNUSED, "key-unused", .severities = BP_AS_ERROR,
	   .meaning = "A given key has signed nothing in the image.",
	   .cause = "Either the wrong key was given, or the part that it should have signed was exchanged "
		    "for an unsigned one.",
	   .cure = "Sign the image with that key, or leave the key out if it is not meant to have signed "
		   "this image.")

BP_FINDING(ID_PART_NOT_ENTERED, "part-not-entered", .severities = BP_AS_NOTE,
	   .meaning = "`ls` or `extract` took a part as one file, although bootpack can look into it.",
	   .cause = "The name of a file system, a boot loader or a kernel in another image stands for its "
		    "bytes, which are what gets flashed.",
	   .cure = "To get at what it holds, end the path with a slash.")

BP_FINDING(ID_PART_ADDED, "part-added", .severities = BP_AS_NOTE,
	   .meaning = "`replace`, `set` or `edit` was given a path that did not exist, and added it.",
	   .cause = "A misspelt path adds a part too, and leaves the one that was meant as it was.",
	   .cure = "Nothing needs doing if you meant to add it. `bootpack ls` lists the parts.")

BP_FINDING(
	ID_PART_COMPRESSED, "part-compressed", .severities = BP_AS_NOTE,
	.meaning = "`replace` compressed the new data, because the part's label names a codec.",
	.cause = "U-Boot decodes a payload as its label says, so the file as it was would not have booted.",
	.cure = "Nothing needs doing. To store the file as it is, add --as-stored.")

BP_FINDING(ID_EDIT_UNCONFIRMED, "edit-unconfirmed", .severities = BP_AS_ERROR,
	   .meaning = "An edit's result was read back, and is not what was asked for.",
	   .cause = "A part that is missing, changed or not as given could stop the board from booting.",
	   .cure = "Check that the format can hold the change: some cannot hold an empty part. If it can, "
		   "report the fault in bootpack.")

BP_FINDING(ID_DIALECT_CHANGED, "dialect-changed", .severities = BP_AS_ERROR | BP_AS_WARNING,
	   .meaning = "An edit took an image out of a vendor's dialect, or into one. It is a warning for "
		      "`repack`, whose sources may ask for that.",
	   .cause = "The boot loader that read the old image may misread the new one.",
	   .cure = "Give new data in the form of the old, such as xz for SigmaStar. If the boot loader "
		   "changes too, add --allow dialect-changed.")

BP_FINDING(ID_LEFT_ENCRYPTED, "left-encrypted", .severities = BP_AS_NOTE,
	   .meaning = "A part was given out as stored, because its cipher key was not given.",
	   .cause = "The bytes are cipher text, not what the board will run.",
	   .cure = "Give the cipher key with --key or --key-dir.")

BP_FINDING(ID_LEFT_UNDECODED, "left-undecoded", .severities = BP_AS_NOTE,
	   .meaning = "A part was decompressed, but other data, or a stream after padding, follows and was "
		      "left out.",
	   .cause = "The result is not all of the part. What follows may be a device tree, or a size that a "
		    "build appended.",
	   .cure = "Take the part as stored to get all of it.")

BP_FINDING(
	ID_NOT_UNPACKED, "not-unpacked", .severities = BP_AS_WARNING,
	.meaning = "An inner image could not be turned into sources, and was kept as a file.",
	.cause = "The directory still repacks to the same bytes, but that image can only be exchanged whole.",
	.cure = "`bootpack verify` says what is wrong with it.")

BP_FINDING(ID_NOTHING_DONE, "nothing-done", .severities = BP_AS_WARNING | BP_AS_NOTE,
	   .meaning = "There was nothing to extract (warning) or to list, or an edit changed nothing.",
	   .cause = "A script that goes on to use the result will find none, or the old contents.",
	   .cure = "`bootpack show` says what the image holds. After an edit, make sure that the right file "
		   "was given.")

BP_FINDING(
	ID_PART_REPEATED, "part-repeated", .severities = BP_AS_WARNING,
	.meaning = "Several parts that are shown, listed or extracted have one name. A loader finds the "
		   "first, and so does a path.",
	.cause = "The later parts cannot be reached by name, and the loader may use another than you expect.",
	.cure = "Rename or remove one of them.")

BP_FINDING(
	ID_COPY_UNCHANGED, "copy-unchanged", .severities = BP_AS_WARNING,
	.meaning = "An edit changed a first stage, but not a copy of it further on in the file.",
	.cause = "A boot ROM that cannot read the first copy starts the next, which is still the old one.",
	.cure = "Repeat the edit in each copy, as with `bootpack replace IMAGE @0x80000/boot FILE`; or keep "
		"them as a fallback.")

BP_FINDING(ID_COPY_NOT_USED, "copy-not-used", .severities = BP_AS_WARNING,
	   .meaning = "An edit in a dump changed the older copy of an environment, or U-Boot's default one.",
	   .cause = "U-Boot reads the newer copy, and takes its default only if no stored copy is good.",
	   .cure = "Make the change in the environment that the message names.")

BP_FINDING(ID_HEADER_UNCHANGED, "header-unchanged", .severities = BP_AS_WARNING,
	   .meaning = "An edit changed an image, but not the unknown data beside it, which may be a vendor's "
		      "header.",
	   .cause = "Such a header often has a checksum, a size or a signature of what follows. The vendor's "
		    "updater or boot loader then refuses the result.",
	   .cure = "Make the header again with the tool that added it. If nothing checks it, add --allow "
		   "header-unchanged.")

BP_FINDING(
	ID_REGION_DAMAGED, "region-damaged", .severities = BP_AS_WARNING,
	.meaning = "Data in a dump starts like an image, but its checksum or structure does not hold.",
	.cause = "It is a damaged image, or other data with the same first bytes. It counts as unknown data.",
	.cure = "`bootpack verify DUMP @OFFSET` takes it for that image, and says what is wrong with it.")

BP_FINDING(
	ID_MAGIC_DAMAGED, "magic-damaged", .severities = BP_AS_ERROR,
	.meaning = "A file starts with an image whose magic number is wrong, though the rest of its header "
		   "holds.",
	.cause = "A loader does not recognise such an image. The images inside it can still be found, so it "
		 "opens as a dump.",
	.cure = "Copy or build the image again.")

#endif
