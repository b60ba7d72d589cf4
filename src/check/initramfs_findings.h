/* What the rules about an initramfs and its /init can find. */
#ifndef BP_CHECK_INITRAMFS_FINDINGS_H
#define BP_CHECK_INITRAMFS_FINDINGS_H

#include "base/report.h"

BP_FINDING_FAMILY("Starting Linux from an initramfs")

BP_FINDING(ID_EARLY_FILE_UNSEEN, "early-file-unseen", .severities = BP_AS_WARNING,
	   .meaning = "Microcode or an ACPI table is where the early scanner will not see it.",
	   .cause = "Linux looks for these before it has decompressors, so it sees only the plain archives "
		    "at the very start.",
	   .cure = "Put the file into an uncompressed archive ahead of all others.")

BP_FINDING(ID_INIT_MISSING, "init-missing", .severities = BP_AS_ERROR | BP_AS_NOTE,
	   .meaning = "There is no `/init`. A note if the archive holds only microcode, firmware or modules. "
		      "Waive it if the board boots with `rdinit=` or `root=`.",
	   .cause = "Linux then ignores the initramfs and mounts `root=`. Without that, it panics with "
		    "\"Unable to mount root fs\".",
	   .cure = "Add /init, or a link to the program. Waive this if the board boots with `rdinit=` or "
		   "`root=`.")

BP_FINDING(ID_INIT_NOT_EXECUTABLE, "init-not-executable", .severities = BP_AS_ERROR,
	   .meaning = "`/init` or its interpreter is not an executable file.",
	   .cause = "Linux cannot run it, tries the usual other names, and panics if none works.",
	   .cure = "Make it a file with mode 0755. Files that come from Windows or from a zip archive often "
		   "lose that mode.")

BP_FINDING(ID_INIT_FORMAT, "init-format", .severities = BP_AS_ERROR,
	   .meaning = "`/init` or its interpreter is neither a program nor a `#!` script.",
	   .cause = "Linux runs only ELF programs and scripts that start with #!, and fails with error -8 on "
		    "anything else.",
	   .cure = "Start a script with a line such as #!/bin/sh, and save it without a byte-order mark.")

BP_FINDING(ID_INIT_INTERPRETER, "init-interpreter", .severities = BP_AS_ERROR,
	   .meaning = "The shell or dynamic loader that `/init` needs is missing. Shared libraries are not "
		      "followed.",
	   .cause = "Linux fails with error -2, as if /init itself were missing. A script with CRLF line "
		    "ends names an interpreter that does not exist.",
	   .cure = "Add the interpreter and what it links to, or link the program statically. Save scripts "
		   "with LF.")

BP_FINDING(ID_INIT_ARCH, "init-arch", .severities = BP_AS_ERROR | BP_AS_WARNING,
	   .meaning = "`/init` is for another architecture than the kernel (error), or than a label says.",
	   .cause = "Linux cannot run it, and fails with error -8. Usually the host's program was copied in "
		    "place of the board's.",
	   .cure = "Build the root file system with the board's cross compiler.")

BP_FINDING(ID_KERNEL_CONFIG, "kernel-config", .severities = BP_AS_ERROR,
	   .meaning = "The kernel is built without an option that the initramfs needs.",
	   .cause = "The kernel cannot unpack the archive, or cannot run its /init, and panics.",
	   .cure = "Turn on the option that the message names, or use a compression that the kernel has.")

#endif
